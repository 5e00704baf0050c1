//! Fitting a ranking, and asking the solver for a round that it does not rank, until there is none.

use super::fitting::{Fitter, Sample};
use super::function::Ranking;
use crate::number::Rational;
use crate::prove::smt::{Allowance, Expr, Function, Kind, Satisfiability, Solver, SolverEffort, Sort, Test};
use indexmap::IndexSet;
use std::collections::HashMap;

/// The forms to fit grow with a power of the number of features, so each kind of feature has a limit.
const MOST_FEATURES: usize = 22;
const MOST_PLAIN: usize = 13;
const MOST_SIZES: usize = 6;
const MOST_STEERING: usize = 2;

/// Extremes are taken of each of the first few moving features with each of the next few.
const MOST_FIRST_OPERANDS: usize = 3;
const MOST_SECOND_OPERANDS: usize = 2;

/// Each form is fitted once in each unit.
const MOST_UNITS: usize = 4;

/// The rounds of a loop, or the calls of a recursion.
#[derive(Clone)]
pub struct Steps {
    /// The numbers to build a ranking from, over the variables' names.
    pub features: Vec<Expr>,
    /// Further quantities that may serve as a step.
    pub scales: Vec<Expr>,
    /// What each name stands for before a step, and after it.
    pub before: HashMap<Expr, Expr>,
    pub after: HashMap<Expr, Expr>,
    /// What is known of any step.
    pub formulas: Vec<Expr>,
}

/// What each name stands for at the head of a round, and at its end.
struct Change {
    before: HashMap<Expr, Expr>,
    after: HashMap<Expr, Expr>,
}

impl Change {
    fn leaves_alone(&mut self, quantity: &Expr) -> bool {
        quantity.replaced(&mut self.before) == quantity.replaced(&mut self.after)
    }

    fn is_ranked_by(&mut self, ranking: &Ranking) -> Expr {
        ranking.ranks(&mut self.before, &mut self.after)
    }
}

/// 1, and other positive quantities that the loop leaves alone, such as 2^p.
fn units(Steps { features, scales, formulas, .. }: &Steps, change: &mut Change, solver: &mut Solver) -> Vec<Expr> {
    let powers = Expr::below(features).into_iter().filter(|node| matches!(node.kind, Kind::Apply(Function::Power, _)));
    let has_reals = features.iter().any(|feature| feature.sort == Sort::Real);
    let candidates: IndexSet<_> = powers
        .chain(features.iter().chain(scales).cloned())
        .filter(|quantity| has_reals && quantity.sort == Sort::Real)
        .collect();
    let units = candidates.into_iter().filter(|quantity| {
        change.leaves_alone(quantity)
            && solver.proves(
                formulas,
                &quantity.replaced(&mut change.before).is(Test::Positive),
                SolverEffort::QuickLinear,
            )
    });
    [1.into()].into_iter().chain(units).take(MOST_UNITS).collect()
}

/// The `plain` features, followed by some that are made from them.
fn features(plain: &[Expr], change: &mut Change) -> Vec<Expr> {
    let moving: Vec<_> = plain.iter().filter(|feature| !change.leaves_alone(feature)).collect();
    // Sizes and extremes rank the loops that close in from either side.
    let sizes = moving.iter().take(MOST_SIZES).map(|feature| feature.abs());
    let extremes = moving.iter().take(MOST_FIRST_OPERANDS).enumerate().flat_map(|(at, a)| {
        moving[at + 1..].iter().take(MOST_SECOND_OPERANDS).flat_map(|b| [Expr::max(a, b), Expr::min(a, b)])
    });
    // A quantity that the loop leaves alone may decide which way another moves.
    let steering = plain.iter().filter(|feature| !moving.contains(feature)).rev().take(MOST_STEERING);
    let steered = steering.flat_map(|sign| moving.first().map(|x| sign.is(Test::Positive).cases(x, &x.scaled(-1))));
    let features = plain.iter().cloned().chain(sizes).chain(steered).chain(extremes);
    features.take(MOST_FEATURES).collect::<IndexSet<_>>().into_iter().collect()
}

/// Searches for a ranking of `steps`.
pub(super) fn find(steps: &Steps, allowance: &Allowance, solver: &mut Solver) -> Option<Ranking> {
    let formulas = &steps.formulas[..];
    let mut change = Change { before: steps.before.clone(), after: steps.after.clone() };
    let units = units(steps, &mut change, solver);
    let plain = &steps.features[..steps.features.len().min(MOST_PLAIN)];
    let features = features(plain, &mut change);
    let count = features.len();
    let mut wanted: Vec<_> =
        features.iter().chain(&units).map(|feature| feature.replaced(&mut change.before)).collect();
    wanted.extend(features.iter().map(|feature| feature.replaced(&mut change.after)));
    let mut fitter = Fitter::new(features, plain.len(), units, formulas, solver.meter.clone());
    let mut ranking = Ranking(Vec::new());
    while !allowance.is_spent() {
        let unranked = [formulas, &[change.is_ranked_by(&ranking).not()]].concat();
        let model = match solver.ask(&unranked, &wanted, SolverEffort::QuickLinear) {
            Satisfiability::Sat(model) => model,
            Satisfiability::Unsat => {
                let holds = |ranking: &Ranking| {
                    solver.proves(formulas, &change.is_ranked_by(ranking), SolverEffort::QuickLinear)
                };
                return Some(ranking.simplified(holds));
            }
            Satisfiability::Unknown => return None,
        };
        let number = |value: &Option<Rational>| value.as_ref().map(Rational::to_f64).filter(|value| value.is_finite());
        let numbers: Vec<_> = model.iter().map(number).collect::<Option<_>>()?;
        let (before, rest) = numbers.split_at(count);
        let (units, after) = rest.split_at(rest.len() - count);
        ranking = fitter
            .refit(Sample { before: before.to_vec(), after: after.to_vec(), units: units.to_vec() }, allowance)?;
    }
    None
}
