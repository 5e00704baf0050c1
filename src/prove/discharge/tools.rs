//! What every step of a proof works with.

use crate::ir::ProgramId;
use crate::prove::smt::{Solver, SolverEffort, SolverKind};
use crate::semantics::Context;
use crate::syntax::Error;
use std::time::Duration;

/// The time for one condition, or one search, unless `--timeout` allows more.
const USUAL_TIME: Duration = Duration::from_secs(3);

/// One condition gets only a part of `--timeout`, so that a hard one leaves time for the others.
const PARTS_OF_TIMEOUT: u32 = 10;

/// A solver's limit is a count of milliseconds, which must not overflow.
const LONGEST_TIME: Duration = Duration::from_secs(86_400);

pub struct Tools<'a> {
    pub context: &'a Context,
    pub entry: ProgramId,
    pub solver: Solver<'a>,
    /// The time for one condition. Each search takes a stated part of it.
    pub time: Duration,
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
        let time = timeout.map_or(USUAL_TIME, |timeout| (timeout / PARTS_OF_TIMEOUT).clamp(USUAL_TIME, LONGEST_TIME));
        Ok(Tools { context, entry, solver, time, is_partial })
    }

    pub fn thorough(&self) -> SolverEffort {
        SolverEffort::Thorough(self.time)
    }

    pub fn is_halted(&self) -> bool {
        self.context.budget.halted().is_some()
    }
}
