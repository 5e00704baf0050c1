//! The elementary functions that need no comparison, in the forms that let equal values be identical.

use super::{Real, Shape};
use crate::number::enclosure::Function;
use crate::number::{Int, Rational};

/// The squares of these are taken out of a rational radicand, so that √8 and 2√2 are identical.
const SMALL_PRIMES: [u32; 10] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29];

impl Real {
    pub fn pi() -> Real {
        Real::atom(Shape::Pi)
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

    pub fn exponential(&self) -> Real {
        match self.as_applied(Function::Log) {
            Some((coefficient, x)) if *coefficient == Rational::ONE => x.clone(),
            _ if *self == Real::ZERO => Real::ONE,
            _ => Real::apply(Function::Exp, self),
        }
    }
}
