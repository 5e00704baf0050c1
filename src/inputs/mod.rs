//! The inputs of a question: as they are written, as a grid of values, and as boxes that are split.

mod cell;
mod grid;
mod splitting;
mod written;

pub use cell::{Cell, Checkpoints};
pub use grid::Grid;
pub use splitting::{Coverer, Splitter};
pub use written::Inputs;
