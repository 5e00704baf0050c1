//! Compiling commands and claims.

use super::builder::Mutability;
use super::compiler::Compiler;
use super::progress::never_repeats;
use super::{Address, Closure, Comparison, LoopCode, MOST_ROUNDS, Operation, Slot};
use crate::ir::{Argument, Binary, Claim, Command, Loop, Part, Term, Type, Var};
use crate::syntax::{Span, with_stack};

impl Compiler<'_> {
    pub(super) fn commands(&mut self, commands: &[Command]) {
        for command in commands {
            let mark = self.builder.mark();
            with_stack(|| self.command(command));
            self.builder.release(mark);
        }
    }

    fn command(&mut self, command: &Command) {
        match command {
            Command::Assign { variable, term, .. } => {
                let slot = self.variable(*variable);
                self.term(term, Some(slot));
            }
            Command::Store { array, index, term, place, .. } => {
                let array = self.variable(*array);
                let index = self.term(index, None);
                let value = self.term(term, None);
                let fields = [array.first, index.first, value.first];
                self.builder.emit(Operation::Store(array.length()), fields, None, &[index, value], *place);
            }
            Command::If(arms, otherwise) => {
                let mut exits = Vec::new();
                for (position, (guard, body)) in arms.iter().enumerate() {
                    let skip = self.guard(guard);
                    self.commands(&body.commands);
                    if position + 1 < arms.len() || !otherwise.commands.is_empty() {
                        exits.push(self.builder.control(Operation::Jump, 0));
                    }
                    self.builder.land(skip);
                }
                self.commands(&otherwise.commands);
                exits.into_iter().for_each(|exit| self.builder.land(exit));
            }
            Command::While(repeat) => self.repeat(repeat),
            Command::Block(block) => self.commands(&block.commands),
            Command::Claim(claim) => self.claim(claim),
            Command::Ghost(variable, term) if self.mode.tests_claims => {
                let slot = self.variable(*variable);
                let (variables, reads) = self.captured(term.part());
                let fields = [slot.first, self.builder.code.ghosts.len() as u32, 0];
                self.builder.code.ghosts.push(Closure { body: term.clone(), variables });
                self.builder.emit(Operation::Ghost, fields, Some(slot), &reads, Span::default());
            }
            Command::Ghost(..) => {}
        }
    }

    /// Emits a jump that is taken if the guard is false, and leaves its target to the caller.
    fn guard(&mut self, guard: &Argument) -> Address {
        let mark = self.builder.mark();
        let jump = if let Term::Fold(first, links) = &guard.term
            && let Some((last, before)) = links.split_last()
            && let Binary::IntCompare(relation) = last.operation
        {
            let a = self.fold(first, before, None);
            let b = self.term(&last.operand, None);
            self.builder.emit(
                Operation::BranchUnless(Comparison::new(relation)),
                [0, a.first, b.first],
                None,
                &[a, b],
                guard.span,
            )
        } else {
            let value = self.term(&guard.term, None);
            self.builder.emit(Operation::Branch, [0, value.first, 0], None, &[value], guard.span)
        };
        self.builder.release(mark);
        jump
    }

    fn repeat(&mut self, repeat: &Loop) {
        let rounds_left = self.mode.unroll.filter(|_| repeat.counter.is_none()).map(|n| {
            let left = self.builder.slot(Type::Z, Mutability::Changing);
            let all = self.builder.constant(&(n.min(MOST_ROUNDS) as i64).into());
            self.builder.copy(left, all)
        });
        let is_stored = repeat.counter.is_none() || self.branches_or_loops(&repeat.body.commands);
        let head = self.builder.emit(
            if is_stored { Operation::Head } else { Operation::Refuel },
            [0; 3],
            None,
            &[],
            repeat.guard.span,
        );
        if let Some(left) = rounds_left {
            self.builder.emit(Operation::Countdown, [left.first, 0, 0], Some(left), &[left], repeat.guard.span);
        }
        repeat.invariants.iter().for_each(|claim| self.claim(claim));
        let exit = self.guard(&repeat.guard);
        self.commands(&repeat.body.commands);
        self.builder.control(Operation::Jump, head);
        self.builder.land(exit);
        if repeat.counter.is_none() && rounds_left.is_none() && !never_repeats(repeat) {
            let addresses = head..self.builder.here();
            self.builder.code.loops.push(LoopCode { span: repeat.guard.span, addresses });
        }
    }

    /// Whether the body of a `for` has several paths or a `while`. If not, its rounds need not be stored.
    fn branches_or_loops(&self, commands: &[Command]) -> bool {
        let mut loops = false;
        Command::walk(commands, &mut |command| {
            loops |= matches!(command, Command::While(inner) if inner.counter.is_none())
        });
        loops || Command::terms(commands).iter().any(|term| term.is_multivalued(&self.unit.programs))
    }

    pub(super) fn claim(&mut self, claim: &Claim) {
        if self.mode.tests_claims {
            let (variables, reads) = self.captured(claim.formula.part());
            let fields = [0, self.builder.code.claims.len() as u32, 0];
            self.builder.code.claims.push(Closure { body: claim.clone(), variables });
            self.builder.emit(Operation::Claim, fields, None, &reads, claim.span);
        }
    }

    fn captured(&mut self, part: Part) -> (Vec<(Var, Slot)>, Vec<Slot>) {
        part.free_variables()
            .into_iter()
            .map(|variable| (variable, self.variable(variable)))
            .map(|pair| (pair, pair.1))
            .unzip()
    }
}
