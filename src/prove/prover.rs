//! Discharging the conditions of one program after another, callees first.

use super::conditions::calls::to_prove;
use super::conditions::derivation::{Condition, Contract, Derivation, Frame};
use super::conditions::features::names;
use super::invariants::{drop_false_guesses, support};
use super::leads;
use super::smt::{Answer, Effort, Expr, Model, Solver, SolverKind};
use super::termination::recurrence::Recurrence;
use crate::ir::{Nature, ProgramId};
use crate::semantics::{Call, Context, Fault, FaultKind};
use crate::syntax::Error;
use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// The time for one condition, or one search, unless `--timeout` allows more.
const USUAL_TIME: Duration = Duration::from_secs(3);

/// What became of one condition, in every context in which it came up.
#[derive(Clone)]
pub struct Finding {
    pub program: ProgramId,
    pub fault: Fault,
    /// What the condition asks of the text at the fault's place. It is empty for a claim that speaks for itself.
    pub demand: &'static str,
    pub is_proved: bool,
    pub details: Vec<String>,
    /// The queries that decided it, in SMT-LIB 2.
    pub scripts: Vec<String>,
}

/// A derivation, with what has been settled about it.
pub(super) struct Attempt<'a> {
    pub derivation: Derivation<'a>,
    pub start: Frame,
    pub standing: Vec<bool>,
    pub proved: Vec<bool>,
    /// For each condition, the solver's last word, and the query that it was on.
    pub answers: Vec<(Option<Model>, String)>,
}

impl Attempt<'_> {
    /// The formulas that would break one condition, and what a model is asked for: the inputs, then the variables.
    fn query(&self, index: usize) -> (Vec<Expr>, Vec<Expr>) {
        let Condition { knowledge, goal, frame, .. } = &self.derivation.conditions[index];
        let state = names(self.derivation.unit, frame)
            .into_iter()
            .map(|(variable, entry, _)| frame.state[&variable][entry].clone());
        let wanted = leads::scalars(&self.start).into_iter().chain(state).collect();
        ([knowledge.formulas(&self.standing), vec![goal.not()]].concat(), wanted)
    }
}

pub struct Prover<'a> {
    pub(super) context: &'a Context,
    pub(super) entry: ProgramId,
    pub(super) solver: Solver<'a>,
    pub(super) time: Duration,
    pub findings: Vec<Finding>,
    /// The limit programs whose outcomes were shown to lie close enough together, each with the query that did it.
    pub derived_limits: BTreeMap<ProgramId, String>,
    /// The limit programs whose convergence is open.
    pub unproved_limits: BTreeSet<ProgramId>,
    /// Why nothing could be shown of some program.
    pub obstacles: Vec<String>,
    /// Why the assumptions cannot be trusted. Then nothing that the solver says counts, for or against.
    pub(super) contradiction: Option<String>,
}

/// Runs `check` on some inputs, and gives the faults that it confirms.
pub type Confirm<'a> = dyn FnMut(&Call, Option<i64>) -> Vec<Fault> + 'a;

impl<'a> Prover<'a> {
    pub fn new(
        context: &'a Context,
        entry: ProgramId,
        solver: SolverKind,
        timeout: Option<Duration>,
    ) -> Result<Prover<'a>, Error> {
        let (solver, time) = (
            Solver::start(solver, &context.budget)?,
            timeout.map_or(USUAL_TIME, |timeout| USUAL_TIME.max(timeout / 10).min(Duration::from_secs(86_400))),
        );
        Ok(Prover {
            context,
            entry,
            solver,
            time,
            findings: Vec::new(),
            unproved_limits: BTreeSet::new(),
            derived_limits: BTreeMap::new(),
            obstacles: Vec::new(),
            contradiction: None,
        })
    }

    /// Proves what it can. For what is left, it has `confirm` try inputs, and looks for runs that never end.
    pub fn prove(&mut self, confirm: &mut Confirm, kept_steps: usize) -> Vec<Recurrence> {
        let (unit, mut contracts, mut recurrences) = (&*self.context.unit, BTreeMap::new(), Vec::new());
        for id in to_prove(unit, self.entry) {
            self.context.budget.enter_phase(format!("proving {}", unit[id].name));
            let (first, mut derivation) =
                (self.findings.len(), Derivation::new(unit, &self.context.budget, &contracts));
            let start = derivation.program(id);
            if let Some((span, why)) = &derivation.refusal {
                self.obstacles.push(format!(
                    "{} cannot be proved, since {why} (line {})",
                    unit[id].name,
                    unit.sources.file(*span).line_number(*span)
                ));
                if self.context.budget.halted().is_some() {
                    break;
                }
                continue;
            }
            let count = derivation.conditions.len();
            let mut attempt = Attempt {
                standing: derivation.lemmas.clone(),
                derivation,
                start,
                proved: vec![false; count],
                answers: vec![Default::default(); count],
            };
            self.settle(&mut attempt);
            self.infer(&mut attempt);
            self.look_for_contradictions(&attempt);
            let loops = self.loops(&attempt, confirm, kept_steps, &mut recurrences);
            self.add_findings(&attempt);
            self.findings.extend(loops);
            let own = &self.findings[first..];
            let is_kept =
                |claim| own.iter().all(|finding| finding.is_proved || finding.fault != Fault::of_claim(claim));
            let ensures: Vec<_> = unit[id].ensures.iter().map(is_kept).collect();
            let has_no_bottom = own.iter().all(|finding| {
                finding.is_proved || !finding.fault.kind.is_bottom() && finding.fault.kind != FaultKind::Requires
            });
            let rests_on_total = attempt.derivation.relied_on.iter().all(|callee| {
                !matches!(unit[*callee].nature, Nature::Code)
                    || contracts.get(callee).is_some_and(|contract: &Contract| contract.is_total)
            });
            let converges = self.converges(&attempt, &ensures);
            if !converges {
                self.unproved_limits.insert(id);
            }
            if id == self.entry {
                self.withdraw_if_contradicted();
                self.refute(&attempt, confirm, &recurrences);
            }
            drop(attempt);
            contracts.insert(id, Contract { ensures, is_total: has_no_bottom && converges && rests_on_total });
        }
        self.withdraw_if_contradicted();
        self.obstacles.extend(self.contradiction.take());
        if self.solver.has_run_out_of_memory {
            let limit = crate::report::grouped(self.context.budget.max_memory() >> 20);
            self.obstacles.push(format!("the solver reached the limit of {limit} MiB of memory; raise --max-memory"));
        }
        self.obstacles
            .extend(self.solver.complaint.iter().map(|complaint| format!("the solver refused a query: {complaint}")));
        recurrences
    }

    fn withdraw_if_contradicted(&mut self) {
        if self.contradiction.is_some() {
            for finding in self.findings.iter_mut().filter(|finding| finding.is_proved) {
                finding.is_proved = false;
                finding.details.clear();
            }
        }
    }

    pub(super) fn thorough(&self) -> Effort {
        Effort::Thorough(self.time)
    }

    fn ask(&mut self, attempt: &mut Attempt, index: usize) {
        let (formulas, wanted) = attempt.query(index);
        self.solver.decisive.clear();
        let answer = match self.solver.ask(&formulas, &[], Effort::Glance) {
            Answer::Impossible => Answer::Impossible,
            _ => self.solver.ask(&formulas, &wanted, self.thorough()),
        };
        attempt.proved[index] = matches!(answer, Answer::Impossible);
        attempt.answers[index] = (
            if let Answer::Possible(model) = answer { Some(model) } else { None },
            std::mem::take(&mut self.solver.decisive),
        );
    }

    /// Drops lemmas until all that are left follow from each other, then asks about the other open conditions.
    fn settle(&mut self, attempt: &mut Attempt) {
        let open: Vec<_> = (0..attempt.proved.len()).filter(|index| !attempt.proved[*index]).collect();
        loop {
            while drop_false_guesses(&attempt.derivation, &mut attempt.standing, &mut self.solver) {}
            let mut failed = Vec::new();
            for index in &open {
                if let Some(lemma) =
                    attempt.derivation.conditions[*index].lemma.filter(|lemma| attempt.standing[*lemma])
                {
                    self.ask(attempt, *index);
                    failed.extend((!attempt.proved[*index]).then_some(lemma));
                }
            }
            if failed.is_empty() {
                break;
            }
            failed.into_iter().for_each(|lemma| attempt.standing[lemma] = false);
        }
        for index in open {
            match attempt.derivation.conditions[index].lemma {
                None => self.ask(attempt, index),
                // What was proved of a fallen claim may have leant on that claim, or on another that fell.
                Some(lemma) if !attempt.standing[lemma] && attempt.proved[index] => self.ask(attempt, index),
                Some(_) => {}
            }
        }
    }

    /// Settles again if anything is left to show, now with the guessed invariants and all claims assumed at first.
    fn infer(&mut self, attempt: &mut Attempt) {
        let rounds = &attempt.derivation.rounds;
        let lacks_variant = rounds.iter().any(|round| !round.is_counted && round.variants.is_empty());
        if lacks_variant || !rounds.is_empty() && attempt.proved.contains(&false) {
            attempt.standing.fill(true);
            self.settle(attempt);
        }
    }

    fn add_findings(&mut self, attempt: &Attempt) {
        let mut findings = IndexMap::<(Fault, &str), Finding>::new();
        let uses_guesses =
            attempt.standing.iter().zip(&attempt.derivation.lemmas).any(|(stands, is_claimed)| *stands && !is_claimed);
        for (index, condition) in attempt.derivation.conditions.iter().enumerate() {
            let &Condition { program, fault, demand, .. } = condition;
            let new = || Finding { program, fault, demand, is_proved: true, details: Vec::new(), scripts: Vec::new() };
            let finding = findings.entry((fault, demand)).or_insert_with(new);
            finding.scripts.extend(Some(attempt.answers[index].1.clone()).filter(|script| !script.is_empty()));
            // A claim that is kept by each round is not proved unless it also holds on entry.
            if !attempt.proved[index] && finding.is_proved {
                (finding.is_proved, finding.details) = (false, vec![self.obstacle(attempt, index)]);
            } else if finding.is_proved
                && uses_guesses
                && finding.details.is_empty()
                && !self.solver.proves(
                    &condition.knowledge.formulas(&claimed_only(attempt)),
                    &condition.goal,
                    Effort::Glance,
                )
            {
                let needed = support(
                    &attempt.derivation,
                    &attempt.standing,
                    &condition.knowledge,
                    &[],
                    &condition.goal,
                    &mut self.solver,
                );
                finding.details.extend(inferred(&needed).filter(|_| needed.len() <= 8));
            }
        }
        self.findings.extend(findings.into_values());
    }

    /// Why a condition stays open.
    fn obstacle(&mut self, attempt: &Attempt, index: usize) -> String {
        let Condition { knowledge, goal, frame, lemma, .. } = &attempt.derivation.conditions[index];
        let hopeful: Vec<_> = attempt
            .standing
            .iter()
            .zip(&attempt.derivation.lemmas)
            .map(|(stands, is_claimed)| *stands || *is_claimed)
            .collect();
        if lemma.is_none()
            && hopeful != attempt.standing
            && self.solver.proves(&knowledge.formulas(&hopeful), goal, self.thorough())
        {
            return "it follows from claims above that are not proved".to_owned();
        }
        let undecided = if self.solver.has_run_out_of_memory {
            "the solver could not decide it; --max-memory gives it more room"
        } else {
            "the solver could not decide it; --timeout gives it more time"
        };
        // A solver seldom finds a model of quantified facts, but one of the others is still worth seeing.
        let mut glance = || {
            let (formulas, wanted) = attempt.query(index);
            self.solver.ask(&formulas, &wanted, Effort::Glance)
        };
        let (model, source) = match attempt.answers[index].0.clone() {
            Some(model) => (model, "what is known there allows".to_owned()),
            None => match glance() {
                Answer::Possible(model) => (model, format!("{undecided}. The simpler facts allow")),
                _ => return undecided.to_owned(),
            },
        };
        let (unit, inputs) = (attempt.derivation.unit, leads::scalars(&attempt.start).len());
        let state = names(unit, frame).into_iter().zip(&model[inputs..]).filter(|((variable, ..), _)| {
            unit[frame.program].variables[variable.0].name.is_some() || *variable == unit[frame.program].result
        });
        let shown = |((.., name), value): ((_, _, Expr), &Option<crate::number::Rational>)| match (
            name.sort,
            value.as_ref()?,
        ) {
            (super::smt::Sort::Bool, value) => (!value.is_zero()).then(|| name.to_string()),
            (_, value) if value.bits() > 60 => Some(format!("{name} ≈ {}", value.to_f64())),
            (_, value) => Some(format!("{name} = {value}")),
        };
        let state: Vec<_> = state.filter_map(shown).take(16).collect();
        if state.is_empty() {
            "it does not follow from what is known there".to_owned()
        } else {
            format!("{source} {}", state.join(", "))
        }
    }
}

fn claimed_only(attempt: &Attempt) -> Vec<bool> {
    attempt.standing.iter().zip(&attempt.derivation.lemmas).map(|(stands, is_claimed)| *stands && *is_claimed).collect()
}

pub(super) fn inferred(invariants: &[Expr]) -> Option<String> {
    (!invariants.is_empty()).then(|| format!("with the inferred invariant {}", Expr::all(invariants.to_vec())))
}
