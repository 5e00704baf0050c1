//! What limits need of an interpreter. It is a trait, since the interpreter in turn needs limits.

use crate::number::Real;
use crate::semantics::{Approximation, Call, Context, Unanswered};
use crate::syntax::Span;

/// How one path of a limit program has ended.
pub enum Ending {
    Returns(Real),
    /// It is ⊥, at this place.
    Fails(Span),
    Open(Unanswered),
}

/// One path of a limit program at one precision.
pub struct Refined {
    pub ending: Ending,
    pub rounds: u64,
}

/// A way to follow single paths.
pub trait Paths: Send + Sync {
    /// Follows one path of `call` at `precision`, for at most `max_rounds`. Equal requests get equal answers.
    fn refine(&self, context: &Context, call: &Call, precision: i64, max_rounds: u64) -> Refined;

    /// Whether an outcome certainly breaks an `ensures` of a call that meets its `requires`.
    fn breaks_ensures(&self, context: &Context, call: &Call, outcome: &Approximation) -> bool;

    /// What the program claims to realize at these arguments.
    fn target(&self, context: &Context, call: &Call) -> Option<Real>;
}
