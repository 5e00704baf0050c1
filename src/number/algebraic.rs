//! Deciding equality for expressions in field operations and square roots.
//!
//! The bound is that of Burnikel, Funke, Mehlhorn, Schirra and Schmitt (Algorithmica 55, 2009). Such an expression is
//! U/L for algebraic integers whose conjugates are at most u and l in size. If its degree is at most D and it is not
//! 0, its size is at least 1 / (l·u^(D−1)).

use super::atom::{Atom, Function, Shape, bottom_up};
use super::{Effort, MAX_RATIONAL_BITS, Rational, Real, Signs};
use std::collections::HashMap;

/// Fractions up to this length are multiplied out to see whether the result is short after all.
const MAX_EXACT_BITS: u64 = 16 * MAX_RATIONAL_BITS;

/// Upper bounds on log₂ u and log₂ l. They saturate at `u64::MAX`, which stands for no bound.
#[derive(Clone, Copy)]
pub struct Height {
    above: u64,
    below: u64,
}

impl Height {
    fn of_rational(value: &Rational) -> Height {
        let (above, below) = value.part_bits();
        // A part of one bit is 1, whose logarithm is 0.
        Height { above: if above == 1 { 0 } else { above }, below: if below == 1 { 0 } else { below } }
    }

    fn mul(self, other: Height) -> Height {
        Height { above: self.above.saturating_add(other.above), below: self.below.saturating_add(other.below) }
    }

    fn add(self, other: Height) -> Height {
        let larger = self.above.saturating_add(other.below).max(other.above.saturating_add(self.below));
        Height { above: larger.saturating_add(1), below: self.below.saturating_add(other.below) }
    }

    pub(super) fn of_shape(shape: &Shape) -> Option<Height> {
        match shape {
            Shape::Apply(Function::Sealed | Function::Abs, x) => x.height(),
            Shape::Apply(Function::Inverse, x) => x.height().map(|x| Height { above: x.below, below: x.above }),
            Shape::Apply(Function::Sqrt, x) => x.height().map(|x| Height {
                above: x
                    .above
                    .checked_add(x.below)
                    .filter(|sum| *sum < u64::MAX)
                    .map_or(u64::MAX, |sum| sum.div_ceil(2)),
                below: x.below,
            }),
            Shape::Product(x, y) => Some(x.height()?.mul(y.height()?)),
            Shape::Power(x, exponent) => {
                let times = exponent.to_i64().map_or(u64::MAX, i64::unsigned_abs);
                x.height()
                    .map(|x| Height { above: x.above.saturating_mul(times), below: x.below.saturating_mul(times) })
            }
            _ => None,
        }
    }
}

impl Real {
    pub(super) fn height(&self) -> Option<Height> {
        self.terms().iter().try_fold(Height::of_rational(self.constant()), |sum, (coefficient, atom)| {
            Some(sum.add(Height::of_rational(coefficient).mul(atom.height?)))
        })
    }

    /// A `b` of at most `most` such that this real is 0 if its size is less than 2^-b.
    pub(super) fn separation_bits(&self, most: u64) -> Option<u64> {
        let height = self.height().filter(|height| height.below <= most)?;
        let atoms = bottom_up(self, |_| true);
        let roots = atoms.iter().filter(|atom| matches!(atom.shape, Shape::Apply(Function::Sqrt, _))).count();
        let degree = 1u64.checked_shl(u32::try_from(roots).ok()?)?;
        height.above.checked_mul(degree - 1)?.checked_add(height.below).filter(|bits| *bits <= most)
    }

    /// The fraction that this real provably is, if one of at most [`MAX_RATIONAL_BITS`] bits is found.
    pub fn to_rational(&self, effort: &Effort) -> Option<Rational> {
        if let Real::Rational(value) = self {
            return Some(value.clone());
        }
        self.height()?;
        self.multiplied_out(effort)
            .or_else(|| self.recognised(effort))
            .filter(|value| value.bits() <= MAX_RATIONAL_BITS)
    }

    /// The exact value of an expression without square roots, if no step of it is too long.
    fn multiplied_out(&self, effort: &Effort) -> Option<Rational> {
        let mut values = HashMap::<usize, Rational>::new();
        let value_of = |x: &Real, values: &HashMap<usize, Rational>| {
            let term = |(coefficient, atom): &(Rational, Atom)| coefficient.mul(&values[&atom.address()]);
            x.terms().iter().map(term).fold(x.constant().clone(), |sum, term| sum.add(&term))
        };
        let affordable =
            |atom: &Atom| atom.height.is_some_and(|height| height.above.max(height.below) <= MAX_EXACT_BITS);
        // A square root has a lower height than its operand, so each atom must be asked.
        let atoms = bottom_up(self, affordable);
        let is_root = |atom: &Atom| matches!(atom.shape, Shape::Apply(Function::Sqrt, _));
        if atoms.iter().any(|atom| !affordable(atom) || is_root(atom)) {
            return None;
        }
        for atom in atoms {
            if effort.is_halted() {
                return None;
            }
            let value = match &atom.shape {
                Shape::Apply(Function::Sealed, x) => value_of(x, &values),
                Shape::Apply(Function::Abs, x) => value_of(x, &values).abs(),
                Shape::Apply(Function::Inverse, x) => value_of(x, &values).inverse()?,
                Shape::Product(x, y) => value_of(x, &values).mul(&value_of(y, &values)),
                Shape::Power(x, exponent) => value_of(x, &values).pow(u32::try_from(exponent.to_i64()?).ok()?),
                _ => return None,
            };
            values.insert(atom.address(), value);
        }
        Some(value_of(self, &values))
    }

    /// Guesses a fraction from an enclosure, and keeps it only if the separation bound proves it.
    fn recognised(&self, effort: &Effort) -> Option<Rational> {
        self.separation_bits(effort.max_separation_bits())?;
        // The denominator of a rational U/L is at most l^D; in practice it is at most l.
        let bits = 2 * self.height()?.below.min(4096) as u32 + 64;
        let (lo, hi) = self.bounds(bits, effort)?;
        let margin = Rational::power_of_two(-(bits as i32));
        let guess = Rational::simplest_between(&lo.sub(&margin), &hi.add(&margin));
        (self.compare(&guess.clone().into(), effort) == Signs::ZERO).then_some(guess)
    }
}
