//! Double precision with a rigorous bound on the error, which settles most signs before MPFR is asked.

use crate::number::{Rational, Signs};

/// A real within `radius` of `middle`.
///
/// An operation that overflows, or that may be undefined, gives an estimate that is not finite. So does every
/// operation on such an estimate, and it has no sign.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub(super) middle: f64,
    pub(super) radius: f64,
}

/// Covers what underflow can lose, and keeps the arithmetic clear of slow subnormal numbers.
const FLOOR: f64 = 1e-150;

/// About this share of all estimates hold, by chance, a fraction that is taken for simple.
const SURPRISING_CHANCE: f64 = 1e-4;

/// Up to this size, an exponent of 2 gives a normal double.
const MOST_EXPONENT: u64 = 1000;

impl Estimate {
    pub const UNKNOWN: Estimate = Estimate { middle: f64::NAN, radius: f64::NAN };
    pub(super) const ONE: Estimate = Estimate::rounded(1.0, 0.0);

    /// A `middle` and a `radius` that have each been rounded a few times.
    #[inline]
    pub(super) const fn rounded(middle: f64, radius: f64) -> Estimate {
        let rounding = 4.0 * f64::EPSILON * middle.abs() + FLOOR;
        Estimate { middle, radius: radius * (1.0 + 16.0 * f64::EPSILON) + rounding }
    }

    #[inline]
    pub fn of_fraction(num: i64, den: i64) -> Estimate {
        Estimate::rounded(if den == 1 { num as f64 } else { num as f64 / den as f64 }, 0.0)
    }

    #[inline]
    pub fn of_rational(value: &Rational) -> Estimate {
        Estimate::rounded(value.to_f64(), 0.0)
    }

    #[inline]
    pub fn power_of_two(exponent: i64) -> Estimate {
        if exponent.unsigned_abs() > MOST_EXPONENT {
            return Estimate::UNKNOWN;
        }
        Estimate::rounded(f64::from_bits(((exponent + 1023) as u64) << 52), 0.0)
    }

    #[inline]
    pub fn plus(self, other: Estimate) -> Estimate {
        Estimate::rounded(self.middle + other.middle, self.radius + other.radius)
    }

    #[inline]
    pub fn minus(self, other: Estimate) -> Estimate {
        self.plus(other.negated())
    }

    #[inline]
    pub fn negated(self) -> Estimate {
        Estimate { middle: -self.middle, ..self }
    }

    #[inline]
    pub fn abs(self) -> Estimate {
        Estimate { middle: self.middle.abs(), ..self }
    }

    #[inline]
    pub fn times(self, other: Estimate) -> Estimate {
        let radius = self.middle.abs() * other.radius + (other.middle.abs() + other.radius) * self.radius;
        Estimate::rounded(self.middle * other.middle, radius)
    }

    #[inline]
    pub fn over(self, other: Estimate) -> Estimate {
        if other.middle.abs() > 2.0 * other.radius {
            // For middles a and b, x/y − a/b = ((x − a) − (a/b)(y − b)) / y.
            let middle = self.middle / other.middle;
            let least_divisor = other.middle.abs() - other.radius;
            Estimate::rounded(middle, (self.radius + middle.abs() * other.radius) / least_divisor)
        } else {
            Estimate::UNKNOWN
        }
    }

    pub fn pow(self, exponent: i64) -> Estimate {
        if exponent == 0 {
            return if self.is_finite() { Estimate::ONE } else { Estimate::UNKNOWN };
        }
        let base = if exponent < 0 { Estimate::ONE.over(self) } else { self };
        let size = exponent.unsigned_abs();
        let mut power = base;
        for bit in (0..size.ilog2()).rev() {
            power = power.times(power);
            if size >> bit & 1 == 1 {
                power = power.times(base);
            }
        }
        power
    }

    /// Whether every operation that led to it is known to be defined. The radius is finite only if the middle is.
    #[inline]
    pub fn is_finite(self) -> bool {
        self.radius.is_finite()
    }

    #[inline]
    pub fn is_positive(self) -> Option<bool> {
        (self.middle.abs() > self.radius).then_some(self.middle > 0.0)
    }

    /// Whether it is narrow, and holds `integer`.
    #[inline]
    pub fn may_be_just(self, integer: i64) -> bool {
        self.radius < SURPRISING_CHANCE && (self.middle - integer as f64).abs() <= self.radius
    }

    /// A fraction within it that is too simple to be there by chance. This is a guess, and no proof.
    pub fn simple_fraction(self) -> Option<Rational> {
        // The convergents of the continued fraction, as numerators and denominators.
        let mut earlier = (0.0, 1.0);
        let mut last = (1.0, 0.0);
        let mut rest = self.middle;
        loop {
            let whole = rest.floor();
            let (num, den) = (whole * last.0 + earlier.0, whole * last.1 + earlier.1);
            let is_surprising = den * den * self.radius < SURPRISING_CHANCE;
            if !is_surprising {
                return None;
            }
            if (num / den - self.middle).abs() <= 2.0 * self.radius {
                return Some(Rational::new(num as i64, den as i64));
            }
            earlier = std::mem::replace(&mut last, (num, den));
            rest = 1.0 / (rest - whole);
        }
    }

    /// Its sign, if that is settled. It is never 0.
    #[inline]
    pub fn sign(self) -> Option<Signs> {
        self.is_positive().map(|is_positive| if is_positive { Signs::POSITIVE } else { Signs::NEGATIVE })
    }
}
