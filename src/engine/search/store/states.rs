//! All shards together, and the numbers of their states.

use super::key::{Key, SHARDS, StateId};
use super::shard::{Probe, Shard};
use super::table::{BURST, OutOfMemory, Prefetch};
use std::ops::Range;

/// A store of at most this many states stays in the cache, and keeps its memory for the next search.
const SMALL_STATES: StateId = 1 << 12;

/// The states of one search, each with its number and with the parent from which it was first reached.
#[derive(Default)]
pub struct Store {
    shards: [Shard; SHARDS],
    /// The key of each state, by its number. It is also the queue of the search.
    keys: Vec<Key>,
}

impl Store {
    #[inline]
    pub fn len(&self) -> StateId {
        self.keys.len() as StateId
    }

    /// The words of a state, and perhaps more after them.
    #[inline]
    pub fn state(&self, id: StateId) -> &[u64] {
        self.words(&self.keys[id as usize])
    }

    /// The first state is its own parent.
    pub fn parent(&self, id: StateId) -> StateId {
        let key = self.keys[id as usize];
        self.shards[key.shard()].parent(key)
    }

    /// The parents of consecutive states, with their cache misses overlapped.
    pub fn parents(&self, states: Range<StateId>) -> Vec<StateId> {
        let mut parents = Vec::with_capacity(states.len());
        for burst in self.keys[states.start as usize..states.end as usize].chunks(BURST) {
            burst.iter().for_each(|key| self.prefetch_slot(*key));
            parents.extend(burst.iter().map(|key| self.shards[key.shard()].parent(*key)));
        }
        parents
    }

    /// The states on the shortest path from `last` back to the first.
    pub fn path_from(&self, last: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(last), |&id| (id > 0).then(|| self.parent(id)))
    }

    /// The parent that `state` was inserted with, if it is there.
    #[inline]
    pub fn find(&self, key: Key, state: &[u64]) -> Option<StateId> {
        self.shards[key.shard()].find(key, state)
    }

    #[inline]
    pub(super) fn keys(&self) -> &[Key] {
        &self.keys
    }

    #[inline]
    pub(super) fn words<'a>(&'a self, key: &'a Key) -> &'a [u64] {
        if key.is_inline() { key.words(&[]) } else { self.shards[key.shard()].words(key) }
    }

    pub fn clear(&mut self) {
        self.shards.iter_mut().for_each(Shard::clear);
        self.keys.clear();
        self.keys.shrink_to(SMALL_STATES as usize);
    }

    #[inline]
    pub fn is_large(&self) -> bool {
        self.len() > SMALL_STATES
    }

    /// Makes room to number `count` more states.
    #[inline]
    pub fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.keys.try_reserve(count).map_err(|_| OutOfMemory)
    }

    /// Adds `state` under the next number, unless it is there.
    #[inline(always)]
    pub fn insert(
        &mut self,
        key: Key,
        state: &[u64],
        parent: StateId,
        affords: impl Fn(usize) -> bool,
    ) -> Result<Probe, OutOfMemory> {
        let probe = self.shards[key.shard()].insert(key, state, parent, affords)?;
        if let Probe::New(key) = probe {
            self.keys.push(key);
        }
        Ok(probe)
    }

    /// The shards, for one thread each. The states that are added so must then be given to [`Store::number`].
    pub fn shards_mut(&mut self) -> impl Iterator<Item = &mut Shard> {
        self.shards.iter_mut()
    }

    /// Gives the next numbers to states that are already in their shards.
    pub fn number(&mut self, keys: &[Key]) {
        self.keys.extend_from_slice(keys);
    }
}

impl Prefetch for Store {
    #[inline]
    fn prefetch_slot(&self, key: Key) {
        self.shards[key.shard()].prefetch_slot(key);
    }

    #[inline]
    fn prefetch_state(&self, key: Key) {
        self.shards[key.shard()].prefetch_state(key);
    }
}
