//! Reading the numbers of a report back.

use crate::report::{Outcome, Set};
use rug::Float;

/// A fraction or a decimal, to more bits than the finest precision that is drawn.
pub fn precisely(text: &str) -> Option<Float> {
    let fraction = || Some(Float::with_val(256, text.parse::<rug::Rational>().ok()?));
    fraction()
        .or_else(|| Some(Float::with_val(256, Float::parse(text).ok()?)))
        .filter(|value| value.to_f64().is_finite())
}

fn number(text: &str) -> Option<f64> {
    precisely(text).map(|value| value.to_f64())
}

pub fn ends(outcome: &Outcome) -> Option<[f64; 2]> {
    match outcome {
        Outcome::Exact(text) => number(text).map(|value| [value; 2]),
        Outcome::Enclosure { lo, hi } => Some([number(lo)?, number(hi)?]),
        Outcome::Array(_) => None,
    }
}

/// The members of a set that are numbers, each with whether it is certain.
pub fn members(set: &Set) -> impl Iterator<Item = ([f64; 2], bool)> {
    let of = |outcomes: &'_ [Outcome], is_certain| {
        outcomes.iter().filter_map(ends).map(|ends| (ends, is_certain)).collect::<Vec<_>>()
    };
    of(&set.outcomes, true).into_iter().chain(of(&set.possible, false))
}
