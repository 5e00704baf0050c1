//! The states that one process holds of a spread search.

use super::ascending::Ascending;
use super::parcels::{Post, owner};
use crate::cluster::{Mesh, Note};
use crate::engine::search::explored::Step;
use crate::engine::search::limits::Limits;
use crate::engine::search::mark::Mark;
use crate::engine::search::slices::{Loader, Part, Slice, Unloaded};
use crate::engine::search::store::{Number, StateId, Store};
use crate::engine::search::successors::Successors;
use crate::engine::search::system::Portable;
use crate::engine::search::worker::Worker;
use std::ops::Range;

/// A path is followed back through the parents of this many states at a time.
const BLOCK: Number = 1 << 10;

pub struct Share<'a, S: Portable> {
    pub(super) system: &'a S,
    pub(super) limits: Limits<'a>,
    /// What the states of this process have met.
    pub findings: S::Findings,
    /// It is the same in all processes, except that each has the back edges to its own states.
    pub mark: Mark,
    /// The states in the order of their numbers. In place of a parent, each is kept with its own position.
    pub(super) store: Store,
    pub(super) numbers: Ascending,
    pub(super) parents: Ascending,
    /// The first state of each level.
    pub(super) levels: Vec<Number>,
    pub(super) worker: Worker<S::Expander, S::Findings>,
    /// The states that have come from the others, ready to be looked up.
    pub(super) arrivals: Successors<()>,
    pub(super) post: Post<S>,
}

impl<'a, S: Portable> Share<'a, S> {
    /// A share with no states, and no mark yet.
    pub fn new(system: &'a S, limits: Limits<'a>, mesh: &Mesh) -> Self {
        Share {
            system,
            limits,
            findings: S::Findings::default(),
            mark: Mark::default(),
            store: Store::default(),
            numbers: Ascending::default(),
            parents: Ascending::default(),
            levels: Vec::new(),
            worker: Worker::new(system),
            arrivals: Successors::default(),
            post: Post::new(mesh),
        }
    }

    /// How many states this process holds.
    pub fn len(&self) -> StateId {
        self.store.len()
    }

    /// The positions of its states among `states`.
    pub(super) fn own(&self, states: &Range<Number>) -> Range<StateId> {
        self.numbers.below(states.start)..self.numbers.below(states.end)
    }

    /// Keeps its own states of the next slice. It takes no round.
    pub fn load(&mut self, mesh: &Mesh, loader: &mut Loader<S>, slice: &Slice) -> Result<(), Unloaded> {
        let is_own = |number, parent, fingerprint| {
            if self.levels.last().is_none_or(|level| parent >= *level) {
                self.levels.push(number);
            }
            owner(fingerprint, mesh.size()) == mesh.index()
        };
        let unpacked = loader.unpack(self.system, slice, is_own).ok_or(Unloaded::Malformed)?;
        for (number, parent, _) in &unpacked.states {
            self.numbers.push(*number);
            self.parents.push(*parent);
        }
        unpacked.insert(&mut self.store, self.limits.budget, |position, _| position)
    }

    /// Its part of a slice. It takes no round, and gives `None` if a value cannot be written.
    pub fn part(&self, packer: &mut S::Packer, states: &Range<Number>) -> Option<Part> {
        let states = self.own(states).map(|id| (self.numbers.get(id), self.parents.get(id), self.store.state(id)));
        Part::of(self.system, packer, states)
    }

    /// How many states the shortest path to an expanded state has.
    pub fn depth(&self, state: Number) -> usize {
        self.levels.partition_point(|level| *level <= state)
    }

    /// The states on the shortest path from the first to `last`.
    pub fn path_to(&self, mesh: &mut Mesh, last: Number) -> Option<Vec<Number>> {
        let mut path = vec![last];
        let mut state = last;
        while state > 0 {
            let block = state.saturating_sub(BLOCK).max(1)..state + 1;
            let own: Vec<_> = self.own(&block).map(|id| [self.numbers.get(id), self.parents.get(id)]).collect();
            let gives_up = self.limits.budget.aborted().is_some();
            let (lists, sum) = mesh.swap(&vec![own; mesh.size()], Note { gives_up, ..Note::default() }).ok()?;
            if sum.gives_up {
                return None;
            }
            let parents: foldhash::HashMap<_, _> =
                lists.iter().flatten().map(|[number, parent]| (*number, *parent)).collect();
            while block.contains(&state) {
                state = *parents.get(&state).filter(|parent| **parent < state).ok_or_else(|| mesh.misread()).ok()?;
                path.push(state);
            }
        }
        path.reverse();
        Some(path)
    }

    /// Sends the states of `path` to the first process, which takes a `step` from each.
    pub fn walk(&mut self, mesh: &mut Mesh, path: &[Number], step: Step<S::Expander>) -> Option<()> {
        for (place, number) in (0..).zip(path) {
            for id in self.own(&(*number..number + 1)) {
                let state = self.store.state(id);
                self.post.push(self.system, 0, place, &state[..self.system.length(state)]);
            }
        }
        let (parcels, _) = self.post.deliver(self.system, mesh, Note::default())?;
        let mut states = vec![None; path.len()];
        for parcel in &parcels {
            let mut position = 0;
            while let Some((place, state)) = parcel.next(&mut position) {
                *states.get_mut(place as usize)? = Some(state);
            }
        }
        let next = |place: usize| states.get(place + 1).copied().flatten();
        (0..path.len()).try_for_each(|place| step(&mut self.worker.expander, states[place]?, next(place)))
    }
}
