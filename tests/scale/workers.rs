//! `ercheck worker`: whom it serves, and what a run says when one fails.

use crate::processes::{signal, start_until};
use crate::questions::{LATTICE, QUESTIONS, timeless, unbroken};
use crate::scratch::{Ran, Scratch};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

struct Worker {
    process: Child,
    address: String,
}

impl Worker {
    /// It runs in an empty folder, so that it cannot read the program.
    fn start(secret: &str) -> Worker {
        let mut command = Scratch::new().command("worker --listen 0");
        command.current_dir("/").env("ERCHECK_SECRET", secret).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let address = line.strip_prefix("listening at ").unwrap().to_owned();
        assert!(address.starts_with("127.0.0.1:"), "{address}");
        Worker { process, address }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn flags(scratch: &Scratch, addresses: &[&str]) -> String {
    scratch.write("secret", "\u{feff}sesame\r\n");
    format!("--secret-file secret --workers {}", addresses.join(","))
}

#[test]
fn workers_serve_one_run_after_another_with_imports_constants_and_functions() {
    let workers = [Worker::start("sesame"), Worker::start("sesame")];
    let addresses = workers.each_ref().map(|worker| worker.address.as_str());
    let (scratch, expected) = unbroken(QUESTIONS[7]);
    let flags = flags(&scratch, &addresses);
    assert_eq!(timeless(&scratch.run(&format!("{} --json --spread-at 9 {flags}", QUESTIONS[7].1))), expected);
    scratch.write("b.erc", "const c = 1\nprogram Scaled input x : R return real(c) * x");
    scratch.write("a.erc", "import \"b.erc\"\ninput f : R -> R, n : Z return f(Scaled(real(n)))");
    scratch
        .run(&format!("explore a.erc 'f=x -> x + 1' n=1..6 --const c=2 {flags}"))
        .expect(0, &["{3, 5, 7, 9, 11, 13}"]);
}

#[test]
fn a_worker_serves_no_stranger_and_outlives_them() {
    let worker = Worker::start("sesame");
    let scratch = Scratch::with_program(LATTICE);
    let line = format!("explore a.erc n=0..9 {}", flags(&scratch, &[&worker.address]));
    for noise in [&b"GET / HTTP/1.0\r\n\r\n"[..], &[0xff; 4096], &[0; 4096]] {
        let mut socket = TcpStream::connect(&worker.address).unwrap();
        socket.write_all(noise).unwrap();
        let mut answer = Vec::new();
        let _ = socket.read_to_end(&mut answer);
        assert!(answer.len() < 200, "it has sent {} bytes", answer.len());
    }
    scratch.run(&line).expect(0, &[]);
    scratch.write("secret", "barley");
    scratch.run(&line).expect(2, &[&worker.address, "secret"]);
    let mut bare = scratch.command("worker --listen 0");
    Ran::from(bare.env_remove("ERCHECK_SECRET").output().unwrap()).expect(2, &["--secret-file"]);
}

#[test]
fn a_worker_that_cannot_be_reached_or_never_answers_is_named() {
    let scratch = Scratch::with_program(LATTICE);
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let gone = Worker::start("sesame").address.clone();
    for address in [gone, silent.local_addr().unwrap().to_string()] {
        scratch.run(&format!("check a.erc n=1 {}", flags(&scratch, &[&address]))).expect(3, &["unknown", &address]);
    }
}

#[test]
fn a_worker_that_dies_or_hangs_is_named_and_the_others_go_on_serving() {
    let other = Worker::start("sesame");
    let scratch = Scratch::with_program(LATTICE);
    let moments = [("n=9999", "a search is spread"), ("n=100..9999", "errands are dealt")];
    for (name, (inputs, event)) in [("KILL", moments[0]), ("KILL", moments[1]), ("STOP", moments[0])] {
        let failing = Worker::start("sesame");
        let flags = flags(&scratch, &[&other.address, &failing.address]);
        let run = start_until(scratch.command(&format!("check a.erc {inputs} {flags}")), event);
        signal(name, failing.process.id());
        let ran = Ran::from(run.wait_with_output().unwrap()).expect(3, &[&failing.address]);
        assert!(!ran.out.contains("holds"), "{}", ran.out);
    }
    scratch.run(&format!("check a.erc n=0..9 {}", flags(&scratch, &[&other.address]))).expect(0, &[]);
}
