//! Deciding the signs of reals, and finding their digits.

mod algebraic;
mod boxes;
mod decimal;
mod deviation;
mod effort;
mod elementary;
mod refine;
mod substitution;
mod undecided;

pub use decimal::{Decimals, hulls};
pub use effort::Effort;
pub use undecided::Undecided;
