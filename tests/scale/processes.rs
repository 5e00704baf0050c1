//! `--processes`: the same report, in less memory each, and no process left behind.

use crate::questions::{LATTICE, QUESTIONS, timeless, unbroken};
use crate::scratch::Scratch;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

#[test]
fn several_processes_give_the_report_of_one() {
    for (index, question) in QUESTIONS.into_iter().enumerate() {
        let (scratch, expected) = unbroken(question);
        let flags = format!("--processes {} --spread-at {}", 2 + index % 3, [1, 70][index % 2]);
        let ran = scratch.run(&format!("{} --json -v {flags}", question.1));
        assert_eq!(timeless(&ran), expected, "{} {flags}", question.1);
        let is_one_search = !question.1.contains("0..");
        assert!(ran.err.contains("a search was spread") || !is_one_search, "{} {flags}: {}", question.1, ran.err);
    }
}

#[test]
fn a_limit_on_states_falls_at_the_same_state() {
    let scratch = Scratch::with_program(LATTICE);
    let line = "explore a.erc n=100 --partial --max-states 50000 --json";
    let expected = timeless(&scratch.run(line).expect(3, &[]));
    assert_eq!(timeless(&scratch.run(&format!("{line} --processes 3 --spread-at 100"))), expected);
}

#[test]
fn a_search_that_fits_in_no_one_process_finishes_on_four() {
    let scratch = Scratch::with_program(LATTICE);
    let line = "explore a.erc n=159 --max-memory 110M --threads 1";
    scratch.run(line).expect(3, &["--max-memory"]);
    scratch.run(&format!("{line} --processes 4")).expect(0, &["{477}"]);
}

pub fn signal(name: &str, process: u32) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap().success());
}

/// Starts a command with `-v`, and waits until it has logged `event`.
pub fn start_until(mut command: Command, event: &str) -> Child {
    let mut child = command.arg("-v").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
    assert!(log.any(|line| line.contains(event)), "it has ended without `{event}`");
    std::thread::spawn(move || log.count());
    child
}

#[cfg(target_os = "linux")]
#[test]
fn no_process_outlives_the_first_however_that_ends() {
    let stat = |process: &str| std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    for name in ["INT", "KILL"] {
        let scratch = Scratch::with_program(LATTICE);
        let mut first = start_until(scratch.command("explore a.erc n=9999 --processes 3"), "a search is spread");
        let processes =
            std::fs::read_dir("/proc").unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let children: Vec<_> =
            processes.filter(|id| stat(id).split(' ').nth(3) == Some(&first.id().to_string())).collect();
        assert_eq!(children.len(), 2);
        signal(name, first.id());
        assert_eq!(first.wait().unwrap().code(), (name == "INT").then_some(3));
        let deadline = Instant::now() + Duration::from_secs(30);
        while children.iter().any(|id| stat(id).split(' ').nth(2).is_some_and(|state| state != "Z")) {
            assert!(Instant::now() < deadline, "a worker has outlived SIG{name}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}
