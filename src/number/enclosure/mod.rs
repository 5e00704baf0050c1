//! Sets of reals that are sure to contain a value. Nothing here knows how that value is written.

mod arithmetic;
mod ball;
mod ball_functions;
#[cfg(test)]
mod ball_tests;
mod function;
mod magnitude;
mod noise;
mod short_sine;
mod sweep;
mod taylor;
mod taylor_functions;

pub use arithmetic::{Enclosed, Enclosure};
pub use ball::Ball;
pub use function::Function;
pub use magnitude::Magnitude;
pub use sweep::{SWEEP_BITS, Sweep};
pub use taylor::{MODEL_BITS, Model};
