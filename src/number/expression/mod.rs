//! Exact reals as shared expressions. Nothing here compares them.

mod atom;
mod forms;
mod height;
mod real;

pub use atom::{Atom, Deviation, Limit, Ranging, Shape, SharedLimit, bottom_up};
pub use real::Real;
