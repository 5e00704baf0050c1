//! Testing a `realizes` that stands in for a limit: its deviation is the limit less what stood in.

use super::evidence::Origin;
use super::sequence::Sequence;
use crate::ir::ProgramId;
use crate::locks::locked;
use crate::number::{Deviation, Limit, Real, content_hash};
use crate::semantics::Call;
use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

/// A tie is first tested at this many bits, and then at twice as many each time.
const FIRST_TIE_BITS: u32 = 8;

/// Up to so many calls are tested as finely as a comparison refines any limit. More calls share that effort.
const FINELY_TESTED_CALLS: usize = 64;

/// However many calls there are, each is tested to this many bits.
const LEAST_TIE_BITS: u32 = 64;

/// A tie is not tested further once the next path is expected to take this share of the bound on rounds.
const TIE_SHARE: u64 = 32;

/// The deviations of one question, and how testing them went.
#[derive(Default)]
pub(super) struct StandIns {
    deviations: Mutex<HashMap<(Call, Real), Real>>,
    /// How many calls had a stand-in, in the attempt that is being tested.
    pub calls: AtomicUsize,
    /// The programs on which a comparison depends more finely than they could be run.
    pub short_for_comparisons: Mutex<BTreeSet<ProgramId>>,
    /// The programs that gave no answer at some precision, for a comparison or for digits.
    pub unanswered: Mutex<BTreeSet<ProgramId>>,
}

struct Error {
    owner: Weak<StandIns>,
    sequence: Arc<Sequence>,
    target: Real,
    was_tested_at_tie: AtomicBool,
}

impl StandIns {
    pub fn deviation(self: &Arc<Self>, sequence: Arc<Sequence>, target: &Real) -> Real {
        let key = (sequence.call.clone(), target.clone());
        let new = || {
            let owner = Arc::downgrade(self);
            Real::limit(Arc::new(Error { owner, sequence, target: target.clone(), was_tested_at_tie: false.into() }))
        };
        locked(&self.deviations).entry(key).or_insert_with(new).clone()
    }

    /// Runs a call at finer and finer precisions, for as long as that is cheap. Tells whether it got far.
    pub fn test_at_tie(&self, sequence: &Sequence) -> bool {
        let Some(context) = sequence.context() else { return false };
        let crowds = self.calls.load(Relaxed).div_ceil(FINELY_TESTED_CALLS).clamp(1, 1 << 20) as u32;
        let finest = (context.effort.max_limit_bits() / crowds).max(LEAST_TIE_BITS);
        let affordable = context.settings.max_refining_rounds / TIE_SHARE;
        let mut bits = FIRST_TIE_BITS;
        let mut earlier_rounds = None;
        while context.budget.halted().is_none()
            && let Some(term) = sequence.quick_term(bits).filter(|term| term.value.is_ok())
        {
            let expected = term.rounds.saturating_mul(term.rounds) / earlier_rounds.unwrap_or(term.rounds).max(1);
            if bits >= finest || expected > affordable && expected > term.rounds {
                return bits >= LEAST_TIE_BITS;
            }
            earlier_rounds = Some(term.rounds);
            bits = finest.min(2 * bits);
        }
        bits > LEAST_TIE_BITS
    }
}

impl Limit for Error {
    fn approximate(&self, bits: u32) -> Option<Real> {
        // Every path at the explored precisions has borne the target out already.
        if -i64::from(bits) > self.sequence.context()?.settings.precision {
            return Some(Real::ZERO);
        }
        let near = self.sequence.approximate(bits);
        if near.is_none() {
            locked(&self.owner.upgrade()?.unanswered).insert(self.sequence.call.program);
        }
        Some(near?.sub(&self.target))
    }

    fn arguments(&self) -> Vec<Real> {
        self.sequence.arguments()
    }

    fn content_hash(&self) -> u64 {
        content_hash(&(&self.sequence.call, &self.target))
    }

    fn origin(&self) -> Option<Vec<u8>> {
        postcard::to_stdvec(&Origin::Deviation(self.sequence.call.clone(), self.target.clone())).ok()
    }

    fn as_deviation(&self) -> Option<&dyn Deviation> {
        Some(self)
    }
}

impl Deviation for Error {
    fn test_at_tie(&self) {
        if let Some(owner) = self.owner.upgrade()
            && !self.was_tested_at_tie.swap(true, Relaxed)
        {
            owner.test_at_tie(&self.sequence);
        }
    }

    fn falls_short(&self) {
        if let Some(owner) = self.owner.upgrade() {
            locked(&owner.short_for_comparisons).insert(self.sequence.call.program);
        }
    }
}
