//! Runs the `//!` lines of the case files and the examples. `semantics/README.md` gives their form.

mod common;

use common::number;
use serde_json::Value;
use std::path::Path;

fn is_same(wanted: &str, got: &Value) -> bool {
    let Some(near) = wanted.strip_prefix('~') else { return got == wanted };
    let [lo, hi] = ["lo", "hi"].map(|end| number(got.get(end).unwrap_or(got).as_str().unwrap()));
    let unit = number(&format!("0.{:0>1$}", 1, near.split_once('.').unwrap().1.len()));
    number(near) - &unit <= lo && lo <= hi && hi <= number(near) + unit
}

/// How a report differs from what a line expects, if it does.
fn difference(wanted: &str, report: &Value) -> Option<String> {
    let verdict = report["verdict"].as_str().unwrap();
    if let Some(unwanted) = wanted.strip_prefix("not ") {
        return (verdict == unwanted).then(|| format!("the verdict is {verdict}"));
    }
    let mut wanted = wanted.to_owned();
    if let Some((inside, rest)) = wanted.strip_prefix('{').and_then(|set| set.split_once('}')) {
        let values: Vec<_> = inside.split(',').map(str::trim).filter(|value| !value.is_empty()).collect();
        let got = report["outcomes"].as_array().unwrap();
        if values.len() != got.len() || !values.iter().zip(got).all(|(value, got)| is_same(value, got)) {
            return Some(format!("the outcomes are {}", report["outcomes"]));
        }
        wanted = match rest.trim() {
            "cut" => return (report["bottom"] == "no").then(|| "⊥ is ruled out".to_owned()),
            "" => "holds".to_owned(),
            bottom => bottom.replace('⊥', "violated"),
        };
    }
    let (expected, kinds) = wanted.split_once(' ').unwrap_or((&wanted, ""));
    let found: Vec<_> =
        report["counterexamples"].as_array().unwrap().iter().map(|found| found["kind"].as_str().unwrap()).collect();
    let has_kind = kinds.is_empty() || kinds.split('|').any(|kind| found.contains(&kind));
    (verdict != expected || !has_kind).then(|| format!("the verdict is {verdict} {found:?}: {}", report["conclusion"]))
}

/// The report of one line without its timing, or else what is wrong with it.
fn run_line(path: &Path, words: &[String], wanted: &str, flags: &[&str]) -> Result<Value, String> {
    let mut command = common::ercheck();
    command.current_dir(path.parent().unwrap());
    let output = command.arg(&words[0]).arg(path).args(&words[1..]).args(flags).arg("--json").output().unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    if wanted == "error" {
        let is_refused = output.status.code() == Some(2) && complaint.starts_with("error") && output.stdout.is_empty();
        return if is_refused { Ok(Value::Null) } else { Err(format!("{}: {complaint}", output.status)) };
    }
    let mut report: Value =
        serde_json::from_slice(&output.stdout).map_err(|_| format!("{}: {complaint}", output.status))?;
    let code = ["holds", "violated", "", "unknown"].iter().position(|verdict| report["verdict"] == *verdict);
    if output.status.code() != code.map(|code| code as i32) {
        return Err(format!("{} with the verdict {}", output.status, report["verdict"]));
    }
    report["stats"]["seconds"].take();
    difference(wanted, &report).map_or(Ok(report), Err)
}

fn check_line(path: &Path, line: &str, by_reference: bool) -> Result<(), String> {
    let (call, wanted) = line.split_once("=>").unwrap();
    let (words, wanted) = (shlex::split(call).unwrap(), wanted.trim());
    let on_two = run_line(path, &words, wanted, &["--threads", "2"])?;
    if words[0] != "prove" && run_line(path, &words, wanted, &["--threads", "1"])? != on_two {
        return Err("one thread and two give different reports".to_owned());
    }
    if by_reference && words[0] == "explore" {
        run_line(path, &words, wanted, &["--reference"])
            .map_err(|problem| format!("by the reference semantics, {problem}"))?;
    }
    Ok(())
}

fn check_folder(folder: &str, by_reference: bool) {
    let (mut count, mut problems) = (0, Vec::new());
    for path in common::programs_in(folder) {
        for line in std::fs::read_to_string(&path).unwrap().lines().filter_map(|line| line.strip_prefix("//!")) {
            count += 1;
            problems.extend(
                check_line(&path, line, by_reference)
                    .err()
                    .map(|problem| format!("{}:{line}\n    {problem}", path.display())),
            );
        }
    }
    assert!(count > 0 && problems.is_empty(), "{} of {count} lines failed:\n{}", problems.len(), problems.join("\n"));
}

#[test]
fn exact() {
    check_folder("semantics/exact", true);
}

#[test]
fn reals() {
    check_folder("semantics/reals", true);
}

#[test]
fn limits() {
    check_folder("semantics/limits", true);
}

#[test]
fn digits() {
    check_folder("semantics/digits", false);
}

#[test]
fn ranges() {
    check_folder("semantics/ranges", false);
}

#[test]
fn proofs() {
    check_folder("semantics/proofs", false);
}

#[test]
fn lemmas() {
    check_folder("semantics/lemmas", false);
}

#[test]
fn termination() {
    check_folder("semantics/termination", false);
}

#[test]
fn extensions() {
    check_folder("semantics/extensions", false);
}

#[test]
fn examples() {
    check_folder("examples", false);
}
