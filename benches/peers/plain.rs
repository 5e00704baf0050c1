//! Plain loops that follow one path and keep no states: what the deep workloads are held against.

use rug::Float;
use std::hint::black_box;

#[derive(Clone, Copy)]
struct Fraction(i64, i64);

impl Fraction {
    fn less(self, other: Fraction) -> bool {
        self.0 * other.1 < other.0 * self.1
    }

    fn minus(self, other: Fraction) -> Fraction {
        let (num, den) = (self.0 * other.1 - other.0 * self.1, self.1 * other.1);
        let (mut a, mut b) = (num.abs(), den);
        while b != 0 {
            (a, b) = (b, a % b);
        }
        Fraction(num / a, den / a)
    }
}

/// The first loop of Round, over fractions in lowest terms. It goes on for as long as it may.
pub fn round(num: i64, den: i64) -> i64 {
    let (mut x, mut k) = (black_box(Fraction(num, den)), 0);
    while Fraction(1, 2).less(x) {
        (x, k) = (x.minus(Fraction(1, 1)), k + 1);
    }
    k
}

/// The precision that `n` rounds of the logistic map need for 20 decimals, from its Lyapunov exponent.
pub fn logistic_bits(n: u32) -> u32 {
    const SAMPLE: u32 = 1_000_000;
    let orbit = std::iter::successors(Some(0.3f64), |x| Some(3.75 * x * (1.0 - x))).take(SAMPLE as usize);
    let lost = orbit.map(|x| (3.75 * (1.0 - 2.0 * x)).abs().log2()).sum::<f64>() / f64::from(SAMPLE);
    (1.01 * lost * f64::from(n)) as u32 + 200
}

pub fn logistic(n: u32, bits: u32) -> Float {
    let (mut x, mut rest) = (Float::with_val(bits, 0.5), Float::new(bits));
    for _ in 0..n {
        rug::Assign::assign(&mut rest, 1 - &x);
        x *= &rest;
        x *= 15;
        x >>= 2;
    }
    x
}
