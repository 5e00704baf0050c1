//! States that leave their process. The number of an interned value becomes a position in a table that goes along.

use super::packing::{INTERNED_BITS, Reader};
use super::task::Task;
use crate::ir::Value;
use crate::number::{Decoder, Encoder, Origins, content_hash};
use indexmap::IndexSet;
use smallvec::SmallVec;

/// The bit at which each interned value's number starts in a state, and that number.
type References = SmallVec<[(usize, u64); 8]>;

/// It makes the tables for one [`Unpacker`].
#[derive(Default)]
pub struct Packer {
    encoder: Encoder,
    numbers: IndexSet<u64, foldhash::fast::FixedState>,
}

#[derive(Default)]
pub struct Unpacker {
    decoder: Decoder,
    /// Each value of the last table, with its number here once it has one.
    table: Vec<(Value, Option<u64>)>,
}

fn references(task: &Task, state: &[u64]) -> References {
    let mut references = References::new();
    skip(task, state, |bit, number| references.push((bit, number)));
    references
}

#[inline]
fn skip(task: &Task, state: &[u64], interned: impl FnMut(usize, u64)) -> usize {
    let mut reader = Reader::new(state);
    task.code.sites.get(reader.position().site as usize).map_or(0, |site| reader.skip(&site.live, interned))
}

/// Replaces the number `old` that starts at `bit`.
fn renumber(state: &mut [u64], bit: usize, old: u64, new: u64) {
    let difference = u128::from(old ^ new) << (bit % 64);
    state[bit / 64] ^= difference as u64;
    if bit % 64 + INTERNED_BITS as usize > 64 {
        state[bit / 64 + 1] ^= (difference >> 64) as u64;
    }
}

/// It must owe nothing to the hash of the store, or a process would use only some of its shards.
#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0xa076_1d64_78bd_642f;
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xe703_7ed1_a0b4_28db)
}

#[inline]
fn hash_of_words(state: &[u64]) -> u64 {
    state.iter().fold(0, |hash, word| mix(hash, *word))
}

/// The hash of a state with the content of its values in place of their numbers.
fn hash_by_content(task: &Task, state: &[u64], hash_of_value: impl Fn(u64) -> Option<u64>) -> Option<u64> {
    let references = references(task, state);
    let mut blank = SmallVec::<[u64; 16]>::from_slice(state);
    references.iter().for_each(|(bit, number)| renumber(&mut blank, *bit, *number, 0));
    references.iter().try_fold(hash_of_words(&blank), |hash, (_, number)| Some(mix(hash, hash_of_value(*number)?)))
}

impl Task<'_> {
    /// How many of these words are a state.
    #[inline]
    pub fn words_in(&self, state: &[u64]) -> usize {
        skip(self, state, |_, _| ())
    }

    /// A hash of a state that is the same in every process.
    #[inline]
    pub fn hash_by_content(&self, state: &[u64]) -> u64 {
        if !self.interner.is_used() {
            return hash_of_words(state);
        }
        hash_by_content(self, state, |number| Some(content_hash(&self.interner.value(number)))).unwrap_or_default()
    }
}

impl Packer {
    #[inline]
    pub fn pack(&mut self, task: &Task, state: &mut [u64]) {
        if task.interner.is_used() {
            for (bit, number) in references(task, state) {
                renumber(state, bit, number, self.numbers.insert_full(number).0 as u64);
            }
        }
    }

    pub fn seal(&mut self, task: &Task) -> Option<Vec<u8>> {
        let table: Vec<_> = self.numbers.drain(..).map(|number| task.interner.value(number)).collect();
        self.encoder.encode(&table)
    }
}

impl Unpacker {
    pub fn open(&mut self, table: &[u8], origins: Origins) -> Option<()> {
        self.table =
            self.decoder.decode::<Vec<Value>>(table, origins)?.into_iter().map(|value| (value, None)).collect();
        Some(())
    }

    /// What [`Task::hash_by_content`] will give for a packed state.
    #[inline]
    pub fn hash_by_content(&self, task: &Task, state: &[u64]) -> Option<u64> {
        if self.table.is_empty() {
            return Some(hash_of_words(state));
        }
        hash_by_content(task, state, |position| Some(content_hash(&self.table.get(position as usize)?.0)))
    }

    #[inline]
    pub fn unpack(&mut self, task: &Task, state: &mut [u64]) -> Option<()> {
        if !self.table.is_empty() {
            for (bit, position) in references(task, state) {
                let (value, number) = self.table.get_mut(position as usize)?;
                renumber(state, bit, position, *number.get_or_insert_with(|| task.interner.number(value)));
            }
        }
        Some(())
    }
}
