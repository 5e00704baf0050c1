//! Looking for an input that breaks what could not be proved.

use super::conditions::calls::is_single_valued;
use super::conditions::derivation::{Derivation, Frame};
use super::leads;
use super::leads::Lead;
use super::prover::{Attempt, Confirm, Finding, Prover};
use super::smt::Effort;
use super::termination::recurrence::{Recurrence, Searcher};
use crate::budget::Until;
use crate::ir::ProgramId;
use crate::semantics::formula::{Scope, Truths};
use crate::semantics::reference::Reference;
use crate::semantics::{Call, Fault, FaultKind};
use std::collections::BTreeSet;
use std::time::Instant;

/// The rounds to which loops are unrolled in the search for a counterexample.
const UNROLLINGS: [usize; 4] = [1, 3, 8, 24];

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

impl Prover<'_> {
    fn unrolled<'u>(&self, like: &Derivation<'u>, rounds: usize) -> Option<(Derivation<'u>, Frame)> {
        let mut unrolled = like.afresh();
        unrolled.unrolling = Some(rounds);
        let start = unrolled.program(self.entry);
        unrolled.refusal.is_none().then_some((unrolled, start))
    }

    /// The calls for those of `leads` that certainly meet the entry program's `requires`.
    fn calls(&self, leads: impl IntoIterator<Item = Lead>) -> Vec<(Call, Option<i64>)> {
        let (program, reference) = (&self.context.unit[self.entry], Reference::new(self.context, Until::Halted));
        let call = |lead: Lead| {
            let (arguments, precision) = leads::arguments(program, &lead);
            let call = Call { program: self.entry, arguments };
            let parameters = precision.map_or(call.arguments.clone(), |precision| call.at(precision));
            (Scope::at_start(&reference, &parameters).all(&program.requires) == Truths::TRUE)
                .then_some((call, precision))
        };
        leads.into_iter().filter_map(call).filter(|_| self.context.unit.abstract_callee(self.entry).is_none()).collect()
    }

    /// `Some` if the loop is shown not to end: by a recurrent set, or by a cycle that `confirm` has found.
    pub(super) fn endless_run(
        &mut self,
        attempt: &Attempt,
        fault: Fault,
        confirm: &mut Confirm,
        kept_steps: usize,
    ) -> Option<Option<Recurrence>> {
        let (deadline, effort) = (Instant::now() + self.time / 2, self.thorough());
        let simple = leads::simple(&attempt.derivation, &attempt.start);
        let (first, rest) = simple.split_at(simple.len().min(40));
        let may_argue = self.contradiction.is_none() && knows_its_limits(&attempt.derivation, self.entry);
        for stage in 0..3 {
            let leads = match stage {
                0 => first.to_vec(),
                1 => [12, 3]
                    .into_iter()
                    .find_map(|rounds| self.unrolled(&attempt.derivation, rounds))
                    .map_or_else(Vec::new, |(unrolled, start)| {
                        leads::to_long_runs(&unrolled, &start, &mut self.solver)
                    }),
                _ => rest.to_vec(),
            };
            let calls = self.calls(leads);
            let Attempt { derivation, standing, proved, .. } = attempt;
            let deadline = deadline - self.time / 8 * (2 - stage);
            let mut searcher = Searcher {
                context: self.context,
                derivation,
                standing,
                proved,
                solver: &mut self.solver,
                effort,
                deadline,
            };
            if may_argue && let Some(recurrence) = searcher.find(fault.span, &calls, kept_steps) {
                // A cycle is the plainer proof, where there is one.
                let precision = calls.iter().find(|call| call.0 == recurrence.call).and_then(|call| call.1);
                return Some((!confirm(&recurrence.call, precision).contains(&fault)).then_some(recurrence));
            }
            let until = Instant::now() + self.time / 20;
            if calls
                .iter()
                .take_while(|_| Instant::now() < until)
                .any(|(call, precision)| confirm(call, *precision).contains(&fault))
            {
                return Some(None);
            }
        }
        None
    }

    /// Has `confirm` try the inputs that are most likely to break each open condition.
    pub(super) fn refute(&mut self, attempt: &Attempt, confirm: &mut Confirm, recurrences: &[Recurrence]) {
        self.context.budget.enter_phase("looking for a counterexample");
        let is_open =
            |finding: &&Finding| !finding.is_proved && recurrences.iter().all(|found| found.span != finding.fault.span);
        let mut open: BTreeSet<_> = self.findings.iter().filter(is_open).map(|finding| finding.fault).collect();
        // A loop of the entry program's own derivation has had its inputs tried.
        open.retain(|fault| {
            fault.kind != FaultKind::Divergence
                || attempt.derivation.rounds.iter().all(|round| round.span != fault.span)
        });
        open.extend(
            self.unproved_limits.iter().map(|id| Fault::new(FaultKind::NoLimit, self.context.unit[*id].return_span)),
        );
        if open.is_empty() || self.context.unit.abstract_callee(self.entry).is_some() {
            return;
        }
        let (deadline, effort) = (Instant::now() + self.time, Effort::Thorough(self.time / 3));
        let mut attempt_all = |prover: &Self, open: &mut BTreeSet<Fault>, leads: Vec<Lead>, until: Instant| {
            for (call, precision) in prover.calls(leads).iter().take_while(|_| Instant::now() < until) {
                if !open.is_empty() {
                    confirm(call, *precision).iter().for_each(|fault| _ = open.remove(fault));
                }
            }
        };
        let simple = leads::simple(&attempt.derivation, &attempt.start);
        attempt_all(self, &mut open, simple.iter().take(24).cloned().collect(), Instant::now() + self.time / 6);
        let inputs = leads::scalars(&attempt.start).len();
        let models = attempt
            .answers
            .iter()
            .zip(&attempt.proved)
            .filter(|(_, proved)| !**proved)
            .filter_map(|(answer, _)| leads::lead(&answer.0.as_ref()?[..inputs]));
        attempt_all(self, &mut open, models.take(8).collect(), deadline);
        for rounds in UNROLLINGS.into_iter().take(
            if attempt.derivation.rounds.is_empty() && attempt.derivation.relied_on.is_empty() {
                1
            } else {
                usize::MAX
            },
        ) {
            let Some((unrolled, start)) = (!open.is_empty() && Instant::now() < deadline)
                .then(|| self.unrolled(&attempt.derivation, rounds))
                .flatten()
            else {
                break;
            };
            for fault in open.clone().into_iter().take_while(|_| Instant::now() < deadline) {
                let lead = open
                    .contains(&fault)
                    .then(|| leads::to_fault(&unrolled, &start, fault, effort, &mut self.solver))
                    .flatten();
                attempt_all(self, &mut open, lead.into_iter().collect(), deadline + self.time);
            }
        }
        attempt_all(self, &mut open, simple.into_iter().skip(24).collect(), Instant::now() + self.time / 6);
    }
}
