//! The fast engine: it computes what the reference semantics defines, by searching a graph of packed states.
//!
//! A program is compiled to register code. A state is stored only at the head of a loop, or where branches would
//! otherwise multiply. The search is breadth-first, and numbers states exactly as one thread would, so paths are
//! shortest and the output is the same at every thread count.

mod batch;
mod code;
mod compile;
mod crew;
mod cycles;
mod engine;
mod findings;
mod graph;
mod machine;
#[cfg_attr(not(all(target_arch = "x86_64", unix)), path = "no_native.rs")]
mod native;
mod packing;
mod search;
mod store;
mod witness;
mod word;

pub use engine::{Codes, Engine, Entry};
pub use findings::Summary;
pub use graph::{StateGraph, Vertex};
