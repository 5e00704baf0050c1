//! What every way of running a program is given.

use crate::budget::Budget;
use crate::number::{Effort, Real};
use crate::typing::Value;
use crate::typing::core::{ProgramId, Unit};
use std::sync::Arc;

/// A program with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub program: ProgramId,
    pub arguments: Vec<Value>,
}

impl Call {
    /// The arguments of a limit program, followed by its `p`.
    pub fn at(&self, precision: i64) -> Vec<Value> {
        self.arguments.iter().cloned().chain([precision.into()]).collect()
    }
}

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
}

/// The source of limits as numbers. Each is refined on demand, by following one path at a finer precision.
pub trait Limits: Send + Sync {
    /// The limit of a call, on the assumption that it exists.
    fn value(&self, call: &Call) -> Real;

    /// Notes that `target`, from a `realizes`, is taken for the limit of a call.
    fn stands_in(&self, call: &Call, target: &Real);

    /// The precisions at which refining has shown one of those assumptions to be false.
    fn suspect_precisions(&self, call: &Call) -> Vec<i64>;
}

#[derive(Clone)]
pub struct Context {
    pub unit: Arc<Unit>,
    pub settings: Settings,
    pub budget: Arc<Budget>,
    pub effort: Effort,
    pub limits: Arc<dyn Limits>,
}
