//! Reals as a middle and a radius. Each operation writes into a ball that exists already, so a step allocates nothing.
//!
//! A middle keeps only the bits that lie above its radius, and a few more. So work gets cheaper as accuracy is lost.

use super::noise::{DOMINANCE_BITS, Noise, UNEXPLAINED_EXPONENT};
use super::{Enclosure, Magnitude};
use crate::number::{Rational, Signs};
use rug::float::{Round, Special};
use rug::ops::{AssignRound, DivAssignRound, NegAssign};
use rug::{Assign, Float};
use std::cmp::Ordering;

/// The bits of a middle that are kept below its radius, so that rounding adds next to nothing to that.
const GUARD_BITS: i64 = 24;

/// One bit short of a word. MPFR has its fastest code for precisions just below a whole number of words.
const LEAST_BITS: u32 = 63;

/// The exponent of the least positive number of MPFR.
pub(super) const LEAST_EXPONENT: i64 = 1 - (1 << 30);

/// The reals within `radius` of `middle`. The middle is always finite.
#[derive(Clone, Debug)]
pub struct Ball {
    pub(super) middle: Float,
    pub(super) radius: Magnitude,
    pub(super) noise: Noise,
}

impl Default for Ball {
    fn default() -> Ball {
        Ball { middle: Float::new(LEAST_BITS), radius: Magnitude::ZERO, noise: Noise::fresh() }
    }
}

/// The bits worth having of a result below 2^`size` that is uncertain by `radius`, with at most `bits`.
#[inline]
pub(super) fn useful_bits(size: i64, radius: Magnitude, bits: u32) -> u32 {
    at_most(size - radius.exponent() + GUARD_BITS, bits)
}

#[inline]
fn at_most(wanted: i64, bits: u32) -> u32 {
    wanted.clamp(1, bits.into()) as u32 | LEAST_BITS
}

/// The radius of the sum of two errors, which cancel if they have one origin and opposite signs.
#[inline]
fn together((a, noise): (Magnitude, Noise), (b, other): (Magnitude, Noise)) -> Magnitude {
    let sum = a.add(b);
    if !noise.opposes(other) || sum.is_infinite() || a.min(b).exponent() <= LEAST_EXPONENT {
        return sum;
    }
    // A difference that is rounded down errs by far less than the share that is added.
    a.max(b).sub_below(a.min(b)).add(sum.mul(Magnitude::power_of_two(UNEXPLAINED_EXPONENT)))
}

impl Ball {
    #[inline]
    pub fn radius(&self) -> Magnitude {
        self.radius
    }

    /// An `e` such that the middle is less than 2^e in size.
    #[inline]
    pub fn size(&self) -> i64 {
        self.middle.get_exp().map_or(LEAST_EXPONENT, i64::from)
    }

    #[inline]
    fn precision(&self) -> i64 {
        self.middle.prec().into()
    }

    /// Gets ready to be overwritten. MPFR keeps its memory unless that is too small.
    #[inline]
    fn prepare(&mut self, bits: u32) {
        if self.middle.prec() != bits {
            self.middle.assign(Special::Zero);
            self.middle.set_prec(bits);
        }
    }

    /// Becomes `value` to `bits` bits, give or take `radius`.
    #[inline]
    pub(super) fn set<T>(&mut self, value: T, bits: u32, radius: Magnitude)
    where
        Float: AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        self.prepare(bits);
        let rounding = self.middle.assign_round(value, Round::Nearest);
        self.radius = radius;
        self.noise = Noise::fresh();
        self.account_for(rounding);
    }

    /// Widens the radius by what the last rounding of the middle may have lost.
    #[inline(always)]
    fn account_for(&mut self, rounding: Ordering) {
        if !self.middle.is_finite() {
            return self.set_around_zero(Magnitude::INFINITE);
        }
        if rounding != Ordering::Equal {
            // After an underflow the error is as large as the least number that there is.
            let error = if self.size() <= LEAST_EXPONENT { LEAST_EXPONENT } else { self.size() - self.precision() - 1 };
            self.radius = self.radius.add(Magnitude::power_of_two(error));
        }
    }

    pub(super) fn set_around_zero(&mut self, radius: Magnitude) {
        self.prepare(LEAST_BITS);
        self.middle.assign(Special::Zero);
        self.radius = radius;
        self.noise = Noise::fresh();
    }

    #[inline]
    pub fn set_copy(&mut self, other: &Ball) {
        self.prepare(other.middle.prec());
        self.middle.assign(&other.middle);
        self.radius = other.radius;
        self.noise = other.noise;
    }

    /// Becomes `num / den`, for a positive `den`.
    #[inline]
    pub fn set_fraction(&mut self, (num, den): (i64, i64), bits: u32) {
        let bits = if (den as u64).is_power_of_two() { LEAST_BITS } else { bits | LEAST_BITS };
        // MPFR reads a short integer much faster.
        match i32::try_from(num) {
            Ok(short) => self.set(short, bits, Magnitude::ZERO),
            Err(_) => self.set(num, bits, Magnitude::ZERO),
        }
        self.divide_by(den);
    }

    pub fn set_rational(&mut self, value: &Rational, bits: u32) {
        match value {
            Rational::Small { num, den } => self.set_fraction((*num, *den), bits),
            Rational::Big(value) => {
                let dyadic_bits = value.numer().significant_bits() - value.numer().find_one(0).unwrap_or(0);
                let wanted = if value.denom().is_power_of_two() { dyadic_bits } else { bits };
                self.set(&**value, at_most(wanted.into(), bits), Magnitude::ZERO);
            }
        }
    }

    pub fn set_power_of_two(&mut self, exponent: i32) {
        self.set(Float::i_exp(1, exponent), LEAST_BITS, Magnitude::ZERO);
    }

    pub fn set_enclosure(&mut self, enclosure: &Enclosure, bits: u32) {
        if !enclosure.is_bounded() {
            return self.set_around_zero(Magnitude::INFINITE);
        }
        let width = Float::with_val_round(32, &enclosure.hi - &enclosure.lo, Round::Up).0;
        let radius = if width.is_finite() { Magnitude::of(&width) } else { Magnitude::INFINITE };
        self.set(&enclosure.lo, useful_bits(enclosure.size_exponent(), radius, bits), radius);
    }

    pub fn to_enclosure(&self) -> Enclosure {
        let radius = self.radius.to_float();
        let bits = self.middle.prec() + LEAST_BITS;
        let lo = Float::with_val_round(bits, &self.middle - &radius, Round::Down).0;
        let hi = Float::with_val_round(bits, &self.middle + &radius, Round::Up).0;
        Enclosure { lo, hi }
    }

    /// Its one member, if it has no radius and that takes at most `bits` bits to write.
    pub fn to_rational(&self, bits: u64) -> Option<Rational> {
        let is_short = self.middle.is_zero() || self.size().unsigned_abs() <= bits;
        if !self.radius.is_zero() || !is_short {
            return None;
        }
        Some(Rational::from(self.middle.to_rational()?)).filter(|value| value.bits() <= bits)
    }

    #[inline]
    pub fn signs(&self) -> Signs {
        if self.radius.is_zero() || Magnitude::of_below(&self.middle) > self.radius {
            return self.middle.cmp0().map_or(Signs::ANY, Signs::from);
        }
        Signs::ANY
    }

    /// The signs that `a − b` may have. This ball becomes that difference, roughly.
    #[inline]
    pub fn compare(&mut self, a: &Ball, b: &Ball) -> Signs {
        self.set(&a.middle - &b.middle, LEAST_BITS, a.radius.add(b.radius));
        self.signs()
    }

    pub fn widen(&mut self, by: Magnitude) {
        self.radius = self.radius.add(by);
        self.noise = Noise::fresh();
    }

    #[inline]
    pub fn negate(&mut self) {
        self.middle.neg_assign();
        self.noise = self.noise.negated_if(true);
    }

    #[inline]
    pub fn make_absolute(&mut self) {
        self.middle.abs_mut();
        self.noise = Noise::fresh();
    }

    /// Becomes the larger of two, for `Greater`, or the smaller. Neither function magnifies an error.
    pub fn set_extreme(&mut self, a: &Ball, b: &Ball, wanted: Ordering) {
        let signs = self.compare(a, b);
        self.set_copy(if a.middle.partial_cmp(&b.middle) == Some(wanted) { a } else { b });
        if !signs.is_decided() {
            self.radius = a.radius.max(b.radius);
            self.noise = Noise::fresh();
        }
    }

    /// Takes on the origin of an operand's error, if the rounding and the `others` are negligible beside the radius.
    #[inline]
    fn inherit(&mut self, noise: Noise, others: Magnitude) {
        let negligible = self.radius.exponent() - DOMINANCE_BITS;
        let rounding = (self.size() - self.precision()).max(LEAST_EXPONENT + 64);
        if others.exponent().max(rounding) <= negligible
            && let Some(noise) = noise.passed_on()
        {
            self.noise = noise;
        }
    }

    #[inline]
    pub fn set_sum(&mut self, a: &Ball, b: &Ball, bits: u32) {
        self.set_combination(&a.middle + &b.middle, a, (b, b.noise), bits);
    }

    #[inline]
    pub fn set_difference(&mut self, a: &Ball, b: &Ball, bits: u32) {
        self.set_combination(&a.middle - &b.middle, a, (b, b.noise.negated_if(true)), bits);
    }

    /// Becomes `middle`, the sum of `a` and of `b` or its negative, whichever has the `noise`.
    #[inline]
    fn set_combination<T>(&mut self, middle: T, a: &Ball, (b, noise): (&Ball, Noise), bits: u32)
    where
        Float: AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        let radius = together((a.radius, a.noise), (b.radius, noise));
        let size = a.size().max(b.size()) + 1;
        if radius.is_zero() {
            let lowest_bit = |x: &Ball| if x.middle.is_zero() { size } else { x.size() - x.precision() };
            return self.set(middle, at_most(size - lowest_bit(a).min(lowest_bit(b)), bits), radius);
        }
        self.set(middle, useful_bits(size, radius, bits), radius);
        if !a.noise.opposes(noise) {
            self.inherit(if a.radius > b.radius { a.noise } else { noise }, a.radius.min(b.radius));
        }
    }

    #[inline]
    pub fn set_product(&mut self, a: &Ball, b: &Ball, bits: u32) {
        let scaled = |x: &Ball, by: &Ball| {
            (x.radius.mul(Magnitude::of(&by.middle)), x.noise.negated_if(by.middle.is_sign_negative()))
        };
        let radius = together(scaled(a, b), scaled(b, a)).add(a.radius.mul(b.radius));
        let bits = match radius.is_zero() {
            true => at_most(a.precision() + b.precision(), bits),
            false => useful_bits(a.size() + b.size(), radius, bits),
        };
        if std::ptr::eq(a, b) {
            return self.set(a.middle.square_ref(), bits, radius);
        }
        self.set(&a.middle * &b.middle, bits, radius);
    }

    /// Becomes `a · num / den`, for a positive `den`, in time that is linear in the precision.
    #[inline]
    pub fn set_multiple(&mut self, a: &Ball, (num, den): (i64, i64), bits: u32) {
        let bits = match a.radius.is_zero() {
            true if den.count_ones() == 1 => {
                at_most(a.precision() + i64::from(num.unsigned_abs().max(1).ilog2()), bits)
            }
            true => bits | LEAST_BITS,
            false => useful_bits(a.size(), a.radius, bits),
        };
        if num == 1 {
            self.set(&a.middle / den, bits, a.radius.div(Magnitude::of_integer_below(den as u64)));
        } else {
            self.set(&a.middle * num, bits, a.radius.mul(Magnitude::of_integer(num.unsigned_abs())));
            self.divide_by(den);
        }
        self.inherit(a.noise.negated_if(num < 0), Magnitude::ZERO);
    }

    #[inline]
    fn divide_by(&mut self, den: i64) {
        if den != 1 {
            let rounding = self.middle.div_assign_round(den, Round::Nearest);
            if !self.radius.is_zero() {
                self.radius = self.radius.div(Magnitude::of_integer_below(den as u64));
            }
            self.account_for(rounding);
        }
    }

    /// The least size of a member: 0 if it holds 0.
    #[inline]
    pub(super) fn least_size(&self) -> Magnitude {
        Magnitude::of_below(&self.middle).sub_below(self.radius)
    }

    /// Becomes `a / b`, where `b` does not hold 0.
    pub fn set_quotient(&mut self, a: &Ball, b: &Ball, bits: u32) {
        let size = Magnitude::of(&a.middle).div(Magnitude::of_below(&b.middle));
        let radius = a.radius.add(size.mul(b.radius)).div(b.least_size());
        self.set(&a.middle / &b.middle, useful_bits(a.size() - b.size() + 1, radius, bits), radius);
    }

    /// Becomes `base` to a positive power, by squaring. `spare` is overwritten.
    pub fn set_power(&mut self, base: &Ball, exponent: &rug::Integer, bits: u32, spare: &mut Ball) {
        self.set_copy(base);
        for bit in (0..exponent.significant_bits() - 1).rev() {
            spare.set_product(self, self, bits);
            if exponent.get_bit(bit) {
                self.set_product(spare, base, bits);
            } else {
                std::mem::swap(self, spare);
            }
        }
    }
}
