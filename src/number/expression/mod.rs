//! Exact reals as shared expressions. Nothing here compares them.

mod atom;
mod content;
mod estimate;
mod estimate_functions;
#[cfg(test)]
mod estimate_tests;
mod forms;
mod height;
mod real;

pub use atom::{Atom, Deviation, Limit, Ranging, Shape, SharedLimit, bottom_up};
pub use content::{Decoder, Encoder, Origins};
pub use estimate::Estimate;
pub use real::Real;
