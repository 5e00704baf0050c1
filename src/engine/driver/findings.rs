//! What a search of a program has found.

use crate::budget::StopReason;
use crate::engine::search::{self, StateId};
use crate::engine::vm::{Summary, Witness};
use crate::ir::Value;
use crate::semantics::{Cause, Certainty, Denotation, Fault};
use std::collections::BTreeMap;

/// What the expansion of some states has met, with the first state from which each thing is certain.
#[derive(Default)]
pub struct Findings {
    pub outcomes: indexmap::IndexMap<Value, Option<StateId>, foldhash::fast::FixedState>,
    /// Faults of ⊥ and of claims alike, and cuts and stops.
    pub causes: BTreeMap<Cause, Option<StateId>>,
    /// Set when a call has run into a limit. That ends the search, since further calls would each do the same.
    pub is_exhausted: bool,
}

impl Findings {
    pub fn outcome(&mut self, value: Value, source: Option<StateId>) {
        let first = self.outcomes.entry(value).or_default();
        *first = first.or(source);
    }

    pub fn cause(&mut self, cause: Cause, source: Option<StateId>) {
        let first = self.causes.entry(cause).or_default();
        *first = first.or(source);
    }

    /// Notes the limit that has ended some work, if one has.
    pub fn stop(&mut self, reason: Option<StopReason>) {
        if let Some(reason) = reason {
            self.cause(Cause::Stopped(reason), Some(0));
        }
    }

    /// All of it as one set, in which a broken claim is a cause like any other.
    pub fn into_set(self) -> Denotation {
        let mut set = Denotation::default();
        set.values.reserve_exact(self.outcomes.len());
        self.outcomes.into_iter().for_each(|(value, source)| set.insert(value, Certainty::of(source.is_some())));
        self.causes.into_iter().for_each(|(cause, source)| set.insert_bottom(cause, Certainty::of(source.is_some())));
        set
    }

    pub fn summary(self, states: u64, witnesses: BTreeMap<Fault, Witness>) -> Summary {
        Summary { states, witnesses, ..Summary::of_set(self.into_set()) }
    }
}

impl search::Findings for Findings {
    #[inline]
    fn absorb(&mut self, later: &mut Findings) {
        if !later.outcomes.is_empty() {
            later.outcomes.drain(..).for_each(|(value, source)| self.outcome(value, source));
        }
        if !later.causes.is_empty() {
            std::mem::take(&mut later.causes).into_iter().for_each(|(cause, source)| self.cause(cause, source));
        }
        self.is_exhausted |= std::mem::take(&mut later.is_exhausted);
    }

    #[inline]
    fn is_exhausted(&self) -> bool {
        self.is_exhausted
    }
}
