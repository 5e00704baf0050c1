//! `prove`: termination and every claim, for all inputs.

use super::Options;
use super::evidence::Coverage;
use super::session::Session;
use crate::budget::Budget;
use crate::inputs::{Grid, Inputs};
use crate::ir::{Nature, Origin, ProgramId, Value};
use crate::number::{Effort, Real, Signs};
use crate::prove::{Expr, Finding, MILLISECOND, Prover, Recurrence, SuspectCall, is_proved_in_place, is_single_valued};
use crate::report::{Bottom, ClaimVerdict, Counterexample, Report, Verdict, counted};
use crate::semantics::limits::rule::COARSEST_PRECISION;
use crate::semantics::{Call, Fault, FaultKind};
use crate::syntax::Error;
use indexmap::IndexSet;
use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

/// The limits of one `check` that tries a suspect input. There may be hundreds.
const SUSPECT_STATES: u64 = 5000;
/// They end it long before this, but for huge numbers.
const SUSPECT_TIME: Duration = Duration::from_secs(1);
const SUSPECT_BITS: u32 = 1024;

/// The work of a proof that one of those states counts as.
const STATE_WORK: u64 = 10;

/// A suspect is tried down to this precision, if its own is coarser.
const SUSPECT_PRECISION: i64 = -6;

/// Enough to tell the sign of the root of a short fraction.
const SIGN_BITS: u32 = 256;

/// Source text longer than this is cut, so that what is demanded of it stays on the line.
const LONGEST_EXCERPT: usize = 64;
const CUT_EXCERPT: usize = 60;

/// A suspect's value as `replay` reads it. Each real in it is a fraction, or the square root of one.
fn written(value: &Value) -> String {
    match value {
        Value::Array(entries) => format!("[{}]", entries.iter().map(written).collect::<Vec<_>>().join(", ")),
        Value::R(Real::Rational(exact)) => exact.to_string(),
        Value::R(root) => {
            let is_negative = root.signs(&Effort::new(SIGN_BITS)) == Signs::NEGATIVE;
            format!("{}sqrt({})", if is_negative { "-" } else { "" }, written(&Value::R(root.mul(root))))
        }
        Value::Z(integer) => integer.to_string(),
        Value::K(truth) => truth.to_string(),
    }
}

/// A script after the comment that says what it shows.
fn with_opening(claim: &str, script: &str) -> String {
    format!("; {claim}\n; This holds if the answer is unsat.\n{script}")
}

/// The grid of just one call.
fn grid_of(call: &Call) -> Grid {
    let mut grid = Grid::of(std::slice::from_ref(&call.arguments));
    for value in &call.arguments {
        grid.write_as(value, &written(value));
    }
    grid
}

impl Session<'_> {
    /// What `check` finds at one input.
    fn try_suspect(&self, suspect: &SuspectCall) -> Report {
        let precision = match suspect.precision {
            // `check` starts no coarser than this unless it is told to.
            Some(precision) if precision > COARSEST_PRECISION => precision,
            Some(precision) => precision.min(SUSPECT_PRECISION),
            None => SUSPECT_PRECISION,
        };
        let options = Options {
            precision: suspect.of_callees.map_or(precision, |other| other.min(precision)),
            argues_divergence: false,
            max_states: SUSPECT_STATES,
            max_bits: SUSPECT_BITS,
            threads: Some(1),
            unroll: None,
            ..self.options.clone()
        };
        let budget = Budget::start(Some(SUSPECT_TIME), options.max_memory, crate::Monitor::default());
        let session = Session::new(&self.context.unit, "check", &options, budget);
        session
            .and_then(|session| {
                session.until_settled(&|session| session.check_grid(&Inputs::new(), grid_of(&suspect.call)))
            })
            .unwrap_or_default()
    }

    pub fn prove(&self) -> Result<Report, Error> {
        let report = self.proof_report();
        Expr::forget_all();
        report
    }

    fn proof_report(&self) -> Result<Report, Error> {
        let &Options { solver, timeout, partial, .. } = self.options;
        let mut prover = Prover::new(&self.context, self.entry, solver, timeout, partial)?;
        let meter = prover.meter();
        let mut found = BTreeMap::new();
        let mut tried = HashMap::new();
        let mut assumed = IndexSet::new();
        let mut confirm = |suspect: &SuspectCall| {
            let attempt = || {
                let is_halted = self.context.budget.halted().is_some();
                let checked = if is_halted { Report::default() } else { self.try_suspect(suspect) };
                meter.charge(MILLISECOND / 2 + STATE_WORK * checked.stats.states);
                if checked.stats.seconds >= SUSPECT_TIME.as_secs_f64() {
                    meter.charge(1000 * MILLISECOND);
                }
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
            tried.entry(suspect.clone()).or_insert_with(attempt).clone()
        };
        let recurrences = prover.prove(&mut confirm, self.kept_steps());
        let mut report = self.blank_report(&Inputs::new());
        report.scope.precision = None;
        report.scope.coarsest_precision = None;
        report.scope.unroll = None;
        for Recurrence { call, span, path, script } in recurrences {
            let fault = Fault::new(FaultKind::Divergence, span);
            if path.end == Err(crate::semantics::interpreter::End::Fault(fault)) {
                let counterexample = self.counterexample(&grid_of(&call), &call, fault, &path);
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
        if open > 0 && report.counterexamples.is_empty() && prover.has_been_late() {
            report.notes.push("the solver was stopped by the clock in work that it does not count, so a faster machine may get further".to_owned());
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
        let shown = if partial {
            format!("no path fails or breaks a claim, for {all}{meeting}; a path may still run for ever")
        } else {
            format!("every path ends and keeps every claim, for {all}{meeting}")
        };
        report.conclude(coverage, &shown);
        report.set.bottom = match report.verdict {
            Verdict::Holds if !partial => Bottom::No,
            _ if report.counterexamples.iter().any(|found| found.kind.is_bottom()) => Bottom::Yes,
            _ => Bottom::Unknown,
        };
        Ok(report)
    }

    fn condition_line(&self, finding: &Finding, verdict: Verdict) -> ClaimVerdict {
        let &Finding { program, fault, demand, .. } = finding;
        let source = self.context.unit.sources.excerpt(fault.span);
        let short = if source.chars().count() > LONGEST_EXCERPT && !demand.is_empty() {
            source.chars().take(CUT_EXCERPT).chain("…".chars()).collect()
        } else {
            source
        };
        let claim = if demand.is_empty() { short } else { format!("`{short}` {demand}") };
        let kind = match fault.kind {
            _ if matches!(self.context.unit[program].nature, Nature::Lemma) => "lemma".to_owned(),
            FaultKind::Divergence => "termination".to_owned(),
            FaultKind::NoLimit => "convergence".to_owned(),
            other => other.to_string(),
        };
        let details = if verdict == Verdict::Violated { Vec::new() } else { finding.details.clone() };
        ClaimVerdict { details, ..self.claim_verdict(program, &kind, fault.span, Some(claim), verdict) }
    }

    fn convergence_line(
        &self,
        id: ProgramId,
        prover: &Prover,
        found: &BTreeMap<Fault, Counterexample>,
    ) -> ClaimVerdict {
        let unit = &self.context.unit;
        let span = unit[id].return_span;
        // The instances of a program share their text, and a counterexample does not say which of them it refutes.
        let is_only_suspect =
            prover.unproved_limits.iter().all(|other| *other == id || unit[*other].return_span != span);
        let (verdict, how) = match prover.unproved_limits.contains(&id) {
            _ if is_only_suspect && found.contains_key(&Fault::new(FaultKind::NoLimit, span)) => {
                (Verdict::Violated, "")
            }
            true if id == self.entry && unit[id].restricts_precision() => {
                (Verdict::Unknown, "; that takes every p, and `requires` may leave some out")
            }
            true if is_proved_in_place(&unit[id]) => {
                (Verdict::Unknown, "; in a claim, that must hold at all arguments")
            }
            true => (Verdict::Unknown, "; a `realizes` or an `ensures` must show that"),
            false if prover.derived_limits.contains_key(&id) => {
                (Verdict::Holds, ", since its outcomes at any p and q lie within 2^p + 2^q")
            }
            false if is_single_valued(unit, id) => (Verdict::Holds, ", since its one path ignores p"),
            false => (Verdict::Holds, ", since it realizes one"),
        };
        let claim = format!("it has a limit{}{how}", if self.options.partial { " if it ends" } else { "" });
        self.claim_verdict(id, "convergence", span, Some(claim), verdict)
    }

    fn add_conditions(&self, report: &mut Report, prover: &Prover, found: &BTreeMap<Fault, Counterexample>) {
        let mut lines = Vec::new();
        for finding in &prover.findings {
            // One counterexample refutes a claim, but does not say which of its several open conditions is false.
            let open = prover.findings.iter().filter(|other| other.fault == finding.fault && !other.is_proved);
            let verdict = if finding.is_proved {
                Verdict::Holds
            } else if found.contains_key(&finding.fault) && open.count() == 1 {
                Verdict::Violated
            } else {
                Verdict::Unknown
            };
            let line = self.condition_line(finding, verdict);
            let name = format!("line-{}-{}", line.location.line, line.kind);
            report
                .scripts
                .extend(finding.scripts.iter().map(|script| (name.clone(), with_opening(&line.claim, script))));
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
        // A limit that is proved where it stands has its line among the findings.
        let has_own_line = |id: &ProgramId| !is_proved_in_place(&unit[*id]) || prover.unproved_limits.contains(id);
        let limits = (&unit.reachable(self.entry) | &prover.unproved_limits)
            .into_iter()
            .filter(|id| unit[*id].precision.is_some() && has_own_line(id) && prover.obstacles.is_empty());
        for id in limits {
            let line = self.convergence_line(id, prover, found);
            let name = format!("line-{}-convergence", line.location.line);
            report
                .scripts
                .extend(prover.derived_limits.get(&id).map(|script| (name, with_opening(&line.claim, script))));
            lines.push((id, line));
        }
        lines.sort_by_key(|(id, line): &(ProgramId, ClaimVerdict)| {
            (*id != self.entry, std::cmp::Reverse(*id), line.location.span.start, line.claim.clone())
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
            if unit[*id].origin == Origin::Function {
                continue;
            }
            if unit[*id].origin == Origin::FunctionInput {
                let values = if unit[*id].traits.is_multivalued { "at least one value" } else { "one value" };
                let name = &unit[*id].name;
                report.assumptions.push(format!("the function `{name}` has {values} at all arguments, and never ⊥"));
                continue;
            }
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
