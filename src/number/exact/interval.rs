//! Intervals with rational ends, each open or closed.

use super::{Rational, Signs};
use serde::{Deserialize, Serialize};

/// A non-empty interval. If its ends are equal, both are closed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Interval {
    pub lo: Rational,
    pub hi: Rational,
    pub lo_closed: bool,
    pub hi_closed: bool,
}

impl Interval {
    pub fn closed(lo: Rational, hi: Rational) -> Interval {
        Interval { lo, hi, lo_closed: true, hi_closed: true }
    }

    pub fn point(value: Rational) -> Interval {
        Interval::closed(value.clone(), value)
    }

    pub fn is_point(&self) -> bool {
        self.lo == self.hi
    }

    pub fn width(&self) -> Rational {
        self.hi.sub(&self.lo)
    }

    pub fn contains(&self, value: &Rational) -> bool {
        (self.lo < *value || self.lo_closed && self.lo == *value)
            && (*value < self.hi || self.hi_closed && self.hi == *value)
    }

    pub fn signs(&self) -> Signs {
        Signs::new(self.lo.sign().is_lt(), self.contains(&Rational::ZERO), self.hi.sign().is_gt())
    }

    /// All values of `x + factor·y`, for `x` in `self` and `y` in `other`. The factor is not 0.
    pub fn plus_multiple(&self, factor: &Rational, other: &Interval) -> Interval {
        let mut ends = [(&other.lo, other.lo_closed), (&other.hi, other.hi_closed)];
        if factor.sign().is_lt() {
            ends.reverse();
        }
        let [lo, hi] = ends.map(|(end, _)| if *factor == Rational::ONE { end.clone() } else { factor.mul(end) });
        Interval {
            lo: self.lo.add(&lo),
            hi: self.hi.add(&hi),
            lo_closed: self.lo_closed && ends[0].1,
            hi_closed: self.hi_closed && ends[1].1,
        }
    }

    /// The part that lies within `other`, if there is any.
    pub fn meet(&self, other: &Interval) -> Option<Interval> {
        let lo = (&self.lo).max(&other.lo);
        let hi = (&self.hi).min(&other.hi);
        let has = |end| self.contains(end) && other.contains(end);
        (lo < hi || lo == hi && has(lo)).then(|| Interval {
            lo: lo.clone(),
            hi: hi.clone(),
            lo_closed: has(lo),
            hi_closed: has(hi),
        })
    }

    /// The least interval that holds both.
    pub fn hull(&self, other: &Interval) -> Interval {
        let lo = (&self.lo).min(&other.lo);
        let hi = (&self.hi).max(&other.hi);
        let has = |end| self.contains(end) || other.contains(end);
        Interval { lo: lo.clone(), hi: hi.clone(), lo_closed: has(lo), hi_closed: has(hi) }
    }

    /// The same, with each end that has a long denominator moved outward to one of about `bits` significant bits.
    pub fn shortened(&self, bits: u32) -> Interval {
        let rounded_down = |end: &Rational| {
            let size = self.lo.abs().max(self.hi.abs()).ilog2();
            let unit = Rational::power_of_two((size - i64::from(bits)) as i32);
            end.div(&unit).map_or_else(|| end.clone(), |units| Rational::from(&units.floor()).mul(&unit))
        };
        let is_long = |end: &Rational| end.part_bits().1 > u64::from(bits);
        let lo = if is_long(&self.lo) { rounded_down(&self.lo) } else { self.lo.clone() };
        let hi = if is_long(&self.hi) { rounded_down(&self.hi.neg()).neg() } else { self.hi.clone() };
        Interval { lo_closed: self.contains(&lo), hi_closed: self.contains(&hi), lo, hi }
    }

    /// The member with the least denominator, and then the least size.
    pub fn simplest(&self) -> Rational {
        let inner = (!self.is_point()).then(|| Rational::simplest_between(&self.lo, &self.hi));
        let ends = [&self.lo, &self.hi].into_iter().filter(|end| self.contains(end)).cloned();
        ends.chain(inner).min_by_key(Rational::complexity).unwrap_or(Rational::ZERO)
    }

    /// The pieces between some of its members, which must ascend, and those members by themselves.
    pub fn split_at(&self, cuts: &[Rational]) -> Vec<Interval> {
        let mut pieces = Vec::new();
        let mut rest = self.clone();
        for cut in cuts {
            pieces.extend((rest.lo < *cut).then(|| Interval { hi: cut.clone(), hi_closed: false, ..rest.clone() }));
            pieces.push(Interval::point(cut.clone()));
            rest.lo = cut.clone();
            rest.lo_closed = false;
        }
        pieces.extend((rest.lo < rest.hi).then_some(rest));
        pieces
    }

    /// Two pieces that meet at a simple fraction near the middle.
    pub fn halves(&self) -> [Interval; 2] {
        let margin = self.width().mul(&Rational::new(7, 16));
        let cut = Rational::simplest_between(&self.lo.add(&margin), &self.hi.sub(&margin));
        [
            Interval { hi: cut.clone(), hi_closed: false, ..self.clone() },
            Interval { lo: cut, lo_closed: true, ..self.clone() },
        ]
    }

    /// The union with an interval that starts just where this one ends.
    pub fn joined(&self, next: &Interval) -> Option<Interval> {
        (self.hi == next.lo && self.hi_closed != next.lo_closed).then(|| Interval {
            hi: next.hi.clone(),
            hi_closed: next.hi_closed,
            ..self.clone()
        })
    }
}
