//! Writing what a search found into a report. Whatever is not shown becomes a reason for `unknown`.

use super::session::Session;
use crate::budget::StopReason;
use crate::inputs::Grid;
use crate::ir::Claim;
use crate::ir::Origin;
use crate::ir::Program;
use crate::number::MAX_INTEGER_BITS;
use crate::report::{Part, Report, counted, grouped};
use crate::semantics::interpreter::{End, Guide};
use crate::semantics::recursion::MOST_OPEN_SOLUTIONS;
use crate::semantics::{Cause, Fault, FaultKind};
use crate::survey::{Inquiry, Tally};

impl Session<'_> {
    pub fn stop_reason(&self, reason: StopReason, at: &str) -> String {
        match reason {
            StopReason::States => {
                let limit = counted(self.options.max_states, "state");
                format!(
                    "the limit of {limit} was reached{at}; raise --max-states, or try `ercheck prove`, which needs no states"
                )
            }
            StopReason::Memory => {
                format!(
                    "the limit of {} MiB of memory was reached{at}; raise --max-memory",
                    grouped(self.context.budget.max_memory() >> 20)
                )
            }
            StopReason::Timeout => {
                format!(
                    "the limit of {} s was reached{at}; raise --timeout",
                    self.options.timeout.unwrap_or_default().as_secs_f64()
                )
            }
            StopReason::Extern => format!("a primitive was called{at} with a real that is not known to be a fraction"),
            StopReason::Recursion => {
                let limit = counted(self.context.settings.max_calls(), "call");
                format!(
                    "a recursion had not ended at its limit of {limit}{at}, or of their outcomes; raise --max-states, or try `ercheck prove`"
                )
            }
            StopReason::Conditionals => {
                let limit = grouped(MOST_OPEN_SOLUTIONS.into());
                format!("a recursion reached the limit of {limit} conditionals on `unknown`, one inside the other{at}")
            }
            StopReason::Countable => {
                let tried = counted(self.context.settings.countable_choices, "integer");
                format!(
                    "a countable choice has no end{at}, and only its first {tried} were tried; raise --max-states, or try `ercheck prove`"
                )
            }
            StopReason::Worker => self.context.budget.failure().unwrap_or("a worker has failed").to_owned(),
            StopReason::Interrupt => format!("the run was interrupted{at}"),
            StopReason::NumberSize => {
                format!("an integer grew past the limit of {} bits{at}", grouped(MAX_INTEGER_BITS))
            }
        }
    }

    /// The claims whose failure is `fault`: the one at its place, or the `requires` of the program called there.
    fn claims_behind(&self, fault: Fault) -> Vec<&Claim> {
        let unit = &self.context.unit;
        let callees = unit.programs.iter().flat_map(|program| program.calls()).filter(|call| call.1 == fault.span);
        let required =
            callees.filter(|_| fault.kind == FaultKind::Requires).flat_map(|(callee, _)| &unit[callee].requires);
        let stated = unit.programs.iter().flat_map(|program| program.claims()).filter(|claim| claim.span == fault.span);
        stated.chain(required).collect()
    }

    /// Whether the claim behind a fault quantifies over infinitely many values.
    pub fn needs_proof(&self, fault: Fault) -> bool {
        self.claims_behind(fault).iter().any(|claim| claim.formula.needs_proof(&self.context.unit))
    }

    pub fn bits_tried(&self) -> String {
        let bits = counted(self.options.max_bits.into(), "bit");
        let refined = self.refining.ledger.entries();
        match refined.too_slow.first() {
            Some(id) => format!("{bits} (far fewer for {}, which converges slowly)", self.context.unit[*id].name),
            None if refined.finest.is_empty() => bits,
            None => format!("{bits} ({} for a limit)", grouped(self.context.effort.max_limit_bits().into())),
        }
    }

    /// The limit that has ended the evaluation of one of `claims`, if one has.
    pub fn cut_short(&self, claims: &[&Claim]) -> Option<String> {
        if let Some(reason) = self.context.budget.aborted() {
            return Some(self.stop_reason(reason, ""));
        }
        let too_many = self.context.ledger.entries().too_many_instances;
        if !claims.iter().any(|claim| too_many.contains(&claim.span)) {
            return None;
        }
        let most = counted(self.options.max_states, "instance");
        let has_function = self.context.unit.programs.iter().any(|program| program.origin == Origin::Function);
        let or_depth = if has_function { ", or calls of a `function` nest too deep" } else { "" };
        Some(format!("a quantifier has more than {most}{or_depth}; raise --max-states, or try `ercheck prove`"))
    }

    /// Why a fault is only possible.
    pub fn doubt(&self, fault: Fault, at: &str) -> String {
        let place = self.place(fault.span);
        if self.needs_proof(fault) {
            return format!(
                "the `{}` at {place} cannot be evaluated, for an unbounded quantifier or something abstract; try `ercheck prove`",
                fault.kind
            );
        }
        let is_limit = |program: &Program| program.precision.is_some() && program.return_span == fault.span;
        if fault.kind == FaultKind::Divergence && self.context.unit.programs.iter().any(is_limit) {
            return format!(
                "the limit at {place} has a path that runs for ever{at}, so it has no value for fair paths to go on with"
            );
        }
        if let Some(why) = self.cut_short(&self.claims_behind(fault)) {
            return format!("{} at {place} is possible{at}: {why}", fault.kind);
        }
        let bits = self.bits_tried();
        format!(
            "{} at {place} is possible{at}, past a comparison that {bits} did not decide; raise --max-bits",
            fault.kind
        )
    }

    /// Why a walk did not end as it should have.
    pub fn unconfirmed(&self, fault: Fault, end: Option<End>) -> String {
        let found = format!("a path to {} at {} was found, but", fault.kind, self.place(fault.span));
        match end.or(self.context.budget.halted().map(End::Stopped)) {
            Some(End::Stopped(reason)) => format!("{found} not replayed: {}", self.stop_reason(reason, "")),
            Some(End::Undecided(span)) => {
                format!("{found} its replay depends on an undecided comparison at {}", self.place(span))
            }
            _ => format!("{found} the reference semantics does not confirm it; this is a bug in ercheck"),
        }
    }

    /// Adds a counterexample for each certain fault of `tally`, and a reason for each that stays in doubt.
    pub fn add_faults(&self, report: &mut Report, inquiry: &Inquiry, grid: &Grid, tally: &Tally) {
        let is_recursive = self.context.unit.programs.iter().any(|program| program.traits.cycle.is_some());
        for (fault, sighting) in &tally.faults {
            let Some(lead) = &sighting.lead else {
                report.reasons.push(self.doubt(*fault, &self.at_inputs(grid, &sighting.call.arguments)));
                continue;
            };
            let limit = self.context.budget.halted().or(is_recursive.then_some(StopReason::Recursion));
            let script = inquiry.script(&sighting.call, *fault, lead).ok_or(limit.map(End::Stopped));
            match script.and_then(|script| self.confirm(grid, &sighting.call, *fault, Guide::Forks(&script))) {
                Ok(counterexample) => report.counterexamples.push(counterexample),
                Err(end) => report.reasons.push(self.unconfirmed(*fault, end)),
            }
        }
    }

    /// Adds a reason for each limit that was reached, and for paths that were cut.
    pub fn add_gaps(&self, report: &mut Report, grid: &Grid, tally: &Tally) {
        let at = tally.stopped_at.as_ref().map(|call| self.at_inputs(grid, &call.arguments)).unwrap_or_default();
        for cause in tally.denotation.bottom.keys().rev() {
            match (cause, report.scope.unroll) {
                (Cause::Stopped(reason), _) => report.reasons.push(self.stop_reason(*reason, &at)),
                (Cause::Cut, Some(n)) => {
                    let program = self.program();
                    let steps = match (program.group, program.traits.has_loop) {
                        (None, _) => counted(n, "round"),
                        (Some(_), false) => counted(n, "nested call"),
                        (Some(_), true) => format!("{} or {}", counted(n, "round"), counted(n, "nested call")),
                    };
                    report.reasons.push(format!("some path was cut after {steps}; raise --unroll"))
                }
                _ => {}
            }
        }
        if tally.inputs < grid.count() {
            report.reasons.push(format!(
                "{} of {} were not explored",
                grouped(grid.count() - tally.inputs),
                counted(grid.count(), "input")
            ));
        }
    }

    /// Writes the set of `tally`, its table, its assumptions and its figures into `report`.
    pub fn add_outcomes(&self, report: &mut Report, inquiry: &Inquiry, grid: &Grid, tally: &Tally) {
        self.context.budget.enter_phase("writing the outcomes");
        let written = self.written(&tally.denotation);
        if written.may_repeat {
            report.notes.push("two of the outcomes may be one number; their equality could not be decided".to_owned());
        }
        if written.is_loose {
            report.notes.push(format!(
                "an outcome could not be enclosed to {}",
                counted(self.options.digits.into(), "decimal")
            ));
        }
        if written.set.unbounded {
            report.notes.push("no bound was found on some outcome, so it is not listed".to_owned());
        }
        if self.context.ledger.entries().has_merged_states {
            report.notes.push("states were merged into enclosures, so the set of outcomes is only enclosed".to_owned());
        }
        report.set = written.set;
        let rows = tally.rows.iter().filter(|_| grid.count() > 1);
        report.table =
            rows.map(|row| self.row(grid, &row.call.arguments, &row.denotation, &row.faults, row.is_skipped)).collect();
        if report.table.len() as u64 > self.table_rows() {
            report.sketch.parts = report.table.iter().cloned().map(Part::from).collect();
            report.table.truncate(self.table_rows() as usize);
        }
        // After a limit, which calls other threads had begun is a matter of timing.
        let in_calls = if tally.denotation.stopped().is_none() { inquiry.engine.states_in_calls() } else { 0 };
        report.stats.states = tally.states + in_calls;
        report.stats.inputs = tally.inputs;
        report.stats.skipped = tally.skipped;
        self.illustrate(report, inquiry, grid, tally);
    }
}
