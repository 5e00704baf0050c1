//! What one box of inputs has left undecided.

use crate::locks::locked;
use crate::number::{Real, Signs};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// The comparisons that a box did not decide. They tell where to split it.
pub struct Undecided {
    differences: Mutex<Vec<Real>>,
    /// How many thresholds, and how many other comparisons, one search may leave undecided.
    allowed: [usize; 2],
    counts: [AtomicUsize; 2],
    was_too_many: AtomicBool,
    /// Signs that hold at every point of the box that matters.
    assumed: Mutex<Vec<(Real, Signs)>>,
}

impl Undecided {
    /// For a box that so many splits have led to. The smaller it is, the longer its doubts are put up with.
    pub fn new(depth: u32) -> Undecided {
        let allowed = [32 << (depth / 2).min(12), 8 + depth as usize];
        Undecided {
            differences: Mutex::default(),
            allowed,
            counts: Default::default(),
            was_too_many: AtomicBool::new(false),
            assumed: Mutex::default(),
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

    pub fn assume(&self, difference: Real, signs: Signs) {
        locked(&self.assumed).push((difference, signs));
    }

    /// What the assumptions leave of `signs`, for an `x` that is a multiple of an assumed difference plus a constant.
    pub(super) fn narrowed(&self, x: &Real, signs: Signs) -> Signs {
        let implied = |(difference, known): &(Real, Signs)| {
            let factor = x.terms().first()?.0.div(&difference.terms().first()?.0)?;
            Some(known.mul(factor.sign().into()).add(x.sub(&difference.scaled(&factor)).as_rational()?.sign().into()))
        };
        locked(&self.assumed).iter().filter_map(implied).fold(signs, Signs::refined)
    }

    pub(super) fn note(&self, difference: &Real) {
        let kind = usize::from(difference.affine().is_none_or(|(_, terms)| terms.len() > 1));
        if self.counts[kind].fetch_add(1, Relaxed) < 2 * self.allowed[kind] {
            locked(&self.differences).push(difference.clone());
        }
    }
}
