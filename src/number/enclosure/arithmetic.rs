//! Closed intervals with MPFR ends, rounded outward by every operation.

use crate::number::{Int, Interval, Rational, Signs};
use rug::Float;
use rug::float::{Constant, Round, Special};
use rug::ops::{AssignRound, Pow};
use std::cmp::Ordering;

/// Bits kept beyond those on which the two ends agree.
const GUARD_BITS: i64 = 64;

/// From this precision on, one long multiplication is worth saving.
const LONG_BITS: u32 = 512;

/// A power with a longer exponent is not computed, since each bit of it costs a multiplication.
const MAX_EXPONENT_BITS: u64 = 1 << 14;

/// An interval that contains a real number. Its ends may be infinite, and are never NaN.
#[derive(Clone, Debug)]
pub struct Enclosure {
    pub lo: Float,
    pub hi: Float,
}

/// An enclosure, and how far its computation got.
#[derive(Clone)]
pub struct Enclosed {
    pub enclosure: Enclosure,
    /// The depth of the first atom whose enclosure was unbounded. It predicts the precision that a chain needs.
    pub lost_at: Option<u32>,
}

fn rounded<T>(bits: u32, value: T, direction: Round) -> Float
where
    Float: AssignRound<T, Round = Round, Ordering = Ordering>,
{
    Float::with_val_round(bits, value, direction).0
}

/// A product of two ends. An infinite end stands for a large finite number, so 0 × ∞ is 0.
fn product(bits: u32, a: &Float, b: &Float, direction: Round) -> Float {
    if a.is_zero() || b.is_zero() { Float::new(bits) } else { rounded(bits, a * b, direction) }
}

impl Enclosure {
    fn new(lo: Float, hi: Float) -> Enclosure {
        if lo.is_nan() || hi.is_nan() { Enclosure::entire() } else { Enclosure { lo, hi } }
    }

    fn outward<A, B>(bits: u32, lo: A, hi: B) -> Enclosure
    where
        Float: AssignRound<A, Round = Round, Ordering = Ordering> + AssignRound<B, Round = Round, Ordering = Ordering>,
    {
        Enclosure::new(rounded(bits, lo, Round::Down), rounded(bits, hi, Round::Up))
    }

    pub fn entire() -> Enclosure {
        Enclosure::outward(2, Special::NegInfinity, Special::Infinity)
    }

    pub fn of(value: &Rational, bits: u32) -> Enclosure {
        value.with_big(|value| Enclosure::outward(bits, value, value))
    }

    pub fn of_interval(interval: &Interval, bits: u32) -> Enclosure {
        Enclosure::of(&interval.lo, bits).hull(&Enclosure::of(&interval.hi, bits))
    }

    /// Everything within `radius` of `middle`.
    pub fn around(middle: f64, radius: f64, bits: u32) -> Enclosure {
        let middle = Float::with_val(f64::MANTISSA_DIGITS, middle);
        Enclosure::outward(bits, &middle - radius, &middle + radius)
    }

    /// A middle and a radius that cover it. They are not finite unless it is bounded.
    pub fn to_doubles(&self) -> (f64, f64) {
        let lo = self.lo.to_f64_round(Round::Down);
        let hi = self.hi.to_f64_round(Round::Up);
        let middle = f64::midpoint(lo, hi);
        (middle, if lo == hi { 0.0 } else { (hi - middle).max(middle - lo).next_up() })
    }

    /// The same with rational ends, unless it is beyond the range of doubles.
    pub fn to_interval(&self) -> Option<Interval> {
        let end = |end: &Float, direction| rug::Rational::from_f64(end.to_f64_round(direction));
        Some(Interval::closed(end(&self.lo, Round::Down)?.into(), end(&self.hi, Round::Up)?.into()))
    }

    pub fn pi(bits: u32) -> Enclosure {
        Enclosure::outward(bits, Constant::Pi, Constant::Pi)
    }

    pub fn is_bounded(&self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    pub fn signs(&self) -> Signs {
        Signs::new(self.lo < 0, self.lo <= 0 && self.hi >= 0, self.hi > 0)
    }

    fn width(&self) -> Float {
        rounded(32, &self.hi - &self.lo, Round::Up)
    }

    /// An `e` such that the width is less than 2^e, if it is finite.
    pub fn width_exponent(&self) -> Option<i64> {
        let width = self.width();
        width.is_finite().then(|| width.get_exp().map_or(i64::MIN / 2, i64::from))
    }

    /// An `e` such that the size of each finite end is less than 2^e.
    pub fn size_exponent(&self) -> i64 {
        self.lo.get_exp().max(self.hi.get_exp()).map_or(i64::MIN / 4, i64::from)
    }

    /// Whether the size of each member is less than 2^-`bits`.
    pub fn is_smaller_than(&self, bits: u64) -> bool {
        self.is_bounded() && self.size_exponent() < -(bits as i64)
    }

    /// Drops the bits far below the width, which cost time and tell nothing.
    pub fn trimmed(mut self) -> Enclosure {
        let agreed = self.width_exponent().map_or(0, |width| (self.size_exponent() - width).max(0));
        if agreed + 2 * GUARD_BITS < i64::from(self.lo.prec()) {
            let bits = (agreed + GUARD_BITS) as u32;
            self = Enclosure::outward(bits, &self.lo, &self.hi);
        }
        self
    }

    pub fn hull(&self, other: &Enclosure) -> Enclosure {
        let lo = if self.lo < other.lo { &self.lo } else { &other.lo };
        let hi = if self.hi > other.hi { &self.hi } else { &other.hi };
        Enclosure::new(lo.clone(), hi.clone())
    }

    /// The part that lies in `other` too. They can only be apart for an undefined value, and `self` is then kept.
    pub fn meet(&self, other: &Enclosure) -> Enclosure {
        let lo = if self.lo > other.lo { &self.lo } else { &other.lo };
        let hi = if self.hi < other.hi { &self.hi } else { &other.hi };
        if lo <= hi { Enclosure::new(lo.clone(), hi.clone()) } else { self.clone() }
    }

    /// Everything within 2^`exponent` of this interval.
    pub fn widened(&self, exponent: i32, bits: u32) -> Enclosure {
        let radius = Float::with_val(2, 1) << exponent;
        Enclosure::outward(bits, &self.lo - &radius, &self.hi + &radius)
    }

    pub fn add(&self, other: &Enclosure, bits: u32) -> Enclosure {
        Enclosure::outward(bits, &self.lo + &other.lo, &self.hi + &other.hi)
    }

    pub fn shifted(&self, by: &Rational, bits: u32) -> Enclosure {
        match *by {
            // Dyadic constants are exact at a short precision, which keeps the sum linear in time.
            Rational::Small { den, .. } if den.count_ones() == 1 => self.add(&Enclosure::of(by, 64), bits),
            _ => self.add(&Enclosure::of(by, bits), bits),
        }
    }

    pub fn scaled(&self, by: &Rational, bits: u32) -> Enclosure {
        match *by {
            Rational::Small { num: 0, .. } => Enclosure::of(by, 2),
            Rational::Small { num: 1, den: 1 } => self.clone(),
            Rational::Small { num, den } => {
                let (lo, hi) = if num < 0 { (&self.hi, &self.lo) } else { (&self.lo, &self.hi) };
                let bits =
                    bits.min(lo.prec().max(hi.prec()) + 2 * GUARD_BITS as u32).max(if lo == hi { bits } else { 0 });
                let multiple = Enclosure::outward(bits, lo * num, hi * num);
                if den == 1 { multiple } else { Enclosure::outward(bits, &multiple.lo / den, &multiple.hi / den) }
            }
            Rational::Big(_) => self.mul(&Enclosure::of(by, bits), bits),
        }
    }

    pub fn neg(&self) -> Enclosure {
        Enclosure::new(-self.hi.clone(), -self.lo.clone())
    }

    pub fn mul(&self, other: &Enclosure, bits: u32) -> Enclosure {
        let Enclosure { lo: a, hi: b } = self;
        let Enclosure { lo: c, hi: d } = other;
        let ends = |lo: (&Float, &Float), hi: (&Float, &Float)| {
            Enclosure::new(product(bits, lo.0, lo.1, Round::Down), product(bits, hi.0, hi.1, Round::Up))
        };
        // Which products are the extremes follows from the side of 0 on which each factor lies.
        let side = |lo: &Float, hi: &Float| if *lo >= 0 { 1 } else { -i8::from(*hi <= 0) };
        match (side(a, b), side(c, d)) {
            (1, 1) => self.mul_not_negative(other, bits),
            (1, -1) => self.mul_not_negative(&other.neg(), bits).neg(),
            (1, _) => ends((b, c), (b, d)),
            (-1, 1) => self.neg().mul_not_negative(other, bits).neg(),
            (-1, -1) => self.neg().mul_not_negative(&other.neg(), bits),
            (-1, _) => ends((a, d), (a, c)),
            (_, 1) => ends((a, d), (b, d)),
            (_, -1) => ends((b, c), (a, c)),
            _ => ends((a, d), (a, c)).hull(&ends((b, c), (b, d))),
        }
    }

    fn mul_not_negative(&self, other: &Enclosure, bits: u32) -> Enclosure {
        let Enclosure { lo: a, hi: b } = self;
        let Enclosure { lo: c, hi: d } = other;
        if bits < LONG_BITS {
            return Enclosure::new(product(bits, a, c, Round::Down), product(bits, b, d, Round::Up));
        }
        // bd = ac + (b − a)d + a(d − c), and the last two are so small that a few bits of them are enough.
        let short = |end: &Float| rounded(64, end, Round::Up);
        let first = product(64, &self.width(), &short(d), Round::Up);
        let second = product(64, &short(a), &other.width(), Round::Up);
        let excess = rounded(64, &first + &second, Round::Up);
        // Nor are the bits of ac worth having that lie far below them.
        let exponents = a.get_exp().zip(c.get_exp()).zip(excess.get_exp());
        let useful =
            exponents.map_or(i64::MAX, |((a, c), excess)| i64::from(a) + i64::from(c) - i64::from(excess) + GUARD_BITS);
        let lo = product(useful.clamp(GUARD_BITS, bits.into()) as u32, a, c, Round::Down);
        let mut above = lo.clone();
        above.next_up();
        let hi = rounded(lo.prec(), &above + &excess, Round::Up);
        Enclosure::new(lo, hi)
    }

    /// Encloses `1 / x` for every `x` in the interval but 0.
    pub fn inverse(&self, bits: u32) -> Enclosure {
        match (self.lo < 0, self.hi > 0) {
            (false, true) => Enclosure::outward(bits, self.hi.recip_ref(), self.lo.as_abs().recip_ref()),
            (true, false) => self.neg().inverse(bits).neg(),
            _ => Enclosure::entire(),
        }
    }

    pub fn abs(&self) -> Enclosure {
        match (self.lo < 0, self.hi > 0) {
            (false, _) => self.clone(),
            (true, false) => self.neg(),
            (true, true) => Enclosure::new(Float::new(2), self.hull(&self.neg()).hi),
        }
    }

    /// The power with a positive exponent.
    pub fn pow(&self, exponent: &Int, bits: u32) -> Enclosure {
        if exponent.bits() > MAX_EXPONENT_BITS {
            return Enclosure::entire();
        }
        // Odd powers rise everywhere, and even ones rise with the absolute value.
        let base = if exponent.is_even() { &self.abs() } else { self };
        if *exponent == Int::Small(2) {
            return base.mul_not_negative(base, bits);
        }
        let exponent = exponent.to_big();
        Enclosure::outward(bits, (&base.lo).pow(&*exponent), (&base.hi).pow(&*exponent))
    }

    /// The part that is not negative: rounding may let the enclosure of a valid argument dip below 0.
    fn clamped_at_zero(&self) -> Enclosure {
        let clamp = |end: &Float| if *end > 0 { end.clone() } else { Float::new(2) };
        Enclosure::new(clamp(&self.lo), clamp(&self.hi))
    }

    pub fn sqrt(&self, bits: u32) -> Enclosure {
        let argument = self.clamped_at_zero();
        Enclosure::outward(bits, argument.lo.sqrt_ref(), argument.hi.sqrt_ref())
    }

    pub fn root(&self, degree: u32, bits: u32) -> Enclosure {
        let argument = if degree.is_multiple_of(2) { &self.clamped_at_zero() } else { self };
        Enclosure::outward(bits, argument.lo.root_ref(degree), argument.hi.root_ref(degree))
    }

    pub fn log(&self, bits: u32) -> Enclosure {
        if self.hi <= 0 {
            return Enclosure::entire();
        }
        let argument = self.clamped_at_zero();
        Enclosure::outward(bits, argument.lo.ln_ref(), argument.hi.ln_ref())
    }

    pub fn exp(&self, bits: u32) -> Enclosure {
        Enclosure::outward(bits, self.lo.exp_ref(), self.hi.exp_ref())
    }

    pub fn atan(&self, bits: u32) -> Enclosure {
        Enclosure::outward(bits, self.lo.atan_ref(), self.hi.atan_ref())
    }

    pub fn sin(&self, bits: u32) -> Enclosure {
        self.wave(bits, |x| Enclosure::outward(bits, x.sin_ref(), x.sin_ref()))
    }

    pub fn cos(&self, bits: u32) -> Enclosure {
        self.wave(bits, |x| Enclosure::outward(bits, x.cos_ref(), x.cos_ref()))
    }

    /// Encloses a function with values in [-1, 1] and a slope of at most 1.
    fn wave(&self, bits: u32, at: impl Fn(&Float) -> Enclosure) -> Enclosure {
        let width = self.width();
        // Reducing an argument takes as many bits of π as it has before the point.
        if width > 4 || self.size_exponent() > i64::from(bits) {
            return Enclosure::outward(2, -1, 1);
        }
        let middle = rounded(bits, &self.lo + &self.hi, Round::Nearest) >> 1u32;
        let reach = rounded(32, &self.hi - &middle, Round::Up).max(&rounded(32, &middle - &self.lo, Round::Up));
        let centre = at(&middle);
        let near = Enclosure::outward(bits, &centre.lo - &reach, &centre.hi + &reach);
        Enclosure::new(near.lo.max(&Float::with_val(2, -1)), near.hi.min(&Float::with_val(2, 1)))
    }
}
