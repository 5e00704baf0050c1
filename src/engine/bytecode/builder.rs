//! Allocating registers and emitting instructions.

use super::liveness::{Access, place_sites};
use super::shortcuts::{thread_choices, thread_jumps};
use super::{Address, Code, Instruction, Operation, Register, Slot};
use crate::ir::{Type, Value};
use crate::syntax::Span;
use indexmap::IndexMap;
use std::collections::HashMap;

/// Whether a slot may be part of a state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mutability {
    /// It has one value throughout a search.
    Fixed,
    Changing,
}

#[derive(Default)]
pub struct Builder {
    pub code: Code,
    accesses: Vec<Access>,
    /// The slots that may be part of a state, by their first register.
    changing: IndexMap<Register, Slot>,
    constants: HashMap<Value, Slot>,
    /// Temporaries in use, innermost last, and those that are free again.
    taken: Vec<Slot>,
    free: HashMap<Type, Vec<Slot>>,
}

impl Builder {
    /// New registers.
    pub fn slot(&mut self, ty: Type, mutability: Mutability) -> Slot {
        let slot = Slot { first: self.code.registers, ty };
        self.code.registers += slot.length();
        if mutability == Mutability::Changing {
            self.changing.insert(slot.first, slot);
        }
        slot
    }

    pub fn constant(&mut self, value: &Value) -> Slot {
        if let Some(slot) = self.constants.get(value) {
            return *slot;
        }
        let ty = match value {
            Value::K(_) => Type::K,
            Value::Z(_) => Type::Z,
            Value::R(_) => Type::R,
            Value::Array(_) => unreachable!("an array is built from its entries"),
        };
        let slot = self.slot(ty, Mutability::Fixed);
        self.code.constants.push((slot.first, value.clone()));
        self.constants.insert(value.clone(), slot);
        slot
    }

    pub fn temporary(&mut self, ty: Type) -> Slot {
        let slot = self.free.get_mut(&ty).and_then(Vec::pop).unwrap_or_else(|| self.slot(ty, Mutability::Changing));
        self.taken.push(slot);
        slot
    }

    /// A mark for [`Builder::release`].
    pub fn mark(&self) -> usize {
        self.taken.len()
    }

    /// Frees the temporaries taken since `mark`.
    pub fn release(&mut self, mark: usize) {
        self.taken.drain(mark..).for_each(|slot| self.free.entry(slot.ty).or_default().push(slot));
    }

    pub fn here(&self) -> Address {
        self.code.instructions.len() as Address
    }

    /// Emits an instruction that overwrites all of `writes` and depends on `reads`.
    pub fn emit(
        &mut self,
        operation: Operation,
        [d, a, b]: [u32; 3],
        writes: Option<Slot>,
        reads: &[Slot],
        span: Span,
    ) -> Address {
        let index = |slot: &Slot| self.changing.get_index_of(&slot.first);
        self.accesses
            .push(Access { writes: writes.as_ref().and_then(index), reads: reads.iter().filter_map(index).collect() });
        self.code.instructions.push(Instruction { operation, d, a, b });
        self.code.spans.push(span);
        self.here() - 1
    }

    /// Emits `d := a ⊙ b`.
    pub fn operate(&mut self, operation: Operation, d: Slot, a: Slot, b: Slot, span: Span) -> Slot {
        self.emit(operation, [d.first, a.first, b.first], Some(d), &[a, b], span);
        d
    }

    /// Emits an instruction that touches no register.
    pub fn control(&mut self, operation: Operation, target: Address) -> Address {
        self.emit(operation, [target, 0, 0], None, &[], Span::default())
    }

    pub fn copy(&mut self, to: Slot, from: Slot) -> Slot {
        if to.first != from.first {
            let operation = if to.ty.length().is_some() { Operation::CopyArray } else { Operation::Copy };
            self.emit(operation, [to.first, from.first, to.length()], Some(to), &[from], Span::default());
        }
        to
    }

    /// Makes the jump at `address` go to the next instruction.
    pub fn land(&mut self, address: Address) {
        self.code.instructions[address as usize].d = self.here();
    }

    pub fn finish(mut self) -> Code {
        let slots: Vec<_> = self.changing.into_values().collect();
        place_sites(&mut self.code, &self.accesses, &slots);
        thread_choices(&mut self.code);
        thread_jumps(&mut self.code);
        self.code
    }
}
