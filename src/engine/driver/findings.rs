//! What a search of a program has found.

use crate::budget::StopReason;
use crate::engine::search::{self, Number};
use crate::engine::vm::{Summary, Witness};
use crate::ir::Value;
use crate::semantics::{Cause, Certainty, Denotation, Fault};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What the expansion of some states has met, with the first state from which each thing is certain.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Findings {
    pub outcomes: indexmap::IndexMap<Value, Option<Number>, foldhash::fast::FixedState>,
    /// Faults of ⊥ and of claims alike, and cuts and stops.
    pub causes: BTreeMap<Cause, Option<Number>>,
    /// Set when a call has run into a limit. That ends the search, since further calls would each do the same.
    pub is_exhausted: bool,
}

impl Findings {
    pub fn outcome(&mut self, value: Value, source: Option<Number>) {
        let first = self.outcomes.entry(value).or_default();
        *first = first.or(source);
    }

    pub fn cause(&mut self, cause: Cause, source: Option<Number>) {
        let first = self.causes.entry(cause).or_default();
        *first = first.or(source);
    }

    /// Notes the limit that has ended some work, if one has.
    pub fn stop(&mut self, reason: Option<StopReason>) {
        if let Some(reason) = reason {
            self.cause(Cause::Stopped(reason), Some(0));
        }
    }

    /// Whether a limit has ended the search.
    pub fn is_stopped(&self) -> bool {
        search::Findings::limit_met(self).is_some()
    }

    /// Whether nothing in it is in doubt, and no limit has ended the search.
    pub fn is_firm(&self) -> bool {
        self.outcomes.values().chain(self.causes.values()).all(Option::is_some) && !self.is_stopped()
    }

    /// Adds what the states of another process have met. Certain outcomes come in the order of one process.
    pub fn merge(&mut self, other: Findings) {
        let earlier =
            |known: &mut Option<Number>, source: Option<Number>| *known = known.iter().copied().chain(source).min();
        other.outcomes.into_iter().for_each(|(value, source)| earlier(self.outcomes.entry(value).or_default(), source));
        other.causes.into_iter().for_each(|(cause, source)| earlier(self.causes.entry(cause).or_default(), source));
        self.outcomes.sort_by(|_, first, _, second| first.unwrap_or(Number::MAX).cmp(&second.unwrap_or(Number::MAX)));
        self.is_exhausted |= other.is_exhausted;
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

    fn limit_met(&self) -> Option<StopReason> {
        self.causes.keys().find_map(|cause| match cause {
            Cause::Stopped(reason) if reason.ends_search() => Some(*reason),
            _ => None,
        })
    }
}
