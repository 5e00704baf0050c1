//! The machine's inner loop. Each operation has a fast case for inline words; all else goes to the shared primitives.

use super::filter::Filter;
use super::machine::Machine;
use super::path::Next;
use super::recent::Application;
use super::sink::Sink;
use super::task::Task;
use super::word::{Word, operate};
use crate::budget::StopReason;
use crate::engine::bytecode::{Address, Instruction, Operation};
use crate::ir::{Binary, Sort, Value};
use crate::number::{Kleeneans, fraction};
use crate::semantics::primitive::Applied;
use crate::semantics::{Cause, Certainty, Fault, FaultKind, primitive};

impl Machine {
    /// Runs from `start` until no fork has a branch left.
    #[inline]
    pub(super) fn execute<S: Sink>(&mut self, task: &Task, start: Address, sink: &mut S) {
        let mut at = start;
        loop {
            at = self.run_inline(&task.code.instructions, at);
            match self.step(task, at, sink).or_else(|| self.backtrack::<S>(task)) {
                Some(next) => at = next,
                None => return,
            }
        }
    }

    /// Runs instructions that need nothing but registers and the spill, and gives the address of the first that needs more.
    #[inline(always)]
    pub(super) fn run_inline(&mut self, instructions: &[Instruction], mut at: Address) -> Address {
        let registers = &mut self.registers[..];
        loop {
            let &Instruction { ref operation, d, a, b } = &instructions[at as usize];
            let operands = || Some((registers[a as usize], registers[b as usize])).filter(|(a, b)| a.both_inline(*b));
            let result = match *operation {
                Operation::Copy => Some(registers[a as usize]),
                Operation::Load(length) => {
                    registers[b as usize].position(length).map(|entry| registers[(a + entry) as usize])
                }
                Operation::Store(length) => {
                    let Some(entry) = registers[a as usize].position(length) else { return at };
                    registers[(d + entry) as usize] = registers[b as usize];
                    at += 1;
                    continue;
                }
                Operation::Refuel if self.path.fuel > 0 => {
                    self.path.fuel -= 1;
                    at += 1;
                    continue;
                }
                Operation::Repeat => {
                    at = match operands().filter(|_| self.path.fuel > 0) {
                        Some((counter, bound)) => {
                            self.path.fuel -= 1;
                            if counter.0 <= bound.0 { d } else { at + 1 }
                        }
                        None => d - 2,
                    };
                    continue;
                }
                Operation::Jump => {
                    at = d;
                    continue;
                }
                Operation::Branch => {
                    at = match registers[a as usize] {
                        Word::TRUE => at + 1,
                        Word::FALSE => d,
                        _ => return at,
                    };
                    continue;
                }
                Operation::BranchUnless(how) => {
                    let Some((a, b)) = operands() else { return at };
                    at = if how.accepts(a.0, b.0) { at + 1 } else { d };
                    continue;
                }
                Operation::Add => self.spill.combine(registers[a as usize], registers[b as usize], fraction::add),
                Operation::Sub => self.spill.combine(registers[a as usize], registers[b as usize], fraction::subtract),
                Operation::Mul => self.spill.combine(registers[a as usize], registers[b as usize], fraction::multiply),
                Operation::Div if registers[b as usize] == Word::REAL_ZERO => None,
                Operation::Div => self.spill.combine(registers[a as usize], registers[b as usize], fraction::divide),
                Operation::Less => self.spill.less(registers[a as usize], registers[b as usize]),
                operation if operation.is_arithmetic() => {
                    let Some((a, b)) = operands() else { return at };
                    operate(operation, a, b)
                }
                _ => None,
            };
            let Some(result) = result else { return at };
            registers[d as usize] = result;
            at += 1;
        }
    }

    #[inline(always)]
    fn step<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        match task.code.instructions[at as usize].operation {
            Operation::Choose => self.choose(task, at, sink),
            Operation::Filter => {
                let end = task.code.instructions[at as usize].d;
                let filter =
                    Filter { registers: &mut self.registers, estimates: &mut self.estimates, spill: &self.spill };
                let Some(holds) = filter.run(&task.code.instructions[at as usize + 1..end as usize]) else {
                    return Some(at + 1);
                };
                self.registers[task.code.instructions[end as usize - 1].d as usize] = Word::truth(holds.into());
                Some(end)
            }
            Operation::Head | Operation::Refuel => {
                self.store(task, task.code.site_at[at as usize], sink);
                None
            }
            Operation::Return => self.control(task, at, sink),
            _ => self.general_step(task, at, sink),
        }
    }

    /// The instruction at `at` with its operands, if it gives a real and the same words always give the same one.
    fn repeatable(&self, task: &Task, at: Address) -> Option<Application> {
        let Instruction { operation, a, b, .. } = task.code.instructions[at as usize];
        let gives_real = match operation {
            Operation::Add | Operation::Sub | Operation::Mul | Operation::Div => true,
            Operation::Binary(operation, ..) => operation.result_sort() == Sort::R,
            Operation::Unary(operation, _) => operation.result_sort() == Sort::R,
            _ => false,
        };
        if !gives_real {
            return None;
        }
        // Each question about a limit or a box is noted, so it has to be asked again.
        let is_plain = |value: &Value| value.reals().all(|real| !real.has_limit() && !real.varies());
        let is_fixed = |word: &Word| {
            word.is_inline() || ((word.0 >> 1) as usize) < self.fixed_spill && is_plain(self.spill.get(*word))
        };
        let operands = [self.registers[a as usize], self.registers[b as usize]];
        operands.iter().all(is_fixed).then_some(Application { at, operands })
    }

    /// Runs any instruction on any values.
    #[inline(never)]
    fn general_step<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        let Instruction { operation, d, a, b } = task.code.instructions[at as usize];
        let (d, a, b) = (d as usize, a as usize, b as usize);
        let application = self.repeatable(task, at);
        if let Some(result) = application.and_then(|application| self.recent.get(application)) {
            self.registers[d] = self.spill.lower(result.clone());
            return Some(at + 1);
        }
        let effort = &task.context.effort;
        let operand = |register: usize, sort| self.spill.view(self.registers[register], sort);
        let binary =
            |operation, left, right| primitive::binary(operation, &operand(a, left), &operand(b, right), effort);
        let applied = match operation {
            Operation::IntAdd => binary(Binary::IntAdd, Sort::Z, Sort::Z),
            Operation::IntSub => binary(Binary::IntSub, Sort::Z, Sort::Z),
            Operation::IntMul => binary(Binary::IntMul, Sort::Z, Sort::Z),
            Operation::IntDiv => binary(Binary::IntDiv, Sort::Z, Sort::Z),
            Operation::IntMod => binary(Binary::IntMod, Sort::Z, Sort::Z),
            Operation::IntCompare(how) => binary(Binary::IntCompare(how.relation), Sort::Z, Sort::Z),
            Operation::Add => binary(Binary::Add, Sort::R, Sort::R),
            Operation::Sub => binary(Binary::Sub, Sort::R, Sort::R),
            Operation::Mul => binary(Binary::Mul, Sort::R, Sort::R),
            Operation::Div => binary(Binary::Div, Sort::R, Sort::R),
            Operation::Less => binary(Binary::Less, Sort::R, Sort::R),
            Operation::Binary(operation, left, right) => binary(operation, left, right),
            Operation::Unary(operation, sort) => primitive::unary(operation, &operand(a, sort), effort),
            Operation::Load(_) | Operation::Store(_) => Applied::Fails(FaultKind::IndexOutOfRange),
            Operation::BranchUnless(how) => {
                let Applied::Value(holds) = binary(Binary::IntCompare(how.relation), Sort::Z, Sort::Z) else {
                    return None;
                };
                return Some(if holds.kleeneans() == Kleeneans::TRUE { at + 1 } else { d as Address });
            }
            _ => return self.control(task, at, sink),
        };
        let fault = |kind| Cause::Fault(Fault::new(kind, task.code.spans[at as usize]));
        let value = match applied {
            Applied::Value(value) => {
                if let Some(application) = application {
                    self.recent.insert(application, &value);
                }
                value
            }
            Applied::Fails(kind) => return self.end(fault(kind), sink),
            Applied::TooLarge => return self.end(Cause::Stopped(StopReason::NumberSize), sink),
            Applied::Undecided(value, kind) => {
                self.path.is_doubtful = true;
                self.end(fault(kind), sink);
                value
            }
        };
        self.registers[d] = self.spill.lower(value);
        // One step may hold thousands of operations on huge numbers.
        match task.context.budget.aborted() {
            Some(reason) => self.end(Cause::Stopped(reason), sink),
            None => Some(at + 1),
        }
    }

    /// Runs an instruction that moves whole arrays, or steers the path.
    fn control<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        let Instruction { operation, d, a, b } = task.code.instructions[at as usize];
        let (d, a, b) = (d as usize, a as usize, b as usize);
        match operation {
            Operation::CopyArray => self.registers.copy_within(a..a + b, d),
            Operation::Fill => {
                let entry = self.registers[a];
                self.registers[d..d + b].fill(entry);
            }
            Operation::Unpack => {
                let array = self.spill.get(self.registers[a]).clone();
                self.spill.lower_all(&array, &mut self.registers[d..]);
            }
            Operation::Countdown if self.registers[d] == Word(0) => return self.end(Cause::Cut, sink),
            Operation::Countdown => self.registers[d].0 -= 2,
            Operation::Branch | Operation::Select => return self.select(task, at, sink),
            Operation::Pick | Operation::Enumerate => return self.pick(task, at, sink),
            Operation::Abandon => return None,
            Operation::Call => return self.call(task, at, sink),
            Operation::Join => return self.join(task, at, sink),
            Operation::Claim | Operation::Ghost if self.passes_quick_test(task, at) => {}
            Operation::Claim => self.claim(task, a, sink),
            Operation::Ghost => self.ghost(task, a, d),
            Operation::Return => {
                let result = self.value(task.code.result?);
                sink.outcome(result, self.reached(Certainty::Certain), &self.trail);
                return None;
            }
            _ => unreachable!("{operation:?} always runs inline"),
        }
        Some(at + 1)
    }

    /// Ends the path in ⊥.
    pub(super) fn end<S: Sink>(&mut self, cause: Cause, sink: &mut S) -> Next {
        sink.cause(cause, self.reached(Certainty::Certain), &self.trail);
        None
    }
}
