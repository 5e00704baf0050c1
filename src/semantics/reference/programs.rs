//! ⟦P⟧: the denotations of programs (the paper's Section 4.3).

use crate::budget::{StopReason, Until};
use crate::ir::{ProgramId, Value};
use crate::semantics::limits::rule;
use crate::semantics::recursion::{Equations, Nesting, TooDeep};
use crate::semantics::{Call, Cause, Context, Denotation, Powerdomain, Semantics, primitive};
use crate::syntax::Span;
use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

/// A call, in the approximant of a recursion if there is one.
type Nested = (Call, Option<Nesting>);

/// The reference semantics.
#[derive(Clone)]
pub struct Reference<'a> {
    context: &'a Context,
    until: Until,
    bodies: Rc<RefCell<HashMap<Nested, Arc<Denotation>>>>,
    nesting: Option<Nesting>,
    /// The cycle of programs whose calls denote what is known of them so far.
    solving: Option<(Span, Rc<Equations<Nested>>)>,
}

impl<'a> Reference<'a> {
    pub fn new(context: &'a Context, until: Until) -> Reference<'a> {
        Reference { context, until, bodies: Rc::default(), nesting: None, solving: None }
    }

    /// ⟦t⟧† ∘ ⟦S⟧. With `unroll`, each `while` of this program, but none of its callees, denotes W⁽ⁿ⁾, and the calls
    /// of its group nest at most n deep.
    pub fn program(&self, program: ProgramId, parameters: &[Value], unroll: Option<u64>) -> Denotation {
        match Nesting::of_entry(&self.context.unit[program], unroll) {
            Ok(nesting) => Reference { nesting, ..self.whole() }.evaluate(program, parameters, unroll),
            Err(TooDeep) => Denotation::bottom(Cause::Cut),
        }
    }

    /// The same semantics, in which each call denotes its whole set.
    pub(super) fn whole(&self) -> Reference<'a> {
        Reference { solving: None, ..self.clone() }
    }

    /// What a call in the code denotes.
    pub(super) fn nested_call(&self, callee: ProgramId, arguments: &[Value]) -> Arc<Denotation> {
        let program = &self.context.unit[callee];
        match Nesting::enter(self.nesting, program) {
            Ok(_) if program.precision.is_some() => self.call(callee, arguments),
            Ok(nesting) => self.nested_body((Call { program: callee, arguments: arguments.to_vec() }, nesting)),
            Err(TooDeep) => Arc::new(Denotation::bottom(Cause::Cut)),
        }
    }

    fn nested_body(&self, nested: Nested) -> Arc<Denotation> {
        if let Some(known) = self.bodies.borrow().get(&nested) {
            return known.clone();
        }
        let (call, nesting) = &nested;
        match (self.context.unit[call.program].traits.cycle, &self.solving) {
            (Some(cycle), Some((solved, equations))) if cycle == *solved => return Arc::new(equations.ask(nested)),
            (Some(cycle), _) => self.solve(cycle, nested.clone()),
            (None, _) => {
                let set = Reference { nesting: *nesting, ..self.whole() }.evaluate(call.program, &call.arguments, None);
                self.bodies.borrow_mut().insert(nested.clone(), Arc::new(set));
            }
        }
        self.bodies.borrow()[&nested].clone()
    }

    /// Works out the least fixed point of a cycle of programs at a call, and at those that it leads to.
    fn solve(&self, cycle: Span, first: Nested) {
        let equations = Rc::new(Equations::new(first));
        let solved = equations.solve(self.context, self.until, &mut |_, (call, nesting)| {
            let within = Reference { nesting: *nesting, solving: Some((cycle, equations.clone())), ..self.clone() };
            within.evaluate(call.program, &call.arguments, None)
        });
        let mut solution = equations.take();
        solution.add_divergence(self.context.settings.divergence.cause(cycle));
        solution.cut_short(solved);
        self.bodies.borrow_mut().extend(solution.calls.into_iter().map(|(call, known)| (call, Arc::new(known.set))));
    }

    fn evaluate(&self, program: ProgramId, parameters: &[Value], unroll: Option<u64>) -> Denotation {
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
        self.whole().nested_body((Call { program, arguments: parameters.to_vec() }, None))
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
