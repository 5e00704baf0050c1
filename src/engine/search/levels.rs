//! Breadth-first search, level by level.

use super::back_edges::BackEdges;
use super::limits::{Limits, WORTH_SHARING};
use super::mark::{BATCH_BYTES, FIRST_BATCH, Mark, NARROW_BATCH, next_batch, within_limit};
use super::parallel::ParallelBatch;
use super::store::{OutOfMemory, Probe, StateId, Store};
use super::successors::{Candidate, Layout};
use super::system::{Findings, System};
use super::worker::Worker;
use crate::budget::StopReason;
use std::ops::Range;
use std::time::{Duration, Instant};

/// Reading the clock would slow narrow batches down, so they are timed only once in this many states.
const TIMED_EVERY: StateId = 16;

/// The monitor hears of this many states at a time.
const REPORTED_STATES: StateId = 1 << 12;

/// Numbers of states must leave room for one more batch, and for the slots of a numbering.
pub(super) const MOST_STATES: u64 = 2_000_000_000;

/// What the caller makes of the findings so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Advice {
    GoOn,
    /// What was sought has been found.
    Enough,
    /// End as if the limit on states had been reached.
    GiveUp,
}

/// How often a search has shared its work between threads.
#[derive(Clone, Copy, Default)]
pub struct SharedWork {
    pub batches: u64,
    pub windows: u64,
}

/// A search of a system with expander `E` and findings `F`. It borrows nothing, so its memory can serve the next.
#[derive(Default)]
pub struct Search<E, F> {
    pub findings: F,
    pub(super) store: Store,
    pub(super) back_edges: BackEdges,
    /// The first state that has not been expanded.
    pub(super) expanded: StateId,
    pub(super) shared: SharedWork,
    /// Whether some of its states were expanded elsewhere.
    pub(super) was_restored: bool,
    worker: Worker<E, F>,
    /// The states of the level being expanded.
    level: Range<StateId>,
    /// The state of a chain that is being expanded ahead.
    link: Vec<u64>,
    parallel: Option<Box<ParallelBatch<E, F>>>,
    /// The most states of the next batch.
    batch: StateId,
    /// What one state has lately cost one thread.
    pace: Duration,
}

impl<E: Default + Send + Sync, F: Findings> Search<E, F> {
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The store and the search's own expander, with which to go over a path again.
    pub fn store_and_expander(&mut self) -> (&Store, &mut E) {
        (&self.store, &mut self.worker.expander)
    }

    pub fn shared_work(&self) -> SharedWork {
        self.shared
    }

    /// Forgets everything, and frees the memory of a large search.
    pub fn clear(&mut self) {
        if self.store.is_large() {
            self.worker = Worker::default();
        }
        self.store.clear();
        self.findings = F::default();
        self.back_edges = BackEdges::default();
        self.expanded = 0;
        self.was_restored = false;
        self.shared = SharedWork::default();
    }

    /// Explores until every state is expanded, the findings are exhausted, or the caller has enough. If a limit ends it
    /// before that, it tells which. After a run that expanded every state, another may follow: it goes on from the
    /// states that `system` then starts with, and expands none again. Its parents and back edges mean nothing.
    #[must_use]
    pub fn run<S: System<Expander = E, Findings = F>>(
        &mut self,
        system: &S,
        limits: &Limits,
        advise: impl FnMut(&F, &Mark) -> Advice,
    ) -> Option<StopReason> {
        match self.start(system, limits) {
            Ok(()) => self.go_on(system, limits, advise),
            Err(full) => Some(full.halt(limits.budget)),
        }
    }

    /// Goes on like [`Search::run`], from where that had enough or from a [restored](Search::restore) mark.
    #[must_use]
    pub fn go_on<S: System<Expander = E, Findings = F>>(
        &mut self,
        system: &S,
        limits: &Limits,
        advise: impl FnMut(&F, &Mark) -> Advice,
    ) -> Option<StopReason> {
        let stop = self.expand_levels(system, limits, advise);
        self.parallel = None;
        stop.unwrap_or_else(|full| Some(full.halt(limits.budget)))
    }

    /// How far it has got. That does not depend on the threads.
    #[inline]
    pub fn mark(&self) -> Mark {
        Mark {
            states: self.store.len().into(),
            expanded: self.expanded.into(),
            level: self.level.start.into()..self.level.end.into(),
            batch: self.batch,
            back_edges: self.back_edges,
        }
    }

    /// Stands at `mark`, whose states must be those of the store.
    pub fn restore<S: System<Expander = E, Findings = F>>(&mut self, system: &S, mark: &Mark) {
        self.expanded = mark.expanded as StateId;
        self.level = mark.level.start as StateId..mark.level.end as StateId;
        self.batch = mark.batch;
        self.was_restored = true;
        self.back_edges = mark.back_edges;
        self.pace = Duration::ZERO;
        system.prepare(&mut self.worker.expander);
    }

    fn expand_levels<S: System<Expander = E, Findings = F>>(
        &mut self,
        system: &S,
        limits: &Limits,
        mut advise: impl FnMut(&F, &Mark) -> Advice,
    ) -> Result<Option<StopReason>, OutOfMemory> {
        let max_states = limits.max_states.min(MOST_STATES) as StateId;
        let mut reported = self.expanded;
        while self.expanded < self.store.len() && !self.findings.is_exhausted() {
            let advice = advise(&self.findings, &self.mark());
            if advice == Advice::Enough {
                break;
            }
            if let Some(reason) = limits.budget.stop(limits.until) {
                return Ok(Some(reason));
            }
            if self.store.len() > max_states || advice == Advice::GiveUp {
                return Ok(Some(StopReason::States));
            }
            if self.expanded == self.level.end {
                self.level = self.expanded..self.store.len();
            }
            if self.expanded + 1 == self.store.len() && self.level.len() == 1 {
                self.follow_chain(system, limits, limits.run_ahead.min(max_states + 1 - self.store.len()))?;
            } else {
                self.expand_batch(system, limits, within_limit(self.batch, limits.max_states))?;
            }
            if self.expanded - reported >= REPORTED_STATES {
                limits.budget.count_states((self.expanded - reported) as usize);
                reported = self.expanded;
            }
        }
        Ok(None)
    }

    fn start<S: System<Expander = E, Findings = F>>(&mut self, system: &S, limits: &Limits) -> Result<(), OutOfMemory> {
        self.level = self.expanded..self.expanded;
        self.batch = FIRST_BATCH;
        self.pace = Duration::ZERO;
        let Worker { expander, successors } = &mut self.worker;
        successors.reset(Layout::InOrder);
        successors.source = 0;
        system.prepare(expander);
        system.start(expander, successors);
        self.add_in_order::<S>(limits)
    }

    fn expand_batch<S: System<Expander = E, Findings = F>>(
        &mut self,
        system: &S,
        limits: &Limits,
        most: StateId,
    ) -> Result<(), OutOfMemory> {
        let first = self.expanded;
        let states = first..self.level.end.min(first + most);
        let count = states.end - first;
        let started = (count > NARROW_BATCH || first % TIMED_EVERY < count).then(Instant::now);
        let is_shared = limits.sharing.threads > 1 && count > 1 && self.pace * count >= limits.sharing.least_work;
        let bytes;
        if is_shared {
            self.shared.batches += 1;
            let parallel = self.parallel.get_or_insert_default();
            self.expanded = parallel.expand(system, limits, &self.store, states);
            bytes = parallel.gather(&mut self.findings);
            parallel.add::<S>(limits, &mut self.store, self.level.start, &mut self.back_edges)?;
        } else {
            self.worker.successors.reset(Layout::InOrder);
            self.expanded = self.worker.expand(system, limits, &self.store, states);
            self.findings.absorb(&mut self.worker.successors.findings);
            bytes = self.worker.successors.bytes;
            self.add_in_order::<S>(limits)?;
        }
        if let Some(started) = started {
            // The cost of sharing must not pass for work, or a search would never go back to one thread.
            let worked =
                if is_shared { started.elapsed().saturating_sub(WORTH_SHARING / 3) * 2 } else { started.elapsed() };
            self.pace = worked / count;
        }
        self.batch = next_batch(self.batch, count, bytes);
        Ok(())
    }

    /// Adds the successors that the search's own worker holds.
    #[inline]
    fn add_in_order<S: System>(&mut self, limits: &Limits) -> Result<(), OutOfMemory> {
        let successors = &self.worker.successors;
        let candidates = successors.in_order();
        self.store.reserve(candidates.len())?;
        for (index, Candidate { key, parent, .. }) in candidates.iter().enumerate() {
            if self.store.is_large() {
                successors.prefetch(candidates, index, &self.store);
            }
            let state = successors.state(key);
            if let Probe::Known(parent) =
                self.store.insert(*key, state, *parent, |bytes| limits.budget.affords(bytes))?
            {
                self.back_edges.note::<S>(state, parent, self.level.start);
            }
        }
        Ok(())
    }

    /// Expands up to `most` levels of one state each, without waiting to learn that each state is new.
    ///
    /// If one is not, all that was computed after it had been seen before, and can be dropped.
    fn follow_chain<S: System<Expander = E, Findings = F>>(
        &mut self,
        system: &S,
        limits: &Limits,
        most: u32,
    ) -> Result<(), OutOfMemory> {
        let Worker { expander, successors } = &mut self.worker;
        successors.reset(Layout::InOrder);
        successors.source = self.expanded;
        system.expand(expander, self.store.state(self.expanded), successors);
        let mut links = 0;
        while links + 1 < most
            && successors.count == links + 1
            && !successors.findings.is_exhausted()
            && successors.bytes < BATCH_BYTES
        {
            let key = successors.in_order()[links as usize].key;
            links += 1;
            successors.source += 1;
            self.link.clear();
            self.link.extend(successors.state(&key).iter().copied());
            system.expand(expander, &self.link, successors);
        }
        self.findings.absorb(&mut successors.findings);
        let candidates = successors.in_order();
        self.store.reserve(candidates.len())?;
        if self.store.is_large() {
            successors.prefetch(candidates, 0, &self.store);
        }
        for (index, candidate) in candidates.iter().enumerate() {
            let state = successors.state(&candidate.key);
            let probe =
                self.store.insert(candidate.key, state, candidate.parent, |bytes| limits.budget.affords(bytes))?;
            if let Probe::Known(parent) = probe {
                // The first state is its own parent, so an edge from it to itself would pass for one that goes down.
                let is_first_self_loop = candidate.parent == 0 && self.store.state(0).starts_with(state);
                self.back_edges.note::<S>(state, parent, if is_first_self_loop { 1 } else { candidate.parent });
                if index < links as usize {
                    links = index as u32;
                    break;
                }
            }
        }
        self.level = self.expanded + links..self.expanded + links + 1;
        self.expanded = self.level.end;
        Ok(())
    }
}
