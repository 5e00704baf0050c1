//! Timing whole processes, and building the peers.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn workload(name: &str) -> PathBuf {
    root().join("benches/workloads").join(name)
}

pub struct Measured {
    pub seconds: f64,
    /// The seconds of the slowest run.
    pub slowest: f64,
    pub mebibytes: f64,
    /// What it printed, unless it ran out of time.
    pub output: Option<String>,
}

impl Measured {
    pub fn report(&self) -> Value {
        serde_json::from_str(self.output.as_deref().expect("ercheck has finished")).expect("ercheck prints JSON")
    }

    pub fn states(&self) -> u64 {
        self.report()["stats"]["states"].as_u64().expect("a report counts its states")
    }

    /// The number that a peer prints just before `phrase`, for the last time.
    pub fn count_before(&self, phrase: &str) -> Option<u64> {
        let count: f64 = self.output.as_ref()?.rsplit_once(phrase)?.0.split_whitespace().last()?.parse().ok()?;
        Some(count as u64)
    }

    pub fn cell(&self) -> String {
        match self.output {
            Some(_) if self.seconds < 0.1 => format!("{:.3} s, {:.0} MiB", self.seconds, self.mebibytes),
            Some(_) => format!("{:.2} s, {:.0} MiB", self.seconds, self.mebibytes),
            None => format!("stopped after {:.0} s", self.seconds),
        }
    }
}

/// The exit code of `timeout` when the time is up.
const TIMED_OUT: i32 = 124;

pub fn measure_once(program: &Path, arguments: &[&str], most_seconds: f64) -> Measured {
    let mut command = Command::new("/usr/bin/time");
    command.args(["-f", "%M", "timeout", &most_seconds.to_string()]).arg(program).args(arguments).current_dir(root());
    let started = Instant::now();
    let output = command.output().expect("GNU time is installed");
    let seconds = started.elapsed().as_secs_f64();
    let kibibytes: f64 = String::from_utf8_lossy(&output.stderr)
        .lines()
        .last()
        .and_then(|line| line.parse().ok())
        .expect("time prints %M");
    let finished = output.status.code() != Some(TIMED_OUT);
    Measured {
        seconds,
        slowest: seconds,
        mebibytes: kibibytes / 1024.0,
        output: finished.then(|| String::from_utf8_lossy(&output.stdout).into_owned()),
    }
}

/// The fastest of three runs, or the one run if that takes more than eight seconds.
pub fn measure(program: &Path, arguments: &[&str], most_seconds: f64) -> Measured {
    eprintln!("{} {}", program.file_name().unwrap_or_default().display(), arguments.join(" "));
    let first = measure_once(program, arguments, most_seconds);
    let more = (0..if first.seconds > 8.0 { 0 } else { 2 }).map(|_| measure_once(program, arguments, most_seconds));
    let runs: Vec<_> = more.chain([first]).collect();
    let slowest = runs.iter().map(|run| run.seconds).fold(0.0, f64::max);
    Measured { slowest, ..runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("there is a run") }
}

pub const ERCHECK: &str = env!("CARGO_BIN_EXE_ercheck");

pub fn ercheck_within(line: &str, threads: u32, most_seconds: f64) -> Measured {
    let line = format!("{line} --json --threads {threads}");
    measure(Path::new(ERCHECK), &line.split(' ').collect::<Vec<_>>(), most_seconds)
}

pub fn ercheck(line: &str, threads: u32) -> Measured {
    ercheck_within(line, threads, 600.0)
}

/// The fastest of `runs` runs of `work` in this process, and its result.
pub fn timed<T>(runs: usize, work: impl Fn() -> T) -> (f64, T) {
    let once = |_| {
        let started = Instant::now();
        let result = work();
        (started.elapsed().as_secs_f64(), result)
    };
    (0..runs).map(once).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a run")
}

/// Runs a line of words in `folder`, with `file` as its last argument, and gives what it prints.
pub fn run_in(folder: &Path, line: &str, file: Option<&Path>) -> String {
    let mut words = line.split(' ');
    let output =
        Command::new(words.next().unwrap_or_default()).args(words).args(file).current_dir(folder).output().expect(line);
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

pub fn rumur(folder: &Path, name: &str) -> Measured {
    run_in(
        folder,
        "rumur --deadlock-detection off --threads 2 --value-type int32_t --output model.c",
        Some(&workload(&format!("{name}.m"))),
    );
    run_in(folder, "cc -std=c11 -O3 -march=native -mcx16 -o rumur model.c -lpthread -latomic", None);
    measure(&folder.join("rumur"), &[], 600.0)
}

pub fn spin(folder: &Path, name: &str) -> Measured {
    run_in(folder, "spin -a", Some(&workload(&format!("{name}.pml"))));
    run_in(folder, "cc -O2 -DSAFETY -DNOREDUCE -DNOFAIR -DNOBOUNDCHECK -DMEMLIM=16000 -o pan pan.c", None);
    measure(&folder.join("pan"), &["-w24", "-m10000100"], 40.0)
}

pub fn floor(folder: &Path) -> Measured {
    run_in(folder, "cc -O2 -o floor", Some(&workload("floor.c")));
    measure(&folder.join("floor"), &[], 60.0)
}

/// Builds the peer for digits, and gives its path.
pub fn build_arb(folder: &Path) -> PathBuf {
    std::fs::copy(workload("digits/arb.c"), folder.join("arb.c")).expect("the source is there");
    run_in(folder, "cc -O2 arb.c -o arb -lflint-arb -lflint -lmpfr -lgmp", None);
    folder.join("arb")
}

/// The time that the cores have worked, and the time that the host of a virtual machine has kept them waiting.
#[derive(Clone, Copy)]
pub struct Ticks {
    worked: f64,
    stolen: f64,
}

pub fn processor_ticks() -> Option<Ticks> {
    let statistics = std::fs::read_to_string("/proc/stat").ok()?;
    let columns: Vec<f64> =
        statistics.lines().next()?.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let [user, nice, system, _, _, _, _, stolen, ..] = columns[..] else { return None };
    Some(Ticks { worked: user + nice + system, stolen })
}

/// A clause that tells how much of the cores' busy time was stolen, or nothing if that is not known.
pub fn stolen_since(before: Option<Ticks>) -> String {
    let Some((before, now)) = before.zip(processor_ticks()) else { return String::new() };
    let stolen = now.stolen - before.stolen;
    format!(", whose host took {:.0}% of their busy time", 100.0 * stolen / (stolen + now.worked - before.worked))
}
