//! Which balls err together. In `x * (1 - x)` the errors of the two factors largely cancel, and radii alone cannot tell.
//!
//! A ball's value is `middle ± radius · ε`, for some ε in [-1, 1] that is its *origin*. A ball that is a multiple of
//! another, or another plus something far more precise, has the same origin, up to a small share of its radius.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// An operation passes an origin on if all other errors in it lie this many bits below the radius. With the rounding
/// of radii, it then adds less than 2^-18 of the radius to what the origin does not explain.
pub const DOMINANCE_BITS: i64 = 22;

/// An origin is passed on at most this often, so it explains all but 2^-15 of a radius.
const MOST_STEPS: u8 = 8;

/// Two radii of one origin cancel up to 2 to this power of their sum.
pub const UNEXPLAINED_EXPONENT: i64 = -14;

/// Each thread numbers its origins within a range of its own, this long.
const ORIGINS_A_THREAD: u64 = 1 << 44;

static NEXT_RANGE: AtomicU64 = AtomicU64::new(ORIGINS_A_THREAD);

thread_local! {
    static NEXT_ORIGIN: Cell<u64> = const { Cell::new(0) };
}

#[derive(Clone, Copy, Debug)]
pub struct Noise {
    origin: u64,
    is_negated: bool,
    steps: u8,
}

impl Noise {
    /// An origin that no other ball has.
    #[inline]
    pub fn fresh() -> Noise {
        let mut origin = NEXT_ORIGIN.get();
        if origin.is_multiple_of(ORIGINS_A_THREAD) {
            origin = NEXT_RANGE.fetch_add(ORIGINS_A_THREAD, Relaxed);
        }
        NEXT_ORIGIN.set(origin + 1);
        Noise { origin, is_negated: false, steps: 0 }
    }

    #[inline]
    pub fn negated_if(self, negates: bool) -> Noise {
        Noise { is_negated: self.is_negated != negates, ..self }
    }

    /// The noise of a result that this one dominates, unless it has been passed on too often.
    #[inline]
    pub fn passed_on(self) -> Option<Noise> {
        (self.steps < MOST_STEPS).then_some(Noise { steps: self.steps + 1, ..self })
    }

    /// Whether one ball is too high just when the other is too low.
    #[inline]
    pub fn opposes(self, other: Noise) -> bool {
        self.origin == other.origin && self.is_negated != other.is_negated
    }
}
