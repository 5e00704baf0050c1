//! The grammar of the terms that bind a name. Each is told from a call by what follows its bracket, so none of their
//! words is reserved.

use super::ast::{Expr, ExprKind, Operator};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

impl Parser<'_> {
    /// The `choose`, `sum`, `product` or `lim` that starts here, if it binds a name.
    pub fn binder(&mut self) -> Option<Parsed<Expr>> {
        if *self.ahead(1) != Token::Fixed("(") || !matches!(self.ahead(2), Token::Name(_)) {
            return None;
        }
        let has_range = *self.ahead(3) == Token::Fixed("in");
        let tends_to_infinity = |at| *self.ahead(at) == Token::Name("inf".to_owned());
        let falls = *self.ahead(3) == Token::Fixed("->") && (tends_to_infinity(4) || tends_to_infinity(5));
        let inside: fn(&mut Self) -> Parsed<ExprKind> = match self.peek() {
            Token::Fixed("choose") if has_range => Self::selection,
            Token::Name(word) if has_range && word == "sum" => |parser| parser.series(Operator::Add),
            Token::Name(word) if has_range && word == "product" => |parser| parser.series(Operator::Mul),
            Token::Name(word) if falls && word == "lim" => Self::limit_term,
            _ => return None,
        };
        let start = self.advance();
        let opening = self.advance();
        Some(inside(self).and_then(|kind| {
            self.close(")", opening)?;
            Ok(Expr { kind, span: self.since(start) })
        }))
    }

    fn selection(&mut self) -> Parsed<ExprKind> {
        let name = self.name()?;
        self.advance();
        let is_countable = self.is_name("Z") && matches!(self.ahead(1), Token::Fixed("." | ")"));
        let range = if is_countable {
            self.advance();
            None
        } else {
            let help = "`choose` picks an integer: write `choose(i in a..b. t)` or `choose(i in Z. t)`";
            Some(self.range().map_err(|error| error.help(help))?.into())
        };
        let test = if self.is(")") { None } else { Some(self.bound_body()?) };
        Ok(ExprKind::ChooseIn(name, range, test))
    }

    fn series(&mut self, operator: Operator) -> Parsed<ExprKind> {
        let name = self.name()?;
        self.advance();
        let help = "the range is finite, as in `sum(i in 1..n. t)`; an infinite series needs `lim`";
        let range = self.range().map_err(|error| error.help(help))?;
        Ok(ExprKind::Series(operator, name, range.into(), self.bound_body()?))
    }

    fn limit_term(&mut self) -> Parsed<ExprKind> {
        Ok(ExprKind::Limit(self.limit()?, self.bound_body()?))
    }

    fn bound_body(&mut self) -> Parsed<Box<Expr>> {
        self.expect(".")
            .map_err(|error| error.help("a point and a blank come before the term, as in `i in 1..n. t`"))?;
        Ok(self.expr()?.into())
    }

    /// An argument of a call: a term, or a function such as `x -> t`.
    pub fn argument(&mut self) -> Parsed<Expr> {
        if !self.starts_function() {
            return self.expr();
        }
        let start = self.span();
        let is_bracketed = self.eat("(");
        let names = if is_bracketed { self.separated(Self::name)? } else { vec![self.name()?] };
        if is_bracketed {
            self.close(")", start)?;
        }
        self.expect("->")?;
        let body = self.expr()?;
        Ok(Expr { kind: ExprKind::Function(names, body.into()), span: self.since(start) })
    }

    fn starts_function(&self) -> bool {
        if !self.is("(") {
            return matches!(self.peek(), Token::Name(_)) && *self.ahead(1) == Token::Fixed("->");
        }
        let mut length = 1;
        while matches!(self.ahead(length), Token::Name(_) | Token::Fixed(",")) {
            length += 1;
        }
        *self.ahead(length) == Token::Fixed(")") && *self.ahead(length + 1) == Token::Fixed("->")
    }
}
