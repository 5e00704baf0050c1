//! Calls. A limit is its program's outcome at one precision, give or take 2^p.

use super::frame::{Frame, Sources};
use super::machine::{Break, Machine, Passed};
use crate::budget::StopReason;
use crate::engine::bytecode::{Address, Code, Instruction, Procedure, Register, Slot};
use crate::ir::{ProgramId, Sort, Value};
use crate::number::{Ball, Magnitude, Real, Signs, with_stack};
use crate::semantics::interpreter::seed_at;
use crate::semantics::limits::{Growth, PROBE_BITS, quick_rounds};
use std::collections::BTreeMap;

/// So many calls are held against a coarser outcome in each pass: the first of the path, and of each program.
const CHECKED_CALLS: usize = 256;

/// A call whose arguments are too uncertain is tried again with this many bits fewer, and then with twice as many.
const FIRST_RETREAT_BITS: u32 = 4;

/// What the passes so far have seen of limit calls.
#[derive(Default)]
pub struct LimitCalls {
    /// For each of the first calls outside any other, what each pass made of it.
    outermost: Vec<Vec<Ball>>,
    /// The calls of this pass: those outside any other, and those of each program.
    outermost_made: usize,
    made: BTreeMap<ProgramId, usize>,
    /// The finest precision at which each limit program was run. It is 0 for one that ignores `p`.
    pub finest: BTreeMap<ProgramId, i64>,
}

impl LimitCalls {
    pub fn restart(&mut self) {
        self.outermost_made = 0;
        self.made.clear();
    }
}

/// A call with its arguments, which stand in the caller's registers.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub callee: ProgramId,
    pub caller: &'a Frame,
    pub arguments: &'a [Slot],
}

fn registers(slots: &[Slot]) -> impl Iterator<Item = Register> {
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
    fn invoke<T>(
        &mut self,
        procedure: Procedure,
        (caller, arguments): (&Frame, &[Slot]),
        precision: Option<i64>,
        read: impl FnOnce(&mut Self, &mut Frame, Slot) -> T,
    ) -> Passed<T> {
        self.tick()?;
        let mut frame = self.frames.remove(&procedure).unwrap_or_else(|| self.new_frame(&procedure));
        let code = frame.code.clone();
        let mut parameters = registers(&code.parameters);
        registers(arguments).zip(&mut parameters).for_each(|(from, to)| frame.copy_from(to, caller, from));
        let mut outer_seed = None;
        if let Some((precision, register)) = precision.zip(parameters.next()) {
            frame.set_exact(register, precision.into());
            outer_seed = Some(self.choices.random.get_seed());
            self.choices.random.seed(seed_at(self.context.settings.seed, precision));
        }
        let result = with_stack(|| self.execute(&mut frame));
        outer_seed.into_iter().for_each(|seed| self.choices.random.seed(seed));
        let result = result.map(|()| read(self, &mut frame, code.result.expect("all code returns")));
        self.frames.insert(procedure, frame);
        result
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

    /// The conditional on `unknown`, where both branches are one and the same fraction.
    pub fn join(&mut self, frame: &mut Frame, code: &Code, at: Address) -> Passed<()> {
        let Instruction { d, a, .. } = code.instructions[at as usize];
        let (program, conditional, arguments) = &code.joins[a as usize];
        if conditional.0.branches.iter().any(|branch| branch.is_multivalued(&self.context.unit.programs)) {
            return Err(Break::NeedsExact);
        }
        let mut branch = |branch| {
            let procedure = Procedure::Branch(*program, conditional.clone(), branch);
            self.invoke(procedure, (frame, arguments), None, |_, frame, result| frame.exact(result.first, Sort::R))
        };
        let value = branch(0)?.ok_or(Break::NeedsExact)?;
        if branch(1)?.as_ref() != Some(&value) {
            return Err(Break::NeedsExact);
        }
        frame.set_exact(d, value);
        Ok(())
    }

    /// Makes the result a ball around the limit of a call, and tells what that has come from.
    pub fn limit(&mut self, site: Site) -> Passed<Sources> {
        let bits = self.plan.limit_bits(site.callee);
        let made = self.limit_calls.made.entry(site.callee).or_insert(0);
        *made += 1;
        let is_early = *made <= CHECKED_CALLS;
        let position = self.limit_calls.outermost_made;
        let is_remembered = self.limit_bits.is_none() && self.choices.is_one_path && position < CHECKED_CALLS;
        let is_known = is_remembered && position < self.limit_calls.outermost.len();
        let mut coarse = None;
        if is_early && !is_known && bits > PROBE_BITS {
            match self.approximation(site, PROBE_BITS) {
                Ok(_) => coarse = Some(self.result.clone()),
                Err(Break::Imprecise(_)) => {}
                Err(other) => return Err(other),
            }
        }
        let sources = self.approximation_that_decides(site, bits)?;
        let earlier = self.limit_calls.outermost.get(position).filter(|_| is_remembered).into_iter().flatten();
        if earlier.chain(&coarse).any(|other| !self.spare.compare(other, &self.result).meets(Signs::ZERO)) {
            return Err(Break::Jump(site.callee));
        }
        if is_remembered {
            self.limit_calls.outermost_made += 1;
            self.limit_calls.outermost.resize(self.limit_calls.outermost.len().max(position + 1), Vec::new());
            self.limit_calls.outermost[position].push(self.result.clone());
        }
        Ok(sources)
    }

    /// In F(F(x)), a finer inner call means a finer outer one, whose tests the argument would never decide. So the outer
    /// call retreats to a precision that its argument can serve.
    fn approximation_that_decides(&mut self, site: Site, mut bits: u32) -> Passed<Sources> {
        let mut retreat = FIRST_RETREAT_BITS;
        loop {
            let shortfall = match self.approximation(site, bits) {
                Err(Break::Imprecise(shortfall)) => shortfall,
                other => return other,
            };
            let own = Sources::limit(site.callee);
            let uncertain = registers(site.arguments).filter(|register| site.caller.sources(*register).meets(own));
            let radius = uncertain.map(|register| site.caller.ball(register).radius()).max();
            let served = radius.filter(|_| shortfall.sources.meets(own)).map_or(0, |radius| -radius.exponent());
            bits = (served.clamp(0, bits.into()) as u32).checked_sub(retreat).ok_or(Break::Imprecise(shortfall))?;
            retreat *= 2;
        }
    }

    /// The ball of one path at p = -`bits`, unless that path is forecast to run into the bound on rounds.
    fn approximation(&mut self, site: Site, bits: u32) -> Passed<Sources> {
        let bound = self.context.settings.max_refining_rounds;
        let growth = self.plan.growth.get(&site.callee).copied();
        if growth.flatten().and_then(|growth| growth.rounds_at(bits)).is_some_and(|rounds| rounds > bound as f64) {
            return Err(Break::NeedsExact);
        }
        let allowed = if growth.is_some() { bound } else { bound.min(quick_rounds(bits)) };
        let (ending, rounds) = self.path_at(site, bits, allowed);
        if rounds <= allowed || growth.is_some() {
            let finest = self.limit_calls.finest.entry(site.callee).or_insert(0);
            *finest = (*finest).min(-i64::from(bits));
            return ending;
        }
        let growth = Growth::measure(|bits, most| {
            let (ending, rounds) = self.path_at(site, bits, most);
            (ending.is_ok() || rounds > most).then_some(rounds)
        });
        self.plan.growth.insert(site.callee, growth);
        if growth.is_some() { Err(Break::Slow) } else { self.approximation(site, bits) }
    }

    /// Follows one path of a limit program for at most `max_rounds`, and tells how many it took.
    fn path_at(&mut self, site: Site, bits: u32, max_rounds: u64) -> (Passed<Sources>, u64) {
        let outer_rounds = std::mem::take(&mut self.rounds);
        let outer_max = std::mem::replace(&mut self.max_rounds, max_rounds);
        let outer_bits = self.limit_bits.replace(bits);
        let outer_doubt = std::mem::replace(&mut self.doubt, (Sources::FRACTIONS, Magnitude::ZERO));
        let outer_free = self.choices.free;
        let read = |machine: &mut Self, frame: &mut Frame, result: Slot| {
            frame.enclose(result.first, machine.bits);
            machine.result.set_copy(frame.ball(result.first));
            machine.result.widen(Magnitude::power_of_two(-i64::from(bits)));
            frame.sources(result.first).with(Sources::limit(site.callee))
        };
        let ending =
            self.invoke(Procedure::Body(site.callee), (site.caller, site.arguments), Some(-i64::from(bits)), read);
        let rounds = std::mem::replace(&mut self.rounds, outer_rounds);
        self.max_rounds = outer_max;
        self.limit_bits = outer_bits;
        self.doubt = outer_doubt;
        self.choices.free = outer_free;
        if let Err(Break::Stopped(StopReason::States)) = ending
            && rounds > max_rounds
            && max_rounds == self.context.settings.max_refining_rounds
        {
            self.context.ledger.write(|entries| _ = entries.bounds.insert((site.callee, StopReason::States)));
        }
        (ending, rounds)
    }
}
