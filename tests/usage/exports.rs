//! Graphs and traces for other tools.

use crate::scratch::Scratch;
use serde_json::{Value, json};

const CYCLING: &str = "input k : Z
  let x : R = 1/2
  while k != 0 do
    if choose(true, k = 2) = 1 then k := 1 div (k - k) end
    k := 3 - k
  end
return x";

#[test]
fn the_graph_marks_the_cycle_and_the_fault_in_dot_and_in_json() {
    let scratch = Scratch::with_program(CYCLING);
    let report = scratch.run("explore a.erc k=1 --dot graph.dot --json").expect(1, &[]).json();
    let [nodes, edges] = ["nodes", "edges"].map(|part| report["graph"][part].as_array().unwrap());
    let count = |items: &[Value], field: &str, value: Value| items.iter().filter(|item| item[field] == value).count();
    assert_eq!((nodes.len(), count(nodes, "kind", json!("bottom"))), (4, 1));
    assert_eq!((count(nodes, "on_cycle", json!(true)), count(edges, "on_cycle", json!(true))), (2, 2));
    let drawn = scratch.shell("dot -Tplain graph.dot").expect(0, &["division-by-zero"]).out;
    let lines = |kind| drawn.lines().filter(|line| line.starts_with(kind)).count();
    assert_eq!((lines("node"), lines("edge")), (nodes.len(), edges.len()));
}

#[test]
fn a_label_stays_text_in_dot() {
    let report =
        json!({ "format": 1, "counterexamples": [], "graph": { "nodes": [{ "label": ["\"]; n9 [\\N &lt;"] }] } });
    let scratch = Scratch::new();
    scratch.write("graph.dot", ercheck::Report::from_json(&report.to_string()).unwrap().graph.unwrap().to_dot());
    scratch.shell("dot -Tsvg graph.dot").expect(0, &[">&quot;]; n9 [\\N &amp;lt;<"]);
}

#[test]
fn a_large_graph_says_that_it_is_summarised() {
    let scratch = Scratch::with_program("input let k : Z = 0 while k < 100000 do k := k + 1 end return k");
    scratch.run("explore a.erc --dot graph.dot").expect(0, &["{100000}"]);
    assert!(scratch.read("graph.dot").contains("summarised"));
}

#[test]
fn an_itf_trace_defines_every_variable_in_every_state_and_closes_its_loop() {
    let scratch = Scratch::with_program(&CYCLING.replace("k = 2", "false"));
    scratch.run("explore a.erc k=1 --itf path.json").expect(1, &["divergence"]);
    let trace: Value = serde_json::from_str(&scratch.read("path.json")).unwrap();
    let states = trace["states"].as_array().unwrap();
    assert_eq!(trace["vars"], json!(["k", "x"]));
    for (index, state) in states.iter().enumerate() {
        assert!(state["#meta"]["index"] == index && state["k"]["#bigint"].is_string() && state["x"].is_object());
    }
    let (first, last) = (&states[trace["loop"].as_u64().unwrap() as usize], states.last().unwrap());
    assert_eq!((&first["k"], &last["k"]), (&json!({ "#bigint": "1" }), &json!({ "#bigint": "1" })));
    assert_eq!(last["x"], json!({ "num": { "#bigint": "1" }, "den": { "#bigint": "2" } }));
}

#[test]
fn an_itf_trace_is_whole_where_the_screen_is_abridged() {
    let scratch = Scratch::with_program("input let k : Z = 0 while k < 4000 do k := k + 1 end return k div 0");
    scratch.run("explore a.erc --itf path.json").expect(1, &["8,004 steps", "abridged"]);
    assert_eq!(
        serde_json::from_str::<Value>(&scratch.read("path.json")).unwrap()["states"].as_array().unwrap().len(),
        8003
    );
}
