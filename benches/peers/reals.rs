//! The workloads on reals: digits against Arb, states that hold reals, claims and chains.

use crate::Page;
use crate::measure::{self, Measured, ercheck};
use rug::Float;
use std::path::Path;

/// A workload of `benches/workloads/digits`: its name, its size as Arb takes it, its inputs, and its decimals.
const DIGITS: [(&str, u32, &str, u32); 7] = [
    ("logistic", 10_000, " n=10000", 20),
    ("harmonic", 1_000_000, " n=1000000", 50),
    ("pendulum", 10_000, " n=10000", 20),
    ("elimination", 60, "", 20),
    ("taylor", 0, "", 10_000),
    ("agm", 0, "", 100_000),
    ("nested", 0, "", 100),
];

/// Arb prints significant digits, so it may have a decimal or two fewer.
fn assert_same_number(ours: &Measured, theirs: &Measured, decimals: u32, name: &str) {
    let bits = 4 * decimals + 64;
    let number = |text: &str| Float::with_val(bits, Float::parse(text.trim()).expect("it is a decimal"));
    let ours = number(ours.report()["outcomes"][0]["lo"].as_str().expect("it is an enclosure"));
    let theirs = number(theirs.output.as_deref().expect("Arb has finished"));
    assert!((ours - theirs).abs() < number(&format!("1e-{}", decimals - 2)), "{name}");
}

pub fn digits(page: &mut Page, folder: &Path) {
    page.table(
        "Digits",
        "`ercheck run` against the same computation written for Arb, in `benches/workloads/digits`. Both must find their own\n\
         precision, and agree on the digits. The targets are 3× Arb's time on each, and 1.5× in the geometric mean.",
        &["workload", "decimals", "ercheck", "Arb", "ercheck's time"],
    );
    let arb = measure::build_arb(folder);
    let mut product = 1.0;
    for (name, size, inputs, decimals) in DIGITS {
        let ours = ercheck(&format!("run benches/workloads/digits/{name}.erc{inputs} --digits {decimals}"), 2);
        let theirs = measure::measure(&arb, &[name, &size.to_string(), &decimals.to_string()], 600.0);
        assert_same_number(&ours, &theirs, decimals, name);
        product *= ours.seconds / theirs.seconds;
        let ratio = page.ratio(&format!("{name}, time against Arb"), ours.seconds / theirs.seconds, 0.0..=3.0);
        page.row(&[&format!("{name}{inputs}"), &decimals.to_string(), &ours.cell(), &theirs.cell(), &ratio]);
        page.compare(name, &ours, "Arb", theirs.seconds);
    }
    let mean = page.ratio("digits, mean time against Arb", product.powf(1.0 / DIGITS.len() as f64), 0.0..=1.5);
    page.row(&["geometric mean", "", "", "", &mean]);
}

pub fn long_paths(page: &mut Page) {
    page.table(
        "Long paths",
        "`ercheck run` to 20 decimals, at one size and at ten times that. Its memory should not grow with the steps.",
        &["workload", "n", "at n", "at 10 n", "memory"],
    );
    for (name, n) in [("harmonic", 1_000_000), ("pendulum", 10_000), ("lorenz", 20_000)] {
        let [short, long] = [n, 10 * n].map(|n| ercheck(&format!("run benches/workloads/digits/{name}.erc n={n}"), 2));
        assert_eq!(long.report()["verdict"], "holds", "{name}");
        let memory =
            page.ratio(&format!("{name}, memory at ten times the size"), long.mebibytes / short.mebibytes, 0.0..=1.2);
        page.row(&[name, &n.to_string(), &short.cell(), &long.cell(), &memory]);
    }
}

pub fn states(page: &mut Page) {
    page.table(
        "States that hold reals",
        "The time for each state of `explore` on one thread, where a state of `lattice n=149` is 1. The second thread should\n\
         give 1.6×.",
        &["workload", "states", "one thread", "cost of a state", "target", "gain from two"],
    );
    let per_state = |run: &Measured| run.seconds / run.states() as f64;
    let unit = per_state(&ercheck("explore benches/workloads/lattice.erc n=149", 1));
    for (name, line, target) in [
        ("thermostat", "states/thermostat.erc n=11", 2.0),
        ("trisection", "trisection.erc a=1 b=2 --precision -22", 6.0),
        ("cosine", "states/cosine.erc a=0 b=1 --precision -20", 12.0),
        ("rotation", "states/rotation.erc n=600", 12.0),
    ] {
        let [one, two] = [1, 2].map(|threads| ercheck(&format!("explore benches/workloads/{line}"), threads));
        assert_eq!(one.report()["outcomes"], two.report()["outcomes"], "{name}");
        let cost = page.ratio(&format!("{name}, cost of a state"), per_state(&one) / unit, 0.0..=target);
        let gain = page.ratio(&format!("{name}, gain from two threads"), one.seconds / two.seconds, 1.6..=f64::MAX);
        page.row(&[name, &one.states().to_string(), &one.cell(), &cost, &format!("{target}×"), &gain]);
    }
}

pub fn claims_and_chains(page: &mut Page) {
    page.table(
        "Claims and chains",
        "Each against `explore` at the same inputs, on one thread. The targets are 2× for `check`, and 3× for `chain`, which\n\
         also writes each approximant.",
        &["command", "workload", "its time", "`explore`", "ratio"],
    );
    for (command, line, target) in
        [("check", "coffeecan.erc black=1..100 white=0..100", 2.0), ("chain", "lattice.erc n=99 --unroll 298", 3.0)]
    {
        let [ours, explored] =
            [command, "explore"].map(|command| ercheck(&format!("{command} benches/workloads/{line}"), 1));
        assert_eq!(ours.report()["outcomes"], explored.report()["outcomes"], "{line}");
        let ratio =
            page.ratio(&format!("{command}, time against explore"), ours.seconds / explored.seconds, 0.0..=target);
        page.row(&[&format!("`{command}`"), &format!("`{line}`"), &ours.cell(), &explored.cell(), &ratio]);
    }
}
