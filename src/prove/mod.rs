//! Proofs for all inputs, by the paper's Hoare logic (its Section 6).
//!
//! A program is turned into conditions, rule by rule, and an SMT solver discharges them. Where a loop has no hints,
//! invariants and a ranking function are searched for; where it may not end, a set of states that a path never leaves.
//!
//! Each part uses only those before it:
//!
//! | part | job |
//! | --- | --- |
//! | `smt` | formulas, and the solver that decides them |
//! | `conditions` | from a program to the conditions of its proof |
//! | `discharge` | putting those conditions to the solver |
//! | `refutation` | inputs that may break what is not proved |
//! | `termination` | the techniques that settle whether a loop or a recursion ends |
//! | `prover` | all of these, for one program after another |

mod conditions;
mod discharge;
mod prover;
mod refutation;
mod smt;
mod termination;

pub use conditions::{is_proved_in_place, is_single_valued};
pub use discharge::Finding;
pub use prover::Prover;
pub use refutation::SuspectCall;
pub use smt::{Expr, MILLISECOND, SolverKind};
pub use termination::Recurrence;
