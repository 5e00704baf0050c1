//! Looking among suspect inputs for a run that never leaves a loop: one that enters a recurrent set, or a cycle.

use super::recurrent_set::RecurrentSetSearch;
use super::technique::{Conclusion, LoopQuestion, Technique};
use crate::ir::ProgramId;
use crate::prove::conditions::{Derivation, is_single_valued};
use crate::prove::discharge::Tools;
use crate::prove::refutation::{Confirm, SuspectCall, calls, simple_suspects, to_long_runs};
use crate::semantics::{Fault, FaultKind};
use std::time::Instant;

/// So many simple inputs go before the solver is asked for any, since most endless loops show on one of them.
const FIRST_SIMPLE_INPUTS: usize = 40;

/// The search takes half of a condition's time, and each batch of inputs leaves an eighth for each later one.
const SEARCH_PARTS: u32 = 2;
const BATCH_PARTS: u32 = 8;

/// Each batch is also run for a twentieth, which finds the cycles that no simple set describes.
const CYCLE_PARTS: u32 = 20;

pub(super) struct EndlessRun;

impl Technique for EndlessRun {
    fn name(&self) -> &'static str {
        "recurrent set or cycle"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, confirm: &mut Confirm) -> Option<Conclusion> {
        let attempt = question.attempt;
        // Only a run of the entry program is a counterexample, and only if it had to end.
        if attempt.start.program != tools.entry || tools.is_partial {
            return None;
        }
        let deadline = Instant::now() + tools.time / SEARCH_PARTS;
        let batch_time = tools.time / BATCH_PARTS;
        let simple = simple_suspects(attempt);
        let (first, rest) = simple.split_at(simple.len().min(FIRST_SIMPLE_INPUTS));
        if let Some(found) = among(&calls(tools, first), deadline - batch_time * 2, question, tools, confirm) {
            return Some(found);
        }
        let long = to_long_runs(attempt, &mut tools.solver);
        if let Some(found) = among(&calls(tools, &long), deadline - batch_time, question, tools, confirm) {
            return Some(found);
        }
        among(&calls(tools, rest), deadline, question, tools, confirm)
    }
}

fn among(
    calls: &[SuspectCall],
    deadline: Instant,
    question: &LoopQuestion,
    tools: &mut Tools,
    confirm: &mut Confirm,
) -> Option<Conclusion> {
    let LoopQuestion { attempt, round, settings } = question;
    let fault = Fault::new(FaultKind::Divergence, round.span);
    let mut cycles = |call: &SuspectCall| confirm(call).contains(&fault);
    if settings.is_consistent && knows_its_limits(&attempt.derivation, tools.entry) {
        let mut search = RecurrentSetSearch::new(tools, attempt, deadline);
        if let Some(recurrence) = search.find(round.span, calls, settings.kept_steps) {
            // A cycle is the plainer proof, where there is one.
            let is_cycle = calls.iter().find(|suspect| suspect.call == recurrence.call).is_some_and(cycles);
            return Some(if is_cycle { Conclusion::Cycles } else { Conclusion::Recurs(Box::new(recurrence)) });
        }
    }
    let until = Instant::now() + tools.time / CYCLE_PARTS;
    calls.iter().take_while(|_| Instant::now() < until).any(&mut cycles).then_some(Conclusion::Cycles)
}

/// Whether each limit that a run may take from a `realizes` is proved. If not, the run may reach states that the
/// program does not.
fn knows_its_limits(derivation: &Derivation, entry: ProgramId) -> bool {
    let unit = derivation.unit;
    let mut callees = unit.reachable(entry).into_iter().filter(|id| *id != entry && unit[*id].realizes.is_some());
    callees.all(|id| match derivation.contracts.get(&id) {
        Some(contract) => contract.is_total && !contract.ensures.contains(&false),
        None => is_single_valued(unit, id),
    })
}
