//! The denotation of a limit program: the one real within 2^p of every outcome at every `p`, or else ⊥.

use crate::ir::{Program, Value};
use crate::number::{Effort, Real, Signs};
use crate::semantics::Divergence;
use crate::semantics::formula::{Scope, Truths};
use crate::semantics::primitive::{Unanimity, unanimity};
use crate::semantics::{
    Approximation, Assumption, Call, Cause, Certainty, Context, Denotation, Fault, FaultKind, Semantics, StandIns,
};
use std::sync::Arc;

/// The highest precision that is tested. A limit program must work at positive ones too.
pub const COARSEST_PRECISION: i64 = 4;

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
}

/// The outcomes of one call at each of several precisions.
pub type Runs = [(i64, Arc<Denotation>)];

/// Whether the outcomes of a limit program, or the truth of its claims, may differ from one `p` to the next.
pub fn depends_on_precision(program: &Program) -> bool {
    program.traits.depends_on_precision
}

/// The precisions at which to explore `call`, the coarsest first. One stands for all if nothing depends on `p`.
pub fn precisions(context: &Context, call: &Call) -> Vec<i64> {
    let finest = context.settings.precision;
    let coarsest =
        if depends_on_precision(&context.unit[call.program]) { COARSEST_PRECISION.max(finest) } else { finest };
    let finer = context.trust.suspect_precisions(call).into_iter().rev().filter(|suspect| *suspect < finest);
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
    // Intervals on a line share a point unless the highest lower end is above the lowest upper end.
    let highest = extremes(runs, -1, effort);
    let lowest = extremes(runs, 1, effort);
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
fn extremes(runs: &Runs, side: i64, effort: &Effort) -> Vec<(Approximation, Real, Certainty)> {
    let approximations = runs.iter().flat_map(|(precision, set)| {
        set.values
            .iter()
            .map(|(y, certainty)| (Approximation { precision: *precision, value: y.real().clone() }, *certainty))
    });
    let effort = effort.up_to(256);
    let outside = if side < 0 { Signs::NOT_POSITIVE } else { Signs::NOT_NEGATIVE };
    let mut kept: Vec<(Approximation, Real, Certainty)> = Vec::new();
    for (approximation, certainty) in approximations {
        let is_outside = |a: &Real, b: &Real| a.compare(b, &effort).is(outside) == Some(true);
        // At one precision the ends lie as the values do, so most fractions need no end worked out.
        let is_behind = |other: &Approximation| {
            other.precision == approximation.precision
                && other.value.as_rational().and(approximation.value.as_rational()).is_some()
                && is_outside(&approximation.value, &other.value)
        };
        if kept.iter().any(|other| other.2 >= certainty && is_behind(&other.0)) {
            continue;
        }
        let end = approximation.end(side);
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

/// How the outcomes of a program that ignores `p` stand to what it realizes. Such an outcome is its limit, so any
/// difference at all is too much.
pub enum Exactness {
    /// They are equal, or there is nothing to compare.
    Shown,
    /// They differ by more than 2 to this power.
    RefutedAt(i64),
    Open,
}

pub fn exactness(semantics: &dyn Semantics, call: &Call, outcomes: &Denotation) -> Exactness {
    let Context { unit, effort, .. } = semantics.context();
    let program = &unit[call.program];
    if program.traits.reads_precision {
        return Exactness::Shown;
    }
    let mut exactness = Exactness::Shown;
    let effort = Effort { undecided: None, ..effort.clone() };
    for (_, target) in program.limit_claims() {
        // A target without a value breaks the claim at every precision, so those that are explored show it.
        let Some(target) = Scope::at_start(semantics, &call.arguments).value(target) else { continue };
        for error in outcomes.values.keys().map(|y| y.real().sub(target.real())) {
            if error.signs(&effort) == Signs::ZERO {
                continue;
            }
            match error.size_somewhere(&effort) {
                Some(size) => return Exactness::RefutedAt(size - 1),
                None => exactness = Exactness::Open,
            }
        }
    }
    exactness
}

/// The `t` of the callee's `realizes t`, if that claim speaks of this call at every precision.
pub fn target(semantics: &dyn Semantics, call: &Call) -> Option<Real> {
    let context = semantics.context();
    let program = &context.unit[call.program];
    let term = program.realizes.as_ref().filter(|_| !program.restricts_precision())?;
    if Scope::at_start(semantics, &call.at(context.settings.precision)).all(&program.requires) != Truths::TRUE {
        return None;
    }
    Some(Scope::at_start(semantics, &call.arguments).value(term)?.real().clone())
}

/// Whether what was found of `call` is so wherever its arguments range. In one case of a box it need not be.
fn speaks_of_whole_call(call: &Call, effort: &Effort) -> bool {
    !call.arguments.iter().any(Value::varies) || effort.undecided.as_ref().is_none_or(|run| !run.is_case)
}

/// What stands for the limit of `call`, if its `realizes` is trusted and every outcome that was found bears it out.
fn stand_in(semantics: &dyn Semantics, call: &Call, runs: &Runs) -> Option<Real> {
    let Context { effort, trust, limits, ledger, .. } = semantics.context();
    if !trust.lets_stand_in(call.program) {
        return None;
    }
    let target = target(semantics, call)?;
    let plain = |value: &Value| value.map_reals(&|real| real.without_deviations(effort));
    let plain_call = Call { program: call.program, arguments: call.arguments.iter().map(plain).collect() };
    let plain_target = target.without_deviations(effort);
    if speaks_of_whole_call(call, effort) {
        limits.claims(&plain_call, &plain_target);
    }
    let is_borne_out = |(precision, set): &(i64, Arc<Denotation>)| {
        let is_near =
            |y: &Value| Approximation { precision: *precision, value: y.real().clone() }.is_near(&target, effort);
        set.values.keys().all(|y| is_near(y) == Some(true))
    };
    let is_off = |(_, set): &(i64, Arc<Denotation>)| matches!(exactness(semantics, call, set), Exactness::RefutedAt(_));
    if runs.last().is_some_and(is_off) || !runs.iter().all(is_borne_out) {
        return None;
    }
    ledger.assume(Assumption::Realizes(call.program));
    if trust.stand_ins == StandIns::Tracked {
        return Some(target.add(&limits.deviation(&plain_call, &plain_target)));
    }
    Some(target)
}

/// The limit of a program that reads `p`, as a number that is refined on demand.
fn refinable(context: &Context, call: &Call, runs: &Runs) -> Real {
    let ends = [-1, 1].into_iter().flat_map(|side| extremes(runs, side, &context.effort));
    if speaks_of_whole_call(call, &context.effort) {
        context.limits.explored(call, ends.filter(|end| end.2.is_certain()).map(|end| end.0).collect());
    }
    context.ledger.assume(Assumption::Converges(call.program));
    context.limits.value(call)
}

/// ⟦P⟧ of a limit program at its arguments.
pub fn denote(semantics: &dyn Semantics, call: &Call) -> Limit {
    let context = semantics.context();
    let program = &context.unit[call.program];
    let mut limit = Limit { denotation: Denotation::default(), precisions: Vec::new(), apart: None };
    let mut runs = Vec::new();
    for precision in precisions(context, call) {
        let set = semantics.body(call.program, &call.at(precision));
        limit.denotation.include_bottom(&set, Certainty::Certain);
        limit.precisions.push(precision);
        runs.push((precision, set));
        if limit.denotation.has_certain_fault() || limit.denotation.stopped().is_some() {
            return limit;
        }
    }
    let no_limit = Cause::Fault(Fault::new(FaultKind::NoLimit, program.return_span));
    let convergence = convergence(program, &runs, &context.effort);
    if let Convergence::Apart(proof) = convergence {
        limit.denotation.insert_bottom(no_limit, Certainty::Certain);
        return Limit { apart: Some(proof), ..limit };
    }
    // Fair paths go on with a value that the limit does not have, so what follows them is not known.
    if context.settings.divergence == Divergence::CountsInTraps && limit.denotation.bottom.contains_key(&Cause::Endless)
    {
        let divergence = Cause::Fault(Fault::new(FaultKind::Divergence, program.return_span));
        limit.denotation.insert_bottom(divergence, Certainty::Possible);
    }
    if limit.denotation.certainly_fails() {
        return limit;
    }
    // One path has shown this call to be ⊥, though the search has not met that path.
    if context.trust.suspects.contains(call) {
        limit.denotation.insert_bottom(no_limit, Certainty::Possible);
        return limit;
    }
    let is_consistent = matches!(convergence, Convergence::Consistent);
    let is_exact = !program.traits.reads_precision;
    let target = if is_exact && is_consistent { None } else { stand_in(semantics, call, &runs) };
    if target.is_none() && !is_consistent {
        limit.denotation.insert_bottom(no_limit, Certainty::Possible);
    }
    let values = match target {
        Some(target) => vec![Value::R(target)],
        None if !is_exact => vec![Value::R(refinable(context, call, &runs))],
        None => match unanimity(&runs[0].1, &context.effort) {
            Unanimity::One(value) | Unanimity::Two(value, _) => vec![value.clone()],
            Unanimity::Undecided(values) => values.into_iter().cloned().collect(),
        },
    };
    let certainty = Certainty::of(!limit.denotation.has_bottom());
    values.into_iter().for_each(|value| limit.denotation.insert(value, certainty));
    limit
}
