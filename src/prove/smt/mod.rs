//! First-order formulas over ℤ and ℝ, and the solver that decides them. Nothing here knows of programs.

mod build;
mod expr;
mod memory;
mod model;
mod prose;
mod series;
mod smtlib;
mod solvability;
mod solver;
mod theory;
#[cfg(test)]
mod theory_tests;

pub use expr::{Expr, Function, Kind, Occurrence, Sort, Test};
pub use model::Model;
pub use series::{Accumulation, Pattern, Series};
pub use solvability::solvable;
pub use solver::{Satisfiability, Solver, SolverEffort, SolverKind};
pub use theory::{algebraic, has_root};
