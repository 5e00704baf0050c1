//! Asking the engine about many inputs: their values, their claims, and the precisions of a limit program.

mod answer;
mod cell;
mod grid;
mod inputs;
mod orders;
mod ranges;
mod survey;

pub use answer::{Asker, Question};
pub use cell::Cell;
pub use grid::Grid;
pub use inputs::Inputs;
pub use orders::{Order, Standing, standings};
pub use ranges::{Cover, Coverer, Leaf};
pub use survey::{Tally, survey};
