//! Balls against exact reals, and each rounding against MPFR at a far higher precision.

use super::{Ball, Function, Magnitude};
use crate::number::{Effort, Rational, Real, Signs};
use rug::Float;
use rug::ops::Pow;
use std::cmp::Ordering;

const TRUE_BITS: u32 = 4000;

/// A ball, and the value that it stands for: to [`TRUE_BITS`], and exactly.
#[derive(Clone)]
struct Tracked {
    ball: Ball,
    truth: Float,
    exact: Real,
}

fn contains(ball: &Ball, truth: &Float) -> bool {
    let distance = Float::with_val(TRUE_BITS, truth - &ball.middle).abs();
    // The truth has its own rounding, far below that of any ball here.
    distance <= Float::with_val(TRUE_BITS, ball.radius.to_float()) + (truth.clone().abs() >> (TRUE_BITS / 2))
}

fn fraction(random: &mut fastrand::Rng) -> (i64, i64) {
    let den = if random.bool() { 1 << random.u32(..62) } else { (random.i64(1..) >> random.u32(..63)).max(1) };
    (random.i64(-i64::MAX..) >> random.u32(..63), den)
}

/// A fraction in a ball whose middle may be off by nearly all of its radius.
fn leaf(random: &mut fastrand::Rng, bits: u32) -> Tracked {
    let (num, den) = if random.bool() { fraction(random) } else { (random.i64(-900..900), random.i64(1..300)) };
    let mut exact = Rational::new(num, den);
    let mut ball = Ball::default();
    ball.set_fraction((num, den), bits);
    if random.bool() {
        let exponent = -random.i32(4..100);
        exact = exact.add(&Rational::power_of_two(exponent).mul(&random.i64(-1..=1).into()));
        ball.widen(Magnitude::power_of_two(exponent.into()));
    }
    Tracked { ball, truth: Float::with_val(TRUE_BITS, &*exact.to_big()), exact: exact.into() }
}

fn applied(function: Function, x: &Tracked, result: &mut Ball, bits: u32) -> Option<(Float, Real)> {
    let effort = Effort::new(256);
    let is_positive = x.ball.signs() == Signs::POSITIVE;
    let truth = x.truth.clone();
    let pair = match function {
        Function::Sqrt if is_positive => (truth.sqrt(), x.exact.sqrt()),
        Function::Log if is_positive => (truth.ln(), x.exact.log(&effort)),
        Function::Exp if x.ball.size() < 6 => (truth.exp(), x.exact.exp(&effort)),
        Function::Sin => (truth.sin(), x.exact.sin(&effort)),
        Function::Cos => (truth.cos(), x.exact.cos(&effort)),
        Function::Atan => (truth.atan(), x.exact.atan(&effort)),
        Function::Abs => (truth.abs(), x.exact.abs(&effort)),
        _ => return None,
    };
    result.set_applied(function, &x.ball, bits);
    Some(pair)
}

/// One random operation, unless it is undefined on these operands.
fn operation(random: &mut fastrand::Rng, a: &Tracked, b: &Tracked, bits: u32) -> Option<Tracked> {
    use Function::*;
    let mut ball = Ball::default();
    let x = a.truth.clone();
    let (truth, exact) = match random.u32(..12) {
        0 | 1 => {
            ball.set_sum(&a.ball, &b.ball, bits);
            (x + &b.truth, a.exact.add(&b.exact))
        }
        2 | 3 => {
            ball.set_difference(&a.ball, &b.ball, bits);
            (x - &b.truth, a.exact.sub(&b.exact))
        }
        4 | 5 => {
            ball.set_product(&a.ball, &b.ball, bits);
            (x * &b.truth, a.exact.mul(&b.exact))
        }
        6 | 7 => {
            let (num, den) = if random.bool() { fraction(random) } else { (random.i64(-9..9), random.i64(1..9)) };
            ball.set_multiple(&a.ball, (num, den), bits);
            (x * num / den, a.exact.scaled(&Rational::new(num, den)))
        }
        8 if b.ball.signs().is(Signs::NOT_ZERO) == Some(true) => {
            ball.set_quotient(&a.ball, &b.ball, bits);
            (x / &b.truth, a.exact.mul(&b.exact.inverse()))
        }
        9 if random.bool() => {
            let exponent = random.i64(1..6);
            ball.set_power(&a.ball, &exponent.into(), bits, &mut Ball::default());
            (x.pow(exponent), a.exact.pow(&exponent.into()))
        }
        9 => {
            ball.set_extreme(&a.ball, &b.ball, Ordering::Greater);
            (x.max(&b.truth), a.exact.max(&b.exact, &Effort::new(256)))
        }
        _ => applied(random.choice([Sqrt, Log, Exp, Sin, Cos, Atan, Abs])?, a, &mut ball, bits)?,
    };
    Some(Tracked { ball, truth, exact }).filter(|result| result.truth.get_exp().is_none_or(|size| size.abs() < 400))
}

#[test]
fn a_ball_contains_the_true_value_and_has_the_sign_of_the_exact_real() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut narrow = 0;
    let mut cancelled = 0;
    for _ in 0..2000 {
        let bits = [63, 127, 127, 319][random.usize(..4)];
        let mut values = vec![leaf(&mut random, bits), leaf(&mut random, bits)];
        for _ in 0..12 {
            let [a, b] = [(); 2].map(|()| &values[random.usize(..values.len())]);
            let Some(result) = operation(&mut random, a, b, bits) else { continue };
            assert!(contains(&result.ball, &result.truth), "{:?} for {}", result.ball, result.truth);
            assert!(result.ball.signs().meets(result.exact.signs(&Effort::new(1024))), "{:?}", result.ball);
            narrow += u32::from(result.ball.signs().is_decided());
            cancelled += u32::from(a.ball.noise.opposes(b.ball.noise));
            values.push(result);
        }
    }
    assert!(narrow > 10_000 && cancelled > 300, "{narrow} narrow balls, {cancelled} pairs with opposite errors");
}

#[test]
fn the_logistic_map_loses_what_its_slope_says() {
    let mut x = Ball::default();
    x.set_fraction((1, 3), 1023);
    let mut truth = Float::with_val(TRUE_BITS, 1) / 3u32;
    let [mut one, mut scaled, mut rest] = [(); 3].map(|()| Ball::default());
    one.set_fraction((1, 1), 1023);
    for _ in 0..1000 {
        scaled.set_multiple(&x, (15, 4), 1023);
        rest.set_difference(&one, &x, 1023);
        x.set_product(&scaled, &rest, 1023);
        truth = (1u32 - truth.clone()) * truth * 15u32 / 4u32;
        assert!(contains(&x, &truth));
    }
    // It is about half a bit a step, where radii alone would lose nearly two.
    assert!(x.radius.exponent() < -400, "{x:?}");
}

#[test]
fn a_short_sine_is_within_its_bound() {
    let mut random = fastrand::Rng::with_seed(2);
    let half_pi = Float::with_val(TRUE_BITS, rug::float::Constant::Pi) / 2u32;
    for case in 0..6000 {
        // Half of the angles lie near a multiple of π/4, where the reduction changes.
        let near =
            if case % 2 == 0 { Float::with_val(127, &half_pi * random.i32(-10..=10)) / 2 } else { Float::new(127) };
        let offset = Float::with_val(127, random.i128(..)) >> random.i32(124..if case % 2 == 0 { 260 } else { 137 });
        let mut x = Ball::default();
        x.set(&near + &offset, 127, Magnitude::ZERO);
        let angle = Float::with_val(400, &x.middle);
        for (function, truth) in [(Function::Sin, angle.clone().sin()), (Function::Cos, angle.cos())] {
            let mut result = Ball::default();
            result.set_applied(function, &x, 127);
            assert!(contains(&result, &truth) && result.radius.exponent() < -117, "{function:?} of {x:?}");
        }
    }
}

#[test]
fn a_magnitude_is_rounded_the_way_that_its_name_says() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..20_000 {
        let [a, b] = [(); 2].map(|()| {
            let integer = if random.bool() { u64::MAX } else { random.u64(..) } >> random.u32(..64);
            Magnitude::of_integer(integer).mul(Magnitude::power_of_two(random.i64(-70..70)))
        });
        let [x, y] = [a, b].map(|magnitude| Float::with_val(TRUE_BITS, magnitude.to_float()));
        assert!(a.add(b).to_float() >= x.clone() + &y && a.mul(b).to_float() >= x.clone() * &y, "{a:?} {b:?}");
        assert!(b.is_zero() || a.div(b).to_float() >= x.clone() / &y, "{a:?} {b:?}");
        assert!(a.sub_below(b).to_float() <= (x.clone() - &y).max(&Float::new(2)), "{a:?} {b:?}");
        assert!(a.sqrt_below().to_float() <= x.clone().sqrt() && Some(a.cmp(&b)) == x.partial_cmp(&y), "{a:?} {b:?}");
    }
}

#[test]
fn an_underflow_and_an_overflow_stay_enclosed() {
    assert_eq!(i64::from(rug::float::exp_min()), super::ball::LEAST_EXPONENT);
    let [mut x, mut square] = [(); 2].map(|()| Ball::default());
    x.set_power_of_two(-1_000_000_000);
    square.set_product(&x, &x, 127);
    assert_eq!(square.signs(), Signs::ANY);
    x.set_power_of_two(1_000_000_000);
    square.set_product(&x, &x, 127);
    assert!(square.radius.is_infinite());
}
