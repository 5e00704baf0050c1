//! Whether an `extern` can keep its `ensures` at the arguments of each call.
//!
//! `ensures result * result = x` cannot be kept at x = -1. Assuming it there would silently drop that path, and so prove
//! anything of it. A declaration is searched for such gaps, and if it has any, each call must be shown to miss them.

use super::attempt::Attempt;
use super::tools::Tools;
use crate::ir::ProgramId;
use crate::number::Rational;
use crate::prove::conditions::{ExternCall, Knowledge};
use crate::prove::smt::{Expr, Kind, Satisfiability, SolverEffort, Work, algebraic, solvable};
use indexmap::IndexSet;
use std::collections::{BTreeSet, HashMap};

/// A declaration that the solver cannot settle as a whole is tried at these arguments. The large ones lie past most bounds.
const SIMPLE_ARGUMENTS: [i64; 7] = [0, -1, 1, 2, -2, 1_000_000_007, -1_000_000_007];

/// It is also tried at arguments that its first few calls may have.
const MOST_SAMPLED_CALLS: usize = 4;

/// A query that is expected to have a model gets a tenth of a condition's work, since there are many.
const BRIEF_PARTS: Work = 10;

/// A query in exact arithmetic gets a quarter, since other ways remain if it fails.
const EXACT_PARTS: Work = 4;

/// An `extern` at any arguments that meet its `requires`.
struct Declaration {
    parameters: Vec<Expr>,
    requires: Expr,
    axioms: Vec<Expr>,
    /// What is known before the call, but for the axioms, and that together with the `ensures`.
    before: Vec<Expr>,
    promised: Vec<Expr>,
}

/// Where a declaration has been seen to admit no result.
struct Gaps {
    /// Conditions on the parameters that a result needs, and that `requires` does not ensure.
    needs: Vec<Expr>,
    /// Single lists of arguments.
    points: Vec<Vec<Expr>>,
}

impl Declaration {
    fn new(attempt: &Attempt, id: ProgramId) -> Declaration {
        let mut theory = attempt.derivation.afresh();
        theory.assume_axioms();
        let mut scratch = attempt.derivation.afresh();
        let frame = scratch.any_start(id);
        let requires = scratch.requires(&frame);
        scratch.assume(&requires, None);
        let before = scratch.knowledge.formulas(&[]);
        scratch.by_contract(frame.clone(), &true.into(), &frame);
        Declaration {
            parameters: frame.symbols(),
            requires,
            axioms: theory.knowledge.formulas(&[]),
            before,
            promised: scratch.knowledge.formulas(&[]),
        }
    }
}

fn are_equal(left: &[Expr], right: &[Expr]) -> Expr {
    Expr::all(left.iter().zip(right).map(|(a, b)| a.numeric().equals(&b.numeric())))
}

/// One instance of a call that may stand under quantifiers.
struct Site {
    arguments: Vec<Expr>,
    before: Vec<Expr>,
    after: Vec<Expr>,
}

impl Site {
    fn new(call: &ExternCall, standing: &[bool]) -> Site {
        let roots: Vec<_> = call.arguments.iter().chain([&call.before.path]).collect();
        let is_open = |node: &Expr| roots.iter().any(|root| root.open.contains(&node.id));
        let mut instance = HashMap::new();
        for node in Expr::below(roots.iter().copied()) {
            if matches!(node.kind, Kind::Symbol(..)) && is_open(&node) {
                instance.insert(node.clone(), Expr::fresh("instance", node.sort));
            }
        }
        let path = call.before.path.replaced(&mut instance);
        let known = |knowledge: &Knowledge| Knowledge { path: path.clone(), ..knowledge.clone() }.formulas(standing);
        Site {
            arguments: call.arguments.iter().map(|argument| argument.replaced(&mut instance)).collect(),
            before: known(&call.before),
            after: known(&call.after),
        }
    }
}

/// Why some call of an `extern` may have no result that keeps its `ensures`, if that can be seen.
pub(super) fn impossible_extern_call(tools: &mut Tools, attempt: &Attempt) -> Option<String> {
    let unit = attempt.derivation.unit;
    let all_calls = &attempt.derivation.extern_calls;
    for id in all_calls.iter().map(|call| call.callee).collect::<BTreeSet<_>>() {
        let calls: Vec<_> = all_calls.iter().filter(|call| call.callee == id).collect();
        let sites: Vec<_> = calls.iter().map(|call| Site::new(call, &attempt.standing)).collect();
        let declaration = Declaration::new(attempt, id);
        let gaps = gaps(tools, attempt, &declaration, &sites);
        for (call, site) in calls.iter().zip(&sites) {
            if tools.is_halted() {
                return None;
            }
            if !misses(tools, &gaps, &declaration, site) || ends_the_path(tools, site) {
                return Some(format!(
                    "the `ensures` of `{}` may be undefined or impossible at the arguments of `{}` (line {}), \
                         and would then prove anything; rule those arguments out with a `requires`",
                    unit[id].name,
                    unit.sources.excerpt(call.span),
                    unit.sources.file(call.span).line_number(call.span)
                ));
            }
        }
    }
    None
}

/// For the many queries that are expected to have a model, which a solver is slow to find under quantifiers.
fn brief(tools: &Tools) -> SolverEffort {
    SolverEffort::Thorough(tools.work / BRIEF_PARTS)
}

fn gaps(tools: &mut Tools, attempt: &Attempt, declaration: &Declaration, sites: &[Site]) -> Gaps {
    let Declaration { parameters, requires, axioms, before, promised } = declaration;
    let mut needs = solvable(promised, parameters).to_vec();
    let ask = |need: &Expr| tools.solver.ask_exactly(&[requires.clone(), need.not()], tools.work / EXACT_PARTS);
    let answers: Vec<_> = needs.iter().map(ask).collect();
    let has_wide_gap = answers.iter().any(|answer| matches!(answer, Satisfiability::Sat(_)));
    let is_settled = answers.iter().all(|answer| !matches!(answer, Satisfiability::Unknown));
    // Only axioms say more of a function than `needs` has taken in.
    let samples = if is_settled && attempt.derivation.unit.axioms().next().is_none() {
        IndexSet::new()
    } else {
        sample_arguments(tools, parameters.len(), sites)
    };
    let allowance = tools.allow(1);
    let mut points = Vec::new();
    for point in samples.into_iter().take_while(|_| !allowance.is_spent()) {
        let is_there = [are_equal(parameters, &point)];
        if tools.solver.refutes(&[&axioms[..], promised, &is_there].concat(), brief(tools))
            && !tools.solver.refutes(&[&axioms[..], before, &is_there].concat(), brief(tools))
        {
            points.push(point);
        }
    }
    // One gap is a reason to expect more, so then the burden of proof lies with the calls.
    if !has_wide_gap && points.is_empty() {
        needs.clear();
    }
    Gaps { needs, points }
}

fn sample_arguments(tools: &mut Tools, count: usize, sites: &[Site]) -> IndexSet<Vec<Expr>> {
    let mut points: IndexSet<_> = SIMPLE_ARGUMENTS.iter().map(|value| vec![Expr::from(*value); count]).collect();
    for site in sites.iter().take(MOST_SAMPLED_CALLS) {
        if let Satisfiability::Sat(model) = tools.solver.ask(&site.before, &site.arguments, SolverEffort::QuickLinear)
            && let Some(values) = model.into_iter().collect::<Option<Vec<Rational>>>()
        {
            points.insert(values.into_iter().map(Expr::from).collect());
        }
    }
    for position in 0..count {
        for value in SIMPLE_ARGUMENTS {
            points.insert((0..count).map(|at| Expr::from(if at == position { value } else { 0 })).collect());
        }
    }
    points
}

/// Whether a call is shown to lie in none of the gaps.
fn misses(tools: &mut Tools, gaps: &Gaps, declaration: &Declaration, site: &Site) -> bool {
    let effort = tools.thorough();
    for point in &gaps.points {
        if !tools.solver.proves(&site.before, &are_equal(&site.arguments, point).not(), effort) {
            return false;
        }
    }
    let mut at_call = declaration.parameters.iter().cloned().zip(site.arguments.iter().cloned()).collect();
    let is_call = [are_equal(&declaration.parameters, &site.arguments)];
    gaps.needs.iter().all(|need| {
        // A solver decides quantifiers over the reals only where no integer or function is in sight.
        let in_real_algebra = [algebraic(&[&site.before[..], &is_call].concat()), vec![need.not()]].concat();
        matches!(tools.solver.ask_exactly(&in_real_algebra, tools.work / EXACT_PARTS), Satisfiability::Unsat)
            || tools.solver.proves(&site.before, &need.replaced(&mut at_call), effort)
    })
}

/// Whether the `ensures` contradicts what is known at a call that may well be reached.
fn ends_the_path(tools: &mut Tools, site: &Site) -> bool {
    tools.solver.refutes(&site.after, brief(tools)) && !tools.solver.refutes(&site.before, tools.thorough())
}
