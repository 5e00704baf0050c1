//! What one search may spend.

use crate::budget::{Budget, Until};
use std::time::Duration;

/// A batch is shared between threads if one thread would take longer than this.
pub(super) const WORTH_SHARING: Duration = Duration::from_micros(60);

/// Along a chain of states, this many are best computed ahead, so that their slots can be fetched together.
pub const RUN_AHEAD: u32 = 32;

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub budget: &'a Budget,
    pub until: Until,
    pub max_states: u64,
    /// How many states of a chain may be expanded before it is known that they are new. With 1, none is expanded twice.
    pub run_ahead: u32,
    pub sharing: Sharing,
}

/// When a search uses several threads.
#[derive(Clone, Copy)]
pub struct Sharing {
    pub threads: usize,
    /// The least work that is shared. With zero every batch is, and timing has no say.
    pub least_work: Duration,
}

impl Sharing {
    pub fn between(threads: usize) -> Sharing {
        Sharing { threads, least_work: WORTH_SHARING }
    }
}
