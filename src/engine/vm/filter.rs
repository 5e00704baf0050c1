//! Settling a comparison in floating point, with a rigorous bound on the error, before computing its operands exactly.
//!
//! Most comparisons are far from equality, and the fractions in them are long. If the bound does not settle the
//! comparison, or does not rule out a fault on the way to it, the exact code runs as if there were no filter.

use super::ball::Ball;
use super::machine::Machine;
use super::word::Word;
use crate::engine::bytecode::{Instruction, Operation, Register};
use crate::ir::{Binary, Unary, Value};
use crate::number::Real;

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
                Operation::Unary(Unary::Abs, _) => self.ball(a)?.abs(),
                Operation::Copy => {
                    self.registers[d as usize] = self.registers[a as usize];
                    self.balls[d as usize] = self.balls[a as usize];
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
            self.registers[d as usize] = ESTIMATED;
            self.balls[d as usize] = ball;
        }
        None
    }
}
