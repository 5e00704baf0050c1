//! The laws that relate several powers, exponentials or angles. Like all axioms, they take 0 to a negative power to be 0.

use super::theory::View;
use super::{Expr, Function, Kind, Test};
use crate::number::Rational;
use indexmap::{IndexMap, IndexSet};

/// Triples of terms are related only if there are at most so many of their kind.
const MOST_IN_TRIPLES: usize = 5;
const MOST_ANGLES: usize = 8;

fn call(function: Function, x: &Expr) -> Expr {
    Expr::apply(function, vec![x.clone()])
}

/// What `t`, which is `base` to the power `m`, is in the powers of the parts of that base.
pub(super) fn of_parts(t: &Expr, base: &Expr, m: &Expr) -> Option<Expr> {
    Some(match &base.kind {
        Kind::Apply(Function::Product, parts) => t.equals(&parts[0].power(m).times(&parts[1].power(m))),
        Kind::Apply(Function::Quotient, parts) => {
            parts[1].is(Test::Zero).or(&t.times(&parts[1].power(m)).equals(&parts[0].power(m)))
        }
        Kind::Apply(Function::Power, inner) => t.equals(&inner[0].power(&inner[1].times(m))),
        Kind::Apply(Function::Exp, inner) => t.equals(&call(Function::Exp, &inner[0].times(m))),
        Kind::Sum(constant, terms) if constant.is_zero() && terms.len() == 1 => {
            t.equals(&Expr::from(terms[0].0.clone()).power(m).times(&terms[0].1.power(m)))
        }
        Kind::Sum(constant, terms) if terms.is_empty() && *constant == Rational::MINUS_ONE => {
            t.equals(&m.is_even().cases(&1.into(), base))
        }
        Kind::Sum(constant, terms) if terms.is_empty() && constant.sign().is_lt() => {
            t.equals(&Expr::from(-1).power(m).times(&base.scaled(-1).power(m)))
        }
        _ => return None,
    })
}

/// f(x)·f(y) = f(x + y), among the exponentials of one base. With no base, f is `exp`.
fn addition(base: Option<&Expr>, terms: &[(Expr, Expr)], view: View) -> Vec<Expr> {
    let at = |x: &Expr| base.map_or_else(|| call(Function::Exp, x), |base| base.power(x));
    // Where a solver may find the exponents equal, though they are not written alike.
    let is_open =
        view != View::Linear && terms.len() <= MOST_IN_TRIPLES && base.is_none_or(|base| base.as_number().is_none());
    let mut facts = Vec::new();
    for (position, (s, x)) in terms.iter().enumerate() {
        for (t, y) in &terms[position..] {
            let are_natural = x.is(Test::NotNegative).and(&y.is(Test::NotNegative));
            let is_regular = base.map_or(true.into(), |base| base.is(Test::Zero).implies(&are_natural));
            let sum = x.plus(y);
            if at(&sum).linear().1.iter().any(|part| terms.iter().any(|term| term.0 == part.1)) {
                facts.push(is_regular.implies(&s.times(t).equals(&at(&sum))));
            }
            for (u, z) in terms.iter().filter(|(u, _)| is_open && u != s && u != t) {
                let Some(base) = base else {
                    facts.push(sum.equals(z).equals(&s.times(t).equals(u)));
                    continue;
                };
                facts.push(is_regular.and(&sum.equals(z)).implies(&s.times(t).equals(u)));
                facts.push(is_regular.and(&sum.plus(&1.into()).equals(z)).implies(&s.times(t).times(base).equals(u)));
            }
        }
    }
    facts
}

/// The order and the products of the powers with one exponent `m`, each after its base.
fn of_one_exponent(m: &Expr, terms: &[(Expr, Expr)]) -> Vec<Expr> {
    let mut facts = Vec::new();
    for (s, a) in terms {
        for (t, b) in terms.iter().filter(|(t, _)| t != s) {
            let is_below = Expr::all([a.is(Test::NotNegative), a.at_most(b), m.is(Test::NotNegative)]);
            facts.push(is_below.implies(&s.at_most(t)));
        }
        for (t, b) in terms {
            facts.extend(terms.iter().filter(|(_, c)| *c == a.times(b)).map(|(u, _)| s.times(t).equals(u)));
        }
    }
    facts
}

/// The sine and the cosine of an angle, exactly if it is a multiple of a right angle.
fn sine_and_cosine(angle: &Expr) -> [Expr; 2] {
    let (constant, terms) = angle.linear();
    let quarters = match &terms[..] {
        [] => Some(0),
        [(factor, x)] if matches!(x.kind, Kind::Apply(Function::Pi, _)) => {
            factor.add(factor).to_int().and_then(|k| k.to_i64())
        }
        _ => None,
    };
    match quarters.filter(|_| constant.is_zero()) {
        Some(quarters) => [quarters, quarters % 4 + 1].map(|k| [0, 1, 0, -1][k.rem_euclid(4) as usize].into()),
        None => [Function::Sin, Function::Cos].map(|function| call(function, angle)),
    }
}

/// The sine and cosine of each angle that is the sum of two others, or differs from one by right angles.
fn angle_sums(angles: &IndexSet<Expr>) -> Vec<Expr> {
    let mut facts = Vec::new();
    let mut relate = |z: &Expr, x: &Expr, y: &Expr| {
        let ([sin_x, cos_x], [sin_y, cos_y]) = (sine_and_cosine(x), sine_and_cosine(y));
        facts.push(call(Function::Sin, z).equals(&sin_x.times(&cos_y).plus(&cos_x.times(&sin_y))));
        facts.push(call(Function::Cos, z).equals(&cos_x.times(&cos_y).minus(&sin_x.times(&sin_y))));
        facts.extend(
            [(sin_x, cos_x), (sin_y, cos_y)].map(|(sin, cos)| sin.times(&sin).plus(&cos.times(&cos)).equals(&1.into())),
        );
    };
    let is_right = |angle: &Expr| sine_and_cosine(angle)[0].as_number().is_some();
    for z in angles {
        if is_right(z) {
            relate(z, z, &0.into());
        }
        for x in angles.iter().filter(|x| *x != z) {
            let y = z.minus(x);
            if angles.get_index_of(&y).is_some_and(|at| Some(at) >= angles.get_index_of(x)) || is_right(&y) {
                relate(z, x, &y);
            } else if is_right(&z.plus(x)) {
                relate(&z.plus(x), z, x);
                relate(&z.plus(x), &z.plus(x), &0.into());
            }
        }
    }
    facts
}

/// The laws among `terms`.
pub(super) fn among(terms: &[Expr], view: View) -> Vec<Expr> {
    let mut by_base = IndexMap::<Option<Expr>, Vec<_>>::new();
    let mut by_exponent = IndexMap::<Expr, Vec<_>>::new();
    let mut angles = IndexSet::new();
    for t in terms {
        match &t.kind {
            Kind::Apply(Function::Exp, x) => by_base.entry(None).or_default().push((t.clone(), x[0].clone())),
            Kind::Apply(Function::Power, parts) => {
                by_base.entry(Some(parts[0].clone())).or_default().push((t.clone(), parts[1].clone()));
                by_exponent.entry(parts[1].clone()).or_default().push((t.clone(), parts[0].clone()));
            }
            Kind::Apply(Function::Sin | Function::Cos, x) if angles.len() < MOST_ANGLES => {
                _ = angles.insert(x[0].clone())
            }
            _ => {}
        }
    }
    let mut facts: Vec<_> = by_base.iter().flat_map(|(base, terms)| addition(base.as_ref(), terms, view)).collect();
    let few = by_exponent.iter().filter(|(_, terms)| terms.len() <= MOST_IN_TRIPLES);
    facts.extend(few.flat_map(|(m, terms)| of_one_exponent(m, terms)));
    facts.extend(angle_sums(&angles));
    facts
}
