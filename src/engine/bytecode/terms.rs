//! Compiling terms. Operands are evaluated from left to right, as the path walker does, so that scripts carry over.

use super::compiler::Compiler;
use super::{ChooseArgument, Comparison, Operation, SharedConditional, Slot};
use crate::ir::{Binary, Command, Conditional, Link, Nature, Part, ProgramId, Term, Type, Unary, Var};
use crate::syntax::{Span, with_stack};
use std::sync::Arc;

/// A callee with at most this many parts is cheaper to run again than to look up.
const MOST_INLINED_PARTS: usize = 64;

/// A comparison with fewer operations, itself included, is as quick to make exactly.
const LEAST_FILTERED_WORK: usize = 3;

impl Compiler<'_> {
    /// Emits code for `term` and gives the slot that holds its value: `into`, if that is given. Only the last
    /// instruction on each path writes to `into`, so the term may read it.
    pub(super) fn term(&mut self, term: &Term, into: Option<Slot>) -> Slot {
        let slot = with_stack(|| self.value(term, into));
        into.map_or(slot, |into| self.builder.copy(into, slot))
    }

    /// Frees the operands' temporaries, and picks the slot for the result of the instruction that reads them.
    fn target(&mut self, mark: usize, into: Option<Slot>, ty: Type) -> Slot {
        self.builder.release(mark);
        into.unwrap_or_else(|| self.builder.temporary(ty))
    }

    fn value(&mut self, term: &Term, into: Option<Slot>) -> Slot {
        let mark = self.builder.mark();
        match term {
            Term::Constant(value) => self.builder.constant(value),
            Term::Variable(variable) => self.variable(*variable),
            Term::Unary(operation, operand, span) => {
                let a = self.term(operand, None);
                let d = self.target(mark, into, Type::Scalar(operation.result_sort()));
                self.builder.operate(Operation::Unary(*operation, a.ty.sort()), d, a, a, *span)
            }
            Term::Fold(first, links) => self.fold(first, links, into),
            Term::Array(entries) => self.array(entries),
            Term::Repeat(entry, length) => {
                let entry = self.term(entry, None);
                let d = self.target(mark, into, Type::Array { entry: entry.ty.sort(), length: *length, rows: None });
                self.fill(d, entry)
            }
            Term::Index(array, index, span) => {
                let array = self.term(array, None);
                let index = self.term(index, None);
                let d = self.target(mark, into, Type::Scalar(array.ty.sort()));
                self.builder.operate(Operation::Load(array.length()), d, array, index, *span)
            }
            Term::Choose(arguments, span) => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.term(&argument.term, None)).collect();
                let d = self.target(mark, into, Type::Z);
                self.choose(d, &arguments, *span)
            }
            Term::Conditional(parts) => self.conditional(parts, into),
            Term::Call(callee, arguments, span) => {
                let arguments = arguments.iter().map(|argument| self.term(argument, None)).collect();
                if self.is_inlined(*callee) {
                    self.inline(*callee, arguments)
                } else {
                    self.call(*callee, arguments, *span)
                }
            }
            Term::Let(bindings, body) => {
                for (variable, term) in bindings {
                    let slot = self.term(term, None);
                    self.slots.insert(*variable, slot);
                }
                self.term(body, into)
            }
            Term::ChooseIn(selection) => self.selection(selection),
            Term::Series(series) => self.series(series),
            Term::Descending(claims, call) => {
                claims.iter().for_each(|claim| self.claim(claim));
                self.term(call, into)
            }
            Term::Initial(_) | Term::Cases(..) => unreachable!("only claims hold such terms"),
        }
    }

    pub(super) fn fold(&mut self, first: &Term, links: &[Link], into: Option<Slot>) -> Slot {
        let mark = self.builder.mark();
        let compares = links.iter().position(|link| matches!(link.operation, Binary::Less | Binary::Greater));
        let is_worth_filtering = |end: &usize| self.filtered_work(first, &links[..=*end]) >= Some(LEAST_FILTERED_WORK);
        let filter = compares.filter(is_worth_filtering).map(|end| (end, self.builder.control(Operation::Filter, 0)));
        let mut a = self.term(first, None);
        for (position, Link { operation, operand, span }) in links.iter().enumerate() {
            let b = self.term(operand, None);
            let d =
                self.target(mark, into.filter(|_| position + 1 == links.len()), Type::Scalar(operation.result_sort()));
            let (operation, [left, right]) = operation_on(*operation, a, b);
            a = self.builder.operate(operation, d, left, right, *span);
            filter.iter().filter(|filter| filter.0 == position).for_each(|filter| self.builder.land(filter.1));
        }
        a
    }

    /// The number of operations in a chain, if the filter can run all of them.
    fn filtered_work(&self, first: &Term, links: &[Link]) -> Option<usize> {
        use Binary::*;
        use Unary::*;
        let work = |term: &Term| match term {
            Term::Constant(_) | Term::Variable(_) => Some(0),
            Term::Unary(Neg | Abs | ToReal, operand, _) => self.filtered_work(operand, &[]),
            // One of these is worth filtering by itself, since its exact value is a new expression.
            Term::Unary(Sqrt | Exp | Log | Sin | Cos | Atan, operand, _) => {
                Some(self.filtered_work(operand, &[])? + LEAST_FILTERED_WORK)
            }
            Term::Unary(Not | IntNeg | IntAbs | ILog2, ..) => None,
            Term::Fold(first, links) => self.filtered_work(first, links),
            Term::Call(callee, arguments, _) if self.is_inlined(*callee) && self.unit[*callee].body.is_empty() => {
                arguments.iter().chain([&self.unit[*callee].returned]).map(|term| self.filtered_work(term, &[])).sum()
            }
            Term::Array(..)
            | Term::Repeat(..)
            | Term::Index(..)
            | Term::Choose(..)
            | Term::ChooseIn(..)
            | Term::Series(..)
            | Term::Descending(..)
            | Term::Conditional(..)
            | Term::Call(..)
            | Term::Let(..)
            | Term::Initial(..)
            | Term::Cases(..) => None,
        };
        let link = |link: &Link| match link.operation {
            Add | Sub | Mul | Div | Pow | IntAdd | IntSub | Less | Greater => Some(work(&link.operand)? + 1),
            And | Or | IntMul | IntDiv | IntMod | IntMin | IntMax | IntCompare(_) | Min | Max | IntPow | RealPow
            | Root | Given(_) => None,
        };
        with_stack(|| Some(work(first)? + links.iter().map(link).sum::<Option<usize>>()?))
    }

    pub(super) fn choose(&mut self, d: Slot, arguments: &[Slot], span: Span) -> Slot {
        let all = &mut self.builder.code.arguments;
        let fields = [d.first, all.len() as u32, arguments.len() as u32];
        all.extend(arguments.iter().map(|argument| ChooseArgument { register: argument.first, next: 0 }));
        self.builder.emit(Operation::Choose, fields, Some(d), arguments, span);
        d
    }

    fn fill(&mut self, array: Slot, entry: Slot) -> Slot {
        self.builder.emit(
            Operation::Fill,
            [array.first, entry.first, array.length()],
            Some(array),
            &[entry],
            Span::default(),
        );
        array
    }

    fn array(&mut self, entries: &[Term]) -> Slot {
        // Filling with the first entry leaves no register unset, should a state be stored half way.
        let first = self.term(&entries[0], None);
        let array = self.builder.temporary(Type::Array { entry: first.ty.sort(), length: entries.len(), rows: None });
        self.fill(array, first);
        for (position, entry) in (1..).zip(&entries[1..]) {
            let mark = self.builder.mark();
            let entry = self.term(entry, None);
            self.builder.emit(
                Operation::Copy,
                [array.first + position, entry.first, 0],
                None,
                &[entry],
                Span::default(),
            );
            self.builder.release(mark);
        }
        array
    }

    fn conditional(&mut self, parts: &Arc<Conditional>, into: Option<Slot>) -> Slot {
        let d = into.unwrap_or_else(|| self.builder.temporary(Type::Scalar(parts.sort)));
        let mark = self.builder.mark();
        let condition = self.term(&parts.condition, None);
        let select = self.builder.emit(Operation::Select, [0, condition.first, 0], None, &[condition], parts.span);
        let exits = [0, 1].map(|branch| {
            self.builder.release(mark);
            self.builder.land(select);
            self.term(&parts.branches[branch], Some(d));
            self.builder.control(Operation::Jump, 0)
        });
        self.builder.release(mark);
        self.builder.code.instructions[select as usize].b = self.builder.here();
        let conditional = SharedConditional(parts.clone());
        let arguments: Vec<_> =
            conditional.free_variables().into_iter().map(|variable| self.variable(variable)).collect();
        self.builder.emit(
            Operation::Join,
            [d.first, self.builder.code.joins.len() as u32, 0],
            Some(d),
            &arguments,
            parts.span,
        );
        self.builder.code.joins.push((self.program, conditional, arguments));
        exits.into_iter().for_each(|exit| self.builder.land(exit));
        d
    }

    fn call(&mut self, callee: ProgramId, arguments: Vec<Slot>, span: Span) -> Slot {
        let ty = self.unit[callee].result_type();
        let d = self.builder.temporary(Type::Scalar(ty.sort()));
        self.builder.emit(
            Operation::Call,
            [d.first, self.builder.code.calls.len() as u32, 0],
            Some(d),
            &arguments,
            span,
        );
        self.builder.code.calls.push((callee, arguments));
        if ty.length().is_none() {
            return d;
        }
        let array = self.builder.temporary(ty);
        self.builder.operate(Operation::Unpack, array, d, d, span)
    }

    /// Whether a callee is small, and has no loop, no call, no limit and no claim to test.
    fn is_inlined(&self, callee: ProgramId) -> bool {
        let program = &self.unit[callee];
        let mut parts = 0;
        let mut loops = false;
        Command::walk(&program.body, &mut |command| loops |= matches!(command, Command::While(_)));
        program.terms().iter().for_each(|term| term.part().walk(&mut |_: Part| parts += 1));
        let has_claims = self.mode.tests_claims && !program.claims().is_empty();
        let has_arrays = program.variables[program.arity..].iter().any(|variable| variable.ty.length().is_some());
        matches!(program.nature, Nature::Code)
            && program.precision.is_none()
            && program.group.is_none()
            && program.traits.callees.is_empty()
            && parts <= MOST_INLINED_PARTS
            && !(loops || has_claims || has_arrays)
    }

    fn inline(&mut self, callee: ProgramId, arguments: Vec<Slot>) -> Slot {
        let program = &self.unit[callee];
        let assigned = Command::assigned(&program.body);
        let mut slots = std::collections::HashMap::new();
        for (variable, declared) in (0..).map(Var).zip(&program.variables) {
            // An argument that the callee never assigns needs no copy.
            let slot = match arguments.get(variable.0) {
                Some(argument) if !assigned.contains(&variable) => *argument,
                argument => {
                    let own = self.builder.temporary(declared.ty);
                    argument.map_or(own, |argument| self.builder.copy(own, *argument))
                }
            };
            slots.insert(variable, slot);
        }
        let caller = std::mem::replace(&mut self.program, callee);
        let callers_slots = std::mem::replace(&mut self.slots, slots);
        let result = self.body();
        self.program = caller;
        self.slots = callers_slots;
        result
    }
}

/// The operation that computes `a ⊙ b`, and its operands.
pub(super) fn operation_on(operation: Binary, a: Slot, b: Slot) -> (Operation, [Slot; 2]) {
    match operation {
        Binary::IntAdd => (Operation::IntAdd, [a, b]),
        Binary::IntSub => (Operation::IntSub, [a, b]),
        Binary::IntMul => (Operation::IntMul, [a, b]),
        Binary::IntDiv => (Operation::IntDiv, [a, b]),
        Binary::IntMod => (Operation::IntMod, [a, b]),
        Binary::IntCompare(relation) => (Operation::IntCompare(Comparison::new(relation)), [a, b]),
        Binary::And => (Operation::And, [a, b]),
        Binary::Or => (Operation::Or, [a, b]),
        Binary::Add => (Operation::Add, [a, b]),
        Binary::Sub => (Operation::Sub, [a, b]),
        Binary::Mul => (Operation::Mul, [a, b]),
        Binary::Div => (Operation::Div, [a, b]),
        Binary::Less => (Operation::Less, [a, b]),
        Binary::Greater => (Operation::Less, [b, a]),
        other @ (Binary::IntMin
        | Binary::IntMax
        | Binary::Min
        | Binary::Max
        | Binary::Pow
        | Binary::IntPow
        | Binary::RealPow
        | Binary::Root
        | Binary::Given(_)) => (Operation::Binary(other, a.ty.sort(), b.ty.sort()), [a, b]),
    }
}
