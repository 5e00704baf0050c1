//! The Plotkin powerdomain ℙ(X⊥) over a flat domain, with the paper's liftings ‡ and † (its Section 2.3).

use super::{Cause, Fault, FaultKind};
use crate::budget::StopReason;
use crate::syntax::Span;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::hash::Hash;

/// Whether something is known to be in a set, or lies past a comparison that could not be decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Certainty {
    Possible,
    Certain,
}

impl Certainty {
    pub fn of(is_certain: bool) -> Certainty {
        if is_certain { Certainty::Certain } else { Certainty::Possible }
    }

    pub fn is_certain(self) -> bool {
        self == Certainty::Certain
    }
}

/// A set of values that may hold ⊥. The true set has all the certain members, and none but those listed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound(deserialize = "T: Deserialize<'de> + Eq + Hash"))]
pub struct Powerdomain<T> {
    pub values: IndexMap<T, Certainty, foldhash::fast::FixedState>,
    /// ⊥ is a member if there is any cause for it.
    pub bottom: BTreeMap<Cause, Certainty>,
}

/// The empty set. It is not in the powerdomain, and only serves as the start of a union.
impl<T> Default for Powerdomain<T> {
    fn default() -> Self {
        Powerdomain { values: IndexMap::default(), bottom: BTreeMap::new() }
    }
}

impl<T: Clone + Eq + Hash> Powerdomain<T> {
    /// Whether nothing in it is in doubt, and no limit has ended its search.
    pub fn is_firm(&self) -> bool {
        self.values.values().chain(self.bottom.values()).all(|certainty| certainty.is_certain())
            && !self.bottom.keys().any(|cause| matches!(cause, Cause::Stopped(reason) if reason.ends_search()))
    }

    /// {x}
    pub fn unit(value: T) -> Self {
        let mut set = Self::default();
        set.insert(value, Certainty::Certain);
        set
    }

    /// {⊥}
    pub fn bottom(cause: Cause) -> Self {
        let mut set = Self::default();
        set.insert_bottom(cause, Certainty::Certain);
        set
    }

    /// {⊥}, by a fault.
    pub fn fault(kind: FaultKind, span: Span) -> Self {
        Self::bottom(Cause::Fault(Fault::new(kind, span)))
    }

    pub fn insert(&mut self, value: T, certainty: Certainty) {
        let known = self.values.entry(value).or_insert(certainty);
        *known = certainty.max(*known);
    }

    pub fn insert_bottom(&mut self, cause: Cause, certainty: Certainty) {
        let known = self.bottom.entry(cause).or_insert(certainty);
        *known = certainty.max(*known);
    }

    /// Adds the ⊥ of `other`, which is reached with the given certainty.
    pub fn include_bottom<U>(&mut self, other: &Powerdomain<U>, reached: Certainty) {
        other.bottom.iter().for_each(|(cause, certainty)| self.insert_bottom(*cause, reached.min(*certainty)));
    }

    /// Adds all of `other`, which is reached with the given certainty.
    pub fn include(&mut self, other: &Self, reached: Certainty) {
        self.include_bottom(other, reached);
        if self.values.is_empty() && reached.is_certain() {
            // A copy hashes nothing.
            return self.values.clone_from(&other.values);
        }
        other.values.iter().for_each(|(value, certainty)| self.insert(value.clone(), reached.min(*certainty)));
    }

    /// f†(self): the union of `f(x)` over the values `x`, and ⊥ if `self` holds it.
    pub fn dagger<U: Clone + Eq + Hash>(&self, mut f: impl FnMut(&T) -> Powerdomain<U>) -> Powerdomain<U> {
        let mut union = Powerdomain::default();
        union.include_bottom(self, Certainty::Certain);
        self.values.iter().for_each(|(value, certainty)| union.include(&f(value), *certainty));
        union
    }

    /// (f‡)†(self), for a total `f`. Its embedding is f‡(x) = {f(x)}.
    pub fn double_dagger<U: Clone + Eq + Hash>(&self, mut f: impl FnMut(&T) -> U) -> Powerdomain<U> {
        self.dagger(|value| Powerdomain::unit(f(value)))
    }

    /// The set with every member merely possible.
    pub fn doubted(&self) -> Self {
        let mut doubted = Self::default();
        doubted.include(self, Certainty::Possible);
        doubted
    }

    pub fn has_bottom(&self) -> bool {
        !self.bottom.is_empty()
    }

    /// The Egli–Milner order, `self` ⊑ `other`: each member of one is below, or above, a member of the other.
    pub fn is_below(&self, other: &Self) -> bool {
        let within = |a: &Self, b: &Self| a.values.keys().all(|value| b.values.contains_key(value));
        within(self, other) && (self.has_bottom() || !other.has_bottom() && within(other, self))
    }

    /// The values that are certain, or those that are only possible.
    pub fn values_that_are(&self, wanted: Certainty) -> impl Iterator<Item = &T> {
        self.values.iter().filter(move |member| *member.1 == wanted).map(|member| member.0)
    }

    pub fn faults(&self) -> impl Iterator<Item = (Fault, Certainty)> {
        self.bottom.iter().filter_map(|(cause, certainty)| match cause {
            Cause::Fault(fault) => Some((*fault, *certainty)),
            Cause::Cut | Cause::Stopped(_) | Cause::Endless | Cause::Call(_) => None,
        })
    }

    pub fn has_certain_fault(&self) -> bool {
        self.faults().any(|(_, certainty)| certainty.is_certain())
    }

    /// Whether ⊥ is certainly a member of the whole denotation, be that a fault or not.
    pub fn certainly_fails(&self) -> bool {
        self.has_certain_fault() || self.bottom.get(&Cause::Endless) == Some(&Certainty::Certain)
    }

    /// Whether some path was not followed to its end.
    pub fn has_gap(&self) -> bool {
        self.bottom.keys().any(|cause| matches!(cause, Cause::Cut | Cause::Stopped(_)))
    }

    /// Whether ⊥ is or may be a member for a cause that the question does not allow.
    pub fn has_unexcused_bottom(&self) -> bool {
        self.bottom.keys().any(|cause| *cause != Cause::Endless)
    }

    pub fn stopped(&self) -> Option<StopReason> {
        self.bottom.keys().find_map(|cause| if let Cause::Stopped(reason) = cause { Some(*reason) } else { None })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every element of ℙ({0, 1, 2}⊥), with `None` for ⊥.
    fn elements() -> Vec<Vec<Option<u8>>> {
        let members = [None, Some(0), Some(1), Some(2)];
        (1..16).map(|mask| (0..4).filter(|i| mask >> i & 1 == 1).map(|i| members[i]).collect()).collect()
    }

    fn set(members: &[Option<u8>]) -> Powerdomain<u8> {
        let mut set = Powerdomain::default();
        for member in members {
            set.include(&member.map_or(Powerdomain::bottom(Cause::Cut), Powerdomain::unit), Certainty::Certain);
        }
        set
    }

    #[test]
    fn the_order_is_the_papers() {
        let below = |x: &Option<u8>, y: &Option<u8>| x.is_none() || x == y;
        for (p, q) in elements().iter().flat_map(|p| elements().into_iter().map(move |q| (p, q))) {
            let defined =
                p.iter().all(|x| q.iter().any(|y| below(x, y))) && q.iter().all(|y| p.iter().any(|x| below(x, y)));
            assert_eq!(set(p).is_below(&set(&q)), defined, "{p:?} ⊑ {q:?}");
        }
    }

    #[test]
    fn the_extension_is_strict_and_monotone() {
        let f = |x: &u8| set(&[Some((x + 1) % 3), (*x != 2).then_some(0)]);
        for (p, q) in elements().iter().flat_map(|p| elements().into_iter().map(move |q| (set(p), set(&q)))) {
            assert!(!p.has_bottom() || p.dagger(f).has_bottom());
            assert!(!p.is_below(&q) || p.dagger(f).is_below(&q.dagger(f)));
        }
    }
}
