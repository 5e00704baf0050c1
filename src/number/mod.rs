//! Integers, rationals, enclosures and exact reals. Nothing here knows of programs.
//!
//! A [`Real`] is a [`Rational`] while that is affordable, and otherwise a sum of shared atoms that is enclosed on
//! demand. A comparison answers with the set of [`Signs`] that could not be ruled out, so it is never a guess.

mod algebraic;
mod atom;
mod decimal;
mod deviation;
mod elementary;
mod enclosure;
mod int;
mod interval;
mod kleenean;
mod rational;
mod real;
mod refine;
mod signs;
mod substitution;
mod sweep;

pub use atom::Limit;
pub use decimal::{Decimals, hulls};
pub use deviation::Deviation;
pub use int::Int;
pub use interval::Interval;
pub use kleenean::{Kleenean, Kleeneans};
pub use rational::{Rational, gcd};
pub use real::Real;
pub use refine::Effort;
pub use signs::Signs;
pub use sweep::Undecided;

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
