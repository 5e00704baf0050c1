//! From the typed core to register code.

use super::builder::{Builder, Mutability};
use super::claims::add_quick_tests;
use super::{Code, Operation, Procedure, Slot};
use crate::ir::{Command, ProgramId, Unit, Var};
use crate::semantics::recursion::{Nesting, TooDeep};
use std::collections::HashMap;

/// What the code is to do beyond computing the denotation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mode {
    pub tests_claims: bool,
    /// Let each `while` denote W⁽ⁿ⁾, and the calls of its group nest n deep.
    pub unroll: Option<u64>,
    /// The code is for one path, which cannot abandon a choice that it has made.
    pub is_one_path: bool,
}

pub(super) struct Compiler<'a> {
    pub unit: &'a Unit,
    pub mode: Mode,
    pub builder: Builder,
    /// The program whose text is being compiled: the procedure's own, or a callee that is being inlined.
    pub program: ProgramId,
    pub slots: HashMap<Var, Slot>,
}

pub fn compile(unit: &Unit, procedure: &Procedure, mode: Mode) -> Code {
    let (Procedure::Body(id) | Procedure::Branch(id, ..)) = *procedure;
    let program = &unit[id];
    let mut compiler = Compiler { unit, mode, builder: Builder::default(), program: id, slots: HashMap::new() };
    let (parameters, assigned) = match procedure {
        Procedure::Body(_) => ((0..program.parameter_count()).map(Var).collect(), Command::assigned(&program.body)),
        Procedure::Branch(_, conditional, _) => (conditional.free_variables(), Default::default()),
    };
    for parameter in parameters {
        // A parameter that is never assigned is the same in every state, and so no part of one.
        let mutability = if assigned.contains(&parameter) { Mutability::Changing } else { Mutability::Fixed };
        let slot = compiler.builder.slot(program.variables[parameter.0].ty, mutability);
        compiler.builder.code.parameters.push(slot);
        compiler.slots.insert(parameter, slot);
    }
    match Nesting::of_entry(program, mode.unroll) {
        Ok(nesting) => compiler.builder.code.nesting = nesting,
        Err(TooDeep) => {
            let none_left = compiler.builder.constant(&0.into());
            compiler.builder.emit(Operation::Countdown, [none_left.first, 0, 0], None, &[], program.header);
        }
    }
    let result = match procedure {
        Procedure::Body(_) => compiler.body(),
        Procedure::Branch(_, conditional, branch) => compiler.term(&conditional.0.branches[*branch], None),
    };
    compiler.builder.code.result = Some(result);
    compiler.builder.emit(Operation::Return, [0; 3], None, &[result], program.return_span);
    compiler.builder.code.variables = compiler.slots.into_iter().collect();
    compiler.builder.code.variables.sort_by_key(|(variable, _)| *variable);
    let mut code = compiler.builder.finish();
    add_quick_tests(unit, &mut code);
    code
}

impl Compiler<'_> {
    pub fn variable(&mut self, variable: Var) -> Slot {
        let ty = self.unit[self.program].variables[variable.0].ty;
        *self.slots.entry(variable).or_insert_with(|| self.builder.slot(ty, Mutability::Changing))
    }

    pub fn body(&mut self) -> Slot {
        let program = &self.unit[self.program];
        self.commands(&program.body);
        let result = self.variable(program.result);
        self.term(&program.returned, Some(result));
        program.ensures.iter().for_each(|claim| self.claim(claim));
        result
    }
}
