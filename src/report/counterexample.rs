//! A path to a fault, written down.

use super::Outcome;
use crate::semantics::FaultKind;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// A place in a source file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Location {
    /// The file's name.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The character in that line, counted from 1.
    pub column: usize,
    /// The bytes of the file that it covers.
    #[serde(skip)]
    pub(crate) bytes: std::ops::Range<usize>,
    #[serde(skip)]
    pub(crate) span: crate::syntax::Span,
}

/// A path that ends in ⊥ or breaks a claim. The reference semantics has confirmed each of its steps.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// What goes wrong.
    pub kind: FaultKind,
    /// Where it does.
    #[serde(flatten)]
    pub location: Location,
    /// What happens there, with the values involved.
    #[serde(default)]
    pub message: String,
    /// The value of each input, in a form that can be given back as an input.
    pub inputs: IndexMap<String, Outcome>,
    /// Every choice on the path, however long it is. `1*3` is branch 1, three times.
    #[serde(default)]
    pub choices: String,
    /// The number of steps.
    #[serde(default)]
    pub length: u64,
    /// For a path that never ends, the number of the first step that repeats.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycle_start: Option<u64>,
    /// Whether the path ends where a solver has shown that it can go on for ever, without coming back to a state.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub argued: bool,
    /// The limit programs whose `realizes` did not stand in for their values on this path.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub distrusted: Vec<String>,
    /// The finest `p` at which each limit program was explored for this path, if there is such a program.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub precision: Option<i64>,
    /// The further precisions at which some were explored, since one path had gone wrong there.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub further_precisions: IndexMap<String, Vec<i64>>,
    /// The steps. Those in the middle of a very long path are left out, unless all were asked for.
    pub trace: Vec<Step>,
}

impl Counterexample {
    /// Whether none of its steps is left out.
    pub(crate) fn is_whole(&self) -> bool {
        self.trace.len() as u64 == self.length
    }
}

/// The path that `run` has taken.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TakenPath {
    /// The `p` at which it was taken, for a limit program.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<i64>,
    /// The number of steps.
    pub length: u64,
    /// The steps. Those in the middle of a very long path are left out, unless all were asked for.
    pub trace: Vec<Step>,
}

/// What a step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum StepKind {
    /// A program starts.
    Start,
    /// A variable or an entry is assigned.
    Assign,
    /// A `choose` takes a branch.
    Choose,
    /// A guard is tested.
    Guard,
    /// A limit, or a conditional on `unknown`, gives its value.
    Value,
    /// A program returns.
    Return,
    /// The path goes wrong.
    Fail,
}

/// One step of a path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// Its position in the whole path, from 0.
    pub step: u64,
    /// What it does.
    pub kind: StepKind,
    /// The program that is running.
    pub program: String,
    /// How many calls are open around that program.
    pub depth: usize,
    /// Where it stands.
    #[serde(flatten)]
    pub location: Location,
    /// Its source text.
    pub source: String,
    /// The variables that change, with their new values.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub changes: IndexMap<String, Outcome>,
    /// Which branch was taken and why, the value of a guard or a result, or what went wrong.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub note: String,
    /// One for each of `changes`.
    #[serde(skip)]
    pub(crate) updates: Vec<Update>,
    /// The variables that have gone out of scope since the step before.
    #[serde(skip)]
    pub(crate) ended: Vec<String>,
}

impl Step {
    /// How many calls deep it is drawn. A call is written where it stands, in its caller.
    pub(crate) fn indentation(&self) -> usize {
        if self.kind == StepKind::Start { self.depth.saturating_sub(1) } else { self.depth }
    }
}

/// What a change is to, for following the whole state along a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Update {
    /// A callee's variable has that program's name before its own.
    pub variable: String,
    pub entry: Option<usize>,
    pub sort: crate::ir::Sort,
}
