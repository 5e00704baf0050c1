//! What a termination technique is given, and what it may conclude.

use crate::prove::conditions::Round;
use crate::prove::discharge::{Attempt, Tools};
use crate::prove::refutation::Confirm;
use crate::semantics::Call;
use crate::semantics::interpreter::Path;
use crate::syntax::Span;

/// One way to settle whether a loop ends.
pub(super) trait Technique {
    /// What the log calls it.
    fn name(&self) -> &'static str;

    /// What it has proved of the loop. `None` passes the loop on to the next technique.
    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, confirm: &mut Confirm) -> Option<Conclusion>;
}

/// One `while`, in one of the contexts in which it is reached.
pub(super) struct LoopQuestion<'a> {
    pub attempt: &'a Attempt<'a>,
    pub round: &'a Round,
    pub settings: LoopSettings,
}

/// What is the same for all loops of a program.
#[derive(Clone, Copy)]
pub struct LoopSettings {
    /// Whether no contradiction was found among the assumptions. With one, any set would seem recurrent.
    pub is_consistent: bool,
    /// How many steps of an endless path are kept for the report.
    pub kept_steps: usize,
}

pub(super) enum Conclusion {
    Ends {
        /// The argument in words, a line each.
        details: Vec<String>,
        /// The query that decided it, unless the program's own conditions did.
        script: Option<String>,
    },
    /// `confirm` has found a run that repeats a state.
    Cycles,
    Recurs(Box<Recurrence>),
}

/// A path into a set of states that it never leaves.
pub struct Recurrence {
    pub call: Call,
    pub span: Span,
    pub path: Path,
    /// The last query of the argument, as it was sent.
    pub script: String,
}
