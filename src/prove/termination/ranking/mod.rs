//! Finding a ranking function for a loop or a recursion that has no variant.
//!
//! A ranking is a tuple (f₁, …, fₖ) with a fixed positive step for each. In every round some fᵢ is at least 0 and falls
//! by its step, while each before it does not rise, or ends below 0. Cut off just below 0, the tuple then falls in the
//! lexicographic order, which cannot go on for ever. Linear, lexicographic and multiphase rankings are all of this form.
//!
//! The search fits a tuple to sample rounds, and asks the solver for a round that it does not rank. The samples are only
//! floating point, so the solver has the last word.

mod cases;
mod fitting;
mod function;
mod neighbours;
mod search;

use super::technique::{Conclusion, LoopQuestion, Technique};
use crate::prove::conditions::{names, on_entry, values};
use crate::prove::discharge::{Tools, inferred, support};
use crate::prove::refutation::Confirm;
use crate::prove::smt::{Allowance, Expr, Sort, Work};
pub use cases::{Phases, Piecewise};
use function::Ranking;
pub use neighbours::{FewRounds, RankingOfPairs, RankingWithNeighbours};
pub(super) use search::Steps;

/// A ranking of every round.
pub struct RankingFunction {
    /// With 8, the search gets an eighth of a condition's work.
    pub parts: Work,
}

impl Technique for RankingFunction {
    fn name(&self) -> &'static str {
        "ranking function"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let allowance = tools.allow(self.parts);
        question.ranked(tools, &question.steps(), &allowance, "")
    }
}

/// A ranking that has been checked afresh.
struct Checked {
    ranking: Ranking,
    /// That it ranks each step, and the query that proved it.
    goal: Expr,
    script: String,
}

fn checked(tools: &mut Tools, steps: &Steps, ranking: Ranking) -> Option<Checked> {
    let goal = ranking.ranks(&mut steps.before.clone(), &mut steps.after.clone());
    let is_proved = tools.solver.proves(&steps.formulas, &goal, tools.thorough());
    is_proved.then(|| Checked { ranking, goal, script: std::mem::take(&mut tools.solver.last_decided) })
}

fn find_and_check(tools: &mut Tools, steps: &Steps, allowance: &Allowance) -> Option<Checked> {
    let ranking = search::find(steps, allowance, &mut tools.solver)?;
    checked(tools, steps, ranking)
}

/// A ranking of the calls of a recursion, in words, and the query that proved it. A `hint` is a measure with its step.
pub(super) fn rank_calls(tools: &mut Tools, calls: &Steps, hint: Option<(Expr, Expr)>) -> Option<(String, String)> {
    let hinted = hint.and_then(|hint| checked(tools, calls, Ranking(vec![hint])));
    let allowance = tools.allow(1);
    let Checked { ranking, script, .. } = hinted.or_else(|| find_and_check(tools, calls, &allowance))?;
    let detail = if ranking.0.is_empty() {
        "no such call is ever made".to_owned()
    } else {
        format!("ranking function: {ranking}")
    };
    Some((detail, script))
}

impl LoopQuestion<'_> {
    /// Any one round.
    fn steps(&self) -> Steps {
        let LoopQuestion { attempt, round, .. } = self;
        let unit = attempt.derivation.unit;
        // What a real was on entry may be the least by which it moves.
        let reals = names(unit, &round.entry.frame).into_iter().filter(|name| name.symbol.sort == Sort::Real);
        let moving = reals.filter(|name| name.value_in(&round.entry.frame) != name.value_in(&round.head.frame));
        let initial: Vec<_> = moving.map(|name| (on_entry(&name.symbol), name.value_in(&round.entry.frame))).collect();
        let values = |frame| initial.iter().cloned().chain(values(unit, frame)).collect();
        Steps {
            features: round.features.clone(),
            scales: initial
                .iter()
                .filter(|(_, value)| value.as_number().is_none())
                .flat_map(|(name, _)| [name.clone(), name.scaled(-1)])
                .collect(),
            before: values(&round.head.frame),
            after: values(&round.end.frame),
            formulas: round.end.knowledge.formulas(&attempt.standing),
        }
    }

    /// Finds a ranking of `steps`, which are the rounds that `scope` describes.
    fn ranked(&self, tools: &mut Tools, steps: &Steps, allowance: &Allowance, scope: &str) -> Option<Conclusion> {
        let LoopQuestion { attempt, round, .. } = self;
        let Checked { ranking, goal, script } = find_and_check(tools, steps, allowance)?;
        let mut details = vec![match ranking.0.is_empty() {
            true => format!("no round is ever completed{scope}"),
            false => format!("ranking function{scope}: {ranking}"),
        }];
        let knowledge = &round.end.knowledge;
        let extra = &steps.formulas[knowledge.formulas(&attempt.standing).len()..];
        let invariants = support(&attempt.derivation, &attempt.standing, knowledge, extra, &goal, &mut tools.solver);
        details.extend(inferred(&attempt.derivation, &invariants));
        Some(Conclusion::Ends { details, script: Some(script) })
    }
}
