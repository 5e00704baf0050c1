//! From a witness to the choices that take its path, calls included. The interpreter then confirms them.

use super::engine::Engine;
use super::witness::Goal;
use crate::budget::Until;
use crate::engine::bytecode::Procedure;
use crate::engine::vm::{Piece, Summary, Witness};
use crate::ir::Value;
use crate::semantics::interpreter::{Choice, Script};
use crate::semantics::{Call, Fault, primitive};
use std::collections::HashMap;
use std::sync::Arc;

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
        let executable = self.executable(&Procedure::Body(body.program), unroll);
        self.with_exploration(&executable, &body.arguments, Until::Aborted, |mut exploration| {
            exploration.run(|findings, _| findings.outcomes.get(outcome).is_some_and(Option::is_some));
            let source = (*exploration.search.findings.outcomes.get(outcome)?)?;
            exploration.witness(source, Goal::Outcome(outcome))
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
