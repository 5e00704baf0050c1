//! The order in which suspect inputs are tried, and the time that each kind gets.

use super::suspects::{Suspect, SuspectCall, Unrolled, calls, simple_suspects, suspect_of};
use crate::prove::discharge::{Attempt, Tools};
use crate::prove::smt::SolverEffort;
use crate::semantics::Fault;
use std::collections::BTreeSet;
use std::time::Instant;

/// The rounds to which loops are unrolled in the search for a counterexample.
const UNROLLINGS: [usize; 4] = [1, 3, 8, 24];

/// So many simple inputs go before the solver's, since a small counterexample is easier to read. The rest go last.
const FIRST_SIMPLE_INPUTS: usize = 24;

/// Only so many models of open conditions are tried, since a state that a condition allows is often never reached.
const MOST_MODELS: usize = 8;

/// Each batch of simple inputs gets a sixth of a condition's time, and each query a third, so that none takes it all.
const SIMPLE_PARTS: u32 = 6;
const QUERY_PARTS: u32 = 3;

/// Runs `check` on one call, and gives the faults that it confirms.
pub type Confirm<'a> = dyn FnMut(&SuspectCall) -> Vec<Fault> + 'a;

/// Has `confirm` try the inputs that are most likely to cause each of the `open` faults.
pub fn refute(tools: &mut Tools, attempt: &Attempt, mut open: BTreeSet<Fault>, confirm: &mut Confirm) {
    tools.context.budget.enter_phase("looking for a counterexample");
    if open.is_empty() || tools.context.unit.abstract_callee(tools.entry).is_some() {
        return;
    }
    let deadline = Instant::now() + tools.time;
    let mut try_all = |tools: &Tools, open: &mut BTreeSet<Fault>, suspects: &[Suspect], until: Instant| {
        for call in calls(tools, suspects) {
            if open.is_empty() || Instant::now() >= until {
                break;
            }
            for fault in confirm(&call) {
                open.remove(&fault);
            }
        }
    };
    let simple = simple_suspects(attempt);
    let (first, rest) = simple.split_at(simple.len().min(FIRST_SIMPLE_INPUTS));
    try_all(tools, &mut open, first, Instant::now() + tools.time / SIMPLE_PARTS);
    try_all(tools, &mut open, &from_open_conditions(attempt), deadline);

    let is_straight = attempt.derivation.rounds.is_empty() && attempt.derivation.relied_on.is_empty();
    let unrollings = if is_straight { &UNROLLINGS[..1] } else { &UNROLLINGS };
    let effort = SolverEffort::Thorough(tools.time / QUERY_PARTS);
    for &rounds in unrollings {
        if open.is_empty() || Instant::now() >= deadline {
            break;
        }
        let Some(unrolled) = Unrolled::new(attempt, rounds) else { break };
        for fault in open.clone().into_iter().take_while(|_| Instant::now() < deadline) {
            if open.contains(&fault)
                && let Some(suspect) = unrolled.to_fault(fault, effort, &mut tools.solver)
            {
                try_all(tools, &mut open, &[suspect], deadline + tools.time);
            }
        }
    }
    try_all(tools, &mut open, rest, Instant::now() + tools.time / SIMPLE_PARTS);
}

/// The inputs in the models that the solver gave for conditions that it did not prove.
fn from_open_conditions(attempt: &Attempt) -> Vec<Suspect> {
    let inputs = attempt.start.parameters().len();
    let open = attempt.last_queries.iter().zip(&attempt.proved).filter(|(_, is_proved)| !**is_proved);
    open.filter_map(|(query, _)| suspect_of(&query.model.as_ref()?[..inputs])).take(MOST_MODELS).collect()
}
