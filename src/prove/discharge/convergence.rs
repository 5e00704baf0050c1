//! Whether a limit program has a limit.
//!
//! It has one if the intervals [y − 2^p, y + 2^p] around all its outcomes share a point. Closed intervals do that if any
//! two of them meet, so it is enough that outcomes at any p and q lie within 2^p + 2^q.

use super::attempt::Attempt;
use super::tools::Tools;
use crate::ir::Var;
use crate::prove::conditions::{is_single_valued, named_limit};
use crate::prove::smt::Expr;
use std::collections::HashMap;

pub enum Convergence {
    /// It is no limit program, or its one path ignores `p`, or it is proved to realize a limit.
    Evident,
    /// Its outcomes lie close enough together, by this query.
    Derived(String),
    Open,
}

/// What is known of any one outcome.
struct AnyOutcome {
    facts: Vec<Expr>,
    /// A real, or each entry of an array. Those converge one by one.
    result: Vec<Expr>,
}

/// Whether the program is shown to converge. `is_proved` speaks of each of its `ensures`.
pub fn convergence(tools: &mut Tools, attempt: &Attempt, is_proved: &[bool]) -> Convergence {
    let unit = attempt.derivation.unit;
    let id = attempt.start.program;
    let program = &unit[id];
    let Some(precision) = program.precision else { return Convergence::Evident };
    if is_single_valued(unit, id) {
        return Convergence::Evident;
    }
    // A call must meet `requires` at every p, but the entry program is only proved at those that do.
    if id == tools.entry && program.restricts_precision() {
        return Convergence::Open;
    }
    let mut claims = program.ensures.iter().zip(is_proved);
    if claims.any(|(claim, is_proved)| *is_proved && named_limit(program, claim).is_some()) {
        return Convergence::Evident;
    }
    // The claims alone make the smaller query. The body may still show what they leave out.
    for outcome in by_claims(attempt, is_proved).into_iter().chain([by_body(attempt)]) {
        if outcomes_are_close(tools, attempt, precision, &outcome) {
            return Convergence::Derived(std::mem::take(&mut tools.solver.last_decided));
        }
    }
    Convergence::Open
}

fn outcomes_are_close(tools: &mut Tools, attempt: &Attempt, precision: Var, outcome: &AnyOutcome) -> bool {
    let inputs = Expr::free_symbols(attempt.start.initial[..precision.0].iter().flatten());
    let p = &attempt.start.initial[precision.0][0];
    // A second run shares only the inputs. It has its own precision, choices and states.
    let mut second = HashMap::new();
    for node in Expr::free_symbols(outcome.facts.iter().chain(&outcome.result).chain([p])) {
        if !inputs.contains(&node) {
            second.insert(node.clone(), Expr::fresh("second", node.sort));
        }
    }
    let mut facts = outcome.facts.clone();
    facts.extend(outcome.facts.iter().map(|fact| fact.replaced(&mut second)));
    let radius = Expr::from(2).power(p);
    let allowed = radius.plus(&radius.replaced(&mut second));
    let are_close = Expr::all(outcome.result.iter().map(|y| y.minus(&y.replaced(&mut second)).abs().at_most(&allowed)));
    tools.solver.proves(&facts, &are_close, tools.thorough())
}

/// An outcome that is known only by the axioms, the `requires` and the proved `ensures`.
fn by_claims(attempt: &Attempt, is_proved: &[bool]) -> Option<AnyOutcome> {
    if !is_proved.contains(&true) {
        return None;
    }
    let mut scratch = attempt.derivation.afresh();
    let mut frame = attempt.start.clone();
    let program = &scratch.unit[frame.program];
    scratch.assume_axioms();
    let requires = scratch.requires(&frame);
    scratch.assume(&requires, None);
    let result = scratch.any_result(frame.program);
    frame.state.insert(program.result, result.clone());
    for (claim, _) in program.ensures.iter().zip(is_proved).filter(|(_, is_proved)| **is_proved) {
        let is_kept = scratch.kept(&claim.formula, &frame);
        scratch.assume(&is_kept, None);
    }
    if scratch.refusal.is_some() {
        return None;
    }
    Some(AnyOutcome { facts: scratch.knowledge.formulas(&[]), result })
}

/// An outcome with all that is known at the `return`.
fn by_body(attempt: &Attempt) -> AnyOutcome {
    let Attempt { derivation, standing, .. } = attempt;
    AnyOutcome { facts: derivation.knowledge.formulas(standing), result: derivation.returned.clone() }
}
