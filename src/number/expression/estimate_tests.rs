//! Estimates against GMP's fractions, MPFR at a far higher precision, and the enclosures of exact reals.

use super::{Estimate, Real};
use crate::number::enclosure::Function;
use crate::number::{Effort, Rational};
use fastrand::Rng;
use rug::Float;
use rug::ops::Pow;

const ORACLE_BITS: u32 = 1500;

/// Whether it claims anything. If it does, the claim is tested.
fn counts(estimate: Estimate, exact: &Float) -> bool {
    if !estimate.radius.is_finite() {
        assert_eq!(estimate.sign(), None);
        return false;
    }
    let error = Float::with_val(ORACLE_BITS, exact - estimate.middle).abs();
    assert!(error <= estimate.radius, "{estimate:?} misses {}", exact.to_f64());
    true
}

fn fraction(rng: &mut Rng) -> Rational {
    Rational::new(rng.i64(i64::MIN + 1..) >> rng.u32(0..63), (rng.i64(1..) >> rng.u32(0..63)).max(1))
}

fn arithmetic(rng: &mut Rng, depth: u32) -> (Estimate, rug::Rational) {
    if depth == 0 {
        let leaf = fraction(rng).pow(rng.u32(1..3));
        return (Estimate::of_rational(&leaf), leaf.to_big().into_owned());
    }
    let (a, x) = arithmetic(rng, depth - 1);
    let (b, y) = arithmetic(rng, depth - 1);
    let n = rng.i32(-6..7);
    match rng.u8(0..6) {
        0 => (a.plus(b), x + y),
        1 => (a.plus(b).minus(a), y),
        2 => (a.times(b), x * y),
        3 if y != 0 => (a.over(b), x / y),
        4 if x != 0 => (a.pow(n.into()), x.pow(n)),
        _ => (a.abs().times(Estimate::power_of_two((40 * n).into())), x.abs() << (40 * n)),
    }
}

#[test]
fn arithmetic_contains_the_exact_fraction() {
    let mut rng = Rng::with_seed(1);
    let cases = (0..8000).map(|case| arithmetic(&mut rng, case % 5));
    let counted = cases.filter(|(estimate, exact)| counts(*estimate, &Float::with_val(ORACLE_BITS, exact))).count();
    assert!(counted > 6000, "only {counted} cases counted");
}

#[test]
fn a_function_contains_its_value_at_the_middle_and_both_ends() {
    type Oracle = fn(Float) -> Float;
    let oracles: [(Function, Oracle); 7] = [
        (Function::Inverse, Float::recip),
        (Function::Sqrt, Float::sqrt),
        (Function::Exp, Float::exp),
        (Function::Log, Float::ln),
        (Function::Sin, Float::sin),
        (Function::Cos, Float::cos),
        (Function::Atan, Float::atan),
    ];
    let mut rng = Rng::with_seed(2);
    for (function, oracle) in oracles {
        let mut counted = 0;
        let mut tight = 0;
        for _ in 0..4000 {
            let middle = match rng.u8(0..5) {
                0 => (rng.f64() - 0.5) * 2f64.powi(rng.i32(-600..600)),
                1 => (rng.f64() - 0.5) * 2f64.powi(rng.i32(-10..70)),
                // The edges of the reductions, and the zeros.
                2 => f64::from(rng.i32(-40..40)) * std::f64::consts::FRAC_PI_4,
                3 => f64::from(rng.i32(-2100..2100)) * std::f64::consts::LN_2 / 2.0,
                _ => (rng.f64() - 0.3) * 8.0,
            };
            let radius = if rng.bool() { 0.0 } else { middle.abs() * 2f64.powi(rng.i32(-50..2)) };
            let estimate = Estimate::rounded(middle, radius).apply(function);
            let holds_at = |offset| counts(estimate, &oracle(Float::with_val(200, middle) + offset));
            if estimate.radius.is_finite() && [-radius, 0.0, radius].into_iter().all(holds_at) {
                counted += 1;
                tight += usize::from(estimate.radius < 1e-11 * estimate.middle.abs());
            }
        }
        assert!(counted > 1500 && tight > 600, "{function:?}: only {counted} cases counted, {tight} of them tight");
    }
}

fn expression(rng: &mut Rng, depth: u32, effort: &Effort) -> Real {
    if depth == 0 {
        return if rng.u8(0..6) == 0 { Real::pi() } else { Rational::new(rng.i64(-30..30), rng.i64(1..9)).into() };
    }
    let x = expression(rng, depth - 1, effort);
    let positive = || x.abs(effort).add(&Rational::new(1, 1000).into());
    match rng.u8(0..11) {
        0 => x.add(&expression(rng, depth - 1, effort)),
        1 => x.sub(&expression(rng, depth - 1, effort)),
        2 => x.mul(&expression(rng, depth - 1, effort)),
        3 => positive().inverse(),
        4 => positive().sqrt(),
        5 => positive().log(effort),
        6 => x.pow(&rng.i64(2..5).into()),
        7 => x.exp(effort),
        8 => x.sin(effort),
        9 => x.cos(effort),
        _ => x.atan(effort),
    }
}

/// So an estimate settles no sign that the least effort would have left open.
#[test]
fn the_estimate_of_a_real_contains_its_first_enclosure() {
    let mut rng = Rng::with_seed(3);
    let effort = Effort::new(256);
    let mut settled = 0;
    for case in 0..4000 {
        let x = expression(&mut rng, 1 + case % 5, &effort);
        let enclosure = x.enclose(64, &effort).enclosure;
        if counts(x.estimate(), &enclosure.lo) && counts(x.estimate(), &enclosure.hi) {
            settled += usize::from(x.estimate().sign().is_some());
        }
    }
    assert!(settled > 3400, "only {settled} signs were settled");
}

#[test]
fn what_may_be_undefined_stays_unknown() {
    let zero = Estimate::of_fraction(0, 1);
    let negative = Estimate::of_fraction(-1, 1);
    for undefined in [Estimate::ONE.over(zero), zero.pow(-1), zero.apply(Function::Log), negative.apply(Function::Sqrt)]
    {
        for later in [undefined.pow(0), undefined.times(zero), undefined.apply(Function::Cos), zero.over(undefined)] {
            assert_eq!(later.plus(Estimate::PI).sign(), None);
        }
    }
}
