//! What a search has found.

use super::witness::Witness;
use crate::engine::bytecode::Procedure;
use crate::engine::search::store::StateId;
use crate::ir::Value;
use crate::semantics::{Cause, Certainty, Denotation, Fault};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The result of a search, or of a call.
#[derive(Default)]
pub struct Summary {
    pub denotation: Arc<Denotation>,
    /// The claims that some path breaks, or may break.
    pub violations: BTreeMap<Fault, Certainty>,
    /// The stored states, not counting those of calls.
    pub states: u64,
    /// A path to each certain fault.
    pub witnesses: BTreeMap<Fault, Witness>,
    /// Whether a path to an outcome may have choices on it. If not, it need not be sought.
    pub has_choices: bool,
}

impl Summary {
    /// Every fault, of ⊥ or of a claim.
    pub fn faults(&self) -> impl Iterator<Item = (Fault, Certainty)> {
        self.denotation.faults().chain(self.violations.iter().map(|(fault, certainty)| (*fault, *certainty)))
    }

    /// Its set, with every member merely possible.
    pub fn doubted(&self) -> Summary {
        Summary { denotation: Arc::new(self.denotation.doubted()), ..Summary::default() }
    }

    pub fn violate(&mut self, fault: Fault, certainty: Certainty) {
        let known = self.violations.entry(fault).or_insert(certainty);
        *known = certainty.max(*known);
    }
}

/// A procedure with its parameters.
pub type Invocation = (Procedure, Vec<Value>);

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

    /// Takes over what later states have met.
    #[inline]
    pub fn absorb(&mut self, later: &mut Findings) {
        if !later.outcomes.is_empty() {
            later.outcomes.drain(..).for_each(|(value, source)| self.outcome(value, source));
        }
        if !later.causes.is_empty() {
            std::mem::take(&mut later.causes).into_iter().for_each(|(cause, source)| self.cause(cause, source));
        }
        self.is_exhausted |= std::mem::take(&mut later.is_exhausted);
    }

    pub fn summary(self, states: u64, witnesses: BTreeMap<Fault, Witness>) -> Summary {
        let mut summary = Summary { states, witnesses, has_choices: true, ..Summary::default() };
        let mut denotation = Denotation::default();
        self.outcomes.into_iter().for_each(|(value, source)| denotation.insert(value, Certainty::of(source.is_some())));
        for (cause, source) in self.causes {
            match cause {
                Cause::Fault(fault) if !fault.kind.is_bottom() => {
                    summary.violate(fault, Certainty::of(source.is_some()))
                }
                _ => denotation.insert_bottom(cause, Certainty::of(source.is_some())),
            }
        }
        Summary { denotation: Arc::new(denotation), ..summary }
    }
}
