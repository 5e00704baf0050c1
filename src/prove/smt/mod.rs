//! First-order formulas over ℤ and ℝ, and the solver that decides them. Nothing here knows of programs.

mod build;
mod curves;
mod dependence;
mod expr;
mod instances;
mod laws;
mod memory;
mod model;
mod powers;
mod process;
mod prose;
mod refinement;
mod series;
mod smtlib;
mod solvability;
mod solver;
mod theory;
#[cfg(test)]
mod theory_tests;
mod work;

pub use dependence::{Added, Columns, Residue};
pub use expr::{Expr, Function, Kind, Occurrence, Sort, Test};
pub use instances::turning_points;
pub use model::Model;
pub use process::{Satisfiability, Solver, SolverKind};
pub use series::{Accumulation, Pattern, Series};
pub use solvability::solvable;
pub use solver::{SolverEffort, shortened};
pub use theory::{algebraic, has_root};
pub use work::{Allowance, MILLISECOND, Meter, SECOND, Work};
