//! Limits as numbers: each is refined by following one path of its program at the precision that is asked for.
//!
//! Refining may reveal that a limit does not exist after all. Such a call becomes a *suspect*; the run is then made
//! again, and meets the fault where the call stands. It may also refute a `realizes` that stood in for a limit, and
//! the next run then uses the limit itself.

use super::Choice;
use super::walker::{End, Guide, Walker};
use crate::budget::{Budget, StopReason};
use crate::denote::limit::Approximation;
use crate::denote::{Call, Context, Limits, Settings};
use crate::number::{Effort, Limit, Real, content_hash};
use crate::syntax::Span;
use crate::typing::Value;
use crate::typing::core::{ProgramId, Unit};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// A free walk runs each limit call at once, to this many bits, since a call is strict even if its value is unused.
const PROBE_BITS: u32 = 4;

/// How many bits beyond `--precision` a stand-in is tested at, and for how many calls at most.
const STAND_IN_BITS: [u32; 4] = [4, 12, 28, 60];
const MOST_TESTED_STAND_INS: usize = 64;

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What refining limits has come across.
#[derive(Clone, Default)]
pub struct Notes {
    /// The finest precision at which each limit program was run.
    pub finest: BTreeMap<ProgramId, i64>,
    pub assumed_equal: BTreeSet<Span>,
    pub stopped: BTreeSet<StopReason>,
    pub undecided: BTreeSet<Span>,
    /// The programs whose `realizes` has stood in for a limit.
    pub stood_in: BTreeSet<ProgramId>,
}

/// The limits of one context.
pub struct Approximants {
    context: Weak<Context>,
    own: Weak<Approximants>,
    sequences: Mutex<HashMap<Call, Arc<Sequence>>>,
    /// The stand-ins that have not been tested yet.
    stand_ins: Mutex<HashMap<Call, Real>>,
    /// For each stand-in that is wrong, a precision that shows it.
    refuted: Mutex<HashMap<Call, i64>>,
    notes: Mutex<Notes>,
}

/// The approximations of one call.
struct Sequence {
    owner: Weak<Approximants>,
    call: Call,
    /// The outcome at each precision that was asked for, if the path had one.
    terms: Mutex<BTreeMap<i64, Option<Real>>>,
    /// How to show that the call is ⊥.
    suspicion: Mutex<Option<Choice>>,
    /// The calls, with their precisions, whose paths made this one.
    users: Mutex<Vec<(Call, i64)>>,
}

impl Approximants {
    /// A context, and the limits that it draws on.
    pub fn context(
        unit: Arc<Unit>,
        settings: Settings,
        budget: Arc<Budget>,
        effort: Effort,
    ) -> (Arc<Context>, Arc<Approximants>) {
        let mut approximants = None;
        let context = Arc::new_cyclic(|context| {
            let limits = Arc::new_cyclic(|own| Approximants {
                context: context.clone(),
                own: own.clone(),
                sequences: Mutex::default(),
                stand_ins: Mutex::default(),
                refuted: Mutex::default(),
                notes: Mutex::default(),
            });
            approximants = Some(limits.clone());
            Context { unit, settings, budget, effort, limits }
        });
        (context, approximants.expect("the closure has run"))
    }

    fn sequence(&self, call: &Call) -> Arc<Sequence> {
        let new = || Sequence {
            owner: self.own.clone(),
            call: call.clone(),
            terms: Mutex::default(),
            suspicion: Mutex::default(),
            users: Mutex::default(),
        };
        locked(&self.sequences).entry(call.clone()).or_insert_with(|| Arc::new(new())).clone()
    }

    /// What a free walk does at a limit call.
    pub(super) fn choice(&self, call: &Call, user: Option<(&Call, i64)>) -> Choice {
        let Some(context) = self.context.upgrade() else { return Choice::Whole };
        if !context.unit[call.program].traits.reads_precision {
            return Choice::Enter(context.settings.precision);
        }
        let sequence = self.sequence(call);
        locked(&sequence.users).extend(user.map(|(call, precision)| (call.clone(), precision)));
        sequence.approximate(PROBE_BITS);
        let suspicion = *locked(&sequence.suspicion);
        suspicion.unwrap_or(Choice::Whole)
    }

    /// Marks a call as ⊥, and with it each call that was refined through it.
    fn suspect(&self, sequence: Arc<Sequence>, evidence: Choice) {
        let mut pending = vec![(sequence, evidence)];
        while let Some((sequence, evidence)) = pending.pop() {
            let mut suspicion = locked(&sequence.suspicion);
            // The coarsest failing precision is kept, whichever thread came first.
            if suspicion.is_none_or(|known| matches!((known, evidence), (Choice::Enter(p), Choice::Enter(q)) if q > p))
            {
                *suspicion = Some(evidence);
                let users = locked(&sequence.users).clone();
                pending.extend(users.iter().map(|(user, precision)| (self.sequence(user), Choice::Enter(*precision))));
            }
        }
    }

    /// Tests each call's approximations against each other, and counts the calls that are suspect.
    pub fn audit(&self) -> usize {
        let Some(context) = self.context.upgrade() else { return 0 };
        let effort = context.effort.up_to(4096);
        let mut sequences: Vec<_> = locked(&self.sequences).values().cloned().collect();
        sequences.retain(|sequence| !locked(&sequence.terms).is_empty());
        sequences.sort_by_cached_key(|sequence| content_hash(&sequence.call));
        for sequence in &sequences {
            sequence.approximate(PROBE_BITS);
            let known = |(precision, value): (i64, Option<Real>)| Some(Approximation { precision, value: value? });
            let terms: Vec<_> = locked(&sequence.terms).clone().into_iter().filter_map(known).collect();
            let mut pairs = terms
                .iter()
                .enumerate()
                .flat_map(|(at, fine)| terms[at + 1..].iter().map(move |coarse| (coarse, fine)));
            if let Some((coarse, fine)) = pairs.find(|(coarse, fine)| coarse.is_apart_from(fine, &effort) == Some(true))
            {
                self.suspect(sequence.clone(), Choice::Apart(coarse.precision, fine.precision));
            }
        }
        locked(&self.sequences).values().filter(|sequence| locked(&sequence.suspicion).is_some()).count()
    }

    /// Refines the calls that had a stand-in, and tells whether that has refuted any.
    pub fn refute_stand_ins(&self) -> bool {
        let Some(context) = self.context.upgrade() else { return false };
        let (effort, explored) = (context.effort.up_to(4096), (-context.settings.precision).max(0) as u32);
        let mut stand_ins: Vec<_> = locked(&self.stand_ins).drain().collect();
        stand_ins.sort_by_cached_key(|(call, _)| content_hash(call));
        let refutation = |(call, target): (Call, Real)| {
            let sequence = self.sequence(&call);
            let mut terms = STAND_IN_BITS.iter().map(|more| explored + more).map_while(|bits| {
                context.budget.halted().is_none().then_some(())?;
                Some(Approximation { precision: -i64::from(bits), value: sequence.approximate(bits)? })
            });
            terms.find(|term| term.is_near(&target, &effort) == Some(false)).map(|term| (call, term.precision))
        };
        let refuted: Vec<_> = stand_ins.into_iter().take(MOST_TESTED_STAND_INS).filter_map(refutation).collect();
        locked(&self.refuted).extend(refuted.iter().cloned());
        !refuted.is_empty()
    }

    pub fn notes(&self) -> Notes {
        locked(&self.notes).clone()
    }
}

impl Limits for Approximants {
    fn value(&self, call: &Call) -> Real {
        Real::limit(self.sequence(call))
    }

    fn stands_in(&self, call: &Call, target: &Real) {
        locked(&self.notes).stood_in.insert(call.program);
        if !call.arguments.iter().flat_map(Value::reals).any(Real::varies) {
            locked(&self.stand_ins).insert(call.clone(), target.clone());
        }
    }

    fn suspect_precisions(&self, call: &Call) -> Vec<i64> {
        let refuted = locked(&self.refuted).get(call).copied();
        match locked(&self.sequences).get(call).and_then(|sequence| *locked(&sequence.suspicion)) {
            Some(Choice::Enter(precision)) => vec![precision],
            Some(Choice::Apart(coarse, fine)) => vec![coarse, fine],
            _ => Vec::from_iter(refuted),
        }
    }
}

impl Limit for Sequence {
    fn approximate(&self, bits: u32) -> Option<Real> {
        let precision = -i64::from(bits);
        if let Some(known) = locked(&self.terms).get(&precision) {
            return known.clone();
        }
        let owner = self.owner.upgrade()?;
        let context = owner.context.upgrade()?;
        let mut walker = Walker::new(&context, Guide::Random(&owner), 0);
        walker.refining = Some((&self.call, precision));
        let end = walker.at(&self.call, precision, Span::default());
        {
            let mut notes = locked(&owner.notes);
            for program in walker.path.assumed_limits.iter().chain([&self.call.program]) {
                notes.finest.entry(*program).or_insert(0);
            }
            notes.finest.entry(self.call.program).and_modify(|finest| *finest = precision.min(*finest));
            notes.assumed_equal.append(&mut walker.path.assumed_equal);
            match end {
                Err(End::Stopped(reason)) => drop(notes.stopped.insert(reason)),
                Err(End::Undecided(span)) => drop(notes.undecided.insert(span)),
                _ => {}
            }
        }
        if let Err(End::Fault(_)) = end {
            owner.suspect(owner.sequence(&self.call), Choice::Enter(precision));
        }
        let value = end.ok().map(|value| value.real().clone());
        locked(&self.terms).entry(precision).or_insert(value).clone()
    }

    fn arguments(&self) -> Vec<Real> {
        self.call.arguments.iter().flat_map(Value::reals).cloned().collect()
    }

    fn content_hash(&self) -> u64 {
        content_hash(&self.call)
    }
}
