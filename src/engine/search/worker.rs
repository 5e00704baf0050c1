//! One thread's share of a batch.

use super::limits::Limits;
use super::store::{StateId, Store};
use super::successors::Successors;
use super::system::{Findings, System};
use std::ops::Range;

/// With fewer states, clearing the table of recent successors costs more than it saves.
const LEAST_STATES_TO_DROP_REPEATS: usize = 128;

/// An expander, and what it has produced. Aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Worker<E, F> {
    pub expander: E,
    pub successors: Successors<F>,
}

impl<E: Default, F: Findings> Worker<E, F> {
    pub fn new(system: &impl System<Expander = E, Findings = F>) -> Self {
        let mut worker = Self::default();
        system.prepare(&mut worker.expander);
        worker
    }

    /// Expands `states` in order, and gives the first that it did not get to.
    #[inline]
    pub fn expand(
        &mut self,
        system: &impl System<Expander = E, Findings = F>,
        limits: &Limits,
        store: &Store,
        states: Range<StateId>,
    ) -> StateId {
        if states.len() >= LEAST_STATES_TO_DROP_REPEATS {
            self.successors.drop_repeats();
        }
        for id in states.clone() {
            self.successors.source = id;
            system.expand(&mut self.expander, store.state(id), &mut self.successors);
            if self.successors.findings.is_exhausted() || limits.budget.stop(limits.until).is_some() {
                return id + 1;
            }
        }
        states.end
    }
}
