//! What is known of the sign of a real.

use super::Kleeneans;
use std::cmp::Ordering;

/// The signs that have not been ruled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signs(u8);

impl Signs {
    pub const NEGATIVE: Signs = Signs(1);
    pub const ZERO: Signs = Signs(2);
    pub const POSITIVE: Signs = Signs(4);
    pub const NOT_POSITIVE: Signs = Signs(3);
    pub const NOT_ZERO: Signs = Signs(5);
    pub const NOT_NEGATIVE: Signs = Signs(6);
    pub const ANY: Signs = Signs(7);

    pub fn new(negative: bool, zero: bool, positive: bool) -> Signs {
        Signs(u8::from(negative) | u8::from(zero) << 1 | u8::from(positive) << 2)
    }

    pub fn is_decided(self) -> bool {
        self.0.is_power_of_two()
    }

    pub fn meets(self, other: Signs) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether the sign is among `wanted`, if that is settled.
    pub fn is(self, wanted: Signs) -> Option<bool> {
        if self.0 & !wanted.0 == 0 { Some(true) } else { (!self.meets(wanted)).then_some(false) }
    }

    /// Both pieces of knowledge together. They contradict each other only for an undefined value, on a path that
    /// does not exist; the first is then kept.
    pub fn refined(self, other: Signs) -> Signs {
        if self.meets(other) { Signs(self.0 & other.0) } else { self }
    }

    pub fn union(self, other: Signs) -> Signs {
        Signs(self.0 | other.0)
    }

    pub fn neg(self) -> Signs {
        Signs::new(self.meets(Signs::POSITIVE), self.meets(Signs::ZERO), self.meets(Signs::NEGATIVE))
    }

    pub fn abs(self) -> Signs {
        Signs::new(false, self.meets(Signs::ZERO), self.meets(Signs::NOT_ZERO))
    }

    pub fn mul(self, other: Signs) -> Signs {
        let alike = Signs(self.0 & other.0).meets(Signs::NOT_ZERO);
        let unlike = Signs(self.0 & other.neg().0).meets(Signs::NOT_ZERO);
        Signs::new(unlike, self.union(other).meets(Signs::ZERO), alike)
    }

    pub fn add(self, other: Signs) -> Signs {
        let either = self.union(other);
        Signs::new(either.meets(Signs::NEGATIVE), self.meets(other.neg()), either.meets(Signs::POSITIVE))
    }

    /// The paper's `0 ⋖ x` for an `x` of these signs.
    pub fn is_positive(self) -> Kleeneans {
        Kleeneans::from_bits(self.0)
    }
}

impl From<Ordering> for Signs {
    fn from(sign: Ordering) -> Signs {
        Signs(1 << (sign as i8 + 1))
    }
}
