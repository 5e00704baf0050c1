//! The machine that runs register code from one stored state to the next, and its native steps.

mod calls;
mod execute;
mod filter;
mod forks;
mod interner;
mod machine;
#[cfg_attr(not(all(feature = "native", target_arch = "x86_64", unix)), path = "no_native.rs")]
mod native;
mod packing;
mod path;
mod recent;
mod sink;
mod snapshot;
mod summary;
mod task;
mod travel;
pub mod word;

pub use interner::Interner;
pub use machine::{Described, Machine};
pub use packing::Position;
pub use sink::Sink;
pub use snapshot::Snapshot;
pub use summary::{Piece, Summary, Witness};
pub use task::{Callees, Executable, Invocation, Task};
pub use travel::{Packer, Unpacker};
