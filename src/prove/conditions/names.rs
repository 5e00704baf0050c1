//! Symbols for the variables of a program, such as `x` and `A[0]`, to state facts that people can read.

use super::derivation::{Condition, Frame, sort_of, width};
use super::features::wrapped;
use super::terms::constant;
use crate::ir::{Part, Program, Term, Unit, Var};
use crate::prove::smt::Expr;
use crate::semantics::FaultKind;
use crate::semantics::interpreter::Head;
use std::collections::{BTreeSet, HashMap};

/// Of a longer array, only so many entries get names: those that the code picks by a constant index.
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

/// The first few constant indices at which the code of `program` reads `array`.
fn picked_entries(program: &Program, array: Var) -> BTreeSet<usize> {
    let mut picked = BTreeSet::new();
    for term in program.terms() {
        term.part().walk(&mut |part| {
            if let Part::Term(Term::Index(indexed, index, _)) = part
                && let (Term::Variable(variable), Term::Constant(index)) = (&**indexed, &**index)
                && *variable == array
                && picked.len() < MOST_NAMED_ENTRIES
            {
                picked.extend(index.int().to_i64().and_then(|index| usize::try_from(index).ok()));
            }
        });
    }
    picked
}

/// Each scalar of a frame that has a name.
pub fn names(unit: &Unit, frame: &Frame) -> Vec<NamedScalar> {
    let mut names = Vec::new();
    for (variable, value) in &frame.state {
        let declared = &unit[frame.program].variables[variable.0];
        let width = width(sort_of(declared.ty));
        let is_short = value.len() <= MOST_NAMED_ENTRIES;
        let picked = if is_short { BTreeSet::new() } else { picked_entries(&unit[frame.program], *variable) };
        for entry in (0..value.len()).filter(|entry| is_short || picked.contains(&(entry / width))) {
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

/// The value of each name at the head of a loop in a run, if all are fractions.
pub fn values_at(unit: &Unit, head: &Head) -> Option<HashMap<Expr, Expr>> {
    let state = head.state.iter().enumerate().filter_map(|(index, value)| Some((Var(index), value.as_ref()?)));
    let state = state.map(|(variable, value)| Some((variable, constant(value)?))).collect::<Option<_>>()?;
    Some(values(unit, &Frame { program: *head.programs.last()?, initial: [].into(), state }))
}

impl Condition {
    /// The user's names that it may speak of, each with what it stands for there.
    pub fn state(&self, unit: &Unit) -> Vec<(Expr, Expr)> {
        let program = &unit[self.frame.program];
        let start = Frame::at_start(self.frame.program, self.frame.initial.to_vec());
        let mut frame = self.frame.clone();
        // The claims of a program speak of the initial inputs, and of no variable but the result.
        if matches!(self.fault.kind, FaultKind::Ensures | FaultKind::Realizes) {
            frame.state.retain(|variable, _| *variable == program.result);
            frame.state.extend(start.state.clone());
        }
        let is_users =
            |name: &NamedScalar| program.variables[name.variable.0].name.is_some() || name.variable == program.result;
        let current =
            names(unit, &frame).into_iter().filter(is_users).map(|name| (name.symbol.clone(), name.value_in(&frame)));
        let claims: Vec<_> = program.claims().into_iter().filter(|claim| claim.span == self.fault.span).collect();
        let is_spoken_of = |name: &NamedScalar| {
            frame.state.get(&name.variable) != start.state.get(&name.variable)
                && claims.iter().any(|claim| claim.formula.part().mentions_initial(name.variable))
        };
        let initial = names(unit, &start).into_iter().filter(is_spoken_of);
        current.chain(initial.map(|name| (wrapped("old", &name.symbol), name.value_in(&start)))).collect()
    }
}
