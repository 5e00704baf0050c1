//! Proving one program after another, callees first.

use super::conditions::{Contract, Contracts, Derivation, has_body, to_prove};
use super::discharge::{
    Attempt, Convergence, Finding, Tools, attempt_with_all_bodies, attempts, contradiction, convergence, findings,
    has_assumptions,
};
use super::refutation::{Confirm, SuspectCall, note_precisions, refute};
use super::smt::{Meter, SolverKind, Work};
use super::termination::{LoopSettings, Recurrence, endless_run_of, endless_runs, settle_loops, settle_recursion};
use crate::ir::{Origin, ProgramId};
use crate::semantics::{Context, Fault, FaultKind};
use crate::syntax::Error;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Duration;

/// A search that was not asked for gets this part of the usual work.
const BRIEF_PARTS: Work = 4;

pub struct Prover<'a> {
    tools: Tools<'a>,
    contracts: Contracts,
    /// The programs that some claim may come to call. It is defined only if they end.
    claimed: BTreeSet<ProgramId>,
    pub findings: Vec<Finding>,
    /// The limit programs whose outcomes were shown to lie close enough together, each with the query that did it.
    pub derived_limits: BTreeMap<ProgramId, String>,
    /// The limit programs whose convergence is open.
    pub unproved_limits: BTreeSet<ProgramId>,
    /// Why nothing could be shown of some program.
    pub obstacles: Vec<String>,
    /// Why the assumptions cannot be trusted. Then nothing that the solver says counts, for or against.
    contradiction: Option<String>,
}

/// What became of the programs of one cycle of calls, or of one program that is on none.
struct Proof<'a> {
    attempts: Vec<Attempt<'a>>,
    findings: Vec<Finding>,
    recurrences: Vec<Recurrence>,
    /// Whether they all end without a fault, wherever their `requires` holds.
    is_total: bool,
}

impl<'a> Prover<'a> {
    pub fn new(
        context: &'a Context,
        entry: ProgramId,
        solver: SolverKind,
        timeout: Option<Duration>,
        is_partial: bool,
    ) -> Result<Prover<'a>, Error> {
        Ok(Prover {
            tools: Tools::new(context, entry, solver, timeout, is_partial)?,
            contracts: Contracts::default(),
            claimed: context.unit.called_in_claims(entry),
            findings: Vec::new(),
            unproved_limits: BTreeSet::new(),
            derived_limits: BTreeMap::new(),
            obstacles: Vec::new(),
            contradiction: None,
        })
    }

    /// Proves what it can. For what is left, it has `confirm` try inputs, and looks for runs that never end.
    pub fn prove(&mut self, confirm: &mut Confirm, kept_steps: usize) -> Vec<Recurrence> {
        let mut recurrences = Vec::new();
        for members in to_prove(&self.tools.context.unit, self.tools.entry) {
            match self.prove_together(&members, confirm, kept_steps) {
                Ok(proof) => {
                    self.findings.extend(proof.findings);
                    recurrences.extend(proof.recurrences);
                    if let Some(attempt) = proof.attempts.iter().find(|own| own.start.program == self.tools.entry) {
                        self.withdraw_if_contradicted();
                        let open = self.open_faults(attempt, &recurrences);
                        recurrences.extend(self.endless_callees(&open, confirm, kept_steps));
                        let open = self.open_faults(attempt, &recurrences);
                        refute(&mut self.tools, attempt, open, confirm);
                    }
                }
                Err(obstacle) => {
                    self.obstacles.push(obstacle);
                    if self.tools.is_halted() {
                        break;
                    }
                }
            }
        }
        self.withdraw_if_contradicted();
        self.obstacles.extend(self.contradiction.take());
        self.add_solver_obstacles();
        recurrences
    }

    /// What all the work of this proof is charged to.
    pub fn meter(&self) -> Meter {
        self.tools.solver.meter.clone()
    }

    /// Whether the solver was stopped by the clock, so that another run might get further.
    pub fn has_been_late(&self) -> bool {
        self.tools.solver.has_been_late
    }

    /// Runs of the entry program that never leave a loop of a callee, whose end is `open`.
    fn endless_callees(&mut self, open: &BTreeSet<Fault>, confirm: &mut Confirm, kept_steps: usize) -> Vec<Recurrence> {
        let spans: BTreeSet<_> =
            open.iter().filter(|fault| fault.kind == FaultKind::Divergence).map(|fault| fault.span).collect();
        let has_loop = self.tools.context.unit[self.tools.entry].traits.has_loop;
        if spans.is_empty() || !has_loop || self.contradiction.is_some() {
            return Vec::new();
        }
        let Some(attempt) = attempt_with_all_bodies(&mut self.tools, &self.contracts) else { return Vec::new() };
        endless_runs(&mut self.tools, &attempt, &spans, LoopSettings { is_consistent: true, kept_steps }, confirm)
    }

    /// A run of `call` that enters a recurrent set, if a brief search finds one. It proves nothing else.
    pub fn endless_run_of(&mut self, call: &SuspectCall, kept_steps: usize) -> Option<Recurrence> {
        let context = self.tools.context;
        let has_theory = context.unit.axioms().next().is_some() || !context.unit.externs(self.tools.entry).is_empty();
        if has_theory || !call.is_allowed(context) {
            return None;
        }
        self.tools.work /= BRIEF_PARTS;
        let attempt = attempt_with_all_bodies(&mut self.tools, &self.contracts)?;
        endless_run_of(&mut self.tools, &attempt, call, kept_steps)
    }

    /// Proves `members`, and notes their contracts. An error says why they cannot be proved.
    fn prove_together(
        &mut self,
        members: &[ProgramId],
        confirm: &mut Confirm,
        kept_steps: usize,
    ) -> Result<Proof<'a>, String> {
        let unit = &self.tools.context.unit;
        let proof = self.try_to_prove(members, confirm, kept_steps)?;
        // A claim that calls its own recursion is not known to be defined until that is known to end.
        let is_claimed = |id: &ProgramId| unit[*id].traits.cycle.is_some() && self.claimed.contains(id);
        if proof.is_total && proof.findings.iter().any(|finding| !finding.is_proved) && members.iter().any(is_claimed) {
            return Ok(self.try_to_prove(members, confirm, kept_steps).unwrap_or(proof));
        }
        Ok(proof)
    }

    fn try_to_prove(
        &mut self,
        members: &[ProgramId],
        confirm: &mut Confirm,
        kept_steps: usize,
    ) -> Result<Proof<'a>, String> {
        let attempts = attempts(&mut self.tools, members, &self.contracts)?;
        for attempt in &attempts {
            self.look_for_contradictions(attempt);
            note_precisions(&mut self.tools, attempt);
        }
        let mut recurrences = Vec::new();
        let mut endings = Vec::new();
        let ends = if self.tools.is_partial && !members.iter().any(|id| self.claimed.contains(id)) {
            attempts.iter().all(|attempt| plainly_ends(&attempt.derivation))
        } else {
            let settings = LoopSettings { is_consistent: self.contradiction.is_none(), kept_steps };
            for attempt in &attempts {
                endings.extend(settle_loops(&mut self.tools, attempt, settings, confirm, &mut recurrences));
            }
            endings.extend(settle_recursion(&mut self.tools, &attempts));
            endings.iter().all(|finding| finding.is_proved)
        };
        let mut own: Vec<_> = attempts.iter().flat_map(|attempt| findings(&mut self.tools, attempt)).collect();
        own.extend(endings.into_iter().filter(|finding| finding.is_proved || !self.tools.is_partial));
        let is_total = ends && is_faultless(&attempts, &own);
        for attempt in &attempts {
            let contract = self.contract(attempt, is_total);
            Rc::make_mut(&mut self.contracts).insert(attempt.start.program, contract);
        }
        Ok(Proof { attempts, findings: own, recurrences, is_total })
    }

    fn look_for_contradictions(&mut self, attempt: &Attempt) {
        if self.contradiction.is_some() {
            return;
        }
        self.contradiction = contradiction(&mut self.tools, attempt);
        if self.contradiction.is_none()
            && has_assumptions(&attempt.derivation, self.tools.entry)
            && self.tools.is_halted()
        {
            self.obstacles.push(format!(
                "a limit was reached before the assumptions of {} were searched for a contradiction",
                attempt.derivation.unit[attempt.start.program].name
            ));
        }
    }

    /// What callers may rely on. It also settles whether the program has a limit.
    fn contract(&mut self, attempt: &Attempt, mut is_total: bool) -> Contract {
        let id = attempt.start.program;
        let ensures = attempt.proved_ensures();
        match convergence(&mut self.tools, attempt, &ensures) {
            Convergence::Evident => {}
            Convergence::Derived(script) => {
                self.derived_limits.insert(id, script);
            }
            Convergence::Open => {
                self.unproved_limits.insert(id);
                is_total = false;
            }
        }
        Contract { ensures, is_total }
    }

    /// The faults that are neither ruled out nor found, and that no input has yet been tried for.
    fn open_faults(&self, attempt: &Attempt, recurrences: &[Recurrence]) -> BTreeSet<Fault> {
        let Derivation { unit, rounds, .. } = &attempt.derivation;
        // No run of a program comes to a lemma or a function.
        let is_code =
            |finding: &&Finding| has_body(&unit[finding.program]) && unit[finding.program].origin != Origin::Function;
        let unproved = self.findings.iter().filter(|finding| !finding.is_proved).filter(is_code);
        let mut open: BTreeSet<_> = unproved.map(|finding| finding.fault).collect();
        open.retain(|fault| recurrences.iter().all(|found| found.span != fault.span));
        // A loop of the entry program's own derivation has had its inputs tried.
        open.retain(|fault| fault.kind != FaultKind::Divergence || rounds.iter().all(|round| round.span != fault.span));
        open.extend(self.unproved_limits.iter().map(|id| Fault::new(FaultKind::NoLimit, unit[*id].return_span)));
        open
    }

    fn add_solver_obstacles(&mut self) {
        if self.tools.solver.has_run_out_of_memory {
            let limit = self.tools.context.budget.max_memory() >> 20;
            self.obstacles.push(format!("the solver reached the limit of {limit} MiB of memory; raise --max-memory"));
        }
        if let Some(complaint) = &self.tools.solver.complaint {
            self.obstacles.push(format!("the solver refused a query: {complaint}"));
        }
    }

    fn withdraw_if_contradicted(&mut self) {
        if self.contradiction.is_some() {
            for finding in self.findings.iter_mut().filter(|finding| finding.is_proved) {
                finding.is_proved = false;
                finding.details.clear();
            }
        }
    }
}

/// Whether it has neither a `while` nor a recursive call.
fn plainly_ends(derivation: &Derivation) -> bool {
    derivation.rounds.iter().all(|round| round.is_counted) && derivation.recursive_calls.is_empty()
}

/// Whether no path fails, in the programs of `attempts` or in a call that leaves their cycle.
fn is_faultless(attempts: &[Attempt], findings: &[Finding]) -> bool {
    let may_fail = |finding: &Finding| {
        !finding.is_proved && (finding.fault.kind.is_bottom() || finding.fault.kind == FaultKind::Requires)
    };
    let rests_on_total = |Attempt { derivation, .. }: &Attempt| {
        derivation
            .relied_on
            .iter()
            .all(|callee| derivation.hypotheses.contains_key(callee) || derivation.is_total(*callee))
    };
    !findings.iter().any(may_fail) && attempts.iter().all(rests_on_total)
}
