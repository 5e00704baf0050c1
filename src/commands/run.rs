//! `run`: one path, or a limit to so many decimals.

use super::evidence::Coverage;
use super::session::Session;
use crate::budget::StopReason;
use crate::engine::{Number, Run, RunEnd};
use crate::inputs::{Grid, Inputs};
use crate::ir::Value;
use crate::number::Decimals;
use crate::report::{Bottom, Outcome, Report, TakenPath, counted};
use crate::semantics::interpreter::{End, Guide, Path, Preferences, Trace, walk, watch};
use crate::semantics::{Call, Denotation, FaultKind};
use crate::syntax::{Error, Span};

/// A path of so few operations on reals is followed on exact values too, in case its result is a fraction.
const FEW_STEPS: u64 = 1000;

/// A longer one is if its result lies suspiciously near a simple fraction, but not past this length.
const MOST_EXACT_STEPS: u64 = 20_000;
const MOST_EXACT_ROUNDS: u64 = 200_000;

impl Session<'_> {
    pub fn run(&self, inputs: &Inputs) -> Result<Report, Error> {
        let grid = self.grid(inputs)?;
        if grid.count() > 1 || grid.has_intervals() {
            return Err(Error::with_help(
                "`run` takes one value for each input",
                "`explore` and `check` take ranges and lists",
            ));
        }
        if self.options.unroll.is_some() {
            return Err(Error::with_help(
                "`run` does not cut loops",
                "use `explore --unroll`, or bound the run with --max-states",
            ));
        }
        let call = Call { program: self.entry, arguments: grid.values(0) };
        self.context.budget.enter_phase("running");
        let mut report = self.blank_report(inputs);
        report.scope.precision = None;
        report.scope.coarsest_precision = None;
        report.stats.inputs = 1;
        let coverage = match (self.options.trace, self.program().precision) {
            (false, _) => self.follow(&mut report, &grid, &call),
            // Balls may choose otherwise than exact values, so the result must be that of the path that is shown.
            (true, None) => {
                let path = self.kept_walk(|kept| walk(&self.context, &call, Guide::Random, None, Some(kept)));
                report.path = Some(self.taken(&path, None));
                self.add_path(&mut report, &grid, &call, path)
            }
            (true, Some(_)) => {
                let body = Call { program: self.entry, arguments: call.at(self.options.precision) };
                let preferences = Preferences::at_random(self.options.seed);
                let path = self.kept_walk(|kept| watch(&self.context, &body, &preferences, Some(kept), &mut |_| None));
                report.path = Some(self.taken(&path, Some(self.options.precision)));
                match path.end {
                    Ok(_) => self.follow(&mut report, &grid, &call),
                    // One path that fails, at any precision, makes the limit ⊥.
                    Err(End::Fault(fault)) => {
                        report.set.bottom = Bottom::Yes;
                        report.counterexamples.push(self.counterexample(&grid, &call, fault, &path));
                        None
                    }
                    Err(_) => self.add_path(&mut report, &grid, &call, path),
                }
            }
        };
        self.note_unmet_requires(&mut report, &grid);
        report.conclude(coverage, "this one path ends without a fault; `ercheck explore` follows them all");
        if let Some(found) = report.counterexamples.first() {
            let what = if found.kind == FaultKind::NoLimit {
                "two paths show that there is no limit"
            } else {
                "this one path is ⊥"
            };
            report.conclusion = format!("{what} ({})", found.kind);
        }
        Ok(report)
    }

    /// Adds the result of the path, which is followed on balls as far as they settle it.
    fn follow(&self, report: &mut Report, grid: &Grid, call: &Call) -> Option<Coverage> {
        let on_balls = self.paths.run(&self.refining, call, self.options.digits, self.options.all);
        report.stats.states = on_balls.rounds;
        match (self.exact_path(call, &on_balls), &on_balls.end) {
            (Some(path), _) => self.add_path(report, grid, call, path),
            (None, RunEnd::Returns(numbers)) => {
                self.add_numbers(report, numbers);
                Coverage::of_run(&on_balls)
            }
            (None, RunEnd::Stopped(reason)) => {
                report.reasons.push(self.walk_stopped(*reason));
                None
            }
            (None, RunEnd::NeedsExact) => None,
        }
    }

    fn taken(&self, path: &Path, precision: Option<i64>) -> TakenPath {
        TakenPath { precision, length: path.trace.as_ref().map_or(0, Trace::length), trace: self.steps(path) }
    }

    /// The path on exact values, if balls have not settled it, or if it shows that an enclosed result is a fraction.
    fn exact_path(&self, call: &Call, on_balls: &Run) -> Option<Path> {
        let walk = || walk(&self.context, call, Guide::Random, None, None);
        let numbers = match &on_balls.end {
            RunEnd::NeedsExact => return Some(walk()),
            RunEnd::Stopped(_) => return None,
            RunEnd::Returns(numbers) => numbers,
        };
        let may_be_fraction = |number: &Number| match number {
            Number::Enclosed(ball, sources) => {
                on_balls.steps <= FEW_STEPS && !on_balls.has_rounded_fractions && !sources.has_limit()
                    || on_balls.steps <= MOST_EXACT_STEPS && ball.holds_simple_fraction()
            }
            Number::Exact(_) => false,
        };
        if on_balls.rounds > MOST_EXACT_ROUNDS || !numbers.iter().any(may_be_fraction) {
            return None;
        }
        let path = walk();
        let is_fraction = |(number, entry): (&Number, &Value)| {
            matches!(number, Number::Enclosed(..)) && entry.real().to_rational(&self.context.effort).is_some()
        };
        let is_better = match &path.end {
            Ok(value) => numbers.iter().zip(value.entries()).any(is_fraction),
            Err(_) => false,
        };
        is_better.then_some(path)
    }

    fn add_path(&self, report: &mut Report, grid: &Grid, call: &Call, path: Path) -> Option<Coverage> {
        let coverage = Coverage::of_path(&path);
        report.stats.states = path.rounds;
        match path.end {
            Ok(value) => self.add_result(report, value),
            Err(End::Fault(fault)) => match self.confirm(grid, call, fault, Guide::Random) {
                Ok(counterexample) => {
                    report.set.bottom = Bottom::Yes;
                    report.counterexamples.push(counterexample);
                }
                Err(end) => report.reasons.push(self.unconfirmed(fault, end)),
            },
            Err(End::Stopped(reason)) => report.reasons.push(self.walk_stopped(reason)),
            Err(End::Undecided(span) | End::Astray(span, _)) => report.reasons.push(self.walk_undecided(span)),
            Err(End::Recurs(..)) => unreachable!("no loop was watched"),
        }
        coverage
    }

    fn add_numbers(&self, report: &mut Report, numbers: &[Number]) {
        let is_array = self.program().result_type().length().is_some();
        if let (false, [Number::Exact(value)]) = (is_array, numbers) {
            return self.add_result(report, value.clone());
        }
        let mut entries = Vec::new();
        for number in numbers {
            if let Some(reason) = self.context.budget.halted() {
                return report.reasons.push(self.stop_reason(reason, ""));
            }
            entries.push(match number {
                Number::Exact(value) => self.outcome(value, self.options.digits),
                Number::Enclosed(ball, _) => {
                    let Decimals { lo, hi, is_tight } = ball.decimals(self.options.digits);
                    if !is_tight && report.reasons.is_empty() {
                        report.reasons.push(self.loose_result());
                    }
                    Outcome::Enclosure { lo, hi }
                }
            });
        }
        report.set.outcomes = if is_array { vec![Outcome::Array(entries)] } else { entries };
        if report.reasons.is_empty() {
            report.set.bottom = Bottom::No;
        }
    }

    fn loose_result(&self) -> String {
        format!("the result is not known to {}: {}", counted(self.options.digits.into(), "decimal"), self.why_loose())
    }

    fn add_result(&self, report: &mut Report, value: Value) {
        self.context.budget.enter_phase("refining the result");
        let written = self.written(&Denotation::unit(value.clone()));
        // One path says nothing of the others.
        report.set.outcomes = written.set.outcomes;
        report.set.possible = written.set.possible;
        if !report.set.possible.is_empty() {
            report.reasons.push(self.walk_undecided(self.program().return_span));
        }
        if written.is_loose {
            report.reasons.push(self.loose_result());
        }
        if let (Value::R(real), [Outcome::Exact(text)]) = (&value, &report.set.outcomes[..])
            && text.contains('/')
        {
            let decimals = real.decimals(self.options.digits, &self.context.effort);
            let digits = if decimals.lo == decimals.hi {
                decimals.lo
            } else {
                Outcome::Enclosure { lo: decimals.lo, hi: decimals.hi }.to_string()
            };
            report.notes.push(format!("in decimals, it is {digits}"));
        }
        if report.reasons.is_empty() {
            report.set.bottom = Bottom::No;
        }
    }

    /// Why a result could not be enclosed as tightly as was asked.
    fn why_loose(&self) -> String {
        let refined = self.refining.ledger.entries();
        if let Some(reason) = self.context.budget.halted() {
            return self.stop_reason(reason, "");
        }
        if let Some((program, reason)) = refined.bounds.first() {
            return self.refining_stopped(*program, *reason);
        }
        if let Some(program) = refined.too_slow.first() {
            let name = &self.context.unit[*program].name;
            return format!("{name} converges too slowly; lower --digits, or raise --max-states");
        }
        match refined.undecided.union(&self.context.ledger.entries().undecided).next() {
            Some(span) => self.walk_undecided(*span),
            None => "it is too large, or needs more than 16,777,216 bits of working precision".to_owned(),
        }
    }

    fn walk_stopped(&self, reason: StopReason) -> String {
        match reason {
            StopReason::States => {
                format!("a path took more than {}; raise --max-states", counted(self.options.max_states, "round"))
            }
            other => self.stop_reason(other, ""),
        }
    }

    fn walk_undecided(&self, span: Span) -> String {
        let bits = self.bits_tried();
        format!("the path depends on a comparison at {} that {bits} did not decide; raise --max-bits", self.place(span))
    }
}
