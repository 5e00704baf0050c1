//! What an answer rests on. Each assumption and each bound is written down where it is met, so none can be dropped on
//! its way to the verdict.

use crate::budget::StopReason;
use crate::ir::ProgramId;
use crate::locks::locked;
use crate::syntax::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

/// Something that an answer takes for granted, since no finite run can show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
#[derive(Clone, Default)]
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
    /// The programs whose `realizes` has stood in for a limit.
    pub fn stood_in(&self) -> BTreeSet<ProgramId> {
        let program = |assumption: &Assumption| match assumption {
            Assumption::Realizes(program) => Some(*program),
            _ => None,
        };
        self.assumptions.iter().filter_map(program).collect()
    }
}
