//! One path through a call.

use super::walker::{End, Frame, Guide, Walked, Walker};
use super::{Choice, Event};
use crate::ir::{ProgramId, Value, Var};
use crate::number::{Real, content_hash};
use crate::semantics::{
    Approximation, Assumption, Call, Certainty, Denotation, FaultKind, Probe, Semantics, Suspicion, Unanswered,
    primitive,
};
use crate::syntax::Span;

/// The seed of a limit program's path at one precision.
pub fn seed_at(seed: u64, precision: i64) -> u64 {
    content_hash(&(seed, precision))
}

impl Walker<'_> {
    pub fn call(&mut self, callee: ProgramId, arguments: Vec<Value>, span: Span) -> Walked<Value> {
        let program = &self.context.unit[callee];
        if let Some(cycle) = program.traits.cycle {
            return self.recursive_call(Call { program: callee, arguments }, cycle, span);
        }
        if program.precision.is_none() {
            return self.body(callee, arguments, span);
        }
        let call = Call { program: callee, arguments };
        let choice = match self.guide {
            Guide::Random => self.free_choice(&call, span)?,
            Guide::Preferring(_) => Choice::Whole,
            Guide::Forks(_) | Guide::Every(..) => self.next_choice(span)?,
        };
        self.log(choice);
        if program.entrywise.is_some() && !matches!(choice, Choice::Enter(_)) {
            return Err(End::Astray(span, "the limit of an array is taken entry by entry".to_owned()));
        }
        if self.is_at_entry() && choice == Choice::Whole {
            self.record(callee, span, || Event::Start(call.arguments.clone()));
        }
        match choice {
            Choice::Whole if matches!(self.guide, Guide::Random) => {
                self.whole(&Denotation::unit(Value::R(self.context.limits.value(&call))), callee, span)
            }
            Choice::Whole => self.whole(&self.reference.call(callee, &call.arguments), callee, span),
            // One path gives the limit of a program that ignores `p`, and the outcome at `p` of the entry program.
            Choice::Enter(precision) if self.is_at_entry() || !program.traits.reads_precision => {
                self.at(&call, precision, span)
            }
            Choice::Enter(precision) => {
                self.at(&call, precision, span)?;
                Err(End::Astray(span, format!("the call does not fail at p = {precision}")))
            }
            Choice::Apart(first, second) => self.apart(&call, [first, second], span),
            Choice::Branch(_) => {
                Err(End::Astray(span, "the path does not expect a call to a limit program".to_owned()))
            }
        }
    }

    /// What a free walk does at a limit call. The call is strict, so it must be seen to end even if its value is unused.
    fn free_choice(&self, call: &Call, span: Span) -> Walked<Choice> {
        let context = self.context;
        let choice = if context.unit[call.program].traits.reads_precision {
            match context.limits.probe(call, self.refining) {
                Probe::Ends => Choice::Whole,
                Probe::Suspect(Suspicion::Fails(precision)) => return Ok(Choice::Enter(precision)),
                Probe::Suspect(Suspicion::Apart(coarse, fine)) => return Ok(Choice::Apart(coarse, fine)),
                Probe::Open(Unanswered::Stopped(reason)) => return Err(End::Stopped(reason)),
                Probe::Open(Unanswered::Undecided(place)) => return Err(self.undecided(place)),
                Probe::Open(Unanswered::TooSlow) => return Err(self.undecided(span)),
            }
        } else {
            Choice::Enter(context.settings.precision)
        };
        context.ledger.assume(Assumption::OnePath(call.program));
        Ok(choice)
    }

    /// Runs a limit program at one precision. Its choices depend on the seed and that precision alone.
    pub fn at(&mut self, call: &Call, precision: i64, span: Span) -> Walked<Value> {
        let seed = seed_at(self.context.settings.seed, precision);
        let outer = std::mem::replace(&mut self.random, fastrand::Rng::with_seed(seed));
        let value = self.body(call.program, call.at(precision), span);
        self.random = outer;
        value
    }

    pub fn body(&mut self, id: ProgramId, initial: Vec<Value>, span: Span) -> Walked<Value> {
        self.tick(span)?;
        let program = &self.context.unit[id];
        let mut state: Vec<_> = initial.iter().cloned().map(Some).collect();
        state.resize(program.variables.len(), None);
        self.running.push(id);
        self.record(id, span, || Event::Start(initial.clone()));
        let value = self.frame(&mut Frame { id, program, initial, state });
        self.running.pop();
        value
    }

    fn frame(&mut self, frame: &mut Frame) -> Walked<Value> {
        let program = frame.program;
        self.commands(&program.body, frame)?;
        let value = match primitive::external(program, &frame.initial, &self.context.effort) {
            Some(set) => self.one_of(&set, frame)?,
            None => self.term(&program.returned, frame)?,
        };
        self.record(frame.id, program.return_span, || Event::Return(value.clone()));
        frame.state[program.result.0] = Some(value.clone());
        program.ensures.iter().try_for_each(|claim| self.test(claim, frame))?;
        self.end_scope((0..frame.state.len()).map(Var), frame);
        Ok(value)
    }

    /// One value of an `extern` function. The choice is its position among them all.
    fn one_of(&mut self, set: &Denotation, frame: &Frame) -> Walked<Value> {
        let span = frame.program.header;
        match (set.stopped(), set.values.len()) {
            (Some(reason), _) => Err(End::Stopped(reason)),
            (None, 0) => self.fail(frame.id, FaultKind::Domain, span, "the primitive has no value here", &[]),
            (None, count) => {
                let taken = self.pick(&Vec::from_iter(0..count), &[], span)?;
                Ok(set.values.get_index(taken).expect("it was picked among them").0.clone())
            }
        }
    }

    /// Goes on with the one value of `set`.
    pub fn whole(&mut self, set: &Denotation, program: ProgramId, span: Span) -> Walked<Value> {
        match (set.values_that_are(Certainty::Certain).next(), set.stopped()) {
            (Some(value), _) => {
                self.record(program, span, || Event::Whole(value.clone()));
                Ok(value.clone())
            }
            (None, Some(reason)) => Err(End::Stopped(reason)),
            (None, None) if set.certainly_fails() => Err(End::Astray(span, "this denotes ⊥, not a value".to_owned())),
            (None, None) => Err(self.undecided(span)),
        }
    }

    fn apart(&mut self, call: &Call, precisions: [i64; 2], span: Span) -> Walked<Value> {
        let mut run =
            |precision| Ok(Approximation { precision, value: self.at(call, precision, span)?.real().clone() });
        let a = run(precisions[0])?;
        let b = run(precisions[1])?;
        let place = self.context.unit[call.program].return_span;
        let effort = &self.context.effort;
        match a.is_apart_from(&b, effort) {
            Some(true) => {
                let allowed = Real::power_of_two(a.precision).add(&Real::power_of_two(b.precision));
                let values =
                    [a.value.clone(), b.value.clone(), a.value.sub(&b.value).abs(effort), allowed].map(Value::R);
                let [p, q] = precisions;
                let what =
                    format!("{{}} at p = {p} and {{}} at p = {q} are {{}} apart, more than 2^{p} + 2^{q} = {{}}");
                self.fail(call.program, FaultKind::NoLimit, place, &what, &values)
            }
            Some(false) => Err(End::Astray(place, "the two outcomes are close enough to share a limit".to_owned())),
            None => Err(self.undecided(place)),
        }
    }
}
