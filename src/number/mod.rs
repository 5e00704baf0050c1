//! Numbers, in four layers, each of which uses only those before it. Nothing here knows of programs.
//!
//! | layer | job |
//! | --- | --- |
//! | [`exact`] | integers, fractions, Kleeneans and sets of signs |
//! | [`enclosure`] | intervals that contain a real, rounded outward |
//! | [`expression`] | a [`Real`]: a fraction while that is affordable, and otherwise a sum of shared atoms |
//! | [`decide`] | the [`Signs`] that a real may have, and its digits; an answer is never a guess |

mod decide;
mod enclosure;
mod exact;
mod expression;

pub use decide::{Decimals, Effort, Undecided, hulls, unless_stopped};
pub use enclosure::{Ball, Function, Magnitude};
pub use exact::{Int, Interval, Kleenean, Kleeneans, Rational, Signs, fraction, gcd, prime_powers};
pub use expression::{Decoder, Deviation, Encoder, Estimate, Limit, Origins, Real};

/// A rational whose numerator or denominator is longer than this becomes an enclosed real.
pub const MAX_RATIONAL_BITS: u64 = 1 << 16;

/// An integer longer than this ends the run with `unknown`.
pub const MAX_INTEGER_BITS: u64 = 1 << 24;

/// A hash that depends on the content alone, so that orders based on it are the same in every run.
pub fn content_hash(value: &impl std::hash::Hash) -> u64 {
    use std::hash::BuildHasher;
    foldhash::quality::FixedState::default().hash_one(value)
}

/// Runs one level of a recursion, on a fresh stack segment if the current one is nearly full.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

#[cfg(test)]
mod tests;
