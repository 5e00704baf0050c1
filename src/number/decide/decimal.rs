//! Enclosures in decimal, rounded outward.

use crate::number::enclosure::Enclosure;
use crate::number::{Effort, MAX_INTEGER_BITS, Rational, Real};
use rug::float::Round;
use rug::{Float, Integer};

/// Two decimals with a real between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Decimals {
    pub lo: String,
    pub hi: String,
    /// Whether they are as close as was asked.
    pub is_tight: bool,
}

impl Enclosure {
    /// The ends moved outward to multiples of 1/`scale`, as numerators. `None` if one is too large to write out.
    fn numerators(&self, scale: &Integer) -> Option<(Integer, Integer)> {
        if !self.is_bounded() || self.size_exponent() > MAX_INTEGER_BITS as i64 {
            return None;
        }
        let end = |end: &Float, direction| {
            let scaled = Float::with_val_round(end.prec() + scale.significant_bits(), end * scale, direction).0;
            Some(scaled.to_integer_round(direction)?.0)
        };
        Some((end(&self.lo, Round::Down)?, end(&self.hi, Round::Up)?))
    }

    /// The ends moved outward to multiples of 2^-`bits`.
    pub fn on_grid(&self, bits: u32) -> Option<(Rational, Rational)> {
        let (lo, hi) = self.numerators(&(Integer::from(1) << bits))?;
        Some(((rug::Rational::from(lo) >> bits).into(), (rug::Rational::from(hi) >> bits).into()))
    }

    /// The ends with `places` decimals, and whether they are at most `units` of the last place apart.
    fn decimals(&self, places: u32, units: u32) -> Option<Decimals> {
        let (lo, hi) = self.numerators(&Integer::from(Integer::u_pow_u(10, places)))?;
        let is_tight = Integer::from(&hi - &lo) <= units;
        Some(Decimals { lo: with_point(lo, places), hi: with_point(hi, places), is_tight })
    }

    /// Decimals at most 10^-`digits` apart, if it is narrow enough for that.
    pub fn to_digits(&self, digits: u32) -> Decimals {
        // An enclosure that straddles a last digit is narrow enough with two more places.
        let written = [(digits, 1), (digits + 2, 100)].into_iter().filter_map(|(n, units)| self.decimals(n, units));
        written.into_iter().find(|decimals| decimals.is_tight).unwrap_or_else(|| self.rough_decimals())
    }

    /// The ends in scientific notation, for an enclosure that is wide or astronomically large.
    pub fn rough_decimals(&self) -> Decimals {
        let end = |end: &Float, direction| end.to_string_radix_round(10, Some(12), direction);
        Decimals { lo: end(&self.lo, Round::Down), hi: end(&self.hi, Round::Up), is_tight: false }
    }
}

fn with_point(numerator: Integer, places: u32) -> String {
    let sign = if numerator < 0 { "-" } else { "" };
    let places = places as usize;
    let digits = numerator.abs().to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    if places == 0 { format!("{sign}{whole}") } else { format!("{sign}{whole}.{fraction}") }
}

impl Real {
    /// Decimals at most 10^-`digits` apart if that can be reached, and otherwise the best that were found.
    pub fn decimals(&self, digits: u32, effort: &Effort) -> Decimals {
        let wanted = (f64::from(digits) * std::f64::consts::LOG2_10) as u32 + 4;
        let mut enclosure = self.enclose_within(wanted, effort);
        if !enclosure.is_bounded() && self.has_limit() {
            // A limit that converges too slowly for these digits may still give a few.
            let coarser =
                effort.ladder(self).take_while(|bits| *bits < wanted).map(|bits| self.enclose(bits, effort).enclosure);
            enclosure = coarser.take_while(Enclosure::is_bounded).last().unwrap_or(enclosure);
        }
        enclosure.to_digits(digits)
    }
}

/// The ranges of reals that vary over a box, ascending, with those that overlap joined.
pub fn hulls(reals: &[&Real], effort: &Effort) -> Vec<Decimals> {
    let mut ranges: Vec<_> = reals
        .iter()
        .map(|real| {
            (
                real.enclosure_on_box(effort),
                real.exact_range().map(|exact| [exact.lo, exact.hi].map(Some)).unwrap_or_default(),
            )
        })
        .collect();
    ranges.sort_by(|a, b| a.0.lo.total_cmp(&b.0.lo));
    ranges.dedup_by(|(next, [next_lo, next_hi]), (kept, [lo, hi])| {
        let overlaps = next.lo <= kept.hi;
        if overlaps {
            *kept = kept.hull(next);
            *lo = lo.take().zip(next_lo.take()).map(|(a, b)| a.min(b));
            *hi = hi.take().zip(next_hi.take()).map(|(a, b)| a.max(b));
        }
        overlaps
    });
    let written = |(range, [lo, hi]): (Enclosure, [Option<Rational>; 2])| {
        let places = 4 - range.width_exponent().unwrap_or(0).clamp(-100, 0) * 3 / 10;
        let near = range.decimals(places as u32, 0).unwrap_or_else(|| range.rough_decimals());
        Decimals {
            lo: lo.map_or(near.lo, |lo| lo.to_string()),
            hi: hi.map_or(near.hi, |hi| hi.to_string()),
            is_tight: false,
        }
    };
    ranges.into_iter().map(written).collect()
}
