//! What programs mean, by the paper's Section 4.
//!
//! The files here are the ground that every way of running a program shares: the powerdomain, the primitive operations
//! and the meaning of claims, each written once. On it stand, in this order, [`limits`], the [`mod@reference`] semantics
//! and the [`interpreter`] of single paths. What the engine does not share with them is control.

mod approximation;
mod call;
mod context;
mod fault;
pub mod formula;
pub mod interpreter;
mod ledger;
pub mod limits;
mod powerdomain;
pub mod primitive;
pub mod recursion;
pub mod reference;
mod trust;

pub use approximation::Approximation;
pub use call::Call;
pub use context::{Context, Divergence, Limits, Probe, Settings, Suspicion, Unanswered};
pub use fault::{Cause, Fault, FaultKind};
pub use ledger::{Assumption, Ledger};
pub use powerdomain::{Certainty, Powerdomain};
pub use trust::{StandIns, Trust};

use crate::ir::{ProgramId, Value};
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
