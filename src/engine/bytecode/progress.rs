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
    use Unary::*;
    with_stack(|| match term {
        Term::Constant(Value::Z(value)) => value.sign().into(),
        Term::Constant(Value::R(value)) => value.as_rational().map_or(Signs::ANY, |value| value.sign().into()),
        Term::Choose(..) | Term::Unary(IntAbs | Abs, ..) => Signs::NOT_NEGATIVE,
        Term::Unary(ToReal, operand, _) => signs(operand),
        Term::Unary(Not | IntNeg | Neg | Sqrt | Exp | Log | Sin | Cos | Atan | ILog2, ..) => Signs::ANY,
        Term::Fold(first, links) => links.iter().fold(signs(first), signs_after),
        Term::Constant(Value::K(_) | Value::Array(_))
        | Term::Variable(..)
        | Term::Array(..)
        | Term::Repeat(..)
        | Term::Index(..)
        | Term::ChooseIn(..)
        | Term::Series(..)
        | Term::Descending(..)
        | Term::Conditional(..)
        | Term::Call(..)
        | Term::Let(..)
        | Term::Initial(..)
        | Term::Cases(..) => Signs::ANY,
    })
}

/// The signs that a chain may have after `link`, if it has the signs `left` before it.
fn signs_after(left: Signs, link: &Link) -> Signs {
    use Binary::*;
    match link.operation {
        IntMul | Mul | Div => left.mul(signs(&link.operand)),
        IntMod => Signs::NOT_NEGATIVE,
        Pow if left == Signs::POSITIVE => left,
        IntPow | RealPow | Root | Given(_) => Signs::ANY,
        And | Or | IntAdd | IntSub | IntDiv | IntMin | IntMax | IntCompare(_) | Add | Sub | Min | Max | Pow | Less
        | Greater => left.add(added(link)),
    }
}

/// The signs of what one link of a chain adds, or any sign if it does something else.
fn added(link: &Link) -> Signs {
    use Binary::*;
    match link.operation {
        IntAdd | Add => signs(&link.operand),
        IntSub | Sub => signs(&link.operand).neg(),
        IntPow | RealPow | Root | Given(_) | And | Or | IntMul | IntDiv | IntMod | IntMin | IntMax | IntCompare(_)
        | Mul | Div | Min | Max | Pow | Less | Greater => Signs::ANY,
    }
}

/// The signs of the change that `variable := term` makes.
fn direction(variable: Var, term: &Term) -> Signs {
    if let Term::Fold(first, links) = term
        && matches!(**first, Term::Variable(read) if read == variable)
    {
        links.iter().map(added).fold(Signs::ZERO, Signs::add)
    } else {
        Signs::ANY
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
            Command::Store { .. } | Command::While(_) | Command::Claim(_) | Command::Ghost(..) => false,
        })
    })
}

pub fn never_repeats(repeat: &Loop) -> bool {
    let mut directions = HashMap::<Var, Signs>::new();
    Command::walk(&repeat.body.commands, &mut |command| match command {
        Command::Assign { variable, term, .. } => {
            let direction = direction(*variable, term);
            directions.entry(*variable).and_modify(|known| *known = known.union(direction)).or_insert(direction);
        }
        // These set no variable that an assignment moves, except through the commands in them.
        Command::Store { .. }
        | Command::If(..)
        | Command::While(_)
        | Command::Block(_)
        | Command::Claim(_)
        | Command::Ghost(..) => {}
    });
    always_moves(&repeat.body.commands, &directions)
}
