//! Estimates of the elementary functions.
//!
//! No system library promises a bound on its error, so each function reduces its argument and sums a power series.

use super::Estimate;
use crate::number::enclosure::Function;
use std::f64::consts::{FRAC_PI_2, LN_2, PI};

/// A power series in `t`, cut short.
///
/// For |t| ≤ `reach`, the sizes of its terms add up to at most 2, its slope is at most 2, and the terms left out add up
/// to less than ε = 2⁻⁵². It has at most 16 terms, and each coefficient was rounded once.
struct Series<const TERMS: usize> {
    coefficients: [f64; TERMS],
    reach: f64,
}

/// In Horner's rule a term is rounded at most 31 times, by ε/2 each (Higham, Accuracy and Stability of Numerical
/// Algorithms, 5.1). That makes about 31ε for terms that add up to 2, and the terms left out make one more.
const SERIES_ERROR: f64 = 40.0 * f64::EPSILON;

/// eᵗ
const EXP: Series<16> = Series { coefficients: inverse_factorials(0, 1), reach: 0.5 };

/// cos x, for t = −x²
const COS: Series<10> = Series { coefficients: inverse_factorials(0, 2), reach: 0.7 };

/// sin x / x, for t = −x²
const SIN: Series<10> = Series { coefficients: inverse_factorials(1, 2), reach: 0.7 };

/// atan x / x for t = −x², and atanh x / x for t = x²
const ATAN: Series<13> = Series { coefficients: inverse_odd_numbers(), reach: 0.05 };

/// So many halvings bring any angle of an arctangent below π/16, where the square of the tangent is below 0.04.
const HALVINGS: i64 = 3;

/// 1/first!, 1/(first + step)!, and so on. A double holds each factorial up to 22! exactly.
const fn inverse_factorials<const TERMS: usize>(first: usize, step: usize) -> [f64; TERMS] {
    let mut coefficients = [0.0; TERMS];
    let mut factorial = 1.0;
    let mut n = 0;
    let mut term = 0;
    while term < TERMS {
        if n == first + term * step {
            coefficients[term] = 1.0 / factorial;
            term += 1;
        }
        n += 1;
        factorial *= n as f64;
    }
    coefficients
}

/// 1, 1/3, 1/5, and so on.
const fn inverse_odd_numbers<const TERMS: usize>() -> [f64; TERMS] {
    let mut coefficients = [0.0; TERMS];
    let mut term = 0;
    while term < TERMS {
        coefficients[term] = 1.0 / (2 * term + 1) as f64;
        term += 1;
    }
    coefficients
}

impl<const TERMS: usize> Series<TERMS> {
    fn at(&self, t: Estimate) -> Estimate {
        if t.middle.abs() + t.radius < self.reach {
            let sum = self.coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * t.middle + coefficient);
            Estimate::rounded(sum, SERIES_ERROR + 2.0 * t.radius)
        } else {
            Estimate::UNKNOWN
        }
    }
}

impl Estimate {
    pub const PI: Estimate = Estimate::rounded(PI, 0.0);

    pub fn apply(self, function: Function) -> Estimate {
        match function {
            Function::Sealed => self,
            Function::Inverse => Estimate::ONE.over(self),
            Function::Abs => self.abs(),
            Function::Sqrt => self.sqrt(),
            Function::Root(degree) => self.log().over(Estimate::rounded(degree.into(), 0.0)).exp(),
            Function::Exp => self.exp(),
            Function::Log => self.log(),
            Function::Sin => self.with_slope_of_one(|x| x.sine(0)),
            Function::Cos => self.with_slope_of_one(|x| x.sine(1)),
            Function::Atan => self.with_slope_of_one(Estimate::atan),
        }
    }

    /// Applies a function that is nowhere steeper than 1, so that only the middle goes through its series.
    fn with_slope_of_one(self, function: impl Fn(Estimate) -> Estimate) -> Estimate {
        let at_middle = function(Estimate::rounded(self.middle, 0.0));
        Estimate::rounded(at_middle.middle, at_middle.radius + self.radius)
    }

    /// The `n` for which `self − n·period` is about least, and that remainder. The period has been rounded once.
    fn reduced(self, period: f64) -> (i64, Estimate) {
        let n = (self.middle / period).round() as i64;
        (n, self.minus(Estimate::rounded(n as f64 * period, 0.0)))
    }

    fn sqrt(self) -> Estimate {
        if self.is_positive() != Some(true) {
            return Estimate::UNKNOWN;
        }
        // IEEE 754 rounds a square root correctly, and |√x − √m| = |x − m| / (√x + √m).
        let root = self.middle.sqrt();
        Estimate::rounded(root, self.radius / root)
    }

    fn exp(self) -> Estimate {
        let (doublings, rest) = self.reduced(LN_2);
        EXP.at(rest).times(Estimate::power_of_two(doublings))
    }

    fn log(self) -> Estimate {
        if self.is_positive() != Some(true) {
            return Estimate::UNKNOWN;
        }
        // Any integer would be sound here. This one brings the rest near 1, where log y = 2 atanh((y − 1) / (y + 1)).
        let doublings = i64::from(((self.middle * std::f64::consts::SQRT_2).to_bits() >> 52) as i32 - 1023);
        let rest = self.over(Estimate::power_of_two(doublings));
        let x = rest.minus(Estimate::ONE).over(rest.plus(Estimate::ONE));
        let half = ATAN.at(x.times(x)).times(x);
        half.plus(half).plus(Estimate::rounded(doublings as f64 * LN_2, 0.0))
    }

    /// sin(`self` + `quarter_turns`·π/2)
    fn sine(self, quarter_turns: i64) -> Estimate {
        let (turned, x) = self.reduced(FRAC_PI_2);
        let quadrant = turned.rem_euclid(4) + quarter_turns;
        let t = x.times(x).negated();
        let value = if quadrant % 2 == 0 { SIN.at(t).times(x) } else { COS.at(t) };
        if quadrant % 4 < 2 { value } else { value.negated() }
    }

    fn atan(self) -> Estimate {
        let mut x = self;
        for _ in 0..HALVINGS {
            x = x.over(x.times(x).plus(Estimate::ONE).sqrt().plus(Estimate::ONE));
        }
        ATAN.at(x.times(x).negated()).times(x).times(Estimate::power_of_two(HALVINGS))
    }
}
