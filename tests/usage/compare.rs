//! The orders between two denotations, and the other powerdomains.

use crate::scratch::Scratch;
use serde_json::json;

/// A program that denotes `set`, in which `⊥` is a division by zero.
fn denoting(set: &[&str]) -> String {
    let branches = set
        .iter()
        .enumerate()
        .map(|(at, member)| format!("if c = {at} then r := {} end ", member.replace('⊥', "1 div 0")));
    format!(
        "input let r : Z = 0 let c = choose({}) {} return r",
        vec!["true"; set.len()].join(", "),
        branches.collect::<String>()
    )
}

#[test]
fn each_order_is_the_textbook_one_on_all_subsets_of_three_elements() {
    let subset = |bits: usize| {
        ["⊥", "1", "2"]
            .into_iter()
            .enumerate()
            .filter(|(at, _)| bits >> at & 1 == 1)
            .map(|member| member.1)
            .collect::<Vec<_>>()
    };
    let below = |x: &str, y: &str| x == "⊥" || x == y;
    let hoare = |a: &[&str], b: &[&str]| a.iter().all(|x| b.iter().any(|y| below(x, y)));
    let smyth = |a: &[&str], b: &[&str]| b.iter().all(|y| a.iter().any(|x| below(x, y)));
    let scratch = Scratch::new();
    for (a, b) in (1..8).flat_map(|a| (1..8).map(move |b| (subset(a), subset(b)))) {
        scratch.write("a.erc", denoting(&a));
        scratch.write("b.erc", denoting(&b));
        let verdict = |holds| if holds { "holds" } else { "violated" };
        let expected = json!({
            "equal": verdict(a == b),
            "egli-milner": verdict(hoare(&a, &b) && smyth(&a, &b)),
            "hoare": verdict(hoare(&a, &b)),
            "smyth": verdict(smyth(&a, &b)),
            "realizes": verdict(hoare(&b, &a) && smyth(&b, &a) || a.iter().all(|x| b.contains(x))),
        });
        let ran = scratch.run("compare a.erc b.erc --json").expect(i32::from(a != b), &[]);
        assert_eq!(ran.json()["comparison"]["relations"], expected, "{a:?} {b:?}");
    }
}

#[test]
fn a_difference_at_one_real_of_a_range_is_found_with_its_path() {
    let scratch = Scratch::with_program("input x : R return choose(x < 355/113, 355/113 < x, false)");
    scratch.write("b.erc", "input x : R return choose(x < 355/113, 3 < x)");
    scratch.run("compare a.erc b.erc x=0..4 --order hoare").expect(0, &[]);
    let ran = scratch.run("compare a.erc b.erc x=0..4 --order realizes --json").expect(1, &[]);
    assert_eq!(ran.json()["counterexamples"][0]["inputs"], json!({ "x": "355/113" }));
}

#[test]
fn a_limit_leaves_the_comparison_open() {
    let scratch = Scratch::with_program("input let k : Z = 0 while k < 5000 do k := k + 1 end return k");
    scratch.write("b.erc", "input return 5000");
    scratch.run("compare a.erc b.erc").expect(0, &[]);
    scratch.run("compare a.erc b.erc --max-states 100").expect(3, &["--max-states"]);
}

#[test]
fn an_angel_drops_bottom_and_a_demon_everything_else() {
    let scratch = Scratch::with_program(&denoting(&["⊥", "1"]));
    scratch.run("explore a.erc --powerdomain hoare").expect(1, &["{1, ⊥}", "reading: {1}"]);
    scratch.run("explore a.erc --powerdomain smyth").expect(1, &["{1, ⊥}", "reading: {⊥}"]);
}

#[test]
fn unrolling_compares_approximants_and_is_refused_for_a_limit() {
    let scratch = Scratch::with_program("input n : Z while 0 < n do n := n - 1 end return 1.0");
    scratch.write("b.erc", "input m : Z return 1.0");
    scratch
        .run("compare a.erc b.erc n=3 --unroll 3")
        .expect(1, &["under W⁽³⁾ gives {⊥ (cut)}", "B's `m` is given A's `n`"]);
    scratch.run("compare a.erc b.erc n=3 --unroll 4").expect(0, &[]);
    scratch.write("b.erc", "input m : Z return 1.0 as p -> -inf");
    scratch.run("compare a.erc b.erc n=3 --unroll 4").expect(2, &["cannot unroll a limit program"]);
}
