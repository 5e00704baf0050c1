//! Breadth-first search, level by level.

#[cfg(test)]
pub mod tests;

use super::batch::{BackEdges, Worker, add_in_order};
use super::parallel::Crew;
use super::store::{Probe, StateId, Store};
use crate::budget::{StopReason, Until};
use crate::engine::bytecode::Code;
use crate::engine::driver::engine::Engine;
use crate::engine::driver::findings::Findings;
use crate::engine::vm::machine::Task;
use crate::engine::vm::packing::Interner;
use crate::ir::Value;
use crate::semantics::Cause;
use std::cell::RefCell;
use std::time::{Duration, Instant};

/// The successors of one batch take about this much room, so that they stay in the cache.
const BATCH_BYTES: usize = 3 << 20;

/// A batch is shared between threads if one thread would take longer than this.
pub const WORTH_SHARING: Duration = Duration::from_micros(60);

/// Along a chain of states, this many are computed ahead, so that their slots can be fetched together.
const RUN_AHEAD: u32 = 32;

/// Numbers of states must leave their top bit to the search for cycles, and room for one more batch.
const MOST_STATES: u64 = 2_000_000_000;

/// The memory of a search. It is used again, so that a small search allocates next to nothing.
#[derive(Default)]
pub struct Workspace {
    pub interner: Interner,
    pub search: Search,
}

thread_local! {
    // Boxed, since a workspace is large and moves in and out for every search.
    #[allow(clippy::vec_box)]
    static SPARE: RefCell<Vec<Box<Workspace>>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work` with an empty search of `code` from `parameters`.
pub fn with_search<T>(
    engine: &Engine,
    code: &Code,
    parameters: &[Value],
    until: Until,
    work: impl FnOnce(Task, &mut Search) -> T,
) -> T {
    let mut workspace = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
    let Workspace { interner, search } = &mut *workspace;
    let task = Task { engine, code, parameters, interner, until };
    search.worker.machine.load(task);
    let result = crate::syntax::with_stack(|| work(task, search));
    interner.clear();
    search.clear();
    SPARE.with_borrow_mut(|spare| spare.push(workspace));
    result
}

pub struct Search {
    pub store: Store,
    pub worker: Worker,
    pub findings: Findings,
    pub back_edges: BackEdges,
    /// The first state that has not been expanded.
    pub expanded: StateId,
    /// The states of the level being expanded.
    level: std::ops::Range<StateId>,
    /// The state of a chain that is being expanded ahead.
    link: Vec<u64>,
    crew: Option<Box<Crew>>,
    /// The most states of the next batch. It depends on sizes alone, so a limit falls at the same state in every run.
    batch: StateId,
    /// What one state has lately cost one thread.
    pace: Duration,
}

impl Default for Search {
    fn default() -> Search {
        Search {
            store: Store::default(),
            worker: Worker::default(),
            findings: Findings::default(),
            back_edges: BackEdges::NONE,
            expanded: 0,
            level: 0..0,
            link: Vec::new(),
            crew: None,
            batch: 0,
            pace: Duration::ZERO,
        }
    }
}

impl Search {
    fn clear(&mut self) {
        if self.store.len() > 1 << 12 {
            self.worker = Worker::default();
        }
        self.store.clear();
        self.worker.machine.unload();
        (self.findings, self.back_edges, self.expanded, self.crew) = (Findings::default(), BackEdges::NONE, 0, None);
    }

    /// Explores until every state is expanded, a limit is reached, or it has found `enough`.
    pub fn run(&mut self, task: Task, enough: impl Fn(&Findings) -> bool) {
        let budget = &task.engine.context.budget;
        let max_states = task.engine.context.settings.max_states.min(MOST_STATES) as StateId;
        (self.level, self.batch, self.pace) = (0..0, 16, Duration::ZERO);
        self.worker.harvest.reset(false);
        self.worker.harvest.source = 0;
        self.worker.machine.start(task, &mut self.worker.harvest);
        let mut fits = add_in_order(task, &self.worker.harvest, &mut self.store, 0, &mut self.back_edges);
        let mut counted = 0;
        let undecided =
            task.engine.context.effort.undecided.as_deref().map(|undecided| (undecided, undecided.counts()));
        let run_ahead = if undecided.is_some() { 1 } else { RUN_AHEAD };
        while fits.is_some()
            && self.expanded < self.store.len()
            && !self.findings.is_exhausted
            && !enough(&self.findings)
        {
            // A box with many undecided comparisons is about to be split, and not worth exploring further.
            let is_hopeless = undecided.is_some_and(|(undecided, mark)| undecided.is_too_many(mark));
            if let Some(reason) =
                budget.stop(task.until).or((self.store.len() > max_states || is_hopeless).then_some(StopReason::States))
            {
                self.findings.cause(Cause::Stopped(reason), Some(0));
                break;
            }
            if self.expanded == self.level.end {
                self.level = self.expanded..self.store.len();
            }
            fits = if self.expanded + 1 == self.store.len() && self.level.len() == 1 {
                self.follow_chain(task, run_ahead.min(max_states + 1 - self.store.len()))
            } else {
                self.expand_batch(task, self.batch.min(max_states / 16 + 1))
            };
            if self.expanded - counted >= 1 << 12 {
                budget.count_states((self.expanded - std::mem::replace(&mut counted, self.expanded)) as usize);
            }
        }
        if fits.is_none() {
            budget.halt(StopReason::Memory);
            self.findings.cause(Cause::Stopped(StopReason::Memory), Some(0));
        }
        self.crew = None;
    }

    fn expand_batch(&mut self, task: Task, most: StateId) -> Option<()> {
        let states = self.expanded..self.level.end.min(self.expanded + most);
        let (first, count) = (states.start, states.end - states.start);
        // Reading the clock would itself slow down the narrowest levels, so most of those go untimed.
        let started = (count > 8 || first % 16 < count).then(Instant::now);
        let threads = if count > 1 && self.pace * count >= task.engine.worth_sharing { task.engine.threads } else { 1 };
        let (bytes, fits) = if threads > 1 {
            #[cfg(test)]
            task.engine.shared.note_batch();
            let crew = self.crew.get_or_insert_default();
            let chunks;
            (chunks, self.expanded) = crew.expand(task, &self.store, states);
            (
                crew.gather(chunks, &mut self.findings),
                crew.add(task, chunks, &mut self.store, self.level.start, &mut self.back_edges),
            )
        } else {
            self.worker.harvest.reset(false);
            self.expanded = self.worker.expand(task, &self.store, states);
            self.findings.absorb(&mut self.worker.harvest.findings);
            (
                self.worker.harvest.bytes,
                add_in_order(task, &self.worker.harvest, &mut self.store, self.level.start, &mut self.back_edges),
            )
        };
        if let Some(started) = started {
            // The cost of sharing must not pass for work, or a search would never go back to one thread.
            let worked =
                if threads > 1 { started.elapsed().saturating_sub(WORTH_SHARING / 3) * 2 } else { started.elapsed() };
            self.pace = worked / count;
        }
        if count > 8 || bytes > BATCH_BYTES {
            let affordable = BATCH_BYTES * (self.expanded - first) as usize / bytes.max(1);
            self.batch = affordable.clamp(2, 4 * self.batch as usize).min(1 << 16) as StateId;
        } else {
            self.batch = self.batch.max(16.min(2 * self.batch));
        }
        fits
    }

    /// Expands up to `most` levels of one state each, without waiting to learn that each state is new.
    ///
    /// If one is not, all that was computed after it had been seen before, and can be dropped.
    fn follow_chain(&mut self, task: Task, most: u32) -> Option<()> {
        let Worker { machine, harvest } = &mut self.worker;
        let budget = &task.engine.context.budget;
        harvest.reset(false);
        harvest.source = self.expanded;
        machine.expand(task, self.store.state(self.expanded), harvest);
        let mut links = 0;
        while links + 1 < most
            && harvest.count == links + 1
            && !harvest.findings.is_exhausted
            && harvest.bytes < BATCH_BYTES
        {
            let key = harvest.candidates[0][links as usize].key;
            links += 1;
            harvest.source += 1;
            self.link.clear();
            self.link.extend(harvest.state(&key).iter().copied());
            machine.expand(task, &self.link, harvest);
        }
        self.findings.absorb(&mut harvest.findings);
        self.store.keys.try_reserve(harvest.count as usize).ok()?;
        if self.store.len() > 1 << 12 {
            harvest.prefetch(&harvest.candidates[0], 0, |key| &self.store.shards[key.shard()]);
        }
        for (index, candidate) in harvest.candidates[0].iter().enumerate() {
            let state = harvest.state(&candidate.key);
            let shard = &mut self.store.shards[candidate.key.shard()];
            match shard.insert(candidate.key, state, candidate.parent, |bytes| budget.affords(bytes))? {
                Probe::New(key) => self.store.keys.push(key),
                Probe::Known(parent) => {
                    self.back_edges.note(state, parent, candidate.parent);
                    if index < links as usize {
                        links = index as u32;
                        break;
                    }
                }
            }
        }
        self.level = self.expanded + links..self.expanded + links + 1;
        self.expanded = self.level.end;
        Some(())
    }
}
