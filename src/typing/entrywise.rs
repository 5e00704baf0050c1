//! The limit of an array, as the array of the limits of its entries.
//!
//! A limit program `P` that returns an array stands for three kinds of program. The *approximation* is `P` with `p` as
//! one more input. Each entry is a limit program that returns its part of the approximation. The *whole* calls each
//! of those, and it is what a call to `P` runs.

use super::checker::Checked;
use super::claims::realizes;
use super::library::Library;
use crate::ir::{Origin, Program, ProgramId, Term, Type, Var, Variable};
use crate::syntax::Span;

/// The term for one entry of an array.
pub fn entry(array: &Term, position: usize, span: Span) -> Term {
    Term::Index(array.clone().into(), Term::Constant((position as i64).into()).into(), span)
}

fn inputs_of(program: &Program) -> Vec<Term> {
    (0..program.arity).map(|input| Term::Variable(Var(input))).collect()
}

/// A program with the variables of `array`, so that its claims read the same, and with a result of its own.
fn part_of(array: &Program, name: String, ty: Type) -> Program {
    let mut variables = array.variables.clone();
    variables.push(Variable { name: None, ty });
    Program {
        result: Var(variables.len() - 1),
        variables,
        arity: array.arity,
        requires: array.requires.clone(),
        return_span: array.return_span,
        ..Program::blank(name, array.header, Origin::Entrywise, Vec::new(), ty)
    }
}

/// The limit program for one entry of `array`, which has this `approximation`.
fn entry_limit(array: &Program, precision: Var, approximation: ProgramId, position: usize, length: usize) -> Program {
    let mut limit = part_of(array, format!("{}[{position}]", array.name), Type::R);
    let mut arguments = inputs_of(array);
    arguments.push(Term::Variable(precision));
    limit.precision = Some(precision);
    // It passes `p` on for the claims, but its value needs it only if the array's does.
    limit.traits.reads_precision = array.traits.reads_precision;
    limit.traits.depends_on_precision = array.traits.depends_on_precision;
    limit.returned = entry(&Term::Call(approximation, arguments, array.header), position, array.return_span);
    let targets = array.ensures.iter().filter_map(|claim| Some((claim.span, claim.realized()?)));
    for (span, target) in targets.skip(position).step_by(length) {
        limit.ensures.push(realizes(Term::Variable(limit.result), target.clone(), precision, span));
        if limit.realizes.is_none() && !target.part().mentions(precision) {
            limit.realizes = Some(target.clone());
        }
    }
    limit
}

impl Library {
    /// Adds the programs for the limit of `id`, which returns an array, and gives the whole.
    pub fn entrywise(&mut self, id: ProgramId) -> Checked<ProgramId> {
        let array = &self[id];
        let ty = array.result_type();
        let (precision, length) = array.precision.zip(ty.length()).ok_or(None)?;
        self.make_room(length + 2, array.header)?;
        let approximation = self.add(Program {
            variables: array.variables.clone(),
            arity: array.parameter_count(),
            ensures: array.ensures.clone(),
            body: array.body.clone(),
            returned: array.returned.clone(),
            result: array.result,
            ..part_of(array, array.name.clone(), ty)
        });
        let mut entries = Vec::new();
        for position in 0..length {
            let limit = self.add(entry_limit(&self[id], precision, approximation, position, length));
            entries.push(Term::Call(limit, inputs_of(&self[id]), self[id].header));
        }
        let mut whole = part_of(&self[id], self[id].name.clone(), ty);
        whole.requires.retain(|claim| !claim.formula.part().mentions(precision));
        whole.returned = Term::Array(entries);
        Ok(self.add(whole))
    }
}
