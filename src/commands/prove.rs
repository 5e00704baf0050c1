//! `prove`: termination and every claim, for all inputs.

use super::evidence::Coverage;
use super::session::Session;
use super::{Module, Options};
use crate::budget::Budget;
use crate::inputs::Inputs;
use crate::ir::{ProgramId, Value};
use crate::number::Real;
use crate::prove::{Expr, Finding, Prover, Recurrence, is_single_valued};
use crate::report::{Bottom, ClaimVerdict, Counterexample, Report, Verdict, counted};
use crate::semantics::{Call, Fault, FaultKind};
use crate::syntax::Error;
use indexmap::IndexSet;
use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

/// The limits of one `check` that tries a lead. There may be hundreds.
const LEAD_STATES: u64 = 5000;
const LEAD_TIME: Duration = Duration::from_millis(500);

/// A lead is tried down to this precision, if its own is coarser.
const LEAD_PRECISION: i64 = -6;

/// A lead's value as an input. It is a fraction, or the square root of one.
fn written(value: &Value) -> String {
    match value {
        Value::Array(entries) => format!("[{}]", entries.iter().map(written).collect::<Vec<_>>().join(", ")),
        Value::R(Real::Rational(exact)) => exact.to_string(),
        Value::R(root) => {
            let is_negative = root.signs(&crate::number::Effort::new(256)) == crate::number::Signs::NEGATIVE;
            format!("{}sqrt({})", if is_negative { "-" } else { "" }, written(&Value::R(root.mul(root))))
        }
        other => other.int().to_string(),
    }
}

impl Session<'_> {
    fn inputs_of(&self, call: &Call) -> Inputs {
        let inputs = self.program().inputs().iter().zip(&call.arguments);
        inputs.fold(Inputs::new(), |inputs, (input, value)| inputs.with(&input.place(None), written(value)))
    }

    /// What `check` finds at one input.
    fn try_lead(&self, call: &Call, precision: Option<i64>) -> Report {
        let precision = precision
            .map_or(LEAD_PRECISION, |precision| if precision > 4 { precision } else { precision.min(LEAD_PRECISION) });
        let options = Options {
            precision,
            max_states: LEAD_STATES,
            max_bits: 1024,
            threads: Some(1),
            unroll: None,
            ..self.options.clone()
        };
        let budget = Budget::start(Some(LEAD_TIME), options.max_memory, crate::Monitor::default());
        let session = Session::new(&Module { unit: self.context.unit.clone() }, "check", &options, budget);
        session
            .and_then(|session| session.until_settled(&|session| session.check(&self.inputs_of(call))))
            .unwrap_or_default()
    }

    pub fn prove(&self) -> Result<Report, Error> {
        let report = self.proof_report();
        Expr::forget_all();
        report
    }

    fn proof_report(&self) -> Result<Report, Error> {
        let mut prover = Prover::new(&self.context, self.entry, self.options.solver, self.options.timeout)?;
        let (mut found, mut tried, mut assumed) = (BTreeMap::new(), HashMap::new(), IndexSet::new());
        let mut confirm = |call: &Call, precision| {
            let attempt = || {
                let is_halted = self.context.budget.halted().is_some();
                let checked = if is_halted { Report::default() } else { self.try_lead(call, precision) };
                let mut faults = Vec::new();
                for counterexample in checked.counterexamples {
                    let fault = Fault::new(counterexample.kind, counterexample.location.span);
                    found.entry(fault).or_insert_with(|| {
                        assumed.extend(checked.assumptions.iter().cloned());
                        counterexample
                    });
                    faults.push(fault);
                }
                faults
            };
            tried.entry((call.clone(), precision)).or_insert_with(attempt).clone()
        };
        let recurrences = prover.prove(&mut confirm, self.kept_steps());
        let mut report = self.blank_report(&Inputs::new());
        (report.scope.precision, report.scope.coarsest_precision, report.scope.unroll) = (None, None, None);
        for Recurrence { call, span, path, script } in recurrences {
            let fault = Fault::new(FaultKind::Divergence, span);
            if path.end == Err(crate::semantics::interpreter::End::Fault(fault)) {
                let counterexample = self.counterexample(&self.grid(&self.inputs_of(&call))?, &call, fault, &path);
                found.entry(fault).or_insert(Counterexample { argued: true, ..counterexample });
                report.scripts.push((format!("line-{}-recurrent-set", self.location(span).line), script));
            }
        }
        self.add_conditions(&mut report, &prover, &found);
        report.counterexamples = found.into_values().collect();
        self.add_proof_assumptions(&mut report);
        report.assumptions.extend(assumed);
        let open = prover.findings.iter().filter(|finding| !finding.is_proved).count() as u64;
        report.reasons.extend(
            self.context
                .budget
                .halted()
                .filter(|_| open > 0 || !prover.obstacles.is_empty() || !prover.unproved_limits.is_empty())
                .map(|reason| self.stop_reason(reason, "")),
        );
        report.reasons.extend(prover.obstacles.iter().cloned());
        if open > 0 && report.counterexamples.is_empty() {
            report.reasons.push(format!("{} not proved, and no counterexample was found", counted(open, "condition")));
        }
        if report.counterexamples.is_empty() {
            let unproved = prover.unproved_limits.iter().map(|id| &self.context.unit[*id].name);
            report
                .reasons
                .extend(unproved.map(|name| format!("{name} is not shown to have a limit, so it may denote ⊥")));
        }
        let all = if self.program().precision.is_some() { "all inputs and all p" } else { "all inputs" };
        let meeting = if self.program().requires.is_empty() { "" } else { " that meet `requires`" };
        let coverage = Coverage::of_proof(&prover);
        report.conclude(coverage, &format!("every path ends and keeps every claim, for {all}{meeting}"));
        report.set.bottom = match report.verdict {
            Verdict::Holds => Bottom::No,
            _ if report.counterexamples.iter().any(|found| found.kind.is_bottom()) => Bottom::Yes,
            _ => Bottom::Unknown,
        };
        Ok(report)
    }

    fn condition_line(&self, finding: &Finding, is_refuted: bool) -> ClaimVerdict {
        let &Finding { program, fault, demand, is_proved, .. } = finding;
        let source = self.context.unit.sources.excerpt(fault.span);
        let short = if source.chars().count() > 64 && !demand.is_empty() {
            source.chars().take(60).chain("…".chars()).collect()
        } else {
            source
        };
        let claim = if demand.is_empty() { short } else { format!("`{short}` {demand}") };
        let kind = if fault.kind == FaultKind::Divergence { "termination".to_owned() } else { fault.kind.to_string() };
        let verdict = if is_refuted {
            Verdict::Violated
        } else if is_proved {
            Verdict::Holds
        } else {
            Verdict::Unknown
        };
        let details = if is_refuted { Vec::new() } else { finding.details.clone() };
        ClaimVerdict { details, ..self.claim_verdict(program, &kind, fault.span, Some(claim), verdict) }
    }

    fn add_conditions(&self, report: &mut Report, prover: &Prover, found: &BTreeMap<Fault, Counterexample>) {
        let mut lines = Vec::new();
        for finding in &prover.findings {
            // One counterexample refutes a claim, but does not say which of its several open conditions is false.
            let open = prover.findings.iter().filter(|other| other.fault == finding.fault && !other.is_proved);
            let is_refuted = !finding.is_proved && found.contains_key(&finding.fault) && open.count() == 1;
            let line = self.condition_line(finding, is_refuted);
            let name = format!("line-{}-{}", line.location.line, line.kind);
            report.scripts.extend(finding.scripts.iter().map(|script| {
                (name.clone(), format!("; {}\n; This holds if the answer is unsat.\n{script}", line.claim))
            }));
            lines.push((finding.program, line));
        }
        let unit = &self.context.unit;
        for fault in found.keys().filter(|fault| fault.kind != FaultKind::NoLimit) {
            let is_shown =
                |(_, line): &(_, ClaimVerdict)| line.location.span == fault.span && line.verdict == Verdict::Violated;
            if !lines.iter().any(is_shown) {
                let id = prover
                    .findings
                    .iter()
                    .find(|finding| finding.fault == *fault)
                    .map_or(self.entry, |finding| finding.program);
                lines.push((id, self.claim_verdict(id, &fault.kind.to_string(), fault.span, None, Verdict::Violated)));
            }
        }
        let limits = (&unit.reachable(self.entry) | &prover.unproved_limits)
            .into_iter()
            .filter(|id| unit[*id].precision.is_some() && prover.obstacles.is_empty());
        for id in limits {
            let fault = Fault::new(FaultKind::NoLimit, unit[id].return_span);
            let (verdict, how) = match (found.contains_key(&fault), prover.unproved_limits.contains(&id)) {
                (true, _) => (Verdict::Violated, "it has a limit"),
                (_, true) if id == self.entry && unit[id].restricts_precision() => {
                    (Verdict::Unknown, "it has a limit; that takes every p, and `requires` may leave some out")
                }
                (_, true) => (Verdict::Unknown, "it has a limit; a `realizes` or an `ensures` must show that"),
                _ if prover.derived_limits.contains_key(&id) => {
                    (Verdict::Holds, "it has a limit, since its outcomes at any p and q lie within 2^p + 2^q")
                }
                _ if is_single_valued(unit, id) => (Verdict::Holds, "it has a limit, since its one path ignores p"),
                _ => (Verdict::Holds, "it has a limit, since it realizes one"),
            };
            let name = format!("line-{}-convergence", self.location(fault.span).line);
            report.scripts.extend(prover.derived_limits.get(&id).map(|script| (name, script.clone())));
            lines.push((id, self.claim_verdict(id, "convergence", fault.span, Some(how.to_owned()), verdict)));
        }
        lines.sort_by_key(|(id, line): &(ProgramId, ClaimVerdict)| {
            (std::cmp::Reverse(*id), line.location.span.start, line.claim.clone())
        });
        // A program that is entered from several others has its conditions in each of their proofs.
        lines.dedup_by(|(_, next), (_, kept)| {
            let is_same = (next.location.span, &next.claim) == (kept.location.span, &kept.claim);
            if is_same && next.verdict > kept.verdict {
                std::mem::swap(next, kept);
            }
            is_same
        });
        report.claims = lines.into_iter().map(|(_, line)| line).collect();
    }

    fn add_proof_assumptions(&self, report: &mut Report) {
        let unit = &self.context.unit;
        report.assumptions.extend(unit.axioms().map(|axiom| unit.sources.full_excerpt(unit[axiom].header)));
        for id in &unit.externs(self.entry) {
            let claims: Vec<_> = unit[*id]
                .claims()
                .iter()
                .map(|claim| format!(", and {}", unit.sources.full_excerpt(claim.span)))
                .collect();
            report.assumptions.push(format!(
                "`{}` has a value wherever its `requires` holds{}",
                unit.sources.excerpt(unit[*id].header),
                claims.concat()
            ));
        }
    }
}
