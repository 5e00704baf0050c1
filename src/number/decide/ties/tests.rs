//! Identities that are true by construction, each beside the same with a little added.

use super::Proof;
use crate::number::{Effort, Rational, Real, Signs};

const CASES: u32 = 60;

fn effort() -> Effort {
    Effort::new(1 << 14)
}

fn fraction(num: i64, den: i64) -> Real {
    Rational::new(num, den).into()
}

fn any_fraction(rng: &mut fastrand::Rng) -> Real {
    fraction(rng.i64(1..40), rng.i64(1..40))
}

fn angle(num: i64, den: i64) -> Real {
    Real::pi().mul(&fraction(num, den))
}

/// The last near miss is too small for any enclosure to see, so only a false proof could call it 0.
#[track_caller]
fn assert_tie(zero: &Real) {
    assert_eq!(zero.signs(&effort()), Signs::ZERO);
    let little = Real::from(10).pow(&(-1000).into());
    assert_eq!(zero.add(&little).signs(&effort()), Signs::POSITIVE);
    assert_eq!(zero.sub(&little).signs(&effort()), Signs::NEGATIVE);
    assert_ne!(zero.add(&little.pow(&10.into())).signs(&effort()), Signs::ZERO);
}

#[test]
fn sums_of_angles_at_rational_multiples_of_pi() {
    let mut rng = fastrand::Rng::with_seed(1);
    let effort = effort();
    for _ in 0..CASES {
        let [a, b] = [(); 2].map(|()| angle(rng.i64(-90..90), rng.i64(1..40)));
        let expanded = a.sin(&effort).mul(&b.cos(&effort)).add(&a.cos(&effort).mul(&b.sin(&effort)));
        assert_tie(&expanded.sub(&a.add(&b).sin(&effort)));
    }
}

#[test]
fn the_roots_of_unity_add_up_to_zero_and_no_fewer_do() {
    for n in 2..40 {
        let sum = |count| (0..count).fold(Real::ZERO, |sum, k| sum.add(&angle(2 * k, n).cos(&effort())));
        assert_tie(&sum(n));
        assert_eq!(sum(n - 1).proof_of_zero(1 << 16, &effort()) == Proof::Found, n == 4);
    }
}

#[test]
fn cosines_equal_their_radicals() {
    let root = |n| Real::from(n).sqrt();
    assert_tie(&angle(1, 5).cos(&effort()).sub(&root(5).add(&Real::ONE).mul(&fraction(1, 4))));
    assert_tie(&angle(1, 8).sin(&effort()).sub(&Real::from(2).sub(&root(2)).sqrt().mul(&fraction(1, 2))));
    let sines = (1..=3).fold(Real::ONE, |product, k| product.mul(&angle(k, 7).sin(&effort())));
    assert_tie(&sines.sub(&root(7).mul(&fraction(1, 8))).mul(&Real::ONE.exp(&effort())));
}

#[test]
fn logarithms_of_products() {
    let mut rng = fastrand::Rng::with_seed(2);
    let effort = effort();
    for case in 0..CASES {
        let mut number = || match case % 3 {
            0 => any_fraction(&mut rng),
            1 => any_fraction(&mut rng).add(&any_fraction(&mut rng).sqrt()),
            _ => Real::from(2).add(&angle(rng.i64(1..14), 7).cos(&effort)),
        };
        let [a, b] = [number(), number()];
        let n = rng.i64(-4..5);
        let expanded = a.log(&effort).add(&b.log(&effort).mul(&n.into()));
        assert_tie(&a.mul(&b.pow(&n.into())).log(&effort).sub(&expanded).mul(&any_fraction(&mut rng)));
    }
}

#[test]
fn sums_of_arctangents() {
    let mut rng = fastrand::Rng::with_seed(3);
    let effort = effort();
    let mut past_a_right_angle = 0;
    for _ in 0..CASES {
        let [a, b] = [any_fraction(&mut rng), any_fraction(&mut rng)];
        let below = Real::ONE.sub(&a.mul(&b));
        if below == Real::ZERO {
            continue;
        }
        let mut zero = a.atan(&effort).add(&b.atan(&effort)).sub(&a.add(&b).mul(&below.inverse()).atan(&effort));
        if below.signs(&effort) == Signs::NEGATIVE {
            past_a_right_angle += 1;
            assert_eq!(zero.proof_of_zero(1 << 16, &effort), Proof::NotFound);
            zero = zero.sub(&Real::pi());
        }
        assert_tie(&zero.mul(&any_fraction(&mut rng)));
    }
    assert!(past_a_right_angle > CASES / 4);
    assert_tie(&Real::from(3).sqrt().atan(&effort).sub(&angle(1, 3)));
}

#[test]
fn an_argument_that_is_slightly_off_proves_nothing() {
    let effort = effort();
    let off = |x: Real| x.add(&Real::power_of_two(-3000));
    let machin = fraction(1, 5).atan(&effort).mul(&4.into()).sub(&off(fraction(1, 239)).atan(&effort));
    let logarithms = off(4.into()).log(&effort).sub(&Real::from(2).log(&effort).mul(&2.into()));
    for near_miss in [machin.sub(&angle(1, 4)), logarithms] {
        assert_eq!(near_miss.proof_of_zero(1 << 16, &effort), Proof::NotFound);
    }
}
