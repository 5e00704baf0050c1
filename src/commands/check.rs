//! `check`: termination and every claim, on every path.

use super::evidence::Coverage;
use super::session::Session;
use crate::engine::{Codes, Engine};
use crate::inputs::{Grid, Inputs};
use crate::ir::Origin;
use crate::ir::{ClaimKind, ProgramId};
use crate::report::{ClaimVerdict, Report, Verdict, counted, grouped};
use crate::semantics::limits::rule::COARSEST_PRECISION;
use crate::semantics::{Fault, FaultKind};
use crate::survey::{Inquiry, Question, Tally, survey};
use crate::syntax::{Diagnostic, Error, Span};

impl Session<'_> {
    pub fn check(&self, inputs: &Inputs) -> Result<Report, Error> {
        self.check_grid(inputs, self.grid(inputs)?)
    }

    /// Checks the values of `grid`. The text of `inputs` only goes into the report.
    pub fn check_grid(&self, inputs: &Inputs, grid: Grid) -> Result<Report, Error> {
        let codes = Codes::default();
        if grid.has_intervals() {
            return self.over_ranges(inputs, &grid, Question::Claims);
        }
        let pass = self.pass(&self.context, Question::Claims, &grid);
        let engine = Engine::new(&self.context, &codes, true, self.threads).within(pass.as_ref());
        let inquiry = Inquiry::new(&engine, self.entry, Question::Claims, self.options.unroll);
        self.context.budget.enter_phase("checking");
        let tally = survey(&inquiry, &grid, self.kept_rows());
        if tally.skipped == grid.count() {
            return Err(self.nothing_to_check());
        }
        let mut report = self.blank_report(inputs);
        self.add_gaps(&mut report, &grid, &tally);
        self.add_faults(&mut report, &inquiry, &grid, &tally);
        self.add_outcomes(&mut report, &inquiry, &grid, &tally);
        self.add_endless_growth(&mut report, &grid, &tally);
        self.add_undecided_requires(&mut report, &tally);
        let covered = self.covered_inputs(&report, &grid, &tally);
        self.add_claims(&mut report, &tally, Coverage::of_survey(&tally, &grid), &covered);
        Ok(report)
    }

    pub fn nothing_to_check(&self) -> Error {
        let span = self.program().requires.first().map_or(self.program().header, |claim| claim.span);
        let error = Diagnostic::new(span, "no input meets `requires`, so there is nothing to check");
        Error::at(&self.context.unit.sources, vec![*error.help("`ercheck explore` passes over claims")])
    }

    pub fn add_undecided_requires(&self, report: &mut Report, tally: &Tally) {
        let requires = &self.program().requires;
        if let Some(claim) = requires
            .iter()
            .find(|claim| claim.formula.needs_proof(&self.context.unit))
            .or(requires.first())
            .filter(|_| tally.maybe_skipped > 0)
        {
            let why = if claim.formula.needs_proof(&self.context.unit) {
                "cannot be evaluated, for an unbounded quantifier or something abstract; try `ercheck prove`".to_owned()
            } else {
                self.cut_short(&Vec::from_iter(requires))
                    .map_or("was not decided; raise --max-bits".to_owned(), |why| format!("was not decided: {why}"))
            };
            let inputs = counted(tally.maybe_skipped, "input");
            report.reasons.insert(0, format!("for {inputs}, the `requires` at {} {why}", self.place(claim.span)));
            report.claims.push(self.claim_verdict(self.entry, "requires", claim.span, None, Verdict::Unknown));
        }
    }

    fn covered_inputs(&self, report: &Report, grid: &Grid, tally: &Tally) -> String {
        let given = report.scope.given().filter(|given| given.len() < 200);
        let skipped = if tally.skipped > 0 {
            format!(", skipping {} for failing `requires`", grouped(tally.skipped))
        } else {
            String::new()
        };
        match (grid.count(), given) {
            (1, Some(given)) => given,
            (_, Some(given)) => format!("{} of {given}{skipped}", counted(tally.inputs - tally.skipped, "input")),
            (_, None) => format!("{}{skipped}", counted(tally.inputs - tally.skipped, "input")),
        }
    }

    pub fn claim_verdict(
        &self,
        program: ProgramId,
        kind: &str,
        span: Span,
        claim: Option<String>,
        verdict: Verdict,
    ) -> ClaimVerdict {
        let unit = &self.context.unit;
        let claim = claim.unwrap_or_else(|| unit.sources.excerpt(span));
        ClaimVerdict {
            kind: kind.to_owned(),
            program: unit[program].name.clone(),
            location: self.location(span),
            claim,
            verdict,
            details: Vec::new(),
        }
    }

    /// Adds a line for each claim, says what was covered, and concludes.
    pub fn add_claims(&self, report: &mut Report, tally: &Tally, coverage: Option<Coverage>, covered: &str) {
        let unit = &self.context.unit;
        let has_gap = tally.denotation.has_gap();
        let verdict = |concerns: &dyn Fn(&Fault) -> bool| {
            let is_confirmed = |fault: &Fault| {
                report
                    .counterexamples
                    .iter()
                    .any(|found| found.kind == fault.kind && found.location == self.location(fault.span))
            };
            let of_fault = |fault| if is_confirmed(fault) { Verdict::Violated } else { Verdict::Unknown };
            let verdicts = tally.faults.keys().filter(|fault| concerns(fault)).map(of_fault);
            verdicts.chain(has_gap.then_some(Verdict::Unknown)).max().unwrap_or(Verdict::Holds)
        };
        let no_limit = Fault::new(FaultKind::NoLimit, self.program().return_span);
        let ends = match report.counterexamples.iter().any(|found| found.argued) {
            true => Verdict::Violated,
            false => verdict(&|fault| fault.kind.is_bottom() && *fault != no_limit),
        };
        let text = Some(self.as_allowed("every path ends, and none fails", ""));
        let mut lines = vec![self.claim_verdict(self.entry, "termination", self.program().header, text, ends)];
        lines.append(&mut report.claims.clone());
        let callees = unit.reachable(self.entry).into_iter().rev().filter(|id| *id != self.entry);
        for id in [self.entry].into_iter().chain(callees) {
            let claims = unit[id].claims().into_iter().filter(|claim| claim.kind != ClaimKind::Requires);
            let own = claims.map(|claim| (Fault::of_claim(claim), None));
            let calls = unit[id]
                .calls()
                .into_iter()
                .filter(|(callee, span)| !unit[*callee].requires.is_empty() && *span != unit[id].header)
                .map(|(callee, span)| {
                    (
                        Fault::new(FaultKind::Requires, span),
                        Some(format!("{} meets the `requires` of {}", unit.sources.excerpt(span), unit[callee].name)),
                    )
                });
            let all: std::collections::BTreeMap<_, _> = own.chain(calls).collect();
            for (fault, text) in all {
                lines.push(self.claim_verdict(
                    id,
                    &fault.kind.to_string(),
                    fault.span,
                    text,
                    verdict(&|other| *other == fault),
                ));
            }
            if id == self.entry && (self.program().precision.is_some() || self.program().origin == Origin::Entrywise) {
                let text = Some("the intervals [y - 2^p, y + 2^p] of all outcomes share a point".to_owned());
                lines.push(self.claim_verdict(
                    id,
                    "convergence",
                    no_limit.span,
                    text,
                    verdict(&|fault| *fault == no_limit),
                ));
            }
        }
        // Each instance of a program, and each entry of an array's limit, has the same claims with the same verdicts.
        let mut listed = std::collections::HashSet::new();
        lines.retain(|line| listed.insert((line.location.span, line.kind.clone())));
        report.claims = lines;
        self.add_coverage(report, covered, has_gap);
        let work = if report.stats.boxes > 0 {
            counted(report.stats.boxes, "box")
        } else {
            counted(report.stats.states, "state")
        };
        let shown = self.as_allowed("every path ends and keeps every claim", " or breaks a claim");
        report.conclude(coverage, &format!("{shown} ({work})"));
    }

    fn add_coverage(&self, report: &mut Report, covered: &str, has_gap: bool) {
        report.scope.covered =
            format!("{} for {covered}", if has_gap { "the paths that were explored" } else { "every path" });
        if self.program().precision.is_some() {
            let coarsest = COARSEST_PRECISION.max(self.options.precision);
            let finest = self.options.precision;
            report.scope.coarsest_precision = Some(coarsest);
            report.scope.covered += &format!(", at each p from {coarsest} down to {finest}");
            if self.program().restricts_precision() {
                report.scope.covered += " that meets `requires`";
            }
            if report.counterexamples.is_empty() {
                report.assumptions.push(format!("{} does as well at every other p", self.program().name));
            }
        } else if let Some(finest) = report.scope.precision {
            report.scope.covered +=
                &format!(", with limit calls at each p from {} down to {finest}", COARSEST_PRECISION.max(finest));
        }
    }
}
