//! What a search remembers of the edges that do not go one level down. Every cycle has one.

use super::store::{Number, StateId};
use super::system::System;
use serde::{Deserialize, Serialize};

/// This site's bit stands for all later sites too.
const LAST_SITE: u32 = u64::BITS - 1;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct BackEdges {
    /// A bit for the site of each target.
    sites: u64,
    earliest: Number,
}

impl Default for BackEdges {
    fn default() -> BackEdges {
        BackEdges { sites: 0, earliest: Number::MAX }
    }
}

impl BackEdges {
    /// Notes an edge to a known state whose parent is `parent`, from the level that starts at `level`.
    #[inline]
    pub fn note<S: System>(&mut self, target: &[u64], parent: StateId, level: StateId) {
        if parent < level {
            self.add_site(S::site(target));
            self.add_parent(parent.into());
        }
    }

    /// Notes the site of a back edge's target.
    #[inline]
    pub fn add_site(&mut self, site: u32) {
        self.sites |= 1 << site.min(LAST_SITE);
    }

    /// Notes the parent of a back edge's target.
    #[inline]
    pub fn add_parent(&mut self, parent: Number) {
        self.earliest = self.earliest.min(parent);
    }

    /// A state that no target comes before, if there is any back edge.
    pub fn earliest(self) -> Option<Number> {
        (self.sites != 0).then_some(self.earliest)
    }

    pub fn may_reach(self, site: u32) -> bool {
        self.sites >> site.min(LAST_SITE) & 1 == 1
    }

    pub fn merge(&mut self, other: BackEdges) {
        self.sites |= other.sites;
        self.earliest = self.earliest.min(other.earliest);
    }
}
