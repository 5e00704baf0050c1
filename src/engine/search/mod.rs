//! Breadth-first search and the search for cycles.

pub mod batch;
pub mod cycles;
pub mod levels;
pub mod parallel;
pub mod store;
