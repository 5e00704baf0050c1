//! Loops that cannot come back to a state, and so need no search for cycles.
//!
//! Take the variables that a loop's body only ever moves in one direction, by constants. If every round moves one of
//! them, no state repeats. The loop may still run for ever; it then ends at the limit on states.

use crate::number::Signs;
use crate::syntax::with_stack;
use crate::typing::Value;
use crate::typing::core::{Binary, Command, Loop, Term, Var};
use std::collections::HashMap;

/// The sign of the constant that `variable := term` adds, or any sign if it does something else.
fn direction(variable: Var, term: &Term) -> Signs {
    let Term::Fold(first, links) = term else { return Signs::ANY };
    let (Term::Variable(read), [link]) = (&**first, &links[..]) else { return Signs::ANY };
    let sign: Signs = match &link.operand {
        Term::Constant(Value::Z(step)) => step.sign().into(),
        Term::Constant(Value::R(step)) => step.as_rational().map_or(Signs::ANY, |step| step.sign().into()),
        _ => Signs::ANY,
    };
    match link.operation {
        Binary::IntAdd | Binary::Add if *read == variable => sign,
        Binary::IntSub | Binary::Sub if *read == variable => sign.neg(),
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
