//! `replay` accepts real paths, and says where any other parts from the program.

use crate::common::programs_in;
use crate::scratch::Scratch;
use serde_json::{Value, json};

const PROGRAM: &str = "input n : Z
  let k : Z = 0
  while k < n do k := k + 1 + choose(true, true) end
return 1 div (k - 4)";

fn saved() -> (Scratch, Value) {
    let scratch = Scratch::with_program(PROGRAM);
    let ran = scratch.run("explore a.erc n=3 --json").expect(1, &[]);
    scratch.write("report.json", &ran.out);
    (scratch, ran.json())
}

#[test]
fn a_path_to_each_kind_of_bottom_replays() {
    let scratch = Scratch::new();
    for path in programs_in("examples/bottom") {
        let text = std::fs::read_to_string(&path).unwrap();
        let case = text.lines().rev().find_map(|line| line.strip_prefix("//! ")?.split_once(" => ")).unwrap().0;
        let (command, inputs) = case.split_once(' ').unwrap_or((case, ""));
        scratch.write("a.erc", &text);
        scratch.write("report.json", scratch.run(&format!("{command} a.erc {inputs} --json")).expect(1, &[]).out);
        scratch.run("replay a.erc report.json").expect(0, &["every counterexample is a real path"]);
    }
}

#[test]
fn an_edit_that_changes_the_path_is_located_and_one_that_does_not_is_accepted() {
    let (scratch, _) = saved();
    scratch.write("a.erc", format!("// A new comment.\n{PROGRAM}"));
    scratch.run("replay a.erc report.json").expect(0, &[]);
    scratch.write("a.erc", PROGRAM.replace("Z = 0", "Z = 1"));
    scratch.run("replay a.erc report.json").expect(1, &["at step 1:", "k = 0", "k = 1"]);
}

#[test]
fn every_kind_of_tampering_is_caught() {
    let (scratch, report) = saved();
    let tamperings = [
        ("/inputs/n", json!("2")),
        ("/kind", json!("divergence")),
        ("/line", json!(2)),
        ("/choices", json!("0*2")),
        ("/length", json!(3)),
        ("/trace", json!([])),
        ("/trace/1/changes/k", json!("7")),
        ("/trace/2/step", json!(u64::MAX)),
    ];
    for (place, value) in tamperings {
        let mut tampered = report.clone();
        *tampered["counterexamples"][0].pointer_mut(place).expect(place) = value;
        scratch.write("report.json", tampered.to_string());
        scratch.run("replay a.erc report.json").expect(1, &["parts from the program at step"]);
    }
}

#[test]
fn what_is_not_a_report_is_refused() {
    let (scratch, report) = saved();
    let with = |field: &str, value| {
        let mut report = report.clone();
        report[field] = value;
        report.to_string()
    };
    let texts = [
        ("{}".to_owned(), "not a report"),
        ("[".repeat(100_000), "not a report"),
        (with("format", json!(2)), "format 2"),
        (with("graph", json!({})), "no start"),
        (with("table", json!([{ "inputs": { "n": "1" } }, { "inputs": { "m": "1" } }])), "different inputs"),
        (with("approximations", json!([{ "p": i64::MIN }])), "out of range"),
        (
            with("graph", json!({ "nodes": [{}], "edges": [{ "from": 0, "to": 1 }] })),
            "an edge to a node that is not there",
        ),
    ];
    for (text, cause) in texts {
        scratch.write("report.json", text);
        scratch.run("replay a.erc report.json").expect(2, &["report.json", cause]);
    }
}

/// The example is a report of format 1, as it was first saved. It is never to be regenerated.
#[test]
fn a_report_of_format_1_opens_whole() {
    let text = include_str!("../../examples/bottom/divergence.json");
    let reread = ercheck::Report::from_json(text).unwrap().to_json();
    assert_eq!(serde_json::from_str::<Value>(&reread).unwrap(), serde_json::from_str::<Value>(text).unwrap());
}

#[test]
fn a_path_that_only_a_solver_shows_endless_is_replayed_as_far_as_it_goes() {
    let scratch = Scratch::with_program("input k : Z while 0 < k do k := k + 1 end return k");
    scratch.write("report.json", scratch.run("prove a.erc --json").expect(1, &["argued"]).out);
    scratch.run("replay a.erc report.json").expect(0, &["assumed", "rests on the solver"]);
    let edits = [
        ("input k : Z while 0 < k do k := 0 end return k", 3),
        ("input k : Z while k < 0 do k := k + 1 end return k", 1),
        ("input k : Z return k", 1),
    ];
    for (edited, code) in edits {
        scratch.write("a.erc", edited);
        scratch.run("replay a.erc report.json").expect(code, &[]);
    }
}

#[test]
fn only_a_divergence_can_be_argued() {
    let (scratch, mut report) = saved();
    for (field, value) in [("argued", json!(true)), ("length", json!(0)), ("trace", json!([]))] {
        report["counterexamples"][0][field] = value;
        scratch.write("report.json", report.to_string());
        scratch.run("replay a.erc report.json").expect(1, &[]);
    }
}

#[test]
fn a_path_that_rests_on_a_realizes_says_so() {
    let scratch = Scratch::with_program(
        "program L input realizes 2^-500 return 2^-500 + 2^p / 2 as p -> -inf input return 1 / (L() - 2^-500)",
    );
    for command in ["explore", "prove"] {
        scratch.write(
            "report.json",
            scratch.run(&format!("{command} a.erc --json")).expect(1, &["L realizes 2^-500;"]).out,
        );
        scratch.run("replay a.erc report.json").expect(0, &["assumed: L realizes 2^-500;"]);
    }
}

#[test]
fn a_path_from_inputs_that_break_requires_is_no_counterexample_to_a_claim() {
    let scratch = Scratch::with_program("input x : R return 1 / x");
    for command in ["check", "explore"] {
        scratch.write(&format!("{command}.json"), scratch.run(&format!("{command} a.erc x=0 --json")).out);
    }
    scratch.write("a.erc", "input x : R requires 0 < x return 1 / x");
    scratch.run("replay a.erc check.json").expect(1, &["do not meet `requires`"]);
    scratch.run("replay a.erc explore.json").expect(0, &["which `explore` passes over"]);
}

#[test]
fn a_path_replays_with_the_stand_ins_that_it_was_found_with() {
    let scratch = Scratch::with_program(
        "program Id input a : R realizes a return a + 2^(p - 1) as p -> -inf
         program Off input a : R realizes a return a + 2^-100 + 0 * 2^p as p -> -inf
         input x : R
           let y = Id(x) + Off(x)
           if choose(true, true) = 0 then y := 1 / 0 elif x < Off(x) then y := log(0) end
         return y",
    );
    for command in ["explore", "run"] {
        scratch.write("saved.json", scratch.run(&format!("{command} a.erc x=1 --json")).expect(1, &["distrusted"]).out);
        scratch.run("replay a.erc saved.json").expect(0, &["real path"]);
    }
}

#[test]
fn a_path_that_was_found_at_a_fine_precision_replays() {
    let scratch = Scratch::with_program(
        "program G input x : R return p < -15 ? 1 / (x - x) : x as p -> -inf
         input x : R assert G(x) < 2 return G(x)",
    );
    scratch.write("saved.json", scratch.run("check a.erc x=1 --json").expect(1, &["further_precisions"]).out);
    scratch.run("replay a.erc saved.json").expect(0, &["real path"]);
}
