//! Symbols for the variables of a program, such as `x` and `A[0]`, to state facts that people can read.

use super::derivation::{Frame, sort_of, width};
use crate::ir::{Unit, Var};
use crate::prove::smt::Expr;
use std::collections::HashMap;

/// The entries of a longer array get no names.
const MOST_NAMED_ENTRIES: usize = 6;

/// One entry of a variable, and the symbol that names it.
pub struct NamedScalar {
    pub variable: Var,
    pub entry: usize,
    pub symbol: Expr,
}

impl NamedScalar {
    pub fn value_in(&self, frame: &Frame) -> Expr {
        frame.state[&self.variable][self.entry].clone()
    }
}

/// Each scalar of a frame that has a name.
pub fn names(unit: &Unit, frame: &Frame) -> Vec<NamedScalar> {
    let mut names = Vec::new();
    for (variable, value) in &frame.state {
        let declared = &unit[frame.program].variables[variable.0];
        for entry in (0..value.len()).filter(|_| value.len() <= MOST_NAMED_ENTRIES) {
            let width = width(sort_of(declared.ty));
            let place = declared.place(declared.ty.length().map(|_| entry / width));
            let is_result = *variable == unit[frame.program].result;
            let place = if is_result { format!("result{place}") } else { place };
            let name = if declared.name.is_none() && !is_result {
                let earlier = &unit[frame.program].variables[..variable.0];
                format!("bound({}){place}", earlier.iter().filter(|earlier| earlier.name.is_none()).count() + 1)
            } else {
                place
            };
            let name = if width == 1 { name } else { format!("{name} = {}", entry % width == 0) };
            names.push(NamedScalar { variable: *variable, entry, symbol: Expr::named(&name, sort_of(declared.ty)) });
        }
    }
    names
}

/// What each name stands for in `frame`.
pub fn values(unit: &Unit, frame: &Frame) -> HashMap<Expr, Expr> {
    names(unit, frame).into_iter().map(|name| (name.symbol.clone(), name.value_in(frame))).collect()
}
