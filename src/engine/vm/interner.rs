//! The values that are too large for a state, each under a number.

use crate::ir::Value;
use crate::locks::locked;
use crate::number::content_hash;
use hashbrown::HashTable;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

const SHARDS: usize = 16;

/// The numbers depend on timing, but only hashes and equality ever see them.
#[derive(Default)]
pub struct Interner {
    shards: [Shard; SHARDS],
    is_used: AtomicBool,
}

/// Aligned so that two locks never share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shard(Mutex<Values>);

#[derive(Default)]
struct Values {
    entries: HashTable<Entry>,
    list: Vec<Value>,
}

/// It keeps part of the hash, so that neither growing the table nor a failed search has to read a value.
struct Entry {
    hash: u32,
    position: u32,
}

/// The table reads both ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Values {
    fn position(&mut self, value: &Value, hash: u32) -> u32 {
        let is_it = |entry: &Entry| entry.hash == hash && self.list[entry.position as usize] == *value;
        if let Some(entry) = self.entries.find(spread(hash), is_it) {
            return entry.position;
        }
        let position = u32::try_from(self.list.len()).expect("memory runs out before a shard is full");
        self.list.push(value.clone());
        self.entries.insert_unique(spread(hash), Entry { hash, position }, |entry| spread(entry.hash));
        position
    }
}

impl Interner {
    fn shard(&self, index: usize) -> MutexGuard<'_, Values> {
        locked(&self.shards[index].0)
    }

    /// Whether any state can refer to it.
    #[inline]
    pub(super) fn is_used(&self) -> bool {
        self.is_used.load(Relaxed)
    }

    pub(super) fn number(&self, value: &Value) -> u64 {
        if !self.is_used() {
            self.is_used.store(true, Relaxed);
        }
        let hash = content_hash(value);
        let shard = hash as usize % SHARDS;
        let position = self.shard(shard).position(value, (hash >> 32) as u32);
        u64::from(position) * SHARDS as u64 + shard as u64
    }

    pub(super) fn value(&self, number: u64) -> Value {
        self.shard(number as usize % SHARDS).list[number as usize / SHARDS].clone()
    }

    pub fn clear(&mut self) {
        *self.is_used.get_mut() = false;
        let shards = self.shards.iter_mut().flat_map(|shard| shard.0.get_mut());
        let mut used: Vec<_> = shards.filter(|values| !values.list.is_empty()).map(std::mem::take).collect();
        // Taking from each shard in turn frees values about as they lie in memory, which spares most cache misses.
        let longest = used.iter().map(|values| values.list.len()).max().unwrap_or(0);
        for length in (0..longest).rev() {
            used.iter_mut().for_each(|values| values.list.truncate(length));
        }
    }
}
