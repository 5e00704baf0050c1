//! Finding the number of a state.

use super::key::{Key, StateId};
use super::states::Store;
use super::table::{self, BURST, Entry, Prefetch, Table};
use std::ops::Range;

/// The way from a state to its number, for some consecutive states.
///
/// The shards have no room for numbers, since only the search for cycles asks, and mostly about a few states.
pub struct Numbering<'a> {
    store: &'a Store,
    table: Table,
    slots: usize,
}

impl<'a> Numbering<'a> {
    /// Gives `None` if there is no room, or if it `is_late` on the way.
    pub fn of(store: &'a Store, states: Range<StateId>, is_late: impl Fn() -> bool) -> Option<Numbering<'a>> {
        // At most two thirds of the slots are taken, so every probe ends.
        let slots = states.len() + states.len() / 2 + 1;
        let mut table = Table::new(slots).ok()?;
        let entries = table.entries_mut();
        let keys = &store.keys()[states.start as usize..states.end as usize];
        for (first, burst) in states.step_by(BURST).zip(keys.chunks(BURST)) {
            if is_late() {
                return None;
            }
            burst.iter().for_each(|key| table::prefetch_probe(entries, Self::home(*key, slots)));
            for (id, key) in (first..).zip(burst) {
                let mut slot = Self::home(*key, slots);
                while entries[slot].key != 0 {
                    slot = if slot + 1 == slots { 0 } else { slot + 1 };
                }
                entries[slot] = Entry { key: key.0, id };
            }
        }
        Some(Numbering { store, table, slots })
    }

    #[inline]
    fn home(key: Key, slots: usize) -> usize {
        ((u64::from(key.hash()) * slots as u64) >> u32::BITS) as usize
    }

    /// The first entry that is `wanted` among those that a probe for `key` meets.
    #[inline(always)]
    fn probe(&self, key: Key, wanted: impl Fn(Key) -> bool) -> Option<Entry> {
        let entries = self.table.entries();
        let mut slot = Self::home(key, self.slots);
        while entries[slot].key != 0 {
            if wanted(Key(entries[slot].key)) {
                return Some(entries[slot]);
            }
            slot = if slot + 1 == self.slots { 0 } else { slot + 1 };
        }
        None
    }

    /// The number of `state`, if it is one of these.
    #[inline]
    pub fn find(&self, key: Key, state: &[u64]) -> Option<StateId> {
        let entry = if key.is_inline() {
            self.probe(key, |there| there == key)
        } else {
            self.probe(key, |there| there.has_hash_of_long(key) && self.store.words(&there).starts_with(state))
        };
        entry.map(|entry| entry.id)
    }
}

impl Prefetch for Numbering<'_> {
    #[inline]
    fn prefetch_slot(&self, key: Key) {
        table::prefetch_probe(self.table.entries(), Self::home(key, self.slots));
    }

    #[inline]
    fn prefetch_state(&self, key: Key) {
        if let Some(entry) = self.probe(key, |there| there.has_hash_of_long(key)) {
            table::prefetch(self.store.words(&Key(entry.key)).as_ptr());
        }
    }
}
