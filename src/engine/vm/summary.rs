//! What a caller learns of a call: its set, its broken claims, and the paths to its faults.

use super::Invocation;
use crate::budget::StopReason;
use crate::ir::Value;
use crate::semantics::interpreter::{Choice, Script};
use crate::semantics::{Cause, Certainty, Denotation, Fault};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The result of a search, or of a call.
#[derive(Default)]
pub struct Summary {
    pub denotation: Arc<Denotation>,
    /// The claims that some path breaks, or may break.
    pub violations: BTreeMap<Fault, Certainty>,
    /// The stored states, not counting those of calls.
    pub states: u64,
    /// A path to each certain fault.
    pub witnesses: BTreeMap<Fault, Witness>,
    /// Whether a path to an outcome may have choices on it. If not, it need not be sought.
    pub has_choices: bool,
}

impl Summary {
    /// Of a search that has shown nothing within its limit on states.
    pub fn stopped() -> Summary {
        Summary { denotation: Arc::new(Denotation::bottom(Cause::Stopped(StopReason::States))), ..Summary::default() }
    }

    /// Of a set that has the broken claims among its causes.
    pub(in crate::engine) fn of_set(mut set: Denotation) -> Summary {
        let violations: BTreeMap<_, _> = set.faults().filter(|(fault, _)| !fault.kind.is_bottom()).collect();
        violations.keys().for_each(|fault| _ = set.bottom.remove(&Cause::Fault(*fault)));
        Summary { denotation: Arc::new(set), violations, states: 0, witnesses: BTreeMap::new(), has_choices: true }
    }

    /// Every fault, of ⊥ or of a claim.
    pub fn faults(&self) -> impl Iterator<Item = (Fault, Certainty)> {
        self.denotation.faults().chain(self.violations.iter().map(|(fault, certainty)| (*fault, *certainty)))
    }

    /// Its set, with every member merely possible.
    pub fn doubted(&self) -> Summary {
        Summary { denotation: Arc::new(self.denotation.doubted()), ..Summary::default() }
    }

    pub fn violate(&mut self, fault: Fault, certainty: Certainty) {
        let known = self.violations.entry(fault).or_insert(certainty);
        *known = certainty.max(*known);
    }
}

/// A part of a path. What happens inside calls is worked out only if the path is to be shown.
#[derive(Clone)]
pub enum Piece {
    Choice(Choice),
    /// A path through a call, to this outcome.
    Returned(Arc<Invocation>, Value),
    /// A path into a call, to this fault.
    Inside(Arc<Summary>, Fault),
    /// A path through the body of a recursive call, to this fault.
    Recursion(Arc<Invocation>, Fault),
}

/// A path, as runs of plain choices, each followed by a piece that is not one.
#[derive(Clone, Default)]
pub struct Witness {
    pub(in crate::engine) earlier: Vec<(Script, Piece)>,
    pub(in crate::engine) last: Script,
}

impl Witness {
    pub fn of(pieces: impl IntoIterator<Item = Piece>) -> Witness {
        let mut witness = Witness::default();
        pieces.into_iter().for_each(|piece| witness.push(piece));
        witness
    }

    pub fn append(&mut self, other: &Witness) {
        for (choices, piece) in &other.earlier {
            self.last.append(choices);
            self.push(piece.clone());
        }
        self.last.append(&other.last);
    }

    pub fn push(&mut self, piece: Piece) {
        match piece {
            Piece::Choice(choice) => self.last.push(choice),
            piece => self.earlier.push((std::mem::take(&mut self.last), piece)),
        }
    }
}
