//! What is said of a range, after a nonlinear loop or by merging states, is true at its points.

mod common;

use common::counts::Counts;
use ercheck::{Inputs, Module, Options, Outcome, Verdict};
use proptest::prelude::*;
use rug::{Float, Rational};

/// Terms in `x` and `y` that are defined everywhere.
fn term() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![Just("x".to_owned()), Just("y".to_owned()), (1..20).prop_map(|n| format!("({n} / 7)"))];
    leaf.prop_recursive(3, 8, 2, |inner| {
        (0..13, inner.clone(), inner).prop_map(|(kind, a, b)| match kind {
            0 => format!("({a} + {b})"),
            1 => format!("({a} - {b})"),
            2 | 3 => format!("({a} * {b})"),
            4 => format!("sin({a})"),
            5 => format!("cos({a})"),
            6 => format!("atan({a})"),
            7 => format!("exp(-{a}^2)"),
            8 => format!("sqrt(1 + {a}^2)"),
            9 => format!("log(1 + abs({a}))"),
            10 => format!("({a} / (1 + {b}^2))"),
            11 => format!("(sin({a})^3)"),
            _ => format!("max({a}, {b})"),
        })
    })
}

fn options() -> Options {
    let mut options = Options::default();
    options.max_boxes = 8;
    options.max_bits = 256;
    options.threads = Some(1);
    options
}

fn float(text: &str) -> Float {
    match text.parse::<Rational>() {
        Ok(fraction) => Float::with_val(200, fraction),
        Err(_) => Float::with_val(200, Float::parse(text).unwrap()),
    }
}

fn ends(outcome: &Outcome) -> [Float; 2] {
    match outcome {
        Outcome::Exact(value) => [float(value), float(value)],
        Outcome::Enclosure { lo, hi } => [float(lo), float(hi)],
        Outcome::Array(_) => unreachable!("the programs return a real"),
    }
}

#[test]
fn each_point_ends_within_the_enclosure_of_its_region() {
    let cases = (term(), term(), 1..60, 1..4u32, 1..1000, 1..1000);
    let counts = Counts::of(120, cases, |(f, g, rounds, digits, across, up), counts| {
        let text = format!(
            "input x, y : R
             for i : Z = 1 to {rounds} do
               let next = x + (y + sin({f})) / 8
               y := y + (atan({g}) - x) / 8; x := next
             end return x"
        );
        let module = Module::parse(&text).unwrap();
        let ranges = Inputs::new().with("x", format!("1/2..1/2+1e-{digits}")).with("y", format!("-1e-{digits}..0"));
        let report = module.explore(&ranges, &options()).unwrap();
        for region in report.regions.iter().filter(|region| !region.open && !region.row.set.unbounded).step_by(2) {
            let at = |name: &str, thousandths: i32| {
                let [lo, hi] = [&region.ranges[name].lo, &region.ranges[name].hi].map(|end| common::number(end));
                (hi - &lo) * Rational::from((thousandths, 1000)) + lo
            };
            let point = Inputs::new().with("x", at("x", across)).with("y", at("y", up));
            let [lo, hi] = ends(&module.run(&point, &options()).unwrap().set.outcomes[0]);
            let claimed: Vec<_> = region.row.set.outcomes.iter().chain(&region.row.set.possible).map(ends).collect();
            prop_assert!(claimed.iter().any(|[from, to]| *from <= hi && lo <= *to), "{text}\n{report}");
            counts.add_if(rounds > 20 && claimed.iter().all(|[from, to]| to.clone() - from < 0.1), "long and narrow");
        }
        Ok(())
    });
    counts.assert_at_least(35, "long and narrow");
}

#[test]
fn a_bound_that_merging_shows_is_kept_by_every_exact_path() {
    let cases = (term(), 1..9, 0..20, 8..40);
    let counts = Counts::of(80, cases, |(f, kept, threshold, bound), counts| {
        let text = format!(
            "input let x, y : R = 1/3
             for i : Z = 1 to 7 do
               let on = choose({threshold} / 10 - 1/4 < x, x < {threshold} / 10 + 1/4)
               y := (y + real(choose(true, true, true))) / 4
               x := {kept} / 10 * x + real(on) / 2 + y / 3 + sin({f}) / 16
               assert x < {bound} / 16
             end return x"
        );
        let module = Module::parse(&text).unwrap();
        let mut scant = options();
        scant.max_states = 100;
        let merged = module.check(&Inputs::new(), &scant).unwrap();
        let exact = module.check(&Inputs::new(), &options()).unwrap();
        prop_assert!(merged.verdict == exact.verdict || merged.verdict == Verdict::Unknown, "{text}");
        if merged.notes.iter().any(|note| note.contains("merged")) {
            let claimed: Vec<_> = merged.set.possible.iter().map(ends).collect();
            for [lo, hi] in exact.set.outcomes.iter().map(ends) {
                prop_assert!(claimed.iter().any(|[from, to]| *from <= hi && lo <= *to), "{text}");
            }
            prop_assert!(!merged.set.complete);
            counts.add("merged");
        }
        counts.add_if(exact.verdict == Verdict::Violated, "violated");
        Ok(())
    });
    counts.assert_at_least(30, "merged");
    counts.assert_at_least(15, "violated");
}
