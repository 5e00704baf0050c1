//! Sets of reals that are sure to contain a value. Nothing here knows how that value is written.

mod arithmetic;
mod ball;
mod ball_functions;
mod function;
mod magnitude;
mod sweep;

pub use arithmetic::{Enclosed, Enclosure};
pub use ball::Ball;
pub use function::Function;
pub use magnitude::Magnitude;
pub use sweep::{SWEEP_BITS, Sweep};
