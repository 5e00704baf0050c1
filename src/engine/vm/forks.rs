//! Following each branch of a choice in turn.

use super::machine::Machine;
use super::path::{Branch, Fork, Next};
use super::sink::Sink;
use super::summary::Piece;
use super::task::Task;
use super::word::Word;
use crate::budget::StopReason;
use crate::engine::bytecode::{Address, ChooseArgument, Instruction, MOST_PATHS, Operation};
use crate::number::Kleenean;
use crate::semantics::interpreter::Choice;
use crate::semantics::{Cause, Certainty, Fault, FaultKind};

/// The offsets of a range that one step offers.
const OFFSETS_A_STEP: i64 = 64;

impl Machine {
    /// Offers a branch to the next [`Machine::fork`].
    #[inline(always)]
    pub(super) fn offer<S: Sink>(&mut self, branch: Branch, piece: impl FnOnce() -> Option<Piece>) {
        self.forks.branches.push(branch);
        if S::NEEDS_TRAIL {
            self.forks.pieces.push(piece());
        }
    }

    /// Takes the first of the branches offered from `first` on, and keeps the others for later.
    #[inline(always)]
    pub(super) fn fork<S: Sink>(&mut self, task: &Task, at: Address, first: usize, sink: &mut S) -> Next {
        let count = (self.forks.branches.len() - first) as u32;
        let site = task.code.site_at[at as usize];
        if count <= 1 || self.is_too_wide(count) {
            let next = (count == 1).then(|| self.take::<S>(task, at, first));
            self.withdraw::<S>(first);
            if count > 1 {
                self.store(task, site, sink);
            }
            return next;
        }
        self.open(task, at, count, first, 0);
        Some(self.take::<S>(task, at, first))
    }

    #[inline(always)]
    fn is_too_wide(&self, branches: u32) -> bool {
        self.path.fan > 1 && self.path.fan.saturating_mul(branches) > MOST_PATHS
    }

    /// Saves what is needed to come back to the fork at `at`.
    #[inline(always)]
    fn open(&mut self, task: &Task, at: Address, branches: u32, first: usize, arguments: u64) {
        self.path.fan *= branches;
        let saved = self.forks.saved.len();
        let spill = self.spill.0.len();
        let trail = self.trail.len();
        self.forks.open.push(Fork { at, first, upcoming: first + 1, arguments, saved, spill, trail, path: self.path });
        for run in &task.code.sites[task.code.site_at[at as usize] as usize].live {
            self.registers[run.registers()].iter().for_each(|word| self.forks.saved.push(*word));
        }
    }

    /// Lets the `choose` at `at` give the lowest of `arguments`.
    #[inline(always)]
    fn take_argument(&mut self, task: &Task, at: Address, arguments: u64) -> Address {
        let Instruction { d, a, .. } = task.code.instructions[at as usize];
        let index = arguments.trailing_zeros();
        self.registers[d as usize] = Word(i64::from(index) << 1);
        task.code.arguments[(a + index) as usize].next
    }

    #[inline(always)]
    fn withdraw<S: Sink>(&mut self, first: usize) {
        self.forks.branches.truncate(first);
        if S::NEEDS_TRAIL {
            self.forks.pieces.truncate(first);
        }
    }

    #[inline(always)]
    fn take<S: Sink>(&mut self, task: &Task, at: Address, index: usize) -> Address {
        let branch = self.forks.branches[index];
        if let Some(value) = branch.value {
            self.registers[task.code.instructions[at as usize].d as usize] = value;
        }
        self.path.is_doubtful |= !branch.is_certain;
        if S::NEEDS_TRAIL {
            self.trail.extend(self.forks.pieces[index].clone());
        }
        branch.next
    }

    /// Goes back to the innermost fork, and takes its next branch.
    #[inline(always)]
    pub(super) fn backtrack<S: Sink>(&mut self, task: &Task) -> Next {
        let fork = self.forks.open.last_mut()?;
        let Fork { at, first, upcoming, arguments, saved, spill, trail, path } = *fork;
        fork.upcoming = upcoming + 1;
        fork.arguments = arguments & arguments.wrapping_sub(1);
        let mut from = saved;
        for run in &task.code.sites[task.code.site_at[at as usize] as usize].live {
            // Runs are short, and a loop that is not turned into a call to `memcpy` copies them faster.
            for register in run.registers() {
                self.registers[register] = self.forks.saved[from];
                from += 1;
            }
        }
        self.spill.0.truncate(spill);
        self.path = path;
        if S::NEEDS_TRAIL {
            self.trail.truncate(trail);
        }
        let (next, is_last) = match arguments {
            0 => (self.take::<S>(task, at, upcoming), upcoming + 1 == self.forks.branches.len()),
            _ => (self.take_argument(task, at, arguments), arguments.is_power_of_two()),
        };
        if is_last {
            self.forks.open.pop();
            self.forks.saved.truncate(saved);
            self.withdraw::<S>(first);
        }
        Some(next)
    }

    #[inline(always)]
    pub(super) fn choose<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        let Instruction { a, b, .. } = task.code.instructions[at as usize];
        let arguments = &task.code.arguments[a as usize..(a + b) as usize];
        let mut true_ones = 0u64;
        let mut count = 0;
        let mut is_plain = b <= u64::BITS;
        for argument in arguments.iter().rev() {
            let value = self.registers[argument.register as usize];
            true_ones = true_ones << 1 | u64::from(value == Word::TRUE);
            count += u32::from(value == Word::TRUE);
            is_plain &= value.0 <= Word::TRUE.0;
        }
        if !is_plain || count == 0 || count > 1 && (S::NEEDS_TRAIL || self.is_too_wide(count)) {
            return self.choose_in_general(task, at, arguments, count, sink);
        }
        if count > 1 {
            self.open(task, at, count, self.forks.branches.len(), true_ones & (true_ones - 1));
        }
        Some(self.take_argument(task, at, true_ones))
    }

    /// A `choose` with any number of `arguments`, of which so many are `certain` to be true and others may be.
    #[inline(never)]
    fn choose_in_general<S: Sink>(
        &mut self,
        task: &Task,
        at: Address,
        arguments: &[ChooseArgument],
        certain: u32,
        sink: &mut S,
    ) -> Next {
        let may_be_true =
            |argument: &ChooseArgument| self.registers[argument.register as usize].kleeneans().may_be(Kleenean::True);
        if certain == 0 {
            let fault = Fault::new(FaultKind::NoChoice, task.code.spans[at as usize]);
            sink.cause(
                Cause::Fault(fault),
                self.reached(Certainty::of(!arguments.iter().any(may_be_true))),
                &self.trail,
            );
        }
        let first = self.forks.branches.len();
        for (index, &ChooseArgument { register, next }) in arguments.iter().enumerate() {
            let value = self.registers[register as usize];
            if value.kleeneans().may_be(Kleenean::True) {
                let branch = Branch { value: Some(Word((index as i64) << 1)), next, is_certain: value == Word::TRUE };
                self.offer::<S>(branch, || (certain > 1).then_some(Piece::Choice(Choice::Branch(index))));
            }
        }
        self.fork(task, at, first, sink)
    }

    /// Offers the next offsets of a choice from a range, or of a countable one, and then the way to the rest.
    pub(super) fn pick<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        let Instruction { operation, d, a, b } = task.code.instructions[at as usize];
        let is_countable = matches!(operation, Operation::Enumerate);
        let last = match self.registers[a as usize] {
            _ if is_countable => task.context.settings.countable_choices as i64 - 1,
            word if word.is_inline() => word.0 >> 1,
            // No search gets as far as an offset that does not fit a word.
            _ => i64::MAX,
        };
        let from = self.registers[d as usize].0 >> 1;
        let rest = from + OFFSETS_A_STEP;
        let first = self.forks.branches.len();
        for offset in from..=last.min(rest - 1) {
            let branch = Branch { value: Some(Word(offset << 1)), next: at + 1, is_certain: true };
            self.offer::<S>(branch, || Some(Piece::Choice(Choice::Branch(offset as usize))));
        }
        if rest <= last {
            self.offer::<S>(Branch { value: Some(Word(rest << 1)), next: b, is_certain: true }, || None);
        } else if is_countable {
            task.context.ledger.write(|entries| entries.has_untried_integers = true);
            self.end(Cause::Stopped(StopReason::Countable), sink);
        }
        self.fork(task, at, first, sink)
    }

    /// Branches on a guard or a condition, following every value that it may have.
    pub(super) fn select<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        let Instruction { operation, d, a, b } = task.code.instructions[at as usize];
        let value = self.registers[a as usize].kleeneans();
        let first = self.forks.branches.len();
        for case in value.members() {
            let next = match (case, operation) {
                (Kleenean::True, _) => at + 1,
                (Kleenean::False, _) => d,
                (Kleenean::Unknown, Operation::Select) => b,
                (Kleenean::Unknown, _) => {
                    let fault = Fault::new(FaultKind::UnknownGuard, task.code.spans[at as usize]);
                    sink.cause(Cause::Fault(fault), self.reached(Certainty::of(value.is_decided())), &self.trail);
                    continue;
                }
            };
            self.offer::<S>(Branch { value: None, next, is_certain: value.is_decided() }, || None);
        }
        self.fork(task, at, first, sink)
    }
}
