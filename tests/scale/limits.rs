//! What a limit has cut short in one process or one run never passes for whole in another.

use crate::common::root;
use crate::questions::timeless;
use crate::scratch::Scratch;

fn with(name: &str) -> Scratch {
    Scratch::with_program(&std::fs::read_to_string(root().join(format!("tests/scale/programs/{name}.erc"))).unwrap())
}

#[test]
fn an_input_whose_path_is_lost_still_counts() {
    for flags in ["", "--checkpoint saved", "--processes 2"] {
        with("lost-path")
            .run(&format!("check a.erc n=1..10 --max-states 30000 {flags}"))
            .expect(3, &["assert", "recursion"]);
    }
}

#[test]
fn a_call_that_reaches_its_limit_only_when_it_is_made_again_hides_no_cycle() {
    let line = "explore a.erc step=5000 m=20 --max-states 30000 --processes 2 --spread-at 100";
    assert!([Some(1), Some(3)].contains(&with("cycle-behind-calls").run(line).code));
    let scratch = with("late-cycle-behind-calls");
    scratch.run("explore a.erc step=5000 m=28000 --max-states 30000 --checkpoint saved").expect(1, &[]);
    assert!(
        [Some(1), Some(3)]
            .contains(&scratch.run("explore a.erc step=5000 m=28000 --max-states 36000 --resume saved").code)
    );
}

#[test]
fn a_resumed_run_owes_nothing_to_the_limits_and_digits_of_the_one_before() {
    for (name, inputs, earlier, code) in [
        ("costly-target", "m=15000", "--max-states 10000", 1),
        ("costly-target-no-trap", "m=15000 --fair", "--max-states 10000", 0),
        ("finely-wrong-target", "x=1", "--max-states 100000", 1),
        ("slow-audit", "x=1", "--max-states 1000000", 0),
        ("slow-digits", "x=1/3", "--digits 280", 0),
    ] {
        let (scratch, line) = (with(name), format!("explore a.erc {inputs} --json"));
        let expected = timeless(&scratch.run(&line).expect(code, &[]));
        scratch.run(&format!("{line} {earlier} --checkpoint saved"));
        assert_eq!(timeless(&scratch.run(&format!("{line} --resume saved"))), expected, "{name}");
    }
}

#[test]
fn what_only_refining_has_made_need_not_travel() {
    let (scratch, line) = (with("limit-of-undecided"), "explore a.erc 'x={1,2,3,4}' --json");
    let expected = timeless(&scratch.run(line).expect(0, &[]));
    assert_eq!(timeless(&scratch.run(&format!("{line} --processes 2 --checkpoint saved"))), expected);
}

#[test]
fn a_run_whose_every_save_fails_still_ends() {
    let line = "trap '' XFSZ; ulimit -f 2; $ERCHECK explore a.erc m=20000 --checkpoint saved --checkpoint-every 0";
    let scratch = Scratch::with_program("input m : Z let k : Z = 0 while k < m do k := k + 1 end return k");
    scratch.shell(line).expect(0, &["{20000}", "could not be saved"]);
}
