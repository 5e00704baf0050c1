//! The successors of a run of states, before they are looked up.

use super::store::{BURST, Key, Number, Prefetch, SHARDS, StateId};

/// How many successors are remembered in order to drop their repeats. The table stays in the first-level cache.
const RECENT_SLOTS: usize = 1 << 11;

/// A successor that has not been looked up yet.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub key: Key,
    pub parent: StateId,
    /// Its position among the successors of its chunk.
    pub order: u32,
}

/// How candidates are listed.
#[derive(Clone, Copy, Default)]
pub(super) enum Layout {
    /// In one list, for one thread to add.
    #[default]
    InOrder,
    /// In a list for each shard.
    ByShard,
}

/// The successors and findings of some consecutive states.
///
/// Its fields keep their order: side by side, `count` and `source` are read as one word, which waits for each write.
#[derive(Default)]
#[repr(C)]
pub struct Successors<F> {
    lists: [Vec<Candidate>; SHARDS],
    layout: Layout,
    /// One-word successors met lately, by hash. Neighbouring states share many, and those need only one probe.
    recent: Vec<Key>,
    /// Each long state, after its length.
    words: Vec<u64>,
    pub(super) count: u32,
    /// The size of all successors, repeats included, so that it does not depend on how a batch was cut.
    pub(super) bytes: usize,
    pub(super) source: StateId,
    /// The number from which `source` counts.
    pub(super) base: Number,
    pub findings: F,
}

impl<F> Successors<F> {
    /// The state that is being expanded.
    #[inline]
    pub fn source(&self) -> Number {
        self.base + Number::from(self.source)
    }

    /// Adds a successor of the source.
    #[inline(always)]
    pub fn push(&mut self, state: &[u64]) {
        debug_assert!(state[0] & 1 == 1, "the first word of a state is odd");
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
        let list = match self.layout {
            Layout::InOrder => 0,
            Layout::ByShard => key.shard(),
        };
        self.lists[list].push(Candidate { key, parent: self.source, order: self.count });
        self.count += 1;
    }

    #[inline]
    pub(super) fn reset(&mut self, layout: Layout) {
        match self.layout {
            Layout::InOrder => self.lists[0].clear(),
            Layout::ByShard => self.lists.iter_mut().for_each(Vec::clear),
        }
        self.words.clear();
        self.recent.clear();
        self.count = 0;
        self.bytes = 0;
        self.layout = layout;
    }

    /// The candidates of [`Layout::InOrder`].
    #[inline]
    pub(super) fn in_order(&self) -> &[Candidate] {
        &self.lists[0]
    }

    /// The candidates of [`Layout::ByShard`] for one shard.
    #[inline]
    pub(super) fn for_shard(&self, index: usize) -> &[Candidate] {
        &self.lists[index]
    }

    /// Drops successors that repeat a recent one. Nothing is lost, since their sources are all on one level.
    pub(super) fn drop_repeats(&mut self) {
        self.recent.resize(RECENT_SLOTS, Key::default());
    }

    #[inline]
    pub(super) fn state<'a>(&'a self, key: &'a Key) -> &'a [u64] {
        let words = key.words(&self.words);
        if key.is_inline() { words } else { &words[..self.words[key.offset() - 1] as usize] }
    }

    /// At the start of each burst of `candidates`, fetches the slots of the next, and the long states of this one.
    #[inline(always)]
    pub(super) fn prefetch(&self, candidates: &[Candidate], position: usize, table: &impl Prefetch) {
        if !position.is_multiple_of(BURST) {
            return;
        }
        let (skipped, count) = if position == 0 { (0, 2 * BURST) } else { (position + BURST, BURST) };
        candidates.iter().skip(skipped).take(count).for_each(|soon| table.prefetch_slot(soon.key));
        self.prefetch_states(candidates, position, table);
    }

    /// At the start of each burst of `candidates`, fetches the long states that it will be compared with.
    #[inline(always)]
    pub(super) fn prefetch_states(&self, candidates: &[Candidate], position: usize, table: &impl Prefetch) {
        if !self.words.is_empty() && position.is_multiple_of(BURST) {
            let long = candidates[position..].iter().take(BURST).filter(|soon| !soon.key.is_inline());
            long.for_each(|soon| table.prefetch_state(soon.key));
        }
    }
}
