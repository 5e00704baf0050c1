//! On sentences with powers of 2, `prove` agrees with trying every small exponent.

use ercheck::{Inputs, Module, Options, Verdict};
use fastrand::Rng;

const SENTENCES: usize = 60;
const RADIUS: i64 = 5;

fn exponent(random: &mut Rng) -> String {
    let unknown = ["m", "n", "k", "m + n", "2 * k", "n - k", "-m"][random.usize(..7)];
    format!("({unknown} + {})", random.i64(0..=2))
}

fn term(random: &mut Rng) -> String {
    match random.u8(..6) {
        0 => format!("{}.5", random.i64(0..12)),
        1 => format!("2^{} * 2^{}", exponent(random), exponent(random)),
        _ => format!("{} * 2^{}", random.i64(1..=5), exponent(random)),
    }
}

fn atom(random: &mut Rng) -> String {
    let relation = ["<", "<=", "=", "!=", "!="][random.usize(..5)];
    match random.u8(..6) {
        0 => format!("{} {relation} {}", exponent(random), exponent(random)),
        1 => format!("ilog2({} + {}) {relation} {}", term(random), term(random), exponent(random)),
        _ => format!("{} + {} {relation} {}", term(random), term(random), term(random)),
    }
}

#[test]
fn sentences_are_decided_as_brute_force_decides_them() {
    let mut random = Rng::with_seed(2024);
    let range = format!("-{RADIUS}..{RADIUS}");
    let points = Inputs::new().with("m", &range).with("n", &range).with("k", &range);
    let bounds = ["m", "n", "k"].map(|name| format!("-{RADIUS} <= {name} <= {RADIUS}")).join(" and ");
    let [mut proved, mut refuted, mut proved_everywhere] = [0; 3];
    for _ in 0..SENTENCES {
        let sentence = format!("{} or {} or {}", atom(&mut random), atom(&mut random), atom(&mut random));
        let module = |premise: &str| {
            Module::parse(&format!("input m, n, k : Z requires {premise} ensures {sentence} return 0")).unwrap()
        };
        let truth = module(&bounds).check(&points, &Options::default()).unwrap().verdict;
        assert_ne!(truth, Verdict::Unknown, "{sentence}");
        let [within, everywhere] =
            [&bounds, "true"].map(|premise| module(premise).prove(&Options::default()).unwrap().verdict);
        assert!(within == truth || within == Verdict::Unknown, "{sentence}: {within:?}");
        assert!(everywhere != Verdict::Holds || truth == Verdict::Holds, "{sentence}");
        proved += usize::from(within == Verdict::Holds);
        refuted += usize::from(within == Verdict::Violated);
        proved_everywhere += usize::from(everywhere == Verdict::Holds);
    }
    let counts = format!("{proved} proved, {refuted} refuted, and {proved_everywhere} proved for all exponents");
    assert!(proved >= 12 && refuted >= 12 && proved_everywhere >= 8, "{counts}");
    assert!(proved + refuted >= SENTENCES - 3, "{counts}");
}
