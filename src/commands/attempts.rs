//! Asking a question until its answer rests on nothing that has been refuted, and then saying what it does rest on.
//!
//! An attempt lets each `realizes` stand in as it is. If one did, an *audit* asks the same again with the stand-ins
//! tracked, which runs each callee as finely as a comparison or a digit depends on it. A review then holds all that
//! has been computed together, and whatever it refutes is not trusted in the next attempt.

use super::session::Session;
use crate::budget::StopReason;
use crate::ir::ProgramId;
use crate::report::{Report, Verdict, counted};
use crate::semantics::limits::rule::{COARSEST_PRECISION, depends_on_precision};
use crate::semantics::limits::{Purpose, Review};
use crate::semantics::{Assumption, Context, Settings, StandIns, Trust};
use crate::syntax::Error;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The attempts that may go to calls with no limit. Each program whose `realizes` is wrong gets two more.
const SPARE_ATTEMPTS: usize = 4;

/// Tracked states merge less often, so an audit gets twice the states of its attempt, and this many more.
const SPARE_AUDIT_STATES: u64 = 4096;

/// Round a cycle they may never merge, and further rounds test nothing new.
const SPARE_AUDIT_STATES_ON_CYCLE: u64 = 256;

pub type Question<'q> = dyn Fn(&Session) -> Result<Report, Error> + 'q;

impl Session<'_> {
    /// The same session with other trust, and nothing in its ledger.
    fn trusting(&self, trust: Trust) -> Self {
        let context = Context { trust: Arc::new(trust), ledger: Arc::default(), ..Context::clone(&self.context) };
        Session { context: Arc::new(context), ..self.clone() }
    }

    /// Asks `question` until a review finds nothing new.
    pub fn until_settled(&self, question: &Question) -> Result<Report, Error> {
        let claimants = self.context.unit.programs.iter().filter(|program| program.realizes.is_some()).count();
        let mut attempts_left = SPARE_ATTEMPTS + 2 * claimants;
        let mut trust = Trust::clone(&self.context.trust);
        loop {
            let attempt = Session { samples: Arc::default(), ..self.trusting(trust) };
            self.approximants.begin_attempt();
            // An error may rest on a stand-in too, as when no input seems to meet `requires`.
            let answer = question(&attempt);
            let error = answer.as_ref().err().cloned();
            let mut report = answer.unwrap_or_default();
            let review = attempt.review(question, &mut report);
            let is_settled = review.trust == *attempt.context.trust;
            let halted = self.context.budget.halted();
            attempts_left -= 1;
            if !is_settled && halted.is_none() && attempts_left > 0 {
                trust = review.trust;
                continue;
            }
            if let Some(error) = error {
                return Err(error);
            }
            report.has_untried_integers |= attempt.context.ledger.entries().has_untried_integers;
            attempt.add_assumptions(&mut report);
            let stood_in = attempt.context.ledger.entries().stood_in();
            match halted {
                Some(reason) if !stood_in.is_empty() => {
                    let why = self.stop_reason(reason, "");
                    report.retract(format!("a `realizes` stood in for a limit, and was not tested: {why}"));
                }
                _ if !is_settled => report.retract(attempt.refuted_limit()),
                _ => attempt.add_gaps_of_limits(&mut report, &review),
            }
            return Ok(report);
        }
    }

    /// Tests what this attempt has taken on trust.
    fn review(&self, question: &Question, report: &mut Report) -> Review {
        let stood_in = self.context.ledger.entries().stood_in();
        let purpose = Purpose { tests_claims: self.is_check(), is_over_ranges: self.samples.get().is_some() };
        let review = || self.approximants.review(&self.refining, &self.context.trust, &stood_in, purpose);
        let first = review();
        if stood_in.is_empty() || first.trust != *self.context.trust {
            return first;
        }
        let audited = self.audit(question, report, &stood_in);
        let mut review = review();
        // A replay shows only the digits that its report has.
        if review.short_of_digits.is_empty() || self.command == "replay" {
            return review;
        }
        match audited {
            // A range shows few digits, so it is enough that its samples were decided.
            Some(audited) if purpose.is_over_ranges && audited.verdict != Verdict::Unknown => {}
            Some(audited) if !purpose.is_over_ranges && audited.verdict == report.verdict => {
                report.take_outcomes(audited)
            }
            _ => review.trust.distrusted.extend(&review.short_of_digits),
        }
        review
    }

    fn audit(&self, question: &Question, report: &Report, stood_in: &BTreeSet<ProgramId>) -> Option<Report> {
        self.context.budget.enter_phase("testing what stood in for a limit");
        let most = self.context.settings.max_states;
        let has_cycle = report.counterexamples.iter().any(|found| found.cycle_start.is_some());
        let spare = if has_cycle { SPARE_AUDIT_STATES_ON_CYCLE } else { SPARE_AUDIT_STATES };
        let enough = report.stats.states.saturating_mul(2).saturating_add(spare);
        let context = Context {
            settings: Settings { max_states: most.min(enough), ..self.context.settings.clone() },
            trust: Arc::new(Trust { stand_ins: StandIns::Tracked, ..Trust::clone(&self.context.trust) }),
            ledger: Arc::default(),
            ..Context::clone(&self.context)
        };
        self.approximants.begin_audit(stood_in);
        let audited = question(&Session { context: Arc::new(context), ..self.clone() }).ok();
        if audited.as_ref().is_some_and(|audited| audited.verdict != Verdict::Holds && !audited.set.complete) {
            self.approximants.test_all(stood_in);
        }
        audited
    }

    fn refuted_limit(&self) -> String {
        let finest = self.refining.ledger.entries().finest.into_values().min().unwrap_or(0);
        format!("a limit program went wrong when it was refined; look for it with `check --precision {finest}`")
    }

    /// Takes away `holds` for each bound that was hit, and each fault that refining met but no search confirmed.
    fn add_gaps_of_limits(&self, report: &mut Report, review: &Review) {
        let unit = &self.context.unit;
        let refined = self.refining.ledger.entries();
        for (program, reason) in refined.bounds {
            report.leave_open(self.refining_stopped(program, reason));
        }
        if let Some(span) = refined.parted.union(&self.context.ledger.entries().parted).next() {
            let place = self.place(*span);
            return report.retract(format!("the branches of the conditional at {place} differ when they are refined"));
        }
        let reached = unit.reachable(self.entry);
        let breaks_claim = self.is_check() && review.refuted.keys().any(|program| reached.contains(program));
        if report.verdict != Verdict::Violated
            && (breaks_claim || !review.trust.suspects.is_empty() || refined.has_seen_no_limit)
        {
            report.leave_open(self.refuted_limit());
        }
        if let Some(reason) = self.context.budget.halted().filter(|_| report.verdict == Verdict::Holds) {
            report.leave_open(self.stop_reason(reason, ""));
        }
    }

    pub fn refining_stopped(&self, program: ProgramId, reason: StopReason) -> String {
        if reason != StopReason::States {
            return self.stop_reason(reason, "");
        }
        let name = &self.context.unit[program].name;
        let rounds = counted(self.context.settings.max_refining_rounds, "round");
        format!("a path that refines {name} took more than {rounds}; raise --max-states")
    }

    /// The limit callees whose claims, or whose own callees' claims, `check` has tested at only some precisions.
    fn claims_at_other_precisions(&self, report: &Report) -> Vec<Assumption> {
        if !self.is_check() || report.verdict == Verdict::Violated {
            return Vec::new();
        }
        let unit = &self.context.unit;
        let stood_in = self.context.ledger.entries().stood_in();
        let has_unlisted_claims = |id: &ProgramId| {
            let claims: usize = unit.reachable(*id).iter().map(|reached| unit[*reached].claims().len()).sum();
            // A `realizes` that stood in is listed as such, with the `requires` that it rests on.
            let listed = if stood_in.contains(id) { 1 + unit[*id].requires.len() } else { 0 };
            claims > listed
        };
        let callees = unit.reachable(self.entry).into_iter().filter(|id| *id != self.entry);
        let depending = callees.filter(|id| depends_on_precision(&unit[*id]));
        depending.filter(has_unlisted_claims).map(Assumption::OtherPrecisions).collect()
    }

    fn add_assumptions(&self, report: &mut Report) {
        let mut assumptions = self.context.ledger.entries().assumptions;
        assumptions.extend(self.claims_at_other_precisions(report));
        // That a limit exists implies the same of those that its paths call. Only `run` names them all.
        let names_all = self.command == "run" && report.counterexamples.is_empty();
        let deeper = self.refining.ledger.entries().assumptions.into_iter();
        assumptions.extend(deeper.filter(|assumption| names_all || matches!(assumption, Assumption::EqualBranches(_))));
        let side = self.side.map_or(String::new(), |side| format!("in {side}, "));
        let texts = assumptions.into_iter().map(|assumption| format!("{side}{}", self.assumption(assumption)));
        report.assumptions.splice(0..0, texts);
    }

    fn assumption(&self, assumption: Assumption) -> String {
        let unit = &self.context.unit;
        let finest = self.options.precision;
        let refined = |id: ProgramId| self.refining.ledger.entries().finest.get(&id).copied();
        let checked = |id: ProgramId| {
            let explored = format!("on every path for p = {} down to {finest}", COARSEST_PRECISION.max(finest));
            let further = refined(id).filter(|refined| *refined < finest);
            let further = further.map_or(String::new(), |refined| format!(", and on one path at p = {refined}"));
            format!("at the arguments reached, it was checked {explored}{further}")
        };
        let claim = |id: ProgramId| {
            let claim = unit[id].limit_claims().next();
            claim.map(|(claim, _)| unit.sources.excerpt(claim.span)).unwrap_or_default()
        };
        match assumption {
            Assumption::Converges(id) => format!("{} converges at every p; {}", unit[id].name, checked(id)),
            Assumption::Realizes(id) => format!("{} {}; {}", unit[id].name, claim(id), checked(id)),
            Assumption::Exact(id) => {
                format!("{} {} exactly; no difference was found, and none was ruled out", unit[id].name, claim(id))
            }
            Assumption::OtherPrecisions(id) => format!("{} keeps its claims at every other p", unit[id].name),
            Assumption::OnePath(id) => {
                let down = refined(id).filter(|finest| *finest < 0);
                let down = down.map_or(String::new(), |finest| format!(", down to p = {finest}"));
                format!("{} has a limit; one path was run at each precision needed{down}", unit[id].name)
            }
            Assumption::EqualBranches(span) => format!(
                "the branches of the conditional at {} are equal if its condition is `unknown`; they agree as far as \
                 they were refined",
                self.place(span)
            ),
        }
    }
}

impl Report {
    /// Shows only the digits that an audit could bear out.
    fn take_outcomes(&mut self, audited: Report) {
        self.set = audited.set;
        self.table = audited.table;
        self.chain = audited.chain;
        self.reading = audited.reading;
        self.notes = audited.notes;
        if let Some((comparison, audited)) = self.comparison.as_mut().zip(audited.comparison) {
            comparison.set = audited.set;
        }
    }
}
