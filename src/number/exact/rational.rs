//! Fractions in lowest terms that stay off the heap while both parts fit a word.

use super::{Int, fraction};
use rug::{Complete, Integer};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// An element of ℚ. Each value has one representation, so derived equality is equality of numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rational {
    /// In lowest terms, with `den > 0` and `num > i64::MIN`.
    Small {
        num: i64,
        den: i64,
    },
    Big(Arc<rug::Rational>),
}

impl Rational {
    pub const ZERO: Rational = Rational::Small { num: 0, den: 1 };
    pub const ONE: Rational = Rational::Small { num: 1, den: 1 };
    pub const MINUS_ONE: Rational = Rational::Small { num: -1, den: 1 };
    pub const HALF: Rational = Rational::Small { num: 1, den: 2 };

    /// `num / den` for a positive `den`.
    pub fn new(num: i64, den: i64) -> Rational {
        let (num, den) = fraction::lowest_terms(num, den);
        Rational::from_lowest_terms((num.into(), den.into()))
    }

    #[inline]
    pub fn from_lowest_terms((num, den): (i128, i128)) -> Rational {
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
            Rational::Big(value) => long_to_f64(value),
        }
    }

    /// The value within one rounding, however long its parts are. It is infinite if it is too large.
    pub fn nearest_f64(&self) -> f64 {
        match self {
            Rational::Small { .. } => self.to_f64(),
            Rational::Big(value) => rug::Float::with_val(f64::MANTISSA_DIGITS, &**value).to_f64(),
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

    /// The numerator and the denominator, if each fits a word.
    #[inline]
    pub fn small_parts(&self) -> Option<(i64, i64)> {
        match *self {
            Rational::Small { num, den } => Some((num, den)),
            Rational::Big(_) => None,
        }
    }

    pub fn add(&self, other: &Rational) -> Rational {
        match self.small_parts().zip(other.small_parts()) {
            Some((a, b)) => Rational::from_lowest_terms(fraction::add(a, b)),
            None => self.big_operation(other, |a, b| (a + b).complete()),
        }
    }

    pub fn sub(&self, other: &Rational) -> Rational {
        match other {
            Rational::Small { .. } => self.add(&other.neg()),
            Rational::Big(_) => self.big_operation(other, |a, b| (a - b).complete()),
        }
    }

    pub fn mul(&self, other: &Rational) -> Rational {
        match self.small_parts().zip(other.small_parts()) {
            Some((a, b)) => Rational::from_lowest_terms(fraction::multiply(a, b)),
            None => self.big_operation(other, |a, b| (a * b).complete()),
        }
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
            return Rational::from_lowest_terms((num.into(), den.into()));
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

    /// Its real root of a positive degree, if that is a fraction.
    pub fn exact_root(&self, degree: u32) -> Option<Rational> {
        if degree.is_multiple_of(2) && self.sign().is_lt() {
            return None;
        }
        let root = |part: &rug::Integer| {
            let (root, rest) = part.clone().root_rem(rug::Integer::new(), degree);
            rest.is_zero().then_some(root)
        };
        self.with_big(|value| Some(rug::Rational::from((root(value.numer())?, root(value.denom())?)).into()))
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

/// Parts of up to this many bits, and their quotient, are within the range of a double.
const MOST_DOUBLE_BITS: usize = 960;

fn long_to_f64(value: &rug::Rational) -> f64 {
    let fits = |part: &Integer| size_of_val(part.as_limbs()) * 8 <= MOST_DOUBLE_BITS;
    if fits(value.numer()) && fits(value.denom()) { value.numer().to_f64() / value.denom().to_f64() } else { f64::NAN }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Rational {
        Rational::from_lowest_terms((value.into(), 1))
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
        match self.small_parts().zip(other.small_parts()) {
            Some((a, b)) => fraction::compare(a, b),
            None => self.with_big(|a| other.with_big(|b| a.cmp(b))),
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
            // GMP allocates several times to write even a short number.
            Rational::Big(value) => match (value.numer().to_i128(), value.denom().to_i128()) {
                (Some(num), Some(den)) if den != 1 => write!(f, "{num}/{den}"),
                _ => value.fmt(f),
            },
        }
    }
}
