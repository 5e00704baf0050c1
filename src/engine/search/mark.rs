//! The point between two batches, from which a search can go on anywhere.

use super::back_edges::BackEdges;
use super::store::{Number, StateId};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The successors of one batch take about this much room, so that they stay in the cache.
pub(super) const BATCH_BYTES: usize = 3 << 20;

/// The most states of the first batch, and of any.
pub(super) const FIRST_BATCH: StateId = 16;
pub(super) const LARGEST_BATCH: usize = 1 << 16;

/// A batch may have this many times the states of the one before.
const BATCH_GROWTH: usize = 4;

/// A batch of at most this many states says little about the next.
pub(super) const NARROW_BATCH: StateId = 8;

/// The limit on states is spread over at least this many batches, so that the last does not pass it by much.
const LEAST_BATCHES_TO_LIMIT: u64 = 16;

/// With the first `states` states, their parents and the findings so far, it is all there is to a search.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Mark {
    pub states: Number,
    /// The first state that has not been expanded.
    pub expanded: Number,
    /// The states of the level being expanded.
    pub(super) level: Range<Number>,
    /// The most states of the next batch.
    pub(super) batch: StateId,
    pub(super) back_edges: BackEdges,
}

impl Mark {
    /// The states of the current level.
    pub fn width(&self) -> usize {
        (self.level.end - self.level.start) as usize
    }

    /// Adds the back edges that another process has at this mark.
    pub fn merge(&mut self, other: &Mark) {
        self.back_edges.merge(other.back_edges);
    }

    /// Whether a search could have made it.
    pub fn is_consistent(&self) -> bool {
        let in_order = [self.level.start, self.expanded, self.level.end, self.states].is_sorted();
        in_order && self.states > 0 && (1..=LARGEST_BATCH).contains(&(self.batch as usize))
    }
}

/// The most states of a batch under this limit.
pub(super) fn within_limit(batch: StateId, max_states: u64) -> StateId {
    (max_states / LEAST_BATCHES_TO_LIMIT + 1).min(batch.into()) as StateId
}

/// The most states of the next batch, once `count` states have had successors of so many `bytes`.
///
/// It depends on sizes alone, so a limit falls at the same state in every run.
pub(super) fn next_batch(batch: StateId, count: StateId, bytes: usize) -> StateId {
    if count > NARROW_BATCH || bytes > BATCH_BYTES {
        let affordable = BATCH_BYTES * count as usize / bytes.max(1);
        affordable.clamp(2, BATCH_GROWTH * batch as usize).min(LARGEST_BATCH) as StateId
    } else {
        batch.max(FIRST_BATCH.min(2 * batch))
    }
}
