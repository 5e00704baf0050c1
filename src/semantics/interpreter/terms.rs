//! One value of a term.

use super::walker::{End, Frame, Walked, Walker};
use crate::budget::StopReason;
use crate::ir::{Binary, Link, Term, Value, Var};
use crate::semantics::primitive::Applied;
use crate::semantics::{FaultKind, primitive};
use crate::syntax::{Span, with_stack};

impl Walker<'_> {
    pub fn term(&mut self, term: &Term, frame: &mut Frame) -> Walked<Value> {
        let effort = &self.context.effort;
        with_stack(|| match term {
            Term::Constant(value) => Ok(value.clone()),
            Term::Variable(variable) => Ok(frame.state[variable.0].clone().expect("the variable is in scope")),
            Term::Unary(operation, operand, span) => {
                let operand = self.term(operand, frame)?;
                self.applied(
                    primitive::unary(*operation, &operand, effort),
                    frame,
                    *span,
                    "the argument is {}",
                    &[operand],
                )
            }
            Term::Fold(first, links) => self.fold(first, links, frame),
            Term::Array(entries) => self.terms(entries, frame).map(Value::array),
            Term::Repeat(entry, length) => Ok(Value::array(vec![self.term(entry, frame)?; *length])),
            Term::Index(array, index, span) => {
                let array = self.term(array, frame)?;
                let index = self.term(index, frame)?;
                match primitive::project(&array, index.int()) {
                    Applied::Value(entry) => Ok(entry),
                    _ => self.out_of_range(frame, *span, index, array.entries().len()),
                }
            }
            Term::Choose(arguments, span) => self.choose(arguments, *span, frame),
            Term::Conditional(parts) => self.conditional(parts, frame),
            Term::Call(callee, arguments, span) => {
                let arguments = self.terms(arguments, frame)?;
                self.test_requires(*callee, &arguments, *span, frame)?;
                self.call(*callee, arguments, *span)
            }
            Term::Let(bindings, body) => self.with_bindings(bindings, frame, |walker, frame| walker.term(body, frame)),
            Term::ChooseIn(selection) => self.selection(selection, frame),
            Term::Series(series) => self.series(series, frame),
            Term::Descending(claims, call) => {
                claims.iter().try_for_each(|claim| self.test(claim, frame))?;
                self.term(call, frame)
            }
            Term::Initial(_) | Term::Cases(..) => unreachable!("only claims hold such terms"),
        })
    }

    pub fn fold(&mut self, first: &Term, links: &[Link], frame: &mut Frame) -> Walked<Value> {
        links.iter().try_fold(self.term(first, frame)?, |left, link| {
            let right = self.term(&link.operand, frame)?;
            self.operate(link.operation, [left, right], link.span, frame)
        })
    }

    pub fn operate(&mut self, operation: Binary, operands: [Value; 2], span: Span, frame: &Frame) -> Walked<Value> {
        let (what, culprits) = match operation {
            Binary::Pow => ("0 is raised to the power {}", &operands[1..]),
            Binary::IntPow => (
                "an integer is raised to the power {}; for a real power, write its base as `real(m)` or `2.0`",
                &operands[1..],
            ),
            Binary::RealPow => ("{} is raised to the real power {}", &operands[..]),
            Binary::Root => ("{} has no root of degree {}", &operands[..]),
            Binary::Given(_) => ("the argument is {}", &operands[..1]),
            _ => ("the divisor is 0", &operands[1..]),
        };
        let applied = primitive::binary(operation, &operands[0], &operands[1], &self.context.effort);
        self.applied(applied, frame, span, what, culprits)
    }

    pub fn with_bindings<T>(
        &mut self,
        bindings: &[(Var, Term)],
        frame: &mut Frame,
        body: impl FnOnce(&mut Self, &mut Frame) -> Walked<T>,
    ) -> Walked<T> {
        for (variable, term) in bindings {
            frame.state[variable.0] = Some(self.term(term, frame)?);
        }
        let result = body(self, frame);
        bindings.iter().for_each(|(variable, _)| frame.state[variable.0] = None);
        result
    }

    fn terms(&mut self, terms: &[Term], frame: &mut Frame) -> Walked<Vec<Value>> {
        terms.iter().map(|term| self.term(term, frame)).collect()
    }

    fn applied(
        &mut self,
        applied: Applied,
        frame: &Frame,
        span: Span,
        what: &str,
        culprits: &[Value],
    ) -> Walked<Value> {
        // One command may hold thousands of operations on huge numbers.
        if let Some(reason) = self.context.budget.aborted() {
            return Err(End::Stopped(reason));
        }
        match applied {
            Applied::Value(value) => Ok(value),
            Applied::Fails(kind) => self.fail(frame.id, kind, span, what, culprits),
            Applied::Undecided(..) => Err(self.undecided(span)),
            Applied::TooLarge => Err(End::Stopped(StopReason::NumberSize)),
        }
    }

    pub fn out_of_range<T>(&mut self, frame: &Frame, span: Span, index: Value, length: usize) -> Walked<T> {
        let what = format!("the index is {{}}, but the entries are numbered 0 to {}", length - 1);
        self.fail(frame.id, FaultKind::IndexOutOfRange, span, &what, &[index])
    }
}
