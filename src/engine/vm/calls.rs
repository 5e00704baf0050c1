//! The instructions that look outside the code: calls, joins and claims.

use super::Invocation;
use super::machine::Machine;
use super::path::{Branch, Next};
use super::sink::Sink;
use super::summary::{Piece, Summary};
use super::task::Task;
use crate::budget::StopReason;
use crate::engine::bytecode::{Address, Closure, Instruction, Operation, Procedure, Slot};
use crate::ir::{Type, Value};
use crate::number::Real;
use crate::semantics::formula::{Scope, Truths};
use crate::semantics::interpreter::Choice;
use crate::semantics::limits::rule;
use crate::semantics::recursion::Nesting;
use crate::semantics::{Call, Cause, Certainty, Denotation, Fault, FaultKind, primitive};
use std::sync::Arc;

impl Machine {
    pub(super) fn value(&self, slot: Slot) -> Value {
        self.spill.lift_all(&self.registers[slot.first as usize..], slot.ty)
    }

    fn values(&self, slots: &[Slot]) -> Vec<Value> {
        slots.iter().map(|slot| self.value(*slot)).collect()
    }

    pub(super) fn call<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        let (program, slots) = &task.code.calls[task.code.instructions[at as usize].a as usize];
        let call = Call { program: *program, arguments: self.values(slots) };
        let is_allowed = self.requires(task, at, &call, sink);
        let callee = &task.context.unit[*program];
        let Ok(nesting) = Nesting::enter(task.nesting, callee) else { return self.end(Cause::Cut, sink) };
        let invocation = || Invocation { nesting, ..Invocation::of_body(*program, call.arguments.clone()) };
        let summary = match callee.precision {
            Some(_) => task.callees.limit(&call),
            None => task.callees.summary(invocation(), task.until),
        };
        // A callee owes nothing to a caller that breaks its `requires`.
        if is_allowed != Some(false) {
            self.inherit(&summary, Certainty::of(is_allowed.is_some()), None, sink);
        }
        let is_whole = callee.precision.is_some() || callee.is_taken_whole();
        let inside = |fault| Piece::Inside(summary.clone(), fault);
        let returned = |value: &Value| match is_whole {
            true => Some(Piece::Choice(Choice::Whole)),
            false => summary.has_choices.then(|| Piece::Returned(Arc::new(invocation()), value.clone())),
        };
        self.continue_with(task, at, &summary.denotation, inside, returned, sink)
    }

    pub(super) fn join<S: Sink>(&mut self, task: &Task, at: Address, sink: &mut S) -> Next {
        let (program, conditional, slots) = &task.code.joins[task.code.instructions[at as usize].a as usize];
        let mut set_of = |branch: usize| {
            let procedure = Procedure::Branch(*program, conditional.clone(), branch);
            let invocation = Invocation { procedure, parameters: self.values(slots), nesting: task.nesting };
            let summary = task.callees.summary(invocation, task.until);
            self.inherit(&summary, Certainty::Certain, Some(Choice::Enter(branch as i64)), sink);
            summary.denotation.clone()
        };
        let u = set_of(0);
        let v = if u.stopped().is_some_and(StopReason::ends_search) { u.clone() } else { set_of(1) };
        let joined = primitive::join([&u, &v], conditional.0.span, &task.context.effort);
        self.continue_with(
            task,
            at,
            &joined,
            |_| Piece::Choice(Choice::Whole),
            |_| Some(Piece::Choice(Choice::Whole)),
            sink,
        )
    }

    /// Reports the ⊥ of `set`, and forks on its values.
    fn continue_with<S: Sink>(
        &mut self,
        task: &Task,
        at: Address,
        set: &Denotation,
        to_fault: impl Fn(Fault) -> Piece,
        to_value: impl Fn(&Value) -> Option<Piece>,
        sink: &mut S,
    ) -> Next {
        for (cause, certainty) in &set.bottom {
            let fault = if let Cause::Fault(fault) = cause { Some(*fault) } else { None };
            self.report(*cause, *certainty, || fault.map(&to_fault).into_iter().collect(), sink);
            if matches!(cause, Cause::Stopped(reason) if reason.ends_search()) {
                sink.exhausted();
            }
        }
        let first = self.forks.branches.len();
        for (value, certainty) in &set.values {
            let branch = Branch {
                value: Some(self.spill.lower(value.clone())),
                next: at + 1,
                is_certain: certainty.is_certain(),
            };
            self.offer::<S>(branch, || to_value(value));
        }
        self.fork(task, at, first, sink)
    }

    /// Reports a cause that lies `further` along the path.
    fn report<S: Sink>(
        &mut self,
        cause: Cause,
        certainty: Certainty,
        further: impl FnOnce() -> Vec<Piece>,
        sink: &mut S,
    ) {
        let length = self.trail.len();
        if S::NEEDS_TRAIL {
            self.trail.extend(further());
        }
        sink.cause(cause, self.reached(certainty), &self.trail);
        self.trail.truncate(length);
    }

    /// Reports the claims that are broken inside a call or a branch, which the path enters by `entrance`.
    fn inherit<S: Sink>(&mut self, summary: &Arc<Summary>, at_most: Certainty, entrance: Option<Choice>, sink: &mut S) {
        for (fault, certainty) in &summary.violations {
            let further =
                || entrance.map(Piece::Choice).into_iter().chain([Piece::Inside(summary.clone(), *fault)]).collect();
            self.report(Cause::Fault(*fault), at_most.min(*certainty), further, sink);
        }
    }

    /// Tests the callee's `requires`, if claims are tested, and tells whether it holds.
    fn requires<S: Sink>(&mut self, task: &Task, at: Address, call: &Call, sink: &mut S) -> Option<bool> {
        let claims = &task.context.unit[call.program].requires;
        if !task.tests_claims || claims.is_empty() {
            return Some(true);
        }
        let lists = rule::parameter_lists(task.context, call);
        let answers: Vec<_> =
            lists.iter().map(|parameters| Scope::at_start(task.callees, parameters).all(claims).is_kept()).collect();
        let kept =
            if answers.contains(&Some(false)) { Some(false) } else { (!answers.contains(&None)).then_some(true) };
        self.judge(Fault::new(FaultKind::Requires, task.code.spans[at as usize]), kept, sink);
        kept
    }

    fn judge<S: Sink>(&mut self, fault: Fault, kept: Option<bool>, sink: &mut S) {
        if kept != Some(true) {
            self.report(Cause::Fault(fault), Certainty::of(kept.is_some()), Vec::new, sink);
        }
    }

    fn in_scope<B, T>(&self, task: &Task, closure: &Closure<B>, evaluate: impl FnOnce(&mut Scope) -> T) -> T {
        let current = |wanted| {
            let captured = closure.variables.iter().find(|(variable, _)| *variable == wanted);
            self.value(captured.expect("a closure captures its free variables").1)
        };
        evaluate(&mut Scope::new(task.callees, task.parameters, &current))
    }

    /// Whether the `Claim` or `Ghost` at `at` has a quick test, and that has done its work.
    pub(super) fn passes_quick_test(&mut self, task: &Task, at: Address) -> bool {
        let instruction = task.code.instructions[at as usize];
        if instruction.b == 0 {
            return false;
        }
        let end = self.run_inline(&task.code.instructions, instruction.b);
        let has_passed = matches!(task.code.instructions[end as usize].operation, Operation::Passed);
        debug_assert!(
            !has_passed || self.evaluator_agrees(task, instruction) || task.context.budget.aborted().is_some(),
            "a quick test and the evaluator must agree"
        );
        has_passed
    }

    /// Whether the evaluator keeps a claim, or gives a ghost the value that it has.
    fn evaluator_agrees(&self, task: &Task, Instruction { operation, d, a, .. }: Instruction) -> bool {
        if matches!(operation, Operation::Claim) {
            let claim = &task.code.claims[a as usize];
            return self.in_scope(task, claim, |scope| scope.formula(&claim.body.formula)) == Truths::TRUE;
        }
        let ghost = &task.code.ghosts[a as usize];
        self.in_scope(task, ghost, |scope| scope.value(&ghost.body)) == Some(self.value(Slot { first: d, ty: Type::R }))
    }

    pub(super) fn claim<S: Sink>(&mut self, task: &Task, index: usize, sink: &mut S) {
        let claim = &task.code.claims[index];
        let truths = self.in_scope(task, claim, |scope| scope.claim(&claim.body));
        self.judge(Fault::of_claim(&claim.body), truths.is_kept(), sink);
    }

    pub(super) fn ghost(&mut self, task: &Task, index: usize, register: usize) {
        let ghost = &task.code.ghosts[index];
        let value = self.in_scope(task, ghost, |scope| scope.evaluate(&ghost.body));
        // The claim before it has reported a term without a value. What follows from a made-up one is not certain.
        self.path.is_doubtful |= value.as_ref().is_err_and(|truths| *truths != Truths::UNDEFINED);
        self.registers[register] = self.spill.lower(value.unwrap_or(Value::R(Real::ZERO)));
    }
}
