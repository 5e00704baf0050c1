//! Holding all that has been computed of each call together: its explored outcomes, its refined ones, and its claim.

use super::approximants::{Approximants, PROBE_BITS};
use super::paths::Paths;
use super::sequence::Sequence;
use crate::ir::{ProgramId, Value};
use crate::locks::locked;
use crate::number::{Effort, Rational, Real, content_hash};
use crate::semantics::{Approximation, Context, Suspicion, Trust};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// Approximations are compared to this many bits beyond the finer one's precision.
const SPARE_BITS: u32 = 64;

/// Each bit of a limit costs so many of [`Effort::max_bits`].
const BITS_A_LIMIT_BIT: u32 = 64;

/// Where on the diagonal of a box approximations are held together, in 64ths.
const SHARES_OF_A_BOX: [i64; 3] = [1, 32, 63];

/// What a question needs of a review.
#[derive(Clone, Copy)]
pub struct Purpose {
    /// Whether a wrong `realizes` is itself a violation, to be explored at the precision that shows it.
    pub tests_claims: bool,
    pub is_over_ranges: bool,
}

/// What a review has found.
pub struct Review {
    /// What the next attempt may take on trust. If it is what the last one had, that answer stands.
    pub trust: Trust,
    /// A precision at which each program's `realizes` was found to be wrong.
    pub refuted: BTreeMap<ProgramId, i64>,
    /// The programs that stood in for more digits than they could be run for.
    pub short_of_digits: BTreeSet<ProgramId>,
}

/// Enough effort to tell whether an approximation at `precision` is off.
fn effort_at(precision: i64, effort: &Effort) -> Effort {
    let bits = u32::try_from(precision.min(0).unsigned_abs()).unwrap_or(u32::MAX).saturating_add(SPARE_BITS);
    Effort { max_bits: bits.saturating_mul(BITS_A_LIMIT_BIT), ..effort.clone() }
}

/// The precisions of the first two approximations, the coarsest first, that no real is near to both of.
fn first_apart(all: &[Approximation], effort: &Effort) -> Option<[i64; 2]> {
    for (position, fine) in all.iter().enumerate().take_while(|_| !effort.is_halted()) {
        let is_apart =
            |coarse: &&Approximation| coarse.is_apart_from(fine, &effort_at(coarse.precision, effort)) == Some(true);
        if let Some(coarse) = all[..position].iter().find(is_apart) {
            return Some([coarse.precision, fine.precision]);
        }
    }
    None
}

impl Sequence {
    fn approximations(&self) -> Vec<Approximation> {
        let mut all = locked(&self.explored).clone();
        all.extend(self.refined());
        all.sort_by_key(|approximation| -approximation.precision);
        all
    }

    /// Two approximations that no real is near to both of.
    fn jump(&self, effort: &Effort) -> Option<Suspicion> {
        if self.refined().is_empty() {
            return None;
        }
        self.term(PROBE_BITS);
        first_apart(&self.approximations(), effort).map(|[coarse, fine]| Suspicion::Apart(coarse, fine))
    }

    /// Two precisions whose outcomes are apart at some point of a box, though perhaps not all over it.
    fn jump_within_box(&self, effort: &Effort) -> Option<[i64; 2]> {
        if !self.varies() || self.refined().is_empty() {
            return None;
        }
        let all = self.approximations();
        SHARES_OF_A_BOX.into_iter().find_map(|sixty_fourths| {
            let at_point = |y: &Approximation| {
                Some(Approximation { value: y.value.at_share(&Rational::new(sixty_fourths, 64), effort)?, ..y.clone() })
            };
            first_apart(&all.iter().filter_map(at_point).collect::<Vec<_>>(), effort)
        })
    }

    /// The coarsest precision at which a refined outcome seems to break an `ensures`.
    fn broken_claim(&self, context: &Context, paths: &dyn Paths) -> Option<i64> {
        if locked(&self.explored).is_empty() && locked(&self.target).is_none() {
            return None;
        }
        let mut unexplored = self.refined().into_iter().filter(|y| y.precision < context.settings.precision);
        unexplored.find(|y| paths.breaks_ensures(context, &self.call, y)).map(|y| y.precision)
    }

    /// The coarsest precision at which an outcome is too far from what the program realizes.
    fn refutation(&self, context: &Context, paths: &dyn Paths) -> Option<i64> {
        let all = self.approximations();
        if all.is_empty() {
            return None;
        }
        let known = locked(&self.target).clone();
        // There may be very many calls that were only refined, and a target that calls programs is dear to evaluate.
        let is_cheap = context.unit[self.call.program].realizes.as_ref()?.part().calls().is_empty();
        let target = known.or_else(|| if is_cheap { paths.target(context, &self.call) } else { None })?;
        let is_off = |y: &&Approximation| y.is_near(&target, &effort_at(y.precision, &context.effort)) == Some(false);
        all.iter().find(is_off).map(|y| y.precision)
    }

    fn varies(&self) -> bool {
        self.call.arguments.iter().any(Value::varies)
    }
}

impl Approximants {
    /// The sequences in an order that does not depend on the threads, callees first.
    pub(super) fn in_order(&self) -> Vec<Arc<Sequence>> {
        let mut sequences: Vec<_> = locked(&self.sequences).values().cloned().collect();
        sequences.sort_by_cached_key(|sequence| (sequence.call.program, content_hash(&sequence.call)));
        sequences
    }

    fn with_target(&self, programs: &BTreeSet<ProgramId>) -> Vec<Arc<Sequence>> {
        let mut sequences = self.in_order();
        sequences.retain(|sequence| {
            programs.contains(&sequence.call.program) && locked(&sequence.target).is_some() && !sequence.varies()
        });
        sequences
    }

    /// Forgets what only held for the attempt before.
    pub fn begin_attempt(&self) {
        for sequence in locked(&self.sequences).values() {
            *locked(&sequence.target) = None::<Real>;
            locked(&sequence.explored).clear();
        }
        locked(&self.stand_ins.unanswered).clear();
    }

    /// Prepares to test the stand-ins of `programs`.
    pub fn begin_audit(&self, programs: &BTreeSet<ProgramId>) {
        self.stand_ins.calls.store(self.with_target(programs).len(), Relaxed);
    }

    /// Tests every call of `programs` as for a tie, where it is not known what depends on them.
    pub fn test_all(&self, programs: &BTreeSet<ProgramId>) {
        self.with_target(programs).par_iter().for_each(|sequence| {
            if !self.stand_ins.test_at_tie(sequence) {
                locked(&self.stand_ins.short_for_comparisons).insert(sequence.call.program);
            }
        });
    }

    /// Reviews an attempt that had `trust`, and in which the `realizes` of the programs `stood_in`.
    pub fn review(&self, context: &Context, trust: &Trust, stood_in: &BTreeSet<ProgramId>, purpose: Purpose) -> Review {
        let mut review = Review { trust: trust.clone(), refuted: BTreeMap::new(), short_of_digits: BTreeSet::new() };
        let mut refutations = Vec::new();
        for sequence in self.in_order() {
            if let Some(jump) = sequence.jump(&context.effort) {
                self.suspect(&sequence.call, jump);
            }
            if let Some(precisions) = sequence.jump_within_box(&context.effort) {
                review.explore_at(&sequence, &precisions, purpose);
            }
            if purpose.tests_claims
                && let Some(precision) = sequence.broken_claim(context, &*self.paths)
            {
                review.explore_at(&sequence, &[precision], purpose);
            }
            let program = sequence.call.program;
            if stood_in.contains(&program) || purpose.tests_claims && context.unit[program].realizes.is_some() {
                refutations.extend(sequence.refutation(context, &*self.paths).map(|precision| (sequence, precision)));
            }
        }
        // A `realizes` may call an earlier program, and then looks wrong if that one's stand-in is.
        let culprit = refutations.iter().map(|found| found.0.call.program).find(|program| stood_in.contains(program));
        refutations.retain(|found| culprit.is_none_or(|culprit| found.0.call.program <= culprit));
        review.trust.distrusted.extend(culprit);
        for (sequence, precision) in refutations {
            review.refuted.entry(sequence.call.program).or_insert(precision);
            if purpose.tests_claims && precision < context.settings.precision {
                review.explore_at(&sequence, &[precision], purpose);
            }
        }
        for sequence in self.in_order() {
            let Some(suspicion) = *locked(&sequence.suspicion) else { continue };
            review.trust.suspects.insert(sequence.call.clone());
            review.explore_at(&sequence, &suspicion.precisions(), purpose);
        }
        review.trust.distrusted.extend(locked(&self.stand_ins.short_for_comparisons).iter());
        review.short_of_digits = &*locked(&self.stand_ins.unanswered) - &review.trust.distrusted;
        review
    }
}

impl Review {
    /// Has the next attempt explore a call at these precisions too. One finding is enough for a call or a program.
    fn explore_at(&mut self, sequence: &Sequence, precisions: &[i64], purpose: Purpose) {
        let precisions = || precisions.iter().copied().collect();
        if purpose.is_over_ranges {
            self.trust.everywhere.entry(sequence.call.program).or_insert_with(precisions);
        }
        if !sequence.varies() {
            self.trust.precisions.entry(sequence.call.clone()).or_insert_with(precisions);
        }
    }
}
