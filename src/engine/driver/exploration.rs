//! One search of one procedure: running it, and reading its summary and its paths off the store.

use super::findings::Findings;
use super::witness::{Goal, Recorder};
use crate::engine::search::{Advice, Lasso, Limits, Progress, RUN_AHEAD, Search, Sharing, StateId};
use crate::engine::search::{Cycles, Ending};
use crate::engine::vm::{Interner, Machine, Summary, Task, Witness};
use crate::semantics::Divergence;
use crate::semantics::{Cause, Fault, FaultKind};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// The memory of a search. It is used again, so that a small search allocates next to nothing.
#[derive(Default)]
struct Workspace {
    interner: Interner,
    search: Search<Machine, Findings>,
}

thread_local! {
    // Boxed, since a workspace is large and moves in and out for every search.
    #[allow(clippy::vec_box)]
    static SPARE: RefCell<Vec<Box<Workspace>>> = const { RefCell::new(Vec::new()) };
}

/// Lends `work` an empty interner and an empty search.
pub fn with_workspace<T>(work: impl FnOnce(&Interner, &mut Search<Machine, Findings>) -> T) -> T {
    let mut workspace = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
    let Workspace { interner, search } = &mut *workspace;
    let result = crate::syntax::with_stack(|| work(interner, search));
    interner.clear();
    search.clear();
    let (_, machine) = search.store_and_expander();
    machine.unload();
    SPARE.with_borrow_mut(|spare| spare.push(workspace));
    result
}

pub struct Exploration<'a> {
    pub task: &'a Task<'a>,
    pub search: &'a mut Search<Machine, Findings>,
    pub sharing: Sharing,
}

impl<'a> Exploration<'a> {
    fn limits(&self) -> Limits<'a> {
        let context = self.task.context;
        Limits {
            budget: &context.budget,
            until: self.task.until,
            max_states: context.settings.max_states,
            // In a box each undecided comparison is counted, so no state may be expanded in vain.
            run_ahead: if context.effort.undecided.is_some() { 1 } else { RUN_AHEAD },
            sharing: self.sharing,
        }
    }

    /// Explores until every state is expanded, a limit is reached, or it has found `enough`.
    pub fn run(&mut self, mut enough: impl FnMut(&Findings, Progress) -> bool) {
        let undecided = self.task.context.effort.undecided.as_deref().map(|undecided| (undecided, undecided.counts()));
        let advise = |findings: &Findings, progress| {
            if enough(findings, progress) {
                Advice::Enough
            } else if undecided.is_some_and(|(undecided, mark)| undecided.is_too_many(mark)) {
                // A box with many undecided comparisons is about to be split, and not worth exploring further.
                Advice::GiveUp
            } else {
                Advice::GoOn
            }
        };
        let stop = self.search.run(self.task, &self.limits(), advise);
        self.search.findings.stop(stop);
    }

    /// Adds each loop's divergence to the findings, and gives a lasso for each that is certain.
    pub fn find_divergence(&mut self) -> Vec<(Fault, Lasso)> {
        let cycles = self.search.find_cycles(self.task, &self.limits());
        if self.task.divergence == Divergence::Counts {
            return self.note_divergence(cycles);
        }
        for recurrence in &cycles.recurrences {
            self.search
                .findings
                .cause(Cause::Endless, recurrence.lasso.as_ref().map(|lasso| lasso.states[lasso.cycle_start]));
        }
        self.search.findings.stop(cycles.stop);
        if self.task.divergence == Divergence::IsAllowed || cycles.recurrences.is_empty() {
            return Vec::new();
        }
        let traps = self.search.find_traps(self.task, &self.limits(), |machine, state| {
            let mut ending = Ending::Never;
            machine.expand(self.task, state, &mut ending);
            ending
        });
        self.note_divergence(traps)
    }

    fn note_divergence(&mut self, cycles: Cycles) -> Vec<(Fault, Lasso)> {
        let mut lassos = Vec::new();
        for recurrence in cycles.recurrences {
            let fault = Fault::new(FaultKind::Divergence, self.task.code.loops[recurrence.loop_index].span);
            let source = recurrence.lasso.as_ref().map(|lasso| lasso.states[lasso.cycle_start]);
            self.search.findings.cause(Cause::Fault(fault), source);
            lassos.extend(recurrence.lasso.map(|lasso| (fault, lasso)));
        }
        self.search.findings.stop(cycles.stop);
        lassos
    }

    /// Explores everything, and finds a path to each certain fault.
    pub fn summarise(mut self) -> Summary {
        self.run(|_, _| false);
        self.conclude()
    }

    /// Looks for cycles among the states that were explored, and finds a path to each certain fault.
    pub fn conclude(mut self) -> Summary {
        let mut witnesses = BTreeMap::new();
        for (cause, source) in self.search.findings.causes.clone() {
            if let (Cause::Fault(fault), Some(source)) = (cause, source) {
                witnesses.extend(self.witness(source, Goal::Cause(cause)).map(|witness| (fault, witness)));
            }
        }
        for (fault, lasso) in self.find_divergence() {
            witnesses.extend(self.lasso_witness(&lasso).map(|witness| (fault, witness)));
        }
        let states = self.search.store().len();
        let shared = self.search.shared_work();
        if shared.batches + shared.windows > 0 {
            tracing::trace!(states, shared.batches, shared.windows, "a search was shared between threads");
        }
        let summary = std::mem::take(&mut self.search.findings).summary(states.into(), witnesses);
        Summary { has_choices: self.task.code.may_choose(), ..summary }
    }

    /// The shortest path to `goal`, which is one step from `source`.
    pub fn witness(&mut self, source: StateId, goal: Goal) -> Option<Witness> {
        let mut witness = Witness::default();
        self.record(&self.search.store().path_to(source), Some(goal), &mut witness)?;
        Some(witness)
    }

    pub fn lasso_witness(&mut self, lasso: &Lasso) -> Option<Witness> {
        let mut witness = Witness::default();
        self.record(&lasso.states[..=lasso.cycle_start], None, &mut witness)?;
        witness.last.start_cycle();
        self.record(&lasso.states[lasso.cycle_start..], None, &mut witness)?;
        Some(witness)
    }

    /// Adds the steps along `states`, and then one to `goal`. Gives `None` only if the run is aborted.
    fn record(&mut self, states: &[StateId], goal: Option<Goal>, witness: &mut Witness) -> Option<()> {
        let (store, machine) = self.search.store_and_expander();
        let goals = states[1..].iter().map(|next| Goal::State(store.state(*next))).chain(goal);
        for (source, goal) in states.iter().zip(goals) {
            let mut recorder = Recorder { goal, witness, found: false };
            machine.expand(self.task, store.state(*source), &mut recorder);
            if !recorder.found || self.task.context.budget.aborted().is_some() {
                return None;
            }
        }
        Some(())
    }
}
