//! Formulas, and the claims that `realizes` and `variant` stand for.

use super::checker::{Checked, Checker, Setting, mistake};
use super::typed::common_type;
use crate::ir::{
    Binary, Claim, ClaimKind, Command, Formula, Link, Relation, Sort, Term, Type, Unary, Value, Var, VariantRule,
};
use crate::number::Real;
use crate::syntax::ast::{Domain, Expr, ExprKind, Operator, Variant};
use crate::syntax::{Diagnostic, Span, with_stack};
use std::sync::Arc;

fn related(left: Term, relation: Relation, right: Term) -> Formula {
    Formula::Compare(left, vec![(relation, right)])
}

fn real(value: i64) -> Term {
    Term::Constant(Value::R(Real::from(value)))
}

/// `realizes t` is `ensures abs(result - t) <= 2^p`.
pub fn realizes(result: Term, target: Term, precision: Var, span: Span) -> Claim {
    let distance = Term::Unary(Unary::Abs, Term::binary(Binary::Sub, result, target, span).into(), span);
    let allowed = Term::binary(Binary::Pow, real(2), Term::Initial(precision), span);
    Claim { kind: ClaimKind::Realizes, formula: Arc::new(related(distance, Relation::AtMost, allowed)), span }
}

impl Checker<'_> {
    pub fn claim(&mut self, kind: ClaimKind, setting: Setting, expr: &Expr, span: Span) -> Checked<Claim> {
        Ok(Claim { kind, formula: Arc::new(self.within(setting, |checker| checker.formula(expr))?), span })
    }

    pub fn formula(&mut self, expr: &Expr) -> Checked<Formula> {
        with_stack(|| match &expr.kind {
            ExprKind::Not(operand) => Ok(Formula::Not(self.formula(operand)?.into())),
            ExprKind::Implies(premise, conclusion) => {
                Ok(Formula::Or(vec![Formula::Not(self.formula(premise)?.into()), self.formula(conclusion)?]))
            }
            ExprKind::Chain(first, links) if matches!(links[0].0, Operator::And | Operator::Or) => {
                let operands = [&**first].into_iter().chain(links.iter().map(|link| &link.2));
                let operands = operands.map(|operand| self.formula(operand)).collect::<Checked<_>>()?;
                Ok(if links[0].0 == Operator::And { Formula::And(operands) } else { Formula::Or(operands) })
            }
            ExprKind::Compare(first, links) => self.classical_comparison(first, links),
            ExprKind::Quantified(quantifier, name, domain, body) => {
                let (ty, range) = match &**domain {
                    Domain::Type(ty) => (self.ty(ty)?, None),
                    Domain::Range(first, last) => {
                        (Type::Z, Some([self.check(first, Type::Z)?, self.check(last, Type::Z)?]))
                    }
                };
                let within = |checker: &mut Self| {
                    let variable = checker.declare(name, Some(ty))?;
                    Ok(Formula::Quantified {
                        quantifier: *quantifier,
                        variable,
                        ty,
                        range,
                        body: checker.formula(body)?.into(),
                    })
                };
                self.scoped(within).0
            }
            kind => {
                let applied = if let ExprKind::Call(name, arguments) = kind {
                    self.predicate(name, arguments, expr.span)
                } else {
                    None
                };
                applied.unwrap_or_else(|| Ok(Formula::IsTrue(self.check(expr, Type::K)?)))
            }
        })
    }

    fn classical_comparison(&mut self, first: &Expr, links: &[(Relation, Span, Expr)]) -> Checked<Formula> {
        let operands = [first].into_iter().chain(links.iter().map(|link| &link.2));
        let operands = operands.map(|operand| self.infer(operand)).collect::<Checked<Vec<_>>>()?;
        let ty = match operands[0].ty {
            first if first.sort() == Sort::K => first,
            first => first.with_sort(common_type(&operands).sort()),
        };
        let is_ordered = matches!(ty, Type::Scalar(Sort::Z | Sort::R));
        if let Some(link) =
            links.iter().find(|link| !is_ordered && !matches!(link.0, Relation::Equal | Relation::Unequal))
        {
            return mistake(Diagnostic::new(link.1, format!("{ty} has no order")).label("only `=` and `!=` apply"));
        }
        let mut terms = operands.into_iter().map(|operand| operand.at(ty)).collect::<Checked<Vec<_>>>()?;
        Ok(Formula::Compare(terms.remove(0), links.iter().map(|link| link.0).zip(terms).collect()))
    }

    /// The `V` and the `L` of a variant, as reals.
    pub fn measure(&mut self, Variant { measure, step, span }: &Variant) -> Checked<Measure> {
        let mut number = |expr| {
            let typed = self.within(Setting::Hint, |checker| checker.infer(expr))?;
            if typed.ty == Type::Z {
                Ok(Term::Unary(Unary::ToReal, typed.term.into(), *span))
            } else {
                typed.at(Type::R)
            }
        };
        Ok(Measure { value: number(measure)?, step: step.as_ref().map_or(Ok(real(1)), number)? })
    }

    /// The paper's loop rule for `variant V by L`: what to do at the start of a round, and what at its end.
    pub fn variant(&mut self, variant: &Variant) -> Checked<[Vec<Command>; 2]> {
        let span = variant.span;
        let now = self.measure(variant)?;
        let [value_before, step_before] = [(); 2].map(|()| self.fresh_local(Type::R));
        let before = Measure { value: Term::Variable(value_before), step: Term::Variable(step_before) };
        let claim = |(rule, formula)| {
            Command::Claim(Claim { kind: ClaimKind::Variant(rule), formula: Arc::new(formula), span })
        };
        let mut start = Vec::from(now.may_fall().map(claim));
        start.extend([Command::Ghost(value_before, now.value.clone()), Command::Ghost(step_before, now.step.clone())]);
        Ok([start, now.has_fallen_from(&before, span).map(claim).into()])
    }
}

/// The value of a variant, and the least step by which it is to fall.
pub struct Measure {
    pub value: Term,
    pub step: Term,
}

impl Measure {
    pub fn may_fall(&self) -> [(VariantRule, Formula); 2] {
        [
            (VariantRule::Positive, related(real(0), Relation::Less, self.value.clone())),
            (VariantRule::StepPositive, related(real(0), Relation::Less, self.step.clone())),
        ]
    }

    pub fn has_fallen_from(&self, before: &Measure, span: Span) -> [(VariantRule, Formula); 2] {
        let less_step = Link { operation: Binary::Sub, operand: before.step.clone(), span };
        let lowered = Term::Fold(before.value.clone().into(), vec![less_step]);
        [
            (VariantRule::StepFixed, related(self.step.clone(), Relation::Equal, before.step.clone())),
            (VariantRule::Falls, related(self.value.clone(), Relation::AtMost, lowered)),
        ]
    }
}
