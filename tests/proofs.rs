//! `prove` accepts nothing that is false, and uses its solver as it should.

mod common;

use common::generator::{Features, with_and_without_extensions};
use ercheck::{FaultKind, Inputs, Module, Options, SolverKind, Verdict};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use std::cell::Cell;
use std::time::Duration;

fn read(path: &str) -> String {
    std::fs::read_to_string(common::root().join(path)).unwrap()
}

fn verdict(text: &str, adjust: impl FnOnce(&mut Options)) -> Verdict {
    let mut options = Options::default();
    adjust(&mut options);
    Module::parse(text).unwrap().prove(&options).unwrap().verdict
}

#[test]
fn a_wrong_mutation_of_a_proved_example_is_not_proved() {
    let mutations = [
        ("round", "k := k + 1; x := x - 1", "k := k + 1; x := x - 2"),
        ("round", "choose(x < 1, 1/2 < x)", "choose(x < 1, 1 < x)"),
        ("round", "- x) < 1", "- x) <= 1/2"),
        ("binround", "k + k + b", "k + k - b"),
        ("binround", "-1 < y < 1", "-2 < y < 1"),
        ("multiply", "y := y - a", "y := y + a"),
        ("trisection", "by 2^(p - 3)", "by 2^(p - 2)"),
        ("pi", "= 0 then a := left", "= 1 then a := left"),
        ("proofs/heron", "max(1, x)", "1"),
        ("proofs/heron", "choose(y - z < 2^p,", "choose(y - z < 2^(p + 3),"),
        ("proofs/trisection", "exists! x", "exists x"),
        ("proofs/trisection", "<= 2^p", "<= 2^(p - 1)"),
    ];
    let mut refuted = 0;
    for (name, right, wrong) in mutations {
        let text = read(&format!("examples/{name}.erc"));
        assert!(text.contains(right), "{name}: {right}");
        // With no timeout, a proof can fail only because one of its conditions does.
        let report = Module::parse(&text.replace(right, wrong)).unwrap().prove(&Options::default()).unwrap();
        assert_ne!(report.verdict, Verdict::Holds, "{name}: {wrong}");
        let lines = |verdict| report.claims.iter().filter(|line| line.verdict == verdict).count();
        assert!(0 < lines(Verdict::Holds) && lines(Verdict::Holds) < report.claims.len(), "{name}: {wrong}\n{report}");
        refuted += usize::from(report.verdict == Verdict::Violated);
    }
    assert!(refuted >= 7, "only {refuted} mutations have a counterexample");
}

#[test]
fn cvc5_proves_and_refutes_too() {
    let text = read("examples/round.erc");
    assert_eq!(verdict(&text, |options| options.solver = SolverKind::Cvc5), Verdict::Holds);
    assert_eq!(
        verdict(&text.replace("1/2 < x", "1 < x"), |options| options.solver = SolverKind::Cvc5),
        Verdict::Violated
    );
}

#[test]
fn a_missing_solver_is_named_and_no_other_command_needs_it() {
    let without_solver = |arguments: &[&str]| common::ercheck().env("PATH", "").args(arguments).output().unwrap();
    let refused = without_solver(&["prove", "examples/round.erc"]);
    assert_eq!(refused.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("apt-get install z3"));
    assert!(without_solver(&["check", "examples/round.erc", "x=0..1"]).status.success());
}

#[test]
fn emitted_conditions_stand_by_themselves_whatever_the_names() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("names.erc");
    std::fs::write(
        &file,
        "input δ, ite : R requires 0 < δ ensures 0 < result /* )(\n| */ return δ * δ + abs(ite) + 1 / δ",
    )
    .unwrap();
    let emitted = folder.path().join("conditions");
    assert!(
        common::ercheck().arg("prove").arg(file).arg("--emit-smt").arg(&emitted).output().unwrap().status.success()
    );
    let answer = |entry: std::io::Result<std::fs::DirEntry>| {
        std::process::Command::new("z3").arg(entry.unwrap().path()).output().unwrap().stdout
    };
    assert_eq!(emitted.read_dir().unwrap().map(answer).collect::<Vec<_>>(), [b"unsat\n"; 2]);
}

#[test]
fn what_is_proved_holds_at_sampled_inputs() {
    let proved = Cell::new(0);
    let faults_compared = Cell::new(0);
    let compare = |text: String| {
        let module = Module::parse(&text).unwrap();
        let mut options = Options::default();
        options.timeout = Some(Duration::from_millis(400));
        options.max_states = 200;
        options.max_bits = 256;
        let proof = module.prove(&options).unwrap();
        prop_assert!(proof.reasons.iter().all(|reason| !reason.contains("refused")), "{text}\n{proof}");
        proved.set(proved.get() + u32::from(proof.verdict == Verdict::Holds));
        options.timeout = None;
        let inputs = Inputs::new().with("m", "-2..4").with("x", "{-1, 0, 1/2, 2/3, 1, 2}");
        let checked = module.check(&inputs, &options).unwrap();
        for found in &checked.counterexamples {
            prop_assert_ne!(proof.verdict, Verdict::Holds, "{}\n{}", text, checked);
            let mut lines = proof
                .claims
                .iter()
                .filter(|line| line.location == found.location && line.kind == found.kind.to_string());
            // A fault inside a branch of a conditional on `unknown` is blamed on the branch by one and on the whole by the other.
            if lines.clone().next().is_some() && found.kind != FaultKind::BranchesDiffer {
                prop_assert!(lines.any(|line| line.verdict != Verdict::Holds), "{text}\n{proof}\n{checked}");
                faults_compared.set(faults_compared.get() + u32::from(proof.verdict == Verdict::Violated));
            }
        }
        Ok(())
    };
    let programs = with_and_without_extensions(Features { claims: true, irrationals: true, ..Features::default() });
    TestRunner::new(common::seeded(200)).run(&programs, compare).unwrap();
    assert!(proved.get() >= 25, "only {} programs were proved", proved.get());
    assert!(faults_compared.get() >= 8, "only {} faults were compared", faults_compared.get());
}

#[test]
fn convergence_is_not_proved_from_only_some_precisions() {
    let text = "input requires p <= 0 realizes 0 return p <= 0 ? 0 : 1 / 0 as p -> -inf";
    let report = Module::parse(text).unwrap().prove(&Options::default()).unwrap();
    assert_eq!(report.verdict, Verdict::Unknown);
    assert_eq!(report.set.bottom, ercheck::Bottom::Unknown);
    assert_eq!(report.reasons, ["main is not shown to have a limit, so it may denote ⊥"]);
}

#[test]
fn each_solver_is_stopped_at_the_limit_on_memory() {
    for solver in ["z3", "cvc5"] {
        let arguments = ["prove", "examples/round.erc", "--max-memory", "16M", "--solver", solver];
        let output = common::ercheck().args(arguments).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert_eq!(output.status.code(), Some(3), "{text}");
        assert!(text.contains("the solver reached the limit of 16 MiB of memory; raise --max-memory"), "{text}");
    }
}
