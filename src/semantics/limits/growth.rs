//! Forecasting the work of a limit program whose rounds are exponential in the precision, as for a Riemann sum.

/// A path that takes more rounds than this, and so many for each bit, has its cost forecast before it goes on.
pub const QUICK_ROUNDS: u64 = 4096;
const QUICK_ROUNDS_A_BIT: u64 = 16;

/// A forecast rests on paths at every second precision, down to this many bits.
const FORECAST_BITS: u32 = 40;

/// Work that grows by this factor for every two bits, and keeps doing so, is taken to be exponential.
const LEAST_FACTOR: f64 = 1.3;

/// The factor by which polynomial work grows falls with each step. Exponential work keeps this share of it.
const STEADY_SHARE: f64 = 0.93;

/// Short paths can make quadratic work look exponential. Before one is refused, it is measured on paths of up to this
/// share of the bound, and this many rounds.
const CONFIRMING_SHARE: u64 = 4;
const MOST_CONFIRMING_ROUNDS: u64 = 1 << 20;

/// The rounds that a path at p = -`bits` may take without a forecast.
pub fn quick_rounds(bits: u32) -> u64 {
    QUICK_ROUNDS + QUICK_ROUNDS_A_BIT * u64::from(bits)
}

/// The rounds at some precision, and their factor for each two bits more.
#[derive(Clone, Copy)]
pub struct Growth {
    bits: u32,
    rounds: f64,
    factor: f64,
    /// The most rounds of the paths that it was measured on.
    measured_up_to: u64,
}

impl Growth {
    /// The growth of the rounds at coarse precisions, if it is exponential.
    ///
    /// `rounds_at(bits)` follows a path for up to `most` rounds and one more. It gives `None` if that path fails.
    pub fn measure(most: u64, mut rounds_at: impl FnMut(u32) -> Option<u64>) -> Option<Growth> {
        let mut measured = Vec::new();
        for bits in (0..=FORECAST_BITS).step_by(2) {
            match rounds_at(bits)? {
                rounds if rounds > most => break,
                rounds => measured.push((bits, rounds as f64)),
            }
        }
        let &[.., (_, first), (_, second), (bits, rounds)] = &measured[..] else { return None };
        let factor = rounds / second;
        (factor >= LEAST_FACTOR && factor >= STEADY_SHARE * second / first).then_some(Growth {
            bits,
            rounds,
            factor,
            measured_up_to: most,
        })
    }

    /// Whether the path at p = -`bits` is finer than what was measured, and is forecast to take more than `rounds`.
    pub fn exceeds(self, bits: u32, rounds: u64) -> bool {
        bits > self.bits && self.rounds * self.factor.powf(f64::from(bits - self.bits) / 2.0) > rounds as f64
    }

    /// The rounds up to which growth is measured before a path is refused for this `bound`.
    pub fn confirming_rounds(bound: u64) -> u64 {
        (bound / CONFIRMING_SHARE).min(MOST_CONFIRMING_ROUNDS)
    }

    pub fn is_confirmed(self, bound: u64) -> bool {
        self.measured_up_to >= Growth::confirming_rounds(bound)
    }
}
