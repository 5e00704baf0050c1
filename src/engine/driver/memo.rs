//! Results that are computed once.

use crate::locks::locked;
use crate::number::content_hash;
use std::hash::Hash;
use std::sync::{Arc, Mutex};

const MEMO_SHARDS: usize = 16;

/// A table that threads fill together. None waits for another: two may compute one entry, and the first is kept.
pub struct Memo<K, V>([Mutex<foldhash::HashMap<K, Arc<V>>>; MEMO_SHARDS]);

impl<K: Eq + Hash + Clone, V> Memo<K, V> {
    pub fn new() -> Self {
        Memo(std::array::from_fn(|_| Mutex::default()))
    }

    /// The entry for `key`, and whether this call made it.
    pub fn get(&self, key: &K, compute: impl FnOnce() -> V) -> (Arc<V>, bool) {
        match self.known(key) {
            Some(known) => (known, false),
            None => self.keep(key.clone(), compute()),
        }
    }

    pub fn known(&self, key: &K) -> Option<Arc<V>> {
        self.shard(key).get(key).cloned()
    }

    /// The entry for `key`, which becomes `value` unless there is one, and whether it has.
    pub fn keep(&self, key: K, value: V) -> (Arc<V>, bool) {
        let value = Arc::new(value);
        let kept = self.shard(&key).entry(key).or_insert_with(|| value.clone()).clone();
        let is_new = Arc::ptr_eq(&kept, &value);
        (kept, is_new)
    }

    fn shard(&self, key: &K) -> std::sync::MutexGuard<'_, foldhash::HashMap<K, Arc<V>>> {
        locked(&self.0[content_hash(key) as usize % MEMO_SHARDS])
    }
}
