//! `run`: one path, or a limit to so many decimals.

use super::evidence::Coverage;
use super::session::Session;
use crate::budget::StopReason;
use crate::inputs::Inputs;
use crate::ir::Value;
use crate::report::{Bottom, Outcome, Report, counted};
use crate::semantics::interpreter::{End, Guide, walk};
use crate::semantics::{Call, Denotation, FaultKind};
use crate::syntax::{Error, Span};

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
        let guide = Guide::Random;
        self.context.budget.enter_phase("running");
        let path = walk(&self.context, &call, guide, None, None);
        let mut report = self.blank_report(inputs);
        report.scope.precision = None;
        report.scope.coarsest_precision = None;
        report.stats.states = path.rounds;
        report.stats.inputs = 1;
        let coverage = Coverage::of_path(&path);
        match path.end {
            Ok(value) => self.add_result(&mut report, value),
            Err(End::Fault(fault)) => match self.confirm(&grid, &call, fault, guide) {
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
            let why = self.why_loose();
            report
                .reasons
                .push(format!("the result is not known to {}: {why}", counted(self.options.digits.into(), "decimal")));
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
