//! Claims as formulas of the logic. A claim is kept where it is defined and true.

use super::derivation::{Derivation, Frame, Symbolic};
use super::quantifiers::Binder;
use super::terms::related;
use crate::ir::{Formula, Relation, Term};
use crate::prove::smt::Expr;
use crate::semantics::FaultKind;
use crate::syntax::with_stack;
use std::mem::replace;

impl Derivation<'_> {
    /// The result of `translate`, and the condition under which all that it evaluates is defined.
    pub(super) fn partial<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> (T, Expr) {
        let outer_conditions = self.definedness.replace(Vec::new());
        let path = replace(&mut self.knowledge.path, true.into());
        let enclosing_path = self.enclosing_path.clone();
        self.enclosing_path = enclosing_path.and(&path);
        let result = translate(self);
        self.enclosing_path = enclosing_path;
        self.knowledge.path = path;
        (result, Expr::all(replace(&mut self.definedness, outer_conditions).unwrap_or_default()))
    }

    /// The result of `translate` on code that has one path, with no conditions. It is right wherever the code has a value.
    pub(super) fn as_a_claim<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        self.partial(translate).0
    }

    /// The same for code that is not run at this point, so that nothing is learnt from it.
    pub(super) fn aside<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        let knowledge = self.knowledge.clone();
        let extern_calls = self.extern_calls.len();
        let result = self.as_a_claim(translate);
        self.knowledge = knowledge;
        self.extern_calls.truncate(extern_calls);
        result
    }

    /// The value of a number in a claim, where it has one.
    pub fn value_of(&mut self, term: &Term, frame: &Frame) -> Expr {
        self.as_a_claim(|derivation| derivation.number(term, &mut frame.clone()))
    }

    pub fn kept(&mut self, formula: &Formula, frame: &Frame) -> Expr {
        let (holds, is_defined) = self.partial(|derivation| derivation.formula(formula, &mut frame.clone()));
        is_defined.and(&holds)
    }

    /// The truth of a formula, where it is defined.
    pub fn formula(&mut self, formula: &Formula, frame: &mut Frame) -> Expr {
        // A connective looks at each operand only if those before it have left it open.
        let mut in_turn = |derivation: &mut Self, operands: &[Formula], leaves_open: fn(&Expr) -> Expr| {
            operands.iter().fold(Expr::from(true), |is_open, operand| {
                let holds = derivation.given(&is_open, |derivation| derivation.formula(operand, frame));
                is_open.and(&leaves_open(&holds))
            })
        };
        match formula {
            Formula::And(operands) => in_turn(self, operands, Expr::clone),
            Formula::Or(operands) => in_turn(self, operands, Expr::not).not(),
            Formula::Not(operand) => with_stack(|| self.formula(operand, frame)).not(),
            Formula::IsTrue(term) => self.number(term, frame),
            Formula::Compare(first, rest) => {
                let start = (self.term(first, frame), Expr::from(true));
                let link = |(left, so_far): (Symbolic, Expr), (relation, term): &(Relation, Term)| {
                    let right = self.given(&so_far, |derivation| derivation.term(term, frame));
                    let equal = || Expr::all(left.iter().zip(&right).map(|(a, b)| a.equals(b)));
                    let holds = match relation {
                        Relation::Equal => equal(),
                        Relation::Unequal => equal().not(),
                        order => related(&left[0], *order, &right[0]),
                    };
                    (right, so_far.and(&holds))
                };
                rest.iter().fold(start, link).1
            }
            Formula::Predicate(predicate, arguments) => {
                let arguments = arguments.iter().map(|argument| self.term(argument, frame)).collect();
                // In the body of a `function`, which is proved like code, it must be shown to be defined.
                let (holds, is_defined) = self.partial(|derivation| derivation.predicate(*predicate, arguments));
                self.defined_if(is_defined, FaultKind::Domain, self.unit[frame.program].header, frame);
                holds
            }
            Formula::Quantified { quantifier, variable, ty, range, body } => {
                let range = range.as_ref().map(|ends| ends.each_ref().map(|end| self.number(end, frame)));
                let binder = Binder { quantifier: *quantifier, variable: *variable, ty: *ty, range, body };
                with_stack(|| self.quantified(&binder, frame))
            }
        }
    }
}
