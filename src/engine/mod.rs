//! The fast engine: it computes what the reference semantics defines, by searching a graph of packed states.
//!
//! A program is compiled to register code. A state is stored only at the head of a loop, or where branches would
//! otherwise multiply. The search is breadth-first, and numbers states exactly as one thread would, so paths are
//! shortest and the output is the same at every thread count.
//!
//! `vm` runs `bytecode`, and `search` knows neither. Only `driver` knows all three. `balls` runs the same
//! bytecode along one path.

mod balls;
mod bytecode;
mod driver;
mod search;
mod vm;

pub use balls::{BallPaths, Number, Run, RunEnd};
pub use driver::{
    Codes, Deepening, Engine, Entry, Journal, Layer, Pass, Progress, Scale, StateGraph, Traces, Unrolled, Vertex,
    Visited, Work,
};
pub use vm::{Snapshot, Summary};
