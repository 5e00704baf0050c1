//! Proofs for all inputs, by the paper's Hoare logic (its Section 6).
//!
//! A program is turned into conditions, rule by rule, and an SMT solver discharges them. Where a loop has no hints,
//! invariants and a ranking function are searched for; where it may not end, a set of states that a path never leaves.

mod calls;
mod consistency;
mod convergence;
mod derivation;
mod externs;
mod features;
mod formulas;
mod invariants;
mod leads;
mod logic;
mod prover;
mod quantifiers;
mod ranking;
mod recurrence;
mod refutation;
mod rules;
mod termination;
mod terms;

pub use calls::is_single_valued;
pub use logic::{Expr, SolverKind};
pub use prover::{Finding, Prover};
pub use recurrence::Recurrence;
