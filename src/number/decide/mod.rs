//! Deciding the signs of reals, and finding their digits.

mod algebraic;
mod balls;
mod boxes;
mod decimal;
mod deviation;
mod effort;
mod elementary;
mod facts;
mod models;
mod refine;
mod sealed;
mod substitution;
mod ties;
mod undecided;

pub use decimal::{Decimals, hulls};
pub use effort::{Effort, unless_stopped};
pub use undecided::Undecided;
