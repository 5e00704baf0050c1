//! From exact reals to balls, and back.

use super::{Decimals, Effort};
use crate::number::enclosure::Enclosure;
use crate::number::{Ball, Limit, Rational, Real, Signs, content_hash};
use std::sync::Arc;

/// A ball is searched for a simple fraction on a grid of at most this many bits.
const MOST_GRID_BITS: i64 = 256;

/// A fraction is a surprise if the ball is narrower than the square of its denominator explains, by this many bits.
const SURPRISING_BITS: u64 = 16;

/// A real of which nothing is known but one enclosure.
struct Measured(Enclosure);

impl Limit for Measured {
    fn approximate(&self, _: u32) -> Option<Real> {
        None
    }

    fn arguments(&self) -> Vec<Real> {
        Vec::new()
    }

    fn content_hash(&self) -> u64 {
        content_hash(&(self.0.lo.as_ord(), self.0.hi.as_ord()))
    }

    fn as_enclosure(&self) -> Option<&Enclosure> {
        Some(&self.0)
    }
}

impl Ball {
    /// Becomes an enclosure of `x`, working with `bits` bits.
    pub fn set_real(&mut self, x: &Real, bits: u32, effort: &Effort) {
        self.set_enclosure(&x.enclose(bits, effort).enclosure, bits);
    }

    /// The real that it encloses, which can never be refined any further.
    pub fn to_real(&self) -> Real {
        Real::limit(Arc::new(Measured(self.to_enclosure())))
    }

    pub fn decimals(&self, digits: u32) -> Decimals {
        self.to_enclosure().to_digits(digits)
    }

    /// Whether it holds a fraction that is too simple to be there by chance.
    pub fn holds_simple_fraction(&self) -> bool {
        let bits = (-self.radius().exponent()).clamp(0, MOST_GRID_BITS) as u32;
        let Some((lo, hi)) = self.to_enclosure().on_grid(bits) else { return false };
        let step = Rational::power_of_two(-(bits as i32));
        let simplest = Rational::simplest_between(&lo.sub(&step), &hi.add(&step));
        let mut fraction = Ball::default();
        fraction.set_rational(&simplest, (self.size().max(0) as u32).saturating_add(2 * bits));
        2 * simplest.part_bits().1 + SURPRISING_BITS <= u64::from(bits)
            && Ball::default().compare(self, &fraction).meets(Signs::ZERO)
    }
}
