//! The elementary functions that need no comparison, in the forms that let equal values be identical.

use super::{Real, Shape};
use crate::number::enclosure::Function;
use crate::number::{Int, Rational};

/// The squares of these are taken out of a rational radicand, so that √8 and 2√2 are identical.
const SMALL_PRIMES: [u32; 10] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29];

/// A cosine at a finer share of a turn is algebraic too, but of a degree that no proof could use.
const MOST_TURN_DENOMINATOR: i64 = 1 << 20;

impl Shape {
    /// The `a` and `b` of cos(2π·a/b), in lowest terms and with 0 < a < b.
    pub fn as_cosine_of_turn(&self) -> Option<(u32, u32)> {
        let Shape::Apply(Function::Cos, angle) = self else { return None };
        let (a, b) = angle.as_multiple_of_pi()?.mul(&Rational::HALF).small_parts()?;
        (0 < a && a < b && b <= MOST_TURN_DENOMINATOR).then_some((a as u32, b as u32))
    }
}

impl Real {
    pub fn pi() -> Real {
        Real::atom(Shape::Pi)
    }

    pub fn as_multiple_of_pi(&self) -> Option<&Rational> {
        let (coefficient, atom) = self.as_multiple()?;
        (atom.shape == Shape::Pi).then_some(coefficient)
    }

    /// cos(π·`factor`), as ± the cosine of an acute angle, or as a square root at the multiples of π/4 and π/6.
    pub fn cosine_of_pi_times(factor: &Rational) -> Real {
        let half_turns = factor.add(&Rational::HALF).floor();
        let acute = factor.sub(&(&half_turns).into()).abs();
        let half_root = |n: i64| Real::from(n).sqrt().scaled(&Rational::HALF);
        let cosine = match acute.small_parts() {
            Some((0, _)) => Real::ONE,
            Some((1, 6)) => half_root(3),
            Some((1, 4)) => half_root(2),
            Some((1, 3)) => Rational::HALF.into(),
            Some((1, 2)) => Real::ZERO,
            _ => Real::apply(Function::Cos, &Real::pi().scaled(&acute)),
        };
        if half_turns.is_even() { cosine } else { cosine.neg() }
    }

    /// The paper's precision embedding, 2^`exponent`.
    pub fn power_of_two(exponent: i64) -> Real {
        Real::from(2).pow(&exponent.into())
    }

    /// The square root, where the caller has dealt with the case that `self` is negative.
    pub fn sqrt(&self) -> Real {
        let Real::Rational(value) = self else { return Real::apply(Function::Sqrt, self) };
        if let Some(root) = value.exact_sqrt() {
            return root.into();
        }
        let (num, den) = value.to_big().into_owned().into_numer_denom();
        let mut radicand = num * &den;
        let mut outside = rug::Rational::from((1, den));
        for prime in SMALL_PRIMES {
            let (rest, squares) = radicand.remove_factor(&(prime * prime).into());
            radicand = rest;
            outside *= rug::Integer::from(rug::Integer::u_pow_u(prime, squares));
        }
        Real::apply(Function::Sqrt, &Rational::from(&Int::from(radicand)).into()).mul(&Rational::from(outside).into())
    }

    /// The real root of a positive degree, where the caller has dealt with an even root of a negative number.
    pub fn root(&self, degree: u32) -> Real {
        match degree {
            1 => self.clone(),
            2 => self.sqrt(),
            _ => match self.as_rational().and_then(|value| value.exact_root(degree)) {
                Some(root) => root.into(),
                None => Real::apply(Function::Root(degree), self),
            },
        }
    }

    pub fn exponential(&self) -> Real {
        match self.as_applied(Function::Log) {
            Some((coefficient, x)) if *coefficient == Rational::ONE => x.clone(),
            _ if *self == Real::ZERO => Real::ONE,
            _ => Real::apply(Function::Exp, self),
        }
    }
}
