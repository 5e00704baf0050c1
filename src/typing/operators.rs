//! Resolving the operators that ℤ and ℝ share, and folding integer constants.

use super::checker::{Checked, Checker, Typed, mistake};
use crate::ir::{Binary, Relation, Sort, Term, Type, Unary};
use crate::number::{Int, MAX_INTEGER_BITS};
use crate::syntax::ast::{Expr, Operator};
use crate::syntax::{Diagnostic, Span};

/// The type at which numbers meet: R if any of them is real, and Z otherwise.
pub fn common_type<'a>(operands: impl IntoIterator<Item = &'a Typed>) -> Type {
    if operands.into_iter().any(|operand| operand.ty.sort() == Sort::R) { Type::R } else { Type::Z }
}

/// The value of an integer operation on constants, unless it is undefined: that stays a ⊥ of the program.
fn folded(operation: Binary, a: &Int, b: &Int) -> Option<Int> {
    match operation {
        Binary::IntAdd => Some(a.add(b)),
        Binary::IntSub => Some(a.sub(b)),
        Binary::IntMul => Some(a.mul(b)),
        Binary::IntMin => Some(a.min(b).clone()),
        Binary::IntMax => Some(a.max(b).clone()),
        Binary::IntDiv => a.div(b),
        Binary::IntMod => a.rem(b),
        Binary::And | Binary::Or | Binary::IntCompare(_) | Binary::Less | Binary::Greater => None,
        Binary::Add | Binary::Sub | Binary::Mul | Binary::Div | Binary::Min | Binary::Max | Binary::Pow => None,
    }
}

impl Checker<'_> {
    pub fn chain(&mut self, first: &Expr, links: &[(Operator, Span, Expr)]) -> Checked<Typed> {
        let mut left = self.infer(first)?;
        for (operator, sign, operand) in links {
            let right = self.infer(operand)?;
            let shared = |on_integers, on_reals| {
                if common_type([&left, &right]) == Type::R { (on_reals, Type::R) } else { (on_integers, Type::Z) }
            };
            let (operation, operands) = match operator {
                Operator::Or => (Binary::Or, Type::K),
                Operator::And => (Binary::And, Type::K),
                Operator::Add => shared(Binary::IntAdd, Binary::Add),
                Operator::Sub => shared(Binary::IntSub, Binary::Sub),
                Operator::Mul => shared(Binary::IntMul, Binary::Mul),
                Operator::Divide => (Binary::Div, Type::R),
                Operator::Div => (Binary::IntDiv, Type::Z),
                Operator::Mod => (Binary::IntMod, Type::Z),
            };
            if matches!(operation, Binary::IntDiv | Binary::IntMod) {
                self.extension(*sign, "integer division");
            }
            if operation == Binary::IntMul && left.constant().or(right.constant()).is_none() {
                self.extension(*sign, "a product of two integers that are not constant");
            }
            let divides_integers = operation == Binary::Div && left.ty == Type::Z && right.ty == Type::Z;
            left = self.binary(operation, operands, left, right).map_err(|error| {
                let help = "`/` divides reals: write `a div b` for integers, or convert with `real(…)`";
                error.map(|error| if divides_integers { error.help(help) } else { error })
            })?;
        }
        Ok(left)
    }

    pub fn binary(&mut self, operation: Binary, operands: Type, left: Typed, right: Typed) -> Checked<Typed> {
        let span = left.span.to(right.span);
        if let Some(value) = left.constant().zip(right.constant()).and_then(|(a, b)| folded(operation, a, b)) {
            if value.bits() > MAX_INTEGER_BITS {
                return mistake(Diagnostic::new(span, format!("this constant is longer than {MAX_INTEGER_BITS} bits")));
            }
            let divides = matches!(operation, Binary::IntDiv | Binary::IntMod);
            return Ok(Typed::integer(value, left.is_flexible && right.is_flexible && !divides, span));
        }
        let term = Term::binary(operation, left.at(operands)?, right.at(operands)?, span);
        Ok(Typed::new(term, Type::Scalar(operation.result_sort()), span))
    }

    /// Negation or the absolute value, on ℤ or on ℝ.
    pub fn signed(&mut self, on_integers: Unary, on_reals: Unary, operand: &Expr, span: Span) -> Checked<Typed> {
        let operand = self.infer(operand)?;
        if let Some(value) = operand.constant() {
            let value = if on_integers == Unary::IntNeg { value.neg() } else { value.abs() };
            return Ok(Typed::integer(value, operand.is_flexible, span));
        }
        let ty = common_type([&operand]);
        let operation = if ty == Type::R { on_reals } else { on_integers };
        Ok(Typed::new(Term::Unary(operation, operand.at(ty)?.into(), span), ty, span))
    }

    /// `a < b < c` is `a < b and b < c`, with `b` evaluated once.
    pub fn comparison(&mut self, first: &Expr, links: &[(Relation, Span, Expr)]) -> Checked<Term> {
        let operands = [first].into_iter().chain(links.iter().map(|link| &link.2));
        let operands = operands.map(|operand| self.infer(operand)).collect::<Checked<Vec<_>>>()?;
        if let Some(truth) = operands.iter().find(|operand| operand.ty == Type::K) {
            return mistake(
                Diagnostic::new(links[0].1, "a program cannot compare Kleeneans")
                    .related(truth.span, "this is K")
                    .help("use the value itself, or `not b`; whether it is `unknown` cannot be computed"),
            );
        }
        let ty = common_type(&operands);
        let mut terms = operands.into_iter().map(|operand| operand.at(ty)).collect::<Checked<Vec<_>>>()?;
        let mut bindings = Vec::new();
        if links.len() > 1 {
            for term in terms.iter_mut().filter(|term| !matches!(term, Term::Constant(_) | Term::Variable(_))) {
                let variable = self.fresh(ty);
                bindings.push((variable, std::mem::replace(term, Term::Variable(variable))));
            }
        }
        let mut terms = terms.into_iter();
        let (mut left, mut all) = (terms.next(), None);
        for ((relation, sign, _), right) in links.iter().zip(terms) {
            let operation = match (ty, relation) {
                (Type::Z, _) => Binary::IntCompare(*relation),
                (_, Relation::Less) => Binary::Less,
                (_, Relation::Greater) => Binary::Greater,
                (_, Relation::AtMost) => return undecidable(*sign, "<=", "choose(y < x, x < y + 2^n) = 1"),
                (_, Relation::AtLeast) => return undecidable(*sign, ">=", "choose(x < y, y < x + 2^n) = 1"),
                (_, Relation::Unequal) => {
                    return undecidable(*sign, "!=", "choose(abs(x - y) < 2^n, 2^(n - 1) < abs(x - y)) = 1");
                }
                (_, Relation::Equal) => {
                    return undecidable(*sign, "=", "choose(2^(n - 1) < abs(x - y), abs(x - y) < 2^n) = 1");
                }
            };
            let this = std::mem::replace(&mut left, (links.len() > 1).then(|| right.clone())).ok_or(None)?;
            let test = Term::binary(operation, this, right, *sign);
            all = Some(if let Some(all) = all { Term::binary(Binary::And, all, test, *sign) } else { test });
        }
        let all = all.ok_or(None)?;
        Ok(if bindings.is_empty() { all } else { Term::Let(bindings, all.into()) })
    }
}

/// The error for the relation `name` between reals, with the `idiom` that takes its place.
fn undecidable(sign: Span, name: &str, idiom: &str) -> Checked<Term> {
    mistake(
        Diagnostic::new(sign, format!("reals have no `{name}`, since their equality cannot be decided"))
            .label("only `<` and `>` compare reals")
            .help(format!("test `x {name} y` up to a tolerance 2^n, with two comparisons that overlap:\n{idiom}")),
    )
}
