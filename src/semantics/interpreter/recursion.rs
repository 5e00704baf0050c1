//! One path through a recursive call, which may come back to a call that is still open.

use std::collections::HashMap;

use super::script::Choice;
use super::trace::Segment;
use super::walker::{End, Guide, Walked, Walker};
use crate::budget::StopReason;
use crate::ir::Value;
use crate::number::content_hash;
use crate::semantics::{Call, Fault, FaultKind, Semantics};
use crate::syntax::Span;

/// What a walk remembers of the recursive calls that have not returned.
#[derive(Default)]
pub struct OpenCalls {
    /// The number of the visit at which each began, while a recursion is watched.
    visits_by_hash: HashMap<u64, u64, foldhash::fast::FixedState>,
    /// Some of them, outermost first, each with the number of free choices that had been made by then.
    saved: Vec<(Call, u64)>,
    depth: u64,
}

impl Walker<'_> {
    /// A call to a program on this `cycle`.
    pub fn recursive_call(&mut self, call: Call, cycle: Span, span: Span) -> Walked<Value> {
        if self.context.unit[call.program].is_taken_whole() && !self.is_at_entry() && !self.enters(span)? {
            return self.whole(&self.reference.call(call.program, &call.arguments), call.program, span);
        }
        let is_free = matches!(self.guide, Guide::Random | Guide::Preferring(_));
        if is_free && self.open_calls.depth >= self.context.settings.max_calls() {
            return Err(End::Stopped(StopReason::Recursion));
        }
        let saved = self.open_calls.saved.len();
        let watched = (self.goal == Some(Fault::new(FaultKind::Divergence, cycle))).then(|| content_hash(&call));
        let outer_visit = watched.and_then(|hash| self.open_calls.visits_by_hash.get(&hash).copied());
        if let Some(hash) = watched {
            self.watch_call(&call, hash, cycle)?;
        } else if matches!(self.guide, Guide::Random) {
            self.look_for_open_call(&call, cycle)?;
        }
        self.open_calls.depth += 1;
        let value = self.body(call.program, call.arguments, span);
        self.open_calls.depth -= 1;
        self.open_calls.saved.truncate(saved);
        if let Some(hash) = watched {
            self.open_calls.visits_by_hash.remove(&hash);
            self.open_calls.visits_by_hash.extend(outer_visit.map(|visit| (hash, visit)));
        }
        value
    }

    /// Whether the path enters a call that it may also take whole.
    fn enters(&mut self, span: Span) -> Walked<bool> {
        let choice = match self.guide {
            Guide::Random | Guide::Preferring(_) => Choice::Enter(0),
            Guide::Forks(_) | Guide::Every(..) => self.next_choice(span)?,
        };
        self.log(choice);
        match choice {
            Choice::Whole => Ok(false),
            Choice::Enter(0) => Ok(true),
            _ => Err(End::Astray(span, "the path does not expect a recursive call".to_owned())),
        }
    }

    /// Ends the path at a call that is open already, once its choices are used up. An earlier one may lie in no trap.
    fn watch_call(&mut self, call: &Call, hash: u64, cycle: Span) -> Walked<()> {
        self.visits += 1;
        match self.recurrence {
            None => match self.open_calls.visits_by_hash.insert(hash, self.visits) {
                Some(earlier) if self.upcoming.peek().is_none() => Err(End::Recurs(earlier, self.visits)),
                _ => Ok(()),
            },
            Some((start, _)) if self.visits == start => {
                self.open_calls.saved.push((call.clone(), 0));
                self.path.trace.iter_mut().for_each(|trace| trace.cycle = Some(Segment::default()));
                Ok(())
            }
            Some((_, again)) if self.visits == again => match self.open_calls.saved.last() {
                Some((earlier, _)) if earlier == call => self.call_for_ever(call, cycle),
                _ => Err(End::Astray(cycle, "two calls with the same hash differ".to_owned())),
            },
            Some(_) => Ok(()),
        }
    }

    /// Brent's method, on the calls that are open.
    fn look_for_open_call(&mut self, call: &Call, cycle: Span) -> Walked<()> {
        if self.open_calls.saved.last().is_some_and(|(open, choices)| *choices == self.free_choices && open == call) {
            return self.call_for_ever(call, cycle);
        }
        if (self.open_calls.depth + 1).is_power_of_two() {
            self.open_calls.saved.push((call.clone(), self.free_choices));
        }
        Ok(())
    }

    fn call_for_ever(&mut self, call: &Call, cycle: Span) -> Walked<()> {
        let name = &self.context.unit[call.program].name;
        let arguments = vec!["{}"; call.arguments.len()].join(", ");
        let what = format!("{name}({arguments}) is called while that very call is open, so it can repeat for ever");
        let caller = self.running.last().copied().unwrap_or(call.program);
        self.fail(caller, FaultKind::Divergence, cycle, &what, &call.arguments)
    }
}
