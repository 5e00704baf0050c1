//! Compiling the terms that bind an integer: choices, sums and products.
//!
//! A search goes over a range twice. First it makes every test, for their faults and to see that one is true. Then it
//! picks any integer, and abandons the path unless the test is true there. So no state holds more than one test.

use super::compiler::Compiler;
use super::terms::operation_on;
use super::{Comparison, Operation, Slot};
use crate::ir::{Relation, Selection, Series, Term, Type, Value, Var};
use crate::number::Kleeneans;
use crate::syntax::Span;

impl Compiler<'_> {
    fn integer(&mut self, value: i64) -> Slot {
        self.builder.constant(&value.into())
    }

    /// A new temporary that starts with the value of `from`.
    fn temporary_from(&mut self, from: Slot) -> Slot {
        let slot = self.builder.temporary(from.ty);
        self.builder.copy(slot, from)
    }

    fn on_integers(&mut self, operation: Operation, a: Slot, b: Slot) -> Slot {
        let d = self.builder.temporary(Type::Z);
        self.builder.operate(operation, d, a, b, Span::default())
    }

    /// Evaluates `body` at each integer of a range in turn, and has `gather` emit what becomes of its value.
    fn for_each_index(
        &mut self,
        variable: Var,
        [first, last]: [Slot; 2],
        body: &Term,
        span: Span,
        gather: impl FnOnce(&mut Self, Slot),
    ) {
        let index = self.variable(variable);
        self.builder.copy(index, first);
        let is_stored = body.is_multivalued(&self.unit.programs);
        let head =
            self.builder.emit(if is_stored { Operation::Head } else { Operation::Refuel }, [0; 3], None, &[], span);
        let in_range = Operation::BranchUnless(Comparison::new(Relation::AtMost));
        let exit = self.builder.emit(in_range, [0, index.first, last.first], None, &[index, last], span);
        let value = self.term(body, None);
        gather(self, value);
        let one = self.integer(1);
        self.builder.operate(Operation::IntAdd, index, index, one, span);
        self.builder.control(Operation::Jump, head);
        self.builder.land(exit);
    }

    pub(super) fn series(&mut self, series: &Series) -> Slot {
        let neutral = self.builder.constant(&series.neutral());
        let total = self.builder.temporary(neutral.ty);
        let mark = self.builder.mark();
        let bounds = series.range.each_ref().map(|bound| self.term(bound, None));
        self.builder.copy(total, neutral);
        self.for_each_index(series.variable, bounds, &series.body, series.span, |compiler, next| {
            let (operation, [a, b]) = operation_on(series.operation, total, next);
            compiler.builder.operate(operation, total, a, b, series.span);
        });
        self.builder.release(mark);
        total
    }

    pub(super) fn selection(&mut self, selection: &Selection) -> Slot {
        self.builder.code.has_selection = true;
        let chosen = self.builder.temporary(Type::Z);
        let mark = self.builder.mark();
        let index = match &selection.range {
            Some(range) => self.choice_from_range(selection, range),
            None => self.countable_choice(selection.span),
        };
        if let Some(test) = selection.test.as_ref().filter(|_| !self.mode.is_one_path) {
            let variable = self.variable(selection.variable);
            self.builder.copy(variable, index);
            self.abandon_unless(test, selection.span);
        }
        self.builder.copy(chosen, index);
        self.builder.release(mark);
        chosen
    }

    fn choice_from_range(&mut self, selection: &Selection, range: &[Term; 2]) -> Slot {
        let span = selection.span;
        let [first, last] = range.each_ref().map(|bound| self.term(bound, None));
        let has_true = self.builder.temporary(Type::K);
        match &selection.test {
            Some(test) => {
                let none = self.builder.constant(&Value::K(Kleeneans::FALSE));
                self.builder.copy(has_true, none);
                self.for_each_index(selection.variable, [first, last], test, span, |compiler, value| {
                    compiler.builder.operate(Operation::Or, has_true, has_true, value, span);
                    if compiler.mode.is_one_path {
                        compiler.builder.emit(Operation::Consider, [0, value.first, 0], None, &[value], span);
                    }
                });
            }
            None => {
                _ = self.builder.operate(
                    Operation::IntCompare(Comparison::new(Relation::AtMost)),
                    has_true,
                    first,
                    last,
                    span,
                )
            }
        }
        let is_decided_alone = self.mode.is_one_path && selection.test.is_some();
        if !is_decided_alone {
            let unused = self.builder.temporary(Type::Z);
            self.choose(unused, &[has_true], span);
        }
        let last_offset = self.on_integers(Operation::IntSub, last, first);
        let offset = match is_decided_alone {
            true => self.on_integers(Operation::Decide, last_offset, last_offset),
            false => self.offset(Operation::Pick, last_offset, span),
        };
        self.on_integers(Operation::IntAdd, first, offset)
    }

    /// The integer at offset k of 0, 1, −1, 2, … is ((k + 1) div 2)·(2·(k mod 2) − 1).
    fn countable_choice(&mut self, span: Span) -> Slot {
        let [one, two] = [1, 2].map(|value| self.integer(value));
        let offset = self.offset(Operation::Enumerate, one, span);
        let next = self.on_integers(Operation::IntAdd, offset, one);
        let size = self.on_integers(Operation::IntDiv, next, two);
        let parity = self.on_integers(Operation::IntMod, offset, two);
        let twice = self.on_integers(Operation::IntMul, parity, two);
        let sign = self.on_integers(Operation::IntSub, twice, one);
        self.on_integers(Operation::IntMul, size, sign)
    }

    /// Any offset from 0 on. Those that one step does not offer wait in a stored state.
    fn offset(&mut self, operation: Operation, last: Slot, span: Span) -> Slot {
        let zero = self.integer(0);
        let offset = self.temporary_from(zero);
        let start = self.builder.control(Operation::Jump, 0);
        let rest = self.builder.emit(Operation::Head, [0; 3], None, &[], span);
        self.builder.land(start);
        self.builder.emit(operation, [offset.first, last.first, rest], Some(offset), &[offset, last], span);
        offset
    }

    fn abandon_unless(&mut self, test: &Term, span: Span) {
        let value = self.term(test, None);
        let select = self.builder.emit(Operation::Select, [0, value.first, 0], None, &[value], span);
        let go_on = self.builder.control(Operation::Jump, 0);
        self.builder.land(select);
        self.builder.code.instructions[select as usize].b = self.builder.control(Operation::Abandon, 0);
        self.builder.land(go_on);
    }
}
