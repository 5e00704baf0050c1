//! One word that stands for a state.

pub(super) const SHARD_BITS: u32 = 5;
pub const SHARDS: usize = 1 << SHARD_BITS;

/// The part of a long state's key that is its hash.
const HASH_MASK: u64 = !0xffff_ffff;

/// The position of a state in its store. In one process it is the state's [`Number`].
pub type StateId = u32;

/// The position of a state in breadth-first order, over all processes.
pub type Number = u64;

/// A state of one word, which is odd; or else a 32-bit hash above twice an offset into an arena.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Key(pub(super) u64);

impl Key {
    /// The key of `state`, whose words will stand at `offset` if there are several.
    #[inline]
    pub fn new(state: &[u64], offset: usize) -> Key {
        match state {
            [word] => Key(*word),
            _ => Key(state.iter().fold(0, |hash, word| mix(hash ^ word)) & HASH_MASK | (offset as u64) << 1),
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

    /// Whether both are keys of long states, with one hash.
    #[inline]
    pub(super) fn has_hash_of_long(self, other: Key) -> bool {
        !self.is_inline() && self.0 & HASH_MASK == other.0 & HASH_MASK
    }

    /// The key of the same long state at another offset, if a key can hold that.
    #[inline]
    pub(super) fn moved_to(self, offset: usize) -> Option<Key> {
        Some(Key(self.0 & HASH_MASK | u64::from(u32::try_from(offset << 1).ok()?)))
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
