//! The elementary functions that are written in terms of `exp`, `log`, `sqrt`, `sin`, `cos` and `atan`.

use crate::ir::{Binary, Term, Unary, Value, Var};
use crate::number::{Real, Signs};
use crate::syntax::Span;

pub const DERIVED_FUNCTIONS: [&str; 9] = ["tan", "asin", "acos", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"];

/// One of [`DERIVED_FUNCTIONS`] at the value of `argument`. Outside its domain, that is its first fault.
pub fn derived(name: &str, argument: Var, span: Span) -> Term {
    let x = || Term::Variable(argument);
    let number = |value: i64| Term::Constant(Value::R(value.into()));
    let apply = |function, operand: Term| Term::Unary(function, operand.into(), span);
    let [plus, minus, times, over] = [Binary::Add, Binary::Sub, Binary::Mul, Binary::Div]
        .map(|operation| move |left, right| Term::binary(operation, left, right, span));
    let x_given = |signs, quantity| Term::binary(Binary::Given(signs), x(), quantity, span);
    let square = || times(x(), x());
    let arcsine = || {
        let rest = || minus(number(1), square());
        let half_tangent = over(x_given(Signs::NOT_NEGATIVE, rest()), plus(number(1), apply(Unary::Sqrt, rest())));
        times(number(2), apply(Unary::Atan, half_tangent))
    };
    let growing = || apply(Unary::Exp, x());
    let falling = || apply(Unary::Exp, apply(Unary::Neg, x()));
    match name {
        "tan" => over(apply(Unary::Sin, x_given(Signs::NOT_ZERO, apply(Unary::Cos, x()))), apply(Unary::Cos, x())),
        "asin" => arcsine(),
        "acos" => minus(over(Term::Constant(Value::R(Real::pi())), number(2)), arcsine()),
        "sinh" => over(minus(growing(), falling()), number(2)),
        "cosh" => over(plus(growing(), falling()), number(2)),
        "tanh" => minus(number(1), over(number(2), plus(apply(Unary::Exp, times(number(2), x())), number(1)))),
        "asinh" => apply(Unary::Log, plus(x(), apply(Unary::Sqrt, plus(square(), number(1))))),
        "acosh" => {
            let root = apply(Unary::Sqrt, minus(square(), number(1)));
            apply(Unary::Log, plus(x_given(Signs::NOT_NEGATIVE, minus(x(), number(1))), root))
        }
        "atanh" => {
            let above = plus(number(1), x_given(Signs::POSITIVE, minus(number(1), square())));
            over(minus(apply(Unary::Log, above), apply(Unary::Log, minus(number(1), x()))), number(2))
        }
        _ => unreachable!("`{name}` is not a derived function"),
    }
}
