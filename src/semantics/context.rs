//! What every way of running a program is given.

use super::Call;
use super::{Approximation, Ledger, Trust};
use super::{Cause, Fault, FaultKind};
use crate::budget::{Budget, StopReason};
use crate::ir::Unit;
use crate::number::{Effort, Real};
use crate::syntax::Span;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Settings {
    /// The lowest `p` at which every path of a limit program is explored.
    pub precision: i64,
    /// The most states of one search.
    pub max_states: u64,
    /// The most rounds of one path that refines a limit.
    pub max_refining_rounds: u64,
    /// Where the choices of a single path come from.
    pub seed: u64,
    /// How many integers a search tries at a countable choice.
    pub countable_choices: u64,
    pub divergence: Divergence,
}

/// A recursion may make at least this many calls, unless a search may have fewer states.
const LEAST_CALLS: u64 = 1 << 21;

/// A call of a recursion takes about the memory of so many states.
const STATES_A_CALL: u64 = 20;

impl Settings {
    /// The most different calls of one recursion, and the most that one path may have open.
    pub fn max_calls(&self) -> u64 {
        self.max_states.min((self.max_states / STATES_A_CALL).max(LEAST_CALLS))
    }
}

/// When a path that runs for ever is a fault. It puts ⊥ in the set in any case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Divergence {
    #[default]
    Counts,
    /// Only if it reaches a state from which no path ends.
    CountsInTraps,
    IsAllowed,
}

impl Divergence {
    /// The cause of ⊥ for an endless path at `span`, which is not known to lie in a trap.
    pub fn cause(self, span: Span) -> Cause {
        match self {
            Divergence::Counts => Cause::Fault(Fault::new(FaultKind::Divergence, span)),
            Divergence::CountsInTraps | Divergence::IsAllowed => Cause::Endless,
        }
    }
}

/// How refining has shown that a call is ⊥.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suspicion {
    /// A path fails at this precision.
    Fails(i64),
    /// The outcomes at these precisions share no limit.
    Apart(i64, i64),
}

impl Suspicion {
    pub fn precisions(self) -> Vec<i64> {
        match self {
            Suspicion::Fails(precision) => vec![precision],
            Suspicion::Apart(coarse, fine) => vec![coarse, fine],
        }
    }
}

/// Why one path of a limit program gave no approximation.
#[derive(Clone, Copy, Debug)]
pub enum Unanswered {
    Stopped(StopReason),
    Undecided(Span),
    /// It was not run, since it was forecast to run into the bound on rounds.
    TooSlow,
}

/// What one coarse path has shown of a call.
pub enum Probe {
    Ends,
    Suspect(Suspicion),
    Open(Unanswered),
}

/// The source of limits as numbers. Each is refined on demand, by following one path at a finer precision.
pub trait Limits: Send + Sync {
    /// The limit of a call, on the assumption that it exists.
    fn value(&self, call: &Call) -> Real;

    /// Runs one path of a call. `user` is the call, and its precision, that is being refined through this one.
    fn probe(&self, call: &Call, user: Option<(&Call, i64)>) -> Probe;

    /// Notes the explored outcomes that bound the limit most tightly, to be held against the refined ones.
    fn explored(&self, call: &Call, innermost: Vec<Approximation>);

    /// Notes what the program claims to realize at these arguments.
    fn claims(&self, call: &Call, target: &Real);

    /// The limit less `target`, as a real that is taken to be 0.
    fn deviation(&self, call: &Call, target: &Real) -> Real;

    /// The real that has this [origin](crate::number::Limit::origin).
    fn of_origin(&self, origin: &[u8]) -> Option<Real>;
}

#[derive(Clone)]
pub struct Context {
    pub unit: Arc<Unit>,
    pub settings: Settings,
    pub budget: Arc<Budget>,
    pub effort: Effort,
    pub limits: Arc<dyn Limits>,
    pub trust: Arc<Trust>,
    pub ledger: Arc<Ledger>,
}
