//! First-order formulas over ℤ and ℝ, and the solver that decides them. Nothing here knows of programs.

mod build;
mod expr;
mod memory;
mod prose;
mod smtlib;
mod solvability;
mod solver;
mod theory;
#[cfg(test)]
mod theory_tests;

pub use expr::{Expr, Function, Kind, Sort, Test};
pub use solvability::solvable;
pub use solver::{Answer, Effort, Model, Solver, SolverKind};
pub use theory::algebraic;
