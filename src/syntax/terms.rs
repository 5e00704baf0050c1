//! The grammar of terms and formulas, loosest operator first.

use super::Span;
use super::ast::{Domain, Expr, ExprKind, Operator, Quantifier, Relation};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::number::Kleenean;

const RELATIONS: [(&str, Relation); 6] = [
    ("<", Relation::Less),
    ("<=", Relation::AtMost),
    ("=", Relation::Equal),
    ("!=", Relation::Unequal),
    (">=", Relation::AtLeast),
    (">", Relation::Greater),
];

type Links<O> = Vec<(O, Span, Expr)>;

impl Parser<'_> {
    fn node(&self, start: Span, kind: ExprKind) -> Parsed<Expr> {
        Ok(Expr { kind, span: self.since(start) })
    }

    pub fn expr(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let premise = parser.conditional()?;
            if !parser.eat("=>") {
                return Ok(premise);
            }
            let conclusion = parser.expr()?;
            parser.node(premise.span, ExprKind::Implies(premise.into(), conclusion.into()))
        })
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let condition = self.chain(&[("or", Operator::Or)], Self::conjunction, ExprKind::Chain)?;
        let mark = self.span();
        if !self.eat("?") {
            return Ok(condition);
        }
        let if_true = self.expr()?;
        self.expect(":").map_err(|error| error.related(mark, "for this `?`"))?;
        let if_false = self.nested(Self::conditional)?;
        self.node(condition.span, ExprKind::Conditional(Box::new([condition, if_true, if_false])))
    }

    fn chain<O: Copy>(
        &mut self,
        operators: &[(&'static str, O)],
        operand: fn(&mut Self) -> Parsed<Expr>,
        build: fn(Box<Expr>, Links<O>) -> ExprKind,
    ) -> Parsed<Expr> {
        let (first, mut links) = (operand(self)?, Vec::new());
        while let Some((_, operator)) = operators.iter().find(|(sign, _)| self.is(sign)) {
            links.push((*operator, self.advance(), operand(self)?));
        }
        if links.is_empty() { Ok(first) } else { self.node(first.span, build(first.into(), links)) }
    }

    fn conjunction(&mut self) -> Parsed<Expr> {
        self.chain(&[("and", Operator::And)], Self::negation, ExprKind::Chain)
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if self.eat("not") || self.eat("!") {
            let operand = self.nested(Self::negation)?;
            self.node(start, ExprKind::Not(operand.into()))
        } else if self.eat("forall") {
            self.quantified(start, Quantifier::Forall)
        } else if self.eat("exists") {
            let quantifier = if self.eat("!") { Quantifier::ExistsUnique } else { Quantifier::Exists };
            self.quantified(start, quantifier)
        } else {
            self.chain(&RELATIONS, Self::sum, ExprKind::Compare)
        }
    }

    fn quantified(&mut self, start: Span, quantifier: Quantifier) -> Parsed<Expr> {
        let name = self.name()?;
        let domain = if self.eat("in") {
            let [first, last] = self.range()?;
            Domain::Range(first, last)
        } else if self.eat(":") {
            Domain::Type(self.ty()?)
        } else if self.is(",") {
            return Err(self
                .expected("`:` or `in`")
                .help("each name has a quantifier of its own: `forall i : Z. forall j : Z. …`"));
        } else {
            return Err(self.expected("`:` or `in`").help("write `forall x : R. …` or `forall i in 0..9. …`"));
        };
        self.expect(".")?;
        let body = self.expr()?;
        self.node(start, ExprKind::Quantified(quantifier, name, domain.into(), body.into()))
    }

    /// `a..b`.
    pub fn range(&mut self) -> Parsed<[Expr; 2]> {
        let first = self.nested(Self::sum)?;
        self.expect("..")?;
        Ok([first, self.nested(Self::sum)?])
    }

    pub fn sum(&mut self) -> Parsed<Expr> {
        self.chain(&[("+", Operator::Add), ("-", Operator::Sub)], Self::product, ExprKind::Chain)
    }

    fn product(&mut self) -> Parsed<Expr> {
        let operators = [("*", Operator::Mul), ("/", Operator::Divide), ("div", Operator::Div), ("mod", Operator::Mod)];
        self.chain(&operators, Self::signed, ExprKind::Chain)
    }

    fn signed(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if self.eat("-") {
            let operand = self.nested(Self::signed)?;
            return self.node(start, ExprKind::Negate(operand.into()));
        }
        let atom = self.atom()?;
        let base = self.indexed(atom)?;
        if !self.eat("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        self.node(start, ExprKind::Power(base.into(), exponent.into()))
    }

    fn indexed(&mut self, array: Expr) -> Parsed<Expr> {
        if !self.is("[") {
            return Ok(array);
        }
        let indices = self.indices()?;
        let entry = self.node(array.span, ExprKind::Index(array.into(), indices))?;
        self.nested(|parser| parser.indexed(entry))
    }

    /// `[t]` or `[t, t]`, or nothing if no bracket follows.
    pub fn indices(&mut self) -> Parsed<Vec<Expr>> {
        let opening = self.span();
        if !self.eat("[") {
            return Ok(Vec::new());
        }
        let mut indices = vec![self.expr()?];
        if self.eat(",") {
            indices.push(self.expr()?);
        }
        self.close("]", opening)?;
        Ok(indices)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let opening = self.expect("(")?;
        let arguments = if self.is(")") { Vec::new() } else { self.separated(Self::argument)? };
        self.close(")", opening)?;
        Ok(arguments)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        if let Some(binder) = self.binder() {
            return binder;
        }
        let start = self.span();
        let literal = match self.peek().clone() {
            Token::Integer(value) => ExprKind::Integer(value),
            Token::Decimal(value) => ExprKind::Decimal(value),
            Token::Fixed("true") => ExprKind::Truth(Kleenean::True),
            Token::Fixed("false") => ExprKind::Truth(Kleenean::False),
            Token::Fixed("unknown") => ExprKind::Truth(Kleenean::Unknown),
            Token::Fixed("choose") => {
                self.advance();
                let arguments = self.arguments()?;
                return self.node(start, ExprKind::Choose(arguments));
            }
            Token::Fixed("(") => {
                self.advance();
                let inner = self.expr()?;
                self.close(")", start)?;
                return self.node(start, inner.kind);
            }
            Token::Fixed("[") => return self.array(),
            Token::Name(_) => {
                let name = self.name()?;
                let kind = if self.is("(") { ExprKind::Call(name, self.arguments()?) } else { ExprKind::Name(name) };
                return self.node(start, kind);
            }
            Token::Fixed(".") if self.advice("a term").is_none() => {
                return Err(self.expected("a term").help("a decimal starts with a digit, as in `0.5`"));
            }
            _ => return Err(self.expected("a term")),
        };
        self.advance();
        self.node(start, literal)
    }

    fn array(&mut self) -> Parsed<Expr> {
        let opening = self.advance();
        let mut entries = self.separated(Self::expr)?;
        let kind = if entries.len() == 1 && self.eat(";") {
            ExprKind::Repeat(entries.remove(0).into(), self.expr()?.into())
        } else {
            ExprKind::List(entries)
        };
        self.close("]", opening)?;
        self.node(opening, kind)
    }
}
