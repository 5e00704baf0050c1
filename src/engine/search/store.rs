//! The set of states seen, split into shards by hash. One thread at a time writes to a shard.
//!
//! A state of one word is its own key, so a probe costs one cache miss. A longer state lives in its shard's arena,
//! and is always compared whole.

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;
use std::ops::Range;

const SHARD_BITS: u32 = 5;
pub const SHARDS: usize = 1 << SHARD_BITS;

/// The slots of a new shard, as a power of two. A small search keeps them, and so allocates nothing.
const FIRST_SLOT_BITS: u32 = 5;

/// A table this large is mapped by itself, so that it can have huge pages.
const HUGE_PAGE_BYTES: usize = 2 << 20;

/// The number of a state: its position in breadth-first order.
pub type StateId = u32;

/// A state of one word, which is odd; or else a 32-bit hash above twice an offset into an arena.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Key(u64);

impl Key {
    /// The key of `state`, whose words will stand at `offset` if there are several.
    #[inline]
    pub fn new(state: &[u64], offset: usize) -> Key {
        match state {
            [word] => Key(*word),
            _ => Key(state.iter().fold(0, |hash, word| mix(hash ^ word)) & !0xffff_ffff | (offset as u64) << 1),
        }
    }

    #[inline]
    pub fn is_inline(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn is_none(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn offset(self) -> usize {
        (self.0 as u32 >> 1) as usize
    }

    #[inline]
    pub fn hash(self) -> u32 {
        ((if self.is_inline() { mix(self.0) } else { self.0 }) >> 32) as u32
    }

    #[inline]
    pub fn shard(self) -> usize {
        (self.hash() >> (32 - SHARD_BITS)) as usize
    }

    /// The words of the state, and perhaps more after them.
    #[inline]
    pub fn words<'a>(&'a self, arena: &'a [u64]) -> &'a [u64] {
        if self.is_inline() { std::slice::from_ref(&self.0) } else { &arena[self.offset()..] }
    }
}

#[inline]
fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x2d35_8dcc_aa6c_78a5) * 0x8bb8_4b93_962e_acc9;
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Entry {
    key: u64,
    /// The state from which this one was first reached, until the search for cycles puts its own number here.
    note: u32,
}

enum Table {
    Heap(Vec<Entry>),
    /// The entries are this part of the mapping, which starts on a huge page.
    Mapped(MmapMut, Range<usize>),
}

impl Table {
    fn new(slots: usize) -> Option<Table> {
        let bytes = slots * size_of::<Entry>();
        if bytes < HUGE_PAGE_BYTES / 2 {
            return Some(Table::Heap(vec![Entry::zeroed(); slots]));
        }
        let mut map = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE_BYTES) + HUGE_PAGE_BYTES).ok()?;
        // Without huge pages it is slower, and no less right.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let start = map.as_ptr().addr().next_multiple_of(HUGE_PAGE_BYTES) - map.as_ptr().addr();
        // A page that is read first is the shared zero page, and replacing that later interrupts every other thread.
        map[start..start + bytes].iter_mut().step_by(4096).for_each(|byte| *byte = 0);
        Some(Table::Mapped(map, start..start + bytes))
    }

    #[inline]
    fn entries(&self) -> &[Entry] {
        match self {
            Table::Heap(entries) => entries,
            Table::Mapped(map, part) => bytemuck::cast_slice(&map[part.clone()]),
        }
    }

    #[inline]
    fn entries_mut(&mut self) -> &mut [Entry] {
        match self {
            Table::Heap(entries) => entries,
            Table::Mapped(map, part) => bytemuck::cast_slice_mut(&mut map[part.clone()]),
        }
    }
}

/// What an insertion found.
pub enum Probe {
    New(Key),
    /// The state was there, with this note.
    Known(u32),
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

/// Asks for a cache line. Cache misses are most of the cost of a probe, and this is the only way to overlap them.
#[inline(always)]
fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: a prefetch never faults and changes no memory, and every x86-64 processor has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// The top bits pick the slot, so that growing a table reads and writes it in order.
#[inline]
fn home(key: Key, slot_bits: u32) -> usize {
    ((key.hash() << SHARD_BITS) >> (32 - slot_bits)) as usize
}

impl Shard {
    pub fn clear(&mut self) {
        if self.slot_bits > FIRST_SLOT_BITS + 1 || self.arena.capacity() > 1 << 12 {
            *self = Shard::default();
        } else if self.count > 0 {
            self.table.entries_mut().fill(Entry::zeroed());
            self.arena.truncate(1);
            self.count = 0;
        }
    }

    /// Starts to load the slot of `key`, so that the misses of several probes overlap.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        let slot = self.table.entries().as_ptr().wrapping_add(home(key, self.slot_bits));
        prefetch(slot);
        prefetch(slot.wrapping_add(3));
    }

    /// Starts to load the long state that a probe for `key` will be compared with.
    #[inline]
    pub fn prefetch_state(&self, key: Key) {
        let nearby = self.table.entries()[home(key, self.slot_bits)..].iter().map(|entry| Key(entry.key));
        if let Some(there) = nearby.take_while(|there| !there.is_none()).find(|there| there.0 >> 32 == key.0 >> 32) {
            prefetch(self.arena.as_ptr().wrapping_add(there.offset()));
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
                !there.is_inline()
                    && there.hash() == key.hash()
                    && self.arena[there.offset()..].iter().take(state.len()).eq(state)
            };
            if is_same || there.is_none() {
                return slot;
            }
            slot = (slot + 1) & (entries.len() - 1);
        }
    }

    /// Adds `state` unless it is there. Gives `None` if it does not fit and the shard may not grow.
    #[inline(always)]
    pub fn insert(&mut self, key: Key, state: &[u64], note: u32, affords: impl Fn(usize) -> bool) -> Option<Probe> {
        if self.count >= 3 << (self.slot_bits - 2) {
            self.grow(&affords)?;
        }
        let slot = self.slot(key, state);
        let entry = &mut self.table.entries_mut()[slot];
        if entry.key != 0 {
            return Some(Probe::Known(entry.note));
        }
        let mut key = key;
        if !key.is_inline() {
            let offset = u32::try_from(self.arena.len() << 1).ok()?;
            self.arena.try_reserve(state.len()).ok()?;
            self.arena.extend(state.iter().copied());
            key = Key(key.0 & !0xffff_ffff | u64::from(offset));
        }
        *entry = Entry { key: key.0, note };
        self.count += 1;
        Some(Probe::New(key))
    }

    #[cold]
    fn grow(&mut self, affords: &dyn Fn(usize) -> bool) -> Option<()> {
        // Small tables grow faster, since the rehashing costs more than the room.
        let slot_bits = self.slot_bits + if (FIRST_SLOT_BITS + 1..16).contains(&self.slot_bits) { 2 } else { 1 };
        (slot_bits <= 32 - SHARD_BITS && affords(size_of::<Entry>() << slot_bits)).then_some(())?;
        let mut table = Table::new(1 << slot_bits)?;
        let entries = table.entries_mut();
        for entry in self.table.entries().iter().filter(|entry| entry.key != 0) {
            let mut slot = home(Key(entry.key), slot_bits);
            while entries[slot].key != 0 {
                slot = (slot + 1) & (entries.len() - 1);
            }
            entries[slot] = *entry;
        }
        (self.table, self.slot_bits) = (table, slot_bits);
        Some(())
    }

    /// The note of `state`, if it is there.
    #[inline]
    pub fn find(&self, key: Key, state: &[u64]) -> Option<u32> {
        let entry = self.table.entries()[self.slot(key, state)];
        (entry.key != 0).then_some(entry.note)
    }

    fn slot_of_stored(&self, key: Key) -> usize {
        let entries = self.table.entries();
        let slots = (home(key, self.slot_bits)..).map(|slot| slot & (entries.len() - 1));
        slots.into_iter().find(|slot| Key(entries[*slot].key) == key).unwrap_or_default()
    }
}

/// The states of one search.
#[derive(Default)]
pub struct Store {
    pub shards: [Shard; SHARDS],
    /// The key of each state, by its number. It is also the queue of the search.
    pub keys: Vec<Key>,
}

impl Store {
    pub fn clear(&mut self) {
        self.shards.iter_mut().for_each(Shard::clear);
        self.keys.clear();
        self.keys.shrink_to(1 << 12);
    }

    pub fn len(&self) -> StateId {
        self.keys.len() as StateId
    }

    #[inline]
    pub fn state(&self, id: StateId) -> &[u64] {
        let key = &self.keys[id as usize];
        if key.is_inline() { key.words(&[]) } else { key.words(&self.shards[key.shard()].arena) }
    }

    pub fn note(&self, id: StateId) -> u32 {
        let key = self.keys[id as usize];
        let shard = &self.shards[key.shard()];
        shard.table.entries()[shard.slot_of_stored(key)].note
    }

    pub fn replace_note(&mut self, id: StateId, note: u32) -> u32 {
        if id.is_multiple_of(32) {
            self.keys[id as usize..].iter().take(32).for_each(|soon| self.shards[soon.shard()].prefetch(*soon));
        }
        let key = self.keys[id as usize];
        let shard = &mut self.shards[key.shard()];
        let slot = shard.slot_of_stored(key);
        std::mem::replace(&mut shard.table.entries_mut()[slot].note, note)
    }
}
