//! The ways in which formulas are put to the solver, and their order.

use super::instances::{has_quantifier, instances, without_quantifiers};
use super::process::{Satisfiability, Setup, Solver};
use super::solvability::without_numeric_cases;
use super::theory::{View, axioms, is_nonlinear};
use super::work::{MILLISECOND, Work};
use super::{Expr, Function, Kind};
use std::collections::HashSet;

/// The work for a query at [`SolverEffort::QuickLinear`]. Nearly all take far less, so this only stops strays.
pub(super) const QUICK_WORK: Work = 700 * MILLISECOND;

/// The numbers of the latest formulas that are tried by themselves, the goal and its path among them.
const RECENT_FACTS: [usize; 2] = [4, 8];

/// Each product has some forty linear facts.
const FEW_PRODUCTS: usize = 12;

#[derive(Clone, Copy)]
pub enum SolverEffort {
    /// One short try with linear reasoning, as a search makes thousands of.
    QuickLinear,
    /// The same, with this much work.
    Linear(Work),
    /// Each way that might work, with a part of this work for each.
    Thorough(Work),
}

/// Whether the linear view forgets anything of `formulas`, apart from their quantifiers.
fn has_algebra(formulas: &[Expr]) -> bool {
    Expr::below(formulas).iter().any(|node| match &node.kind {
        Kind::Apply(Function::Div | Function::Mod, _) => is_nonlinear(node),
        Kind::Apply(function, _) => !matches!(function, Function::Named(..)),
        _ => false,
    })
}

fn has_few_products(formulas: &[Expr]) -> bool {
    Expr::below(formulas).iter().filter(|node| is_nonlinear(node)).count() <= FEW_PRODUCTS
}

/// The answer, if it is `Unsat`.
fn refutation(answer: Option<Satisfiability>) -> Option<Satisfiability> {
    answer.filter(|answer| matches!(answer, Satisfiability::Unsat))
}

impl Solver<'_> {
    /// One call of the solver, with the axioms of one view.
    pub(super) fn attempt(
        &mut self,
        formulas: &[Expr],
        wanted: &[Expr],
        view: View,
        work: Work,
    ) -> Option<Satisfiability> {
        self.decide(&[formulas, &axioms(formulas, view)].concat(), wanted, view, work, Setup::Fresh)
    }

    /// One of many small calls in the linear view, with no further axioms.
    pub(super) fn decide_quickly(&mut self, formulas: &[Expr], wanted: &[Expr]) -> Option<Satisfiability> {
        self.decide(formulas, wanted, View::Linear, QUICK_WORK, Setup::Incremental)
    }

    /// Whether all of `formulas` can hold together, and if so with which values of the `wanted` expressions.
    pub fn ask(&mut self, formulas: &[Expr], wanted: &[Expr], effort: SolverEffort) -> Satisfiability {
        if formulas.iter().any(|formula| formula.as_truth() == Some(false)) {
            self.last_decided = "(set-logic ALL)\n(assert false)\n(check-sat)\n".to_owned();
            return Satisfiability::Unsat;
        }
        self.is_model_exact = false;
        let answer = match effort {
            SolverEffort::QuickLinear => {
                let plain = without_quantifiers(formulas);
                self.decide_quickly(&[&plain[..], &axioms(&plain, View::Linear)].concat(), wanted)
            }
            SolverEffort::Linear(work) => self.attempt(&without_quantifiers(formulas), wanted, View::Linear, work),
            SolverEffort::Thorough(work) if self.refutes_at_once(formulas, work) => Some(Satisfiability::Unsat),
            SolverEffort::Thorough(work) if has_quantifier(formulas) => self.with_quantifiers(formulas, wanted, work),
            SolverEffort::Thorough(work) => self.by_each_view(formulas, wanted, work),
        };
        answer.unwrap_or(Satisfiability::Unknown)
    }

    /// The ways that settle most conditions. With many products, the linear facts about them are no such way.
    fn refutes_at_once(&mut self, formulas: &[Expr], work: Work) -> bool {
        let plain = without_quantifiers(formulas);
        let known: HashSet<_> = plain.iter().collect();
        if let Some(denied) = plain.iter().find(|formula| known.contains(&formula.not())) {
            return refutation(self.decide_quickly(&[denied.clone(), denied.not()], &[])).is_some();
        }
        let is_refuted = match has_few_products(&plain) {
            true => self.refutes(&plain, SolverEffort::QuickLinear),
            false => self.refutes_case_by_case(&plain, work),
        };
        // Real algebra is lost among many facts. A step of a calculation needs only the last few.
        let mut from_recent = |count: usize| {
            let recent = &plain[plain.len().checked_sub(count + 1)? + 1..];
            refutation(self.attempt(recent, &[], View::Algebraic, work / 60))
        };
        is_refuted
            || Expr::below(&plain).iter().any(is_nonlinear)
                && RECENT_FACTS.into_iter().any(|count| from_recent(count).is_some())
    }

    /// Chosen instances come first, since real algebra can use nothing else. Then the solver picks its own.
    fn with_quantifiers(&mut self, formulas: &[Expr], wanted: &[Expr], work: Work) -> Option<Satisfiability> {
        let ground = without_quantifiers(&[formulas, &instances(formulas)].concat());
        let is_algebra = has_algebra(formulas);
        let lead = match self.attempt(&ground, wanted, View::Linear, work / 3) {
            Some(Satisfiability::Unsat) => return Some(Satisfiability::Unsat),
            lead => lead,
        };
        // Algebra needs nothing more if it can do without the quantifiers.
        let plain = without_quantifiers(formulas);
        let mut briefly = |formulas| refutation(self.attempt(formulas, &[], View::Algebraic, work / 20));
        if is_algebra && let Some(refuted) = briefly(&plain).or_else(|| briefly(&ground)) {
            return Some(refuted);
        }
        if self.will_ask_again {
            return refutation(if is_algebra { self.by_algebra(&ground, &[], work / 2) } else { None });
        }
        match self.attempt(formulas, wanted, View::Linear, work / if is_algebra { 20 } else { 2 }) {
            Some(Satisfiability::Unsat) => return Some(Satisfiability::Unsat),
            Some(model) if !is_algebra => {
                self.is_model_exact = true;
                return Some(model);
            }
            _ => {}
        }
        let by_algebra = if is_algebra { self.by_algebra(&ground, wanted, work / 2) } else { None };
        self.is_model_exact = false;
        if let Some(Satisfiability::Unsat) = by_algebra {
            return by_algebra;
        }
        // Without algebra the linear view was already exact, so only the other setup can do better.
        let setup = if is_algebra { Setup::Fresh } else { Setup::Incremental };
        let all = [formulas, &axioms(formulas, View::Exact)].concat();
        let work = if is_algebra { work / 3 } else { QUICK_WORK };
        self.decide(&all, wanted, View::Exact, work, setup).or(by_algebra).or(lead)
    }

    fn by_each_view(&mut self, formulas: &[Expr], wanted: &[Expr], work: Work) -> Option<Satisfiability> {
        let is_algebra = has_algebra(formulas);
        let linear = self.attempt(formulas, wanted, View::Linear, work / if is_algebra { 6 } else { 1 });
        if !is_algebra || matches!(linear, Some(Satisfiability::Unsat)) {
            self.is_model_exact = true;
            return linear;
        }
        if let Some(refuted) = refutation(self.attempt(formulas, &[], View::Algebraic, work / 20)) {
            return Some(refuted);
        }
        match self.by_algebra(formulas, wanted, work) {
            Some(answer) if self.is_model_exact || matches!(answer, Satisfiability::Unsat) => Some(answer),
            lead => {
                let exact = self.attempt(formulas, wanted, View::Exact, work / 3);
                self.is_model_exact = exact.is_some() && axioms(formulas, View::Exact).is_empty();
                exact.or(lead).or(linear)
            }
        }
    }

    /// The slower ways of real algebra, for formulas without quantifiers.
    fn by_algebra(&mut self, formulas: &[Expr], wanted: &[Expr], work: Work) -> Option<Satisfiability> {
        if has_few_products(formulas) && self.refutes_case_by_case(formulas, work) {
            return Some(Satisfiability::Unsat);
        }
        self.refine(formulas, wanted, work / 2)
            .or_else(|| refutation(self.attempt(formulas, &[], View::Algebraic, work / 2)))
    }

    /// Like [`Solver::ask`], but a model is one of the arithmetic as it is, and never of a view that forgets.
    pub fn ask_exactly(&mut self, formulas: &[Expr], work: Work) -> Satisfiability {
        self.attempt(&without_numeric_cases(formulas), &[], View::Exact, work).unwrap_or(Satisfiability::Unknown)
    }

    /// Whether `formulas` are shown not to hold together.
    pub fn refutes(&mut self, formulas: &[Expr], effort: SolverEffort) -> bool {
        matches!(self.ask(formulas, &[], effort), Satisfiability::Unsat)
    }

    /// Whether `formulas` are shown to imply `goal`.
    pub fn proves(&mut self, formulas: &[Expr], goal: &Expr, effort: SolverEffort) -> bool {
        self.refutes(&[formulas, &[goal.not()]].concat(), effort)
    }
}

/// A part of `items` that is still `enough`. Ever shorter runs are left out, from the end.
pub fn shortened<T: Clone>(mut items: Vec<T>, mut enough: impl FnMut(&[T]) -> bool) -> Vec<T> {
    let mut length = items.len().div_ceil(2);
    while length > 0 {
        let mut end = items.len();
        while end > 0 {
            let start = end.saturating_sub(length);
            if enough(&[&items[..start], &items[end..]].concat()) {
                items.drain(start..end);
            }
            end = start;
        }
        length = if length == 1 { 0 } else { length.div_ceil(2) };
    }
    items
}
