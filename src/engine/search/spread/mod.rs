//! A search whose states are spread over the processes of a run, each state to the one that its fingerprint names.
//!
//! States get the numbers that one process would give them, so all that is found is the same. Every process calls the
//! same methods of its [`Share`] in the same order. A method gives `None` in all of them, or the run has failed.

mod ascending;
mod batches;
mod edges;
mod parcels;
mod peeling;
mod share;

pub use batches::Batch;
pub use share::Share;
