//! The typing rules for terms.

use super::checker::{Checked, Checker, Setting, Typed, mistake};
use crate::ir::{Argument, Binary, Conditional, Term, Type, Unary, Value};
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
            ExprKind::Power(base, exponent) => {
                let base = self.check(base, Type::R)?;
                let exponent = self.check(exponent, Type::Z).map_err(|error| {
                    error.map(|error| {
                        error.help("an exponent is an integer; other powers need `sqrt`, or `exp` and `log`")
                    })
                })?;
                typed(Term::binary(Binary::Pow, base, exponent, span), Type::R)
            }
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
            let is_initial = self.setting == Setting::Contract && variable.0 < self.parameter_count;
            let term = if is_initial { Term::Initial(variable) } else { Term::Variable(variable) };
            let ty = self.variables[variable.0].ty;
            self.note_use(name, binding.span, ty);
            return Ok(Typed::new(term, ty, span));
        }
        let Some((value, declared)) = self.globals.constants.get(&name.text) else {
            return mistake(self.unknown_name(&name.text, span));
        };
        self.note_use(name, *declared, Type::Z);
        Ok(Typed::integer(value.clone().ok_or(None)?, true, span))
    }

    fn choose(&mut self, arguments: &[Expr], span: Span) -> Checked<Term> {
        if self.setting != Setting::Code {
            return mistake(Diagnostic::new(span, "a claim cannot use `choose`").help("state the cases with `or`"));
        }
        let arguments = arguments.iter().map(|argument| self.argument(argument, argument.span));
        Ok(Term::Choose(arguments.collect::<Checked<_>>()?, span))
    }

    fn conditional(&mut self, [condition, if_true, if_false]: &[Expr; 3], span: Span) -> Checked<Typed> {
        let branch = |checker: &mut Self, expr| {
            let help = "`? :` always gives R; for an integer, use `if` or write `real(…)`";
            let typed = checker.infer(expr)?;
            let is_integer = typed.ty == Type::Z;
            typed.at(Type::R).map_err(|error| error.map(|error| if is_integer { error.help(help) } else { error }))
        };
        let term = if self.setting == Setting::Code {
            let condition = self.check(condition, Type::K)?;
            let branches = [branch(self, if_true)?, branch(self, if_false)?];
            Term::Conditional(Arc::new(Conditional { condition, branches, span }))
        } else {
            Term::Cases(self.formula(condition)?.into(), Box::new([branch(self, if_true)?, branch(self, if_false)?]))
        };
        Ok(Typed::new(term, Type::R, span))
    }
}
