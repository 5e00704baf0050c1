//! Whether the calls within one cycle of programs come to an end.
//!
//! A path that calls for ever has an endless chain of calls, each made by the one before. There is none if the given
//! variants fall at every call, or if a ranking function does.

use super::call_relation::call_relation;
use super::ranking::rank_calls;
use crate::prove::conditions::RecursiveCall;
use crate::prove::discharge::{Attempt, Finding, Tools};
use crate::semantics::{Fault, FaultKind};
use indexmap::IndexMap;

/// A finding for each recursive call in `attempts`. They are all proved, or none is.
pub fn settle_recursion(tools: &mut Tools, attempts: &[Attempt]) -> Vec<Finding> {
    let mut findings = IndexMap::new();
    for (_, call) in calls(attempts) {
        let fault = Fault::new(FaultKind::Divergence, call.span);
        findings.entry((call.caller, fault)).or_insert_with(|| Finding::new(call.caller, fault, "ends"));
    }
    let mut findings: Vec<_> = findings.into_values().collect();
    // What is known of a call rests on its program's `requires`, so it says nothing of a chain that has left that.
    if !calls(attempts).all(|(attempt, call)| attempt.has_proved(Fault::new(FaultKind::Requires, call.span))) {
        leave_open(&mut findings, tools, "a recursive call is not shown to meet the callee's `requires`");
    } else if !calls(attempts).all(|(attempt, call)| descends(attempt, call)) {
        let (steps, hint) = call_relation(attempts);
        match rank_calls(tools, &steps, hint) {
            Some((detail, script)) => {
                findings.iter_mut().for_each(|finding| finding.details.push(detail.clone()));
                findings[0].scripts.push(script);
            }
            None => leave_open(&mut findings, tools, "no ranking function was found; give it a `variant`"),
        }
    }
    findings
}

fn calls<'t, 'a>(attempts: &'t [Attempt<'a>]) -> impl Iterator<Item = (&'t Attempt<'a>, &'t RecursiveCall)> {
    attempts.iter().flat_map(|attempt| attempt.derivation.recursive_calls.iter().map(move |call| (attempt, call)))
}

/// Whether the given variants are proved to fall from the start of `attempt` to `call`.
fn descends(attempt: &Attempt, call: &RecursiveCall) -> bool {
    let is_proved = |mut descent: std::ops::Range<usize>| !descent.is_empty() && descent.all(|at| attempt.proved[at]);
    call.caller == attempt.start.program && call.descent.clone().is_some_and(is_proved)
}

fn leave_open(findings: &mut [Finding], tools: &Tools, why: &str) {
    for finding in findings {
        finding.is_proved = false;
        finding.details.extend((!tools.is_halted()).then(|| why.to_owned()));
    }
}
