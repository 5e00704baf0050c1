//! Settling each `while`: by its variant, by a ranking function, or by a run that never ends.

use super::ranking;
use super::recurrence::Recurrence;
use crate::prove::conditions::derivation::Round;
use crate::prove::conditions::features::values;
use crate::prove::invariants::support;
use crate::prove::prover::{Attempt, Confirm, Finding, Prover, inferred};
use crate::semantics::{Fault, FaultKind};
use crate::syntax::Span;
use indexmap::IndexMap;
use std::time::{Duration, Instant};

impl Prover<'_> {
    /// A finding on the termination of each `while`.
    pub(in crate::prove) fn loops(
        &mut self,
        attempt: &Attempt,
        confirm: &mut Confirm,
        kept_steps: usize,
        recurrences: &mut Vec<Recurrence>,
    ) -> Vec<Finding> {
        let mut findings = IndexMap::<Span, Finding>::new();
        for round in attempt.derivation.rounds.iter().filter(|round| !round.is_counted) {
            let fault = Fault::new(FaultKind::Divergence, round.span);
            let new = || Finding {
                program: round.frames[0].program,
                fault,
                demand: "ends",
                is_proved: true,
                details: Vec::new(),
                scripts: Vec::new(),
            };
            let finding = findings.entry(round.span).or_insert_with(new);
            let is_kept = |span: &Span| {
                round
                    .conditions
                    .clone()
                    .all(|index| attempt.proved[index] || attempt.derivation.conditions[index].fault.span != *span)
            };
            if !finding.is_proved || round.variants.iter().any(is_kept) {
                continue;
            }
            // A first short try settles most loops. Only then is it worth looking for a run that never ends.
            let mut argument = self.rank(attempt, round, false, self.time / 8);
            let endless = (argument.is_none() && attempt.start.program == self.entry)
                .then(|| self.endless_run(attempt, fault, confirm, kept_steps))
                .flatten();
            if endless.is_none() {
                argument = argument
                    .or_else(|| self.rank(attempt, round, true, self.time / 2))
                    .or_else(|| self.rank(attempt, round, false, self.time / 2));
            }
            recurrences.extend(endless.flatten());
            match argument {
                Some((details, script)) => {
                    finding.details.extend(
                        details.into_iter().filter(|detail| !finding.details.contains(detail)).collect::<Vec<_>>(),
                    );
                    finding.scripts.push(script);
                }
                None => {
                    (finding.is_proved, finding.details) = (
                        false,
                        Vec::from_iter(
                            self.context
                                .budget
                                .halted()
                                .is_none()
                                .then(|| "no ranking function was found; give the loop a `variant`".to_owned()),
                        ),
                    )
                }
            }
        }
        findings.into_values().collect()
    }

    /// Finds a ranking and has it checked afresh. Gives it in words, and the query.
    fn rank(
        &mut self,
        attempt: &Attempt,
        round: &Round,
        with_neighbours: bool,
        time: Duration,
    ) -> Option<(Vec<String>, String)> {
        let (unit, own) = (attempt.derivation.unit, round.knowledge[2].formulas(&attempt.standing));
        let neighbours = if with_neighbours { ranking::neighbours(round, &own) } else { Vec::new() };
        let formulas = [own, neighbours.clone()].concat();
        let ranking = ranking::find(unit, round, &formulas, Instant::now() + time, &mut self.solver)?;
        let goal = ranking.ranks(&mut values(unit, &round.frames[1]), &mut values(unit, &round.frames[2]));
        self.solver.proves(&formulas, &goal, self.thorough()).then_some(())?;
        let script = std::mem::take(&mut self.solver.decisive);
        let mut details = vec![match (ranking.0.is_empty(), with_neighbours) {
            (true, false) => "no round is ever completed".to_owned(),
            (true, true) => "it never completes three rounds".to_owned(),
            (false, false) => format!("ranking function: {ranking}"),
            (false, true) => format!("ranking function, for all rounds but the first and the last: {ranking}"),
        }];
        details.extend(inferred(&support(
            &attempt.derivation,
            &attempt.standing,
            &round.knowledge[2],
            &neighbours,
            &goal,
            &mut self.solver,
        )));
        Some((details, script))
    }
}
