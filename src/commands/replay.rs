//! `replay`: are a saved report's counterexamples real paths? Only the reference semantics is asked.

use super::entry::entry;
use super::evidence::Coverage;
use super::options::MAX_PRECISION;
use super::session::Session;
use crate::budget::Until;
use crate::inputs::Inputs;
use crate::ir::{Command, ProgramId};
use crate::report::{ClaimVerdict, Counterexample, Report, Step, StepKind, Verdict, counted};
use crate::semantics::formula::Scope;
use crate::semantics::interpreter::{Choice, End, Guide, Script};
use crate::semantics::{Call, Context, Fault, FaultKind, StandIns, Trust, interpreter};
use crate::syntax::Error;
use std::sync::Arc;

/// No limit is ever refined further, so a finer precision in a saved report is passed over.
const MOST_SAVED_BITS: u64 = 1 << 24;

/// How a replay went wrong.
enum Parting {
    /// The counterexample is no path of the program, from this step on.
    At(u64, String),
    Undecided(String),
}

fn described(step: &Step) -> String {
    let changes: Vec<_> = step.changes.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let effect = changes.join(", ") + &step.note;
    format!(
        "`{}` on line {}{}{effect}",
        step.source,
        step.location.line,
        if effect.is_empty() { "" } else { ", with: " }
    )
}

impl Session<'_> {
    pub fn replay(&self, saved: &Report) -> Result<Report, Error> {
        let mut report = self.blank_report(&Inputs::new());
        // Lines may have moved in a file that has been edited, but not in the one that the report was made from.
        let is_same_text = saved.scope.fingerprint == report.scope.fingerprint;
        for (number, counterexample) in (1..).zip(&saved.counterexamples) {
            let (verdict, details) = match self.replay_one(counterexample, &saved.command, is_same_text, &mut report) {
                Ok(()) if counterexample.argued && !is_same_text => {
                    let why = "the path still reaches the loop, but the program has changed since a solver showed that it \
                               never ends; run `ercheck prove` again";
                    (Verdict::Unknown, Some(why.to_owned()))
                }
                Ok(()) if counterexample.argued => {
                    report
                        .assumptions
                        .push(format!("counterexample {number} then never ends; that rests on the solver"));
                    (Verdict::Holds, None)
                }
                Ok(()) => (Verdict::Holds, None),
                Err(Parting::At(step, why)) => {
                    (Verdict::Violated, Some(format!("it parts from the program at step {step}: {why}")))
                }
                Err(Parting::Undecided(why)) => (Verdict::Unknown, Some(why)),
            };
            let kind = counterexample.kind.to_string();
            let location = counterexample.location.clone();
            let claim =
                format!("counterexample {number} ({kind}, {}) is a real path", counted(counterexample.length, "step"));
            report.claims.push(ClaimVerdict {
                kind,
                program: report.program.clone(),
                location,
                claim,
                verdict,
                details: Vec::from_iter(details),
            });
        }
        let worst =
            report.claims.iter().rev().max_by_key(|line| line.verdict).filter(|line| line.verdict != Verdict::Holds);
        match worst.map(|line| (line.verdict, line.details.concat())) {
            Some((Verdict::Violated, why)) => report.refute(why),
            open => {
                report.reasons.extend(open.map(|(_, why)| why));
                let confirmed = report.claims.iter().filter(|line| line.verdict == Verdict::Holds).count();
                let shown = match confirmed {
                    0 => "the report has no counterexample to replay",
                    _ => "every counterexample is a real path of this program",
                };
                report.affirm(Coverage::of_replay(saved, confirmed), shown);
            }
        }
        Ok(report)
    }

    /// The loop or the claim that `saved` ends at, as it now stands.
    fn goal(&self, saved: &Counterexample) -> Option<Fault> {
        let unit = &self.context.unit;
        let mut faults = Vec::new();
        for program in unit.reachable(self.entry).into_iter().map(|id| &unit[id]) {
            faults.extend(
                program.claims().into_iter().map(Fault::of_claim).filter(|fault| fault.kind != FaultKind::Requires),
            );
            faults.extend(program.calls().into_iter().map(|(_, span)| Fault::new(FaultKind::Requires, span)));
            faults.extend(program.traits.cycle.map(|cycle| Fault::new(FaultKind::Divergence, cycle)));
            Command::walk(&program.body, &mut |command| {
                if let Command::While(repeat) = command {
                    faults.push(Fault::new(FaultKind::Divergence, repeat.guard.span));
                }
            });
        }
        let distance = |fault: &Fault| {
            let location = self.location(fault.span);
            let is_other_text = saved.trace.last().is_some_and(|last| last.source != unit.sources.excerpt(fault.span));
            (
                is_other_text,
                location.line.abs_diff(saved.location.line),
                location.column.abs_diff(saved.location.column),
            )
        };
        faults.into_iter().filter(|fault| fault.kind == saved.kind).min_by_key(distance)
    }

    /// This session, at the program where `saved` starts, and letting only that stand in which did on its path.
    fn as_saved(&self, saved: &Counterexample, command: &str) -> Result<Self, Error> {
        let unit = &self.context.unit;
        // A comparison's report holds paths of two programs.
        let name = self.options.entry.as_deref().or(saved.trace.first().map(|first| first.program.as_str()));
        let entry = entry(unit, name, command)?;
        let mut trust = Trust::clone(&self.context.trust);
        for (id, program) in (0..).map(ProgramId).zip(&unit.programs) {
            if saved.distrusted.contains(&program.name) {
                trust.distrusted.insert(id);
            }
            let further = saved.further_precisions.get(&program.name).into_iter().flatten();
            trust.everywhere.entry(id).or_default().extend(further.filter(|p| p.unsigned_abs() <= MOST_SAVED_BITS));
        }
        let mut settings = self.context.settings.clone();
        if let Some(precision) = saved.precision.filter(|p| p.unsigned_abs() <= MAX_PRECISION.unsigned_abs()) {
            settings.precision = precision;
        }
        if command == "run" {
            trust.stand_ins = StandIns::Never;
        }
        let context = Arc::new(Context { settings, trust: Arc::new(trust), ..Context::clone(&self.context) });
        Ok(Session { context, entry, ..self.clone() })
    }

    /// Whether the inputs of a path, and each `p` at which it enters the program, meet the program's `requires`.
    fn meets_requires(&self, call: &Call, script: &Script) -> Option<bool> {
        let lists = match (self.program().precision, script.choices().next()) {
            (None, _) => vec![call.arguments.clone()],
            (Some(_), Some(Choice::Enter(precision))) => vec![call.at(precision)],
            (Some(_), Some(Choice::Apart(first, second))) => vec![call.at(first), call.at(second)],
            (Some(_), _) => vec![call.at(self.options.precision)],
        };
        let reference = crate::semantics::reference::Reference::new(&self.context, Until::Aborted);
        let answers: Vec<_> = lists
            .iter()
            .map(|list| Scope::at_start(&reference, list).all(&self.program().requires).is_kept())
            .collect();
        if answers.contains(&Some(false)) { Some(false) } else { (!answers.contains(&None)).then_some(true) }
    }

    fn replay_one(
        &self,
        saved: &Counterexample,
        command: &str,
        is_same_text: bool,
        report: &mut Report,
    ) -> Result<(), Parting> {
        let first_line = |error: Error| {
            Parting::At(0, error.to_string().lines().next().unwrap_or_default().replacen("error: ", "", 1))
        };
        let session = self.as_saved(saved, command).map_err(first_line)?;
        let grid = session
            .grid(&saved.inputs.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.with(name, value)))
            .map_err(first_line)?;
        if grid.count() > 1 || grid.has_intervals() {
            return Err(Parting::At(0, "its inputs are not single values".to_owned()));
        }
        let script: Script =
            saved.choices.parse().map_err(|word| Parting::At(0, format!("`{word}` is not a choice")))?;
        let kept = if saved.is_whole() { saved.trace.len().max(1) } else { super::confirm::KEPT_STEPS };
        let most_steps = if saved.argued { saved.length.saturating_sub(1) } else { saved.length };
        let call = Call { program: session.entry, arguments: grid.values(0) };
        let goal = session.goal(saved);
        // The other commands pass over claims, so their paths are real at any input.
        if ["check", "prove"].contains(&command) {
            match session.meets_requires(&call, &script) {
                Some(true) => {}
                Some(false) => return Err(Parting::At(0, "its inputs do not meet `requires`".to_owned())),
                None => {
                    return Err(Parting::Undecided("whether its inputs meet `requires` was not decided".to_owned()));
                }
            }
        } else if session.meets_requires(&call, &script) == Some(false) {
            let note = format!("the inputs do not meet `requires`, which `{command}` passes over");
            report.notes.extend((!report.notes.contains(&note)).then_some(note));
        }
        let guide = Guide::Every(&script, most_steps);
        let path = interpreter::walk(&session.context, &call, guide, goal.filter(|_| !saved.argued), Some(kept));
        let steps = session.steps(&path);
        let length = path.trace.as_ref().map_or(0, |trace| trace.length());
        session.compare_steps(saved, &steps, is_same_text)?;
        let ends_right = match &path.end {
            Err(End::Stopped(reason)) => return Err(Parting::Undecided(self.stop_reason(*reason, ""))),
            Err(End::Undecided(span)) => {
                return Err(Parting::Undecided(format!(
                    "a comparison at {} was not decided; raise --max-bits",
                    self.place(*span)
                )));
            }
            _ if saved.argued && length >= most_steps => return session.enters_loop(saved, &steps, goal),
            Err(End::Astray(span, why)) => {
                return Err(Parting::At(length.min(saved.length), format!("at {}, {why}", self.place(*span))));
            }
            Err(End::Fault(fault)) => fault.kind == saved.kind,
            Err(End::Recurs(..)) => false,
            Ok(_) => saved.kind == FaultKind::Unmatched,
        };
        let cycle_start = path.trace.as_ref().filter(|trace| trace.cycle.is_some()).map(|trace| trace.stem.length);
        let problems = [
            (!ends_right, format!("the path does not end in {}", saved.kind)),
            (
                length != saved.length
                    || !steps.iter().map(|step| step.step).eq(saved.trace.iter().map(|step| step.step)),
                format!("the path has {}, which the report does not list", counted(length, "step")),
            ),
            (cycle_start != saved.cycle_start, "the cycle does not start where the report says".to_owned()),
            (path.script != script, "the report has choices that the path does not make".to_owned()),
            (
                saved.trace.last().is_some_and(|last| last.location.line != saved.location.line),
                format!("the path does not end on line {}", saved.location.line),
            ),
        ];
        problems
            .into_iter()
            .find(|problem| problem.0)
            .map_or(Ok(()), |(_, why)| Err(Parting::At(length.saturating_sub(1), why)))
    }

    /// Whether an argued path ends at the head of a loop whose guard is then not false.
    fn enters_loop(&self, saved: &Counterexample, steps: &[Step], goal: Option<Fault>) -> Result<(), Parting> {
        let last = saved.length.saturating_sub(1);
        let guard = goal.filter(|goal| goal.kind == FaultKind::Divergence && saved.trace.len() > 1);
        let mut later = steps.iter().filter(|step| step.step >= last && step.kind == StepKind::Guard);
        match guard.map(|guard| later.find(|step| step.location.span == guard.span)) {
            None => Err(Parting::At(last, "there is no such loop for the path to stay in".to_owned())),
            Some(Some(test)) if test.note == "false" => {
                Err(Parting::At(last, format!("the loop ends: {}", described(test))))
            }
            Some(_) => Ok(()),
        }
    }

    fn compare_steps(&self, saved: &Counterexample, steps: &[Step], is_same_text: bool) -> Result<(), Parting> {
        // The first step shows the program's heading, whose text does not bear on the path.
        let essence = |step: &Step| {
            let source = step
                .source
                .split_whitespace()
                .filter(|_| step.step > 0 || step.kind != StepKind::Start)
                .collect::<String>();
            (
                step.kind,
                step.depth,
                source,
                step.changes.clone(),
                step.note.replace(' ', ""),
                is_same_text.then_some(step.location.line),
            )
        };
        let by_number: std::collections::HashMap<_, _> = steps.iter().map(|step| (step.step, step)).collect();
        // The last step of an argued path is the solver's conclusion, which no walk makes.
        let walked = &saved.trace[..saved.trace.len().saturating_sub(saved.argued.into())];
        for (position, theirs) in walked.iter().enumerate() {
            let number = if saved.length.min(super::confirm::KEPT_STEPS as u64) > position as u64 {
                position as u64
            } else {
                theirs.step
            };
            match by_number.get(&number) {
                Some(ours) if essence(ours) != essence(theirs) || number != theirs.step => {
                    return Err(Parting::At(
                        number,
                        format!("the report has {}; the program has {}", described(theirs), described(ours)),
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
