//! What an answer rests on. Each assumption and each bound is written down where it is met, so none can be dropped on
//! its way to the verdict.

use crate::budget::StopReason;
use crate::ir::ProgramId;
use crate::locks::locked;
use crate::syntax::Span;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

/// Something that an answer takes for granted, since no finite run can show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Assumption {
    /// The program has a limit, as every path at the explored precisions bears out.
    Converges(ProgramId),
    /// The program's `realizes` stood for its value.
    Realizes(ProgramId),
    /// A program that ignores `p` returns just what it `realizes`, though that tie was not decided.
    Exact(ProgramId),
    /// The claims that a call to the program reaches hold at the precisions that were not explored, too.
    OtherPrecisions(ProgramId),
    /// The program has a limit, as one path at each precision bears out.
    OnePath(ProgramId),
    /// The branches of this conditional are equal, if its condition is `unknown`.
    EqualBranches(Span),
}

/// The contents of a [`Ledger`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Entries {
    pub assumptions: BTreeSet<Assumption>,
    /// The bounds that a path ran into while it refined a limit program.
    pub bounds: BTreeSet<(ProgramId, StopReason)>,
    /// The conditionals whose branches were taken to be equal, and then found to differ.
    pub parted: BTreeSet<Span>,
    /// Whether a limit program has failed on balls, or has given two outcomes there that share no limit.
    pub has_seen_no_limit: bool,
    /// The comparisons at which a refining path had to give up.
    pub undecided: BTreeSet<Span>,
    /// The claims whose quantifiers had more instances than a search may have states.
    pub too_many_instances: BTreeSet<Span>,
    /// Whether some part of a claim was left without a value for the limit on states.
    pub has_cut_claim_short: bool,
    /// The programs that were not run at some precision, since their work grows too fast for it.
    pub too_slow: BTreeSet<ProgramId>,
    /// Whether some search was spared by merging its states into enclosures.
    pub has_merged_states: bool,
    /// Whether some countable choice had integers left that were not tried.
    pub has_untried_integers: bool,
    /// The finest precision at which each limit program was run on one path.
    pub finest: BTreeMap<ProgramId, i64>,
}

/// The record that all threads of one attempt at a question share.
#[derive(Default)]
pub struct Ledger(Mutex<Entries>);

impl Ledger {
    pub fn write(&self, entry: impl FnOnce(&mut Entries)) {
        entry(&mut locked(&self.0));
    }

    pub fn assume(&self, assumption: Assumption) {
        self.write(|entries| _ = entries.assumptions.insert(assumption));
    }

    pub fn entries(&self) -> Entries {
        locked(&self.0).clone()
    }
}

impl Entries {
    /// Adds all of `other`.
    pub fn absorb(&mut self, other: &Entries) {
        let Entries {
            assumptions,
            bounds,
            parted,
            has_seen_no_limit,
            undecided,
            too_many_instances,
            has_cut_claim_short,
            too_slow,
            has_merged_states,
            has_untried_integers,
            finest,
        } = other;
        self.assumptions.extend(assumptions);
        self.bounds.extend(bounds);
        self.parted.extend(parted);
        self.has_seen_no_limit |= has_seen_no_limit;
        self.undecided.extend(undecided);
        self.too_many_instances.extend(too_many_instances);
        self.has_cut_claim_short |= has_cut_claim_short;
        self.too_slow.extend(too_slow);
        self.has_merged_states |= has_merged_states;
        self.has_untried_integers |= has_untried_integers;
        for (program, precision) in finest {
            self.finest.entry(*program).and_modify(|known| *known = *precision.min(known)).or_insert(*precision);
        }
    }

    /// Whether some work fell short for a bound that follows from the limit on states.
    pub fn has_met_bound(&self) -> bool {
        !self.bounds.is_empty()
            || !self.too_many_instances.is_empty()
            || self.has_cut_claim_short
            || !self.too_slow.is_empty()
    }

    /// The programs whose `realizes` has stood in for a limit.
    pub fn stood_in(&self) -> BTreeSet<ProgramId> {
        let program = |assumption: &Assumption| match assumption {
            Assumption::Realizes(program) => Some(*program),
            _ => None,
        };
        self.assumptions.iter().filter_map(program).collect()
    }
}
