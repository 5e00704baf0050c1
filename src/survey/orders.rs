//! How two denotations stand to each other, where either may be known only in part.

use crate::ir::Value;
use crate::number::{Effort, Signs};
use crate::semantics::{Cause, Certainty, Denotation};
use serde::{Deserialize, Serialize};

/// A relation between the denotations of two programs, A and B, at each input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Order {
    /// They are the same set.
    #[default]
    Equal,
    /// A ⊑ B in the order of the Plotkin powerdomain, which is both of the next two.
    EgliMilner,
    /// Every value of A is a value of B.
    Hoare,
    /// A holds ⊥, or else every member of B is a value of A.
    Smyth,
    /// A realizes B in the paper's sense: B ⊑ A, or A ⊆ B.
    Realizes,
}

impl Order {
    pub(crate) const ALL: [Order; 5] = [Order::Equal, Order::EgliMilner, Order::Hoare, Order::Smyth, Order::Realizes];

    pub(crate) fn statement(self) -> &'static str {
        match self {
            Order::Equal => "A and B are equal",
            Order::EgliMilner => "A is below B in the Egli–Milner order",
            Order::Hoare => "A is below B in the Hoare order",
            Order::Smyth => "A is below B in the Smyth order",
            Order::Realizes => "A realizes B",
        }
    }
}

/// The name that it has on the command line, such as `egli-milner`.
impl std::fmt::Display for Order {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

/// Whether a relation holds.
#[derive(Clone)]
pub enum Standing {
    Holds,
    Open,
    /// The set on this side has a value, or else ⊥, that the other cannot match.
    Fails(usize, Option<Value>),
}

impl Standing {
    pub fn and(self, other: Standing) -> Standing {
        match (self, other) {
            (failure @ Standing::Fails(..), _) | (_, failure @ Standing::Fails(..)) => failure,
            (Standing::Holds, Standing::Holds) => Standing::Holds,
            _ => Standing::Open,
        }
    }

    fn or(self, other: Standing) -> Standing {
        match (self, other) {
            (Standing::Holds, _) | (_, Standing::Holds) => Standing::Holds,
            (Standing::Fails(..), failure @ Standing::Fails(..)) => failure,
            _ => Standing::Open,
        }
    }
}

/// Whether two values are equal, if that is known.
fn are_equal(a: &Value, b: &Value, effort: &Effort) -> Option<bool> {
    let entries = a.entries().iter().zip(b.entries()).map(|pair| match pair {
        (Value::R(a), Value::R(b)) => a.compare(b, effort).is(Signs::ZERO),
        (Value::K(a), Value::K(b)) if !a.is_decided() || !b.is_decided() => (a.bits() & b.bits() == 0).then_some(false),
        (a, b) => Some(a == b),
    });
    entries.reduce(|a, b| if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }).flatten()
}

/// Whether every value on one `side` is also on the other.
fn values_within(sets: [&Denotation; 2], side: usize, effort: &Effort) -> Standing {
    let own = sets[side];
    let other = sets[1 - side];
    let is_plain = |value: &Value| value.reals().all(|real| real.as_rational().is_some()) && !value.has_open_kleenean();
    let intricate: Vec<_> = other.values.iter().filter(|member| !is_plain(member.0)).collect();
    let standing = |(value, certainty): (&Value, &Certainty)| {
        // Plain values are equal only if they are identical, so a lookup settles them.
        let rivals = if is_plain(value) {
            other.values.get_key_value(value).into_iter().chain(intricate.clone()).collect()
        } else {
            Vec::from_iter(&other.values)
        };
        let answers: Vec<_> = rivals
            .into_iter()
            .map(|(rival, certainty)| (are_equal(value, rival, effort), certainty.is_certain()))
            .collect();
        let is_missing =
            certainty.is_certain() && other.stopped().is_none() && answers.iter().all(|answer| answer.0 == Some(false));
        if answers.contains(&(Some(true), true)) {
            Standing::Holds
        } else if is_missing {
            Standing::Fails(side, Some(value.clone()))
        } else {
            Standing::Open
        }
    };
    own.values
        .iter()
        .map(standing)
        .fold(if own.stopped().is_some() { Standing::Open } else { Standing::Holds }, Standing::and)
}

/// Whether a set holds ⊥, if that is known. Under `--unroll`, a cut path is a ⊥ of W⁽ⁿ⁾.
fn has_bottom(set: &Denotation) -> Option<bool> {
    let is_certain = set.certainly_fails() || set.bottom.get(&Cause::Cut) == Some(&Certainty::Certain);
    if is_certain { Some(true) } else { (!set.has_bottom()).then_some(false) }
}

/// How the sets of A and B stand in each of [`Order::ALL`].
pub fn standings(sets: [&Denotation; 2], effort: &Effort) -> [Standing; 5] {
    let within = [0, 1].map(|side| values_within(sets, side, effort));
    let bottom = sets.map(has_bottom);
    let bottom_within = |side: usize| match (bottom[side], bottom[1 - side]) {
        (Some(false), _) | (_, Some(true)) => Standing::Holds,
        (Some(true), Some(false)) => Standing::Fails(side, None),
        _ => Standing::Open,
    };
    let subset = |side: usize| within[side].clone().and(bottom_within(side));
    let smyth = |lower: usize| match (bottom[lower], subset(1 - lower)) {
        (Some(true), _) => Standing::Holds,
        (None, Standing::Fails(..)) => Standing::Open,
        (_, standing) => standing,
    };
    let egli_milner = |lower: usize| within[lower].clone().and(smyth(lower));
    [subset(0).and(subset(1)), egli_milner(0), within[0].clone(), smyth(0), egli_milner(1).or(subset(0))]
}
