//! Where the machine hands the end of each path.

use super::summary::Piece;
use crate::ir::Value;
use crate::semantics::{Cause, Certainty};

/// Where the ends of paths go.
pub trait Sink {
    /// Whether it needs the trail: the decisions that led to each end. If not, the trail is always empty.
    const NEEDS_TRAIL: bool = false;

    fn successor(&mut self, state: &[u64], trail: &[Piece]);

    fn outcome(&mut self, _value: Value, _certainty: Certainty, _trail: &[Piece]) {}

    /// A ⊥, or a broken claim.
    fn cause(&mut self, _cause: Cause, _certainty: Certainty, _trail: &[Piece]) {}

    /// A call has run into a limit.
    fn exhausted(&mut self) {}
}

/// Writes the ends of paths down as native code does, which produces nothing but successors.
#[derive(Default)]
pub(super) struct Transcript(pub Vec<u64>);

impl Sink for Transcript {
    fn successor(&mut self, state: &[u64], _: &[Piece]) {
        self.0.extend([state.len() as u64].iter().chain(state));
    }

    fn outcome(&mut self, _: Value, _: Certainty, _: &[Piece]) {
        self.0.push(0);
    }

    fn cause(&mut self, cause: Cause, _: Certainty, _: &[Piece]) {
        self.0.extend((!matches!(cause, Cause::Stopped(_))).then_some(0));
    }
}
