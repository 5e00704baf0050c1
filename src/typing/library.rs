//! All that has been defined so far: constants, programs, and the programs that sugar has made of them.

use super::checker::{Checked, mistake};
use crate::ir::{Definition, Program, ProgramId, Type};
use crate::number::Int;
use crate::syntax::{Diagnostic, Sources, Span, ast};
use indexmap::IndexMap;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::Arc;

/// The most programs that functions, limits and instances may add to those that are written.
const MOST_MADE_PROGRAMS: usize = 1 << 14;

/// The type of a function input.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Signature {
    pub arguments: Vec<Type>,
    pub result: Type,
}

/// The type of an input.
#[derive(Clone)]
pub enum Parameter {
    Value(Type),
    Function(Signature),
}

/// How many of the constants and of the programs a piece of text can see.
#[derive(Clone, Copy)]
pub struct View {
    pub constants: usize,
    pub callable: usize,
}

/// A program as it was written. It is checked once for each list of functions that it is given.
pub struct Template {
    pub written: Arc<ast::Program>,
    pub parameters: Vec<Parameter>,
    /// The type after `returns`.
    pub returns: Option<Type>,
    pub view: View,
    pub group: Option<Span>,
}

/// What the program for `x -> t` depends on: its place, its type, and the function inputs that it uses.
pub type FunctionKey = (Span, Signature, Vec<ProgramId>);

#[derive(Default)]
pub struct Library {
    pub sources: Sources,
    pub strict: bool,
    /// Here and in `callable`, `None` marks a definition that was itself in error.
    pub constants: IndexMap<String, (Option<Int>, Span)>,
    pub callable: IndexMap<String, (Option<ProgramId>, Span)>,
    /// The names of all programs, to explain a call to one that is defined too late.
    pub all_names: Vec<String>,
    pub programs: Vec<Program>,
    pub templates: HashMap<ProgramId, Arc<Template>>,
    pub instances: HashMap<(ProgramId, Vec<ProgramId>), ProgramId>,
    pub functions: HashMap<FunctionKey, ProgramId>,
    /// How many instances are being checked, one within the other.
    pub open_instances: usize,
    /// The calls in claims. Whether a callee has one value is known only once all programs are.
    pub claimed_calls: Vec<(ProgramId, Span)>,
    pub errors: Vec<Diagnostic>,
    /// The place of each name that has been resolved, and what it refers to.
    pub uses: BTreeMap<Span, Definition>,
}

impl Library {
    /// The view of what comes next in the file.
    pub fn view(&self) -> View {
        View { constants: self.constants.len(), callable: self.callable.len() }
    }

    pub fn add(&mut self, program: Program) -> ProgramId {
        self.programs.push(program);
        ProgramId(self.programs.len() - 1)
    }

    /// Refuses to make `count` more programs for the text at `span`, if that is too many.
    pub fn make_room(&self, count: usize, span: Span) -> Checked<()> {
        if self.programs.len() + count <= MOST_MADE_PROGRAMS + self.all_names.len() {
            return Ok(());
        }
        let message =
            format!("the functions and limits of this file stand for more than {MOST_MADE_PROGRAMS} programs");
        mistake(Diagnostic::new(span, message))
    }
}

impl std::ops::Index<ProgramId> for Library {
    type Output = Program;

    fn index(&self, id: ProgramId) -> &Program {
        &self.programs[id.0]
    }
}

impl Signature {
    pub fn is(&self, other: &Signature) -> bool {
        self.result.is(other.result)
            && self.arguments.len() == other.arguments.len()
            && self.arguments.iter().zip(&other.arguments).all(|(own, other)| own.is(*other))
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<_> = self.arguments.iter().map(Type::to_string).collect();
        match &arguments[..] {
            [only] => write!(f, "{only} -> {}", self.result),
            _ => write!(f, "({}) -> {}", arguments.join(", "), self.result),
        }
    }
}
