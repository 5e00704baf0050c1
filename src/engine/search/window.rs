//! The edges among some consecutive states, computed again.

use super::limits::Limits;
use super::store::{BURST, Numbering, StateId, Store};
use super::successors::{Candidate, Layout};
use super::system::System;
use super::worker::Worker;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::ops::Range;

/// The states whose edges one thread computes at a time.
const CHUNK: StateId = 1 << 11;

/// About what a state costs while its edges are computed: its slots in the numbering, and a few edges.
const BYTES_A_STATE: usize = 40;

/// The edges from a chunk of states, as the targets of each in turn.
struct Edges {
    ends: Vec<u32>,
    targets: Vec<StateId>,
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

    /// Finds the edges within `states` that leave the `wanted` sites. Gives `None` if time or memory ran out.
    pub fn new<S: System>(
        system: &S,
        limits: &Limits,
        store: &Store,
        states: Range<StateId>,
        wanted: &(dyn Fn(u32) -> bool + Sync),
    ) -> Option<Window> {
        let budget = limits.budget;
        if !budget.affords(BYTES_A_STATE * states.len()) {
            return None;
        }
        let numbering = Numbering::of(store, states.clone(), || budget.is_late())?;
        let starts: Vec<_> = states.clone().step_by(CHUNK as usize).collect();
        let chunk = |&start: &StateId| {
            (!budget.is_late()).then(|| edges(system, store, &numbering, start..states.end.min(start + CHUNK), wanted))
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
}

fn edges<S: System>(
    system: &S,
    store: &Store,
    numbering: &Numbering,
    sources: Range<StateId>,
    wanted: &dyn Fn(u32) -> bool,
) -> Edges {
    let Worker { expander, successors } = &mut Worker::new(system);
    let mut edges = Edges { ends: vec![0], targets: Vec::new() };
    for first in sources.clone().step_by(BURST) {
        let sources = first..sources.end.min(first + BURST as StateId);
        successors.reset(Layout::InOrder);
        for source in sources.clone().filter(|source| wanted(S::site(store.state(*source)))) {
            successors.source = source;
            system.expand(expander, store.state(source), successors);
        }
        let candidates = successors.in_order();
        (0..candidates.len()).step_by(BURST).for_each(|position| successors.prefetch(candidates, position, numbering));
        let mut candidates = candidates.iter().peekable();
        for source in sources {
            while let Some(Candidate { key, .. }) = candidates.next_if(|candidate| candidate.parent == source) {
                edges.targets.extend(numbering.find(*key, successors.state(key)));
            }
            edges.ends.push(edges.targets.len() as u32);
        }
    }
    edges.targets.shrink_to_fit();
    edges
}
