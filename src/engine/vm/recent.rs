//! The last results of slow instructions, so that a loop does not work out `sqrt(2)` or `2 * pi()` in every round.

use super::word::Word;
use crate::engine::bytecode::Address;
use crate::ir::Value;

/// Instructions share this many slots. A loop seldom has more constant terms.
const SLOTS: usize = 64;

/// An instruction with its operands, each of which means the same throughout a search.
#[derive(Clone, Copy, PartialEq)]
pub struct Application {
    pub at: Address,
    pub operands: [Word; 2],
}

/// It has no slots until it is first used, since most searches never need it.
#[derive(Default)]
pub struct RecentResults(Vec<Option<(Application, Value)>>);

impl RecentResults {
    pub fn get(&self, application: Application) -> Option<&Value> {
        let (known, result) = self.0.get(application.at as usize % SLOTS)?.as_ref()?;
        (*known == application).then_some(result)
    }

    pub fn insert(&mut self, application: Application, result: &Value) {
        let slot = application.at as usize % SLOTS;
        if self.0.len() <= slot {
            self.0.resize(slot + 1, None);
        }
        self.0[slot] = Some((application, result.clone()));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
