//! What one run on a box knows of it, and what it has left undecided.

use super::Effort;
use super::models::Models;
use crate::locks::locked;
use crate::number::{Interval, Real, Signs};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

/// The choice of an axis to halve looks at this many of the undecided comparisons.
const BLAMED_COMPARISONS: usize = 8;

/// The comparisons that a box did not decide. They tell where to split it.
pub struct Undecided {
    differences: Mutex<Vec<Real>>,
    /// How many thresholds, and how many other comparisons, one search may leave undecided.
    allowed: [usize; 2],
    counts: [AtomicUsize; 2],
    was_too_many: AtomicBool,
    models: Mutex<Models>,
    /// Whether the run speaks only of one case of its box, so that what it finds must not be kept for the box.
    pub is_case: bool,
}

impl Undecided {
    /// For a box that so many splits have led to. The smaller it is, the longer its doubts are put up with. Thresholds
    /// count only the `repeats`: the splits after which its runs had to start from the same state again.
    pub fn new(depth: u32, repeats: u32) -> Undecided {
        let allowed = [32 << (repeats / 2).min(12), 8 + depth as usize];
        Undecided {
            differences: Mutex::default(),
            allowed,
            counts: Default::default(),
            was_too_many: AtomicBool::new(false),
            models: Mutex::default(),
            is_case: false,
        }
    }

    /// The counts so far, as a mark for [`Undecided::is_too_many`].
    pub fn counts(&self) -> [usize; 2] {
        self.counts.each_ref().map(|count| count.load(Relaxed))
    }

    /// Whether there have been so many since `mark` that the box had better be split than explored further.
    pub fn is_too_many(&self, mark: [usize; 2]) -> bool {
        let is_too_many = (0..2).any(|kind| self.counts[kind].load(Relaxed) - mark[kind] >= self.allowed[kind]);
        self.was_too_many.fetch_or(is_too_many, Relaxed);
        is_too_many
    }

    pub fn was_too_many(&self) -> bool {
        self.was_too_many.load(Relaxed)
    }

    pub fn take(&self) -> Vec<Real> {
        std::mem::take(&mut locked(&self.differences))
    }

    pub(super) fn models(&self) -> MutexGuard<'_, Models> {
        locked(&self.models)
    }

    /// From now on, only the points matter at which `difference` has one of `signs`.
    pub fn assume(&self, difference: Real, signs: Signs, effort: &Effort) {
        self.models().assume(difference, signs, effort);
    }

    /// Whether it is known that no point meets what was assumed.
    pub fn has_no_point(&self) -> bool {
        self.models().facts.are_contradictory()
    }

    /// Those of `differences` that were not assumed to have some signs after they had been asked about.
    pub fn unassumed(&self, differences: &[Real]) -> Vec<Real> {
        let models = self.models();
        let is_new = |difference: &&Real| !models.facts.has(difference);
        differences.iter().filter(is_new).cloned().collect()
    }

    /// An interval that holds `x` at the points that matter. It is exact if `x` and all that was assumed are affine.
    pub fn range(&self, x: &Real, effort: &Effort) -> Option<Interval> {
        let mut models = self.models();
        match x.exact_range() {
            Some(range) => Some(models.range_by_facts(x, effort).unwrap_or(range)),
            None => models.of(x, effort).range.to_interval(),
        }
    }

    /// The axis that has most to do with the width of `differences`, if that can be told.
    pub fn blamed_axis(&self, differences: &[Real], effort: &Effort) -> Option<usize> {
        let mut shares = BTreeMap::<usize, f64>::new();
        for difference in differences.iter().take(BLAMED_COMPARISONS) {
            for (axis, share) in self.models().blame(difference, effort)? {
                *shares.entry(axis).or_default() += share;
            }
        }
        Some(shares.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }

    pub(super) fn note(&self, difference: &Real) {
        let kind = usize::from(difference.affine().is_none_or(|(_, terms)| terms.len() > 1));
        if self.counts[kind].fetch_add(1, Relaxed) < 2 * self.allowed[kind] {
            locked(&self.differences).push(difference.clone());
        }
    }
}
