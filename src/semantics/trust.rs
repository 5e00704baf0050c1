//! What one attempt at a question may take on trust about limits, given what the attempts before it have found.

use super::Call;
use crate::ir::ProgramId;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Whether the `t` of a callee's `realizes t` may stand for its limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StandIns {
    #[default]
    Never,
    /// As `t` itself, so that ties are decided and equal states merge.
    Plain,
    /// As `t` plus a deviation, so that whatever depends on it tests it.
    Tracked,
}

/// It stays fixed during an attempt, so that threads cannot change the answer.
#[derive(Clone, Default, PartialEq)]
pub struct Trust {
    pub stand_ins: StandIns,
    /// The programs whose `realizes` is wrong at some call, or could not be tested finely enough.
    pub distrusted: BTreeSet<ProgramId>,
    /// The calls that refining has shown to be ⊥.
    pub suspects: HashSet<Call>,
    /// The precisions at which to explore a call too, since one path went wrong there.
    pub precisions: HashMap<Call, BTreeSet<i64>>,
    /// The same for every call of a program. Over a range, the box and its points make different calls.
    pub everywhere: BTreeMap<ProgramId, BTreeSet<i64>>,
}

impl Trust {
    pub fn lets_stand_in(&self, program: ProgramId) -> bool {
        self.stand_ins != StandIns::Never && !self.distrusted.contains(&program)
    }

    pub fn suspect_precisions(&self, call: &Call) -> BTreeSet<i64> {
        let lists = self.precisions.get(call).into_iter().chain(self.everywhere.get(&call.program));
        lists.flatten().copied().collect()
    }
}
