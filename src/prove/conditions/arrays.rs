//! Arrays. A short one is its entries, and an index picks one by cases. A long one is also a function of the position,
//! so that a quantifier over it stays small.

use super::derivation::{Derivation, Frame, Symbolic, sort_of, width};
use super::terms::cases;
use crate::ir::Type;
use crate::prove::smt::{Expr, Function, Occurrence, Sort, Test};
use crate::semantics::FaultKind;
use crate::syntax::Span;

/// Real algebra knows no functions, so an array up to this length stays plain symbols.
const LONGEST_SHORT_ARRAY: usize = 16;

/// The symbol for the position, in the form of a long array.
fn position() -> Expr {
    Expr::named("#position", Sort::Int)
}

fn entry_at(form: &Expr, index: &Expr) -> Expr {
    form.replaced(&mut [(position(), index.clone())].into())
}

impl Derivation<'_> {
    /// Any value of a variable.
    pub(super) fn any_value(&mut self, name: &str, ty: Type, span: Span) -> Symbolic {
        let sort = sort_of(ty);
        let Some(length) = ty.length().filter(|length| *length > LONGEST_SHORT_ARRAY && sort != Sort::Bool) else {
            return self.unknown(name, ty, Occurrence::Free, span);
        };
        // A symbol tells the arrays apart, so that a copy of a formula with new symbols speaks of a new array.
        let entry = Function::Named(format!("entry of {sort:?}").into(), sort, [Sort::Int; 2].into());
        let form = Expr::apply(entry, vec![Expr::fresh(name, Sort::Int), position()]);
        let entries: Symbolic = (0..self.entries(length, span) as i64).map(|at| entry_at(&form, &at.into())).collect();
        self.arrays.insert(entries.clone(), form);
        entries
    }

    fn form_of(&self, array: &Symbolic) -> Option<Expr> {
        let is_long = array.len() > LONGEST_SHORT_ARRAY && array[0].sort != Sort::Bool;
        let constant = || array.iter().all(|entry| *entry == array[0]).then(|| array[0].clone());
        is_long.then(|| self.arrays.get(array).cloned().or_else(constant)).flatten()
    }

    fn in_range(&mut self, index: &Expr, length: usize, span: Span, frame: &Frame) {
        let is_in_range = index.is(Test::NotNegative).and(&index.less(&(length as i64).into()));
        self.defined_if(is_in_range, FaultKind::IndexOutOfRange, span, frame);
    }

    /// ⦇proj⦈(x, k; y) is 0 ≤ k < d ∧ (k = 0 ⇒ y = x₀) ∧ … ∧ (k = d − 1 ⇒ y = x_{d−1}).
    pub(super) fn entry(&mut self, array: &Symbolic, index: &Expr, span: Span, frame: &Frame) -> Symbolic {
        let width = width(array[0].sort);
        self.in_range(index, array.len() / width, span, frame);
        if let Some(form) = self.form_of(array) {
            return vec![entry_at(&form, index)];
        }
        let entries = (0i64..).zip(array.chunks(width)).skip(1);
        entries.fold(array[..width].to_vec(), |others, (at, entry)| cases(&index.equals(&at.into()), entry, &others))
    }

    /// `{ArrPre(ψ, x, m, t)} x[m] := t {ψ}`: every index is in range, and ψ holds of every update.
    pub(super) fn updated(
        &mut self,
        array: &Symbolic,
        index: &Expr,
        value: &Symbolic,
        span: Span,
        frame: &Frame,
    ) -> Symbolic {
        self.in_range(index, array.len() / value.len(), span, frame);
        let updated = |(at, entry): (i64, &[Expr])| cases(&index.equals(&at.into()), value, entry);
        let entries: Symbolic = (0..).zip(array.chunks(value.len())).flat_map(updated).collect();
        if let Some(form) = self.form_of(array) {
            self.arrays.insert(entries.clone(), index.equals(&position()).cases(&value[0], &form));
        }
        entries
    }

    /// `a` where `condition` holds, and `b` elsewhere.
    pub(super) fn joined(&mut self, condition: &Expr, a: &Symbolic, b: &Symbolic) -> Symbolic {
        let value = cases(condition, a, b);
        if let Some((a, b)) = self.form_of(a).zip(self.form_of(b)) {
            self.arrays.insert(value.clone(), condition.cases(&a, &b));
        }
        value
    }
}
