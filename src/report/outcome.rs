//! Values and sets, as they are written down.

use super::Bottom;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A value, written down.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Outcome {
    /// An integer, a fraction in lowest terms, or the name of a Kleenean.
    Exact(String),
    /// An array, flat, column after column.
    Array(Vec<Outcome>),
    /// A real between two decimals, which are rounded outward.
    Enclosure {
        /// The lower end.
        lo: String,
        /// The upper end.
        hi: String,
    },
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Exact(text) => f.write_str(text),
            Outcome::Array(entries) => {
                write!(f, "[{}]", entries.iter().map(Outcome::to_string).collect::<Vec<_>>().join(", "))
            }
            Outcome::Enclosure { lo, hi } if lo == hi => f.write_str(lo),
            Outcome::Enclosure { lo, hi } => match shared_decimals(lo, hi) {
                Some(digits) => write!(f, "{digits}…"),
                None => write!(f, "⟨{lo}, {hi}⟩"),
            },
        }
    }
}

impl Outcome {
    /// Whether it is, or has as an entry, an enclosure of all reals.
    pub(crate) fn says_nothing(&self) -> bool {
        match self {
            Outcome::Exact(_) => false,
            Outcome::Array(entries) => entries.iter().any(Outcome::says_nothing),
            Outcome::Enclosure { lo, hi } => lo == "-inf" && hi == "inf",
        }
    }
}

/// The digits that every real between `lo` and `hi` starts with, if the two are neighbours in their last place.
fn shared_decimals<'a>(lo: &'a str, hi: &'a str) -> Option<&'a str> {
    let places = |text: &str| text.split_once('.').map(|(_, fraction)| fraction.len());
    let units = |text: &str| text.replace('.', "").parse::<rug::Integer>().ok();
    (places(lo)? == places(hi)? && units(hi)? - units(lo)? == 1).then_some(())?;
    // A negative number that rounds up to 0 would lose its sign.
    if lo.starts_with('-') { hi.starts_with('-').then_some(hi) } else { Some(lo) }
}

/// A denotation: an element of the Plotkin powerdomain, as far as it is known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Set {
    /// The values that some path certainly returns, ascending, each once.
    pub outcomes: Vec<Outcome>,
    /// Further values, reached only past a comparison that could not be decided.
    pub possible: Vec<Outcome>,
    /// Whether ⊥ is in the set.
    pub bottom: Bottom,
    /// Whether `outcomes` is the whole set apart from ⊥.
    pub complete: bool,
    /// Whether `--unroll` certainly cut some path. That puts ⊥ in W⁽ⁿ⁾, but does not show it in the denotation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cut: bool,
    /// Whether a limit ended the search, so that some paths were not followed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub stopped: bool,
    /// Whether it has, or may have, a real value that is not listed, since no bound on it was found.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unbounded: bool,
}

/// As the command line shows it, such as `{2, 3}`, `{7, ⊥}` or `{2, ⊥ (cut)}`. A `?` marks what is only possible.
impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&super::page::Page::new(true).set(self))
    }
}

/// A way to read a set that may hold ⊥.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Powerdomain {
    /// As it is: the paper's semantics.
    #[default]
    Plotkin,
    /// Angelic: a path that fails is passed over, unless there is no other.
    Hoare,
    /// Demonic: one path that fails spoils all.
    Smyth,
}

/// A set as another powerdomain reads it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// Which one.
    pub powerdomain: Powerdomain,
    /// The least set of its class.
    #[serde(flatten)]
    pub set: Set,
}

impl Set {
    /// The least set that `powerdomain` cannot tell from this one.
    pub fn read_in(&self, powerdomain: Powerdomain) -> Set {
        match (powerdomain, self.bottom) {
            (Powerdomain::Hoare, _) if !self.outcomes.is_empty() => {
                Set { bottom: Bottom::No, cut: false, ..self.clone() }
            }
            (Powerdomain::Hoare, Bottom::Yes) if !self.complete => Set { bottom: Bottom::Unknown, ..self.clone() },
            (Powerdomain::Smyth, Bottom::Yes) => Set { bottom: Bottom::Yes, complete: true, ..Set::default() },
            (Powerdomain::Smyth, Bottom::Unknown) => Set {
                possible: [&self.outcomes[..], &self.possible].concat(),
                bottom: Bottom::Unknown,
                ..Set::default()
            },
            _ => self.clone(),
        }
    }
}
