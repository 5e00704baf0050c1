//! What users of other languages type gets advice that leads to the fix, and a doubtful question gets a note.

use crate::scratch::Scratch;
use ercheck::Module;
use serde_json::json;

fn around(commands: &str) -> String {
    format!("input x : R, n : Z\n  let k : Z = 0\n  {commands}\nreturn k")
}

#[test]
fn each_habit_gets_one_error_whose_advice_mends_it() {
    let habits = [
        ("while k < 3 do k := k + 1 endwhile", "did you mean `end`?", "while k < 3 do k := k + 1 end"),
        ("if k < 3 then k := 1 fi", "did you mean `end`?", "if k < 3 then k := 1 end"),
        ("if k < 3 then k := 1 end if\n k := 2", "`end` alone", "if k < 3 then k := 1 end if\n k < 2 then skip end"),
        ("if k < 3 then skip elsif k < 4 then skip end", "`elif`", "if k < 3 then skip elif k < 4 then skip end"),
        ("if k < 3 then return 1 end", "one `return`, at its end", "if k < 3 then k := 1 end"),
        ("while k < 3 do break end", "set a flag", "let done = false while not done and k < 3 do done := true end"),
        ("let s = 0\n s := s + x", "declare `s : R`", "let s : R = 0\n s := s + x"),
        ("let A = [0; 3]\n A[0] := x", "declare `A : R[3]`", "let A : R[3] = [0; 3]\n A[0] := x"),
        ("if choose(x < 1, 0 < x) then skip end", "= 1", "if choose(x < 1, 0 < x) = 1 then skip end"),
        ("x := ln(x)", "`log`", "x := log(x)"),
        ("x := pow(x, 2)", "`x^y`", "x := x^2"),
        ("x := 2x", "`2 * x`", "x := 2 * x"),
        ("while k < 3 decreases 3 - k do skip end", "`variant`", "while k < 3 variant 3 - k do skip end"),
        ("var y = 1", "`let`", "let var = 1 var := 2"),
        ("double y = 1.0;", "`let x : R = 0`", "let double : R = 1.0; double := 2"),
        ("if k <> 1 then skip end", "`!=`", "if k != 1 then skip end"),
        ("k -= 1", "`k := k + 1`", "k := k - 1"),
        ("k++", "`k := k + 1`", "k := k + 1"),
        ("assert k = 0 -> n = 0", "`a => b`", "assert k = 0 => n = 0"),
        ("assert k = 0 ==> n = 0", "`a => b`", "assert k = 0 => n = 0"),
        ("assert k = 0 <=> n = 0", "`(a => b) and (b => a)`", "assert (k = 0 => n = 0) and (n = 0 => k = 0)"),
        ("assert forall i : Z :: i = i", "`forall i : Z. …`", "assert forall i : Z. i = i"),
        ("let x' = x", "cannot have a prime", "let x_new = x"),
        ("let to = 1", "`to_`", "let to_ = 1"),
        ("mod := 1", "is a keyword", "let mod_ = 0 mod_ := 1"),
        ("while (k < 3) { k := k + 1; }", "`while b do … end`", "while (k < 3) do k := k + 1; end"),
    ];
    for (typed, advice, mended) in habits {
        let error = Module::parse(&around(typed)).err().unwrap().to_string();
        assert!(error.contains(advice) && error.matches("error:").count() == 1, "{typed}:\n{error}");
        assert!(Module::parse(&around(mended)).is_ok(), "{mended}");
    }
    for (typed, advice) in [
        ("input x : R return x + 2^p", "add `as p -> -inf`"),
        ("let k = 1 return k", "`input` alone"),
        ("def f(x):\n  return x", "`program Name input"),
        ("input by : R return 1", "`by` is a keyword"),
        ("input n : int return n", "did you mean `Z`?"),
    ] {
        let error = Module::parse(typed).err().unwrap().to_string();
        assert!(error.contains(advice), "{typed}:\n{error}");
    }
}

#[test]
fn inputs_are_read_as_other_programs_print_them_or_get_advice() {
    let scratch =
        Scratch::with_program("program Twice input A : R[2] return A[0] + A[1]  program Same input x : R return x");
    for (input, set) in
        [("x=2.", "{2}"), ("x=+2", "{2}"), ("'x={-1.,+2.}'", "{-1, 2}"), ("'x=sum(i in 1..3. real(i))'", "{6}")]
    {
        scratch.run(&format!("explore a.erc {input}")).expect(0, &[set]);
    }
    for input in ["'x=[0,1]'", "x=0...1", "x=0:1"] {
        scratch.run(&format!("explore a.erc {input}")).expect(2, &["`0..1`"]);
    }
    let regions = |input| {
        scratch.run(&format!("explore a.erc --entry Twice --json {input}")).expect(0, &[]).json()["regions"].take()
    };
    assert_eq!(regions("'A=[0..1; 2]'"), regions("'A=[0..1, 0..1]'"));
    for length in ["0", "3", "-1", "10^30"] {
        scratch.run(&format!("explore a.erc --entry Twice 'A=[0..1; {length}]'")).expect(2, &["shape"]);
    }
}

#[test]
fn a_question_that_is_probably_not_the_one_meant_gets_a_note() {
    let scratch = Scratch::with_examples();
    scratch.run("check examples/heron.erc x=2 --precision 20").expect(0, &["did you mean -20?"]);
    scratch.run("run examples/heron.erc x=2 --precision -10").expect(0, &["--precision was not used"]);
    let bisection = "examples/tutorial/bisection.erc";
    for line in ["run FILE c=9", "explore FILE c=9", "explore FILE c=9/2..9"] {
        scratch.run(&line.replace("FILE", bisection)).expect(0, &["`requires 0 < c < 4` is not met"]);
    }
    assert!(!scratch.run(&format!("explore {bisection} c=2")).expect(0, &[]).out.contains("note"));
}

#[test]
fn run_shows_the_path_to_its_own_result() {
    let scratch = Scratch::with_examples();
    for seed in 0..6 {
        let report =
            scratch.run(&format!("run examples/round.erc x=11/4 --trace --json --seed {seed}")).expect(0, &[]).json();
        let last = report["path"]["trace"].as_array().unwrap().last().unwrap();
        assert_eq!(last["note"], format!("returns {}", report["outcomes"][0].as_str().unwrap()));
    }
    let ran = scratch
        .run("run examples/heron.erc x=2 --trace --precision -3")
        .expect(0, &["1.41421356", "one path at p = -3"]);
    assert!(!ran.out.contains("not used"));
}

#[test]
fn long_fractions_can_be_shown_in_decimals() {
    let scratch = Scratch::with_program("input return choose(true, true) = 0 ? 1/3 : 2 - 3^-30");
    let outcomes = scratch.run("explore a.erc --decimals --digits 5 --json").expect(0, &[]).json()["outcomes"].take();
    assert_eq!(outcomes, json!(["1/3", { "lo": "1.99999", "hi": "2.00000" }]));
}

#[test]
fn a_traced_path_of_a_limit_that_fails_is_a_counterexample() {
    let scratch =
        Scratch::with_program("input x : R let y = x if p = -10 then y := 1 / (x - x) end return y as p -> -inf");
    scratch.write(
        "saved.json",
        scratch.run("run a.erc x=1 --trace --precision -10 --json").expect(1, &["division-by-zero"]).out,
    );
    scratch.run("replay a.erc saved.json").expect(0, &[]);
}

#[test]
fn the_instances_within_a_predicate_count_towards_their_claim() {
    let text = "predicate P(n : Z) = forall j in 1..n. j > 0  predicate Q(n : Z) = forall j in 1..n. P(n)
        input n : Z requires Q(n) return n";
    Scratch::with_program(text).run("check a.erc n=100 --max-states 1000").expect(3, &["1,000 instances"]);
}
