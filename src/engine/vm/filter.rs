//! Settling a comparison in floating point, with a rigorous bound on the error, before computing its operands exactly.
//!
//! Most comparisons are far from equality, and their operands are long fractions or irrational. If the bound does not
//! settle the comparison, or does not rule out a fault on the way to it, the exact code runs as if there were no filter.

use super::word::{Spill, Word};
use crate::engine::bytecode::{Instruction, Operation, Register};
use crate::ir::{Binary, Unary, Value};
use crate::number::{Estimate, Function};

/// Stands in a register whose value is only known as an estimate. No handle is negative.
const ESTIMATED: Word = Word(-1);

/// A machine's registers, as the filter sees them.
pub struct Filter<'a> {
    pub registers: &'a mut [Word],
    /// What is known of the registers that are [`ESTIMATED`].
    pub estimates: &'a mut [Estimate],
    pub spill: &'a Spill,
}

impl Filter<'_> {
    #[inline(always)]
    fn real(&self, register: Register) -> Estimate {
        let word = self.registers[register as usize];
        if word == ESTIMATED {
            return self.estimates[register as usize];
        }
        if word.is_inline() {
            let (num, den) = word.parts();
            return Estimate::of_fraction(num, den);
        }
        match self.spill.get(word) {
            Value::R(real) => real.estimate(),
            _ => Estimate::UNKNOWN,
        }
    }

    #[inline(always)]
    fn integer(&self, register: Register) -> Option<i64> {
        let word = self.registers[register as usize];
        word.is_inline().then_some(word.0 >> 1)
    }

    #[inline(always)]
    fn power(&self, base: Register, exponent: i64) -> Estimate {
        // The precision embedding 2^p is in the guard of nearly every limit program.
        if Some(self.registers[base as usize]) == Word::fraction(2, 1) {
            return Estimate::power_of_two(exponent);
        }
        self.real(base).pow(exponent)
    }

    /// Runs `code`, which writes only temporaries and ends in a comparison, and gives that if it is settled.
    #[inline(never)]
    pub fn run(self, code: &[Instruction]) -> Option<bool> {
        for &Instruction { ref operation, d, a, b } in code {
            let estimate = match *operation {
                Operation::Less => return self.real(b).minus(self.real(a)).is_positive(),
                Operation::Add => self.real(a).plus(self.real(b)),
                Operation::Sub => self.real(a).minus(self.real(b)),
                Operation::Mul => self.real(a).times(self.real(b)),
                Operation::Div => self.real(a).over(self.real(b)),
                Operation::Binary(Binary::Pow, ..) => self.power(a, self.integer(b)?),
                Operation::Unary(Unary::ToReal, _) => Estimate::of_fraction(self.integer(a)?, 1),
                Operation::Unary(Unary::Neg, _) => self.real(a).negated(),
                Operation::Unary(operation, _) => self.real(a).apply(function(operation)?),
                Operation::Copy => {
                    self.registers[d as usize] = self.registers[a as usize];
                    self.estimates[d as usize] = self.estimates[a as usize];
                    continue;
                }
                // Inline integers have 63 bits, so neither of these overflows.
                Operation::IntAdd => {
                    self.registers[d as usize] = Word::integer(self.integer(a)? + self.integer(b)?)?;
                    continue;
                }
                Operation::IntSub => {
                    self.registers[d as usize] = Word::integer(self.integer(a)? - self.integer(b)?)?;
                    continue;
                }
                _ => return None,
            };
            // A fault must be noticed here, since an argument that a callee ignores never reaches the comparison.
            if !estimate.is_finite() {
                return None;
            }
            self.registers[d as usize] = ESTIMATED;
            self.estimates[d as usize] = estimate;
        }
        None
    }
}

fn function(operation: Unary) -> Option<Function> {
    match operation {
        Unary::Abs => Some(Function::Abs),
        Unary::Sqrt => Some(Function::Sqrt),
        Unary::Exp => Some(Function::Exp),
        Unary::Log => Some(Function::Log),
        Unary::Sin => Some(Function::Sin),
        Unary::Cos => Some(Function::Cos),
        Unary::Atan => Some(Function::Atan),
        Unary::Not | Unary::IntNeg | Unary::IntAbs | Unary::ToReal | Unary::Neg | Unary::ILog2 => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Sort;
    use crate::number::{Effort, Rational, Real};
    use crate::semantics::primitive::{self, Applied};

    /// The registers: the reals that a program starts from, an integer, and a temporary.
    const REALS: u32 = 4;
    const INTEGER: u32 = REALS;
    const TEMPORARY: u32 = REALS + 1;

    fn real(rng: &mut fastrand::Rng) -> Real {
        match rng.u8(0..4) {
            0 => rng.i64(-1..3).into(),
            1 => Rational::new(rng.i64(-1 << 50..1 << 52), rng.i64(1 << 48..1 << 51)).into(),
            2 => Real::from(rng.i64(2..9)).sqrt().sub(&Real::pi().scaled(&Rational::new(rng.i64(0..3), 4))),
            _ => Rational::new(rng.i64(-9..30), rng.i64(1..9)).into(),
        }
    }

    /// A random instruction on register `a`, and what it gives exactly.
    fn instruction(rng: &mut fastrand::Rng, a: u32, values: &[Value], effort: &Effort) -> (Instruction, Applied) {
        use Unary::*;
        let with = |operation, a, b| Instruction { operation, d: TEMPORARY, a, b };
        let unary = |operation, a: u32, sort| {
            (with(Operation::Unary(operation, sort), a, a), primitive::unary(operation, &values[a as usize], effort))
        };
        let binary = |operation, exact, a: u32, b: u32| {
            (with(operation, a, b), primitive::binary(exact, &values[a as usize], &values[b as usize], effort))
        };
        let other = rng.u32(0..REALS);
        match rng.usize(0..14) {
            0 => binary(Operation::Add, Binary::Add, a, other),
            1 => binary(Operation::Sub, Binary::Sub, a, other),
            2 => binary(Operation::Mul, Binary::Mul, a, other),
            3 => binary(Operation::Div, Binary::Div, other, a),
            4 => binary(Operation::Binary(Binary::Pow, Sort::R, Sort::Z), Binary::Pow, a, INTEGER),
            5 if a != TEMPORARY => unary(ToReal, INTEGER, Sort::Z),
            case => unary([Neg, Abs, Sqrt, Exp, Log, Sin, Cos, Atan][case % 8], a, Sort::R),
        }
    }

    #[test]
    fn a_settled_comparison_is_the_exact_one_and_hides_no_fault() {
        let mut rng = fastrand::Rng::with_seed(1);
        let effort = Effort::new(256);
        let mut settled = 0;
        let mut faults = 0;
        for _ in 0..5000 {
            let mut values: Vec<_> = (0..REALS).map(|_| Value::R(real(&mut rng))).collect();
            values.extend([rng.i64(-3..4).into(), Value::R(Real::ZERO)]);
            let mut spill = Spill::default();
            let mut registers: Vec<_> = values.iter().map(|value| spill.lower(value.clone())).collect();
            let mut code = Vec::new();
            let mut is_defined = true;
            for step in 0..rng.u8(1..5) {
                let (instruction, applied) =
                    instruction(&mut rng, if step == 0 { 0 } else { TEMPORARY }, &values, &effort);
                code.push(instruction);
                match applied {
                    Applied::Value(value) => values[TEMPORARY as usize] = value,
                    _ => is_defined = false,
                }
            }
            code.push(Instruction { operation: Operation::Less, d: TEMPORARY, a: 1, b: TEMPORARY });
            let estimates = &mut [Estimate::default(); TEMPORARY as usize + 1];
            faults += usize::from(!is_defined);
            if let Some(holds) = (Filter { registers: &mut registers, estimates, spill: &spill }).run(&code) {
                let difference = values[TEMPORARY as usize].real().sub(values[1].real());
                let signs = difference.enclose(512, &effort).enclosure.signs();
                assert!(is_defined && signs.is_positive() == holds.into(), "{code:?}");
                settled += 1;
            }
        }
        assert!(settled > 3500 && faults > 200, "only {settled} were settled, and {faults} had a fault");
    }
}
