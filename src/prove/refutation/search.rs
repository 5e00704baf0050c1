//! The order in which suspect inputs are tried, and the work that each kind gets.

use super::suspects::{Suspect, SuspectCall, Unrolled, arguments, calls, simple_suspects, suspect_of};
use crate::prove::discharge::{Attempt, Tools};
use crate::prove::smt::{Allowance, SolverEffort, Work};
use crate::semantics::Fault;
use std::collections::BTreeSet;

/// The rounds to which loops are unrolled in the search for a counterexample.
const UNROLLINGS: [usize; 4] = [1, 3, 8, 24];

/// So many simple inputs go before the solver's, since a small counterexample is easier to read. The rest go last.
const FIRST_SIMPLE_INPUTS: usize = 24;

/// Only so many models of open conditions are tried, since a state that a condition allows is often never reached.
const MOST_MODELS: usize = 8;

/// Each batch of simple inputs gets a sixth of a condition's work, and each query a third, so that none takes it all.
const SIMPLE_PARTS: Work = 6;
const QUERY_PARTS: Work = 3;

/// Runs `check` on one call, and gives the faults that it confirms.
pub type Confirm<'a> = dyn FnMut(&SuspectCall) -> Vec<Fault> + 'a;

/// Has `confirm` try the inputs that are most likely to cause each of the `open` faults.
pub fn refute(tools: &mut Tools, attempt: &Attempt, mut open: BTreeSet<Fault>, confirm: &mut Confirm) {
    tools.context.budget.enter_phase("looking for a counterexample");
    if open.is_empty() || tools.context.unit.abstract_callee(tools.entry).is_some() {
        return;
    }
    let allowance = tools.allow(1);
    let mut try_all = |tools: &Tools, open: &mut BTreeSet<Fault>, suspects: &[Suspect], allowance: &Allowance| {
        for call in calls(tools, suspects) {
            if open.is_empty() || allowance.is_spent() {
                break;
            }
            for fault in confirm(&call) {
                open.remove(&fault);
            }
        }
    };
    let simple = simple_suspects(attempt);
    let (first, rest) = simple.split_at(simple.len().min(FIRST_SIMPLE_INPUTS));
    try_all(tools, &mut open, first, &tools.allow(SIMPLE_PARTS));
    try_all(tools, &mut open, &from_open_conditions(attempt), &allowance);

    let is_straight = attempt.derivation.rounds.is_empty() && attempt.derivation.relied_on.is_empty();
    let unrollings = if is_straight { &UNROLLINGS[..1] } else { &UNROLLINGS };
    let effort = SolverEffort::Thorough(tools.work / QUERY_PARTS);
    for &rounds in unrollings {
        if open.is_empty() || allowance.is_spent() {
            break;
        }
        let Some(unrolled) = Unrolled::new(attempt, rounds) else { break };
        for fault in open.clone().into_iter().take_while(|_| !allowance.is_spent()) {
            if open.contains(&fault)
                && let Some(suspect) = unrolled.to_fault(fault, effort, &mut tools.solver)
            {
                try_all(tools, &mut open, &[suspect], &tools.allow(1));
            }
        }
    }
    try_all(tools, &mut open, rest, &tools.allow(SIMPLE_PARTS));

    // A callee that fails only at some precision is not run there, unless that is asked for.
    let allowance = tools.allow(QUERY_PARTS);
    for call in calls(tools, first) {
        for precision in tools.suspect_precisions.iter().take(MOST_MODELS) {
            if !open.is_empty() && !allowance.is_spent() {
                let faults = confirm(&SuspectCall { of_callees: Some(*precision), ..call.clone() });
                open.retain(|fault| !faults.contains(fault));
            }
        }
    }
}

/// Notes each `p` at which the solver has seen a condition of a limit program fail.
pub fn note_precisions(tools: &mut Tools, attempt: &Attempt) {
    let program = &attempt.derivation.unit[attempt.start.program];
    let precisions = from_open_conditions(attempt).into_iter().filter_map(|suspect| arguments(program, &suspect).1);
    tools.suspect_precisions.extend(precisions.filter(|_| attempt.start.program != tools.entry));
}

/// The inputs in the models that the solver gave for conditions that it did not prove.
fn from_open_conditions(attempt: &Attempt) -> Vec<Suspect> {
    let inputs = attempt.start.parameters().len();
    let open = attempt.last_queries.iter().zip(&attempt.proved).filter(|(_, is_proved)| !**is_proved);
    open.filter_map(|(query, _)| suspect_of(&query.model.as_ref()?[..inputs])).take(MOST_MODELS).collect()
}
