//! One path on balls: the interpreter of `run`, and of the paths that refine a limit.
//!
//! A *pass* runs the compiled code in place, with each real that is not a short fraction as a middle and a radius. If a
//! comparison or the result needs more, the next pass starts again at a higher precision, and makes the same choices.
//! What no precision can settle is left to the exact interpreter: a tie, a fault or a repeated state.

mod arithmetic;
mod calls;
mod choices;
mod cycles;
mod frame;
mod limits;
mod machine;
mod passes;
mod plan;
mod recursion;
mod roots;

pub use frame::Number;
pub use passes::{BallPaths, Run, RunEnd};
