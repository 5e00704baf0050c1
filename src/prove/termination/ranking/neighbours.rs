//! What is known of a round from the one before it and the one after it.

use crate::prove::conditions::{Frame, Round};
use crate::prove::smt::{Expr, Kind, Occurrence};
use std::collections::HashMap;

/// Another round of the same loop: what is known of it, and its states at the head and at the end.
struct OtherRound {
    formulas: Vec<Expr>,
    head: Vec<Expr>,
    end: Vec<Expr>,
}

fn scalars(frame: &Frame) -> impl Iterator<Item = &Expr> {
    frame.state.values().flatten()
}

/// The copy has its own symbols for all that a round makes up: its choices, and what inner loops leave.
fn copy(round: &Round, formulas: &[Expr]) -> OtherRound {
    let is_own =
        |node: &Expr| matches!(node.kind, Kind::Symbol(_, 1.., _, Occurrence::Free)) && round.nodes.contains(&node.id);
    let nodes = Expr::below(formulas.iter().chain(scalars(&round.head.frame)).chain(scalars(&round.end.frame)));
    let mut renamed: HashMap<_, _> =
        nodes.into_iter().filter(is_own).map(|symbol| (symbol.clone(), Expr::fresh("other", symbol.sort))).collect();
    let head = scalars(&round.head.frame).map(|value| value.replaced(&mut renamed)).collect();
    let end = scalars(&round.end.frame).map(|value| value.replaced(&mut renamed)).collect();
    let formulas = formulas.iter().map(|formula| formula.replaced(&mut renamed)).collect();
    OtherRound { formulas, head, end }
}

/// That the round which `formulas` describe follows another one, and that another follows it.
pub(super) fn neighbours(round: &Round, formulas: &[Expr]) -> Vec<Expr> {
    let earlier = copy(round, formulas);
    let later = copy(round, formulas);
    let mut facts = [earlier.formulas, later.formulas].concat();
    facts.extend(scalars(&round.head.frame).zip(&earlier.end).map(|(a, b)| a.equals(b)));
    facts.extend(scalars(&round.end.frame).zip(&later.head).map(|(a, b)| a.equals(b)));
    facts
}
