//! The denotation of a limit program: the one real within 2^p of every outcome at every `p`, or else ⊥.

use super::formula::{Scope, Truths};
use super::primitive::{Unanimity, unanimity};
use super::{Call, Cause, Certainty, Context, Denotation, Fault, FaultKind, Semantics};
use crate::number::{Effort, Real, Signs};
use crate::typing::Value;
use crate::typing::core::{Claim, Program, ProgramId};
use std::sync::Arc;

/// The highest precision that is tested. A limit program must work at positive ones too.
pub const COARSEST_PRECISION: i64 = 4;

/// An outcome at a precision.
#[derive(Clone, Debug)]
pub struct Approximation {
    pub precision: i64,
    pub value: Real,
}

impl Approximation {
    /// The lower end of [y − 2^p, y + 2^p] for a `side` of -1, and the upper for 1.
    fn end(&self, side: i64) -> Real {
        self.value.add(&Real::power_of_two(self.precision).scaled(&side.into()))
    }

    /// Whether it is within 2^p of `target`, if that can be decided.
    pub fn is_near(&self, target: &Real, effort: &Effort) -> Option<bool> {
        self.value.sub(target).abs(effort).compare(&Real::power_of_two(self.precision), effort).is(Signs::NOT_POSITIVE)
    }

    /// Whether no real is within 2^p of this and within 2^q of `other`, if that can be decided.
    pub fn is_apart_from(&self, other: &Approximation, effort: &Effort) -> Option<bool> {
        let above = |a: &Self, b: &Self| a.end(-1).compare(&b.end(1), effort).is(Signs::POSITIVE);
        match (above(self, other), above(other, self)) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            (Some(false), Some(false)) => Some(false),
            _ => None,
        }
    }
}

/// Something that an answer takes for granted, since no finite run can show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumption {
    Converges(ProgramId),
    /// The program's `realizes` stood for its value.
    Realizes(ProgramId),
}

/// Whether approximations share a point.
pub enum Convergence {
    Consistent,
    Apart([Approximation; 2]),
    Undecided,
}

/// A call to a limit program.
pub struct Limit {
    pub denotation: Denotation,
    /// The precisions at which every path was explored.
    pub precisions: Vec<i64>,
    /// The proof of a `no-limit`.
    pub apart: Option<[Approximation; 2]>,
    pub assumption: Option<Assumption>,
}

/// The outcomes of one call at each of several precisions.
pub type Runs = [(i64, Arc<Denotation>)];

/// The precisions at which to explore `call`, the coarsest first. One stands for all if nothing depends on `p`.
pub fn precisions(context: &Context, call: &Call) -> Vec<i64> {
    let (program, finest) = (&context.unit[call.program], context.settings.precision);
    let depends_on_it = |claim: &&Claim| {
        let part = claim.realized().map_or(claim.formula.part(), |target| target.part());
        program.precision.is_some_and(|precision| part.mentions(precision))
    };
    let matters = program.traits.reads_precision || program.claims().iter().any(depends_on_it);
    let coarsest = if matters { COARSEST_PRECISION.max(finest) } else { finest };
    let finer = context.limits.suspect_precisions(call).into_iter().filter(|suspect| *suspect < finest);
    (finest..=coarsest).rev().chain(finer).collect()
}

/// The values that each run of `call` starts from: its arguments, and for a limit program each `p` to explore.
pub fn parameter_lists(context: &Context, call: &Call) -> Vec<Vec<Value>> {
    match context.unit[call.program].precision {
        Some(_) => precisions(context, call).into_iter().map(|precision| call.at(precision)).collect(),
        None => vec![call.arguments.clone()],
    }
}

/// The paper's condition for a limit, tested on the precisions that were run.
pub fn convergence(program: &Program, runs: &Runs, effort: &Effort) -> Convergence {
    if !program.traits.reads_precision {
        return match runs.last().map(|(precision, set)| (*precision, unanimity(set, effort))) {
            Some((precision, Unanimity::Two(a, b))) => parted(a.real(), b.real(), precision, effort),
            Some((_, Unanimity::Undecided(values))) if !values.is_empty() => Convergence::Undecided,
            _ => Convergence::Consistent,
        };
    }
    common_point(runs, effort)
}

/// Whether the intervals [y − 2^p, y + 2^p] of all outcomes share a point.
pub fn common_point(runs: &Runs, effort: &Effort) -> Convergence {
    let approximations = runs.iter().flat_map(|(precision, set)| {
        set.values
            .iter()
            .map(|(y, certainty)| (Approximation { precision: *precision, value: y.real().clone() }, *certainty))
    });
    // Intervals on a line share a point unless the highest lower end is above the lowest upper end.
    let (highest, lowest) = (extremes(approximations.clone(), -1, effort), extremes(approximations, 1, effort));
    let mut verdict = Convergence::Consistent;
    for ((high, lower_end, a), (low, upper_end, b)) in
        highest.iter().flat_map(|high| lowest.iter().map(move |low| (high, low)))
    {
        match lower_end.compare(upper_end, effort).is(Signs::POSITIVE) {
            Some(true) if a.min(b).is_certain() => return Convergence::Apart([low.clone(), high.clone()]),
            Some(false) => {}
            _ => verdict = Convergence::Undecided,
        }
    }
    verdict
}

/// The approximations whose end on `side` may be the innermost, each with that end.
fn extremes(
    approximations: impl Iterator<Item = (Approximation, Certainty)>,
    side: i64,
    effort: &Effort,
) -> Vec<(Approximation, Real, Certainty)> {
    let (effort, outside) = (effort.up_to(256), if side < 0 { Signs::NOT_POSITIVE } else { Signs::NOT_NEGATIVE });
    let mut kept: Vec<(Approximation, Real, Certainty)> = Vec::new();
    for (approximation, certainty) in approximations {
        let end = approximation.end(side);
        let is_outside = |a: &Real, b: &Real| a.compare(b, &effort).is(outside) == Some(true);
        if !kept.iter().any(|other| other.2 >= certainty && is_outside(&end, &other.1)) {
            kept.retain(|other| other.2 > certainty || !is_outside(&other.1, &end));
            kept.push((approximation, end, certainty));
        }
    }
    kept
}

/// Two different outcomes of a program that ignores `p`, at a precision fine enough to part them.
fn parted(a: &Real, b: &Real, precision: i64, effort: &Effort) -> Convergence {
    let at = |precision| [a, b].map(|value| Approximation { precision, value: value.clone() });
    let mut finer = (0..62).map(|doublings| at(precision.saturating_sub((1 << doublings) - 1)));
    finer.find(|[a, b]| a.is_apart_from(b, effort) == Some(true)).map_or(Convergence::Undecided, Convergence::Apart)
}

/// For a program that ignores `p`, a precision finer than those asked for at which one of its `outcomes` breaks its
/// `realizes`. Such a program's outcome is its limit, so any difference at all is too much.
pub fn refuting_precision(semantics: &dyn Semantics, call: &Call, outcomes: &Denotation) -> Option<i64> {
    let Context { unit, effort, settings, .. } = semantics.context();
    let target = unit[call.program].realizes.as_ref().filter(|_| !unit[call.program].traits.reads_precision)?;
    let target = Scope::at_start(semantics, &call.arguments).value(target)?;
    let errors = outcomes.values.keys().map(|y| y.real().sub(target.real())).filter(|error| *error != Real::ZERO);
    let effort = effort.up_to(4096);
    // On a box, the largest error is enough to put the claim in doubt, and so to have points tried.
    let size = |error: Real| match error.varies() {
        true => error.size_on_box(),
        false => error.signs(&effort).is(Signs::NOT_ZERO)?.then(|| error.ilog2(&effort))?,
    };
    errors.filter_map(size).max().map(|size| size - 1).filter(|precision| *precision < settings.precision)
}

/// The `t` of the callee's `realizes t`, if its `requires` holds and every outcome that was found bears it out.
fn stand_in(semantics: &dyn Semantics, call: &Call, runs: &Runs) -> Option<Real> {
    let Context { unit, effort, .. } = semantics.context();
    let program = &unit[call.program];
    let target = Scope::at_start(semantics, &call.arguments).value(program.realizes.as_ref()?)?;
    let borne_out = |(precision, set): &(i64, Arc<Denotation>)| {
        let parameters = call.at(*precision);
        let is_near =
            |y: &Value| Approximation { precision: *precision, value: y.real().clone() }.is_near(target.real(), effort);
        Scope::at_start(semantics, &parameters).all(&program.requires) == Truths::TRUE
            && set.values.keys().all(|y| is_near(y) == Some(true))
    };
    let is_refuted = runs.last().is_some_and(|(_, set)| refuting_precision(semantics, call, set).is_some());
    (!is_refuted && runs.iter().all(borne_out)).then(|| target.real().clone())
}

/// ⟦P⟧ of a limit program at its arguments.
pub fn denote(semantics: &dyn Semantics, call: &Call) -> Limit {
    let context = semantics.context();
    let program = &context.unit[call.program];
    let mut limit = Limit { denotation: Denotation::default(), precisions: Vec::new(), apart: None, assumption: None };
    let mut runs = Vec::new();
    for precision in precisions(context, call) {
        let set = semantics.body(call.program, &call.at(precision));
        limit.denotation.include_bottom(&set, Certainty::Certain);
        limit.precisions.push(precision);
        runs.push((precision, set));
        if limit.denotation.certainly_fails() || limit.denotation.stopped().is_some() {
            return limit;
        }
    }
    let no_limit = Cause::Fault(Fault::new(FaultKind::NoLimit, program.return_span));
    let convergence = convergence(program, &runs, &context.effort);
    if let Convergence::Apart(proof) = convergence {
        limit.denotation.insert_bottom(no_limit, Certainty::Certain);
        return Limit { apart: Some(proof), ..limit };
    }
    let is_consistent = matches!(convergence, Convergence::Consistent);
    let is_exact = !program.traits.reads_precision;
    let values = match (!is_exact || !is_consistent).then(|| stand_in(semantics, call, &runs)).flatten() {
        Some(target) => {
            limit.assumption = Some(Assumption::Realizes(call.program));
            context.limits.stands_in(call, &target);
            vec![Value::R(target)]
        }
        None => {
            if !is_consistent {
                limit.denotation.insert_bottom(no_limit, Certainty::Possible);
            }
            limit.assumption = (!is_exact).then_some(Assumption::Converges(call.program));
            match is_exact.then(|| unanimity(&runs[0].1, &context.effort)) {
                None => vec![Value::R(context.limits.value(call))],
                Some(Unanimity::One(value) | Unanimity::Two(value, _)) => vec![value.clone()],
                Some(Unanimity::Undecided(values)) => values.into_iter().cloned().collect(),
            }
        }
    };
    let certainty = Certainty::of(!limit.denotation.has_bottom());
    values.into_iter().for_each(|value| limit.denotation.insert(value, certainty));
    limit
}
