//! The operations whose operands or result do not fit a word. A fraction stays exact while that is cheap.

use super::frame::{Frame, Sources};
use super::machine::{Break, Machine, Passed};
use super::plan::Loss;
use crate::budget::StopReason;
use crate::engine::bytecode::{Instruction, Operation, Register};
use crate::engine::vm::word::Word;
use crate::ir::{Binary, Sort, Unary, Value};
use crate::number::{Ball, Function, Int, MAX_RATIONAL_BITS, Rational, Real, Signs};
use crate::semantics::primitive::{self, Applied};
use std::cmp::Ordering;

/// Outside a limit, a fraction of at most this many bits is always kept exact.
const SHORT_FRACTION_BITS: u64 = 256;

/// A power with a longer exponent is not computed, since each bit of it costs a multiplication.
const MOST_EXPONENT_BITS: u64 = 1 << 14;

/// A product is trimmed once it is so many bits below 1, and keeps at least the second number.
const TRIMMED_BELOW: i64 = 64;
const LEAST_TRIMMED_BITS: u32 = 127;

/// The four field operations.
#[derive(Clone, Copy, PartialEq)]
enum Field {
    Add,
    Sub,
    Mul,
    Div,
}

/// About the nanoseconds of an operation on two fractions: passes over the longer, and a gcd with the shorter.
fn exact_cost(a: u64, b: u64) -> u64 {
    let shorter = a.min(b);
    200 + a.max(b) / 4 + shorter * (2 + shorter / 4096)
}

fn value_of(applied: Applied) -> Passed<Value> {
    match applied {
        Applied::Value(value) => Ok(value),
        Applied::TooLarge => Err(Break::Stopped(StopReason::NumberSize)),
        Applied::Fails(_) => Err(Break::Fault),
        Applied::Undecided(..) => Err(Break::NeedsExact),
    }
}

impl Machine<'_> {
    #[inline(never)]
    pub fn operate(&mut self, frame: &mut Frame, Instruction { operation, d, a, b }: Instruction) -> Passed<()> {
        let on_integers = match operation {
            Operation::Add => return self.field(frame, Field::Add, [d, a, b]),
            Operation::Sub => return self.field(frame, Field::Sub, [d, a, b]),
            Operation::Mul => return self.field(frame, Field::Mul, [d, a, b]),
            Operation::Div => return self.field(frame, Field::Div, [d, a, b]),
            Operation::Less => {
                frame.words[d as usize] = Word::truth(self.compare(frame, b, a).is_positive());
                return Ok(());
            }
            Operation::Unary(operation, sort) => return self.unary(frame, operation, sort, [d, a]),
            Operation::Binary(Binary::Min, ..) => return self.extreme(frame, Ordering::Less, [d, a, b]),
            Operation::Binary(Binary::Max, ..) => return self.extreme(frame, Ordering::Greater, [d, a, b]),
            Operation::Binary(Binary::Pow, ..) => return self.power(frame, [d, a, b]),
            Operation::Binary(Binary::Root, ..) => return self.root(frame, [d, a, b]),
            Operation::Binary(Binary::RealPow, ..) => return self.real_power(frame, [d, a, b]),
            Operation::Binary(Binary::Given(domain), ..) => return self.given(frame, domain, [d, a, b]),
            Operation::Binary(operation, Sort::Z, Sort::Z) => operation,
            Operation::IntAdd => Binary::IntAdd,
            Operation::IntSub => Binary::IntSub,
            Operation::IntMul => Binary::IntMul,
            Operation::IntDiv => Binary::IntDiv,
            Operation::IntMod => Binary::IntMod,
            Operation::IntCompare(how) => Binary::IntCompare(how.relation),
            _ => return Err(Break::NeedsExact),
        };
        let value = self.exact_binary(frame, on_integers, [(a, Sort::Z), (b, Sort::Z)])?;
        frame.set_exact(d, value);
        self.go_on()
    }

    pub fn exact_binary(&self, frame: &Frame, operation: Binary, operands: [(Register, Sort); 2]) -> Passed<Value> {
        let [Some(a), Some(b)] = operands.map(|(register, sort)| frame.exact(register, sort)) else {
            return Err(Break::NeedsExact);
        };
        value_of(primitive::binary(operation, &a, &b, &self.context.effort))
    }

    /// Whether to do exact work of this `cost` on a fraction of so many `bits`. If so, it is counted.
    fn affords_exactly(&mut self, bits: u64, cost: u64) -> bool {
        let Some(work) = self.exact_work.as_mut().filter(|_| self.limit_bits.is_none()) else { return bits < 64 };
        if bits <= SHORT_FRACTION_BITS {
            return true;
        }
        *work = work.saturating_sub(cost);
        *work > 0 && bits <= MAX_RATIONAL_BITS
    }

    pub fn set_rational(&mut self, frame: &mut Frame, d: Register, value: Rational) -> Passed<()> {
        if matches!(value, Rational::Big(_)) && value.bits() > MAX_RATIONAL_BITS {
            self.result.set_rational(&value, self.bits);
            return self.store(frame, d, Sources::FRACTIONS);
        }
        frame.set_exact(d, Value::R(Real::Rational(value)));
        self.go_on()
    }

    /// Moves the result to register `d`.
    #[inline]
    pub fn store(&mut self, frame: &mut Frame, d: Register, sources: Sources) -> Passed<()> {
        let radius = self.result.radius().exponent();
        if radius >= 0 && radius >= self.result.size() {
            self.loss.get_or_insert(Loss { step: self.steps, bits: 0 });
        }
        frame.take_ball(d, &mut self.result, sources);
        self.go_on()
    }

    /// The signs that a ball may have. If they are not decided, that is the latest doubt.
    fn noted(&mut self, signs: Signs, radius: crate::number::Magnitude, sources: Sources) -> Signs {
        if !signs.is_decided() {
            self.doubt = (self.doubt.0.with(sources), radius);
        }
        signs
    }

    /// The signs that `a − b` may have.
    pub fn compare(&mut self, frame: &mut Frame, a: Register, b: Register) -> Signs {
        if a == b {
            return Signs::ZERO;
        }
        if !frame.is_ball(a)
            && !frame.is_ball(b)
            && let Some((x, y)) = frame.rational(a).zip(frame.rational(b))
        {
            self.has_compared_long_fractions |= x.bits().max(y.bits()) > SHORT_FRACTION_BITS;
            return x.cmp(&y).into();
        }
        frame.enclose(a, self.bits);
        frame.enclose(b, self.bits);
        let signs = self.spare.compare(frame.ball(a), frame.ball(b));
        self.noted(signs, self.spare.radius(), frame.sources(a).with(frame.sources(b)))
    }

    /// Goes on only if the ball of a register has one of the signs of `domain`.
    pub fn require(&mut self, frame: &Frame, register: Register, domain: Signs) -> Passed<()> {
        let ball = frame.ball(register);
        match self.noted(ball.signs(), ball.radius(), frame.sources(register)).is(domain) {
            Some(true) => Ok(()),
            Some(false) => Err(Break::Fault),
            None => Err(self.undecided()),
        }
    }

    #[inline(always)]
    fn field(&mut self, frame: &mut Frame, operation: Field, [d, a, b]: [Register; 3]) -> Passed<()> {
        self.steps += 1;
        if !frame.is_ball(a)
            && !frame.is_ball(b)
            && let Some(value) = self.field_exactly(frame, operation, a, b)?
        {
            return self.set_rational(frame, d, value);
        }
        let sources = frame.sources(a).with(frame.sources(b));
        let multiple = match operation {
            Field::Mul => frame.fraction(b).map(|factor| (a, factor)).or_else(|| Some((b, frame.fraction(a)?))),
            Field::Div => {
                frame.fraction(b).filter(|(num, _)| *num != 0).map(|(num, den)| (a, (den * num.signum(), num.abs())))
            }
            Field::Add | Field::Sub => None,
        };
        if let Some((other, factor)) = multiple {
            if factor.0 == 0 {
                return self.set_rational(frame, d, Rational::ZERO);
            }
            frame.enclose(other, self.bits);
            self.result.set_multiple(frame.ball(other), factor, self.bits);
            return self.store(frame, d, sources);
        }
        frame.enclose(a, self.bits);
        frame.enclose(b, self.bits);
        let (x, y) = (frame.ball(a), frame.ball(b));
        match operation {
            Field::Add => self.result.set_sum(x, y, self.bits),
            Field::Sub => self.result.set_difference(x, y, self.bits),
            Field::Mul => {
                let bits = self.product_bits(x.size() + y.size());
                self.result.set_product(x, y, bits);
            }
            Field::Div => {
                self.require(frame, b, Signs::NOT_ZERO)?;
                self.result.set_quotient(x, y, self.bits);
            }
        }
        self.store(frame, d, sources)
    }

    /// The bits for a product below 2^`size`.
    #[inline]
    fn product_bits(&mut self, size: i64) -> u32 {
        if size > -TRIMMED_BELOW || self.limit_bits.is_none() || !self.plan.trims || self.bits <= LEAST_TRIMMED_BITS {
            return self.bits;
        }
        self.has_trimmed = true;
        (i64::from(self.bits) + size).max(LEAST_TRIMMED_BITS.into()) as u32
    }

    fn field_exactly(&mut self, frame: &Frame, operation: Field, a: Register, b: Register) -> Passed<Option<Rational>> {
        let Some((x, y)) = frame.rational(a).zip(frame.rational(b)) else { return Ok(None) };
        if !self.affords_exactly(x.bits().max(y.bits()), exact_cost(x.bits(), y.bits())) {
            return Ok(None);
        }
        Ok(Some(match operation {
            Field::Add => x.add(&y),
            Field::Sub => x.sub(&y),
            Field::Mul => x.mul(&y),
            Field::Div => x.div(&y).ok_or(Break::Fault)?,
        }))
    }

    fn extreme(&mut self, frame: &mut Frame, wanted: Ordering, [d, a, b]: [Register; 3]) -> Passed<()> {
        let doubt = self.doubt;
        let signs = self.compare(frame, a, b);
        self.doubt = doubt;
        if signs.is_decided() {
            frame.copy(d, if signs == Signs::from(wanted) { a } else { b });
            return Ok(());
        }
        self.result.set_extreme(frame.ball(a), frame.ball(b), wanted);
        let sources = frame.sources(a).with(frame.sources(b));
        self.store(frame, d, sources)
    }

    fn unary(&mut self, frame: &mut Frame, operation: Unary, sort: Sort, [d, a]: [Register; 2]) -> Passed<()> {
        let (function, domain) = match operation {
            Unary::Neg | Unary::Abs if frame.is_ball(a) => {
                frame.copy(d, a);
                let ball = &mut frame.cells[d as usize].ball;
                if operation == Unary::Neg {
                    ball.negate()
                } else {
                    ball.make_absolute()
                }
                return Ok(());
            }
            Unary::ToReal => {
                let value = frame.exact(a, sort).ok_or(Break::NeedsExact)?;
                return self.set_rational(frame, d, value.int().into());
            }
            Unary::Neg | Unary::Abs | Unary::Not | Unary::IntNeg | Unary::IntAbs | Unary::ILog2 => {
                let operand = frame.exact(a, sort).ok_or(Break::NeedsExact)?;
                frame.set_exact(d, value_of(primitive::unary(operation, &operand, &self.context.effort))?);
                return Ok(());
            }
            Unary::Sqrt => (Function::Sqrt, Signs::NOT_NEGATIVE),
            Unary::Log => (Function::Log, Signs::POSITIVE),
            Unary::Exp => (Function::Exp, Signs::ANY),
            Unary::Sin => (Function::Sin, Signs::ANY),
            Unary::Cos => (Function::Cos, Signs::ANY),
            Unary::Atan => (Function::Atan, Signs::ANY),
        };
        self.steps += 1;
        if function == Function::Sqrt
            && let Some(root) = frame.rational(a).and_then(|square| square.exact_sqrt())
        {
            return self.set_rational(frame, d, root);
        }
        frame.enclose(a, self.bits);
        if domain != Signs::ANY {
            self.require(frame, a, domain)?;
        }
        self.apply(function, frame.ball(a))?;
        // A value such as exp(0) is a fraction again.
        if let Some(value) = self.result.to_rational(SHORT_FRACTION_BITS) {
            return self.set_rational(frame, d, value);
        }
        let sources = frame.sources(a).with(Sources::IRRATIONAL);
        self.store(frame, d, sources)
    }

    pub fn apply(&mut self, function: Function, x: &Ball) -> Passed<()> {
        let bits = self.bits;
        let uncertainty = x.radius();
        if matches!(function, Function::Sin | Function::Cos | Function::Exp) && uncertainty.exponent() > 0 {
            // These functions need the digits after the point, so the radius tells how many bits are missing.
            let missing = if uncertainty.is_infinite() { 0 } else { uncertainty.exponent() as u64 };
            self.loss.get_or_insert(Loss { step: self.steps, bits: missing });
        }
        let cost = u64::from(bits).max(x.size().max(0) as u64);
        if function == Function::Sqrt || !self.context.effort.is_long(cost) {
            self.result.set_applied(function, x, bits);
            return Ok(());
        }
        let x = x.clone();
        self.at_length(move |result| result.set_applied(function, &x, bits))
    }

    /// Sets the result by work that is too long to wait for once a limit is reached.
    fn at_length(&mut self, work: impl FnOnce(&mut Ball) + Send + 'static) -> Passed<()> {
        let is_stopped = || self.go_on().is_err();
        let result = crate::number::unless_stopped(is_stopped, move || {
            let mut result = Ball::default();
            work(&mut result);
            result
        });
        self.go_on()?;
        self.result = result.ok_or(Break::Stopped(StopReason::Memory))?;
        Ok(())
    }

    fn power(&mut self, frame: &mut Frame, [d, a, b]: [Register; 3]) -> Passed<()> {
        self.steps += 1;
        let exponent = frame.exact(b, Sort::Z).ok_or(Break::NeedsExact)?.int().clone();
        if exponent == Int::ZERO {
            return self.set_rational(frame, d, Rational::ONE);
        }
        if let Some(base) = frame.rational(a) {
            let size = exponent.to_i64().map_or(u64::MAX, i64::unsigned_abs);
            let bits = size.saturating_mul(base.bits().max(1) - 1);
            if self.affords_exactly(bits, exact_cost(bits, 0)) {
                let power = self.exact_binary(frame, Binary::Pow, [(a, Sort::R), (b, Sort::Z)])?;
                if let Some(power) = power.real().as_rational() {
                    return self.set_rational(frame, d, power.clone());
                }
            }
            if let (Rational::Small { num: 2, den: 1 }, Some(Ok(shift))) = (base, exponent.to_i64().map(i32::try_from))
            {
                self.result.set_power_of_two(shift);
                return self.store(frame, d, Sources::FRACTIONS);
            }
        }
        self.power_of_ball(frame, &exponent, [d, a])
    }

    fn power_of_ball(&mut self, frame: &mut Frame, exponent: &Int, [d, a]: [Register; 2]) -> Passed<()> {
        if exponent.bits() > MOST_EXPONENT_BITS {
            return Err(Break::NeedsExact);
        }
        let bits = self.bits;
        frame.enclose(a, bits);
        let inverse;
        let mut base = frame.ball(a);
        if exponent.sign().is_lt() {
            self.require(frame, a, Signs::NOT_ZERO)?;
            self.result.set_applied(Function::Inverse, base, bits);
            inverse = self.result.clone();
            base = &inverse;
        }
        // It takes a multiplication for each bit of the exponent, and an elementary function about 64.
        match exponent.abs() {
            Int::Small(size) if !self.context.effort.is_long(u64::from(bits) * exponent.bits() / 64) => {
                self.result.set_power(base, &rug::integer::MiniInteger::from(size).borrow(), bits, &mut self.spare)
            }
            size => {
                let base = base.clone();
                self.at_length(move |result| result.set_power(&base, &size.to_big(), bits, &mut Ball::default()))?;
            }
        }
        let sources = frame.sources(a);
        self.store(frame, d, sources)
    }
}
