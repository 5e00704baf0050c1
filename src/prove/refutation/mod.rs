//! Looking for an input that breaks what could not be proved.

mod search;
mod suspects;

pub use search::{Confirm, note_precisions, refute};
pub use suspects::{SuspectCall, calls, simple_suspects, to_long_runs};
