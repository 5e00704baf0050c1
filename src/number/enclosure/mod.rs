//! Sets of reals that are sure to contain a value. Nothing here knows how that value is written.

mod arithmetic;
mod function;
mod sweep;

pub use arithmetic::{Enclosed, Enclosure};
pub use function::Function;
pub use sweep::{SWEEP_BITS, Sweep};
