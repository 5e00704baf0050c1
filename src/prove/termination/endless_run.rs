//! Looking among suspect inputs for a run that never leaves a loop: one that enters a recurrent set, or a cycle.

use super::recurrent_set::RecurrentSetSearch;
use super::technique::{Conclusion, LoopQuestion, LoopSettings, Recurrence, Technique};
use crate::ir::ProgramId;
use crate::prove::conditions::{Derivation, is_single_valued};
use crate::prove::discharge::{Attempt, Tools};
use crate::prove::refutation::{Confirm, SuspectCall, calls, simple_suspects, to_long_runs};
use crate::prove::smt::Work;
use crate::semantics::{Fault, FaultKind};
use crate::syntax::Span;
use std::collections::BTreeSet;

/// So many simple inputs go before the solver is asked for any, since most endless loops show on one of them.
const FIRST_SIMPLE_INPUTS: usize = 40;

/// Each batch of inputs gets this part of a condition's work.
const BATCH_PARTS: Work = 8;

/// Each batch is also run for a twentieth, which finds the cycles that no simple set describes.
const CYCLE_PARTS: Work = 20;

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
        let simple = simple_suspects(attempt);
        let (first, rest) = simple.split_at(simple.len().min(FIRST_SIMPLE_INPUTS));
        if let Some(found) = among(&calls(tools, first), question, tools, confirm) {
            return Some(found);
        }
        let long = to_long_runs(attempt, &mut tools.solver);
        among(&calls(tools, &long), question, tools, confirm)
            .or_else(|| among(&calls(tools, rest), question, tools, confirm))
    }
}

/// The endless runs that are found for the loops at `spans`. Those with a cycle go to `confirm` instead.
pub fn endless_runs(
    tools: &mut Tools,
    attempt: &Attempt,
    spans: &BTreeSet<Span>,
    settings: LoopSettings,
    confirm: &mut Confirm,
) -> Vec<Recurrence> {
    let run_of = |span: &Span| {
        let round = attempt.derivation.rounds.iter().find(|round| round.span == *span)?;
        match EndlessRun.apply(&LoopQuestion { attempt, round, settings }, tools, confirm)? {
            Conclusion::Recurs(recurrence) => Some(*recurrence),
            Conclusion::Cycles | Conclusion::Ends { .. } => None,
        }
    };
    spans.iter().filter_map(run_of).collect()
}

/// A run of this one call that enters a recurrent set of some loop.
pub fn endless_run_of(
    tools: &mut Tools,
    attempt: &Attempt,
    call: &SuspectCall,
    kept_steps: usize,
) -> Option<Recurrence> {
    let loops = attempt.derivation.rounds.iter().filter(|round| !round.is_counted);
    let spans: BTreeSet<_> =
        loops.map(|round| round.span).filter(|_| knows_its_limits(&attempt.derivation, call.call.program)).collect();
    spans.into_iter().find_map(|span| {
        let allowance = tools.allow(1);
        RecurrentSetSearch::new(tools, attempt, span, allowance).find(std::slice::from_ref(call), kept_steps)
    })
}

fn among(
    calls: &[SuspectCall],

    question: &LoopQuestion,
    tools: &mut Tools,
    confirm: &mut Confirm,
) -> Option<Conclusion> {
    let LoopQuestion { attempt, round, settings } = question;
    let fault = Fault::new(FaultKind::Divergence, round.span);
    let mut cycles = |call: &SuspectCall| confirm(call).contains(&fault);
    if settings.is_consistent && knows_its_limits(&attempt.derivation, tools.entry) {
        let allowance = tools.allow(BATCH_PARTS);
        let mut search = RecurrentSetSearch::new(tools, attempt, round.span, allowance);
        if let Some(recurrence) = search.find(calls, settings.kept_steps) {
            // A cycle is the plainer proof, where there is one.
            let is_cycle = calls.iter().find(|suspect| suspect.call == recurrence.call).is_some_and(cycles);
            return Some(if is_cycle { Conclusion::Cycles } else { Conclusion::Recurs(Box::new(recurrence)) });
        }
    }
    let allowance = tools.allow(CYCLE_PARTS);
    calls.iter().take_while(|_| !allowance.is_spent()).any(&mut cycles).then_some(Conclusion::Cycles)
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
