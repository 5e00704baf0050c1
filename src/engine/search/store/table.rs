//! The memory of a hash table, and loading it ahead.

use super::key::Key;
use crate::budget::{Budget, StopReason};
use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;
use std::ops::Range;

const PAGE_BYTES: usize = 4096;

/// A table this large is mapped by itself, so that it can have huge pages.
const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A mapping has at least this much address space, so that its table doubles three times in place.
const LEAST_MAPPED_BYTES: usize = 12 << 20;

/// How many slots are fetched at once. A prefetch waits for its address to be translated, so they go in bursts: one
/// between each two probes would wait alone.
pub const BURST: usize = 32;

/// A table that can start to load what a probe will read, so that the cache misses of several probes overlap.
pub trait Prefetch {
    fn prefetch_slot(&self, key: Key);

    /// Loads the long state that `key` will be compared with. Its slot should be loaded by now.
    fn prefetch_state(&self, key: Key);
}

/// The budget or the system has refused more room.
pub struct OutOfMemory;

impl OutOfMemory {
    /// Halts the run for it.
    pub fn halt(self, budget: &Budget) -> StopReason {
        budget.halt(StopReason::Memory);
        StopReason::Memory
    }
}

/// A slot. It is empty if its key is 0.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub key: u64,
    /// The number of a state: in a shard that of the parent, and in a numbering the state's own.
    pub id: u32,
}

pub(super) enum Table {
    Heap(Vec<Entry>),
    /// The entries are this part of the mapping, which starts on a huge page.
    Mapped(MmapMut, Range<usize>),
}

impl Table {
    pub fn new(slots: usize) -> Result<Table, OutOfMemory> {
        let bytes = slots * size_of::<Entry>();
        if bytes < HUGE_PAGE_BYTES / 2 {
            return Ok(Table::Heap(vec![Entry::zeroed(); slots]));
        }
        let room = bytes.max(LEAST_MAPPED_BYTES).next_multiple_of(HUGE_PAGE_BYTES);
        let mut map = MmapMut::map_anon(room + HUGE_PAGE_BYTES).map_err(|_| OutOfMemory)?;
        // Without huge pages it is slower, and no less right.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let start = map.as_ptr().addr().next_multiple_of(HUGE_PAGE_BYTES) - map.as_ptr().addr();
        touch(&mut map[start..start + bytes]);
        Ok(Table::Mapped(map, start..start + bytes))
    }

    /// Appends empty slots until it has `slots`, and tells whether there was room. Fresh pages cost more than
    /// rehashing does, and this takes half as many as a new table.
    pub fn extend_to(&mut self, slots: usize) -> bool {
        let Table::Mapped(map, part) = self else { return false };
        let end = part.start + slots * size_of::<Entry>();
        let Some(fresh) = map.get_mut(part.end..end) else { return false };
        touch(fresh);
        part.end = end;
        true
    }

    #[inline]
    pub fn entries(&self) -> &[Entry] {
        match self {
            Table::Heap(entries) => entries,
            Table::Mapped(map, part) => bytemuck::cast_slice(&map[part.clone()]),
        }
    }

    #[inline]
    pub fn entries_mut(&mut self) -> &mut [Entry] {
        match self {
            Table::Heap(entries) => entries,
            Table::Mapped(map, part) => bytemuck::cast_slice_mut(&mut map[part.clone()]),
        }
    }
}

/// A page that is read first is the shared zero page, and replacing that later interrupts every other thread.
fn touch(fresh: &mut [u8]) {
    fresh.iter_mut().step_by(PAGE_BYTES).for_each(|byte| *byte = 0);
}

/// Asks for a cache line. Cache misses are most of the cost of a probe, and this is the only way to overlap them.
#[inline(always)]
pub(super) fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: a prefetch never faults and changes no memory, and every x86-64 processor has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Asks for the slots that a probe from `home` is likely to read. They may straddle two cache lines.
#[inline(always)]
pub(super) fn prefetch_probe(entries: &[Entry], home: usize) {
    const LIKELY_STEPS: usize = 3;
    let slot = entries.as_ptr().wrapping_add(home);
    prefetch(slot);
    prefetch(slot.wrapping_add(LIKELY_STEPS));
}
