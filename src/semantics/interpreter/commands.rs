//! One path through a command.

use super::walker::{End, Frame, Guide, Head, Walked, Walker};
use super::{Event, Segment};
use crate::ir::{Argument, Block, Command, Loop};
use crate::number::{Kleeneans, content_hash};
use crate::semantics::{Fault, FaultKind, State, primitive};
use crate::syntax::{Span, with_stack};
use std::collections::HashMap;

/// What one run of a loop remembers, to notice that a state comes back.
#[derive(Default)]
struct Memory {
    visits_by_hash: HashMap<u64, u64, foldhash::fast::FixedState>,
    /// An earlier state, with the number of free choices that had been made by then.
    saved: Option<(State, u64)>,
    rounds: u64,
}

impl Walker<'_> {
    pub fn commands(&mut self, commands: &[Command], frame: &mut Frame) -> Walked<()> {
        with_stack(|| commands.iter().try_for_each(|command| self.command(command, frame)))
    }

    fn block(&mut self, block: &Block, frame: &mut Frame) -> Walked<()> {
        self.commands(&block.commands, frame)?;
        self.end_scope(block.locals.iter().copied(), frame);
        Ok(())
    }

    fn command(&mut self, command: &Command, frame: &mut Frame) -> Walked<()> {
        match command {
            Command::Assign { variable, term, span } => {
                let value = self.term(term, frame)?;
                if frame.program.variables[variable.0].name.is_some() {
                    let changed = || (frame.state[variable.0].as_ref() != Some(&value)).then(|| value.clone());
                    self.record(frame.id, *span, || Event::Assign {
                        variable: *variable,
                        entry: None,
                        value: changed(),
                    });
                }
                frame.state[variable.0] = Some(value);
            }
            Command::Store { array, index, term, place, span } => {
                let index = self.term(index, frame)?;
                let value = self.term(term, frame)?;
                let entries = frame.state[array.0].as_mut().expect("the array is in scope");
                let length = entries.entries().len();
                let is_new = primitive::position(index.int(), length).is_some_and(|at| entries.entries()[at] != value);
                let Some(at) = primitive::update(entries, index.int(), value.clone()) else {
                    return self.out_of_range(frame, *place, index, length);
                };
                self.record(frame.id, *span, || Event::Assign {
                    variable: *array,
                    entry: Some(at),
                    value: is_new.then_some(value),
                });
            }
            Command::If(arms, otherwise) => {
                for (guard, body) in arms {
                    if self.guard(guard, true, frame)? {
                        return self.block(body, frame);
                    }
                }
                self.block(otherwise, frame)?;
            }
            Command::While(repeat) => self.repeat(repeat, frame)?,
            Command::Block(block) => self.block(block, frame)?,
            Command::Claim(claim) => self.test(claim, frame)?,
            Command::Ghost(variable, term) => self.ghost(*variable, term, frame),
        }
        Ok(())
    }

    fn guard(&mut self, guard: &Argument, is_shown: bool, frame: &mut Frame) -> Walked<bool> {
        let value = self.term(&guard.term, frame)?.kleeneans();
        if value == Kleeneans::UNKNOWN {
            let what = "the guard is unknown, as when two equal reals are compared";
            return self.fail(frame.id, FaultKind::UnknownGuard, guard.span, what, &[]);
        }
        if !value.is_decided() {
            return Err(self.undecided(guard.span));
        }
        if is_shown {
            self.record(frame.id, guard.span, || Event::Guard(value == Kleeneans::TRUE));
        }
        Ok(value == Kleeneans::TRUE)
    }

    fn repeat(&mut self, repeat: &Loop, frame: &mut Frame) -> Walked<()> {
        let span = repeat.guard.span;
        let mut memory = Memory::default();
        for round in 0.. {
            self.tick(span)?;
            let head = Head { programs: &self.running, span, round, state: &frame.state };
            if let Some(reason) = self.observer.as_mut().and_then(|observer| observer(head)) {
                return self.fail(frame.id, FaultKind::Divergence, span, &reason, &[]);
            }
            if self.goal == Some(Fault::new(FaultKind::Divergence, span)) {
                self.watch(&mut memory, span, frame)?;
            } else if matches!(self.guide, Guide::Random) && repeat.counter.is_none() {
                self.look_for_cycle(&mut memory, span, frame)?;
            }
            repeat.invariants.iter().try_for_each(|claim| self.test(claim, frame))?;
            if !self.guard(&repeat.guard, repeat.counter.is_none(), frame)? {
                break;
            }
            self.block(&repeat.body, frame)?;
        }
        Ok(())
    }

    /// Ends the path at the first state that this run of the loop has been in before.
    fn watch(&mut self, memory: &mut Memory, span: Span, frame: &Frame) -> Walked<()> {
        self.visits += 1;
        match self.recurrence {
            None => match memory.visits_by_hash.insert(content_hash(&frame.state), self.visits) {
                Some(earlier) => Err(End::Recurs(earlier, self.visits)),
                None => Ok(()),
            },
            Some((start, _)) if self.visits == start => {
                memory.saved = Some((frame.state.clone(), 0));
                self.path.trace.iter_mut().for_each(|trace| trace.cycle = Some(Segment::default()));
                Ok(())
            }
            Some((_, again)) if self.visits == again => match &memory.saved {
                Some((earlier, _)) if *earlier == frame.state => self.diverge(span, frame),
                _ => Err(End::Astray(span, "two states with the same hash differ".to_owned())),
            },
            Some(_) => Ok(()),
        }
    }

    /// Brent's method: it notices, in constant memory, a cycle on which a free walk has no choice to make.
    fn look_for_cycle(&mut self, memory: &mut Memory, span: Span, frame: &Frame) -> Walked<()> {
        if memory.saved.as_ref().is_some_and(|(state, choices)| *choices == self.free_choices && *state == frame.state)
        {
            return self.diverge(span, frame);
        }
        memory.rounds += 1;
        if memory.rounds.is_power_of_two() {
            memory.saved = Some((frame.state.clone(), self.free_choices));
        }
        Ok(())
    }

    fn diverge(&mut self, span: Span, frame: &Frame) -> Walked<()> {
        let what = "every variable is as it was at the start of the cycle, so it can repeat for ever";
        self.fail(frame.id, FaultKind::Divergence, span, what, &[])
    }
}
