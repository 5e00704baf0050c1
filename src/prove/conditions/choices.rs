//! `choose`, among its arguments, from a range, or from all integers.

use super::calls::{CallPlace, is_entered};
use super::derivation::{Chosen, Derivation, Drawn, Frame};
use super::series::MOST_WRITTEN_INDICES;
use crate::ir::ProgramId;
use crate::ir::{Argument, Selection, Term};
use crate::prove::smt::{Expr, Occurrence, Sort, turning_points};
use crate::semantics::FaultKind;
use crate::syntax::Span;
use indexmap::IndexSet;

/// Integers at which `is_true` may well hold of `index`.
fn likely_witnesses(is_true: &Expr, index: &Expr, range: Option<&[Expr; 2]>) -> IndexSet<Expr> {
    range.map_or(vec![0.into()], |ends| ends.to_vec()).into_iter().chain(turning_points(is_true, index)).collect()
}

fn is_within(index: &Expr, range: Option<&[Expr; 2]>) -> Expr {
    range.map_or(true.into(), |range| index.is_within(range))
}

impl Derivation<'_> {
    /// ⦇choose⦈(x₀, …; y) is (y = 0 ∧ x₀ = true) ∨ … ∨ (y = n − 1 ∧ x_{n−1} = true).
    pub(super) fn choose(&mut self, arguments: &[Argument], span: Span, frame: &mut Frame) -> Expr {
        let is_true: Vec<_> = arguments.iter().map(|argument| self.number(&argument.term, frame)).collect();
        let index = self.position_of_a_true_one(&is_true, span, frame);
        if self.is_steerable && index.as_number().is_none() {
            self.choices.push(Chosen { span, index: index.clone(), is_true });
        }
        index
    }

    fn position_of_a_true_one(&mut self, is_true: &[Expr], span: Span, frame: &Frame) -> Expr {
        self.defined_if(Expr::any(is_true.to_vec()), FaultKind::NoChoice, span, frame);
        let open: Vec<_> = (0..).zip(is_true).filter(|(_, argument)| argument.as_truth() != Some(false)).collect();
        if open.len() <= 1 {
            return open.first().map_or(0, |only| only.0).into();
        }
        let index = Expr::fresh("choice", Sort::Int);
        self.assume(
            &Expr::any(open.iter().map(|(position, argument)| index.equals(&Expr::from(*position)).and(argument))),
            None,
        );
        index
    }

    /// `choose(i in a..b. t)` has no ⊥ if `t` has none at any index, and at some index cannot fail to be true.
    pub(super) fn choose_in(&mut self, selection: &Selection, frame: &mut Frame) -> Expr {
        let &Selection { variable, span, .. } = selection;
        let range = selection.range.as_ref().map(|ends| ends.each_ref().map(|end| self.number(end, frame)));
        let range = range.as_ref();
        let index = self.any_index(variable, Occurrence::Free, frame);
        let is_in_range = is_within(&index, range);
        if !self.may_go_on(span) {
            return index;
        }
        let Some(test) = &selection.test else {
            let has_index = range.map_or(true.into(), |[first, last]| first.at_most(last));
            self.defined_if(has_index, FaultKind::NoChoice, span, frame);
            self.assume(&is_in_range, None);
            if self.is_steerable {
                self.draws.push(Drawn { span, index: index.clone(), range: range.cloned() });
            }
            return index;
        };
        if let Some(range) = range
            && let Some(indices) = self.indices_to_write_out(range, MOST_WRITTEN_INDICES)
        {
            let is_true: Vec<_> = indices.iter().map(|index| self.at_index(test, variable, index, frame)).collect();
            return range[0].plus(&self.position_of_a_true_one(&is_true, span, frame));
        }
        // Nothing is known of `index` yet, so the conditions of the test are those at every index.
        let before = self.knowledge.clone();
        let is_true = self.given(&is_in_range, |derivation| derivation.at_index(test, variable, &index, frame));
        let after = std::mem::replace(&mut self.knowledge, before);
        let has_witness = if self.may_diverge_unseen(test) {
            // Anything would follow of a test that never returns.
            false.into()
        } else if test.is_multivalued(&self.unit.programs)
            || test.part().calls().iter().any(|call| self.has_open_loop(call.0))
        {
            self.is_true_at_one_of(likely_witnesses(&is_true, &index, range), selection, test, range, frame)
        } else {
            self.is_true_somewhere(selection, test, range, frame)
        };
        self.defined_if(has_witness, FaultKind::NoChoice, span, frame);
        // A countable choice goes on past a test that fails at another index, so nothing of those may be kept.
        self.knowledge = after;
        self.assume(&is_in_range.and(&is_true), None);
        index
    }

    /// Whether a claim would know less of a call than code does, which follows it into its loops.
    fn has_open_loop(&self, callee: ProgramId) -> bool {
        is_entered(self.unit, callee, CallPlace::Code) && !is_entered(self.unit, callee, CallPlace::Claim)
    }

    /// That a test with one value is true at some index.
    fn is_true_somewhere(
        &mut self,
        selection: &Selection,
        test: &Term,
        range: Option<&[Expr; 2]>,
        frame: &Frame,
    ) -> Expr {
        let mut is_witness = |index: &Expr| {
            let is_in_range = is_within(index, range);
            let is_true = self.given(&is_in_range, |derivation| {
                derivation.as_a_claim(|derivation| derivation.at_index(test, selection.variable, index, frame))
            });
            is_in_range.and(&is_true)
        };
        let index = Expr::symbol("index", Sort::Int, Occurrence::Bound);
        let is_true = is_witness(&index);
        let likely: Vec<_> = likely_witnesses(&is_true, &index, range).iter().map(is_witness).collect();
        Expr::any(likely).or(&Expr::exists(vec![index], &is_true))
    }

    /// That at one of `indices` the test is true, whatever it chooses. Each has choices of its own.
    fn is_true_at_one_of(
        &mut self,
        indices: IndexSet<Expr>,
        selection: &Selection,
        test: &Term,
        range: Option<&[Expr; 2]>,
        frame: &Frame,
    ) -> Expr {
        let is_witness = |index: &Expr| {
            let is_in_range = is_within(index, range);
            let is_true =
                self.given(&is_in_range, |derivation| derivation.at_index(test, selection.variable, index, frame));
            is_in_range.and(&is_true)
        };
        Expr::any(indices.iter().map(is_witness).collect::<Vec<_>>())
    }
}
