//! The reference semantics: the paper's Section 4, clause by clause. It is slow, short and meant to be plainly right.
//!
//! The primitive operations, the rule for limits and the meaning of claims are written here once, and the engine
//! uses them too. What the two do not share is control.

mod commands;
mod context;
mod fault;
pub mod formula;
mod ledger;
pub mod limit;
mod powerdomain;
pub mod primitive;
mod programs;
mod terms;
mod trust;

pub use context::{Call, Context, Limits, Probe, Settings, Suspicion, Unanswered};
pub use fault::{Cause, Fault, FaultKind};
pub use ledger::{Assumption, Ledger};
pub use powerdomain::{Certainty, Powerdomain};
pub use programs::Reference;
pub use trust::{StandIns, Trust};

use crate::typing::Value;
use crate::typing::core::ProgramId;
use std::sync::Arc;

/// A state σ: the value of each variable in scope, by its number.
pub type State = Vec<Option<Value>>;

/// The denotation of a term, or of a program at its inputs.
pub type Denotation = Powerdomain<Value>;

/// A way to compute denotations of programs: the reference semantics, or the engine.
pub trait Semantics {
    fn context(&self) -> &Context;

    /// ⟦t⟧† ∘ ⟦S⟧ of a program at its inputs, followed by `p` for a limit program.
    fn body(&self, program: ProgramId, parameters: &[Value]) -> Arc<Denotation>;

    /// What a call denotes: the callee's whole set, or its limit.
    fn call(&self, callee: ProgramId, arguments: &[Value]) -> Arc<Denotation>;
}
