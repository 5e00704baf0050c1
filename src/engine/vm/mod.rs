//! The machine that runs register code from one stored state to the next, and its native steps.

mod ball;
mod calls;
mod execute;
mod filter;
mod forks;
mod machine;
#[cfg_attr(not(all(feature = "native", target_arch = "x86_64", unix)), path = "no_native.rs")]
mod native;
mod packing;
mod path;
mod sink;
mod summary;
mod task;
pub mod word;

pub use machine::{Described, Machine};
pub use packing::{Interner, Position};
pub use sink::Sink;
pub use summary::{Piece, Summary, Witness};
pub use task::{Callees, Executable, Invocation, Task};
