//! Following each branch of a choice in turn.

use super::execute::Next;
use super::{Machine, PathState, Sink, Task};
use crate::denote::{Cause, Certainty, Fault, FaultKind};
use crate::explore::code::{Address, Instruction, Operation};
use crate::explore::witness::Piece;
use crate::explore::word::Word;
use crate::number::Kleenean;
use crate::path::Choice;

/// A state is stored before a fork that would give one step more paths than this, so that equal states merge.
const MOST_PATHS: u32 = 256;

/// One way to go on from a fork.
#[derive(Clone, Copy)]
pub struct Branch {
    /// The value for the instruction's register `d`, if it sets one.
    pub value: Option<Word>,
    pub next: Address,
    pub is_certain: bool,
}

struct Fork {
    at: Address,
    /// Its branches in [`Forks::branches`]: the first, and the one to take next.
    first: usize,
    upcoming: usize,
    saved: usize,
    spill: usize,
    trail: usize,
    path: PathState,
}

/// The forks that the current path has passed, innermost last.
#[derive(Default)]
pub struct Forks {
    open: Vec<Fork>,
    pub branches: Vec<Branch>,
    /// What each branch adds to the trail, if that is needed.
    pub pieces: Vec<Option<Piece>>,
    /// The live registers at each fork.
    saved: Vec<Word>,
}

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
    pub(super) fn fork<S: Sink>(&mut self, task: Task, at: Address, first: usize, sink: &mut S) -> Next {
        let count = (self.forks.branches.len() - first) as u32;
        let site = task.code.site_at[at as usize];
        if count <= 1 || self.path.fan > 1 && self.path.fan.saturating_mul(count) > MOST_PATHS {
            let next = (count == 1).then(|| self.take::<S>(task, at, first));
            self.withdraw::<S>(first);
            if count > 1 {
                self.store(task, site, sink);
            }
            return next;
        }
        self.path.fan *= count;
        let (saved, spill, trail) = (self.forks.saved.len(), self.spill.0.len(), self.trail.len());
        self.forks.open.push(Fork { at, first, upcoming: first + 1, saved, spill, trail, path: self.path });
        for run in &task.code.sites[site as usize].live {
            self.forks.saved.extend(self.registers[run.registers()].iter().copied());
        }
        Some(self.take::<S>(task, at, first))
    }

    #[inline(always)]
    fn withdraw<S: Sink>(&mut self, first: usize) {
        self.forks.branches.truncate(first);
        if S::NEEDS_TRAIL {
            self.forks.pieces.truncate(first);
        }
    }

    #[inline(always)]
    fn take<S: Sink>(&mut self, task: Task, at: Address, index: usize) -> Address {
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
    pub(super) fn backtrack<S: Sink>(&mut self, task: Task) -> Next {
        let fork = self.forks.open.last_mut()?;
        let Fork { at, first, upcoming, saved, spill, trail, path } = *fork;
        fork.upcoming += 1;
        let mut words = self.forks.saved[saved..].iter();
        for run in &task.code.sites[task.code.site_at[at as usize] as usize].live {
            self.registers[run.registers()].iter_mut().zip(&mut words).for_each(|(register, word)| *register = *word);
        }
        self.spill.0.truncate(spill);
        self.path = path;
        if S::NEEDS_TRAIL {
            self.trail.truncate(trail);
        }
        let next = self.take::<S>(task, at, upcoming);
        if upcoming + 1 == self.forks.branches.len() {
            self.forks.open.pop();
            self.forks.saved.truncate(saved);
            self.withdraw::<S>(first);
        }
        Some(next)
    }

    #[inline(always)]
    pub(super) fn choose<S: Sink>(&mut self, task: Task, at: Address, sink: &mut S) -> Next {
        let Instruction { d, a, b, .. } = task.code.instructions[at as usize];
        let arguments = &task.code.lists[a as usize..(a + b) as usize];
        let (mut certain, mut open, mut last) = (0, 0, 0);
        for (index, register) in (0..).zip(arguments) {
            let value = self.registers[*register as usize];
            certain += u32::from(value == Word::TRUE);
            open += u32::from(value.kleeneans().may_be(Kleenean::True));
            last = if value == Word::TRUE { index } else { last };
        }
        if certain == 1 && open == 1 {
            self.registers[d as usize] = Word(last << 1);
            return Some(at + 1);
        }
        if certain == 0 {
            let fault = Fault::new(FaultKind::NoChoice, task.code.spans[at as usize]);
            sink.cause(Cause::Fault(fault), self.reached(Certainty::of(open == 0)), &self.trail);
        }
        let first = self.forks.branches.len();
        for (index, register) in arguments.iter().enumerate() {
            let value = self.registers[*register as usize];
            if value.kleeneans().may_be(Kleenean::True) {
                let branch =
                    Branch { value: Some(Word((index as i64) << 1)), next: at + 1, is_certain: value == Word::TRUE };
                self.offer::<S>(branch, || (certain > 1).then_some(Piece::Choice(Choice::Branch(index))));
            }
        }
        self.fork(task, at, first, sink)
    }

    /// Branches on a guard or a condition, following every value that it may have.
    pub(super) fn select<S: Sink>(&mut self, task: Task, at: Address, sink: &mut S) -> Next {
        let Instruction { operation, d, a, b } = task.code.instructions[at as usize];
        let (value, first) = (self.registers[a as usize].kleeneans(), self.forks.branches.len());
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
