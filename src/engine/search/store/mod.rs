//! The set of states seen, split into shards by hash. One thread at a time writes to a shard.
//!
//! A state of one word is its own key, so a probe costs one cache miss. A longer state lives in its shard's arena,
//! and is always compared whole.

mod key;
mod numbering;
mod shard;
mod states;
mod table;

pub use key::{Key, Number, SHARDS, StateId};
pub use numbering::Numbering;
pub use shard::{Probe, Shard};
pub use states::Store;
pub use table::{BURST, OutOfMemory, Prefetch};
