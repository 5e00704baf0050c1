//! The typing rules for terms.

use super::checker::{Checked, Checker, Setting, mistake};
use super::typed::{Typed, common_type};
use crate::ir::{Argument, Conditional, Term, Type, Unary, Value};
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::{Diagnostic, Span, with_stack};
use std::sync::Arc;

impl Checker<'_> {
    /// Γ ⊢ t : `wanted`.
    pub fn check(&mut self, expr: &Expr, wanted: Type) -> Checked<Term> {
        self.infer(expr)?.at(wanted)
    }

    pub fn argument(&mut self, expr: &Expr, span: Span) -> Checked<Argument> {
        Ok(Argument { term: self.check(expr, Type::K)?, span })
    }

    /// Γ ⊢ t : τ.
    pub fn infer(&mut self, expr: &Expr) -> Checked<Typed> {
        let span = expr.span;
        let typed = |term, ty| Ok(Typed::new(term, ty, span));
        with_stack(|| match &expr.kind {
            ExprKind::Integer(value) => Ok(Typed::integer(value.clone(), true, span)),
            ExprKind::Decimal(value) => typed(Term::Constant(Value::R(value.clone().into())), Type::R),
            ExprKind::Truth(value) => typed(Term::Constant(Value::K((*value).into())), Type::K),
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Call(name, arguments) => self.call(name, arguments, span),
            ExprKind::Choose(arguments) => typed(self.choose(arguments, span)?, Type::Z),
            ExprKind::ChooseIn(name, range, test) => self.selection(name, range.as_deref(), test.as_deref(), span),
            ExprKind::Series(operator, name, range, body) => self.series(*operator, name, range, body, span),
            ExprKind::Limit(precision, body) => self.limit(precision, body, span),
            ExprKind::Function(..) => mistake(
                Diagnostic::new(span, "this is a function, not a value")
                    .help("only an input with a type such as `R -> R` takes a function"),
            ),
            ExprKind::List(entries) => self.list(entries, span),
            ExprKind::Repeat(entry, length) => self.repeat(entry, length, span),
            ExprKind::Index(array, indices) => {
                let array = self.infer(array)?;
                self.settle_array(&array);
                let index = self.flat_index(array.ty, array.span, indices)?;
                typed(Term::Index(array.term.into(), index.into(), span), Type::Scalar(array.ty.sort()))
            }
            ExprKind::Negate(operand) => self.signed(Unary::IntNeg, Unary::Neg, operand, span),
            ExprKind::Not(operand) => {
                typed(Term::Unary(Unary::Not, self.check(operand, Type::K)?.into(), span), Type::K)
            }
            ExprKind::Power(base, exponent) => self.power(base, exponent, span),
            ExprKind::Chain(first, links) => Ok(Typed { span, ..self.chain(first, links)? }),
            ExprKind::Compare(first, links) => typed(self.comparison(first, links)?, Type::K),
            ExprKind::Conditional(parts) => self.conditional(parts, span),
            ExprKind::Implies(..) | ExprKind::Quantified(..) => mistake(
                Diagnostic::new(span, "this is a formula, not a term")
                    .help("`=>`, `forall` and `exists` join statements in claims; a program cannot compute them"),
            ),
            ExprKind::Missing => Err(None),
        })
    }

    fn name(&mut self, name: &Name, span: Span) -> Checked<Typed> {
        if let Some(binding) = self.scope.get(&name.text) {
            let variable = binding.variable.ok_or(None)?;
            let term = self.read(variable);
            let ty = self.variables[variable.0].ty;
            self.note_use(name, binding.span, ty);
            return Ok(Typed::new(term, ty, span));
        }
        let Some((value, declared)) = self.constant_named(&name.text) else {
            return mistake(self.unknown_name(&name.text, span));
        };
        self.note_use(name, declared, Type::Z);
        Ok(Typed::integer(value.ok_or(None)?, true, span))
    }

    pub fn refuse_choice_in_claim(&self, span: Span) -> Checked<()> {
        if self.setting == Setting::Code {
            return Ok(());
        }
        mistake(Diagnostic::new(span, "a claim cannot use `choose`").help("state the cases with `or`"))
    }

    fn choose(&mut self, arguments: &[Expr], span: Span) -> Checked<Term> {
        self.refuse_choice_in_claim(span)?;
        let arguments = arguments.iter().map(|argument| self.argument(argument, argument.span));
        Ok(Term::Choose(arguments.collect::<Checked<_>>()?, span))
    }

    fn conditional(&mut self, [condition, if_true, if_false]: &[Expr; 3], span: Span) -> Checked<Typed> {
        let joined: Box<dyn Fn([Term; 2], Type) -> Term> = if self.setting == Setting::Code {
            let condition = self.check(condition, Type::K)?;
            Box::new(move |branches, ty| {
                Term::Conditional(Arc::new(Conditional {
                    condition: condition.clone(),
                    branches,
                    sort: ty.sort(),
                    span,
                }))
            })
        } else {
            let condition = self.formula(condition)?;
            Box::new(move |branches, _| Term::Cases(condition.clone().into(), Box::new(branches)))
        };
        let at = |u: Typed, v: Typed, ty| -> Checked<Term> { Ok(joined([u.at(ty)?, v.at(ty)?], ty)) };
        let mut u = self.infer(if_true)?;
        let mut v = self.infer(if_false)?;
        if common_type([&u, &v]) == Type::Z && (u.must_be_integer() || v.must_be_integer()) {
            return Ok(Typed::new(at(u, v, Type::Z)?, Type::Z, span));
        }
        let as_integer = u.integer_reading().zip(v.integer_reading()).and_then(|(u, v)| at(u, v, Type::Z).ok());
        Ok(Typed { as_integer, ..Typed::new(at(u, v, Type::R)?, Type::R, span) })
    }
}
