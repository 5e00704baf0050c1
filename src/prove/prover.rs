//! Proving one program after another, callees first.

use super::conditions::{Contract, Derivation, has_body, to_prove};
use super::discharge::{Attempt, Convergence, Finding, Tools, contradiction, convergence, findings, has_assumptions};
use super::refutation::{Confirm, refute};
use super::smt::SolverKind;
use super::termination::{LoopSettings, Recurrence, settle_loops};
use crate::ir::ProgramId;
use crate::semantics::{Context, Fault, FaultKind};
use crate::syntax::Error;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub struct Prover<'a> {
    tools: Tools<'a>,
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

impl<'a> Prover<'a> {
    pub fn new(
        context: &'a Context,
        entry: ProgramId,
        solver: SolverKind,
        timeout: Option<Duration>,
    ) -> Result<Prover<'a>, Error> {
        Ok(Prover {
            tools: Tools::new(context, entry, solver, timeout)?,
            findings: Vec::new(),
            unproved_limits: BTreeSet::new(),
            derived_limits: BTreeMap::new(),
            obstacles: Vec::new(),
            contradiction: None,
        })
    }

    /// Proves what it can. For what is left, it has `confirm` try inputs, and looks for runs that never end.
    pub fn prove(&mut self, confirm: &mut Confirm, kept_steps: usize) -> Vec<Recurrence> {
        let Context { unit, budget, .. } = self.tools.context;
        let mut contracts = BTreeMap::new();
        let mut recurrences = Vec::new();
        for id in to_prove(unit, self.tools.entry) {
            budget.enter_phase(format!("proving {}", unit[id].name));
            let mut derivation = Derivation::new(unit, budget, &contracts);
            let start = derivation.program(id);
            if let Some((span, why)) = &derivation.refusal {
                let line = unit.sources.file(*span).line_number(*span);
                self.obstacles.push(format!("{} cannot be proved, since {why} (line {line})", unit[id].name));
                if self.tools.is_halted() {
                    break;
                }
                continue;
            }
            let attempt = Attempt::new(&mut self.tools, derivation, start);
            self.look_for_contradictions(&attempt);
            let settings = LoopSettings { is_consistent: self.contradiction.is_none(), kept_steps };
            let loops = settle_loops(&mut self.tools, &attempt, settings, confirm, &mut recurrences);
            let mut own = findings(&mut self.tools, &attempt);
            own.extend(loops);
            let contract = self.contract(&attempt, &own);
            self.findings.extend(own);
            if id == self.tools.entry {
                self.withdraw_if_contradicted();
                let open = self.open_faults(&attempt, &recurrences);
                refute(&mut self.tools, &attempt, open, confirm);
            }
            contracts.insert(id, contract);
        }
        self.withdraw_if_contradicted();
        self.obstacles.extend(self.contradiction.take());
        self.add_solver_obstacles();
        recurrences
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

    /// What callers may rely on, given the program's `own` findings. It also settles whether the program has a limit.
    fn contract(&mut self, attempt: &Attempt, own: &[Finding]) -> Contract {
        let Derivation { unit, contracts, relied_on, .. } = &attempt.derivation;
        let id = attempt.start.program;
        let open = || own.iter().filter(|finding| !finding.is_proved).map(|finding| finding.fault);
        let is_kept = |claim| open().all(|fault| fault != Fault::of_claim(claim));
        let ensures: Vec<_> = unit[id].ensures.iter().map(is_kept).collect();
        let may_fail = open().any(|fault| fault.kind.is_bottom() || fault.kind == FaultKind::Requires);
        let rests_on_total = relied_on
            .iter()
            .all(|callee| !has_body(&unit[*callee]) || contracts.get(callee).is_some_and(|contract| contract.is_total));
        let mut is_total = !may_fail && rests_on_total;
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
        let unproved = self.findings.iter().filter(|finding| !finding.is_proved);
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
