//! Breadth-first search of any transition system, and the search for its cycles. It knows nothing of programs.
//!
//! States get the numbers that one thread would give them. So paths are shortest, and nothing that is found depends
//! on the threads.

mod back_edges;
mod cycles;
mod lasso;
mod levels;
mod limits;
mod parallel;
mod phase;
mod store;
mod successors;
mod system;
#[cfg(test)]
mod tests;
mod traps;
mod window;
mod worker;

pub use cycles::Cycles;
pub use lasso::Lasso;
pub use levels::{Advice, Progress, Search};
pub use limits::{Limits, RUN_AHEAD, Sharing};
pub use store::StateId;
pub use successors::Successors;
pub use system::{Ending, Findings, Loops, System};
#[cfg(test)]
pub use {cycles::FIRST_WINDOW, levels::SharedWork};
