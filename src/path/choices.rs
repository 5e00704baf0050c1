//! The two terms at which a path has to decide: `choose`, and the continuous conditional.

use super::walker::{End, Frame, Guide, Walked, Walker};
use super::{Choice, Event};
use crate::denote::primitive::{self, Applied};
use crate::denote::{Certainty, FaultKind};
use crate::number::{Effort, Kleenean, Kleeneans, Signs};
use crate::syntax::Span;
use crate::typing::Value;
use crate::typing::core::{Argument, Binary, Conditional, Link, Term, Unary};

/// The first precision at which the arguments of a `choose` are raced against each other.
const FIRST_RACE_BITS: u32 = 64;

/// A Kleenean whose comparisons have their operands, but have not been made yet.
enum Pending {
    Known(Kleeneans),
    Compare(Binary, Value, Value),
    Not(Box<Pending>),
    Connected(Box<Pending>, Vec<(Binary, Pending)>),
}

impl Pending {
    fn value(&self, effort: &Effort) -> Kleeneans {
        let apply = |operation, a: &Value, b: &Value| match primitive::binary(operation, a, b, effort) {
            Applied::Value(value) => value.kleeneans(),
            _ => unreachable!("comparisons and connectives are total"),
        };
        match self {
            Pending::Known(value) => *value,
            Pending::Compare(operation, a, b) => apply(*operation, a, b),
            Pending::Not(operand) => operand.value(effort).not(),
            Pending::Connected(first, rest) => rest.iter().fold(first.value(effort), |left, (operation, right)| {
                apply(*operation, &Value::K(left), &Value::K(right.value(effort)))
            }),
        }
    }
}

impl Walker<'_> {
    /// Evaluates a Kleenean term up to its comparisons of reals.
    fn pending(&mut self, term: &Term, frame: &mut Frame) -> Walked<Pending> {
        let is_connective = |link: &Link| matches!(link.operation, Binary::And | Binary::Or);
        Ok(match term {
            Term::Unary(Unary::Not, operand, _) => Pending::Not(self.pending(operand, frame)?.into()),
            Term::Let(bindings, body) => {
                self.with_bindings(bindings, frame, |walker, frame| walker.pending(body, frame))?
            }
            Term::Fold(first, links) => {
                let (tests, connectives) = links.split_at(links.iter().position(is_connective).unwrap_or(links.len()));
                let head = match tests.split_last() {
                    Some((test, before)) => Pending::Compare(
                        test.operation,
                        self.fold(first, before, frame)?,
                        self.term(&test.operand, frame)?,
                    ),
                    None => self.pending(first, frame)?,
                };
                let rest = connectives.iter().map(|link| Ok((link.operation, self.pending(&link.operand, frame)?)));
                Pending::Connected(head.into(), rest.collect::<Walked<_>>()?)
            }
            _ => Pending::Known(self.term(term, frame)?.kleeneans()),
        })
    }

    /// The values of the arguments. A free walk refines them side by side, and only until one is true.
    fn race(&self, arguments: &[Pending]) -> Vec<Kleeneans> {
        let effort = &self.context.effort;
        let mut bits = if matches!(self.guide, Guide::Random(_)) { FIRST_RACE_BITS } else { effort.max_bits };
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
            Guide::Forks(_) | Guide::Random(_) if open.len() == 1 => open[0],
            Guide::Preferring(preferences) => {
                preferences.get(&span).copied().filter(|index| open.contains(index)).unwrap_or(open[0])
            }
            Guide::Random(_) => {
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
        match self.term(&parts.condition, frame)?.kleeneans() {
            Kleeneans::TRUE => self.term(&parts.branches[0], frame),
            Kleeneans::FALSE => self.term(&parts.branches[1], frame),
            // One path of each branch cannot show that a branch has only one value.
            condition if matches!(self.guide, Guide::Random(_)) => {
                match parts.branches.iter().any(|branch| branch.is_multivalued(&self.context.unit.programs)) {
                    false => self.both_branches(parts, condition, frame),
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
    /// takes their common value.
    fn both_branches(&mut self, parts: &Conditional, condition: Kleeneans, frame: &mut Frame) -> Walked<Value> {
        // The two paths are not steps of this one, so they stay out of its trace and script.
        let trace = self.path.trace.take();
        let [u, v] = parts.branches.each_ref().map(|branch| self.term(branch, frame));
        self.path.trace = trace;
        let agreement = match (&u, &v) {
            (Ok(u), Ok(v)) => u.real().compare(v.real(), &self.context.effort).is(Signs::ZERO),
            (Err(End::Fault(_)), _) | (_, Err(End::Fault(_))) => Some(false),
            _ => return u.and(v),
        };
        match agreement {
            Some(false) if condition == Kleeneans::UNKNOWN => return self.joined(parts, frame),
            Some(false) => return Err(self.undecided(parts.span)),
            Some(true) => {}
            // Two limits are taken on trust already, and could never be shown equal.
            None if [&u, &v].into_iter().flatten().any(|value| value.real().has_limit()) => {
                _ = self.path.assumed_equal.insert(parts.span)
            }
            None => return Err(self.undecided(parts.span)),
        }
        let value = u?;
        self.log(Choice::Whole);
        self.record(frame.id, parts.span, || Event::Whole(value.clone()));
        Ok(value)
    }
}
