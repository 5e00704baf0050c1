//! Values that are written out in full, so that equal ones are identical.

pub mod fraction;
mod int;
mod interval;
mod kleenean;
mod rational;
mod signs;

pub use fraction::gcd;
pub use int::Int;
pub use interval::Interval;
pub use kleenean::{Kleenean, Kleeneans};
pub use rational::Rational;
pub use signs::Signs;
