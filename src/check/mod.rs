//! Asking the engine about many inputs: their values, their claims, and the precisions of a limit program.

mod answer;
mod grid;
mod inputs;
mod survey;

pub use answer::{Asker, Question};
pub use grid::Grid;
pub use inputs::Inputs;
pub use survey::{Tally, survey};
