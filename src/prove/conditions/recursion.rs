//! Calls of recursive programs. Such a call goes by the callee's claims, and once the callee is known to end, also by
//! its definition.

use super::derivation::{Derivation, Frame, RecursiveCall, Symbolic};
use crate::ir::{Claim, Program, Term};
use crate::prove::smt::Expr;
use crate::syntax::Span;

/// A call is unfolded so many levels deep. Under a quantifier it is one, since the solver goes on from there.
const DEEPEST_UNFOLDING: usize = 2;

/// A call that is certain to be made, as one at constants is, unfolds further: up to so many for each that is written.
const MOST_UNFOLDED: usize = 128;

/// An unfolded call is larger than an instance of a quantifier, so it counts as several.
const INSTANCES_PER_CALL: usize = 4;

/// The search for a counterexample follows recursive calls at most so deep, since they may branch.
const DEEPEST_UNROLLING: usize = 4;

/// Whether it is `recursive`, and may in fact call itself. Every cycle of calls has such a program.
pub(super) fn is_recursive(program: &Program) -> bool {
    program.group.is_some() && program.traits.cycle.is_some()
}

impl Derivation<'_> {
    /// A call, after the claims that the variants of the caller and the callee make of it.
    pub(super) fn descending(&mut self, claims: &[Claim], call: &Term, frame: &mut Frame) -> Symbolic {
        let first_condition = self.conditions.len();
        claims.iter().for_each(|claim| self.claim(claim, frame));
        let descent = first_condition..self.conditions.len();
        let first_call = self.recursive_calls.len();
        let result = self.term(call, frame);
        // If the callee was entered instead, the calls that have come up are not the one that descends.
        if let (Term::Call(callee, _, span), [made]) = (call, &mut self.recursive_calls[first_call..])
            && (made.callee.program, made.span, made.caller) == (*callee, *span, frame.program)
        {
            made.descent = Some(descent);
        }
        result
    }

    /// Notes a call in code, if it stays within the cycle that is being proved.
    pub(super) fn note_if_recursive(&mut self, callee: &Frame, span: Span, caller: &Frame) {
        if self.definedness.is_none() && self.hypotheses.contains_key(&callee.program) {
            let knowledge = self.knowledge.clone();
            let call = RecursiveCall { caller: caller.program, callee: callee.clone(), span, knowledge, descent: None };
            self.recursive_calls.push(call);
        }
    }

    /// The body of a recursive program, while calls are unrolled to `depth`. Paths that would go deeper are dropped.
    pub(super) fn unrolled(&mut self, start: Frame, depth: usize) -> Symbolic {
        if self.unrolled_calls >= depth.min(DEEPEST_UNROLLING) || self.knowledge.path.as_truth() == Some(false) {
            self.assume(&false.into(), None);
            return self.any_result(start.program);
        }
        self.unrolled_calls += 1;
        let result = self.body(start);
        self.unrolled_calls -= 1;
        result
    }

    /// Assumes that `result` is what the body gives at `start`, if the program has one path, is known to end, and has no
    /// loop that cannot be written out.
    pub(super) fn unfold(&mut self, start: Frame, requires: &Expr, result: &Symbolic) {
        let program = &self.unit[start.program];
        let is_function = !program.traits.is_multivalued && self.is_total(start.program);
        // A claim has nothing else to go by. Code has the callee's `ensures`, which was written to stand for its loops.
        let is_needed = is_recursive(program) || self.definedness.is_some() && program.precision.is_none();
        if !super::has_body(program) || !is_needed || !is_function || !self.may_unfold(&start, requires) {
            return;
        }
        self.unfolding_depth += 1;
        let known = self.knowledge.clone();
        let outer_lacks = std::mem::replace(&mut self.lacks_definition, false);
        self.given(requires, |derivation| {
            let value = derivation.as_a_claim(|derivation| derivation.body(start));
            derivation.assume(&Expr::all(result.iter().zip(&value).map(|(a, b)| a.equals(b))), None);
        });
        if std::mem::replace(&mut self.lacks_definition, outer_lacks) {
            self.knowledge = known;
        }
        self.unfolding_depth -= 1;
    }

    fn may_unfold(&mut self, start: &Frame, requires: &Expr) -> bool {
        if self.unfolding_depth == 0 {
            self.unfolded.clear();
        }
        let arguments = start.parameters();
        let is_reached = self.knowledge_given(requires).path;
        let deepest = if arguments.iter().any(|argument| !argument.open.is_empty()) {
            1
        } else if self.unfolded.first().is_some_and(|(.., first)| *first == is_reached) {
            MOST_UNFOLDED
        } else {
            DEEPEST_UNFOLDING
        };
        is_reached.as_truth() != Some(false)
            && self.unfolding_depth < deepest
            && self.unfolded.len() < MOST_UNFOLDED
            && self.unfolded.insert((start.program, arguments, is_reached))
            && self.may_write_out(INSTANCES_PER_CALL)
    }
}
