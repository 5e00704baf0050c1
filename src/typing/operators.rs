//! Resolving the operators that ℤ and ℝ share, and folding integer constants.

use super::checker::{Checked, Checker, mistake};
use super::typed::{Typed, common_type};
use crate::ir::{Binary, Relation, Term, Type, Unary, Value};
use crate::number::{Int, MAX_INTEGER_BITS};
use crate::syntax::ast::{Expr, Operator};
use crate::syntax::{Diagnostic, Span};

/// A longer power of constants is computed only if the program runs it.
const MOST_FOLDED_POWER_BITS: u64 = 1 << 12;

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
        Binary::IntPow => a.pow(b, MOST_FOLDED_POWER_BITS),
        Binary::RealPow | Binary::Root | Binary::Given(_) => None,
        Binary::And | Binary::Or | Binary::IntCompare(_) | Binary::Less | Binary::Greater => None,
        Binary::Add | Binary::Sub | Binary::Mul | Binary::Div | Binary::Min | Binary::Max | Binary::Pow => None,
    }
}

impl Checker<'_> {
    pub fn chain(&mut self, first: &Expr, links: &[(Operator, Span, Expr)]) -> Checked<Typed> {
        let mut left = self.infer(first)?;
        for (operator, sign, operand) in links {
            let right = self.infer(operand)?;
            let shared = match operator {
                Operator::Add => Some([Binary::IntAdd, Binary::Add]),
                Operator::Sub => Some([Binary::IntSub, Binary::Sub]),
                Operator::Mul => Some([Binary::IntMul, Binary::Mul]),
                _ => None,
            };
            if let Some(operations) = shared {
                if *operator == Operator::Mul
                    && common_type([&left, &right]) == Type::Z
                    && left.constant().or(right.constant()).is_none()
                {
                    self.extension(*sign, "a product of two integers that are not constant");
                }
                left = self.shared(operations, left, right)?;
                continue;
            }
            let (operation, operands) = match operator {
                Operator::Or => (Binary::Or, Type::K),
                Operator::And => (Binary::And, Type::K),
                Operator::Div => (Binary::IntDiv, Type::Z),
                Operator::Mod => (Binary::IntMod, Type::Z),
                _ => (Binary::Div, Type::R),
            };
            if matches!(operation, Binary::IntDiv | Binary::IntMod) {
                self.extension(*sign, "integer division");
            }
            let divides_integers = operation == Binary::Div && left.ty == Type::Z && right.ty == Type::Z;
            left = self.binary(operation, operands, left, right).map_err(|error| {
                let help = "`/` divides reals: write `a div b` for integers, or convert with `real(…)`";
                error.map(|error| if divides_integers { error.help(help) } else { error })
            })?;
        }
        Ok(left)
    }

    /// An operation that Z and R share, at the type where its operands meet.
    pub fn shared(
        &mut self,
        [on_integers, on_reals]: [Binary; 2],
        mut left: Typed,
        mut right: Typed,
    ) -> Checked<Typed> {
        if common_type([&left, &right]) == Type::Z {
            return self.binary(on_integers, Type::Z, left.preferring_integer(), right.preferring_integer());
        }
        let integers = left.integer_reading().zip(right.integer_reading());
        let as_integer = integers.and_then(|(left, right)| self.binary(on_integers, Type::Z, left, right).ok());
        Ok(Typed { as_integer: as_integer.map(|typed| typed.term), ..self.binary(on_reals, Type::R, left, right)? })
    }

    /// `x ^ y`. Its exponent is Z if it can be.
    pub fn power(&mut self, base: &Expr, exponent: &Expr, span: Span) -> Checked<Typed> {
        let mut base = self.infer(base)?;
        let exponent = self.infer(exponent)?.preferring_integer();
        if exponent.ty == Type::R {
            self.extension(exponent.span, "a real exponent");
            return Ok(Typed::new(
                Term::binary(Binary::RealPow, base.at(Type::R)?, exponent.term, span),
                Type::R,
                span,
            ));
        }
        let exponent = exponent.at(Type::Z)?;
        // Under `--strict` it is not folded, so that it can be refused where it is used.
        let is_strict = self.is_strict;
        let in_integers = |base: Typed| {
            let constant = if let Term::Constant(Value::Z(exponent)) = &exponent { Some(exponent) } else { None };
            let value =
                base.constant().zip(constant).filter(|_| !is_strict).and_then(|(a, b)| folded(Binary::IntPow, a, b));
            match value {
                Some(value) => Ok(Term::Constant(Value::Z(value))),
                None => base.at(Type::Z).map(|base| Term::binary(Binary::IntPow, base, exponent.clone(), span)),
            }
        };
        if base.must_be_integer() {
            return Ok(Typed::new(in_integers(base)?, Type::Z, span));
        }
        let as_integer = base.integer_reading().and_then(|base| in_integers(base).ok());
        Ok(Typed {
            as_integer,
            ..Typed::new(Term::binary(Binary::Pow, base.at(Type::R)?, exponent, span), Type::R, span)
        })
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
        let mut operand = self.infer(operand)?;
        let in_integers = |operand: Typed| match operand.constant() {
            Some(value) => {
                let value = if on_integers == Unary::IntNeg { value.neg() } else { value.abs() };
                Ok(Typed::integer(value, operand.is_flexible, span))
            }
            None => {
                operand.at(Type::Z).map(|term| Typed::new(Term::Unary(on_integers, term.into(), span), Type::Z, span))
            }
        };
        if common_type([&operand]) == Type::Z {
            return in_integers(operand);
        }
        let as_integer =
            operand.integer_reading().and_then(|operand| in_integers(operand).ok()).map(|typed| typed.term);
        Ok(Typed { as_integer, ..Typed::new(Term::Unary(on_reals, operand.at(Type::R)?.into(), span), Type::R, span) })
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
        let needs_integers = links.iter().any(|link| !matches!(link.0, Relation::Less | Relation::Greater));
        let ty =
            if needs_integers && operands.iter().all(Typed::may_be_integer) { Type::Z } else { common_type(&operands) };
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
