//! What is said of a region is true at each of its points.

mod common;

use common::counts::Counts;
use common::generator::{Features, with_and_without_extensions};
use common::number;
use ercheck::{Bottom, Inputs, Module, Options, Outcome, Region, Verdict};
use proptest::prelude::*;
use rug::Rational;

const CASES: u32 = 500;

fn options() -> Options {
    let mut options = Options::default();
    (options.max_states, options.max_boxes, options.max_bits, options.threads) = (100, 120, 256, Some(1));
    options
}

/// Whether two outcomes can be the same value.
fn overlap(a: &Outcome, b: &Outcome) -> bool {
    let is_at_most = |lo: &str, hi: &str| {
        lo.contains("inf") || hi.contains("inf") || lo.contains('e') || hi.contains('e') || number(lo) <= number(hi)
    };
    match (a, b) {
        (Outcome::Exact(a), Outcome::Exact(b)) => a == b,
        (Outcome::Array(a), Outcome::Array(b)) => a.iter().zip(b).all(|(a, b)| overlap(a, b)),
        (Outcome::Enclosure { lo, hi }, Outcome::Exact(x)) | (Outcome::Exact(x), Outcome::Enclosure { lo, hi }) => {
            is_at_most(lo, x) && is_at_most(x, hi)
        }
        (Outcome::Enclosure { lo, hi }, Outcome::Enclosure { lo: from, hi: to }) => {
            is_at_most(lo, to) && is_at_most(from, hi)
        }
        _ => false,
    }
}

/// The closed ends of a region, and a point `thousandths` of the way through it.
fn points(region: &Region, thousandths: i32) -> Vec<Rational> {
    let range = &region.ranges["x"];
    let (lo, hi) = (number(&range.lo), number(&range.hi));
    let inner = (hi.clone() - &lo) * Rational::from((thousandths, 1000)) + &lo;
    [Some(inner), range.lo_closed.then_some(lo), range.hi_closed.then_some(hi)].into_iter().flatten().collect()
}

fn assert_partition(regions: &[Region]) -> Result<(), TestCaseError> {
    let mut reached = ("-1".to_owned(), false);
    for range in regions.iter().map(|region| &region.ranges["x"]) {
        prop_assert_eq!((&range.lo, range.lo_closed), (&reached.0, !reached.1));
        reached = (range.hi.clone(), range.hi_closed);
    }
    prop_assert_eq!(reached, ("2".to_owned(), true));
    Ok(())
}

#[test]
fn exact_exploration_agrees_with_each_region() {
    let cases = (with_and_without_extensions(Features { irrationals: true, ..Features::default() }), 0..3, 1..1000);
    let counts = Counts::of(CASES, cases, |(text, m, thousandths), counts| {
        let (module, at) =
            (Module::parse(&text).unwrap(), |x: &dyn std::fmt::Display| Inputs::new().with("m", m).with("x", x));
        let report = module.explore(&at(&"-1..2"), &options()).unwrap();
        assert_partition(&report.regions)?;
        for region in report.regions.iter().filter(|region| !region.open).step_by(1 + report.regions.len() / 8) {
            for x in points(region, thousandths) {
                let (claimed, exact) = (&region.row.set, module.explore(&at(&x), &options()).unwrap().set);
                let has = |set: &ercheck::Set, value: &Outcome| {
                    set.outcomes.iter().chain(&set.possible).any(|member| overlap(member, value))
                };
                prop_assert!(
                    exact.bottom == claimed.bottom || exact.bottom == Bottom::Unknown,
                    "x = {x}\n{text}\n{report}"
                );
                prop_assert!(
                    !exact.complete || claimed.outcomes.iter().all(|value| has(&exact, value)),
                    "x = {x}\n{text}\n{report}"
                );
                let is_whole = claimed.complete || claimed.bottom == Bottom::No;
                prop_assert!(
                    !is_whole || exact.outcomes.iter().all(|value| has(claimed, value)),
                    "x = {x}\n{text}\n{report}"
                );
                counts.add_if(is_whole && !exact.outcomes.is_empty(), "a point with values");
                counts.add_if(exact.bottom == Bottom::Yes, "a point with ⊥");
                counts.add_if(report.regions.len() > 1, "a point of a split range");
            }
        }
        Ok(())
    });
    counts.assert_at_least(50, "a point with values");
    counts.assert_at_least(20, "a point with ⊥");
    counts.assert_at_least(20, "a point of a split range");
}

#[test]
fn claims_that_hold_on_a_region_hold_at_its_points() {
    let cases = (with_and_without_extensions(Features { claims: true, ..Features::default() }), 1..1000);
    let counts = Counts::of(CASES, cases, |(text, thousandths), counts| {
        let (module, at) =
            (Module::parse(&text).unwrap(), |x: &dyn std::fmt::Display| Inputs::new().with("m", 1).with("x", x));
        let report = module.check(&at(&"-1..2"), &options()).unwrap();
        assert_partition(&report.regions)?;
        for region in report.regions.iter().filter(|region| !region.open).take(8) {
            for x in points(region, thousandths) {
                let (wrong, verdict) = (
                    if region.row.faults.is_empty() { Verdict::Violated } else { Verdict::Holds },
                    module.check(&at(&x), &options()).unwrap().verdict,
                );
                prop_assert_ne!(verdict, wrong, "x = {}\n{}\n{}", x, text, report);
                prop_assert!(report.verdict != Verdict::Holds || verdict != Verdict::Violated);
                counts.add(&verdict.to_string());
            }
        }
        Ok(())
    });
    counts.assert_at_least(40, "holds");
    counts.assert_at_least(25, "violated");
}
