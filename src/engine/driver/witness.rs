//! From a path of stored states to the choices that take it. The path walker then confirms them.

use super::engine::Engine;
use super::findings::Summary;
use crate::budget::Until;
use crate::engine::bytecode::Procedure;
use crate::engine::search::cycles::{Lasso, Window};
use crate::engine::search::levels::{Search, with_search};
use crate::engine::search::store::StateId;
use crate::engine::vm::machine::{Sink, Task};
use crate::ir::Value;
use crate::semantics::interpreter::{Choice, Script};
use crate::semantics::{Call, Cause, Certainty, Fault, primitive};
use std::collections::HashMap;
use std::sync::Arc;

/// A part of a path. What happens inside calls is worked out only if the path is to be shown.
#[derive(Clone)]
pub enum Piece {
    Choice(Choice),
    /// A path through a call, to this outcome.
    Returned(Arc<Call>, Value),
    /// A path into a call, to this fault.
    Inside(Arc<Summary>, Fault),
}

/// A path, as runs of plain choices, each followed by a piece that is not one.
#[derive(Clone, Default)]
pub struct Witness {
    earlier: Vec<(Script, Piece)>,
    last: Script,
}

impl Witness {
    pub fn of(pieces: impl IntoIterator<Item = Piece>) -> Witness {
        let mut witness = Witness::default();
        pieces.into_iter().for_each(|piece| witness.push(piece));
        witness
    }

    fn push(&mut self, piece: Piece) {
        match piece {
            Piece::Choice(choice) => self.last.push(choice),
            piece => self.earlier.push((std::mem::take(&mut self.last), piece)),
        }
    }
}

/// The end of a path through one step.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    State(&'a [u64]),
    Outcome(&'a Value),
    Fault(Fault),
}

/// Adds the first trail that reaches a goal to a witness.
struct Recorder<'a> {
    goal: Goal<'a>,
    witness: &'a mut Witness,
    found: bool,
}

impl Recorder<'_> {
    fn keep(&mut self, is_goal: bool, trail: &[Piece]) {
        if is_goal && !std::mem::replace(&mut self.found, true) {
            trail.iter().for_each(|piece| self.witness.push(piece.clone()));
        }
    }
}

impl Sink for Recorder<'_> {
    const NEEDS_TRAIL: bool = true;

    fn successor(&mut self, state: &[u64], trail: &[Piece]) {
        self.keep(matches!(self.goal, Goal::State(wanted) if wanted.starts_with(state)), trail);
    }

    fn outcome(&mut self, value: Value, certainty: Certainty, trail: &[Piece]) {
        self.keep(certainty.is_certain() && matches!(self.goal, Goal::Outcome(wanted) if *wanted == value), trail);
    }

    fn cause(&mut self, cause: Cause, certainty: Certainty, trail: &[Piece]) {
        self.keep(
            certainty.is_certain() && matches!(self.goal, Goal::Fault(wanted) if cause == Cause::Fault(wanted)),
            trail,
        );
    }
}

impl Search {
    /// Adds the steps along `states`, and then one to `goal`. Gives `None` only if the run is aborted.
    fn record(&mut self, task: Task, states: &[StateId], goal: Option<Goal>, witness: &mut Witness) -> Option<()> {
        let goals = states[1..].iter().map(|next| Goal::State(self.store.state(*next))).chain(goal);
        for (source, goal) in states.iter().zip(goals) {
            let mut recorder = Recorder { goal, witness, found: false };
            self.worker.machine.expand(task, self.store.state(*source), &mut recorder);
            (recorder.found && task.engine.context.budget.aborted().is_none()).then_some(())?;
        }
        Some(())
    }

    /// The shortest path to `goal`, which is one step from `source`. The search for cycles must not have run.
    pub fn witness(&mut self, task: Task, source: StateId, goal: Goal) -> Option<Witness> {
        let mut witness = Witness::default();
        self.record(task, &Window::starting_at(0).path_to(&self.store, source), Some(goal), &mut witness)?;
        Some(witness)
    }

    pub fn lasso_witness(&mut self, task: Task, lasso: &Lasso) -> Option<Witness> {
        let mut witness = Witness::default();
        self.record(task, &lasso.states[..=lasso.cycle_start], None, &mut witness)?;
        witness.last.start_cycle();
        self.record(task, &lasso.states[lasso.cycle_start..], None, &mut witness)?;
        Some(witness)
    }
}

/// The paths through calls that have been worked out, since a loop may make one call many times.
type KnownPaths = HashMap<(Arc<Call>, Value), Script>;

impl Engine<'_> {
    /// The choices on a shortest path to a certain fault of `summary`. It is `None` only if the run is aborted.
    pub fn script_to_fault(&self, summary: &Summary, fault: Fault) -> Option<Script> {
        self.script(summary.witnesses.get(&fault)?, &mut KnownPaths::new())
    }

    /// The choices on a shortest path through the body of a program, from its parameters to a certain outcome.
    pub fn script_to_outcome(&self, body: &Call, unroll: Option<u64>, outcome: &Value) -> Option<Script> {
        self.script(&self.outcome_witness(body, unroll, outcome)?, &mut KnownPaths::new())
    }

    fn outcome_witness(&self, body: &Call, unroll: Option<u64>, outcome: &Value) -> Option<Witness> {
        if let Some(set) = primitive::external(&self.context.unit[body.program], &body.arguments, &self.context.effort)
        {
            return Some(Witness::of([Piece::Choice(Choice::Branch(set.values.get_index_of(outcome)?))]));
        }
        let code = self.code(&Procedure::Body(body.program), unroll);
        with_search(self, &code, &body.arguments, Until::Aborted, |task, search| {
            search.run(task, |findings| findings.outcomes.get(outcome).is_some_and(Option::is_some));
            search.witness(task, (*search.findings.outcomes.get(outcome)?)?, Goal::Outcome(outcome))
        })
    }

    fn script(&self, witness: &Witness, known: &mut KnownPaths) -> Option<Script> {
        let mut script = Script::default();
        for (choices, piece) in &witness.earlier {
            script.append(choices);
            match piece {
                Piece::Choice(choice) => script.push(*choice),
                Piece::Inside(summary, fault) => {
                    script.append(&crate::syntax::with_stack(|| self.script(summary.witnesses.get(fault)?, known))?);
                }
                Piece::Returned(call, value) => {
                    let key = (call.clone(), value.clone());
                    if !known.contains_key(&key) {
                        let inside = crate::syntax::with_stack(|| {
                            self.script(&self.outcome_witness(call, None, value)?, known)
                        })?;
                        known.insert(key.clone(), inside);
                    }
                    script.append(&known[&key]);
                }
            }
        }
        script.append(&witness.last);
        Some(script)
    }
}
