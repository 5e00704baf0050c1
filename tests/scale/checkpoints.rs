//! `--checkpoint` and `--resume`.

use crate::common::root;
use crate::processes::{signal, start_until};
use crate::questions::{LATTICE, QUESTIONS, timeless, unbroken};
use crate::scratch::{Ran, Scratch};
use fastrand::Rng;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

fn means(random: &mut Rng) -> &'static str {
    ["--threads 1", "--threads 3", "--processes 2 --spread-at 40", "--processes 3 --spread-at 60"][random.usize(..4)]
}

fn files(scratch: &Scratch) -> Vec<PathBuf> {
    let mut files: Vec<_> = scratch.path("saved").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

#[test]
fn a_run_that_meets_one_limit_on_states_after_another_ends_as_an_unbroken_one() {
    let mut random = Rng::with_seed(1);
    let mut resumed = 0;
    for question in QUESTIONS {
        let (scratch, expected) = unbroken(question);
        let states = expected["stats"]["states"].as_u64().unwrap();
        let mut limits = [(); 2].map(|()| random.u64(states / 4..states));
        limits.sort_unstable();
        for (limit, flag) in limits.into_iter().zip(["--checkpoint", "--resume"]) {
            let ran = scratch.run(&format!("{} --max-states {limit} {flag} saved {}", question.1, means(&mut random)));
            assert!([Some(3), Some(question.2)].contains(&ran.code), "{}: {}{}", question.1, ran.out, ran.err);
        }
        let ran = scratch.run(&format!("{} --resume saved --json -v {}", question.1, means(&mut random)));
        assert_eq!(timeless(&ran), expected, "{} after {limits:?}", question.1);
        resumed += usize::from(ran.err.contains("a search is resumed"));
    }
    assert!(resumed >= 6, "only {resumed} searches were resumed");
}

#[test]
fn a_run_that_is_stopped_at_random_moments_ends_as_an_unbroken_one() {
    let mut random = Rng::with_seed(2);
    let mut breaks = 0;
    for question in QUESTIONS {
        let (scratch, expected) = unbroken(question);
        scratch.run(&format!("{} --checkpoint saved --timeout 0.001", question.1));
        let mut patience = Duration::from_millis(20);
        // The time grows, so that the last moments fall into the search for cycles, and some run gets to the end.
        let report = loop {
            patience = patience.mul_f64(1.2 + random.f64() / 2.0);
            let line = format!("{} --resume saved --checkpoint-every 0.01 --json {}", question.1, means(&mut random));
            let mut command = scratch.command(&line);
            let run = command
                .stdout(std::fs::File::create(scratch.path("out")).unwrap())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            std::thread::sleep(patience);
            signal(["KILL", "INT"][random.usize(..2)], run.id());
            let ran = Ran::from(run.wait_with_output().unwrap());
            let ran = Ran { out: scratch.read("out"), ..ran };
            if ran.code.is_some() && !ran.out.contains("interrupted") {
                break timeless(&ran);
            }
            assert!([None, Some(3), Some(question.2)].contains(&ran.code), "{line}: {}{}", ran.out, ran.err);
            breaks += 1;
        };
        assert_eq!(report, expected, "{}", question.1);
    }
    assert!(breaks >= QUESTIONS.len(), "only {breaks} runs were broken off");
}

#[test]
fn ctrl_c_saves_and_says_how_to_go_on() {
    let scratch = Scratch::with_program(LATTICE);
    let run =
        start_until(scratch.command("explore a.erc n=9999 --processes 2 --checkpoint saved"), "a search is spread");
    signal("INT", run.id());
    Ran::from(run.wait_with_output().unwrap()).expect(3, &["interrupted", "--resume saved"]);
    assert_eq!(files(&scratch).len(), 2);
}

/// A folder whose checkpoint has a search under way.
fn halfway() -> Scratch {
    let scratch = Scratch::with_program(LATTICE);
    scratch.run("explore a.erc n=30 --max-states 10000 --checkpoint saved").expect(3, &["--resume saved"]);
    scratch
}

#[test]
fn a_checkpoint_of_another_question_is_refused_with_the_cause() {
    let scratch = halfway();
    scratch.run("explore a.erc n=31 --resume saved").expect(2, &["input", "n=30", "n=31"]);
    scratch.run("check a.erc n=30 --resume saved").expect(2, &["command"]);
    scratch.run("explore a.erc n=30 --fair --resume saved").expect(2, &["--fair"]);
    scratch.run("explore a.erc n=30 --checkpoint saved").expect(2, &["already holds", "--resume saved"]);
    scratch.run("explore a.erc n=30 --resume elsewhere").expect(2, &["no checkpoint"]);
    scratch.write("b.erc", LATTICE.replace("a + b + c", "a + b - c"));
    scratch.run("explore b.erc n=30 --resume saved").expect(2, &["text of the program"]);
    scratch.run("explore a.erc n=30 --resume saved --checkpoint copy -v").expect(0, &["{90}", "a search is resumed"]);
    assert_eq!(files(&scratch).len(), 2);
}

#[test]
fn a_damaged_checkpoint_is_refused_with_the_cause() {
    let scratch = halfway();
    for file in files(&scratch) {
        let whole = std::fs::read(&file).unwrap();
        let mut flipped = whole.clone();
        flipped[whole.len() / 2] ^= 4;
        let later = [b"ercheck checkpoint, format 2", &whole[28..]].concat();
        for (bytes, cause) in [(&flipped[..], "damaged"), (&whole[..whole.len() - 1], "damaged"), (&later, "format 2")]
        {
            std::fs::write(&file, bytes).unwrap();
            scratch
                .run("explore a.erc n=30 --resume saved")
                .expect(2, &[cause, file.file_name().unwrap().to_str().unwrap()]);
        }
        std::fs::write(&file, whole).unwrap();
    }
}

#[test]
fn a_save_that_finds_no_room_leaves_the_last_one_whole() {
    let scratch = halfway();
    let search = files(&scratch).pop().unwrap();
    let before = std::fs::read(&search).unwrap();
    let line = "trap '' XFSZ; ulimit -f 40; $ERCHECK explore a.erc n=30 --resume saved --max-states 20000";
    scratch.shell(line).expect(3, &["could not be saved"]);
    assert_eq!((files(&scratch).len(), std::fs::read(&search).unwrap()), (2, before));
    scratch.run("explore a.erc n=30 --resume saved -v").expect(0, &["{90}", "a search is resumed"]);
}

/// Later releases must open it. It is never written again.
#[test]
fn the_stored_checkpoint_of_format_1_is_resumed() {
    let stored = root().join("tests/scale/format-1");
    let scratch = Scratch::with_program(&std::fs::read_to_string(stored.join("a.erc")).unwrap());
    std::fs::create_dir(scratch.path("saved")).unwrap();
    for file in stored.join("saved").read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), scratch.path("saved").join(file.file_name())).unwrap();
    }
    let line = "check a.erc 'n={20,25}' --json";
    let ran = scratch.run(&format!("{line} --resume saved -v")).expect(1, &["a search is resumed"]);
    assert_eq!(timeless(&ran), timeless(&scratch.run(line)));
}
