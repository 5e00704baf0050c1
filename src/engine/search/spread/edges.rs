//! The edges among some consecutive states of a spread search, computed again, and messages along them.

use super::parcels::owner;
use super::share::Share;
use crate::budget::{Budget, StopReason};
use crate::cluster::{Mesh, Note};
use crate::engine::search::mark::BATCH_BYTES;
use crate::engine::search::store::{Number, StateId};
use crate::engine::search::successors::{Candidate, Layout};
use crate::engine::search::system::{Findings, Portable};
use crate::engine::search::window::OTHER_SUCCESSORS;
use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A process sends about this many messages along edges in one round.
const MESSAGES_A_ROUND: usize = 1 << 18;

/// The answers to the question for a state's place, if it lies outside the window and if it is not there at all.
const OUTSIDE: u32 = u32::MAX;
const MISSING: u32 = u32::MAX - 1;

/// A state of a window: its owner, and its place among the owner's states in the window.
#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Node {
    pub process: u32,
    pub place: u32,
}

/// The targets of each state that one process has in a window.
pub struct Edges {
    /// A limit that some process has met as they were computed.
    pub stop: Option<StopReason>,
    starts: Vec<usize>,
    targets: Vec<Node>,
}

/// Whether this process has room for `bytes` more. If not, the run halts.
pub fn has_room(budget: &Budget, bytes: usize) -> bool {
    let has_room = budget.affords(bytes);
    if !has_room {
        budget.halt(StopReason::Memory);
    }
    has_room
}

impl<S: Portable> Share<'_, S> {
    /// The edges within `states`, which have been expanded, that leave the `wanted` sites. It tells `leaves` the place of
    /// each state with an edge to another.
    pub(super) fn edges(
        &mut self,
        mesh: &mut Mesh,
        states: &Range<Number>,
        wanted: impl Fn(u32) -> bool,
        mut leaves: impl FnMut(usize),
    ) -> Option<Edges> {
        let budget = self.limits.budget;
        let own = self.own(states);
        let mut edges = Edges { stop: None, starts: vec![0], targets: Vec::new() };
        let mut next = own.start;
        loop {
            let sources = next..self.expand_again(next..own.end, &wanted);
            next = sources.end;
            let successors = &self.worker.successors;
            edges.stop = edges.stop.or(successors.findings.limit_met());
            let mut asked = Vec::new();
            for Candidate { key, parent, .. } in successors.in_order() {
                let state = successors.state(key);
                let receiver = owner(self.system.fingerprint(state), mesh.size());
                self.post.push(self.system, receiver, 0, state);
                asked.push((*parent, receiver));
            }
            let gives_up = budget.is_late() || !has_room(budget, size_of::<Node>() * asked.len());
            let (parcels, sum) =
                self.post.deliver(self.system, mesh, Note { counts: [own.end - next, 0].map(u64::from), gives_up })?;
            if sum.gives_up {
                return None;
            }
            let places: Vec<_> = parcels.iter().map(|parcel| self.places(parcel, &own)).collect();
            let (answers, _) = mesh.swap(&places, Note::default()).ok()?;
            let mut answers: Vec<_> = answers.into_iter().map(Vec::into_iter).collect();
            let mut asked = asked.into_iter().peekable();
            for source in sources {
                while let Some((_, process)) = asked.next_if(|(parent, _)| *parent == source) {
                    match answers[process].next() {
                        Some(MISSING) if budget.halted().is_some() => leaves((source - own.start) as usize),
                        Some(OUTSIDE) => leaves((source - own.start) as usize),
                        Some(MISSING) => budget.fail(OTHER_SUCCESSORS.to_owned()),
                        None => return Err(mesh.misread()).ok(),
                        Some(place) => edges.targets.push(Node { process: process as u32, place }),
                    }
                }
                edges.starts.push(edges.targets.len());
            }
            if sum.counts[0] == 0 {
                edges.stop = mesh.share(&edges.stop).ok()?.into_iter().flatten().next();
                return Some(edges);
            }
        }
    }

    /// Expands those at `wanted` sites among the first of its `states`, and gives the first that it did not get to.
    fn expand_again(&mut self, mut states: Range<StateId>, wanted: impl Fn(u32) -> bool) -> StateId {
        let successors = &mut self.worker.successors;
        successors.reset(Layout::InOrder);
        successors.findings = S::Findings::default();
        while successors.bytes < BATCH_BYTES / 4
            && !self.limits.budget.is_late()
            && let Some(id) = states.next()
        {
            if wanted(S::site(self.store.state(id))) {
                successors.source = id;
                self.system.expand(&mut self.worker.expander, self.store.state(id), successors);
            }
        }
        states.start
    }

    /// The place of each state of `parcel` among its `own` in a window.
    fn places(&mut self, parcel: &super::parcels::Parcel, own: &Range<StateId>) -> Vec<u32> {
        self.arrivals.reset(Layout::InOrder);
        let mut position = 0;
        while let Some((_, state)) = parcel.next(&mut position) {
            self.arrivals.push(state);
        }
        let candidates = self.arrivals.in_order();
        let place = |(index, Candidate { key, .. }): (usize, &Candidate)| {
            self.arrivals.prefetch(candidates, index, &self.store);
            match self.store.find(*key, self.arrivals.state(key)) {
                Some(id) if own.contains(&id) => id - own.start,
                Some(_) => OUTSIDE,
                None => MISSING,
            }
        };
        candidates.iter().enumerate().map(place).collect()
    }
}

impl Edges {
    /// How many states this process has in the window.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn targets(&self, place: usize) -> &[Node] {
        &self.targets[self.starts[place]..self.starts[place + 1]]
    }

    /// Takes the `pending` places, and has the owner of each one's targets `visit` them. A target for which that gives
    /// `true` is pending in its turn. It may end early, once it has `enough` after some rounds and so many visits in all.
    pub fn flood(
        &self,
        mesh: &mut Mesh,
        budget: &Budget,
        mut pending: Vec<u32>,
        mut visit: impl FnMut(usize, Node) -> bool,
        mut enough: impl FnMut(u64, u64) -> bool,
    ) -> Option<()> {
        let index = mesh.index() as u32;
        let mut taken_in_all = 0;
        for round in 1.. {
            let mut lists = vec![Vec::new(); mesh.size()];
            let (mut messages, mut taken) = (0, 0);
            while messages < MESSAGES_A_ROUND
                && let Some(source) = pending.pop()
            {
                taken += 1;
                for target in self.targets(source as usize) {
                    messages += 1;
                    if target.process != index {
                        lists[target.process as usize].push([target.place, source]);
                    } else if visit(target.place as usize, Node { process: index, place: source }) {
                        pending.push(target.place);
                    }
                }
            }
            let left = pending.len() + lists.iter().map(Vec::len).sum::<usize>();
            let (lists, sum) =
                mesh.swap(&lists, Note { counts: [left as u64, taken], gives_up: budget.is_late() }).ok()?;
            for (process, list) in (0..).zip(lists) {
                let visited =
                    list.into_iter().filter(|[target, place]| visit(*target as usize, Node { process, place: *place }));
                pending.extend(visited.map(|[target, _]| target));
            }
            taken_in_all += sum.counts[1];
            if sum.gives_up {
                return None;
            }
            if sum.counts[0] == 0 || enough(round, taken_in_all) {
                break;
            }
        }
        Some(())
    }

    /// Has the owner of each target of the `sources` meet it.
    fn for_each(
        &self,
        mesh: &mut Mesh,
        budget: &Budget,
        sources: &[bool],
        mut meet: impl FnMut(usize, Node),
    ) -> Option<()> {
        let pending = (0..).zip(sources).filter(|(_, is_source)| **is_source).map(|(place, _)| place).collect();
        let visit = |target, source| {
            meet(target, source);
            false
        };
        self.flood(mesh, budget, pending, visit, |_, _| false)
    }

    /// How many edges from the `sources` lead to each of its states.
    pub fn incoming(&self, mesh: &mut Mesh, budget: &Budget, sources: &[bool]) -> Option<Vec<u32>> {
        let mut counts = vec![0; self.len()];
        self.for_each(mesh, budget, sources, |target, _| counts[target] += 1).map(|()| counts)
    }

    /// The edges among the states that are `kept`, turned round.
    pub fn reversed(&self, mesh: &mut Mesh, budget: &Budget, kept: &[bool]) -> Option<Edges> {
        let counts = self.incoming(mesh, budget, kept)?;
        let mut total = 0;
        let ends = counts.into_iter().zip(kept).map(|(count, is_kept)| {
            total += if *is_kept { count as usize } else { 0 };
            total
        });
        let mut starts: Vec<_> = ends.collect();
        starts.push(total);
        if mesh.share(&has_room(budget, size_of::<Node>() * total)).ok()?.contains(&false) {
            return None;
        }
        let mut targets = vec![Node::zeroed(); total];
        self.for_each(mesh, budget, kept, |target, source| {
            if kept[target] {
                starts[target] -= 1;
                targets[starts[target]] = source;
            }
        })?;
        Some(Edges { stop: self.stop, starts, targets })
    }
}
