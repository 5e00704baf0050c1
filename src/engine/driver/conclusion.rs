//! Reading the cycles, the paths and the summary off a search that has ended.

use super::witness::{Goal, Recorder};
use crate::engine::search::{Cycles, Explored, Lasso, Number, find_cycles, find_traps};
use crate::engine::vm::{Summary, Task, Witness};
use crate::semantics::{Cause, Divergence, Fault, FaultKind};
use std::collections::BTreeMap;

pub struct Conclusion<'c, 'a, X> {
    pub task: &'c Task<'a>,
    /// The task under which the steps of a path are taken again.
    pub recording: &'c Task<'c>,
    pub explored: X,
}

impl<'a, X: Explored<Task<'a>>> Conclusion<'_, 'a, X> {
    /// Adds each loop's divergence to the findings, and gives a lasso for each that is certain.
    pub fn find_divergence(&mut self) -> Vec<(Fault, Lasso)> {
        let budget = &self.task.context.budget;
        let cycles = find_cycles(self.task, budget, &mut self.explored);
        if self.task.divergence == Divergence::Counts {
            return self.note_divergence(cycles);
        }
        let findings = self.explored.findings();
        for recurrence in &cycles.recurrences {
            findings.cause(Cause::Endless, recurrence.lasso.as_ref().map(|lasso| lasso.states[lasso.cycle_start]));
        }
        findings.stop(cycles.stop);
        if self.task.divergence == Divergence::IsAllowed || cycles.recurrences.is_empty() {
            return Vec::new();
        }
        let traps = find_traps(self.task, budget, &mut self.explored);
        self.note_divergence(traps)
    }

    fn note_divergence(&mut self, cycles: Cycles) -> Vec<(Fault, Lasso)> {
        let findings = self.explored.findings();
        let mut lassos = Vec::new();
        for recurrence in cycles.recurrences {
            let fault = Fault::new(FaultKind::Divergence, self.task.code.loops[recurrence.loop_index].span);
            findings.cause(Cause::Fault(fault), recurrence.lasso.as_ref().map(|lasso| lasso.states[lasso.cycle_start]));
            lassos.extend(recurrence.lasso.map(|lasso| (fault, lasso)));
        }
        findings.stop(cycles.stop);
        lassos
    }

    /// Looks for cycles among the states that were explored, and finds a path to each certain fault.
    pub fn witnesses(&mut self) -> BTreeMap<Fault, Witness> {
        let mut witnesses = BTreeMap::new();
        for (cause, source) in self.explored.findings().causes.clone() {
            if let (Cause::Fault(fault), Some(source)) = (cause, source) {
                witnesses.extend(self.witness(source, Goal::Cause(cause)).map(|witness| (fault, witness)));
            }
        }
        for (fault, lasso) in self.find_divergence() {
            witnesses.extend(self.lasso_witness(&lasso).map(|witness| (fault, witness)));
        }
        witnesses
    }

    /// Takes the findings out of the search.
    pub fn summary_with(&mut self, witnesses: BTreeMap<Fault, Witness>) -> Summary {
        let states = self.explored.mark().states;
        let summary = std::mem::take(self.explored.findings()).summary(states, witnesses);
        Summary { has_choices: self.task.code.may_choose(), ..summary }
    }

    /// The shortest path to `goal`, which is one step from `source`.
    pub fn witness(&mut self, source: Number, goal: Goal) -> Option<Witness> {
        let mut witness = Witness::default();
        let path = self.explored.path_to(source)?;
        self.record(&path, Some(goal), &mut witness)?;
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
    fn record(&mut self, states: &[Number], goal: Option<Goal>, witness: &mut Witness) -> Option<()> {
        let task = self.recording;
        self.explored.walk(states, &mut |machine, state, next| {
            let Some(goal) = next.map(Goal::State).or(goal) else { return Some(()) };
            let mut recorder = Recorder { goal, witness, found: false };
            machine.expand(task, state, &mut recorder);
            (recorder.found && task.context.budget.aborted().is_none()).then_some(())
        })
    }
}
