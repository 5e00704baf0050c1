//! Roots, real powers, and the domains of the functions that are written in terms of others.

use super::frame::{Frame, Sources};
use super::machine::{Break, Machine, Passed};
use crate::engine::bytecode::Register;
use crate::ir::{Binary, Sort};
use crate::number::{Function, Signs};

impl Machine<'_> {
    /// Goes on only if a real has one of the signs of `domain`. It then has a ball.
    fn require_real(&mut self, frame: &mut Frame, register: Register, domain: Signs) -> Passed<()> {
        frame.enclose(register, self.bits);
        self.require(frame, register, domain)
    }

    /// Does an operation on exact operands, and tells whether that has given `d` a fraction.
    fn gives_fraction(
        &mut self,
        frame: &mut Frame,
        operation: Binary,
        d: Register,
        operands: [(Register, Sort); 2],
    ) -> Passed<bool> {
        if operands.iter().any(|(register, _)| frame.is_ball(*register)) {
            return Ok(false);
        }
        let value = self.exact_binary(frame, operation, operands)?;
        let Some(fraction) = value.real().as_rational() else { return Ok(false) };
        self.set_rational(frame, d, fraction.clone()).map(|()| true)
    }

    pub fn given(&mut self, frame: &mut Frame, domain: Signs, [d, a, b]: [Register; 3]) -> Passed<()> {
        self.require_real(frame, b, domain)?;
        frame.copy(d, a);
        Ok(())
    }

    pub fn root(&mut self, frame: &mut Frame, [d, a, b]: [Register; 3]) -> Passed<()> {
        self.steps += 1;
        if self.gives_fraction(frame, Binary::Root, d, [(a, Sort::R), (b, Sort::Z)])? {
            return Ok(());
        }
        let degree = frame.exact(b, Sort::Z).and_then(|degree| u32::try_from(degree.int().to_i64()?).ok());
        let degree = degree.filter(|degree| *degree > 0).ok_or(Break::NeedsExact)?;
        self.require_real(frame, a, if degree.is_multiple_of(2) { Signs::NOT_NEGATIVE } else { Signs::ANY })?;
        self.apply(Function::Root(degree), frame.ball(a))?;
        let sources = frame.sources(a).with(Sources::IRRATIONAL);
        self.store(frame, d, sources)
    }

    pub fn real_power(&mut self, frame: &mut Frame, [d, a, b]: [Register; 3]) -> Passed<()> {
        self.steps += 1;
        if self.gives_fraction(frame, Binary::RealPow, d, [(a, Sort::R), (b, Sort::R)])? {
            return Ok(());
        }
        if frame.rational(a).is_some_and(|base| base.is_zero()) {
            self.require_real(frame, b, Signs::POSITIVE)?;
            frame.copy(d, a);
            return Ok(());
        }
        self.require_real(frame, a, Signs::POSITIVE).map_err(|end| match end {
            // The ball may be just 0, which has powers.
            Break::Fault => Break::NeedsExact,
            other => other,
        })?;
        frame.enclose(b, self.bits);
        self.apply(Function::Log, frame.ball(a))?;
        self.spare.set_product(&self.result, frame.ball(b), self.bits);
        self.apply(Function::Exp, &self.spare.clone())?;
        let sources = frame.sources(a).with(frame.sources(b)).with(Sources::IRRATIONAL);
        self.store(frame, d, sources)
    }
}
