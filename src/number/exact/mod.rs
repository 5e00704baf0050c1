//! Values that are written out in full, so that equal ones are identical.

pub mod fraction;
mod int;
mod interval;
mod kleenean;
mod polytope;
mod rational;
mod signs;

pub use fraction::gcd;
pub use int::{Int, prime_powers};
pub use interval::Interval;
pub use kleenean::{Kleenean, Kleeneans};
pub use polytope::{Constraint, Linear, Polytope};
pub use rational::Rational;
pub use signs::Signs;
