//! Expressions in ERC's own notation, for people to read.

use super::{Expr, Function, Kind, Sort, Test};
use crate::number::Rational;
use std::fmt;

/// The deepest expression that is written out.
const MOST_DEPTH: usize = 8;

fn operand(expr: &Expr) -> String {
    let is_plain = match &expr.kind {
        Kind::Sum(constant, terms) => terms.is_empty() && constant.sign().is_ge() && constant.to_int().is_some(),
        Kind::Apply(Function::Product | Function::Quotient | Function::Div | Function::Mod, _) => false,
        kind => !matches!(kind, Kind::And(_) | Kind::Forall(..)),
    };
    if is_plain { expr.to_string() } else { format!("({expr})") }
}

/// `x` where a value of this sort is needed. ERC converts no integer by itself, but for a constant.
fn converted(x: &Expr, sort: Sort) -> Expr {
    if x.sort == Sort::Int && sort == Sort::Real && x.as_number().is_none() {
        Expr::apply(Function::Named("real".into(), Sort::Real, [Sort::Int].into()), vec![x.clone()])
    } else {
        x.clone()
    }
}

fn write_sum(f: &mut fmt::Formatter<'_>, constant: &Rational, terms: &[(Rational, Expr)], sort: Sort) -> fmt::Result {
    let multiple = |(coefficient, x): &(Rational, Expr)| {
        let x = &converted(x, sort);
        let size = coefficient.abs();
        (
            coefficient.sign().is_lt(),
            if size == Rational::ONE { x.to_string() } else { format!("{size} * {}", operand(x)) },
        )
    };
    let constant =
        (!constant.is_zero() || terms.is_empty()).then(|| (constant.sign().is_lt(), constant.abs().to_string()));
    let mut parts: Vec<_> = terms.iter().map(multiple).chain(constant).collect();
    if let Some(first_added) = parts.iter().position(|part| !part.0) {
        parts[..=first_added].rotate_right(1);
    }
    parts.iter().enumerate().try_for_each(|(position, (is_subtracted, text))| {
        write!(f, "{}{text}", [["", "-"], [" + ", " - "]][position.min(1)][usize::from(*is_subtracted)])
    })
}

/// Writes `x ⋈ 0` with what is subtracted moved to the other side.
fn write_test(f: &mut fmt::Formatter<'_>, sign: &str, x: &Expr) -> fmt::Result {
    let (constant, terms) = x.linear();
    let added = Expr::sum(constant.clone().max(Rational::ZERO), terms.into_iter().filter(|term| term.0.sign().is_gt()));
    let [left, right] = [added.minus(x), added].map(|side| converted(&side, x.sort));
    if sign.starts_with('<') || right.as_number().is_some() {
        write!(f, "{left} {sign} {right}")
    } else {
        write!(f, "{right} {sign} {left}")
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |parts: &mut dyn Iterator<Item = String>, between| parts.collect::<Vec<_>>().join(between);
        match &self.kind {
            _ if self.depth > MOST_DEPTH => f.write_str("…"),
            Kind::Truth(value) => value.fmt(f),
            Kind::Symbol(name, ..) => name.fmt(f),
            Kind::Sum(constant, terms) => write_sum(f, constant, terms, self.sort),
            Kind::Apply(Function::Series(pattern), operands) => {
                let name = format!("{:?}", pattern.accumulation).to_lowercase();
                let index = Expr::named(&format!("i{}", "'".repeat(pattern.nesting())), Sort::Int);
                write!(f, "{name}({index} in {}..{}. {})", operands[0], operands[1], pattern.term(&index, operands))
            }
            Kind::Apply(function, operands) => {
                let (name, is_infix) = match function {
                    Function::Product => (" * ".to_owned(), true),
                    Function::Quotient => (" / ".to_owned(), true),
                    Function::Div => (" div ".to_owned(), true),
                    Function::Mod => (" mod ".to_owned(), true),
                    Function::Power | Function::IntPower => ("^".to_owned(), true),
                    Function::Named(name, ..) => (name.to_string(), false),
                    other => (format!("{other:?}").to_lowercase(), false),
                };
                let sort_at = |at| match function {
                    Function::Power | Function::Root if at == 1 => Sort::Int,
                    Function::Named(_, _, sorts) => sorts[at],
                    Function::ILog2 | Function::Floor => Sort::Real,
                    _ => self.sort,
                };
                let operands: Vec<_> = operands.iter().enumerate().map(|(at, x)| converted(x, sort_at(at))).collect();
                match is_infix {
                    true => f.write_str(&operands.iter().map(operand).collect::<Vec<_>>().join(&name)),
                    false => write!(f, "{name}({})", joined(&mut operands.iter().map(Expr::to_string), ", ")),
                }
            }
            Kind::Test(Test::Positive, x) => write_test(f, "<", x),
            Kind::Test(Test::NotNegative, x) => write_test(f, "<=", x),
            Kind::Test(Test::Zero, x) => write_test(f, "=", x),
            Kind::Not(negated) => match &negated.kind {
                Kind::Test(Test::Zero, x) => write_test(f, "!=", x),
                Kind::And(operands) => {
                    write!(f, "({})", joined(&mut operands.iter().map(|operand| operand.not().to_string()), " or "))
                }
                _ => write!(f, "not {}", operand(negated)),
            },
            Kind::And(operands) => f.write_str(&joined(&mut operands.iter().map(Expr::to_string), " and ")),
            Kind::Cases(_, a, _) if *self == a.abs() => write!(f, "abs({a})"),
            Kind::Cases(_, a, b) if *self == Expr::max(b, a) => write!(f, "max({b}, {a})"),
            Kind::Cases(_, a, b) if *self == Expr::min(a, b) => write!(f, "min({a}, {b})"),
            Kind::Cases(condition, a, b) => {
                write!(f, "({condition} ? {} : {})", converted(a, self.sort), converted(b, self.sort))
            }
            Kind::Forall(bound, body) => {
                write!(f, "forall {}. {body}", joined(&mut bound.iter().map(Expr::to_string), ", "))
            }
        }
    }
}
