//! Testing the one claim that a path is said to break.

use super::walker::{Frame, Walked, Walker};
use crate::ir::{Claim, ClaimKind, Formula, ProgramId, Term, Value, Var, VariantRule};
use crate::number::Real;
use crate::semantics::formula::{Scope, Truths};
use crate::semantics::limits::rule;
use crate::semantics::{Call, Fault, FaultKind};
use crate::syntax::Span;

impl Walker<'_> {
    fn in_scope<T>(&self, frame: &Frame, evaluate: impl FnOnce(&mut Scope) -> T) -> T {
        let current = |variable: Var| frame.state[variable.0].clone().expect("the variable is in scope");
        evaluate(&mut Scope::new(&self.reference, &frame.initial, &current))
    }

    pub fn test(&mut self, claim: &Claim, frame: &Frame) -> Walked<()> {
        let fault = Fault::of_claim(claim);
        if self.goal != Some(fault) {
            return Ok(());
        }
        let truths = self.in_scope(frame, |scope| scope.formula(&claim.formula));
        if truths.is_kept() != Some(false) {
            return Ok(());
        }
        let (what, values) = match truths {
            Truths::FALSE => self.explanation(claim, frame),
            Truths::UNDEFINED => ("it is undefined here".to_owned(), Vec::new()),
            _ => ("it is false or undefined here".to_owned(), Vec::new()),
        };
        self.fail(frame.id, fault.kind, fault.span, &what, &values)
    }

    pub fn ghost(&mut self, variable: Var, term: &Term, frame: &mut Frame) {
        if self.goal.is_some_and(|goal| goal.kind == FaultKind::Variant) {
            let value = self.in_scope(frame, |scope| scope.value(term));
            frame.state[variable.0] = Some(value.unwrap_or(Value::R(Real::ZERO)));
        }
    }

    pub fn test_requires(&mut self, callee: ProgramId, arguments: &[Value], span: Span, frame: &Frame) -> Walked<()> {
        if self.goal != Some(Fault::new(FaultKind::Requires, span)) {
            return Ok(());
        }
        let unit = &self.context.unit;
        let call = Call { program: callee, arguments: arguments.to_vec() };
        for parameters in rule::parameter_lists(self.context, &call) {
            let is_broken = |claim: &&Claim| {
                Scope::at_start(&self.reference, &parameters).formula(&claim.formula).is_kept() == Some(false)
            };
            if let Some(claim) = unit[callee].requires.iter().find(is_broken) {
                let names = unit[callee].variables[..parameters.len()].iter().flat_map(|input| &input.name);
                let given = names.map(|name| format!("{name} = {{}}")).collect::<Vec<_>>().join(", ");
                let what = format!("{} {}, but is given {given}", unit[callee].name, unit.sources.excerpt(claim.span));
                return self.fail(frame.id, FaultKind::Requires, span, &what, &parameters);
            }
        }
        Ok(())
    }

    /// Why a claim is false: a text with a `{}` for each of the values.
    fn explanation(&self, claim: &Claim, frame: &Frame) -> (String, Vec<Value>) {
        let values =
            |terms: &[&Term]| self.in_scope(frame, |scope| terms.iter().filter_map(|term| scope.value(term)).collect());
        let result = Term::Variable(frame.program.result);
        let (what, values) = match (claim.kind, &*claim.formula, claim.realized()) {
            (_, Formula::Compare(error, allowed), Some(target)) => (
                "expected {}, got {}: the error is {}, and {} is allowed",
                values(&[target, &result, error, &allowed[0].1]),
            ),
            (ClaimKind::Descent(VariantRule::Positive), Formula::Compare(_, right), _) => {
                ("a recursive call is made, though the variant is {}, which is not positive", values(&[&right[0].1]))
            }
            (ClaimKind::Variant(rule) | ClaimKind::Descent(rule), Formula::Compare(left, right), _) => {
                match (rule, &right[0].1) {
                    (VariantRule::Positive, measure) => {
                        ("a round starts, though the variant is {}, which is not positive", values(&[measure]))
                    }
                    (VariantRule::StepPositive, step) => ("the step is {}, which is not positive", values(&[step])),
                    (VariantRule::StepFixed, before) => {
                        ("the step must stay fixed, but went from {} to {}", values(&[before, left]))
                    }
                    (VariantRule::Falls, Term::Fold(before, step)) => (
                        "the variant went from {} to {}, but must fall by at least {}",
                        values(&[before, left, &step[0].operand]),
                    ),
                    (VariantRule::Falls, _) => unreachable!("the bound is a difference"),
                }
            }
            _ => return named_values(claim, frame),
        };
        (what.to_owned(), values)
    }
}

/// The values of the variables that a claim mentions.
fn named_values(claim: &Claim, frame: &Frame) -> (String, Vec<Value>) {
    let mut names = Vec::new();
    let mut values = Vec::new();
    let part = claim.formula.part();
    let program = frame.program;
    let free = part.free_variables();
    for (index, variable) in program.variables.iter().enumerate() {
        let name = if Var(index) == program.result { "result" } else { variable.name.as_deref().unwrap_or_default() };
        if free.contains(&Var(index)) {
            names.push(format!("{name} = {{}}"));
            values.extend(frame.state[index].clone());
        }
        if index < frame.initial.len() && part.mentions_initial(Var(index)) {
            names.push(if claim.kind == ClaimKind::Ensures {
                format!("{name} = {{}}")
            } else {
                format!("old({name}) = {{}}")
            });
            values.push(frame.initial[index].clone());
        }
    }
    (if names.is_empty() { "it is false".to_owned() } else { format!("it is false with {}", names.join(", ")) }, values)
}
