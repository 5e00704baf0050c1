//! Fractions in lowest terms that stay off the heap while both parts fit a word.

use super::Int;
use rug::{Complete, Integer};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// An element of ℚ. Each value has one representation, so derived equality is equality of numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rational {
    /// In lowest terms, with `den > 0` and `num > i64::MIN`.
    Small {
        num: i64,
        den: i64,
    },
    Big(Arc<rug::Rational>),
}

/// The greatest common divisor. One division first brings operands of unlike size together.
#[inline]
pub fn gcd(a: u64, b: u64) -> u64 {
    let (large, mut a) = if a < b { (b, a) } else { (a, b) };
    if a <= 1 {
        return if a == 0 { large } else { 1 };
    }
    let mut b = large % a;
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    b >>= b.trailing_zeros();
    while a != b {
        let difference = a.abs_diff(b);
        a = a.min(b);
        b = difference >> difference.trailing_zeros();
    }
    a << twos
}

fn common_factor(a: i64, b: i64) -> i64 {
    gcd(a.unsigned_abs(), b.unsigned_abs()) as i64
}

impl Rational {
    pub const ZERO: Rational = Rational::Small { num: 0, den: 1 };
    pub const ONE: Rational = Rational::Small { num: 1, den: 1 };
    pub const MINUS_ONE: Rational = Rational::Small { num: -1, den: 1 };
    pub const HALF: Rational = Rational::Small { num: 1, den: 2 };

    /// `num / den` for a positive `den`.
    pub fn new(num: i64, den: i64) -> Rational {
        let factor = common_factor(num, den);
        Rational::from_lowest_terms((num / factor).into(), (den / factor).into())
    }

    fn from_lowest_terms(num: i128, den: i128) -> Rational {
        match (i64::try_from(num), i64::try_from(den)) {
            (Ok(num), Ok(den)) if num != i64::MIN => Rational::Small { num, den },
            _ => rug::Rational::from((num, den)).into(),
        }
    }

    pub fn power_of_two(exponent: i32) -> Rational {
        match exponent {
            0..=62 => Rational::Small { num: 1 << exponent, den: 1 },
            -62..0 => Rational::Small { num: 1, den: 1 << -exponent },
            _ => (rug::Rational::from(1) << exponent).into(),
        }
    }

    pub fn to_big(&self) -> Cow<'_, rug::Rational> {
        match self {
            Rational::Small { num, den } => Cow::Owned(rug::Rational::from((*num, *den))),
            Rational::Big(value) => Cow::Borrowed(value),
        }
    }

    /// Lends the value to GMP without allocating.
    pub fn with_big<T>(&self, use_it: impl FnOnce(&rug::Rational) -> T) -> T {
        match self {
            Rational::Small { num, den } => use_it(&rug::rational::MiniRational::from((*num, *den)).borrow()),
            Rational::Big(value) => use_it(value),
        }
    }

    /// The lengths of the numerator and the denominator.
    pub fn part_bits(&self) -> (u64, u64) {
        match self {
            Rational::Small { num, den } => (Int::Small(*num).bits(), Int::Small(*den).bits()),
            Rational::Big(value) => (value.numer().significant_bits().into(), value.denom().significant_bits().into()),
        }
    }

    /// The length of the longer part.
    pub fn bits(&self) -> u64 {
        let (num, den) = self.part_bits();
        num.max(den)
    }

    pub fn sign(&self) -> Ordering {
        match self {
            Rational::Small { num, .. } => num.cmp(&0),
            Rational::Big(value) => value.cmp0(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.sign().is_eq()
    }

    /// The value within a few roundings, or NaN if a part is too long for that.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self {
            Rational::Small { num, den } => *num as f64 / *den as f64,
            Rational::Big(value) if self.bits() < 1000 => value.numer().to_f64() / value.denom().to_f64(),
            Rational::Big(_) => f64::NAN,
        }
    }

    pub fn to_int(&self) -> Option<Int> {
        self.with_big(|value| value.is_integer().then(|| value.numer().clone().into()))
    }

    pub fn floor(&self) -> Int {
        self.with_big(|value| Integer::from(value.floor_ref()).into())
    }

    fn big_operation(
        &self,
        other: &Rational,
        operation: impl FnOnce(&rug::Rational, &rug::Rational) -> rug::Rational,
    ) -> Rational {
        self.with_big(|a| other.with_big(|b| operation(a, b))).into()
    }

    pub fn add(&self, other: &Rational) -> Rational {
        let (&Rational::Small { num: a, den: b }, &Rational::Small { num: c, den: d }) = (self, other) else {
            return self.big_operation(other, |a, b| (a + b).complete());
        };
        // Only a factor that the denominators share can cancel (Knuth, TAOCP 4.5.1).
        let shared = common_factor(b, d);
        if shared == 1 {
            let a = i128::from(a);
            let b = i128::from(b);
            let c = i128::from(c);
            let d = i128::from(d);
            return Rational::from_lowest_terms(a * d + c * b, b * d);
        }
        let sum = i128::from(a) * i128::from(d / shared) + i128::from(c) * i128::from(b / shared);
        let cancelled = common_factor((sum % i128::from(shared)) as i64, shared);
        Rational::from_lowest_terms(sum / i128::from(cancelled), i128::from(b / shared) * i128::from(d / cancelled))
    }

    pub fn sub(&self, other: &Rational) -> Rational {
        match other {
            Rational::Small { .. } => self.add(&other.neg()),
            Rational::Big(_) => self.big_operation(other, |a, b| (a - b).complete()),
        }
    }

    pub fn mul(&self, other: &Rational) -> Rational {
        let (&Rational::Small { num: a, den: b }, &Rational::Small { num: c, den: d }) = (self, other) else {
            return self.big_operation(other, |a, b| (a * b).complete());
        };
        let left = common_factor(a, d);
        let right = common_factor(c, b);
        Rational::from_lowest_terms(
            i128::from(a / left) * i128::from(c / right),
            i128::from(b / right) * i128::from(d / left),
        )
    }

    pub fn neg(&self) -> Rational {
        match self {
            Rational::Small { num, den } => Rational::Small { num: -num, den: *den },
            Rational::Big(value) => Rational::Big(Arc::new((-&**value).complete())),
        }
    }

    pub fn abs(&self) -> Rational {
        if self.sign().is_lt() { self.neg() } else { self.clone() }
    }

    /// `1 / self`, or `None` for 0.
    pub fn inverse(&self) -> Option<Rational> {
        match self {
            Rational::Small { num: 0, .. } => None,
            Rational::Small { num, den } => Some(Rational::Small { num: den * num.signum(), den: num.abs() }),
            Rational::Big(value) => Some(value.recip_ref().complete().into()),
        }
    }

    /// `self / other`, or `None` for a divisor of 0.
    pub fn div(&self, other: &Rational) -> Option<Rational> {
        Some(self.mul(&other.inverse()?))
    }

    pub fn pow(&self, exponent: u32) -> Rational {
        if let Rational::Small { num, den } = self
            && let (Some(num), Some(den)) = (num.checked_pow(exponent), den.checked_pow(exponent))
        {
            return Rational::from_lowest_terms(num.into(), den.into());
        }
        self.with_big(|value| rug::ops::Pow::pow(value, exponent).complete()).into()
    }

    /// The square root, if it is rational.
    pub fn exact_sqrt(&self) -> Option<Rational> {
        self.with_big(|value| {
            let num = value.numer();
            let den = value.denom();
            (num.is_perfect_square() && den.is_perfect_square())
                .then(|| rug::Rational::from((num.sqrt_ref().complete(), den.sqrt_ref().complete())).into())
        })
    }

    /// Its denominator and about twice the size of its numerator, which order fractions from simple to intricate.
    pub fn complexity(&self) -> (u64, u64) {
        match self {
            Rational::Small { num, den } => (*den as u64, 2 * num.unsigned_abs() + u64::from(*num < 0)),
            Rational::Big(_) => ((1 << 63) + self.bits(), 0),
        }
    }

    /// ⌊log₂ |self|⌋ of a value that is not 0.
    pub fn ilog2(&self) -> i64 {
        let (num, den) = self.part_bits();
        let estimate = num as i64 - den as i64;
        estimate - i64::from(self.abs() < Rational::power_of_two(estimate as i32))
    }

    /// The fraction with the least denominator, then the least size, strictly between `lo` and `hi`.
    pub fn simplest_between(lo: &Rational, hi: &Rational) -> Rational {
        if lo.sign().is_lt() && hi.sign().is_gt() {
            return Rational::ZERO;
        }
        if hi.sign().is_le() {
            return Rational::simplest_between(&hi.neg(), &lo.neg()).neg();
        }
        // Follow the continued fractions of both ends until they part. An upper end of `None` is ∞.
        let mut lo = lo.clone();
        let mut hi = Some(hi.clone());
        let mut quotients = Vec::new();
        let last = loop {
            let whole = Rational::from(&lo.floor());
            let next = whole.add(&Rational::ONE);
            let Some(upper) = hi.filter(|upper| next >= *upper) else { break next };
            hi = lo.sub(&whole).inverse();
            lo = upper.sub(&whole).inverse().unwrap_or(Rational::ONE);
            quotients.push(whole);
        };
        quotients.iter().rev().fold(last, |tail, whole| whole.add(&tail.inverse().unwrap_or(Rational::ZERO)))
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Rational {
        Rational::from_lowest_terms(value.into(), 1)
    }
}

impl From<&Int> for Rational {
    fn from(value: &Int) -> Rational {
        match value {
            Int::Small(value) => (*value).into(),
            Int::Big(value) => rug::Rational::from(&**value).into(),
        }
    }
}

impl From<rug::Rational> for Rational {
    fn from(value: rug::Rational) -> Rational {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(num), Some(den)) if num != i64::MIN => Rational::Small { num, den },
            _ => Rational::Big(Arc::new(value)),
        }
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Rational) -> Ordering {
        match (self, other) {
            (&Rational::Small { num: a, den: b }, &Rational::Small { num: c, den: d }) => {
                (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
            }
            _ => self.with_big(|a| other.with_big(|b| a.cmp(b))),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rational::Small { num, den: 1 } => write!(f, "{num}"),
            Rational::Small { num, den } => write!(f, "{num}/{den}"),
            Rational::Big(value) => value.fmt(f),
        }
    }
}
