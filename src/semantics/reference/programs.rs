//! ⟦P⟧: the denotations of programs (the paper's Section 4.3).

use crate::budget::{StopReason, Until};
use crate::ir::{ProgramId, Value};
use crate::semantics::limits::rule;
use crate::semantics::{Call, Cause, Context, Denotation, Powerdomain, Semantics, primitive};
use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

/// The reference semantics.
pub struct Reference<'a> {
    context: &'a Context,
    until: Until,
    bodies: RefCell<HashMap<Call, Arc<Denotation>>>,
}

impl<'a> Reference<'a> {
    pub fn new(context: &'a Context, until: Until) -> Reference<'a> {
        Reference { context, until, bodies: RefCell::default() }
    }

    /// ⟦t⟧† ∘ ⟦S⟧. With `unroll`, each `while` of this program, but none of its callees, denotes W⁽ⁿ⁾.
    pub fn program(&self, program: ProgramId, parameters: &[Value], unroll: Option<u64>) -> Denotation {
        let program = &self.context.unit[program];
        if let Some(set) = primitive::external(program, parameters, &self.context.effort) {
            return set;
        }
        let mut state: Vec<_> = parameters.iter().cloned().map(Some).collect();
        state.resize(program.variables.len(), None);
        self.sequence(&program.body, &state, unroll).dagger(|state| self.term(&program.returned, state))
    }

    /// Why to give up, with a set of `states` at hand.
    pub(super) fn stop(&self, states: usize) -> Option<StopReason> {
        let too_many = states as u64 > self.context.settings.max_states;
        self.context.budget.stop(self.until).or(too_many.then_some(StopReason::States))
    }

    pub(super) fn unless_stopped<T: Clone + Eq + Hash>(
        &self,
        denote: impl FnOnce() -> Powerdomain<T>,
    ) -> Powerdomain<T> {
        self.stop(0).map_or_else(denote, |reason| Powerdomain::bottom(Cause::Stopped(reason)))
    }
}

impl Semantics for Reference<'_> {
    fn context(&self) -> &Context {
        self.context
    }

    fn body(&self, program: ProgramId, parameters: &[Value]) -> Arc<Denotation> {
        let call = Call { program, arguments: parameters.to_vec() };
        if let Some(known) = self.bodies.borrow().get(&call) {
            return known.clone();
        }
        let denotation = Arc::new(self.program(program, parameters, None));
        self.bodies.borrow_mut().insert(call, denotation.clone());
        denotation
    }

    fn call(&self, callee: ProgramId, arguments: &[Value]) -> Arc<Denotation> {
        match self.context.unit[callee].precision {
            None => self.body(callee, arguments),
            Some(_) => {
                Arc::new(rule::denote(self, &Call { program: callee, arguments: arguments.to_vec() }).denotation)
            }
        }
    }
}
