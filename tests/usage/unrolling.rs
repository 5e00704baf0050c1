//! Under `--unroll`, a cut, a fault and a ⊥ that is only not ruled out each look different.

use crate::scratch::Scratch;
use ercheck::Report;

const COUNTDOWN: &str = "input n : Z while 0 < n do n := n - 1 end return 7";

/// Whether its loop is entered turns on a tie that cannot be decided.
const UNDECIDED: &str = "input let k : Z = choose(sin(1) * sin(1) + cos(1) * cos(1) < 1, true)
    while k = 0 do skip end return 7";

/// It has 2⁴⁰ paths, and none is cut at `--unroll 50`.
const WIDE: &str = "input let k, sum : Z = 0
    while k < 40 do sum := 2 * sum + choose(true, true) k := k + 1 end return sum";

#[test]
fn a_cut_is_shown_as_a_cut() {
    let scratch = Scratch::with_program(COUNTDOWN);
    scratch.run("explore a.erc n=5 --unroll 2 --html page.html").expect(3, &["under W⁽²⁾ = {⊥ (cut)}"]);
    assert!(scratch.read("page.html").contains("{⊥ (cut)}"));
    scratch.run("explore a.erc n=1..2 --unroll 2").expect(3, &["n = 2  ↦  {⊥ (cut)}", "together: {7, ⊥ (cut)}"]);
    scratch.run("chain a.erc n=1").expect(0, &["W⁽¹⁾ = {⊥ (cut)}", "W⁽²⁾ = {7}"]);
    scratch.write("b.erc", "input x : R while choose(x < 1, 0 < x) = 1 do x := x - 1 end return 7");
    scratch
        .run("explore b.erc x=-1..5 --unroll 2")
        .expect(3, &["under W⁽²⁾", "[2, 5]   ↦  {⊥ (cut)}", "together: {7, ⊥ (cut)}"]);
}

#[test]
fn a_fault_is_not_shown_as_a_cut() {
    let scratch = Scratch::with_program("input n : Z while 0 < n do n := n - 1 end return 1 div choose(true, true)");
    scratch.run("explore a.erc n=1 --unroll 2").expect(1, &["= {1, ⊥}"]);
    scratch.run("explore a.erc n=1..2 --unroll 2").expect(1, &["together: {1, ⊥ (also cut)}"]);
    scratch.run("chain a.erc n=1").expect(1, &["W⁽¹⁾ = {⊥ (cut)}", "W⁽²⁾ = {1, ⊥}"]);
}

#[test]
fn a_cut_past_an_undecided_comparison_is_only_possible() {
    let scratch = Scratch::with_program(UNDECIDED);
    for command in ["explore a.erc", "chain a.erc", "compare a.erc a.erc"] {
        let ran = scratch.run(&format!("{command} --unroll 2 --max-bits 64")).expect(3, &["⊥?}"]);
        assert!(!ran.out.contains("7, ⊥}") && !ran.out.contains("7, ⊥ (cut)"), "{}", ran.out);
    }
}

#[test]
fn a_stopped_search_shows_no_bottom() {
    let scratch = Scratch::with_program(WIDE);
    for command in ["explore a.erc", "compare a.erc a.erc"] {
        scratch.run(&format!("{command} --unroll 50 --max-states 20")).expect(3, &["{…, ⊥?}"]);
    }
}

#[test]
fn a_saved_report_keeps_its_cut() {
    let ran = Scratch::with_program(COUNTDOWN).run("explore a.erc n=5 --unroll 2 --json");
    assert_eq!(ran.json()["bottom"], "unknown");
    assert_eq!(Report::from_json(&ran.out).unwrap().set.to_string(), "{⊥ (cut)}");
}

#[test]
fn a_chain_shows_a_fault_though_memory_runs_out_in_the_approximant_that_has_it() {
    let text = "input let k, sum : Z = 0
        while k < 2 do
            if k = 1 then sum := 1 div (sum - 1) end
            for i : Z = 1 to 20 + 20 * k do sum := 2 * sum + choose(true, true) end
            k := k + 1
        end return sum";
    Scratch::with_program(text).run("chain a.erc --max-memory 600M").expect(1, &["division-by-zero"]);
}
