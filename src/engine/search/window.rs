//! The edges among some consecutive states, computed again.

use super::core::{BYTES_A_MEMBER, Core, Member};
use super::levels::Search;
use super::limits::Limits;
use super::store::{BURST, Key, Numbering, StateId, Store};
use super::successors::{Candidate, Layout};
use super::system::{Findings, Loops, System};
use super::worker::Worker;
use crate::budget::StopReason;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::ops::Range;

/// The states whose edges one thread computes at a time.
const CHUNK: StateId = 1 << 11;

/// About what a state costs while its edges are computed: its slots in the numbering, and a few edges.
const BYTES_A_STATE: usize = 40;

/// Why a run fails whose states, expanded again, lead to one that the search does not have.
pub(super) const OTHER_SUCCESSORS: &str =
    "a state has other successors here than where it was first expanded; run it in one process, and without --resume";

/// The edges from a chunk of states, as the targets of each in turn.
struct Edges {
    ends: Vec<u32>,
    targets: Vec<StateId>,
    stop: Option<StopReason>,
}

pub struct Window {
    pub states: Range<StateId>,
    chunks: Vec<Edges>,
}

impl Window {
    /// Whether the edges of so many `states` are computed on several threads.
    pub fn is_shared(limits: &Limits, states: &Range<StateId>) -> bool {
        limits.sharing.threads > 1 && states.len() > CHUNK as usize
    }

    /// Finds the edges within `states` from those that have been expanded at the `wanted` sites. Gives `None` if the
    /// run has halted.
    pub fn new<S: System>(
        system: &S,
        limits: &Limits,
        search: &Search<S::Expander, S::Findings>,
        states: Range<StateId>,
        wanted: &(dyn Fn(u32) -> bool + Sync),
    ) -> Option<Window> {
        let (budget, store, expanded, was_restored) =
            (limits.budget, &search.store, search.expanded, search.was_restored);
        if !budget.affords(BYTES_A_STATE * states.len()) {
            return None;
        }
        let numbering = Numbering::of(store, states.clone(), || budget.is_late())?;
        let starts: Vec<_> = states.clone().step_by(CHUNK as usize).collect();
        let chunk = |&start: &StateId| {
            let is_wanted = |source| source < expanded && wanted(S::site(store.state(source)));
            // Without an edge that was there, a cycle could be missed or a trap be made up.
            let may_leave = |key, state: &[u64]| !was_restored || store.find(key, state).is_some();
            let sources = start..states.end.min(start + CHUNK);
            let edges =
                (!budget.is_late()).then(|| edges(system, store, &numbering, sources, &is_wanted, &may_leave))?;
            if edges.is_none() && budget.halted().is_none() {
                budget.fail(OTHER_SUCCESSORS.to_owned());
            }
            edges
        };
        let chunks: Option<_> = if Window::is_shared(limits, &states) {
            starts.par_iter().map(chunk).collect()
        } else {
            starts.iter().map(chunk).collect()
        };
        Some(Window { states, chunks: chunks? })
    }

    /// The position of a state in the window.
    #[inline]
    pub fn position(&self, id: StateId) -> usize {
        (id - self.states.start) as usize
    }

    pub fn targets(&self, source: StateId) -> &[StateId] {
        let chunk = &self.chunks[self.position(source) / CHUNK as usize];
        let index = self.position(source) % CHUNK as usize;
        &chunk.targets[chunk.ends[index] as usize..chunk.ends[index + 1] as usize]
    }

    /// The states that are left once those without a predecessor are peeled off, again and again.
    pub fn core(&self) -> Vec<StateId> {
        let mut incoming = vec![0u32; self.states.len()];
        for target in self.chunks.iter().flat_map(|chunk| &chunk.targets) {
            incoming[self.position(*target)] += 1;
        }
        let mut peeled: VecDeque<_> = self.states.clone().filter(|id| incoming[self.position(*id)] == 0).collect();
        while let Some(source) = peeled.pop_front() {
            for target in self.targets(source) {
                let count = &mut incoming[self.position(*target)];
                *count -= 1;
                if *count == 0 {
                    peeled.push_back(*target);
                }
            }
        }
        self.states.clone().filter(|id| incoming[self.position(*id)] > 0).collect()
    }

    /// The graph of some of its states, which are in order. Gives `None` if there is no room.
    pub fn part<S: Loops>(&self, limits: &Limits, store: &Store, states: &[StateId]) -> Option<Core> {
        let mut core = Core::default();
        core.stop = self.chunks.iter().find_map(|chunk| chunk.stop);
        if states.is_empty() {
            return Some(core);
        }
        if !limits.budget.affords(states.len() * BYTES_A_MEMBER) {
            return None;
        }
        let mut positions = vec![u32::MAX; self.states.len()];
        (0..).zip(states).for_each(|(position, id)| positions[self.position(*id)] = position);
        for &id in states {
            let targets = self.targets(id).iter().map(|target| positions[self.position(*target)]);
            core.push(Member::of::<S>(id.into(), store.state(id)), targets.filter(|position| *position != u32::MAX));
        }
        Some(core)
    }
}

/// Gives `None` if some edge leaves the window for a state to which none `may_leave`.
fn edges<S: System>(
    system: &S,
    store: &Store,
    numbering: &Numbering,
    sources: Range<StateId>,
    is_wanted: &dyn Fn(StateId) -> bool,
    may_leave: &dyn Fn(Key, &[u64]) -> bool,
) -> Option<Edges> {
    let Worker { expander, successors } = &mut Worker::new(system);
    let mut edges = Edges { ends: vec![0], targets: Vec::new(), stop: None };
    for first in sources.clone().step_by(BURST) {
        let sources = first..sources.end.min(first + BURST as StateId);
        successors.reset(Layout::InOrder);
        for source in sources.clone().filter(|source| is_wanted(*source)) {
            successors.source = source;
            system.expand(expander, store.state(source), successors);
        }
        let candidates = successors.in_order();
        (0..candidates.len()).step_by(BURST).for_each(|position| successors.prefetch(candidates, position, numbering));
        let mut candidates = candidates.iter().peekable();
        for source in sources {
            while let Some(Candidate { key, .. }) = candidates.next_if(|candidate| candidate.parent == source) {
                match numbering.find(*key, successors.state(key)) {
                    Some(target) => edges.targets.push(target),
                    None if may_leave(*key, successors.state(key)) => {}
                    None => return None,
                }
            }
            edges.ends.push(edges.targets.len() as u32);
        }
    }
    edges.targets.shrink_to_fit();
    Some(Edges { stop: successors.findings.limit_met(), ..edges })
}
