//! `run` follows a path on balls, and a search follows all of them on exact reals. The two must agree.

mod common;

use common::number;
use ercheck::{Inputs, Module, Options, Outcome, Report, Verdict};

const PROGRAMS: usize = 400;

/// A term over `x`, `y` and the counter `i`. Some have no value at some points.
fn term(random: &mut fastrand::Rng, depth: u32) -> String {
    if depth == 0 {
        return random.choice(["x", "y", "x", "y", "real(i)", "(2/3)", "(-7/5)", "1e-12", "pi()"]).unwrap().to_owned();
    }
    let [a, b] = [(); 2].map(|()| term(random, depth - 1));
    match random.u32(..14) {
        0..=5 => format!("({a} {} {b})", random.choice(["+", "-", "*"]).unwrap()),
        6 => format!("({a} / (3 + ({b})^2))"),
        7 => format!("{}({a})", random.choice(["sin", "cos", "atan", "abs"]).unwrap()),
        8 => format!("{}(1/2 + abs({a}))", random.choice(["sqrt", "log"]).unwrap()),
        9 => format!("exp(sin({a}))"),
        10 => format!("{}({a}, {b})", random.choice(["min", "max"]).unwrap()),
        11 => format!("({a} < 1/7 ? {b} : -{a})"),
        12 => format!("Half({a})"),
        _ => format!("(1 / {a})"),
    }
}

fn program(random: &mut fastrand::Rng) -> String {
    let [first, second, test] = [2, 2, 1].map(|depth| term(random, depth));
    format!(
        "program Half input a : R return a / 2 + 2^p / 3 as p -> -inf
         input x : R
           let y : R = 1/3
           for i : Z = 1 to {} do
             x := {first}
             if choose({test} < 1/2, 1/4 < {test}) = 0 then y := atan({second}) end
             x := x / (1 + abs(x))
           end
         return x + y",
        random.u32(1..4)
    )
}

fn ends(outcome: &Outcome) -> [rug::Rational; 2] {
    match outcome {
        Outcome::Exact(value) => [number(value), number(value)],
        Outcome::Enclosure { lo, hi } => [number(lo), number(hi)],
        Outcome::Array(_) => unreachable!("the programs return a real"),
    }
}

fn run(text: &str, adjust: impl FnOnce(&mut Options)) -> Report {
    let mut options = Options::default();
    adjust(&mut options);
    Module::parse(text).unwrap().run(&Inputs::new(), &options).unwrap()
}

#[test]
fn the_result_of_a_run_is_one_of_the_exact_outcomes() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut compared = 0;
    for seed in 0..PROGRAMS {
        let text = program(&mut random);
        let inputs = Inputs::new().with("x", format!("{}/7", random.i32(-20..20)));
        let mut options = Options::default();
        options.seed = seed as u64;
        options.digits = [5, 20, 60][seed % 3];
        options.max_bits = 4096;
        let one = Module::parse(&text).unwrap().run(&inputs, &options).unwrap();
        // The oracle has the limit written out, so that no ball has a part in it.
        let exact = Module::parse(&text.replace(" + 2^p / 3 as p -> -inf", "")).unwrap();
        let all = exact.explore(&inputs, &options).unwrap();
        assert!(one.verdict != Verdict::Violated || all.verdict != Verdict::Holds, "{text}\n{one}\n{all}");
        if one.verdict == Verdict::Holds && all.set.complete {
            let [lo, hi] = ends(&one.set.outcomes[0]);
            assert!(all.set.outcomes.iter().map(ends).any(|[from, to]| from <= hi && lo <= to), "{text}\n{one}\n{all}");
            compared += 1;
        }
    }
    assert!(compared > PROGRAMS * 3 / 4, "only {compared} runs were compared");
}

#[test]
fn the_path_of_a_seed_does_not_depend_on_the_digits_or_on_rounding_fractions() {
    let text = "input
                  let x : R = 1/3; let code : Z = 0
                  for i : Z = 1 to 300 do
                    x := 15/4 * x * (1 - x)
                    code := (3 * code + choose(x < 3/4, 1/2 < x)) mod 1000003
                  end
                return [real(code), x]";
    let code = |seed, digits| {
        let report = run(text, |options| {
            options.seed = seed;
            options.digits = digits;
        });
        let Outcome::Array(entries) = &report.set.outcomes[0] else { panic!("{report}") };
        entries[0].to_string()
    };
    assert_eq!(code(1, 3), code(1, 500));
    assert_ne!(code(1, 3), code(2, 3));
}

#[test]
fn a_slow_limit_is_asked_for_little_more_than_the_digits_need() {
    let text = "input
                  let n : Z = 1
                  while choose(2^p < 1 / real(n), 1 / real(n) < 2^(p + 1)) = 0 do n := 2 * n end
                  let sum : R = 0
                  for i : Z = 1 to 2 * n do sum := sum + sin(real(i) / real(2 * n)) end
                return sum / real(2 * n) as p -> -inf";
    let report = run(text, |options| options.digits = 3);
    let [lo, hi] = ends(&report.set.outcomes[0]);
    assert!(lo < number("0.459698") && number("0.459697") < hi, "{report}");
    assert!(report.assumptions[0].ends_with("down to p = -12"), "{report}");
}
