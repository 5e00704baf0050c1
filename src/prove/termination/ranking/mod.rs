//! Finding a ranking function for a loop or a recursion that has no variant.
//!
//! A ranking is a tuple (f₁, …, fₖ) with a fixed positive step for each. In every round some fᵢ is at least 0 and falls
//! by its step, while each before it does not rise, or ends below 0. Cut off just below 0, the tuple then falls in the
//! lexicographic order, which cannot go on for ever. Linear, lexicographic and multiphase rankings are all of this form.
//!
//! The search fits a tuple to sample rounds, and asks the solver for a round that it does not rank. The samples are only
//! floating point, so the solver has the last word.

mod fitting;
mod function;
mod neighbours;
mod search;

use super::technique::{Conclusion, LoopQuestion, Technique};
use crate::prove::conditions::values;
use crate::prove::discharge::{Tools, inferred, support};
use crate::prove::refutation::Confirm;
use crate::prove::smt::Expr;
use function::Ranking;
use neighbours::neighbours;
pub(super) use search::Steps;
use std::time::{Duration, Instant};

/// A ranking of every round.
pub struct RankingFunction {
    /// With 8, the search gets an eighth of a condition's time.
    pub time_divisor: u32,
}

impl Technique for RankingFunction {
    fn name(&self) -> &'static str {
        "ranking function"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        rank(question, tools, &[], self.time_divisor, |ranking| {
            if ranking.0.is_empty() {
                "no round is ever completed".to_owned()
            } else {
                format!("ranking function: {ranking}")
            }
        })
    }
}

/// A ranking of the rounds that have one before and one after them. More is known of those, and an endless run has
/// endlessly many.
pub struct RankingWithNeighbours {
    pub time_divisor: u32,
}

impl Technique for RankingWithNeighbours {
    fn name(&self) -> &'static str {
        "ranking function with neighbours"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let LoopQuestion { attempt, round, .. } = question;
        let neighbours = neighbours(round, &round.end.knowledge.formulas(&attempt.standing));
        rank(question, tools, &neighbours, self.time_divisor, |ranking| {
            if ranking.0.is_empty() {
                "it never completes three rounds".to_owned()
            } else {
                format!("ranking function, for all rounds but the first and the last: {ranking}")
            }
        })
    }
}

/// A ranking that has been checked afresh.
struct Checked {
    ranking: Ranking,
    /// That it ranks each step, and the query that proved it.
    goal: Expr,
    script: String,
}

fn find_and_check(tools: &mut Tools, steps: &Steps, time: Duration) -> Option<Checked> {
    let ranking = search::find(steps, Instant::now() + time, &mut tools.solver)?;
    let goal = ranking.ranks(&mut steps.before.clone(), &mut steps.after.clone());
    let is_proved = tools.solver.proves(&steps.formulas, &goal, tools.thorough());
    is_proved.then(|| Checked { ranking, goal, script: std::mem::take(&mut tools.solver.last_decided) })
}

/// A ranking of the calls of a recursion, in words, and the query that proved it.
pub(super) fn rank_calls(tools: &mut Tools, calls: &Steps) -> Option<(String, String)> {
    let Checked { ranking, script, .. } = find_and_check(tools, calls, tools.time)?;
    let detail = if ranking.0.is_empty() {
        "no such call is ever made".to_owned()
    } else {
        format!("ranking function: {ranking}")
    };
    Some((detail, script))
}

/// Finds a ranking of the rounds that meet `extra`.
fn rank(
    question: &LoopQuestion,
    tools: &mut Tools,
    extra: &[Expr],
    time_divisor: u32,
    describe: fn(&Ranking) -> String,
) -> Option<Conclusion> {
    let LoopQuestion { attempt, round, .. } = question;
    let unit = attempt.derivation.unit;
    let knowledge = &round.end.knowledge;
    let steps = Steps {
        features: round.features.clone(),
        before: values(unit, &round.head.frame),
        after: values(unit, &round.end.frame),
        formulas: [&knowledge.formulas(&attempt.standing), extra].concat(),
    };
    let Checked { ranking, goal, script } = find_and_check(tools, &steps, tools.time / time_divisor)?;
    let mut details = vec![describe(&ranking)];
    let invariants = support(&attempt.derivation, &attempt.standing, knowledge, extra, &goal, &mut tools.solver);
    details.extend(inferred(&invariants));
    Some(Conclusion::Ends { details, script: Some(script) })
}
