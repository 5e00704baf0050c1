//! What work in another process, or before a checkpoint, has met of limits. A review must see all of it.

use super::approximants::Approximants;
use super::sequence::Sequence;
use crate::ir::ProgramId;
use crate::locks::locked;
use crate::number::{Real, content_hash};
use crate::semantics::ledger::Entries;
use crate::semantics::{Approximation, Call, Ledger, Limits};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// What a limit in a real is made from.
#[derive(Serialize, Deserialize)]
pub(super) enum Origin {
    Limit(Call),
    /// The limit less what stood in for it.
    Deviation(Call, Real),
}

/// What is known of one call. The refined outcomes are not in it: whoever takes it over runs their paths again.
#[derive(Serialize, Deserialize)]
pub struct Evidence {
    pub call: Call,
    bits: Vec<u32>,
    explored: Vec<Approximation>,
    target: Option<Real>,
}

impl Evidence {
    /// It grows whenever something is added.
    pub fn size(&self) -> usize {
        self.bits.len() + self.explored.len() + usize::from(self.target.is_some())
    }
}

/// All that an attempt has written down about its assumptions and its bounds.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Remarks {
    of_attempt: Entries,
    of_refining: Entries,
    short_for_comparisons: BTreeSet<ProgramId>,
    unanswered: BTreeSet<ProgramId>,
}

impl Remarks {
    pub fn absorb(&mut self, other: &Remarks) {
        self.of_attempt.absorb(&other.of_attempt);
        self.of_refining.absorb(&other.of_refining);
        self.short_for_comparisons.extend(&other.short_for_comparisons);
        self.unanswered.extend(&other.unanswered);
    }

    /// Whether another limit on states might have given other answers.
    pub fn has_met_bound(&self) -> bool {
        self.of_attempt.has_met_bound()
            || self.of_refining.has_met_bound()
            || !self.short_for_comparisons.is_empty()
            || !self.unanswered.is_empty()
    }
}

impl Approximants {
    /// How many calls share the effort of testing stand-ins at ties.
    pub fn audited_calls(&self) -> usize {
        self.stand_ins.calls.load(Relaxed)
    }

    pub fn set_audited_calls(&self, calls: usize) {
        self.stand_ins.calls.store(calls, Relaxed);
    }

    pub fn evidence(&self) -> Vec<Evidence> {
        let of_sequence = |sequence: Arc<Sequence>| Evidence {
            call: sequence.call.clone(),
            bits: sequence.asked_bits(),
            explored: locked(&sequence.explored).clone(),
            target: locked(&sequence.target).clone(),
        };
        self.in_order().into_iter().map(of_sequence).collect()
    }

    pub fn take_over(&self, evidence: Vec<Evidence>) {
        evidence.into_par_iter().for_each(|Evidence { call, bits, explored, target }| {
            let sequence = self.sequence(&call);
            bits.into_iter().for_each(|bits| _ = sequence.term(bits));
            target.inspect(|target| self.claims(&call, target));
            let mut known = locked(&sequence.explored);
            known.extend(explored);
            known.sort_by_cached_key(|y| (-y.precision, content_hash(&y.value)));
            known.dedup_by(|y, z| y.precision == z.precision && y.value == z.value);
        });
    }

    /// The remarks of the attempt that has this ledger.
    pub fn remarks(&self, ledger: &Ledger) -> Remarks {
        Remarks {
            of_attempt: ledger.entries(),
            of_refining: self.context.upgrade().map(|context| context.ledger.entries()).unwrap_or_default(),
            short_for_comparisons: locked(&self.stand_ins.short_for_comparisons).clone(),
            unanswered: locked(&self.stand_ins.unanswered).clone(),
        }
    }

    pub fn add_remarks(&self, ledger: &Ledger, remarks: &Remarks) {
        ledger.write(|entries| entries.absorb(&remarks.of_attempt));
        if let Some(context) = self.context.upgrade() {
            context.ledger.write(|entries| entries.absorb(&remarks.of_refining));
        }
        locked(&self.stand_ins.short_for_comparisons).extend(&remarks.short_for_comparisons);
        locked(&self.stand_ins.unanswered).extend(&remarks.unanswered);
    }
}
