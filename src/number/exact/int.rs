//! Unbounded integers that stay off the heap while they fit a word.

use rug::ops::{DivRounding, RemRounding};
use rug::{Complete, Integer};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// An element of ℤ. Each value has one representation, so derived equality is equality of numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Int {
    Small(i64),
    Big(Arc<Integer>),
}

/// The primes that divide `n`, each with its highest power that does.
pub fn prime_powers(mut n: u32) -> Vec<(u32, u32)> {
    let mut powers = Vec::new();
    let mut divisor = 2;
    while n > 1 {
        if divisor > n / divisor {
            divisor = n;
        }
        let mut power = 1;
        while n.is_multiple_of(divisor) {
            n /= divisor;
            power *= divisor;
        }
        if power > 1 {
            powers.push((divisor, power));
        }
        divisor = divisor.saturating_add(1);
    }
    powers
}

impl Int {
    pub const ZERO: Int = Int::Small(0);
    pub const ONE: Int = Int::Small(1);

    pub fn to_i64(&self) -> Option<i64> {
        match self {
            Int::Small(value) => Some(*value),
            Int::Big(_) => None,
        }
    }

    pub fn to_big(&self) -> Cow<'_, Integer> {
        match self {
            Int::Small(value) => Cow::Owned(Integer::from(*value)),
            Int::Big(value) => Cow::Borrowed(value),
        }
    }

    /// The length of the magnitude.
    pub fn bits(&self) -> u64 {
        match self {
            Int::Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Int::Big(value) => u64::from(value.significant_bits()),
        }
    }

    pub fn sign(&self) -> Ordering {
        match self {
            Int::Small(value) => value.cmp(&0),
            Int::Big(value) => value.cmp0(),
        }
    }

    pub fn is_even(&self) -> bool {
        match self {
            Int::Small(value) => value % 2 == 0,
            Int::Big(value) => value.is_even(),
        }
    }

    fn combine(
        &self,
        other: &Int,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: impl Fn(&Integer, &Integer) -> Integer,
    ) -> Int {
        if let (Int::Small(a), Int::Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Int::Small(result);
        }
        big(&self.to_big(), &other.to_big()).into()
    }

    pub fn add(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_add, |a, b| (a + b).complete())
    }

    pub fn sub(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_sub, |a, b| (a - b).complete())
    }

    pub fn mul(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_mul, |a, b| (a * b).complete())
    }

    /// The Euclidean quotient, or `None` for a divisor of 0.
    pub fn div(&self, other: &Int) -> Option<Int> {
        (*other != Int::ZERO).then(|| self.combine(other, i64::checked_div_euclid, |a, b| a.div_euc(b).into()))
    }

    /// The Euclidean remainder, or `None` for a divisor of 0.
    pub fn rem(&self, other: &Int) -> Option<Int> {
        (*other != Int::ZERO).then(|| self.combine(other, i64::checked_rem_euclid, |a, b| a.rem_euc(b).into()))
    }

    /// The power with an exponent that is not negative, unless it is sure to be longer than `most_bits`.
    pub fn pow(&self, exponent: &Int, most_bits: u64) -> Option<Int> {
        if exponent.sign().is_le() {
            return (*exponent == Int::ZERO).then_some(Int::ONE);
        }
        if self.bits() <= 1 {
            return Some(if exponent.is_even() { self.abs() } else { self.clone() });
        }
        let exponent = u32::try_from(exponent.to_i64()?).ok()?;
        let fits = (self.bits() - 1).saturating_mul(exponent.into()) <= most_bits;
        fits.then(|| rug::ops::Pow::pow(self.to_big().into_owned(), exponent).into())
    }

    pub fn neg(&self) -> Int {
        Int::ZERO.sub(self)
    }

    pub fn abs(&self) -> Int {
        if self.sign().is_lt() { self.neg() } else { self.clone() }
    }
}

impl From<i64> for Int {
    fn from(value: i64) -> Int {
        Int::Small(value)
    }
}

impl From<Integer> for Int {
    fn from(value: Integer) -> Int {
        value.to_i64().map_or_else(|| Int::Big(Arc::new(value)), Int::Small)
    }
}

impl Ord for Int {
    fn cmp(&self, other: &Int) -> Ordering {
        match (self, other) {
            (Int::Small(a), Int::Small(b)) => a.cmp(b),
            (Int::Big(a), Int::Big(b)) => a.cmp(b),
            (Int::Big(a), Int::Small(_)) => a.cmp0(),
            (Int::Small(_), Int::Big(b)) => b.cmp0().reverse(),
        }
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Int::Small(value) => value.fmt(f),
            Int::Big(value) => value.fmt(f),
        }
    }
}
