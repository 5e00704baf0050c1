//! The elementary functions, exact at the points where their values are known.

use crate::number::enclosure::{Enclosure, Function};
use crate::number::{Effort, Rational, Real, Signs};

/// The effort that goes into showing an algebraic argument to be 0 or 1. Separation bounds may use 16 times as much.
const KNOWN_POINT_BITS: u32 = 1 << 11;

/// A power with a longer fraction for its exponent is algebraic too, but of a degree that no proof could use.
const MOST_ALGEBRAIC_PART: u64 = 1 << 12;

impl Real {
    pub fn abs(&self, effort: &Effort) -> Real {
        let signs = self.signs_at_a_glance(effort);
        if !signs.meets(Signs::NEGATIVE) {
            self.clone()
        } else if !signs.meets(Signs::POSITIVE) {
            self.neg()
        } else {
            Real::apply(Function::Abs, &self.oriented().1)
        }
    }

    /// `self` or its negation, whichever leads with a positive coefficient, after the sign that turns it back.
    fn oriented(&self) -> (Rational, Real) {
        let leading = self.terms().first().map_or(self.constant(), |term| &term.0);
        if leading.sign().is_lt() { (Rational::MINUS_ONE, self.neg()) } else { (Rational::ONE, self.clone()) }
    }

    pub fn max(&self, other: &Real, effort: &Effort) -> Real {
        if let (Real::Rational(a), Real::Rational(b)) = (self, other) {
            return Real::Rational(a.max(b).clone());
        }
        let difference = self.sub(other);
        match difference.signs_at_a_glance(effort) {
            signs if !signs.meets(Signs::NEGATIVE) => self.clone(),
            signs if !signs.meets(Signs::POSITIVE) => other.clone(),
            _ => self.add(other).add(&difference.abs(effort)).scaled(&Rational::HALF),
        }
    }

    pub fn min(&self, other: &Real, effort: &Effort) -> Real {
        self.neg().max(&other.neg(), effort).neg()
    }

    /// Whether `self` is provably `point`. Only an algebraic expression gets more than a glance.
    fn is_at(&self, point: i64, effort: &Effort) -> bool {
        if let Real::Rational(value) = self {
            return *value == point.into();
        }
        if self.height().is_some() {
            return self.compare(&point.into(), &effort.up_to(KNOWN_POINT_BITS)) == Signs::ZERO;
        }
        self.estimate().may_be_just(point) && self.sub(&point.into()).signs_at_a_glance(effort) == Signs::ZERO
    }

    pub fn exp(&self, effort: &Effort) -> Real {
        if self.is_at(0, effort) { Real::ONE } else { self.exponential() }
    }

    /// The natural logarithm, where the caller has dealt with the case that `self` is not positive.
    pub fn log(&self, effort: &Effort) -> Real {
        match self.as_applied(Function::Exp) {
            Some((coefficient, x)) if *coefficient == Rational::ONE => x.clone(),
            _ if self.is_at(1, effort) => Real::ZERO,
            _ => Real::apply(Function::Log, self),
        }
    }

    /// exp(y·log x) for a base x > 0, and 0 for x = 0 < y. The caller has dealt with the other cases.
    pub fn real_power(&self, exponent: &Real, may_be_zero: bool, effort: &Effort) -> Real {
        let is_short =
            |(num, den): &(i64, i64)| *den == 1 || num.unsigned_abs().max(den.unsigned_abs()) <= MOST_ALGEBRAIC_PART;
        if let Some((num, den)) = exponent.as_rational().and_then(Rational::small_parts).filter(is_short) {
            return self.root(den as u32).pow(&num.into());
        }
        if may_be_zero {
            // An exponential is taken to be positive, so the zero must come from a factor.
            return self.abs(effort).mul(&exponent.sub(&Real::ONE).mul(&self.log(effort)).exp(effort));
        }
        exponent.mul(&self.log(effort)).exp(effort)
    }

    pub fn sin(&self, effort: &Effort) -> Real {
        if let Some(factor) = self.as_multiple_of_pi() {
            return Real::cosine_of_pi_times(&factor.sub(&Rational::HALF));
        }
        let (sign, x) = self.oriented();
        if x.is_at(0, effort) { Real::ZERO } else { Real::apply(Function::Sin, &x).scaled(&sign) }
    }

    pub fn cos(&self, effort: &Effort) -> Real {
        match self.as_multiple_of_pi() {
            Some(factor) => Real::cosine_of_pi_times(factor),
            None if self.is_at(0, effort) => Real::ONE,
            None => Real::apply(Function::Cos, &self.oriented().1),
        }
    }

    pub fn atan(&self, effort: &Effort) -> Real {
        let (sign, x) = self.oriented();
        if x.is_at(0, effort) {
            Real::ZERO
        } else if x.is_at(1, effort) {
            Real::pi().scaled(&sign.mul(&Rational::new(1, 4)))
        } else {
            Real::apply(Function::Atan, &x).scaled(&sign)
        }
    }

    /// ⌊log₂ |self|⌋ of a real that is not 0, or `None` if it could not be decided.
    pub fn ilog2(&self, effort: &Effort) -> Option<i64> {
        if let Real::Rational(value) = self {
            return Some(value.ilog2());
        }
        let size = self.abs(effort);
        let is_near = |enclosure: &Enclosure| {
            // On a box, the comparisons below also tell where to split it.
            enclosure.width_exponent().is_some_and(|width| size.varies() || width + 2 < enclosure.size_exponent())
        };
        let top =
            effort.ladder(&size).map(|bits| size.enclose(bits, effort).enclosure).find(is_near)?.size_exponent() - 1;
        let at_least = |exponent| size.compare(&Real::power_of_two(exponent), effort).is(Signs::NOT_NEGATIVE);
        if at_least(top)? { Some(top) } else { at_least(top - 1)?.then_some(top - 1) }
    }
}
