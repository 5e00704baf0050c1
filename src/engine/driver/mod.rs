//! Joining the machine to the search: calls, findings, and the paths to them.

mod conclusion;
mod deepening;
mod engine;
mod exploration;
mod findings;
mod graph;
mod memo;
mod recursion;
mod scale;
mod scripts;
mod steps;
mod system;
#[cfg(test)]
mod tests;
mod witness;

pub use deepening::{Deepening, Layer, Unrolled, Visited};
pub use engine::{Codes, Engine, Entry};
pub use graph::{StateGraph, Vertex};
pub use scale::{Journal, Pass, Scale, Traces, Work};
pub use steps::Progress;
