//! The two terms at which a path has to decide: `choose`, and the continuous conditional.

use super::between::Between;
use super::pending::Pending;
use super::walker::{End, Frame, Guide, Walked, Walker};
use super::{Choice, Event};
use crate::ir::{Argument, Conditional, Value};
use crate::number::{Kleenean, Kleeneans, Real};
use crate::semantics::{Assumption, Certainty, FaultKind, primitive};
use crate::syntax::Span;
use std::sync::Arc;

/// The first precision at which the arguments of a `choose` are raced against each other.
pub const FIRST_RACE_BITS: u32 = 64;

impl Walker<'_> {
    /// The values of the arguments. A free walk refines them side by side, and only until one is true.
    pub fn race(&self, arguments: &[Pending]) -> Vec<Kleeneans> {
        let effort = &self.context.effort;
        let mut bits = if matches!(self.guide, Guide::Random) { FIRST_RACE_BITS } else { effort.max_bits };
        loop {
            let effort = effort.up_to(bits);
            let values: Vec<_> = arguments.iter().map(|argument| argument.value(&effort)).collect();
            let is_open = |value: &Kleeneans| value.may_be(Kleenean::True);
            if values.contains(&Kleeneans::TRUE) || !values.iter().any(is_open) || bits >= self.context.effort.max_bits
            {
                return values;
            }
            bits = bits.saturating_mul(4);
        }
    }

    pub fn choose(&mut self, arguments: &[Argument], span: Span, frame: &mut Frame) -> Walked<Value> {
        let pending =
            arguments.iter().map(|argument| self.pending(&argument.term, frame)).collect::<Walked<Vec<_>>>()?;
        let values = self.race(&pending);
        let open: Vec<_> = (0..values.len()).filter(|index| values[*index] == Kleeneans::TRUE).collect();
        if open.is_empty() {
            if !primitive::choose(&values, span).certainly_fails() {
                return Err(self.undecided(span));
            }
            let sources = &self.context.unit.sources;
            let each = arguments
                .iter()
                .zip(&values)
                .map(|(argument, value)| format!("`{}` is {value}", sources.excerpt(argument.span)));
            let what = if arguments.is_empty() {
                "it has no argument".to_owned()
            } else {
                each.collect::<Vec<_>>().join(", and ")
            };
            return self.fail(frame.id, FaultKind::NoChoice, span, &what, &[]);
        }
        let taken = self.pick(&open, &values, span)?;
        let spans = arguments.iter().map(|argument| argument.span);
        self.record(frame.id, span, || Event::Choose { taken, arguments: spans.zip(values).collect() });
        Ok((taken as i64).into())
    }

    /// Takes one of the `open` branches of a `choose` whose arguments have these `values`.
    pub fn pick(&mut self, open: &[usize], values: &[Kleeneans], span: Span) -> Walked<usize> {
        let taken = match self.guide {
            Guide::Forks(_) | Guide::Random if open.len() == 1 => open[0],
            Guide::Preferring(preferences) => {
                let other = if preferences.seed.is_some() { self.random.usize(..open.len()) } else { 0 };
                preferences.arguments.get(&span).copied().filter(|index| open.contains(index)).unwrap_or(open[other])
            }
            Guide::Random => {
                self.free_choices += 1;
                open[self.random.u32(..open.len() as u32) as usize]
            }
            Guide::Forks(_) | Guide::Every(..) => match self.next_choice(span)? {
                Choice::Branch(index) if open.contains(&index) => index,
                Choice::Branch(index) if index < values.len() => {
                    return Err(End::Astray(
                        span,
                        format!("`choose` cannot take {index}: that argument is {}", values[index]),
                    ));
                }
                _ => return Err(End::Astray(span, "the next choice is not one that can be made here".to_owned())),
            },
        };
        self.log(Choice::Branch(taken));
        Ok(taken)
    }

    pub fn conditional(&mut self, parts: &Conditional, frame: &mut Frame) -> Walked<Value> {
        let pending = self.pending(&parts.condition, frame)?;
        match pending.value(&self.context.effort) {
            Kleeneans::TRUE => self.term(&parts.branches[0], frame),
            Kleeneans::FALSE => self.term(&parts.branches[1], frame),
            // One path of each branch cannot show that a branch has only one value.
            condition if matches!(self.guide, Guide::Random) => {
                match parts.branches.iter().any(|branch| branch.is_multivalued(&self.context.unit.programs)) {
                    false => self.both_branches(parts, pending, condition, frame),
                    true if condition == Kleeneans::UNKNOWN => self.joined(parts, frame),
                    true => Err(self.undecided(parts.span)),
                }
            }
            Kleeneans::UNKNOWN if matches!(self.guide, Guide::Preferring(_)) => self.joined(parts, frame),
            Kleeneans::UNKNOWN => match self.next_choice(parts.span)? {
                Choice::Whole => self.joined(parts, frame),
                Choice::Enter(branch @ (0 | 1)) => {
                    // A claim inside a branch is broken whatever the other branch gives.
                    self.log(Choice::Enter(branch));
                    self.term(&parts.branches[branch as usize], frame)?;
                    Err(End::Astray(parts.span, "the path enters one branch, and finds no violation there".to_owned()))
                }
                _ => Err(End::Astray(
                    parts.span,
                    "the condition is `unknown`, which the path does not expect".to_owned(),
                )),
            },
            _ => Err(self.undecided(parts.span)),
        }
    }

    /// The conditional on `unknown`, which depends on the whole sets of both branches.
    fn joined(&mut self, parts: &Conditional, frame: &mut Frame) -> Walked<Value> {
        self.log(Choice::Whole);
        let sets = parts.branches.each_ref().map(|branch| self.reference.term(branch, &frame.state));
        let joined = primitive::join(sets.each_ref(), parts.span, &self.context.effort);
        if !joined.certainly_fails() {
            return self.whole(&joined, frame.id, parts.span);
        }
        let shown =
            sets.each_ref().map(|set| set.values_that_are(Certainty::Certain).take(3).cloned().collect::<Vec<_>>());
        let [u, v] = [0, 1].map(|branch| {
            let more = (sets[branch].values.len() > shown[branch].len()).then_some("…");
            let members =
                shown[branch].iter().map(|_| "{}").chain(more).chain(sets[branch].certainly_fails().then_some("⊥"));
            members.collect::<Vec<_>>().join(", ")
        });
        let what = format!("the condition is unknown, and the branches denote {{{u}}} and {{{v}}}");
        self.fail(frame.id, FaultKind::BranchesDiffer, parts.span, &what, &shown.concat())
    }

    /// What the paper's realizer does when the condition does not answer: it follows one path of each branch, and
    /// takes what their values have in common.
    fn both_branches(
        &mut self,
        parts: &Conditional,
        pending: Pending,
        condition: Kleeneans,
        frame: &mut Frame,
    ) -> Walked<Value> {
        // The two paths are not steps of this one, so they stay out of its trace and script.
        let trace = self.path.trace.take();
        let [u, v] = parts.branches.each_ref().map(|branch| self.term(branch, frame));
        self.path.trace = trace;
        let agreement = match (&u, &v) {
            (Ok(u), Ok(v)) => primitive::are_equal(u, v, &self.context.effort),
            (Err(End::Fault(_)), _) | (_, Err(End::Fault(_))) => Some(false),
            _ => return u.and(v),
        };
        let value = match agreement {
            Some(false) if condition == Kleeneans::UNKNOWN => return self.joined(parts, frame),
            Some(false) => return Err(self.undecided(parts.span)),
            Some(true) => u?,
            None => Value::R(self.between(pending, [u?, v?].map(|value| value.real().clone()), parts.span)?),
        };
        self.log(Choice::Whole);
        self.record(frame.id, parts.span, || Event::Whole(value.clone()));
        Ok(value)
    }

    /// The value between two branches that could be told neither equal nor apart.
    fn between(&self, condition: Pending, branches: [Real; 2], span: Span) -> Walked<Real> {
        // Two limits could never be shown equal. Other reals may be with more effort, and a box is split instead.
        if !branches.iter().any(Real::has_limit) || branches.iter().any(Real::varies) || condition.varies() {
            return Err(self.undecided(span));
        }
        let effort = self.context.effort.clone();
        let ledger = self.context.ledger.clone();
        ledger.assume(Assumption::EqualBranches(span));
        Ok(Real::limit(Arc::new(Between { condition, branches, span, effort, ledger })))
    }
}
