//! Past a limit comes a refusal or `unknown`: never a crash, and never a verdict that was not shown.

use crate::scratch::{Ran, Scratch};

/// Runs in 1 GiB of address space, where a failed allocation would abort.
fn capped(text: &str, arguments: &str) -> Ran {
    Scratch::with_program(text).shell(&format!(r#"ulimit -v 1048576; exec "$ERCHECK" {arguments} --threads 2"#))
}

#[test]
fn what_is_too_large_to_read_is_refused() {
    let programs = [
        format!("input return {}1{}", "(".repeat(100_000), ")".repeat(100_000)),
        format!("input {} return 1", "if true then ".repeat(100_000)),
        format!("input return {}1", "- ".repeat(100_000)),
        "input a : R[1000000000] return 1".to_owned(),
        "input return 1e999999999999".to_owned(),
    ];
    for (text, limit) in programs.iter().zip(["256", "256", "256", "1048576", "100000"]) {
        capped(text, "explore a.erc").expect(2, &["a.erc:1:", limit]);
    }
}

#[test]
fn long_sums_and_many_choices_are_no_trouble() {
    capped(&format!("input x : Z return {}", ["x"; 100_000].join(" + ")), "explore a.erc x=1").expect(0, &["{100000}"]);
    capped(&format!("input return {}", ["choose(true, true)"; 40].join(" + ")), "explore a.erc")
        .expect(0, &["39, 40}"]);
}

#[test]
fn huge_numbers_do_not_abort() {
    capped("input return 2^1000000000000000000", "run a.erc").expect(3, &["too large"]);
    capped("input return choose(0 < 3^-1000000000000000000, false)", "explore a.erc").expect(0, &["{0}"]);
    capped("input let k : Z = 3 while true do k := k * k end return k", "explore a.erc --partial")
        .expect(3, &["16,777,216 bits"]);
    capped("input let x : R = 3 while true do x := x * x end return x", "explore a.erc --partial --max-memory 100M")
        .expect(3, &["--max-memory"]);
}

#[test]
fn each_limit_names_its_flag_and_keeps_what_was_found() {
    let text = "input let k : Z = 0 while choose(true, k = 2) = 0 do k := k + 1 end return k";
    for limit in ["--max-states 1000", "--max-memory 64M", "--timeout 0.2"] {
        let flag = limit.split(' ').next().unwrap();
        capped(text, &format!("explore a.erc --partial {limit}")).expect(3, &["{2, …, ⊥?}", flag]);
        capped(text, &format!("explore a.erc {limit}"))
            .expect(if flag == "--timeout" { 3 } else { 1 }, &["{2, …, ⊥", flag]);
    }
}

#[test]
fn a_fault_or_a_cycle_found_before_a_limit_is_still_violated() {
    let counting = |body: &str| format!("input let k : Z = 0 while true do {body} end return k");
    let (failing, cycling) =
        ("if choose(true, k = 5) = 1 then k := k div 0 end; k := k + 1", "k := k + choose(true, true)");
    capped(&counting(failing), "explore a.erc --max-states 1000").expect(1, &["division-by-zero", "--max-states"]);
    capped(&counting(cycling), "explore a.erc --max-states 1000").expect(1, &["divergence", "--max-states"]);
}

#[test]
fn a_quantifier_with_too_many_instances_says_so() {
    let text = "input ensures forall i in 0..1000000000000. 0 <= i return 1";
    capped(text, "check a.erc --max-states 1000").expect(3, &["more than 1,000 instances"]);
}

#[test]
fn a_path_too_long_to_keep_whole_is_abridged() {
    let text = "input let k : Z = 0 while k < 1000000 do k := k + 1 end return 1 div (k - k)";
    capped(text, "explore a.erc --itf path.json").expect(1, &["2,000,004 steps", "too long to keep whole"]);
}

#[test]
fn a_proof_stops_at_the_memory_limit() {
    let terms: Vec<_> = (1..60_000).map(|divisor| format!("x / {divisor}")).collect();
    capped(&format!("input x : R return {}", terms.join(" + ")), "prove a.erc --max-memory 150M")
        .expect(3, &["--max-memory"]);
}

#[test]
fn a_timeout_ends_the_work_on_one_huge_number() {
    capped("input return sin(exp(pi())) + log(3) + atan(2)", "run a.erc --digits 1000000 --timeout 0.1")
        .expect(3, &["--timeout"]);
}

#[test]
fn a_huge_number_on_the_way_to_a_small_result_takes_no_memory() {
    let text = "input let x : R = 3
                for i : Z = 1 to 40 do x := x * x end
                for i : Z = 1 to 40 do x := sqrt(x) end
                return x";
    capped(text, "run a.erc --timeout 2").expect(3, &["not known to 20 decimals"]);
}
