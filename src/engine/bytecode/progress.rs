//! Loops that cannot come back to a state, and so need no search for cycles.
//!
//! Take the variables that a loop's body only ever moves in one direction. If every round moves one of
//! them, no state repeats. The loop may still run for ever; it then ends at the limit on states.

use crate::ir::{Binary, Command, Link, Loop, Term, Unary, Value, Var};
use crate::number::Signs;
use crate::syntax::with_stack;
use std::collections::HashMap;

/// The signs that a term may have, whatever the state.
fn signs(term: &Term) -> Signs {
    with_stack(|| match term {
        Term::Constant(Value::Z(value)) => value.sign().into(),
        Term::Constant(Value::R(value)) => value.as_rational().map_or(Signs::ANY, |value| value.sign().into()),
        Term::Choose(..) | Term::Unary(Unary::IntAbs | Unary::Abs, ..) => Signs::NOT_NEGATIVE,
        Term::Unary(Unary::ToReal, operand, _) => signs(operand),
        Term::Fold(first, links) => links.iter().fold(signs(first), |left, link| match link.operation {
            Binary::IntMul | Binary::Mul | Binary::Div => left.mul(signs(&link.operand)),
            Binary::IntMod => Signs::NOT_NEGATIVE,
            Binary::Pow if left == Signs::POSITIVE => left,
            _ => left.add(added(link)),
        }),
        _ => Signs::ANY,
    })
}

/// The signs of what one link of a chain adds, or any sign if it does something else.
fn added(link: &Link) -> Signs {
    match link.operation {
        Binary::IntAdd | Binary::Add => signs(&link.operand),
        Binary::IntSub | Binary::Sub => signs(&link.operand).neg(),
        _ => Signs::ANY,
    }
}

/// The signs of the change that `variable := term` makes.
fn direction(variable: Var, term: &Term) -> Signs {
    match term {
        Term::Fold(first, links) if matches!(**first, Term::Variable(read) if read == variable) => {
            links.iter().map(added).fold(Signs::ZERO, Signs::add)
        }
        _ => Signs::ANY,
    }
}

fn always_moves(commands: &[Command], directions: &HashMap<Var, Signs>) -> bool {
    with_stack(|| {
        commands.iter().any(|command| match command {
            Command::Assign { variable, .. } => matches!(directions[variable], Signs::POSITIVE | Signs::NEGATIVE),
            Command::Block(block) => always_moves(&block.commands, directions),
            Command::If(arms, otherwise) => {
                arms.iter().map(|arm| &arm.1).chain([otherwise]).all(|block| always_moves(&block.commands, directions))
            }
            _ => false,
        })
    })
}

pub fn never_repeats(repeat: &Loop) -> bool {
    let mut directions = HashMap::<Var, Signs>::new();
    Command::walk(&repeat.body.commands, &mut |command| {
        if let Command::Assign { variable, term, .. } = command {
            let direction = direction(*variable, term);
            directions.entry(*variable).and_modify(|known| *known = known.union(direction)).or_insert(direction);
        }
    });
    always_moves(&repeat.body.commands, &directions)
}
