//! Proofs for all inputs, by the paper's Hoare logic (its Section 6).
//!
//! A program is turned into conditions, rule by rule, and an SMT solver discharges them. Where a loop has no hints,
//! invariants and a ranking function are searched for; where it may not end, a set of states that a path never leaves.

mod conditions;
mod consistency;
mod convergence;
mod externs;
mod invariants;
mod leads;
mod prover;
mod refutation;
mod smt;
mod termination;

pub use conditions::calls::is_single_valued;
pub use prover::{Finding, Prover};
pub use smt::{Expr, SolverKind};
pub use termination::recurrence::Recurrence;
