//! Kleeneans whose comparisons can be made again, with more effort.

use super::walker::{Frame, Walked, Walker};
use crate::ir::{Binary, Link, Term, Unary, Value};
use crate::number::{Effort, Kleeneans};
use crate::semantics::primitive;
use crate::semantics::primitive::Applied;

/// A Kleenean whose comparisons have their operands, but have not been made yet.
pub enum Pending {
    Known(Kleeneans),
    Compare(Binary, Value, Value),
    Not(Box<Pending>),
    Connected(Box<Pending>, Vec<(Binary, Pending)>),
}

impl Pending {
    /// Whether it depends on an input that ranges over a box.
    pub fn varies(&self) -> bool {
        match self {
            Pending::Known(_) => false,
            Pending::Compare(_, a, b) => a.varies() || b.varies(),
            Pending::Not(operand) => operand.varies(),
            Pending::Connected(first, rest) => first.varies() || rest.iter().any(|link| link.1.varies()),
        }
    }

    pub fn value(&self, effort: &Effort) -> Kleeneans {
        let apply = |operation, a: &Value, b: &Value| match primitive::binary(operation, a, b, effort) {
            Applied::Value(value) => value.kleeneans(),
            _ => unreachable!("comparisons and connectives are total"),
        };
        match self {
            Pending::Known(value) => *value,
            Pending::Compare(operation, a, b) => apply(*operation, a, b),
            Pending::Not(operand) => operand.value(effort).not(),
            Pending::Connected(first, rest) => rest.iter().fold(first.value(effort), |left, (operation, right)| {
                apply(*operation, &Value::K(left), &Value::K(right.value(effort)))
            }),
        }
    }
}

impl Walker<'_> {
    /// Evaluates a Kleenean term up to its comparisons of reals.
    pub fn pending(&mut self, term: &Term, frame: &mut Frame) -> Walked<Pending> {
        let is_connective = |link: &Link| matches!(link.operation, Binary::And | Binary::Or);
        if let Term::Unary(Unary::Not, operand, _) = term {
            return Ok(Pending::Not(self.pending(operand, frame)?.into()));
        }
        if let Term::Let(bindings, body) = term {
            return self.with_bindings(bindings, frame, |walker, frame| walker.pending(body, frame));
        }
        let Term::Fold(first, links) = term else { return Ok(Pending::Known(self.term(term, frame)?.kleeneans())) };
        let (tests, connectives) = links.split_at(links.iter().position(is_connective).unwrap_or(links.len()));
        let head = match tests.split_last() {
            Some((test, before)) => {
                Pending::Compare(test.operation, self.fold(first, before, frame)?, self.term(&test.operand, frame)?)
            }
            None => self.pending(first, frame)?,
        };
        let rest = connectives.iter().map(|link| Ok((link.operation, self.pending(&link.operand, frame)?)));
        Ok(Pending::Connected(head.into(), rest.collect::<Walked<_>>()?))
    }
}
