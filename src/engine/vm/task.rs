//! What a machine is given to run, and whom it asks about calls.

use super::interner::Interner;
use super::native::Native;
use super::snapshot::Snapshot;
use super::summary::Summary;
use crate::budget::Until;
use crate::engine::bytecode::{Code, Procedure};
use crate::ir::ProgramId;
use crate::ir::Value;
use crate::semantics::Divergence;
use crate::semantics::recursion::Nesting;
use crate::semantics::{Call, Context, Semantics};
use std::sync::Arc;

/// A procedure with its parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Invocation {
    pub procedure: Procedure,
    pub parameters: Vec<Value>,
    /// How deep it may recurse, within an approximant.
    pub nesting: Option<Nesting>,
}

impl Invocation {
    /// The body of a program, with no bound on its recursion.
    pub fn of_body(program: ProgramId, parameters: Vec<Value>) -> Invocation {
        Invocation { procedure: Procedure::Body(program), parameters, nesting: None }
    }

    /// The program whose body it is, unless it is a branch.
    pub fn body(&self) -> Option<ProgramId> {
        if let Procedure::Body(program) = self.procedure { Some(program) } else { None }
    }
}

/// Whoever works out the calls and joins that a machine meets. Calls in claims go through its [`Semantics`].
pub trait Callees: Semantics + Sync {
    /// The summary of a body or of a branch.
    fn summary(&self, invocation: Invocation, until: Until) -> Arc<Summary>;

    /// The summary of a call to a limit program.
    fn limit(&self, call: &Call) -> Arc<Summary>;
}

/// Register code, with its native steps if this system can have them.
pub struct Executable {
    pub code: Code,
    native: Option<Native>,
}

impl Executable {
    pub fn new(code: Code) -> Executable {
        Executable { native: Native::compile(&code), code }
    }

    pub fn native(&self) -> Option<&Native> {
        self.native.as_ref()
    }
}

/// What all machines of one search share.
pub struct Task<'a> {
    pub context: &'a Context,
    pub callees: &'a dyn Callees,
    pub tests_claims: bool,
    pub code: &'a Code,
    /// The native steps of `code`.
    pub native: Option<&'a Native>,
    pub parameters: &'a [Value],
    /// The first state, if it is not the start of the code.
    pub resumed: Option<&'a Snapshot>,
    pub interner: &'a Interner,
    pub until: Until,
    pub nesting: Option<Nesting>,
    pub divergence: Divergence,
}
