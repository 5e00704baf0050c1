//! A search cannot end on a state that grows for ever. A solver may still show that it does.

use super::session::Session;
use crate::budget::{Budget, StopReason};
use crate::inputs::Grid;
use crate::prove::{Expr, Prover, SuspectCall};
use crate::report::{Bottom, Counterexample, Report, Row};
use crate::semantics::{Call, Divergence, Fault, FaultKind};
use crate::survey::Tally;
use std::time::Duration;

/// The solver's work is bounded, and ends long before this.
const LONGEST_ARGUMENT: Duration = Duration::from_secs(10);

impl Session<'_> {
    /// Adds a path into a recurrent set, if the search has run into a limit on an input for which one is soon found.
    pub fn add_endless_growth(&self, report: &mut Report, grid: &Grid, tally: &Tally) {
        let is_growth = matches!(
            tally.denotation.stopped(),
            Some(StopReason::States | StopReason::Memory | StopReason::NumberSize)
        );
        let is_wanted = self.options.argues_divergence
            && self.options.unroll.is_none()
            && self.context.settings.divergence == Divergence::Counts
            && report.counterexamples.iter().all(|found| found.kind != FaultKind::Divergence);
        if let Some(call) = tally.stopped_at.as_ref().filter(|_| is_growth && is_wanted && !self.is_audit()) {
            let found = self.endless_growth(grid, call);
            Expr::forget_all();
            if let Some(counterexample) = found {
                let is_its_row =
                    |row: &&mut Row| row.inputs.iter().all(|(name, x)| counterexample.inputs.get(name) == Some(x));
                for row in report.table.iter_mut().filter(is_its_row) {
                    row.set.bottom = Bottom::Yes;
                    row.faults.push(FaultKind::Divergence);
                }
                report.notes.push("that the path never ends rests on the solver".to_owned());
                report.counterexamples.push(counterexample);
                report.set.bottom = Bottom::Yes;
            }
        }
    }

    fn endless_growth(&self, grid: &Grid, call: &Call) -> Option<Counterexample> {
        let time = self.context.budget.time_left().map_or(LONGEST_ARGUMENT, |left| left.min(LONGEST_ARGUMENT));

        let budget = Budget::start(Some(time), self.options.max_memory, self.options.monitor.clone());
        let session = Session::new(&self.context.unit, "prove", self.options, budget).ok()?;
        let mut prover = Prover::new(&session.context, self.entry, self.options.solver, None, false).ok()?;
        let precision = self.program().precision.map(|_| self.options.precision);
        let found = prover
            .endless_run_of(&SuspectCall { call: call.clone(), precision, of_callees: None }, self.kept_steps())?;
        let fault = Fault::new(FaultKind::Divergence, found.span);
        Some(Counterexample { argued: true, ..session.counterexample(grid, call, fault, &found.path) })
    }
}
