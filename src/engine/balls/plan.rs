//! The precisions of the next pass, predicted from how the last ones fell short.

use super::frame::Sources;
use crate::ir::ProgramId;
use crate::number::Magnitude;
use crate::semantics::limits::{Growth, PROBE_BITS};
use std::collections::BTreeMap;

/// Two words. Less would hardly be faster.
const LEAST_BITS: u64 = 127;

/// A pass at this precision costs hardly twice what one at the least does, so none between them is worth making.
const SECOND_BITS: u64 = 511;

const MOST_BITS: u64 = 1 << 24;

/// The bits of a first pass beyond those of the result, for what the path loses.
const FIRST_SPARE_BITS: u64 = 48;

/// For a result of more bits than this, a first pass at the least precision costs little and measures that loss.
const MOST_FIRST_BITS: u64 = 512;

/// Bits beyond those that are wanted, so that a result seldom lies across a last digit. A slow limit gets none.
pub const SPARE_RESULT_BITS: u32 = 10;

/// A comparison that so many more bits have not decided is taken for a tie, and left to exact values.
const TIE_BITS: u64 = 4096;
const TIE_LIMIT_BITS: u64 = 256;

/// After so many passes in a row that get no further, more precision is not what is missing.
const MOST_STALLS: u32 = 6;

/// An outcome that stays too wide after so many such passes is so for its arguments, or for rounding.
const MOST_INNER_RAISES: u32 = 3;

/// A prediction is not trusted beyond this factor, since the loss may end early in a long path. It is approached in
/// steps of the second factor, which leave the last pass nearly all of the work.
const MOST_GROWTH: u64 = 16;
const APPROACH_FACTOR: u64 = 8;

/// A slow limit is asked for this many bits more at a time.
const GENTLE_STEP_BITS: u32 = 4;

/// A quick one is asked for at least this many, once the coarsest precision has not done.
const LEAST_GENEROUS_BITS: u32 = 16;

/// A ball that was too wide: the difference in a comparison, or the result.
#[derive(Clone, Copy, Debug)]
pub struct Shortfall {
    pub sources: Sources,
    pub radius: Magnitude,
    /// How far the pass had got.
    pub step: u64,
    /// The same without the steps of limit calls that have ended, so that it is the same in each pass.
    pub place: u64,
    /// For a comparison, the bits asked of the limit call in which it stands, or 0. `None` for the result.
    pub within: Option<u32>,
}

/// The first point of a pass at which a ball had no digit left.
#[derive(Clone, Copy)]
pub struct Loss {
    pub step: u64,
    /// The bits that were missing there, where the operation tells.
    pub bits: u64,
}

/// The bits to ask of a limit program.
#[derive(Clone, Copy)]
struct Request {
    /// As few as may do, for one whose work is exponential.
    gentle: u32,
    /// Enough to make another pass unlikely.
    generous: u32,
}

/// A pass that fell short.
#[derive(Clone, Copy)]
struct Setback {
    bits: u64,
    limit_bits: u64,
    shortfall: Shortfall,
    loss: Option<Loss>,
}

pub struct Plan {
    /// The working precision.
    bits: u64,
    requests: BTreeMap<ProgramId, Request>,
    /// How the work of each limit program that was measured grows: `None` unless exponentially.
    pub growth: BTreeMap<ProgramId, Option<Growth>>,
    /// Whether the working precision of a product inside a limit counts from the point, and not from its first digit.
    /// That makes the late terms of a series cheap, and is given up if a small product turns out to be magnified.
    pub trims: bool,
    last: Option<Setback>,
    /// The first setback at the comparison that the latest passes have failed at.
    first_at_comparison: Option<Setback>,
    stalls: u32,
    /// How many passes in a row have only refined inner limits.
    inner_raises: u32,
}

impl Plan {
    /// For a result of `wanted` bits after the point, from a path that may call these limit programs.
    pub fn new(wanted: u32, limits: impl Iterator<Item = ProgramId>) -> Plan {
        let requests: BTreeMap<_, _> =
            limits.map(|id| (id, Request { gentle: PROBE_BITS, generous: PROBE_BITS })).collect();
        let first = u64::from(wanted) + FIRST_SPARE_BITS;
        // The first pass asks next to nothing of a limit, so it could not give the result anyway.
        let is_worth_it = first <= MOST_FIRST_BITS && requests.is_empty();
        Plan {
            bits: if is_worth_it { first } else { u64::from(PROBE_BITS) + FIRST_SPARE_BITS },
            requests,
            growth: BTreeMap::new(),
            trims: true,
            last: None,
            first_at_comparison: None,
            stalls: 0,
            inner_raises: 0,
        }
    }

    /// The working precision, filled up to a whole number of words but one bit.
    pub fn bits(&self) -> u32 {
        self.bits.max(LEAST_BITS) as u32 | 63
    }

    pub fn work_with_at_least(&mut self, bits: u32) {
        self.bits = self.bits.max(u64::from(bits) + FIRST_SPARE_BITS);
    }

    /// Has the last pass made again, with every product in full. That is always worth it.
    pub fn stop_trimming(&mut self) -> bool {
        self.trims = false;
        true
    }

    fn is_slow(&self, program: ProgramId) -> bool {
        matches!(self.growth.get(&program), Some(Some(_)))
    }

    pub fn has_slow(&self, sources: Sources) -> bool {
        self.blamed(sources).any(|program| self.is_slow(program))
    }

    pub fn limit_bits(&self, program: ProgramId) -> u32 {
        let request = self.requests[&program];
        if self.is_slow(program) { request.gentle } else { request.generous }
    }

    fn blamed(&self, sources: Sources) -> impl Iterator<Item = ProgramId> {
        self.requests.keys().copied().filter(move |program| sources.meets(Sources::limit(*program)))
    }

    fn setback(&self, shortfall: Shortfall, loss: Option<Loss>) -> Setback {
        let coarsest = self.blamed(shortfall.sources).map(|program| self.limit_bits(program)).min();
        Setback { bits: self.bits().into(), limit_bits: coarsest.unwrap_or(0).into(), shortfall, loss }
    }

    /// Prepares a pass whose result may have a radius of at most 2^-`wanted`. Tells whether one is worth making.
    pub fn raise_for_result(&mut self, shortfall: Shortfall, loss: Option<Loss>, wanted: f64) -> bool {
        let now = self.setback(shortfall, loss);
        let is_lost = shortfall.radius.is_infinite() || loss.is_some() && shortfall.radius.exponent() >= 0;
        if is_lost || self.has_gained_little(&now) {
            return self.raise_blindly(now, wanted as u64);
        }
        let missing = (shortfall.radius.log2() + wanted).ceil().clamp(0.0, MOST_BITS as f64) as u32;
        let least = now.limit_bits as u32 + missing;
        let before = self.finest_request();
        self.update_requests(shortfall.sources, |request| Request {
            gentle: request.gentle.max(least),
            generous: request.generous.max(least + SPARE_RESULT_BITS),
        });
        self.bits = match shortfall.sources.has_limit() {
            true => self.bits + self.finest_request() - before,
            false => now.bits + u64::from(missing + 2 * SPARE_RESULT_BITS),
        };
        self.stalls = 0;
        self.finish(now)
    }

    /// Prepares a pass with just the `magnified` limits finer, unless that has been tried. Tells whether it has.
    pub fn raise_inner(&mut self, magnified: Option<(Sources, u32)>) -> bool {
        let is_worth_it = |(_, excess): &(Sources, u32)| {
            self.inner_raises < MOST_INNER_RAISES && self.bits + u64::from(*excess) < MOST_BITS
        };
        let Some((sources, excess)) = magnified.filter(is_worth_it) else {
            self.inner_raises = 0;
            return false;
        };
        self.inner_raises += 1;
        self.update_requests(sources, |request| Request {
            gentle: request.gentle + excess,
            generous: request.generous + excess + SPARE_RESULT_BITS,
        });
        self.bits += u64::from(excess + SPARE_RESULT_BITS);
        self.last = None;
        true
    }

    /// Prepares a pass that may decide a comparison. Tells whether one is worth making.
    pub fn raise_for_comparison(&mut self, shortfall: Shortfall, loss: Option<Loss>) -> bool {
        let now = self.setback(shortfall, loss);
        if shortfall.radius.exponent() >= 0 && loss.is_some() {
            return self.raise_blindly(now, 0);
        }
        let is_same =
            |first: &Setback| first.shortfall.place >= shortfall.place && first.shortfall.within == shortfall.within;
        let first = self.first_at_comparison.filter(is_same).unwrap_or(now);
        self.first_at_comparison = Some(first);
        let accuracy = (-shortfall.radius.exponent()).max(0) as u64;
        let is_tie = match shortfall.sources.has_limit() {
            true => now.limit_bits > 2 * first.limit_bits + TIE_LIMIT_BITS,
            false => now.bits > 2 * first.bits + TIE_BITS && accuracy > 0,
        };
        let before = self.finest_request();
        self.refine_limits(shortfall);
        self.trims &= !self.has_gained_little(&now) || now.shortfall.place != first.shortfall.place;
        // A limit's own error is the likelier cause, unless its last refinement has made no difference.
        self.bits = match shortfall.sources.has_limit() && !self.has_gained_little(&now) {
            true => self.bits + self.finest_request() - before,
            false => (2 * now.bits)
                .max(SECOND_BITS)
                .max(now.bits + shortfall.radius.exponent().clamp(0, MOST_BITS as i64) as u64),
        };
        !is_tie && self.finish(now)
    }

    /// Whether the last raise has narrowed the same ball by less than half of what it added.
    fn has_gained_little(&self, now: &Setback) -> bool {
        let Some(last) = self.last.filter(|last| last.shortfall.sources == now.shortfall.sources) else { return false };
        let is_same_ball = last.shortfall.within == now.shortfall.within && last.loss.is_none() == now.loss.is_none();
        let added = match now.shortfall.sources.has_limit() {
            true => now.limit_bits.saturating_sub(last.limit_bits),
            false => now.bits.saturating_sub(last.bits),
        };
        is_same_ball && 2 * (last.shortfall.radius.exponent() - now.shortfall.radius.exponent()) < added as i64
    }

    /// Where the radius does not tell how many bits are missing, the point at which all digits were lost may.
    fn raise_blindly(&mut self, now: Setback, wanted: u64) -> bool {
        let losses = self.last.and_then(|last| Some((last.bits, last.loss?))).zip(now.loss);
        let predicted = match losses {
            Some(((earlier_bits, earlier), loss)) if loss.step > earlier.step => {
                self.stalls = 0;
                let bits_a_step = now.bits.saturating_sub(earlier_bits) as f64 / (loss.step - earlier.step) as f64;
                let missing = (bits_a_step * now.shortfall.step.saturating_sub(loss.step) as f64) as u64;
                let mut bits = now.bits.saturating_add(missing).saturating_add(missing / 32);
                while bits > now.bits * MOST_GROWTH {
                    bits /= APPROACH_FACTOR;
                }
                bits.max(now.bits * 9 / 8)
            }
            _ => {
                self.stalls += 1;
                4 * now.bits
            }
        };
        let told = now.loss.map_or(0, |loss| loss.bits).min(2 * MOST_BITS);
        self.bits = predicted.max(now.bits + told) + wanted;
        self.refine_limits(now.shortfall);
        self.stalls <= MOST_STALLS && self.finish(now)
    }

    fn refine_limits(&mut self, shortfall: Shortfall) {
        self.update_requests(shortfall.sources, |request| Request {
            gentle: request.gentle + GENTLE_STEP_BITS,
            generous: (2 * request.generous).max(shortfall.within.unwrap_or(0) + LEAST_GENEROUS_BITS),
        });
    }

    fn update_requests(&mut self, sources: Sources, update: impl Fn(Request) -> Request) {
        for (_, request) in self.requests.iter_mut().filter(|(program, _)| sources.meets(Sources::limit(**program))) {
            *request = update(*request);
        }
    }

    fn finest_request(&self) -> u64 {
        self.requests.keys().map(|program| self.limit_bits(*program)).max().unwrap_or(0).into()
    }

    fn finish(&mut self, setback: Setback) -> bool {
        self.last = Some(setback);
        self.bits = self.bits.max(self.finest_request() + FIRST_SPARE_BITS);
        self.bits <= MOST_BITS && self.requests.values().all(|request| u64::from(request.generous) <= MOST_BITS)
    }
}
