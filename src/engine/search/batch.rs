//! Expanding a run of states, and adding their successors to the store in order.

use super::store::{Key, Probe, SHARDS, Shard, StateId, Store};
use crate::engine::driver::findings::Findings;
use crate::engine::driver::witness::Piece;
use crate::engine::vm::machine::{Machine, Sink, Task};
use crate::engine::vm::packing::Position;
use crate::ir::Value;
use crate::semantics::{Cause, Certainty};
use std::ops::Range;

/// How many slots are fetched at once. A prefetch waits for its address to be translated, so they go in bursts: one
/// between each two probes would wait alone.
pub const BURST: usize = 32;

const RECENT_SLOTS: usize = 1 << 11;

/// A successor that has not been looked up yet.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub key: Key,
    pub parent: StateId,
    /// Its position among the successors of its chunk.
    pub order: u32,
}

/// The successors and findings of some consecutive states.
#[derive(Default)]
pub struct Harvest {
    /// The candidates for each shard, or all in the first list if they are not `sorted`.
    pub candidates: [Vec<Candidate>; SHARDS],
    sorted: bool,
    /// One-word successors met lately, by hash. Neighbouring states share many, and those need only one probe.
    recent: Vec<Key>,
    /// Each long state, after its length.
    words: Vec<u64>,
    pub count: u32,
    /// The size of all successors, repeats included, so that it does not depend on how a batch was cut.
    pub bytes: usize,
    pub source: StateId,
    pub findings: Findings,
}

impl Harvest {
    #[inline]
    pub fn reset(&mut self, sorted: bool) {
        self.candidates[..if self.sorted { SHARDS } else { 1 }].iter_mut().for_each(Vec::clear);
        self.words.clear();
        self.recent.clear();
        (self.count, self.bytes, self.sorted) = (0, 0, sorted);
    }

    /// Drops successors that repeat a recent one. Nothing is lost, since all of a harvest comes from one level.
    fn drop_repeats(&mut self) {
        self.recent.resize(RECENT_SLOTS, Key::default());
    }

    #[inline]
    pub fn state<'a>(&'a self, key: &'a Key) -> &'a [u64] {
        let words = key.words(&self.words);
        if key.is_inline() { words } else { &words[..self.words[key.offset() - 1] as usize] }
    }

    /// At the start of each burst of `candidates`, fetches the slots of the next, and the long states of this one.
    #[inline(always)]
    pub fn prefetch<'s>(&self, candidates: &[Candidate], position: usize, shard: impl Fn(Key) -> &'s Shard) {
        if !position.is_multiple_of(BURST) {
            return;
        }
        let (skipped, count) = if position == 0 { (0, 2 * BURST) } else { (position + BURST, BURST) };
        candidates.iter().skip(skipped).take(count).for_each(|soon| shard(soon.key).prefetch(soon.key));
        self.prefetch_states(candidates, position, shard);
    }

    /// At the start of each burst of `candidates`, fetches the long states that it will be compared with.
    #[inline(always)]
    pub fn prefetch_states<'s>(&self, candidates: &[Candidate], position: usize, shard: impl Fn(Key) -> &'s Shard) {
        if !self.words.is_empty() && position.is_multiple_of(BURST) {
            let long = candidates[position..].iter().take(BURST).filter(|soon| !soon.key.is_inline());
            long.for_each(|soon| shard(soon.key).prefetch_state(soon.key));
        }
    }

    fn certain_source(&self, certainty: Certainty) -> Option<StateId> {
        certainty.is_certain().then_some(self.source)
    }
}

impl Sink for Harvest {
    #[inline(always)]
    fn successor(&mut self, state: &[u64], _: &[Piece]) {
        let key = Key::new(state, self.words.len() + 1);
        self.bytes += size_of::<Candidate>() + if key.is_inline() { 0 } else { size_of_val(state) };
        if !key.is_inline() {
            self.words.push(state.len() as u64);
            self.words.extend(state.iter().copied());
        } else if let Some(recent) = self.recent.get_mut(key.hash() as usize % RECENT_SLOTS)
            && std::mem::replace(recent, key) == key
        {
            return;
        }
        let list = if self.sorted { key.shard() } else { 0 };
        self.candidates[list].push(Candidate { key, parent: self.source, order: self.count });
        self.count += 1;
    }

    fn outcome(&mut self, value: Value, certainty: Certainty, _: &[Piece]) {
        self.findings.outcome(value, self.certain_source(certainty));
    }

    fn cause(&mut self, cause: Cause, certainty: Certainty, _: &[Piece]) {
        self.findings.cause(cause, self.certain_source(certainty));
    }

    fn exhausted(&mut self) {
        self.findings.is_exhausted = true;
    }
}

/// A machine, and what it has produced.
#[derive(Default)]
#[repr(align(128))]
pub struct Worker {
    pub machine: Machine,
    pub harvest: Harvest,
}

impl Worker {
    /// Expands `states` in order, and gives the first that it did not get to.
    #[inline]
    pub fn expand(&mut self, task: Task, store: &Store, states: Range<StateId>) -> StateId {
        if states.len() >= 128 {
            self.harvest.drop_repeats();
        }
        for id in states.clone() {
            self.harvest.source = id;
            self.machine.expand(task, store.state(id), &mut self.harvest);
            if self.harvest.findings.is_exhausted || task.engine.context.budget.stop(task.until).is_some() {
                return id + 1;
            }
        }
        states.end
    }
}

/// The edges that do not go one level down. Every cycle has one.
#[derive(Clone, Copy)]
pub struct BackEdges {
    /// A bit for the site of each target. The top bit stands for all later sites.
    sites: u64,
    /// No target comes before this state.
    pub earliest: StateId,
}

impl BackEdges {
    pub const NONE: BackEdges = BackEdges { sites: 0, earliest: StateId::MAX };

    /// Notes an edge to a known state whose parent is `parent`, from the level that starts at `level`.
    #[inline]
    pub fn note(&mut self, target: &[u64], parent: StateId, level: StateId) {
        if parent < level {
            self.sites |= 1 << Position::of(target).site.min(63);
            self.earliest = self.earliest.min(parent);
        }
    }

    pub fn reach(self, site: u32) -> bool {
        self.sites >> site.min(63) & 1 == 1
    }

    pub fn merge(&mut self, other: BackEdges) {
        *self = BackEdges { sites: self.sites | other.sites, earliest: self.earliest.min(other.earliest) };
    }
}

/// Adds an unsorted harvest of states from the level that starts at `level`. Gives `None` if memory ran out.
#[inline]
pub fn add_in_order(
    task: Task,
    harvest: &Harvest,
    store: &mut Store,
    level: StateId,
    back: &mut BackEdges,
) -> Option<()> {
    let (candidates, budget) = (&harvest.candidates[0], &task.engine.context.budget);
    store.keys.try_reserve(candidates.len()).ok()?;
    for (index, Candidate { key, parent, .. }) in candidates.iter().enumerate() {
        if store.len() > 1 << 12 {
            harvest.prefetch(candidates, index, |key| &store.shards[key.shard()]);
        }
        let state = harvest.state(key);
        match store.shards[key.shard()].insert(*key, state, *parent, |bytes| budget.affords(bytes))? {
            Probe::New(key) => store.keys.push(key),
            Probe::Known(parent) => back.note(state, parent, level),
        }
    }
    Some(())
}
