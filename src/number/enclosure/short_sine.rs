//! Sine and cosine in two words of fixed point. At that precision MPFR spends most of its time on setting up.

use rug::Float;
use rug::float::Constant;
use std::sync::LazyLock;

/// The results are within 2 to this power. The angle and its reduction err by at most 7 · 2^-124, each of the series'
/// steps by 4 · 2^-128, damped by those after it, and the series is cut below 2^-130.
pub const ERROR_EXPONENT: i64 = -120;

/// An angle has this many bits after the point, and so is less than 8 in size with a bit to spare.
const ANGLE_BITS: i32 = 124;

/// A smaller angle would have too few significant bits.
const LEAST_EXPONENT: i32 = -8;

/// The series end with the terms of degree 32 and 33.
const DEGREES: usize = 34;

/// 2^128 / n!, rounded down, from n = 2 on. A floor of a floor's quotient is the floor of the whole.
const INVERSE_FACTORIALS: [u128; DEGREES] = {
    let mut table = [0; DEGREES];
    table[2] = 1 << 127;
    let mut n = 3;
    while n < DEGREES {
        table[n] = table[n - 1] / n as u128;
        n += 1;
    }
    table
};

static QUARTER_TURN: LazyLock<u128> =
    LazyLock::new(|| fixed_point(&(Float::with_val(192, Constant::Pi) >> 1u32)).expect("π/2 is in range"));

/// The size of `x` in fixed point, rounded down, if it is in range.
fn fixed_point(x: &Float) -> Option<u128> {
    let exponent = x.get_exp().filter(|exponent| (LEAST_EXPONENT..=3).contains(exponent))?;
    let significand = x.get_significand()?;
    let limb_bits = 8 * size_of_val(significand.as_limbs().first()?) as u32;
    let limbs = significand.as_limbs().iter().rev().zip(1..=128 / limb_bits);
    let top = limbs.fold(0, |top, (limb, position)| top | u128::from(*limb) << (128 - position * limb_bits));
    Some(top >> (128 - ANGLE_BITS - exponent))
}

/// The product of two fractions of 2^128, less than 3 units too low.
#[inline]
fn product(a: u128, b: u128) -> u128 {
    let low = |x: u128| u128::from(x as u64);
    (a >> 64) * (b >> 64) + (((a >> 64) * low(b)) >> 64) + ((low(a) * (b >> 64)) >> 64)
}

/// z/first! − z²/(first + 2)! + …, for z < 5/8.
fn series(z: u128, first: usize) -> u128 {
    let tail = (first..DEGREES).step_by(2).rev().fold(0, |tail, n| INVERSE_FACTORIALS[n] - product(z, tail));
    product(z, tail)
}

/// sin(|x| + `quarter_turns` · π/2) in units of 2^-126, if `x` is neither large nor tiny.
pub fn shifted_sine(x: &Float, quarter_turns: u32) -> Option<i128> {
    let angle = fixed_point(x)?;
    let quarter = *QUARTER_TURN;
    let turns = (0..).find(|turns| angle < turns * quarter + quarter / 2)?;
    let rest = angle.abs_diff(turns * quarter) << (128 - ANGLE_BITS);
    let square = product(rest, rest);
    let quadrant = (turns as u32 + quarter_turns) % 4;
    let value = if quadrant % 2 == 1 {
        ((u128::MAX - series(square, 2)) >> 2) as i128
    } else {
        let size = ((rest - product(rest, series(square, 3))) >> 2) as i128;
        if angle < turns * quarter { -size } else { size }
    };
    Some(if quadrant >= 2 { -value } else { value })
}
