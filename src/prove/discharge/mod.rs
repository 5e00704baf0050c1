//! Putting the conditions of one program to the solver, and saying what became of each.

mod attempt;
mod consistency;
mod convergence;
mod equations;
mod externs;
mod findings;
mod induction;
mod invariants;
mod tools;

pub use attempt::Attempt;
pub use consistency::{contradiction, has_assumptions};
pub use convergence::{Convergence, convergence};
pub use findings::{Finding, findings};
pub use induction::{attempt_with_all_bodies, attempts};
pub use invariants::{inferred, support};
pub use tools::Tools;
