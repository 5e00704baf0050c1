//! Every axiom is true of the real functions, at points that include the edges of its cases.

use super::theory::{View, axioms};
use super::{Expr, Function, Kind, Occurrence, Sort, Test};
use crate::number::Rational;
use rug::Float;
use rug::float::Constant;
use rug::ops::Pow;
use std::collections::HashMap;

const BITS: u32 = 512;

/// A number this small is a rounding error. The least true difference among the samples is far larger.
const NEGLIGIBLE: f64 = 1e-100;

/// What a function gives outside its domain. No axiom may depend on it.
const JUNK: i32 = -7;

const POINTS: usize = 200;

fn float(value: impl Into<f64>) -> Float {
    Float::with_val(BITS, value.into())
}

fn is_zero(x: &Float) -> bool {
    x.clone().abs() < NEGLIGIBLE
}

fn applied(function: &Function, operands: &[Float]) -> Float {
    let [x, y] = [0, 1].map(|at| operands.get(at).cloned().unwrap_or(float(0)));
    let quotient = || (x.clone() / y.clone().abs()).floor() * y.clone().signum();
    match function {
        Function::Quotient | Function::Div | Function::Mod if is_zero(&y) => float(JUNK),
        Function::Sqrt if x < 0 => float(JUNK),
        Function::Log if x <= 0 => float(JUNK),
        Function::ILog2 if is_zero(&x) => float(JUNK),
        // The axioms take 0 to a negative power to be 0. A program never gets that far.
        Function::Power if is_zero(&x) && y < 0 => float(0),
        Function::IntPower if y < 0 => float(JUNK),
        Function::Root if y < 1 || x < 0 && (y.clone() / 2u8).is_integer() => float(JUNK),
        Function::Product => x * y,
        Function::Quotient => x / y,
        Function::Div => quotient(),
        Function::Mod => x.clone() - quotient() * &y,
        Function::Power | Function::IntPower => x.pow(y),
        Function::Root => x.clone().abs().pow(y.recip()) * x.signum(),
        Function::Floor => x.floor(),
        Function::Series(_) => unreachable!("series have a test of their own"),
        Function::Sqrt => x.sqrt(),
        Function::Exp => x.exp(),
        Function::Log => x.ln(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Atan => x.atan(),
        Function::Pi => Float::with_val(BITS, Constant::Pi),
        Function::ILog2 => x.abs().log2().floor(),
        Function::Named(..) => x * 3 + 1,
    }
}

/// The value of `node` from those of its children, with 1 for true. A quantifier is tried at one instance.
fn value(node: &Expr, values: &HashMap<Expr, Float>) -> Float {
    let exact = |number: &crate::number::Rational| Float::with_val(BITS, &*number.to_big());
    let holds = |formula: &Expr| values[formula] == 1;
    let truth = |holds: bool| float(u8::from(holds));
    match &node.kind {
        Kind::Symbol(..) => values[node].clone(),
        Kind::Truth(value) => truth(*value),
        Kind::Sum(constant, terms) => terms.iter().fold(exact(constant), |sum, (c, x)| sum + exact(c) * &values[x]),
        Kind::Apply(function, operands) => {
            applied(function, &operands.iter().map(|operand| values[operand].clone()).collect::<Vec<_>>())
        }
        Kind::Test(Test::Zero, x) => truth(is_zero(&values[x])),
        Kind::Test(Test::Positive, x) => truth(!is_zero(&values[x]) && values[x] > 0),
        Kind::Test(Test::NotNegative, x) => truth(is_zero(&values[x]) || values[x] > 0),
        Kind::Not(operand) => truth(!holds(operand)),
        Kind::And(operands) => truth(operands.iter().all(holds)),
        Kind::Cases(condition, a, b) => values[if holds(condition) { a } else { b }].clone(),
        Kind::Forall(_, body) => values[body].clone(),
    }
}

/// Terms that between them call for every axiom. Only those of one group are related in pairs.
fn groups([x, y, bound]: &[Expr; 3], [m, n]: &[Expr; 2]) -> Vec<Vec<Expr>> {
    let of =
        |function: Function, operands: &[&Expr]| Expr::apply(function, operands.iter().copied().cloned().collect());
    let fraction = |num, den| Expr::from(crate::number::Rational::new(num, den));
    let mut groups = vec![
        vec![x.times(y), m.times(n), x.times(x), of(Function::Quotient, &[x, y]), of(Function::Quotient, &[y, x])],
        vec![of(Function::Div, &[m, n]), of(Function::Mod, &[n, m]), of(Function::Mod, &[m, &(-3).into()])],
        vec![of(Function::Sin, &[x]), of(Function::Cos, &[x]), of(Function::Sin, &[y]), of(Function::Pi, &[])],
    ];
    for base in [x.clone(), 2.into(), 1.into(), 0.into(), (-2).into(), fraction(1, 3), fraction(3, 2)] {
        groups
            .push([m.clone(), n.clone(), m.plus(n), m.scaled(-1), m.scaled(2)].map(|power| base.power(&power)).into());
    }
    for degree in [n.clone(), 3.into(), 4.into()] {
        groups.push([x, y, bound, &(-8).into()].map(|radicand| of(Function::Root, &[radicand, &degree])).into());
    }
    groups.push([m, &2.into(), &(-3).into(), &0.into()].map(|base| of(Function::IntPower, &[base, n])).into());
    let fraction_of = |x: &Expr| of(Function::Quotient, &[x, y]);
    let bases =
        [x.times(y), fraction_of(x), x.power(n), of(Function::Exp, &[x]), x.scaled(-3), (-1).into(), (-2).into()];
    groups.extend(bases.map(|base| vec![base.power(m), x.power(m), y.power(m)]));
    groups.push([2, 3, 6].map(|base| Expr::from(base).power(m)).into());
    let right = of(Function::Pi, &[]).scaled(Rational::new(1, 2));
    let angles =
        [x.clone(), y.clone(), x.plus(y), x.scaled(2), x.plus(&right), right.scaled(-2).minus(x), right.scaled(-3)];
    groups.push(angles.map(|angle| of(Function::Sin, &[&angle])).into());
    let named = Function::Named("f".into(), Sort::Real, [Sort::Real].into());
    use Function::{Atan, Cos, Exp, Floor, ILog2, Log, Sin, Sqrt};
    for function in [Sqrt, Exp, Log, Sin, Cos, Atan, ILog2, Floor, named] {
        let constants = [fraction(1, 3), fraction(-5, 2), 0.into(), 1.into(), 7.into()];
        let arguments = [x.clone(), y.clone(), x.plus(y), x.scaled(-1), bound.clone()].into_iter().chain(constants);
        groups.push(arguments.map(|argument| of(function.clone(), &[&argument])).collect());
    }
    groups
}

#[test]
fn every_axiom_is_true_at_sampled_points() {
    let reals = [
        Expr::fresh("x", Sort::Real),
        Expr::fresh("y", Sort::Real),
        Expr::symbol("bound", Sort::Real, Occurrence::Bound),
    ];
    let integers = ["m", "n"].map(|name| Expr::fresh(name, Sort::Int));
    let mut all = indexmap::IndexSet::new();
    for group in groups(&reals, &integers) {
        for view in [View::Linear, View::Algebraic, View::Exact] {
            all.extend(axioms(&group, view).into_iter().filter(|axiom| axiom.as_truth() != Some(true)));
        }
    }
    assert!(all.len() > 1000, "only {} axioms were stated", all.len());
    let nodes = Expr::below(&all);
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..POINTS {
        let mut values = HashMap::new();
        for symbol in &reals {
            let sample = match random.u8(..3) {
                0 => float(random.i32(-6..=6)) / 2,
                1 => Float::with_val(BITS, Constant::Pi) * random.i32(-10..=10) / 4,
                _ => float(random.i32(-512..=512)) / 64,
            };
            values.insert(symbol.clone(), sample);
        }
        for symbol in &integers {
            values.insert(symbol.clone(), float(random.i32(-7..=7)));
        }
        for node in &nodes {
            values.insert(node.clone(), value(node, &values));
        }
        let point = || reals.iter().chain(&integers).map(|symbol| values[symbol].to_f64()).collect::<Vec<_>>();
        for axiom in &all {
            assert!(values[axiom] == 1, "{axiom} is false where x, y, bound, m and n are {:?}", point());
        }
    }
}
