//! Settling a comparison in floating point, with a rigorous bound on the error, before computing its operands exactly.
//!
//! Most comparisons are far from equality, and the fractions in them are long. If the bound does not settle the
//! comparison, or does not rule out a fault on the way to it, the exact code runs as if there were no filter.

use super::machine::Machine;
use super::word::Word;
use crate::engine::bytecode::{Instruction, Operation, Register};
use crate::ir::{Binary, Unary, Value};
use crate::number::Real;

/// A real within `radius` of `middle`. An overflow or a NaN fails every test that is made of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ball {
    middle: f64,
    radius: f64,
}

/// Covers what underflow can lose, and keeps the arithmetic clear of slow subnormal numbers.
const FLOOR: f64 = 1e-150;

impl Ball {
    /// A `middle` and a `radius` that have each been rounded a few times.
    #[inline]
    fn rounded(middle: f64, radius: f64) -> Ball {
        Ball { middle, radius: (radius + 4.0 * f64::EPSILON * middle.abs()) * (1.0 + 16.0 * f64::EPSILON) + FLOOR }
    }

    #[inline]
    fn add(self, other: Ball) -> Ball {
        Ball::rounded(self.middle + other.middle, self.radius + other.radius)
    }

    #[inline]
    fn neg(self) -> Ball {
        Ball { middle: -self.middle, ..self }
    }

    #[inline]
    fn mul(self, other: Ball) -> Ball {
        let radius = self.middle.abs() * other.radius + other.middle.abs() * self.radius + self.radius * other.radius;
        Ball::rounded(self.middle * other.middle, radius)
    }

    #[inline]
    fn inverse(self) -> Option<Ball> {
        // Every point is then at least half as large as the middle, so |1/x − 1/m| ≤ 2r/m².
        let middle = 1.0 / self.middle;
        (self.middle.abs() > 2.0 * self.radius)
            .then(|| Ball::rounded(middle, 2.0 * (self.radius * middle.abs()) * middle.abs()))
    }

    fn pow(self, exponent: i64) -> Option<Ball> {
        let base = if exponent < 0 { self.inverse()? } else { self };
        let size = exponent.unsigned_abs();
        let bits = (0..u64::BITS - size.leading_zeros()).rev();
        Some(bits.fold(Ball::rounded(1.0, 0.0), |power, bit| {
            if size >> bit & 1 == 1 { power.mul(power).mul(base) } else { power.mul(power) }
        }))
    }

    #[inline]
    fn is_positive(self) -> Option<bool> {
        (self.middle.abs() > self.radius).then_some(self.middle > 0.0)
    }
}

/// Stands in a register whose value is only known as a ball. No handle is negative.
const ESTIMATED: Word = Word(-1);

impl Machine {
    #[inline]
    fn ball(&self, register: Register) -> Option<Ball> {
        let word = self.registers[register as usize];
        if word == ESTIMATED {
            return Some(self.balls[register as usize]);
        }
        match (!word.is_inline()).then(|| self.spill.get(word)) {
            None => Some(Ball::rounded(word.parts().0 as f64 / word.parts().1 as f64, 0.0)),
            Some(Value::R(Real::Rational(value))) => Some(Ball::rounded(value.to_f64(), 0.0)),
            Some(_) => None,
        }
    }

    /// Runs `code`, which writes only temporaries and ends in a comparison, and gives that if it is settled.
    #[inline(never)]
    pub(super) fn filter(&mut self, code: &[Instruction]) -> Option<bool> {
        for &Instruction { operation, d, a, b } in code {
            let integer = |register: Register| {
                Some(self.registers[register as usize]).filter(|word| word.is_inline()).map(|word| word.0)
            };
            let ball = match operation {
                Operation::Less => return self.ball(b)?.add(self.ball(a)?.neg()).is_positive(),
                Operation::Add => self.ball(a)?.add(self.ball(b)?),
                Operation::Sub => self.ball(a)?.add(self.ball(b)?.neg()),
                Operation::Mul => self.ball(a)?.mul(self.ball(b)?),
                Operation::Div => self.ball(a)?.mul(self.ball(b)?.inverse()?),
                Operation::Binary(Binary::Pow, ..) => self.ball(a)?.pow(integer(b)? >> 1)?,
                Operation::Unary(Unary::Neg, _) => self.ball(a)?.neg(),
                Operation::Unary(Unary::Abs, _) => {
                    self.ball(a).map(|ball| Ball { middle: ball.middle.abs(), ..ball })?
                }
                Operation::Copy => {
                    (self.registers[d as usize], self.balls[d as usize]) =
                        (self.registers[a as usize], self.balls[a as usize]);
                    continue;
                }
                Operation::IntAdd | Operation::IntSub => {
                    let (a, b) = (integer(a)?, integer(b)?);
                    self.registers[d as usize] =
                        Word(if matches!(operation, Operation::IntAdd) { a.checked_add(b) } else { a.checked_sub(b) }?);
                    continue;
                }
                _ => return None,
            };
            (self.registers[d as usize], self.balls[d as usize]) = (ESTIMATED, ball);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::Ball;
    use proptest::prelude::*;
    use rug::Rational;

    fn pairs() -> impl Strategy<Value = (Ball, Rational)> {
        let leaf =
            (any::<i64>(), 0..63u32, 1..i64::MAX, 0..63u32).prop_map(|(num, a, den, b): (i64, u32, i64, u32)| {
                let (num, den) = (num >> a, (den >> b).max(1));
                (Ball::rounded(num as f64 / den as f64, 0.0), Rational::from((num, den)))
            });
        leaf.prop_recursive(5, 32, 2, |inner| {
            (0..5, inner.clone(), inner, -6..7i32).prop_map(|(operation, (a, x), (b, y), n)| match operation {
                0 => (a.add(b), x + y),
                1 => (a.add(b).add(a.neg()), y),
                2 => (a.mul(b), x * y),
                3 => a.inverse().map_or((b, y), |inverse| (inverse, x.recip())),
                _ => a.pow(n.into()).map_or((b, y), |power| (power, rug::ops::Pow::pow(x, n))),
            })
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 3000, failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_ball_contains_the_exact_value((ball, exact) in pairs()) {
            match Rational::from_f64(ball.middle).zip(Rational::from_f64(ball.radius)) {
                Some((middle, radius)) => prop_assert!((middle - exact).abs() <= radius),
                None => prop_assert_eq!(ball.is_positive(), None),
            }
        }
    }
}
