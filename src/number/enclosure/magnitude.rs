//! Sizes to 30 bits, with an exponent that neither overflows nor underflows: the radii of balls.

use rug::Float;
use std::cmp::Ordering;

const MANTISSA_BITS: i64 = 30;

/// An exponent above this is infinite, and one below its negative is rounded up to that. MPFR's are far smaller.
const MOST_EXPONENT: i64 = 1 << 40;

/// The number `mantissa · 2^(exponent − 30)`, which lies between 2^(exponent − 1) and 2^exponent, or 0, or infinity.
///
/// Each operation rounds up, unless its name ends in `below`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Magnitude {
    exponent: i64,
    mantissa: u64,
}

impl Magnitude {
    pub const ZERO: Magnitude = Magnitude { exponent: -2 * MOST_EXPONENT, mantissa: 0 };
    pub const INFINITE: Magnitude = Magnitude { exponent: MOST_EXPONENT, mantissa: 1 << (MANTISSA_BITS - 1) };

    /// `integer · 2^shift` with its top 30 bits, and one unit more if `rounds_up` and any are dropped.
    #[inline]
    fn normalised(integer: u64, shift: i64, rounds_up: bool) -> Magnitude {
        if integer == 0 {
            return Magnitude::ZERO;
        }
        let zeros = integer.leading_zeros();
        let top = integer << zeros;
        let mut mantissa = (top >> (64 - MANTISSA_BITS)) + u64::from(rounds_up && top << MANTISSA_BITS != 0);
        let mut exponent = shift + 64 - i64::from(zeros);
        if mantissa >> MANTISSA_BITS != 0 {
            mantissa >>= 1;
            exponent += 1;
        }
        if exponent >= MOST_EXPONENT {
            return Magnitude::INFINITE;
        }
        Magnitude { exponent: exponent.max(-MOST_EXPONENT), mantissa }
    }

    /// At least `mantissa · 2^(exponent − 30)`, for a mantissa from 2^29 to 2^31 − 2.
    #[inline]
    fn carried(mantissa: u64, exponent: i64) -> Magnitude {
        let carry = mantissa >> MANTISSA_BITS;
        let exponent = exponent + carry as i64;
        if exponent >= MOST_EXPONENT {
            return Magnitude::INFINITE;
        }
        Magnitude { exponent: exponent.max(-MOST_EXPONENT), mantissa: (mantissa + carry) >> carry }
    }

    #[inline]
    pub fn power_of_two(exponent: i64) -> Magnitude {
        Magnitude::carried(1 << (MANTISSA_BITS - 1), exponent + 1)
    }

    #[inline]
    pub fn of_integer(value: u64) -> Magnitude {
        Magnitude::normalised(value, 0, true)
    }

    #[inline]
    pub fn of_integer_below(value: u64) -> Magnitude {
        Magnitude::normalised(value, 0, false)
    }

    /// The top 30 bits of a finite number, and the shift that goes with them. `None` for 0.
    #[inline]
    fn top_bits(value: &Float) -> Option<(u64, i64)> {
        let limb = *value.get_significand()?.as_limbs().last()?;
        let top = limb >> (8 * size_of_val(&limb) as i64 - MANTISSA_BITS);
        #[allow(clippy::useless_conversion)] // A limb has 32 bits on some platforms.
        Some((top.into(), i64::from(value.get_exp()?) - MANTISSA_BITS))
    }

    /// At least the size of a finite number.
    #[inline]
    pub fn of(value: &Float) -> Magnitude {
        Magnitude::top_bits(value)
            .map_or(Magnitude::ZERO, |(top, shift)| Magnitude::carried(top + 1, shift + MANTISSA_BITS))
    }

    #[inline]
    pub fn of_below(value: &Float) -> Magnitude {
        let exactly = |(mantissa, shift)| Magnitude { exponent: shift + MANTISSA_BITS, mantissa };
        Magnitude::top_bits(value).map_or(Magnitude::ZERO, exactly)
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0
    }

    #[inline]
    pub fn is_infinite(self) -> bool {
        self.exponent >= MOST_EXPONENT
    }

    /// An `e` such that it is less than 2^e.
    #[inline]
    pub fn exponent(self) -> i64 {
        self.exponent
    }

    pub fn log2(self) -> f64 {
        (self.mantissa.max(1) as f64).log2() + (self.exponent - MANTISSA_BITS) as f64
    }

    #[inline]
    pub fn add(self, other: Magnitude) -> Magnitude {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        if small.is_zero() {
            return large;
        }
        let shift = (large.exponent - small.exponent).min(MANTISSA_BITS);
        Magnitude::carried(large.mantissa + ((small.mantissa - 1) >> shift) + 1, large.exponent)
    }

    /// At most `self − other`, and 0 if that is not positive.
    #[inline]
    pub fn sub_below(self, other: Magnitude) -> Magnitude {
        if other.is_zero() {
            return self;
        }
        if self.cmp(&other) != Ordering::Greater {
            return Magnitude::ZERO;
        }
        let aligned = (other.mantissa << 32) >> (self.exponent - other.exponent).min(63);
        Magnitude::normalised((self.mantissa << 32) - aligned - 1, self.exponent - MANTISSA_BITS - 32, false)
    }

    /// An infinite factor stands for a large finite one, so 0 × ∞ is 0.
    #[inline]
    pub fn mul(self, other: Magnitude) -> Magnitude {
        if self.is_zero() || other.is_zero() {
            return Magnitude::ZERO;
        }
        if self.is_infinite() || other.is_infinite() {
            return Magnitude::INFINITE;
        }
        let product = self.mantissa * other.mantissa;
        let top = (product >> (2 * MANTISSA_BITS - 1)) as i64;
        Magnitude::carried(((product - 1) >> (MANTISSA_BITS - 1 + top)) + 1, self.exponent + other.exponent - 1 + top)
    }

    #[inline]
    pub fn div(self, divisor: Magnitude) -> Magnitude {
        if self.is_zero() {
            return Magnitude::ZERO;
        }
        if self.is_infinite() || divisor.is_zero() {
            return Magnitude::INFINITE;
        }
        let quotient = (self.mantissa << 32).div_ceil(divisor.mantissa);
        Magnitude::normalised(quotient, self.exponent - divisor.exponent - 32, true)
    }

    pub fn sqrt_below(self) -> Magnitude {
        let shift = self.exponent - MANTISSA_BITS;
        let spare = 32 + shift.rem_euclid(2);
        Magnitude::normalised((self.mantissa << spare).isqrt(), (shift - spare) / 2, false)
    }

    /// At least as much, as a number of MPFR.
    pub fn to_float(self) -> Float {
        let least = i64::from(rug::float::exp_min()) + 2 * MANTISSA_BITS;
        match i32::try_from(self.exponent.max(least) - MANTISSA_BITS) {
            Ok(shift) => Float::with_val(32, self.mantissa) << shift,
            Err(_) => Float::with_val(32, rug::float::Special::Infinity),
        }
    }
}
