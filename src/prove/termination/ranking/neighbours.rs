//! Rankings that look at several rounds in a row.

use super::Steps;
use crate::prove::conditions::{Frame, Round};
use crate::prove::discharge::Tools;
use crate::prove::refutation::Confirm;
use crate::prove::smt::{Expr, Kind, Occurrence, SolverEffort, Work};
use crate::prove::termination::round_terms::RoundTerms;
use crate::prove::termination::technique::{Conclusion, LoopQuestion, Technique};
use std::collections::HashMap;

/// The lengths of runs that [`FewRounds`] tries to rule out, and the part of a condition's work for each.
const FEW_ROUNDS: [usize; 2] = [4, 20];
const FEW_ROUNDS_PARTS: Work = 30;

/// Another round of the same loop: what is known of it, and its own symbol for each of the first's.
struct OtherRound {
    formulas: Vec<Expr>,
    renamed: HashMap<Expr, Expr>,
}

fn scalars(frame: &Frame) -> impl Iterator<Item = &Expr> {
    frame.state.values().flatten()
}

impl OtherRound {
    /// It has its own symbols for all that a round makes up: its choices, and what inner loops leave.
    fn new(round: &Round, formulas: &[Expr]) -> OtherRound {
        let is_own = |node: &Expr| {
            matches!(node.kind, Kind::Symbol(_, 1.., _, Occurrence::Free)) && round.nodes.contains(&node.id)
        };
        let nodes = Expr::below(formulas.iter().chain(scalars(&round.head.frame)).chain(scalars(&round.end.frame)));
        let mut renamed = nodes
            .into_iter()
            .filter(is_own)
            .map(|symbol| (symbol.clone(), Expr::fresh("other", symbol.sort)))
            .collect();
        OtherRound { formulas: formulas.iter().map(|formula| formula.replaced(&mut renamed)).collect(), renamed }
    }

    fn state(&mut self, frame: &Frame) -> Vec<Expr> {
        scalars(frame).map(|value| value.replaced(&mut self.renamed)).collect()
    }
}

/// Adds `count` rounds to `facts`, one beside the other. The `near` end of each meets the `far` end of the one before,
/// and the first meets that of the round which `formulas` describe. It gives the last.
fn extend(
    facts: &mut Vec<Expr>,
    round: &Round,
    formulas: &[Expr],
    [near, far]: [&Frame; 2],
    count: usize,
) -> Option<OtherRound> {
    assert!(near.state.keys().eq(far.state.keys()), "a round ends with the variables that it began with");
    let mut state: Vec<_> = scalars(far).cloned().collect();
    let mut last = None;
    for _ in 0..count {
        let other = last.insert(OtherRound::new(round, formulas));
        facts.append(&mut other.formulas);
        facts.extend(state.iter().zip(other.state(near)).map(|(a, b)| a.equals(&b)));
        state = other.state(far);
    }
    last
}

impl Steps {
    /// Keeps only the rounds that have so many `earlier` and `later` ones, and gives the last of those.
    fn surround(&mut self, round: &Round, earlier: usize, later: usize) -> Option<OtherRound> {
        let own = self.formulas.clone();
        let (head, end) = (&round.head.frame, &round.end.frame);
        extend(&mut self.formulas, round, &own, [end, head], earlier);
        extend(&mut self.formulas, round, &own, [head, end], later)
    }
}

/// No run is long at all.
pub struct FewRounds;

impl Technique for FewRounds {
    fn name(&self) -> &'static str {
        "few rounds"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let allowance = tools.allow(FEW_ROUNDS_PARTS);
        let count = FEW_ROUNDS.into_iter().take_while(|_| !allowance.is_spent()).find(|count| {
            let mut steps = question.steps();
            steps.surround(question.round, 0, count - 1);
            tools.solver.refutes(&steps.formulas, SolverEffort::Linear(allowance.left()))
        })?;
        let script = Some(std::mem::take(&mut tools.solver.last_decided));
        Some(Conclusion::Ends { details: vec![format!("it never completes {count} rounds")], script })
    }
}

/// A ranking of the rounds that have others before and after them. More is known of those, and an endless run has
/// endlessly many.
pub struct RankingWithNeighbours {
    pub earlier: usize,
    pub later: usize,
    pub parts: Work,
}

impl Technique for RankingWithNeighbours {
    fn name(&self) -> &'static str {
        "ranking function with neighbours"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let mut steps = question.steps();
        steps.surround(question.round, self.earlier, self.later);
        // A sum that falls steadily may be bounded only because the guard holds for some more rounds.
        steps.features.splice(0..0, RoundTerms::new(question.attempt.derivation.unit, question.round).drifts());
        let rounds = match (self.earlier, self.later) {
            (0, later) => format!("the last {later}"),
            _ => "the first and the last".to_owned(),
        };
        let allowance = tools.allow(self.parts);
        question.ranked(tools, &steps, &allowance, &format!(", for all rounds but {rounds}"))
    }
}

/// A ranking of two rounds at a time, for a state that swings to and fro.
pub struct RankingOfPairs {
    pub parts: Work,
}

impl Technique for RankingOfPairs {
    fn name(&self) -> &'static str {
        "ranking function of two rounds"
    }

    fn apply(&self, question: &LoopQuestion, tools: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let mut steps = question.steps();
        let mut second = steps.surround(question.round, 0, 1)?;
        let mut after: Vec<_> = steps.after.iter_mut().collect();
        after.sort_by_key(|(name, _)| name.id);
        after.into_iter().for_each(|(_, value)| *value = value.replaced(&mut second.renamed));
        let allowance = tools.allow(self.parts);
        question.ranked(tools, &steps, &allowance, ", for two rounds at a time")
    }
}
