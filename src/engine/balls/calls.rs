//! Calls, and the conditional on `unknown`.

use super::frame::{Frame, Number, Sources};
use super::machine::{Break, Machine, Passed};
use crate::engine::bytecode::{Address, Code, Instruction, Procedure, Register, Slot};
use crate::ir::Term;
use crate::ir::{ProgramId, Value};
use crate::number::{Real, with_stack};
use crate::semantics::interpreter::seed_at;
use crate::semantics::primitive;
use crate::semantics::reference::Reference;

/// A call with its arguments, which stand in the caller's registers.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub callee: ProgramId,
    pub caller: &'a Frame,
    pub arguments: &'a [Slot],
}

pub fn registers(slots: &[Slot]) -> impl DoubleEndedIterator<Item = Register> {
    slots.iter().flat_map(|slot| slot.first..slot.first + slot.length())
}

impl Machine<'_> {
    /// Sets a register to any scalar.
    pub fn load(&mut self, frame: &mut Frame, register: Register, value: &Value) {
        match value {
            Value::R(real @ Real::Sum(_)) => {
                self.result.set_real(real, self.bits, &self.context.effort);
                frame.take_ball(register, &mut self.result, Sources::IRRATIONAL);
            }
            _ => frame.set_exact(register, value.clone()),
        }
    }

    /// Runs a procedure on `arguments`, and then `p` if there is one, and has `read` take its result.
    pub fn invoke<T>(
        &mut self,
        procedure: Procedure,
        (caller, arguments): (&Frame, &[Slot]),
        precision: Option<i64>,
        read: impl FnOnce(&mut Self, &mut Frame, Slot) -> T,
    ) -> Passed<T> {
        self.tick()?;
        let mut frame = self.take_frame(&procedure);
        let code = frame.code.clone();
        let mut parameters = registers(&code.parameters);
        registers(arguments).zip(&mut parameters).for_each(|(from, to)| frame.copy_from(to, caller, from));
        let mut outer_seed = None;
        if let Some((precision, register)) = precision.zip(parameters.next()) {
            frame.set_exact(register, precision.into());
            outer_seed = Some(self.choices.random.get_seed());
            self.choices.random.seed(seed_at(self.context.settings.seed, precision));
        }
        let considered = self.considered.len();
        let result = with_stack(|| self.execute(&mut frame));
        // A path that was broken off may be tried again.
        self.considered.truncate(considered);
        if let (Err(Break::Fault), Procedure::Body(program), Some(precision)) = (&result, &procedure, precision) {
            return Err(self.refuted(*program, precision));
        }
        outer_seed.into_iter().for_each(|seed| self.choices.random.seed(seed));
        let result = result.map(|()| read(self, &mut frame, code.result.expect("all code returns")));
        self.frames.insert(procedure, frame);
        result
    }

    pub fn take_frame(&mut self, procedure: &Procedure) -> Box<Frame> {
        self.frames.remove(procedure).unwrap_or_else(|| self.new_frame(procedure))
    }

    fn new_frame(&mut self, procedure: &Procedure) -> Box<Frame> {
        let code = (self.compiled)(procedure);
        let mut frame = Frame::new(code.clone(), code.registers as usize);
        code.constants.iter().for_each(|(register, value)| self.load(&mut frame, *register, value));
        Box::new(frame)
    }

    /// Runs the body of a program, at `precision` if it is a limit program, and gives its result in a frame of its own.
    pub fn body(&mut self, site: Site, precision: Option<i64>) -> Passed<Frame> {
        self.invoke(Procedure::Body(site.callee), (site.caller, site.arguments), precision, |_, frame, result| {
            let mut returned = Frame::new(frame.code.clone(), result.length() as usize);
            (0..result.length()).for_each(|entry| returned.copy_from(entry, frame, result.first + entry));
            returned
        })
    }

    /// The `p` at which to run a program that does not depend on it, if it has one.
    pub fn fixed_precision(&mut self, callee: ProgramId) -> Option<i64> {
        self.context.unit[callee].precision?;
        self.limit_calls.finest.entry(callee).or_insert(0);
        Some(self.context.settings.precision)
    }

    /// Runs the call at `at`, and gives the address after it.
    pub fn call(&mut self, frame: &mut Frame, code: &Code, at: Address) -> Passed<Address> {
        let Instruction { d, a, .. } = code.instructions[at as usize];
        let (callee, arguments) = &code.calls[a as usize];
        let program = &self.context.unit[*callee];
        if program.traits.reads_precision {
            let sources = self.limit(Site { callee: *callee, caller: frame, arguments })?;
            self.store(frame, d, sources)?;
            return Ok(at + 1);
        }
        let procedure = Procedure::Body(*callee);
        let precision = self.fixed_precision(*callee);
        let result = self.invoke(procedure.clone(), (frame, arguments), precision, |_, _, result| result)?;
        // An array is unpacked by the next instruction, which names its registers.
        let is_array = result.ty.length().is_some();
        let first = if is_array { code.instructions[at as usize + 1].d } else { d };
        let returned = &self.frames[&procedure];
        (0..result.length()).for_each(|entry| frame.copy_from(first + entry, returned, result.first + entry));
        Ok(at + 1 + Address::from(is_array))
    }

    /// The conditional on `unknown`, where both branches are one and the same value.
    pub fn join(&mut self, frame: &mut Frame, code: &Code, at: Address) -> Passed<()> {
        let Instruction { d, a, .. } = code.instructions[at as usize];
        let (program, conditional, arguments) = &code.joins[a as usize];
        let branches = &conditional.0.branches;
        let unit = &self.context.unit;
        // Branches that recurse would come back here, with nothing to bound their depth.
        let recurses =
            |branch: &Term| branch.part().calls().iter().any(|(callee, _)| !unit[*callee].traits.groups.is_empty());
        if branches.iter().any(|branch| branch.is_multivalued(&unit.programs) || recurses(branch)) {
            return Err(Break::NeedsExact);
        }
        let mut value_of = |branch| {
            let procedure = Procedure::Branch(*program, conditional.clone(), branch);
            self.invoke(procedure, (frame, arguments), None, |_, frame, result| {
                frame.number(result.first, conditional.0.sort)
            })
        };
        match (value_of(0)?, value_of(1)?) {
            (Number::Exact(u), Number::Exact(v)) if u == v => frame.set_exact(d, u),
            (Number::Exact(_), Number::Exact(_)) => return Err(Break::Fault),
            _ if !self.are_identical(frame, code, at) => return Err(Break::NeedsExact),
            (Number::Enclosed(mut ball, sources), _) | (_, Number::Enclosed(mut ball, sources)) => {
                frame.take_ball(d, &mut ball, sources)
            }
        }
        Ok(())
    }

    /// Whether the branches of the join at `at` are equal as expressions, with each ball standing for one unknown real.
    /// So are `t * sin(x)` and `sin(x)` at t = 1.
    fn are_identical(&self, frame: &Frame, code: &Code, at: Address) -> bool {
        let (program, conditional, arguments) = &code.joins[code.instructions[at as usize].a as usize];
        let branches = &conditional.0.branches;
        if branches.iter().any(|branch| !branch.part().calls().is_empty()) {
            return false;
        }
        let mut state = vec![None; self.context.unit[*program].variables.len()];
        for (variable, slot) in conditional.free_variables().into_iter().zip(arguments) {
            let entry = |register| match frame.number(register, slot.ty.sort()) {
                Number::Exact(value) => value,
                Number::Enclosed(ball, _) => Value::R(ball.to_real()),
            };
            state[variable.0] = Some(match slot.ty.length() {
                Some(_) => Value::array(registers(&[*slot]).map(entry).collect()),
                None => entry(slot.first),
            });
        }
        let reference = Reference::new(self.context, self.until);
        let sets = branches.each_ref().map(|branch| reference.term(branch, &state));
        !primitive::join(sets.each_ref(), conditional.0.span, &self.context.effort).has_bottom()
    }
}
