//! Settling each `while`, by the first technique that can.

use super::endless_run::EndlessRun;
use super::ranking::{FewRounds, Phases, Piecewise, RankingFunction, RankingOfPairs, RankingWithNeighbours};
use super::technique::{Conclusion, LoopQuestion, LoopSettings, Recurrence, Technique};
use super::variant::GivenVariant;
use crate::prove::discharge::{Attempt, Finding, Tools};
use crate::prove::refutation::Confirm;
use crate::semantics::{Fault, FaultKind};
use crate::syntax::Span;
use indexmap::IndexMap;
use std::time::Instant;

/// The techniques, in the order in which they are tried.
const TECHNIQUES: &[&dyn Technique] = &[
    &GivenVariant,
    // A first short try settles most loops. Only then is it worth looking for a run that never ends.
    &RankingFunction { parts: 12 },
    &FewRounds,
    &Phases { parts: 6 },
    &EndlessRun,
    &RankingWithNeighbours { earlier: 1, later: 1, parts: 8 },
    &Piecewise { parts: 5 },
    &RankingWithNeighbours { earlier: 0, later: 5, parts: 10 },
    &RankingOfPairs { parts: 10 },
    &RankingFunction { parts: 3 },
];

/// A finding on the termination of each `while`. The endless runs that it argues for go into `recurrences`.
pub fn settle_loops(
    tools: &mut Tools,
    attempt: &Attempt,
    settings: LoopSettings,
    confirm: &mut Confirm,
    recurrences: &mut Vec<Recurrence>,
) -> Vec<Finding> {
    let mut findings = IndexMap::<Span, Finding>::new();
    for round in attempt.derivation.rounds.iter().filter(|round| !round.is_counted) {
        let fault = Fault::new(FaultKind::Divergence, round.span);
        let program = round.entry.frame.program;
        let finding = findings.entry(round.span).or_insert_with(|| Finding::new(program, fault, "ends"));
        if !finding.is_proved {
            continue;
        }
        match conclude(&LoopQuestion { attempt, round, settings }, tools, confirm) {
            Some(Conclusion::Ends { mut details, script }) => {
                details.retain(|detail| !finding.details.contains(detail));
                finding.details.extend(details);
                finding.scripts.extend(script);
            }
            Some(Conclusion::Recurs(recurrence)) => {
                recurrences.push(*recurrence);
                leave_open(finding, tools);
            }
            Some(Conclusion::Cycles) | None => leave_open(finding, tools),
        }
    }
    findings.into_values().collect()
}

fn conclude(question: &LoopQuestion, tools: &mut Tools, confirm: &mut Confirm) -> Option<Conclusion> {
    let span = question.round.span;
    TECHNIQUES.iter().find_map(|technique| {
        let started = Instant::now();
        let conclusion = technique.apply(question, tools, confirm);
        let answer = match conclusion {
            Some(Conclusion::Ends { .. }) => "ends",
            Some(Conclusion::Cycles) => "cycle",
            Some(Conclusion::Recurs(_)) => "recurrent set",
            None => "unknown",
        };
        tracing::debug!(
            technique = technique.name(),
            line = tools.context.unit.sources.file(span).line_number(span),
            answer,
            time = ?started.elapsed(),
            "termination technique"
        );
        conclusion
    })
}

fn leave_open(finding: &mut Finding, tools: &Tools) {
    finding.is_proved = false;
    finding.details.clear();
    if !tools.is_halted() {
        finding.details.push("no ranking function was found; give the loop a `variant`".to_owned());
    }
}
