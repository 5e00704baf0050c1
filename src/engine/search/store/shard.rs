//! The states of one range of hashes, each with its parent.

use super::key::{Key, SHARD_BITS, StateId};
use super::table::{Entry, OutOfMemory, Prefetch, Table, prefetch, prefetch_probe};
use bytemuck::Zeroable;

/// The slots of a new shard, as a power of two. A small search keeps them, and so allocates nothing.
const FIRST_SLOT_BITS: u32 = 5;

/// A smaller table grows fourfold, since rehashing it costs more than the room.
const SMALL_SLOT_BITS: u32 = 16;

/// A larger arena is freed after its search.
const MOST_KEPT_WORDS: usize = 1 << 12;

/// What an insertion found.
pub enum Probe {
    New(Key),
    /// The state was there, with this parent.
    Known(StateId),
}

/// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
pub struct Shard {
    table: Table,
    slot_bits: u32,
    count: usize,
    /// It starts with a spare word, so that no key is 0.
    arena: Vec<u64>,
}

impl Default for Shard {
    fn default() -> Shard {
        let table = Table::Heap(vec![Entry::zeroed(); 1 << FIRST_SLOT_BITS]);
        Shard { table, slot_bits: FIRST_SLOT_BITS, count: 0, arena: vec![0] }
    }
}

/// The top bits pick the slot, so that growing a table reads and writes it in order.
#[inline]
fn home(key: Key, slot_bits: u32) -> usize {
    ((key.hash() << SHARD_BITS) >> (32 - slot_bits)) as usize
}

/// Puts an entry that is not in the table into the first empty slot from its home.
#[inline]
fn place(entries: &mut [Entry], entry: Entry, slot_bits: u32) {
    let mut slot = home(Key(entry.key), slot_bits);
    while entries[slot].key != 0 {
        slot = (slot + 1) & (entries.len() - 1);
    }
    entries[slot] = entry;
}

/// Rehashes a table that has grown in place from `old_slots`.
///
/// It goes from the top down, since nearly every entry moves up. A probe must not pass an entry that has yet to move,
/// so the few that would, at either end of the table, are put back last.
fn spread(entries: &mut [Entry], old_slots: usize, slot_bits: u32) {
    let mut put_back_last = Vec::new();
    for old in (0..old_slots).rev() {
        let entry = std::mem::replace(&mut entries[old], Entry::zeroed());
        if entry.key == 0 {
            continue;
        }
        let home = home(Key(entry.key), slot_bits);
        match entries[home..].iter_mut().find(|slot| slot.key == 0) {
            Some(empty) if home >= old => *empty = entry,
            _ => put_back_last.push(entry),
        }
    }
    put_back_last.into_iter().for_each(|entry| place(entries, entry, slot_bits));
}

impl Shard {
    pub(super) fn clear(&mut self) {
        if self.slot_bits > FIRST_SLOT_BITS + 1 || self.arena.capacity() > MOST_KEPT_WORDS {
            *self = Shard::default();
        } else if self.count > 0 {
            self.table.entries_mut().fill(Entry::zeroed());
            self.arena.truncate(1);
            self.count = 0;
        }
    }

    /// The slot that holds `state`, or else the empty one where it belongs.
    #[inline(always)]
    fn slot(&self, key: Key, state: &[u64]) -> usize {
        let entries = self.table.entries();
        let mut slot = home(key, self.slot_bits);
        loop {
            let there = Key(entries[slot].key);
            let is_same = if key.is_inline() {
                there == key
            } else {
                there.has_hash_of_long(key) && self.arena[there.offset()..].iter().take(state.len()).eq(state)
            };
            if is_same || there.is_none() {
                return slot;
            }
            slot = (slot + 1) & (entries.len() - 1);
        }
    }

    /// Adds `state` unless it is there. The shard grows only if the budget `affords` the bytes.
    #[inline(always)]
    pub fn insert(
        &mut self,
        key: Key,
        state: &[u64],
        parent: StateId,
        affords: impl Fn(usize) -> bool,
    ) -> Result<Probe, OutOfMemory> {
        // A table is at most three quarters full.
        if self.count >= 3 << (self.slot_bits - 2) {
            self.grow(&affords)?;
        }
        let slot = self.slot(key, state);
        let entry = &mut self.table.entries_mut()[slot];
        if entry.key != 0 {
            return Ok(Probe::Known(entry.id));
        }
        let mut key = key;
        if !key.is_inline() {
            key = key.moved_to(self.arena.len()).ok_or(OutOfMemory)?;
            self.arena.try_reserve(state.len()).map_err(|_| OutOfMemory)?;
            self.arena.extend(state.iter().copied());
        }
        *entry = Entry { key: key.0, id: parent };
        self.count += 1;
        Ok(Probe::New(key))
    }

    /// What `state` was inserted with, if it is there.
    #[inline]
    pub(super) fn find(&self, key: Key, state: &[u64]) -> Option<StateId> {
        let entry = self.table.entries()[self.slot(key, state)];
        (entry.key != 0).then_some(entry.id)
    }

    #[cold]
    fn grow(&mut self, affords: &dyn Fn(usize) -> bool) -> Result<(), OutOfMemory> {
        let slot_bits =
            self.slot_bits + if (FIRST_SLOT_BITS + 1..SMALL_SLOT_BITS).contains(&self.slot_bits) { 2 } else { 1 };
        if slot_bits > u32::BITS - SHARD_BITS || !affords(size_of::<Entry>() << slot_bits) {
            return Err(OutOfMemory);
        }
        if self.table.extend_to(1 << slot_bits) {
            spread(self.table.entries_mut(), 1 << self.slot_bits, slot_bits);
        } else {
            let mut table = Table::new(1 << slot_bits)?;
            let entries = table.entries_mut();
            let used = self.table.entries().iter().filter(|entry| entry.key != 0);
            used.for_each(|entry| place(entries, *entry, slot_bits));
            self.table = table;
        }
        self.slot_bits = slot_bits;
        Ok(())
    }

    /// The words of the state that is stored here under `key`, and perhaps more after them.
    #[inline]
    pub(super) fn words<'a>(&'a self, key: &'a Key) -> &'a [u64] {
        key.words(&self.arena)
    }

    /// The parent of the state that is stored here under `key`.
    pub(super) fn parent(&self, key: Key) -> StateId {
        let entries = self.table.entries();
        let mut slot = home(key, self.slot_bits);
        while Key(entries[slot].key) != key {
            slot = (slot + 1) & (entries.len() - 1);
        }
        entries[slot].id
    }
}

impl Prefetch for Shard {
    #[inline]
    fn prefetch_slot(&self, key: Key) {
        prefetch_probe(self.table.entries(), home(key, self.slot_bits));
    }

    #[inline]
    fn prefetch_state(&self, key: Key) {
        let nearby = self.table.entries()[home(key, self.slot_bits)..].iter().map(|entry| Key(entry.key));
        if let Some(there) = nearby.take_while(|there| !there.is_none()).find(|there| there.0 >> 32 == key.0 >> 32) {
            prefetch(self.arena.as_ptr().wrapping_add(there.offset()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_that_grows_in_place_keeps_every_entry_within_reach_of_its_home() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let keys: Vec<_> = (0..15).map(|_| rng.u64(..) | 1).collect();
            let mut entries = [Entry::zeroed(); 32];
            keys.iter().for_each(|&key| place(&mut entries[..16], Entry { key, id: 0 }, 4));
            spread(&mut entries, 16, 5);
            assert_eq!(entries.iter().filter(|entry| entry.key != 0).count(), keys.len());
            for key in keys {
                let probed = entries.iter().cycle().skip(home(Key(key), 5)).map(|entry| entry.key);
                assert!(probed.take_while(|there| *there != 0).any(|there| there == key));
            }
        }
    }
}
