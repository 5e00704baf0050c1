//! What every step of a proof works with.

use crate::ir::ProgramId;
use crate::prove::smt::{Allowance, SECOND, Solver, SolverEffort, SolverKind, Work};
use crate::semantics::Context;
use crate::syntax::Error;
use indexmap::IndexSet;
use std::time::Duration;

/// The work for one condition, or one search, unless `--timeout` allows more.
const USUAL_WORK: Work = 3 * SECOND;

/// One condition gets the work of only a part of `--timeout`, so that a hard one leaves time for the others.
const PARTS_OF_TIMEOUT: u64 = 10;

/// Z3's limit has 32 bits.
const MOST_WORK: Work = u32::MAX as Work;

pub struct Tools<'a> {
    pub context: &'a Context,
    pub entry: ProgramId,
    pub solver: Solver<'a>,
    /// The work for one condition. Each search takes a stated part of it.
    pub work: Work,
    /// The precisions at which a condition of some limit program may fail.
    pub suspect_precisions: IndexSet<i64>,
    /// Whether a path may run for ever without that being a fault.
    pub is_partial: bool,
}

impl<'a> Tools<'a> {
    pub fn new(
        context: &'a Context,
        entry: ProgramId,
        solver: SolverKind,
        timeout: Option<Duration>,
        is_partial: bool,
    ) -> Result<Tools<'a>, Error> {
        let solver = Solver::start(solver, &context.budget)?;
        let seconds = timeout.map_or(0, |timeout| timeout.as_secs() / PARTS_OF_TIMEOUT);
        let work = seconds.saturating_mul(SECOND).clamp(USUAL_WORK, MOST_WORK);
        Ok(Tools { context, entry, solver, work, suspect_precisions: IndexSet::new(), is_partial })
    }

    /// The work of one condition, divided into so many `parts`, for a search that starts now.
    pub fn allow(&self, parts: Work) -> Allowance {
        self.solver.meter.allow(if self.is_halted() { 0 } else { self.work / parts })
    }

    pub fn thorough(&self) -> SolverEffort {
        SolverEffort::Thorough(self.work)
    }

    pub fn is_halted(&self) -> bool {
        self.context.budget.halted().is_some()
    }
}
