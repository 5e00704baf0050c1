//! A part of a range of real inputs, with the one answer that holds all over it.

use super::Row;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::fmt;

/// An interval of reals.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Range {
    /// The lower end: a fraction, or an irrational end of the whole range as it was given.
    pub lo: String,
    /// The upper end.
    pub hi: String,
    /// Whether the lower end belongs to it.
    pub lo_closed: bool,
    /// Whether the upper end belongs to it.
    pub hi_closed: bool,
    #[serde(skip)]
    pub(crate) approximately: [f64; 2],
}

/// `(1/2, 1]`, or `{1}` for a point.
impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, close) = (if self.lo_closed { '[' } else { '(' }, if self.hi_closed { ']' } else { ')' });
        if self.lo == self.hi {
            write!(f, "{{{}}}", self.lo)
        } else {
            write!(f, "{open}{}, {}{close}", self.lo, self.hi)
        }
    }
}

/// A box of inputs. Every input in it has each of the `outcomes`, and no value beyond those and the `possible` ones.
/// A real result that varies is given as an enclosure, within which each input has an outcome.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Region {
    /// The interval of each input, or entry, that ranges over reals.
    pub ranges: IndexMap<String, Range>,
    /// The other inputs, and the answer.
    #[serde(flatten)]
    pub row: Row,
    /// Whether it is neither proved nor certain to fail.
    pub open: bool,
}

impl Region {
    /// Its ranges in decimals, which are easier to read than the fractions around a tiny box.
    pub(crate) fn roughly(&self) -> String {
        let range = |(name, range): (&String, &Range)| match range.approximately {
            _ if range.lo.len().max(range.hi.len()) <= 12 => format!("{name} ∈ {range}"),
            [lo, hi] if lo.abs().max(hi.abs()) < 1e-4 || !(hi - lo).is_finite() => {
                let [lo, hi] = [(&range.lo, lo), (&range.hi, hi)].map(|(exact, near)| scientific(exact, near));
                format!("{name} between about {lo} and {hi}")
            }
            [lo, hi] => {
                format!("{name} ≈ {} ± {:.1e}", f64::midpoint(lo, hi), ((hi - lo) / 2.0).max(hi.abs() * f64::EPSILON))
            }
        };
        let fixed = self.row.inputs.iter().map(|(name, value)| format!("{name} = {value}"));
        fixed.chain(self.ranges.iter().map(range)).collect::<Vec<_>>().join(", ")
    }
}

/// An end of a range to four digits. A fraction may lie beyond the range of the double that is `near` it.
fn scientific(exact: &str, near: f64) -> String {
    match exact.parse::<rug::Rational>() {
        Ok(fraction) if fraction != 0 => format!("{:.4e}", rug::Float::with_val(f64::MANTISSA_DIGITS, fraction)),
        Err(_) if near.is_normal() => format!("{near:.3e}"),
        _ => exact.to_owned(),
    }
}
