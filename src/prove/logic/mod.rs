//! First-order formulas over ℤ and ℝ, and the solver that decides them. Nothing here knows of programs.

mod build;
mod expr;
mod prose;
mod smtlib;
mod solver;
mod theory;

pub use expr::{Expr, Function, Kind, Sort, Test};
pub use solver::{Answer, Effort, Model, Solver, SolverKind};
