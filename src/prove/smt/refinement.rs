//! Integers and real algebra together. Each knows only its own part, and what one proposes, the other tests.

use super::curves::Curve;
use super::powers::Powers;
use super::process::{Satisfiability, Setup, Solver};
use super::solver::{QUICK_WORK, shortened};
use super::theory::{View, axioms_of, is_nonlinear};
use super::work::{Allowance, Work};
use super::{Expr, Function, Kind, Model, Sort};
use crate::number::Rational;
use indexmap::IndexSet;
use std::collections::{HashMap, HashSet};

/// `exp`, `sin` and the like are refined only so often, since a tie would go on for ever.
const MOST_CURVE_ROUNDS: usize = 40;

/// So many rounds look for a refutation, before the first looks for a model among small exponents.
const FIRST_OPEN_ROUNDS: usize = 24;

/// The formulas are split into at most so many cases.
const MOST_CASES: usize = 400;

/// No one case gets more than this part of the work.
const CASE_PARTS: Work = 10;

fn is_linear(formulas: &[Expr]) -> bool {
    !Expr::below(formulas).iter().any(is_nonlinear)
}

/// Whether `x` has no product of unknowns, but perhaps within what a function such as `ilog2` is applied to.
fn is_linear_in_its_terms(x: &Expr) -> bool {
    let mut seen = HashSet::new();
    let mut pending = vec![x];
    while let Some(node) = pending.pop() {
        match &node.kind {
            _ if is_nonlinear(node) => return false,
            _ if !seen.insert(node.id) => {}
            Kind::Sum(..) | Kind::Apply(Function::Div | Function::Mod, _) => pending.extend(node.kind.children()),
            Kind::Cases(_, a, b) => pending.extend([a, b]),
            _ => {}
        }
    }
    true
}

/// The comparisons in `roots` that linear integer arithmetic decides, and the conditions that pick one of two integers.
fn integer_atoms<'e>(roots: impl IntoIterator<Item = &'e Expr>) -> IndexSet<Expr> {
    let atom = |node: Expr| match &node.kind {
        Kind::Test(_, x) if x.sort == Sort::Int && is_linear_in_its_terms(x) => Some(node.clone()),
        Kind::Cases(condition, ..) if node.sort == Sort::Int => Some(condition.clone()),
        _ => None,
    };
    Expr::below(roots).into_iter().filter(|node| node.open.is_empty()).filter_map(atom).collect()
}

/// Each atom or its negation, as `model` has it.
fn literals<'e>(atoms: impl IntoIterator<Item = &'e Expr>, model: &[Option<Rational>]) -> Option<Vec<Expr>> {
    let literal = |(atom, value): (&Expr, &Option<Rational>)| {
        Some(if value.as_ref()?.is_zero() { atom.not() } else { atom.clone() })
    };
    atoms.into_iter().zip(model).map(literal).collect()
}

/// Whether a model that keeps all lemmas is a true one: the formulas are in the decided fragment.
fn is_decided(formulas: &[Expr]) -> bool {
    Expr::below(formulas).iter().all(|node| {
        let is_integer = |x: &&Expr| x.sort == Sort::Int && x.as_number().is_none();
        match &node.kind {
            Kind::Apply(Function::Power, _) => Powers::base_of(node).is_some(),
            Kind::Apply(Function::Div | Function::Mod, _) => !is_nonlinear(node),
            Kind::Apply(Function::Product | Function::Quotient | Function::Sqrt | Function::ILog2, operands) => {
                !operands.iter().any(|x| is_integer(&x))
            }
            Kind::Apply(..) => false,
            Kind::Sum(..) | Kind::Cases(..) if node.sort == Sort::Real => !node.kind.children().iter().any(is_integer),
            _ => true,
        }
    })
}

/// The exponents that the search is confined to, in turn with none, so that it finds a model if there is one.
struct Confinement {
    radius: i64,
    open_rounds: usize,
}

impl Solver<'_> {
    /// Decides `formulas`, by learning lemmas about their powers and curves until a model keeps them all, or none is left.
    pub(super) fn refine(&mut self, formulas: &[Expr], wanted: &[Expr], work: Work) -> Option<Satisfiability> {
        let allowance = self.meter.allow(work);
        let mut known = [formulas, &axioms_of(formulas, View::Algebraic, |t| Powers::base_of(t).is_none())].concat();
        let powers = Powers::in_formulas(&known);
        let curves = Curve::in_formulas(&known);
        known.extend(powers.iter().flat_map(Powers::signs));
        let watched = powers.iter().flat_map(Powers::watched).chain(curves.iter().flat_map(Curve::watched));
        let watched: Vec<_> = wanted.iter().cloned().chain(watched).collect();
        let mut confinement = Confinement { radius: 8, open_rounds: FIRST_OPEN_ROUNDS };
        for round in (0..).take_while(|_| !allowance.is_spent()) {
            let is_confined = confinement.open_rounds == 0 && !powers.is_empty();
            let bounds =
                Expr::all(powers.iter().filter(|_| is_confined).map(|powers| powers.within(confinement.radius)));
            let Satisfiability::Sat(mut model) = self.joint_model(&mut known, &bounds, &watched, &allowance)? else {
                if !is_confined {
                    return Some(Satisfiability::Unsat);
                }
                confinement = Confinement { radius: 2 * confinement.radius, open_rounds: round };
                continue;
            };
            confinement.open_rounds = confinement.open_rounds.saturating_sub(1);
            let values = watched.iter().cloned().zip(model.iter().cloned()).skip(wanted.len());
            let values = values.map(|(expr, value)| Some((expr, value?))).collect::<Option<HashMap<_, _>>>()?;
            let count = known.len();
            known.extend(powers.iter().flat_map(|powers| powers.broken_lemmas(&values, round, &self.meter)));
            known.extend(
                curves.iter().filter(|_| round < MOST_CURVE_ROUNDS).flat_map(|curve| curve.broken_lemmas(&values)),
            );
            if known.len() == count {
                // A power that is too long to check may have been left with a wrong value.
                self.is_model_exact = is_decided(formulas) && powers.iter().all(|powers| powers.are_short(&values));
                model.truncate(wanted.len());
                return Some(Satisfiability::Sat(model));
            }
        }
        None
    }

    /// A model of `known` and `bounds`. Real algebra proposes one, and what the integers have against it goes into `known`.
    fn joint_model(
        &mut self,
        known: &mut Vec<Expr>,
        bounds: &Expr,
        wanted: &[Expr],
        allowance: &Allowance,
    ) -> Option<Satisfiability> {
        while !allowance.is_spent() {
            let formulas = [&known[..], std::slice::from_ref(bounds)].concat();
            if is_linear(&formulas) {
                return self.decide_quickly(&formulas, wanted);
            }
            let atoms = integer_atoms(&formulas);

            let asked: Vec<_> = atoms.iter().chain(wanted).cloned().collect();
            let Satisfiability::Sat(proposed) =
                self.decide(&formulas, &asked, View::Algebraic, allowance.left(), Setup::Fresh)?
            else {
                return Some(Satisfiability::Unsat);
            };
            let literals = literals(&atoms, &proposed)?;
            if let Satisfiability::Sat(integers) = self.decide_quickly(&literals, wanted)? {
                let values = wanted.iter().zip(integers).zip(&proposed[atoms.len()..]);
                let pick = |((expr, integer), real): ((&Expr, _), &Option<_>)| {
                    if expr.sort == Sort::Int { integer } else { real.clone() }
                };
                return Some(Satisfiability::Sat(values.map(pick).collect::<Model>()));
            }
            let conflict =
                shortened(literals, |fewer| matches!(self.decide_quickly(fewer, &[]), Some(Satisfiability::Unsat)));
            known.push(Expr::all(conflict).not());
        }
        None
    }

    /// Whether real algebra refutes `formulas` for each way in which integers may pick among reals, as an index does.
    pub(super) fn refutes_case_by_case(&mut self, formulas: &[Expr], work: Work) -> bool {
        let nodes = Expr::below(formulas);
        let conditions = nodes.iter().filter_map(|node| match &node.kind {
            Kind::Cases(condition, ..) if node.sort == Sort::Real => Some(condition),
            _ => None,
        });
        let compares_integers = |atom: &Expr| matches!(&atom.kind, Kind::Test(_, x) if x.sort == Sort::Int);
        let atoms: Vec<_> = integer_atoms(conditions).into_iter().filter(compares_integers).collect();
        if atoms.is_empty() || is_linear(formulas) {
            return false;
        }
        let allowance = self.meter.allow(work);
        // The cases are proposed with no regard to reals.
        let compares_reals = |node: &&Expr| matches!(&node.kind, Kind::Test(_, x) if x.sort == Sort::Real);
        let mut opaque =
            nodes.iter().filter(compares_reals).map(|node| (node.clone(), Expr::fresh("opaque", Sort::Bool))).collect();
        let skeleton: Vec<_> = formulas.iter().map(|formula| formula.replaced(&mut opaque)).collect();
        let Some(cases) = self.all_cases(&skeleton, &atoms, MOST_CASES, QUICK_WORK) else { return false };
        let mut scripts = Vec::new();
        let is_refuted = cases.iter().all(|model| {
            let Some(case) = literals(&atoms, model).filter(|_| !allowance.is_spent()) else { return false };
            let truths =
                case.iter().flat_map(|literal| [(literal.clone(), true.into()), (literal.not(), false.into())]);
            let mut truths = truths.collect();
            let simpler: Vec<_> = formulas.iter().map(|formula| formula.replaced(&mut truths)).chain(case).collect();
            let answer = self.attempt(&simpler, &[], View::Algebraic, work / CASE_PARTS);
            scripts.push(std::mem::take(&mut self.last_decided));
            matches!(answer, Some(Satisfiability::Unsat))
        });
        if !scripts.is_empty() {
            self.last_decided = scripts.join("(reset)\n");
        }
        is_refuted
    }
}
