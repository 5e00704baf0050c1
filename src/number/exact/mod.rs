//! Values that are written out in full, so that equal ones are identical.

mod int;
mod interval;
mod kleenean;
mod rational;
mod signs;

pub use int::Int;
pub use interval::Interval;
pub use kleenean::{Kleenean, Kleeneans};
pub use rational::{Rational, gcd};
pub use signs::Signs;
