//! The elementary functions on balls: the function at the middle, and a bound on its slope for the radius.

use super::ball::useful_bits;
use super::short_sine::{ERROR_EXPONENT, shifted_sine};
use super::{Ball, Function, Magnitude};

/// Reducing an angle takes as many bits of π as it has before the point. No more than this are ever computed.
const MOST_ANGLE_BITS: i64 = 1 << 24;

/// The precision up to which a sine is computed in fixed point.
const SHORT_BITS: u32 = 127;

impl Ball {
    /// Becomes `function` of `x`, every member of which is in its domain.
    pub fn set_applied(&mut self, function: Function, x: &Ball, bits: u32) {
        let two = Magnitude::power_of_two(1);
        match function {
            Function::Sealed => self.set_copy(x),
            Function::Abs => {
                self.set_copy(x);
                self.make_absolute();
            }
            Function::Inverse => {
                let mut one = Ball::default();
                one.set_fraction((1, 1), bits);
                self.set_quotient(&one, x, bits);
            }
            Function::Sqrt => {
                let radius = x.radius.div(x.least_size().sqrt_below().mul(two));
                self.set(x.middle.sqrt_ref(), useful_bits(x.size() / 2 + 1, radius, bits), radius);
            }
            Function::Root(degree) => self.set_enclosure(&x.to_enclosure().root(degree, bits), bits),
            Function::Log => {
                let radius = x.radius.div(x.least_size());
                let size = i64::from((x.size().unsigned_abs() + 1).ilog2()) + 1;
                self.set(x.middle.ln_ref(), useful_bits(size, radius, bits), radius);
            }
            Function::Exp => self.set_exponential(x, bits),
            Function::Sin | Function::Cos if x.radius >= two || x.size() > MOST_ANGLE_BITS => {
                self.set_around_zero(Magnitude::power_of_two(0))
            }
            Function::Atan if x.radius >= two && x.least_size() < two => self.set_around_zero(two),
            Function::Sin | Function::Cos if bits <= SHORT_BITS && self.set_short_sine(function, x) => {}
            Function::Sin => self.set(x.middle.sin_ref(), useful_bits(x.size().min(1), x.radius, bits), x.radius),
            Function::Cos => self.set(x.middle.cos_ref(), useful_bits(1, x.radius, bits), x.radius),
            Function::Atan => {
                // The slope is at most 1, and at most 1/x².
                let least = x.least_size();
                let radius = x.radius.min(x.radius.div(least).div(least));
                self.set(x.middle.atan_ref(), useful_bits(x.size().min(1), radius, bits), radius);
            }
        }
    }

    /// Becomes the sine or the cosine of `x` in two words, and tells whether `x` was in range for that.
    fn set_short_sine(&mut self, function: Function, x: &Ball) -> bool {
        let Some(value) = shifted_sine(&x.middle, u32::from(function == Function::Cos)) else { return false };
        let is_negated = function == Function::Sin && x.middle.is_sign_negative();
        let radius = x.radius.add(Magnitude::power_of_two(ERROR_EXPONENT));
        self.set(if is_negated { -value } else { value }, SHORT_BITS, radius);
        self.middle >>= 126u32;
        true
    }

    fn set_exponential(&mut self, x: &Ball, bits: u32) {
        if x.radius.exponent() > 0 {
            return self.set_around_zero(Magnitude::INFINITE);
        }
        // For r ≤ 1, e^r − 1 ≤ r + r².
        let share = x.radius.add(x.radius.mul(x.radius));
        self.set(x.middle.exp_ref(), useful_bits(1, share, bits), Magnitude::ZERO);
        self.widen(Magnitude::of(&self.middle).add(self.radius).mul(share));
    }
}
