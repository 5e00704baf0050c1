//! What the solver is told of the functions that it does not know.
//!
//! Every axiom is true of the real function, and is stated only for the terms that occur. So a proof is always right,
//! while a model may give a function values that it does not have.

use super::curves::enclosure;
use super::{Expr, Function, Kind, Sort, Test, laws, series};
use crate::number::Rational;
use std::collections::HashMap;

/// At most this many terms of one function are related in pairs.
const MOST_PAIRED: usize = 24;

/// A function at a constant is enclosed to so many bits, since longer fractions slow the solver down.
const ENCLOSURE_BITS: u32 = 40;

/// Powers of a constant are tabulated only if it is shorter than this, so that the table stays short.
const SHORT_BASE_BITS: u64 = 64;

/// An axiom may bring in new terms, as that of `log` brings in `exp`. They are followed so many times.
const AXIOM_GENERATIONS: usize = 3;

/// How much of arithmetic the solver gets to see. Each view only forgets, so what it proves is so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    /// Products of unknowns are opaque, but for some linear facts about them.
    Linear,
    /// Integers are reals, and functions and quantified formulas are opaque: pure real algebra, which is decidable.
    Algebraic,
    Exact,
}

pub(super) fn is_nonlinear(node: &Expr) -> bool {
    match &node.kind {
        Kind::Apply(Function::Product | Function::Quotient | Function::Sqrt, _) => true,
        Kind::Apply(Function::Div | Function::Mod, operands) => operands[1].as_number().is_none(),
        _ => false,
    }
}

fn call(function: Function, x: &Expr) -> Expr {
    Expr::apply(function, vec![x.clone()])
}

/// Fractions on either side of a transcendental function at a fraction.
fn enclosed(t: &Expr, function: &Function, x: Option<&Rational>) -> Option<Expr> {
    let x = if *function == Function::Pi { &Rational::ZERO } else { x? };
    let (lo, hi) = enclosure(function, x, ENCLOSURE_BITS)?;
    Some(Expr::from(lo).at_most(t).and(&t.at_most(&hi.into())))
}

/// Linear facts about `t = a·b`.
fn product_facts(t: &Expr, a: &Expr, b: &Expr) -> Vec<Expr> {
    let sign = |x: &Expr, sign: i64| x.scaled(sign).is(Test::Positive);
    let tested = |test, x: Expr| Expr::node(Kind::Test(test, x));
    let mut facts = vec![tested(Test::Zero, t.clone()).equals(&a.is(Test::Zero).or(&b.is(Test::Zero)))];
    facts.push(
        tested(Test::Positive, t.clone()).equals(&sign(a, 1).and(&sign(b, 1)).or(&sign(a, -1).and(&sign(b, -1)))),
    );
    // (a − i)·(b − j) has the sign that its factors give it.
    for (i, j) in [(1, 0), (0, 1), (-1, 0), (0, -1), (2, 0), (0, 2), (-2, 0), (0, -2), (1, 1), (2, 2)] {
        let x = a.minus(&i.into());
        let y = b.minus(&j.into());
        let shifted = t.minus(&a.scaled(j)).minus(&b.scaled(i)).plus(&(i * j).into());
        for (s, r) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
            let premise = x.scaled(s).is(Test::NotNegative).and(&y.scaled(r).is(Test::NotNegative));
            facts.push(premise.implies(&shifted.scaled(s * r).is(Test::NotNegative)));
        }
    }
    facts
}

fn power_facts(t: &Expr, base: &Expr, m: &Expr) -> Vec<Expr> {
    let zero = Expr::from(0);
    let one = Expr::from(1);
    let mut facts = vec![
        zero.less(base).implies(&zero.less(t)),
        m.equals(&zero).implies(&t.equals(&one)),
        m.equals(&one).implies(&t.equals(base)),
    ];
    let Some((b, inverse)) = base
        .as_number()
        .filter(|b| b.sign().is_gt() && b.bits() < SHORT_BASE_BITS)
        .and_then(|b| Some((b, b.inverse()?)))
    else {
        facts.push(base.equals(&zero).not().implies(&t.equals(&zero).not()));
        facts.push(m.is_even().implies(&zero.at_most(t)));
        facts.extend(laws::of_parts(t, base, m));
        facts.push(base.equals(&zero).and(&zero.less(m)).implies(&t.equals(&zero)));
        facts.push(base.abs().at_most(&one).and(&zero.at_most(m)).implies(&t.abs().at_most(&one)));
        facts.push(one.at_most(base).and(&zero.at_most(m)).implies(&one.at_most(t)));
        return facts;
    };
    // With g > 1 and t = g^n, each value near n = 0 is known, and Bernoulli's inequality bounds t far from it.
    let (g, n) = if *b >= Rational::ONE { (b.clone(), m.clone()) } else { (inverse, m.scaled(-1)) };
    for k in -4..=4 {
        let value = Expr::from(g.clone()).power(&k.into());
        facts.extend([
            n.at_most(&k.into()).implies(&t.at_most(&value)),
            Expr::from(k).at_most(&n).implies(&value.at_most(t)),
        ]);
    }
    facts.push(one.plus(&n.scaled(g.sub(&Rational::ONE))).at_most(t));
    facts
}

/// Whether `x` has a real `n`-th root.
pub fn has_root(x: &Expr, n: &Expr) -> Expr {
    n.is(Test::Positive).and(&n.is_even().implies(&x.is(Test::NotNegative)))
}

fn root_facts(t: &Expr, x: &Expr, n: &Expr) -> Vec<Expr> {
    let mut facts = vec![t.power(n).equals(x)];
    // A root lies on the same side of -1, 0 and 1 as its radicand.
    for point in [-1, 0, 1].map(Expr::from) {
        facts.extend([t.less(&point).equals(&x.less(&point)), point.less(t).equals(&point.less(x))]);
    }
    facts.push(Expr::from(1).at_most(x).implies(&t.at_most(x)));
    facts.iter().map(|fact| has_root(x, n).implies(fact)).collect()
}

/// The axioms for one term `t`.
fn facts_of(t: &Expr, function: &Function, operands: &[Expr], view: View) -> Vec<Expr> {
    let zero = Expr::from(0);
    let one = Expr::from(1);
    let pi = || Expr::apply(Function::Pi, Vec::new());
    let x = operands.first().unwrap_or(t);
    let y = operands.last().unwrap_or(t);
    let between = |lo: &Expr, x: &Expr, hi: &Expr| lo.less(x).and(&x.less(hi));
    let is_defined = y.equals(&zero).not();
    let mut facts = match function {
        Function::Product if view == View::Linear => product_facts(t, x, y),
        Function::Quotient if view != View::Exact => vec![is_defined.implies(&t.times(y).equals(x))],
        Function::Div | Function::Mod if view == View::Algebraic || view == View::Linear && is_nonlinear(t) => {
            let [quotient, rest] = [Function::Div, Function::Mod].map(|part| Expr::apply(part, operands.to_vec()));
            vec![is_defined.implies(&Expr::all([
                quotient.times(y).plus(&rest).equals(x),
                zero.at_most(&rest),
                rest.plus(&one).at_most(&y.abs()),
            ]))]
        }
        Function::Power => power_facts(t, x, y),
        Function::IntPower => {
            let mut facts = vec![zero.at_most(y).implies(&t.equals(&x.power(y)))];
            if x.as_number().is_some_and(|base| !base.is_zero()) {
                facts
                    .push(zero.less(y).implies(&Expr::apply(Function::Mod, vec![t.clone(), x.clone()]).is(Test::Zero)));
            }
            facts
        }
        Function::Root => root_facts(t, x, y),
        Function::Floor => vec![t.at_most(x), x.less(&t.plus(&one))],
        Function::Sqrt => vec![zero.at_most(x).implies(&zero.at_most(t).and(&t.times(t).equals(x)))],
        Function::ILog2 => {
            let power = Expr::from(2).power(t);
            vec![is_defined.implies(&power.at_most(&x.abs()).and(&x.abs().less(&power.scaled(2))))]
        }
        Function::Exp => vec![
            zero.less(t),
            x.plus(&one).at_most(t),
            x.less(&zero).equals(&t.less(&one)),
            x.equals(&zero).equals(&t.equals(&one)),
        ],
        Function::Log => vec![zero.less(x).implies(&call(Function::Exp, t).equals(x))],
        Function::Sin => vec![
            t.abs().at_most(&one),
            t.abs().at_most(&x.abs()),
            x.abs().equals(&pi()).implies(&t.equals(&zero)),
            between(&zero, x, &pi()).or(&between(&pi().scaled(-2), x, &pi().scaled(-1))).implies(&zero.less(t)),
            between(&pi(), x, &pi().scaled(2)).or(&between(&pi().scaled(-1), x, &zero)).implies(&t.less(&zero)),
        ],
        Function::Cos => vec![
            t.abs().at_most(&one),
            one.minus(&x.abs()).at_most(t),
            x.abs().scaled(2).less(&pi()).implies(&zero.less(t)),
        ],
        Function::Atan => vec![
            t.abs().scaled(2).less(&pi()),
            t.abs().at_most(&x.abs()),
            zero.less(x).equals(&zero.less(t)),
            x.less(&zero).equals(&t.less(&zero)),
        ],
        _ => Vec::new(),
    };
    facts.extend(enclosed(t, function, x.as_number()));
    facts
}

/// The axioms that relate two terms.
fn facts_between(s: &Expr, t: &Expr, view: View) -> Vec<Expr> {
    let (Kind::Apply(f, xs), Kind::Apply(g, ys)) = (&s.kind, &t.kind) else { return Vec::new() };
    let mut facts = Vec::new();
    if f == g && view == View::Algebraic && *f != Function::Product {
        facts.push(Expr::all(xs.iter().zip(ys).map(|(x, y)| x.equals(y))).implies(&s.equals(t)));
    }
    match (f, g, &xs[..], &ys[..]) {
        (Function::Power, Function::Power, [base, m], [other, n]) if base == other => {
            let is_regular = |m: &Expr| base.is(Test::Zero).not().or(&m.is(Test::NotNegative));
            for (s, m, t, n) in [(s, m, t, n), (t, n, s, m)] {
                let next = s.times(base);
                facts.push(m.plus(&1.into()).equals(n).and(&is_regular(m)).implies(&next.equals(t)));
                facts.push(Expr::from(1).at_most(base).and(&m.less(n)).implies(&next.at_most(t)));
                facts.push(
                    base.is(Test::Positive).and(&base.at_most(&1.into())).and(&m.less(n)).implies(&t.at_most(&next)),
                );
            }
            if m.plus(n) == 0.into() {
                facts.push(base.is(Test::Zero).or(&s.times(t).equals(&1.into())));
            }
        }
        (Function::Exp, Function::Exp, [x], [y]) | (Function::Atan, Function::Atan, [x], [y]) => {
            facts.extend([x.less(y).equals(&s.less(t)), y.less(x).equals(&t.less(s))]);
            if *f == Function::Exp && x.plus(y) == 0.into() {
                facts.push(s.times(t).equals(&1.into()));
            }
        }
        (Function::Root, Function::Root, [x, n], [y, other]) if n == other => {
            let are_in_order = x.less(y).equals(&s.less(t)).and(&y.less(x).equals(&t.less(s)));
            facts.push(has_root(x, n).and(&has_root(y, n)).implies(&are_in_order));
        }
        (Function::Sin, Function::Cos, [x], [y]) | (Function::Cos, Function::Sin, [x], [y]) if x == y => {
            facts.push(s.times(s).plus(&t.times(t)).equals(&1.into()));
        }
        _ => {}
    }
    facts
}

/// The axioms for the terms of `formulas`, and for the terms that those axioms bring in.
pub(super) fn axioms(formulas: &[Expr], view: View) -> Vec<Expr> {
    axioms_of(formulas, view, |_| true)
}

/// The same, for only the terms that are `wanted`.
pub(super) fn axioms_of(formulas: &[Expr], view: View, wanted: impl Fn(&Expr) -> bool) -> Vec<Expr> {
    let mut axioms = series::axioms(formulas);
    let mut done = indexmap::IndexSet::new();
    for _ in 0..AXIOM_GENERATIONS {
        for t in Expr::below(formulas.iter().chain(&axioms)) {
            if let Kind::Apply(function, operands) = &t.kind
                && (t.open.is_empty()
                    || view != View::Algebraic
                        && matches!(
                            function,
                            Function::Exp
                                | Function::Sin
                                | Function::Cos
                                | Function::Sqrt
                                | Function::Root
                                | Function::IntPower
                        ))
                && wanted(&t)
                && done.insert(t.clone())
            {
                axioms.extend(facts_of(&t, function, operands, view).iter().map(Expr::closed));
            }
        }
    }
    let closed = done.into_iter().filter(|t| t.open.is_empty() && !matches!(t.kind, Kind::Apply(Function::Product, _)));
    let (named, known): (Vec<_>, Vec<_>) = closed.partition(|t| matches!(t.kind, Kind::Apply(Function::Named(..), _)));
    for mut terms in [named, known] {
        terms.truncate(MOST_PAIRED);
        for (at, s) in terms.iter().enumerate() {
            axioms.extend(terms[at + 1..].iter().flat_map(|t| facts_between(s, t, view)));
        }
        axioms.extend(laws::among(&terms, view));
    }
    axioms
}

/// What is left of `x` being an integer, where it is put to this `test`: nothing lies between 0 and its neighbours.
fn gap(test: Test, x: &Expr) -> Expr {
    let [is_above, is_below] = [1, -1].map(|sign| Expr::from(1).at_most(&x.scaled(sign)));
    match test {
        Test::Zero => Expr::any([x.is(test), is_above, is_below]),
        Test::Positive => is_above.or(&x.at_most(&0.into())),
        Test::NotNegative => x.is(test).or(&is_below),
    }
}

/// Each of `exprs` in pure real algebra, and after them some facts that are true there.
pub fn algebraic(exprs: &[Expr]) -> Vec<Expr> {
    let mut replacements = HashMap::new();
    let mut gaps = indexmap::IndexSet::new();
    for node in Expr::below(exprs).into_iter().filter(|node| node.open.is_empty()) {
        match &node.kind {
            Kind::Apply(Function::Product, _) => {}
            Kind::Symbol(.., Sort::Int, _) | Kind::Apply(..) | Kind::Forall(..) => {
                let opaque = Expr::fresh("opaque", if node.sort == Sort::Bool { Sort::Bool } else { Sort::Real });
                replacements.insert(node, opaque);
            }
            Kind::Test(test, x) if x.sort == Sort::Int => _ = gaps.insert(gap(*test, &x.replaced(&mut replacements))),
            _ => {}
        }
    }
    exprs.iter().map(|expr| expr.replaced(&mut replacements)).chain(gaps).collect()
}
