//! Breadth-first search of any transition system, and the search for its cycles. It knows nothing of programs.
//!
//! States get the numbers that one thread would give them. So paths are shortest, and nothing that is found depends
//! on the threads.

mod back_edges;
mod core;
mod cycles;
mod explored;
mod lasso;
mod levels;
mod limits;
mod mark;
mod parallel;
mod phase;
mod slices;
mod spread;
mod store;
mod successors;
mod system;
#[cfg(test)]
mod tests;
mod traps;
mod window;
mod worker;

pub use core::Core;
pub use cycles::{Cycles, find_cycles, find_traps};
pub use explored::{Explored, Local, Step};
pub use lasso::Lasso;
pub use levels::{Advice, Search};
pub use limits::{Limits, RUN_AHEAD, Sharing};
pub use mark::Mark;
pub use slices::{Loader, Slice, Unloaded, in_slices, slice_of};
pub use spread::{Batch, Share};
pub use store::{Number, StateId};
pub use successors::Successors;
pub use system::{Ending, Findings, Loops, Portable, System};
#[cfg(test)]
pub use {cycles::FIRST_WINDOW, levels::SharedWork};
