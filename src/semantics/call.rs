//! What is run.

use crate::ir::{ProgramId, Value};
use serde::{Deserialize, Serialize};

/// A program with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
