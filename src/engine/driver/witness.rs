//! Finding again the choices that take one step of a path.

use crate::engine::vm::{Piece, Sink, Witness};
use crate::ir::Value;
use crate::semantics::{Cause, Certainty};

/// The end of a path through one step.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    State(&'a [u64]),
    Outcome(&'a Value),
    Cause(Cause),
}

/// Adds the first trail that reaches a goal to a witness.
pub struct Recorder<'a> {
    pub goal: Goal<'a>,
    pub witness: &'a mut Witness,
    pub found: bool,
}

impl Recorder<'_> {
    fn keep(&mut self, is_goal: bool, trail: &[Piece]) {
        if is_goal && !self.found {
            self.found = true;
            trail.iter().for_each(|piece| self.witness.push(piece.clone()));
        }
    }
}

impl Sink for Recorder<'_> {
    const NEEDS_TRAIL: bool = true;

    fn successor(&mut self, state: &[u64], trail: &[Piece]) {
        self.keep(matches!(self.goal, Goal::State(wanted) if wanted.starts_with(state)), trail);
    }

    fn outcome(&mut self, value: Value, certainty: Certainty, trail: &[Piece]) {
        self.keep(certainty.is_certain() && matches!(self.goal, Goal::Outcome(wanted) if *wanted == value), trail);
    }

    fn cause(&mut self, cause: Cause, certainty: Certainty, trail: &[Piece]) {
        self.keep(certainty.is_certain() && matches!(self.goal, Goal::Cause(wanted) if cause == wanted), trail);
    }
}
