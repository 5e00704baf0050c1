//! Jumps whose targets are known when the code is compiled.

use super::{Address, Code, Instruction, Operation};
use crate::ir::Value;
use crate::number::Int;
use std::collections::HashMap;

/// Lets each branch of a `choose` start past the tests that only ask which branch was taken.
pub fn thread_choices(code: &mut Code) {
    let small = |(register, value): &(u32, Value)| {
        if let Value::Z(Int::Small(value)) = value { Some((*register, *value)) } else { None }
    };
    let constants: HashMap<_, _> = code.constants.iter().filter_map(small).collect();
    for (at, choose) in
        (0..).zip(&code.instructions).filter(|(_, choose)| matches!(choose.operation, Operation::Choose))
    {
        for index in 0..choose.b {
            let step = |&at: &Address| match code.instructions[at as usize] {
                Instruction { operation: Operation::BranchUnless(how), d, a, b } if a == choose.d => {
                    Some(if how.accepts(index.into(), *constants.get(&b)?) { at + 1 } else { d })
                }
                _ => None,
            };
            code.arguments[(choose.a + index) as usize].next =
                std::iter::successors(Some(at + 1), step).last().unwrap_or(at + 1);
        }
    }
}

/// Lets a jump to a jump go straight on, and a jump to the head of a loop store the state itself.
pub fn thread_jumps(code: &mut Code) {
    for at in (0..code.instructions.len()).rev() {
        if let Instruction { operation: Operation::Jump, d, .. } = code.instructions[at]
            && let target @ Instruction { operation: Operation::Jump | Operation::Head, .. } =
                code.instructions[d as usize]
        {
            code.instructions[at] = target;
            code.site_at[at] = code.site_at[d as usize];
        }
        if let Instruction { operation: Operation::Jump, d: head, .. } = code.instructions[at]
            && let [Instruction { operation: Operation::Refuel, .. }, test, ..] = code.instructions[head as usize..]
            && matches!(test.operation, Operation::BranchUnless(_))
            && test.d as usize == at + 1
        {
            code.instructions[at] = Instruction { operation: Operation::Repeat, d: head + 2, ..test };
        }
    }
}
