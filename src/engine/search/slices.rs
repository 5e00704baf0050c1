//! The states of a search with their parents, a run of numbers at a time, for a file or for other processes.

use super::levels::{MOST_STATES, Search};
use super::store::{BURST, Key, Number, OutOfMemory, Prefetch, Probe, StateId, Store};
use super::system::Portable;
use crate::budget::Budget;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::ops::Range;

/// A slice has about this many bytes.
const SLICE_BYTES: usize = 1 << 22;
const FIRST_SLICE: Number = 1 << 6;

/// What one process holds of a slice.
#[derive(Default, Serialize, Deserialize)]
pub struct Part {
    /// For each state, how far its number and its parent's lie after those of the one before. Both start at 0.
    steps: Vec<(Number, Number)>,
    /// The packed states, with the lowest byte of each word first.
    words: ByteBuf,
    table: ByteBuf,
}

/// Consecutive states, in a part for each process that had them.
pub type Slice = Vec<Part>;

/// Why a slice was not taken in.
pub enum Unloaded {
    /// No search has made it.
    Malformed,
    Full,
}

impl From<OutOfMemory> for Unloaded {
    fn from(_: OutOfMemory) -> Unloaded {
        Unloaded::Full
    }
}

pub(super) fn bytes_of(words: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(size_of_val(words) + 64);
    bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    bytes
}

pub(super) fn words_of(bytes: &[u8]) -> Vec<u64> {
    bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)).collect()
}

impl Part {
    /// About its size.
    pub fn bytes(&self) -> usize {
        2 * self.steps.len() + self.words.len() + self.table.len()
    }

    /// `states` are a number, a parent and words each, in order. Gives `None` if a value cannot be written.
    pub(super) fn of<'a, S: Portable>(
        system: &S,
        packer: &mut S::Packer,
        states: impl Iterator<Item = (Number, Number, &'a [u64])>,
    ) -> Option<Part> {
        let mut steps = Vec::new();
        let mut words = Vec::new();
        let mut last = (0, 0);
        for (number, parent, state) in states {
            steps.push((number - last.0, parent - last.1));
            last = (number, parent);
            let start = words.len();
            words.extend_from_slice(&state[..system.length(state)]);
            system.pack(packer, &mut words[start..]);
        }
        Some(Part { steps, words: bytes_of(&words).into(), table: system.seal(packer)?.into() })
    }
}

/// Cuts the first states of a search into slices, of which `write` makes each and tells its bytes.
pub fn in_slices<E>(states: Number, mut write: impl FnMut(Range<Number>) -> Result<usize, E>) -> Result<(), E> {
    let (mut start, mut count) = (0, FIRST_SLICE);
    while start < states {
        let end = states.min(start + count);
        let bytes = write(start..end)?;
        count = (count * SLICE_BYTES as Number / bytes.max(1) as Number).clamp(1, 4 * count);
        start = end;
    }
    Ok(())
}

/// A state of a slice that is still packed.
#[derive(Clone, Default)]
struct Packed {
    number: Number,
    parent: Number,
    part: usize,
    words: Range<usize>,
}

/// The states that were kept of a slice, in order.
#[derive(Default)]
pub(super) struct Unpacked {
    pub states: Vec<(Number, Number, Range<usize>)>,
    pub words: Vec<u64>,
}

impl Unpacked {
    /// Adds the states to `store`. `label` gives what each is kept with, from its position there and its parent.
    pub fn insert(
        &self,
        store: &mut Store,
        budget: &Budget,
        label: impl Fn(StateId, Number) -> StateId,
    ) -> Result<(), Unloaded> {
        if u64::from(store.len()) + self.states.len() as u64 > MOST_STATES || budget.is_late() {
            return Err(Unloaded::Full);
        }
        store.reserve(self.states.len())?;
        let key = |words: &Range<usize>| Key::new(&self.words[words.clone()], 1);
        for burst in self.states.chunks(BURST) {
            burst.iter().for_each(|(_, _, words)| store.prefetch_slot(key(words)));
            for (_, parent, words) in burst {
                let (state, label) = (&self.words[words.clone()], label(store.len(), *parent));
                if let Probe::Known(_) = store.insert(key(words), state, label, |bytes| budget.affords(bytes))? {
                    return Err(Unloaded::Malformed);
                }
            }
        }
        Ok(())
    }
}

/// Reads the slices of one search, in order.
pub struct Loader<S: Portable> {
    unpackers: Vec<S::Unpacker>,
    next: Number,
    last_parent: Number,
}

impl<S: Portable> Default for Loader<S> {
    fn default() -> Self {
        Loader { unpackers: Vec::new(), next: 0, last_parent: 0 }
    }
}

impl<S: Portable> Loader<S> {
    /// How many states it has read.
    pub fn states(&self) -> Number {
        self.next
    }

    /// Unpacks the states that are `kept`, which is given the number, the parent and the fingerprint of each.
    pub(super) fn unpack(
        &mut self,
        system: &S,
        slice: &Slice,
        mut kept: impl FnMut(Number, Number, u64) -> bool,
    ) -> Option<Unpacked> {
        self.unpackers.resize_with(slice.len().max(self.unpackers.len()), Default::default);
        let words: Vec<_> = slice.iter().map(|part| words_of(&part.words)).collect();
        let mut in_order = vec![Packed::default(); slice.iter().map(|part| part.steps.len()).sum()];
        for (index, part) in slice.iter().enumerate() {
            system.open(&mut self.unpackers[index], &part.table)?;
            let mut state = Packed { part: index, ..Packed::default() };
            for step in &part.steps {
                state.number = state.number.checked_add(step.0)?;
                state.parent = state.parent.checked_add(step.1)?;
                let rest = words[index]
                    .get(state.words.end..)
                    .filter(|rest| rest.first().is_some_and(|word| word & 1 == 1))?;
                state.words = state.words.end..state.words.end + system.length(rest);
                *in_order.get_mut(state.number.checked_sub(self.next)? as usize)? = state.clone();
            }
        }
        let mut unpacked = Unpacked::default();
        for Packed { number, parent, part, words: range } in in_order {
            let state = words[part].get(range).filter(|state| !state.is_empty())?;
            if number != self.next || parent < self.last_parent || parent >= number.max(1) {
                return None;
            }
            (self.next, self.last_parent) = (number + 1, parent);
            if kept(number, parent, system.packed_fingerprint(&self.unpackers[part], state)?) {
                let start = unpacked.words.len();
                unpacked.words.extend_from_slice(state);
                system.unpack(&mut self.unpackers[part], &mut unpacked.words[start..])?;
                unpacked.states.push((number, parent, start..unpacked.words.len()));
            }
        }
        Some(unpacked)
    }

    /// Adds the states of the next slice to a search in one process.
    pub fn load(
        &mut self,
        system: &S,
        budget: &Budget,
        slice: &Slice,
        search: &mut Search<S::Expander, S::Findings>,
    ) -> Result<(), Unloaded> {
        let unpacked = self.unpack(system, slice, |_, _, _| true).ok_or(Unloaded::Malformed)?;
        unpacked.insert(&mut search.store, budget, |_, parent| parent as StateId)
    }
}

/// A slice of a search in one process. Gives `None` if a value cannot be written.
pub fn slice_of<S: Portable>(
    system: &S,
    packer: &mut S::Packer,
    store: &Store,
    states: Range<Number>,
) -> Option<Slice> {
    let ids = states.start as StateId..states.end as StateId;
    let states = ids.clone().zip(store.parents(ids)).map(|(id, parent)| (id.into(), parent.into(), store.state(id)));
    Some(vec![Part::of(system, packer, states)?])
}
