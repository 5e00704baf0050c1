//! What one attempt at a question may take on trust about limits, given what the attempts before it have found.

use super::Call;
use crate::ir::ProgramId;
use crate::number::content_hash;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Whether the `t` of a callee's `realizes t` may stand for its limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum StandIns {
    #[default]
    Never,
    /// As `t` itself, so that ties are decided and equal states merge.
    Plain,
    /// As `t` plus a deviation, so that whatever depends on it tests it.
    Tracked,
}

/// It stays fixed during an attempt, so that threads cannot change the answer.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Trust {
    pub stand_ins: StandIns,
    /// The programs whose `realizes` is wrong at some call, or could not be tested finely enough.
    pub distrusted: BTreeSet<ProgramId>,
    /// The calls that refining has shown to be ⊥.
    #[serde(serialize_with = "by_content")]
    pub suspects: HashSet<Call>,
    /// The precisions at which to explore a call too, since one path went wrong there.
    #[serde(serialize_with = "by_content")]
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

/// Writes a table in an order that is the same in every run. In `postcard`, a map is a list of pairs.
fn by_content<S: serde::Serializer>(
    table: impl IntoIterator<Item: Serialize + std::hash::Hash>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut entries = Vec::from_iter(table);
    entries.sort_by_cached_key(content_hash);
    entries.serialize(serializer)
}
