//! What one outcome of a limit program says of its limit.

use crate::number::{Effort, Real, Signs};
use serde::{Deserialize, Serialize};

/// An outcome at a precision.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Approximation {
    pub precision: i64,
    pub value: Real,
}

impl Approximation {
    /// The lower end of [y − 2^p, y + 2^p] for a `side` of -1, and the upper for 1.
    pub fn end(&self, side: i64) -> Real {
        self.value.add(&Real::power_of_two(self.precision).scaled(&side.into()))
    }

    /// Whether it is within 2^p of `target`, if that can be decided.
    pub fn is_near(&self, target: &Real, effort: &Effort) -> Option<bool> {
        self.value.sub(target).abs(effort).compare(&Real::power_of_two(self.precision), effort).is(Signs::NOT_POSITIVE)
    }

    /// Whether no real is within 2^p of this and within 2^q of `other`, if that can be decided.
    pub fn is_apart_from(&self, other: &Approximation, effort: &Effort) -> Option<bool> {
        let above = |a: &Self, b: &Self| a.end(-1).compare(&b.end(1), effort).is(Signs::POSITIVE);
        match (above(self, other), above(other, self)) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            (Some(false), Some(false)) => Some(false),
            _ => None,
        }
    }
}
