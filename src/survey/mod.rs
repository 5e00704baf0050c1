//! Asking the engine about many inputs: their values, their claims, and the precisions of a limit program.

mod answer;
mod approximants;
mod boxes;
mod cases;
mod errands;
mod merging;
mod orders;
mod points;
mod trial;

pub use answer::{Inquiry, Question};
pub use approximants::Approximants;
pub use boxes::{Cover, DRAWN_RESOLUTION, Leaf, cover, finer_leaves};
pub use errands::serve_errands;
pub use orders::{Order, Standing, standings};
pub use points::{Tally, survey};
