//! Whatever is read as a report can be drawn in every form, and replayed.

#![no_main]

use ercheck::{Module, Options, Report};
use std::sync::LazyLock;
use std::time::Duration;

static PROGRAM: LazyLock<Module> =
    LazyLock::new(|| Module::parse(include_str!("../../examples/bottom/divergence.erc")).expect("it is well-typed"));

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(report) = Report::from_json(text) else { return };
    let _ = (report.to_string(), report.to_html(), report.graph.as_ref().map(|graph| graph.to_dot()));
    let _ = report.counterexamples.first().map(|found| found.to_itf());
    assert_eq!(Report::from_json(&report.to_json()).expect("it reads what it wrote").verdict, report.verdict);
    let mut options = Options::default();
    (options.timeout, options.threads) = (Some(Duration::from_millis(100)), Some(1));
    let _ = PROGRAM.replay(&report, &options).map(|replayed| replayed.to_string());
});
