//! A lemma, and induction on its first integer.

use super::derivation::{Derivation, Frame, Symbolic};
use crate::ir::{Formula, ProgramId, Quantifier, Type, Var};
use crate::prove::smt::{Expr, Kind, Occurrence, Test};
use crate::semantics::Fault;

/// The variables of the `forall`s over whole types that a formula starts with, and what follows them.
fn opened(mut formula: &Formula) -> (Vec<(Var, Type)>, &Formula) {
    let mut variables = Vec::new();
    while let Formula::Quantified { quantifier: Quantifier::Forall, variable, ty, range: None, body } = formula {
        variables.push((*variable, *ty));
        formula = body;
    }
    (variables, formula)
}

/// The variable that a lemma may be proved by induction on.
pub fn induction_variable(formula: &Formula) -> Option<Var> {
    opened(formula).0.into_iter().find(|(_, ty)| *ty == Type::Z).map(|(variable, _)| variable)
}

/// The constant that `goal` first compares `n` with, or else 0.
fn base_of(goal: &Expr, n: &Expr) -> Expr {
    let mut pending = vec![goal];
    while let Some(formula) = pending.pop() {
        match &formula.kind {
            Kind::Not(operand) => pending.push(operand),
            Kind::And(operands) => pending.extend(operands.iter().rev()),
            Kind::Test(Test::Positive | Test::NotNegative, x) => {
                if let Some(base) = [n.minus(x), n.plus(x)].into_iter().find(|base| base.as_number().is_some()) {
                    return base;
                }
            }
            _ => {}
        }
    }
    0.into()
}

impl Derivation<'_> {
    fn any_instance_of(&mut self, id: ProgramId, variables: &[(Var, Type)], occurrence: Occurrence) -> Frame {
        let program = &self.unit[id];
        let mut frame = Frame::at_start(id, Vec::new());
        for (variable, ty) in variables {
            let value = self.unknown(&program.variables[variable.0].place(None), *ty, occurrence, program.header);
            frame.state.insert(*variable, value);
        }
        frame
    }

    /// Derives the one condition of a lemma. With `induction`, the lemma is assumed wherever that variable is nearer to
    /// a base, whatever the others are. A distance from a constant cannot fall for ever.
    pub fn lemma(&mut self, id: ProgramId, induction: Option<Var>) -> Frame {
        self.assume_axioms();
        let claim = &self.unit[id].ensures[0];
        let (variables, body) = opened(&claim.formula);
        let frame = self.any_instance_of(id, &variables, Occurrence::Free);
        let goal = self.kept(body, &frame);
        if let Some(variable) = induction {
            let n = frame.state[&variable][0].clone();
            let base = base_of(&goal, &n);
            let at = |value: Symbolic| {
                let mut neighbour = frame.clone();
                neighbour.state.insert(variable, value);
                neighbour
            };
            let neighbours = [-1, 1].map(|step| at(vec![n.plus(&step.into())]));
            for other in neighbours.into_iter().chain([self.any_instance_of(id, &variables, Occurrence::Bound)]) {
                let is_nearer = other.state[&variable][0].minus(&base).abs().less(&n.minus(&base).abs());
                let holds = self.kept(body, &other);
                self.assume(&is_nearer.implies(&holds), None);
            }
        }
        self.demand(goal, Fault::of_claim(claim), "", None, &frame);
        Frame::at_start(id, Vec::new())
    }
}
