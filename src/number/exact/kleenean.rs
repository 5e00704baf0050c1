//! Kleene's three-valued logic, and sets of its values for comparisons that could not be decided.

use serde::{Deserialize, Serialize};
use std::fmt;

/// An element of 𝕂. In this order, `and` is the minimum and `or` the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kleenean {
    False,
    Unknown,
    True,
}

/// The values that one Kleenean might have. It has one member unless a comparison was undecided.
///
/// That doubt is a fact about the checker, and is kept apart from [`Kleenean::Unknown`], a fact about the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Kleeneans(u8);

impl Kleeneans {
    pub const FALSE: Kleeneans = Kleeneans(1);
    pub const UNKNOWN: Kleeneans = Kleeneans(2);
    pub const TRUE: Kleeneans = Kleeneans(4);

    pub const fn bits(self) -> u8 {
        self.0
    }

    /// Bit 0 stands for `false`, bit 1 for `unknown` and bit 2 for `true`.
    pub const fn from_bits(bits: u8) -> Kleeneans {
        Kleeneans(bits & 7)
    }

    pub fn may_be(self, value: Kleenean) -> bool {
        self.0 & Kleeneans::from(value).0 != 0
    }

    pub fn is_decided(self) -> bool {
        self.0.is_power_of_two()
    }

    pub fn members(self) -> impl Iterator<Item = Kleenean> {
        [Kleenean::False, Kleenean::Unknown, Kleenean::True].into_iter().filter(move |value| self.may_be(*value))
    }

    #[inline]
    pub fn not(self) -> Kleeneans {
        Kleeneans((self.0 & 1) << 2 | self.0 & 2 | self.0 >> 2)
    }

    /// The maximum of a member of each: any member of either that is not below all of the other.
    #[inline]
    pub fn or(self, other: Kleeneans) -> Kleeneans {
        let from_least = |bits: u8| bits | bits.wrapping_neg();
        Kleeneans(self.0 & from_least(other.0) | other.0 & from_least(self.0))
    }

    #[inline]
    pub fn and(self, other: Kleeneans) -> Kleeneans {
        self.not().or(other.not()).not()
    }
}

impl From<Kleenean> for Kleeneans {
    fn from(value: Kleenean) -> Kleeneans {
        Kleeneans(1 << value as u8)
    }
}

impl From<bool> for Kleeneans {
    #[inline]
    fn from(value: bool) -> Kleeneans {
        if value { Kleeneans::TRUE } else { Kleeneans::FALSE }
    }
}

impl fmt::Display for Kleeneans {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.members().map(|value| ["false", "unknown", "true"][value as usize]).collect();
        f.write_str(&names.join(" or "))
    }
}
