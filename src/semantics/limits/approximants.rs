//! The limits of one question: a sequence for each call, shared by all attempts at it.

use super::evidence::Origin;
use super::paths::Paths;
use super::sequence::Sequence;
use super::stand_in::StandIns;
use crate::budget::Budget;
use crate::ir::Unit;
use crate::locks::locked;
use crate::number::{Effort, Real};
use crate::semantics::{Approximation, Call, Context, Limits, Probe, Settings, Suspicion};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

/// A free walk runs each limit call at once, to this many bits, since a call is strict even if its value is unused.
pub const PROBE_BITS: u32 = 4;

pub struct Approximants {
    /// The context of the paths that refine. It lets nothing stand in, so what they compute stays true.
    pub(super) context: Weak<Context>,
    own: Weak<Approximants>,
    pub(super) paths: Arc<dyn Paths>,
    pub(super) sequences: Mutex<HashMap<Call, Arc<Sequence>>>,
    pub(super) stand_ins: Arc<StandIns>,
}

impl Approximants {
    /// The context of the paths that refine, and the limits that it draws on.
    pub fn context(
        unit: Arc<Unit>,
        settings: Settings,
        budget: Arc<Budget>,
        effort: Effort,
        paths: Arc<dyn Paths>,
    ) -> (Arc<Context>, Arc<Approximants>) {
        let mut approximants = None;
        let context = Arc::new_cyclic(|context| {
            let limits = Arc::new_cyclic(|own| Approximants {
                context: context.clone(),
                own: own.clone(),
                paths,
                sequences: Mutex::default(),
                stand_ins: Arc::default(),
            });
            approximants = Some(limits.clone());
            Context { unit, settings, budget, effort, limits, trust: Arc::default(), ledger: Arc::default() }
        });
        (context, approximants.expect("the closure has run"))
    }

    pub(super) fn sequence(&self, call: &Call) -> Arc<Sequence> {
        let new = || Arc::new(Sequence::new(self.own.clone(), call.clone()));
        locked(&self.sequences).entry(call.clone()).or_insert_with(new).clone()
    }

    /// Marks a call as ⊥, and with it each call that was refined through it.
    pub(super) fn suspect(&self, call: &Call, evidence: Suspicion) {
        let mut pending = vec![(self.sequence(call), evidence)];
        while let Some((sequence, evidence)) = pending.pop() {
            let mut suspicion = locked(&sequence.suspicion);
            // The coarsest failing precision is kept, whichever thread came first.
            let is_coarser = |known| matches!((known, evidence), (Suspicion::Fails(p), Suspicion::Fails(q)) if q > p);
            if suspicion.is_none_or(is_coarser) {
                *suspicion = Some(evidence);
                let users = locked(&sequence.users).clone();
                pending
                    .extend(users.iter().map(|(user, precision)| (self.sequence(user), Suspicion::Fails(*precision))));
            }
        }
    }
}

impl Limits for Approximants {
    fn of_origin(&self, origin: &[u8]) -> Option<Real> {
        Some(match postcard::from_bytes(origin).ok()? {
            Origin::Limit(call) => self.value(&call),
            Origin::Deviation(call, target) => self.deviation(&call, &target),
        })
    }

    fn value(&self, call: &Call) -> Real {
        Real::limit(self.sequence(call))
    }

    fn probe(&self, call: &Call, user: Option<(&Call, i64)>) -> Probe {
        let sequence = self.sequence(call);
        locked(&sequence.users).extend(user.map(|(call, precision)| (call.clone(), precision)));
        let term = sequence.term(PROBE_BITS);
        let suspicion = *locked(&sequence.suspicion);
        match (suspicion, term.value) {
            (Some(suspicion), _) => Probe::Suspect(suspicion),
            (None, Ok(_)) => Probe::Ends,
            (None, Err(reason)) => Probe::Open(reason),
        }
    }

    fn explored(&self, call: &Call, innermost: Vec<Approximation>) {
        locked(&self.sequence(call).explored).extend(innermost);
    }

    fn claims(&self, call: &Call, target: &Real) {
        *locked(&self.sequence(call).target) = Some(target.clone());
    }

    fn deviation(&self, call: &Call, target: &Real) -> Real {
        self.stand_ins.deviation(self.sequence(call), target)
    }
}
