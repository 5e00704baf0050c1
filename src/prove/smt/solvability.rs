//! Whether formulas have a solution, as a question in a form that solvers decide.

use super::theory::{View, axioms};
use super::{Expr, Function, Kind, Occurrence, Sort};
use std::collections::HashMap;

/// A comparison with more case distinctions than this keeps them, since each one doubles it.
const MOST_CASES: usize = 5;

/// What must be so of the symbols `given` for `formulas` to hold at some values of all the other symbols and functions.
/// It is in plain arithmetic, and in two parts: what needs no quantifier, and the rest.
pub fn solvable(formulas: &[Expr], given: &[Expr]) -> [Expr; 2] {
    let formulas = [formulas, &axioms(formulas, View::Algebraic)].concat();
    let is_function = |node: &Expr| matches!(&node.kind, Kind::Apply(function, _) if *function != Function::Product);
    let mut replacements = HashMap::new();
    let mut bound = Vec::new();
    for node in Expr::below(&formulas).into_iter().filter(|node| node.open.is_empty()) {
        let is_unknown = match &node.kind {
            Kind::Symbol(..) => !given.contains(&node),
            Kind::Forall(..) => Expr::below([&node]).iter().any(|part| is_function(part) && !part.open.is_empty()),
            _ => is_function(&node),
        };
        if is_unknown {
            let variable = Expr::symbol("some", node.sort, Occurrence::Bound);
            bound.push(variable.clone());
            replacements.insert(node, variable);
        }
    }
    let conjuncts = formulas.iter().map(|formula| formula.replaced(&mut replacements)).flat_map(|formula| {
        if let Kind::And(conjuncts) = &formula.kind { conjuncts.clone() } else { vec![formula.clone()] }
    });
    let (plain, rest): (Vec<_>, Vec<_>) = conjuncts.partition(|conjunct| conjunct.open.is_empty());
    [Expr::all(plain), Expr::exists(bound, &Expr::all(rest))]
}

/// The same formulas with `(c ? a : b) < 0` as `c ? a < 0 : b < 0`. Z3 decides quantified real algebra only in that form.
pub(super) fn without_numeric_cases(formulas: &[Expr]) -> Vec<Expr> {
    let mut replacements = HashMap::new();
    for node in Expr::below(formulas) {
        if matches!(node.kind, Kind::Test(..)) && numeric_cases(&node).len() <= MOST_CASES {
            replacements.insert(node.clone(), split(&node));
        }
    }
    formulas.iter().map(|formula| formula.replaced(&mut replacements)).collect()
}

/// The case distinctions between numbers in `formula`, innermost first, but for those of a quantifier within it.
fn numeric_cases(formula: &Expr) -> Vec<Expr> {
    let is_in_scope = |node: &Expr| node.open.iter().all(|variable| formula.open.contains(variable));
    let is_numeric_case = |node: &Expr| matches!(node.kind, Kind::Cases(..)) && node.sort != Sort::Bool;
    Expr::below([formula]).into_iter().filter(|node| is_numeric_case(node) && is_in_scope(node)).collect()
}

fn split(formula: &Expr) -> Expr {
    let cases = numeric_cases(formula);
    let Some(innermost) = cases.first() else { return formula.clone() };
    let Kind::Cases(condition, a, b) = &innermost.kind else { return formula.clone() };
    let with = |value: &Expr| split(&formula.replaced(&mut [(innermost.clone(), value.clone())].into()));
    condition.and(&with(a)).or(&condition.not().and(&with(b)))
}
