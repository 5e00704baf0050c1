//! Properties of the numbers, against GMP's rationals and MPFR at a far higher precision.

use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rug::Float;

const ORACLE_BITS: u32 = 4000;

fn effort() -> Effort {
    Effort::new(4096)
}

fn fraction(num: i64, den: i64) -> Real {
    Rational::new(num, den).into()
}

fn edgy_integer() -> impl Strategy<Value = i64> {
    prop_oneof![-20i64..20, any::<i64>(), any::<i32>().prop_map(i64::from), Just(i64::MIN), Just(i64::MAX)]
}

fn rational() -> impl Strategy<Value = rug::Rational> {
    (edgy_integer(), edgy_integer()).prop_map(|(num, den)| rug::Rational::from((num, if den == 0 { 1 } else { den })))
}

/// A real beside its value in floating point. Operations are kept away from poles and overflow.
fn expression() -> impl Strategy<Value = (Real, Float)> {
    let leaf = prop_oneof![
        5 => (-30i64..30, 1i64..9).prop_map(|(n, d)| (fraction(n, d), Float::with_val(ORACLE_BITS, n) / d)),
        1 => Just((Real::pi(), Float::with_val(ORACLE_BITS, rug::float::Constant::Pi))),
    ];
    leaf.prop_recursive(5, 32, 2, |inner| {
        (0..15u8, inner.clone(), inner, -3i32..5).prop_map(|(operation, (x, a), (y, b), n)| {
            let (effort, moderate) = (effort(), a.clone().abs() > 1e-3 && a.clone().abs() < 40);
            match operation {
                0 => (x.add(&y), a + b),
                1 => (x.sub(&y), a - b),
                2 => (x.mul(&y), a * b),
                3 => (x.mul(&x.scaled(&i64::from(n).into()).add(&Real::ONE)), (a.clone() * n + 1) * a),
                4 if moderate => (x.inverse(), a.recip()),
                5 if moderate => (x.pow(&i64::from(n).into()), rug::ops::Pow::pow(a, n)),
                6 => (x.abs(&effort).sqrt(), a.abs().sqrt()),
                7 if moderate => (x.exp(&effort), a.exp()),
                8 if moderate => (x.abs(&effort).log(&effort), a.abs().ln()),
                9 => (x.sin(&effort), a.sin()),
                10 => (x.cos(&effort), a.cos()),
                11 => (x.atan(&effort), a.atan()),
                12 => (x.max(&y, &effort), a.max(&b)),
                13 => (x.min(&y, &effort), a.min(&b)),
                _ => (x.neg(), -a),
            }
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, failure_persistence: None, ..Default::default() })]

    #[test]
    fn small_fractions_agree_with_gmp(a in rational(), b in rational()) {
        let (x, y) = (Rational::from(a.clone()), Rational::from(b.clone()));
        prop_assert_eq!(x.add(&y), (a.clone() + &b).into());
        prop_assert_eq!(x.sub(&y), (a.clone() - &b).into());
        prop_assert_eq!(x.mul(&y), (a.clone() * &b).into());
        prop_assert_eq!(x.div(&y), (b != 0).then(|| (a.clone() / &b).into()));
        prop_assert_eq!(x.cmp(&y), a.cmp(&b));
        prop_assert_eq!(x.mul(&y).to_string(), (a * b).to_string());
    }

    #[test]
    fn the_simplest_fraction_lies_between(a in -50i64..50, b in 1i64..50, c in 1i64..50, d in 1i64..500) {
        let lo = Rational::new(a, b);
        let hi = lo.add(&Rational::new(c, d));
        let candidates = (1..).flat_map(|den| (0..=100 * den).flat_map(move |n| [(n, den), (-n, den)]));
        let first = candidates.map(|(n, den)| Rational::new(n, den)).find(|x| lo < *x && *x < hi);
        prop_assert_eq!(Some(Rational::simplest_between(&lo, &hi)), first);
    }

    #[test]
    fn an_enclosure_contains_the_true_value((x, value) in expression(), bits in 4u32..900) {
        let slack = Float::with_val(8, 1) >> 1500;
        let enclosure = x.enclose(bits, &effort()).enclosure;
        prop_assert!(enclosure.lo <= value.clone() + &slack && value.clone() - &slack <= enclosure.hi);
        let signs = x.signs(&effort());
        let expected = if value.clone().abs() < slack { Signs::ZERO } else { value.cmp0().unwrap().into() };
        prop_assert!(signs.meets(expected), "{signs:?} for {value}");
    }

    #[test]
    fn decimals_are_tight_and_rounded_outward((x, value) in expression(), digits in 0u32..40) {
        let Decimals { lo, hi, is_tight } = x.decimals(digits, &effort());
        let [lo, hi] = [lo, hi].map(|end| Float::with_val(ORACLE_BITS, Float::parse(end).unwrap()));
        let slack = Float::with_val(8, 1) >> 400;
        prop_assert!(is_tight && hi.clone() - &lo <= 1.000001 * 10f64.powi(-(digits as i32)));
        prop_assert!(lo <= value.clone() + &slack && value - slack <= hi);
    }
}

#[test]
fn kleene_connectives_on_sets_act_member_by_member() {
    let image = |a: Kleeneans, b: Kleeneans, f: fn(Kleenean, Kleenean) -> Kleenean| {
        let pairs = a.members().flat_map(|x| b.members().map(move |y| f(x, y)));
        Kleeneans::from_bits(pairs.fold(0, |bits, value| bits | Kleeneans::from(value).bits()))
    };
    for (a, b) in (1..8).flat_map(|a| (1..8).map(move |b| (Kleeneans::from_bits(a), Kleeneans::from_bits(b)))) {
        assert_eq!(a.and(b), image(a, b, Kleenean::min));
        assert_eq!(a.or(b), image(a, b, Kleenean::max));
    }
}

#[test]
fn an_algebraic_zero_in_disguise_is_zero_and_a_near_miss_is_not() {
    let root = |n| Real::from(n).sqrt();
    let nested = Real::from(5).add(&root(24)).sqrt();
    assert_eq!(root(2).add(&root(3)).compare(&nested, &effort()), Signs::ZERO);
    assert_eq!(root(2).add(&root(3)).compare(&nested.add(&Real::power_of_two(-3000)), &effort()), Signs::NEGATIVE);
    let one = root(3).add(&root(2)).mul(&root(3).sub(&root(2)));
    assert_eq!(one.scaled(&Rational::new(22, 7)).to_rational(&effort()), Some(Rational::new(22, 7)));
    assert_eq!(nested.to_rational(&effort()), None);
}

#[test]
fn a_transcendental_zero_in_disguise_stays_undecided() {
    let square = |x: Real| x.mul(&x);
    let zero = square(Real::ONE.sin(&effort())).add(&square(Real::ONE.cos(&effort()))).sub(&Real::ONE);
    assert_eq!(zero.signs(&effort()), Signs::ANY);
    // Its enclosures dip below 0, which must not spoil those of the root.
    assert!(zero.abs(&effort()).sqrt().decimals(20, &effort()).is_tight);
}

#[test]
fn values_beyond_the_exponent_range_keep_their_sign() {
    let huge = Real::from(10).pow(&30.into());
    let tiny = huge.neg().exp(&effort());
    assert_eq!(tiny.signs(&effort()), Signs::POSITIVE);
    assert_eq!(tiny.compare(&fraction(1, 1000), &effort()), Signs::NEGATIVE);
    assert_eq!(tiny.decimals(3, &effort()), Decimals { lo: "0.000".into(), hi: "0.001".into(), is_tight: true });
    assert_eq!(Real::power_of_two(1_000_000_000_000_000_000).compare(&huge, &effort()), Signs::POSITIVE);
}

#[test]
fn an_overgrown_fraction_that_shrinks_again_is_exact() {
    let large = fraction(3, 2).pow(&50_000.into());
    assert!(large.as_rational().is_none());
    let product = large.mul(&fraction(2, 3).pow(&49_999.into()));
    assert_eq!(product.to_rational(&effort()), Some(Rational::new(3, 2)));
}

#[test]
fn a_long_chain_is_enclosed_and_dropped_without_recursion() {
    let fixed_point = (0..100_000).fold(Real::ONE, |x, _| x.cos(&effort()));
    assert_eq!(fixed_point.decimals(6, &effort()).lo, "0.739085");
}
