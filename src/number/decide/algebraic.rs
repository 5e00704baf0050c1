//! Deciding equality for expressions in field operations, roots and cosines at rational multiples of π.
//!
//! The bound is that of Burnikel, Funke, Mehlhorn, Schirra and Schmitt (Algorithmica 55, 2009). Such an expression is
//! U/L for algebraic integers whose conjugates are at most u and l in size. If its degree is at most D and it is not
//! 0, its size is at least 1 / (l·u^(D−1)).

use super::effort::LEAST_WORKING_BITS;
use crate::number::enclosure::Function;
use crate::number::expression::{Atom, Shape, bottom_up};
use crate::number::{Effort, MAX_RATIONAL_BITS, Rational, Real, Signs, prime_powers};
use std::collections::{BTreeMap, HashMap};

/// Fractions up to this length are multiplied out to see whether the result is short after all.
const MAX_EXACT_BITS: u64 = 16 * MAX_RATIONAL_BITS;

impl Real {
    /// A `b` of at most `most` such that this real is 0 if its size is less than 2^-b.
    pub fn separation_bits(&self, most: u64) -> Option<u64> {
        let height = self.height().filter(|height| height.below <= most)?;
        let atoms = bottom_up(self, |_| true);
        let mut roots = atoms.iter().filter_map(|atom| root_degree(atom));
        let degree =
            roots.try_fold(degree_of_cosines(&atoms)?, |product, degree| product.checked_mul(degree.into()))?;
        height.above.checked_mul(degree - 1)?.checked_add(height.below).filter(|bits| *bits <= most)
    }

    /// Whether the separation bound shows that it is 0.
    pub(super) fn is_algebraic_zero(&self, effort: &Effort) -> bool {
        let Some(gap) = self.separation_bits(effort.max_separation_bits()) else { return false };
        let mut bits = LEAST_WORKING_BITS;
        while u64::from(bits) <= 2 * effort.max_separation_bits() && !effort.is_halted() {
            let enclosure = self.enclose(bits, effort).enclosure;
            if !enclosure.signs().meets(Signs::ZERO) {
                return false;
            }
            if enclosure.is_smaller_than(gap) {
                return true;
            }
            bits *= 2;
        }
        false
    }

    /// The fraction that this real provably is, if one of at most [`MAX_RATIONAL_BITS`] bits is found.
    pub fn to_rational(&self, effort: &Effort) -> Option<Rational> {
        if let Real::Rational(value) = self {
            return Some(value.clone());
        }
        let is_it = |guess: &Rational| self.sub(&guess.clone().into()).signs_at_length(effort) == Signs::ZERO;
        let guessed = self.estimate().simple_fraction().filter(is_it);
        if guessed.is_some() || self.height().is_none() {
            return guessed;
        }
        self.multiplied_out(effort)
            .or_else(|| self.recognised(effort))
            .filter(|value| value.bits() <= MAX_RATIONAL_BITS)
    }

    /// The exact value of an expression without roots, if no step of it is too long.
    fn multiplied_out(&self, effort: &Effort) -> Option<Rational> {
        let mut values = HashMap::<usize, Rational>::new();
        let value_of = |x: &Real, values: &HashMap<usize, Rational>| {
            let term = |(coefficient, atom): &(Rational, Atom)| coefficient.mul(&values[&atom.address()]);
            x.terms().iter().map(term).fold(x.constant().clone(), |sum, term| sum.add(&term))
        };
        let affordable =
            |atom: &Atom| atom.height.is_some_and(|height| height.above.max(height.below) <= MAX_EXACT_BITS);
        // A root has a lower height than its operand, so each atom must be asked.
        let atoms = bottom_up(self, affordable);

        if atoms.iter().any(|atom| !affordable(atom) || root_degree(atom).is_some()) {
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

fn root_degree(atom: &Atom) -> Option<u32> {
    if let Shape::Apply(function, _) = atom.shape { function.root_degree() } else { None }
}

/// A bound on the degree of the field that the cosines among `atoms` generate: φ(n)/2, if each is at a multiple of 2π/n.
fn degree_of_cosines(atoms: &[&Atom]) -> Option<u64> {
    let mut totients = BTreeMap::<u32, u32>::new();
    let denominators = atoms.iter().filter_map(|atom| atom.shape.as_cosine_of_turn()).map(|turn| turn.1);
    for (prime, power) in denominators.flat_map(prime_powers) {
        let totient = totients.entry(prime).or_default();
        *totient = (power - power / prime).max(*totient);
    }
    Some(totients.into_values().try_fold(1u64, |product, totient| product.checked_mul(totient.into()))?.div_ceil(2))
}
