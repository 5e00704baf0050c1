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
        let shard = &self.0[content_hash(key) as usize % MEMO_SHARDS];
        let lock = || locked(shard);
        if let Some(known) = lock().get(key) {
            return (known.clone(), false);
        }
        let computed = Arc::new(compute());
        let kept = lock().entry(key.clone()).or_insert_with(|| computed.clone()).clone();
        let is_new = Arc::ptr_eq(&kept, &computed);
        (kept, is_new)
    }
}
