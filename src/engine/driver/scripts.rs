//! From a witness to the choices that take its path, calls included. The interpreter then confirms them.

use super::engine::Engine;
use super::exploration::Exploration;
use super::recursion::{KnownPaths, Target};
use super::witness::Goal;
use crate::budget::Until;
use crate::engine::bytecode::Procedure;
use crate::engine::vm::Invocation;
use crate::engine::vm::{Piece, Summary, Witness};
use crate::ir::ProgramId;
use crate::ir::Value;
use crate::semantics::Cause;
use crate::semantics::interpreter::{Choice, Script};
use crate::semantics::{Call, Fault, primitive};
use std::sync::Arc;

/// A witness that is being written out, and how many of its pieces have been.
struct Open {
    witness: Arc<Witness>,
    written: usize,
}

impl Engine<'_> {
    /// The choices on a shortest path to a certain fault of `summary`. It is `None` if the run is aborted, or a
    /// recursion on the way reaches its limit.
    pub fn script_to_fault(&self, summary: &Summary, fault: Fault) -> Option<Script> {
        self.script(summary.witnesses.get(&fault)?.clone())
    }

    /// The choices on a shortest path through the body of a program, from its parameters to a certain outcome.
    pub fn script_to_outcome(&self, body: &Call, unroll: Option<u64>, outcome: &Value) -> Option<Script> {
        let executable = self.executable(&Procedure::Body(body.program), unroll);
        let search = || {
            self.with_exploration(&executable, &body.arguments, Until::Aborted, |exploration| {
                path_to(exploration, outcome)
            })
        };
        self.script(self.external_path(body.program, &body.arguments, outcome).or_else(search)?)
    }

    fn external_path(&self, program: ProgramId, arguments: &[Value], outcome: &Value) -> Option<Witness> {
        let set = primitive::external(&self.context.unit[program], arguments, &self.context.effort)?;
        Some(Witness::of([Piece::Choice(Choice::Branch(set.values.get_index_of(outcome)?))]))
    }

    /// A path through a call. A loop may make one call many times, so it is kept.
    fn path_through(&self, call: &Invocation, outcome: &Value, known: &mut KnownPaths) -> Option<Arc<Witness>> {
        let program = call.body()?;
        let target = Target::Outcome(outcome.clone());
        if self.context.unit[program].traits.cycle.is_some() {
            return self.recursive_path(call, target, known);
        }
        let key = (call.clone(), target);
        if !known.contains_key(&key) {
            let search = || self.with_invocation(call, Until::Aborted, |exploration| path_to(exploration, outcome));
            known
                .insert(key.clone(), Arc::new(self.external_path(program, &call.parameters, outcome).or_else(search)?));
        }
        known.get(&key).cloned()
    }

    /// Writes a witness out. Its calls may nest a million deep, so they are kept on a stack of their own.
    fn script(&self, witness: Witness) -> Option<Script> {
        let mut script = Script::default();
        let mut known = KnownPaths::new();
        let mut open = vec![Open { witness: Arc::new(witness), written: 0 }];
        while let Some(Open { witness, written }) = open.last_mut() {
            if self.context.budget.aborted().is_some() {
                return None;
            }
            let Some((choices, piece)) = witness.earlier.get(*written) else {
                script.append(&witness.last);
                open.pop();
                continue;
            };
            *written += 1;
            script.append(choices);
            let inner = match piece {
                Piece::Choice(choice) => Arc::new(Witness::of([Piece::Choice(*choice)])),
                Piece::Inside(summary, fault) => Arc::new(summary.witnesses.get(fault)?.clone()),
                Piece::Returned(call, value) => self.path_through(call, value, &mut known)?,
                Piece::Recursion(call, fault) => {
                    self.recursive_path(call, Target::Cause(Cause::Fault(*fault)), &mut known)?
                }
            };
            open.push(Open { witness: inner, written: 0 });
        }
        Some(script)
    }
}

/// Explores until `outcome` is certain, and gives a shortest path to it.
fn path_to(mut exploration: Exploration, outcome: &Value) -> Option<Witness> {
    exploration.run(|findings, _| findings.outcomes.get(outcome).is_some_and(Option::is_some));
    let source = (*exploration.search.findings.outcomes.get(outcome)?)?;
    exploration.conclusion().witness(source, Goal::Outcome(outcome))
}
