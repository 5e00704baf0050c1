//! Joining the machine to the search: calls, findings, and the paths to them.

pub mod engine;
pub mod findings;
pub mod graph;
pub mod witness;
