//! The typing rules for choices, sums and products over the integers.

use super::checker::{Checked, Checker};
use super::typed::{Typed, common_type};
use crate::ir::{Binary, Selection, Series, Term, Type, Var};
use crate::syntax::Span;
use crate::syntax::ast::{Expr, Name, Operator};

impl Checker<'_> {
    fn range(&mut self, [first, last]: &[Expr; 2]) -> Checked<[Term; 2]> {
        Ok([self.check(first, Type::Z)?, self.check(last, Type::Z)?])
    }

    /// Runs `within` with `name` bound to an integer.
    fn counting<T>(&mut self, name: &Name, within: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<(Var, T)> {
        self.scoped(|checker| Ok((checker.declare(name, Some(Type::Z))?, within(checker)?))).0
    }

    pub fn selection(
        &mut self,
        name: &Name,
        range: Option<&[Expr; 2]>,
        test: Option<&Expr>,
        span: Span,
    ) -> Checked<Typed> {
        self.refuse_choice_in_claim(span)?;
        self.extension(span, if range.is_some() { "choice from a range" } else { "countable choice" });
        let range = range.map(|range| self.range(range)).transpose()?;
        let (variable, test) =
            self.counting(name, |checker| test.map(|test| checker.check(test, Type::K)).transpose())?;
        Ok(Typed::new(Term::ChooseIn(Selection { variable, range, test, span }.into()), Type::Z, span))
    }

    pub fn series(
        &mut self,
        operator: Operator,
        name: &Name,
        range: &[Expr; 2],
        body: &Expr,
        span: Span,
    ) -> Checked<Typed> {
        let (what, on_integers, on_reals) = match operator {
            Operator::Add => ("`sum`", Binary::IntAdd, Binary::Add),
            _ => ("`product`", Binary::IntMul, Binary::Mul),
        };
        self.extension(span, what);
        let range = self.range(range)?;
        let (variable, mut body) = self.counting(name, |checker| checker.infer(body))?;
        let series =
            |operation, body| Term::Series(Series { operation, variable, range: range.clone(), body, span }.into());
        if common_type([&body]) == Type::Z {
            return Ok(Typed::new(series(on_integers, body.at(Type::Z)?), Type::Z, span));
        }
        let as_integer = body.as_integer.take().map(|body| series(on_integers, body));
        Ok(Typed { as_integer, ..Typed::new(series(on_reals, body.at(Type::R)?), Type::R, span) })
    }
}
