//! What several processes gain, and what a checkpoint costs.

use crate::Page;
use crate::measure::{ERCHECK, Measured, ercheck, measure_once, root};
use std::path::Path;
use std::process::Command;

const WIDE: [(&str, &str); 4] = [
    ("lattice", "explore benches/workloads/lattice.erc n=249"),
    ("scatter", "explore benches/workloads/scatter.erc m=10000019"),
    ("pancakes", "explore benches/workloads/pancakes.erc"),
    ("rotation", "explore benches/workloads/states/rotation.erc n=600"),
];

const USUAL_INTERVAL_SECONDS: f64 = 300.0;

/// The log of a run on one thread.
fn log(line: &str) -> String {
    let output =
        Command::new(ERCHECK).args(line.split(' ')).args(["--threads", "1", "-v"]).current_dir(root()).output();
    String::from_utf8_lossy(&output.expect("ercheck runs").stderr).into_owned()
}

fn bytes_a_state(line: &str) -> String {
    log(line).rsplit_once("bytes_a_state=").expect("the search was spread").1.split_whitespace().take(1).collect()
}

fn assert_agreement(one: &Measured, several: &Measured) {
    assert_eq!((one.states(), &one.report()["outcomes"]), (several.states(), &several.report()["outcomes"]));
}

pub fn processes(page: &mut Page) {
    page.table(
        "Processes",
        "Each process has one thread, and the memory is that of the largest. Two should be as fast as one on the wide graphs.\n\
         The bytes are all that the processes send each other, divided by the states.",
        &["workload", "states", "one", "two", "speed of two", "four", "bytes a state, on two and four"],
    );
    for (name, line) in WIDE {
        let [two, four] = [2, 4].map(|count| format!("{line} --processes {count} --spread-at 256"));
        let bytes = format!("{}, {}", bytes_a_state(&two), bytes_a_state(&four));
        let [one, two, four] = [line, &two, &four].map(|line| ercheck(line, 1));
        assert_agreement(&one, &two);
        assert_agreement(&one, &four);
        let speed = page.ratio(&format!("{name}, speed of two processes"), one.seconds / two.seconds, 1.0..=f64::MAX);
        page.row(&[name, &one.states().to_string(), &one.cell(), &two.cell(), &speed, &four.cell(), &bytes]);
    }
}

pub fn checkpoints(page: &mut Page, folder: &Path) {
    page.table(
        "Checkpoints",
        "A search on one thread is stopped by `--max-states` at nine tenths, and saved. The target is that a save takes under a\n\
         tenth of the usual interval of 300 s. Resuming includes the last tenth.",
        &["workload", "without", "with `--checkpoint`", "bytes a state", "one save", "share of the interval", "resuming"],
    );
    for (name, line) in WIDE {
        let plain = ercheck(line, 1);
        let saved = folder.join(format!("checkpoint-{name}"));
        let watched = ercheck(&format!("{line} --checkpoint {}", saved.display()), 1);
        let states = plain.states() / 10 * 9;
        let log = log(&format!("{line} --max-states {states} --checkpoint {}", saved.display()));
        let seconds = log.rsplit_once("seconds=").expect("it was saved").1.split_whitespace().next();
        let seconds: f64 = seconds.and_then(|seconds| seconds.parse().ok()).expect("the log has the time");
        let files = saved.read_dir().expect("the checkpoint is there").flatten();
        let bytes: u64 = files.filter_map(|file| Some(file.metadata().ok()?.len())).sum();
        let resuming = format!("{line} --json --threads 1 --resume {}", saved.display());
        let resumed = measure_once(Path::new(ERCHECK), &resuming.split(' ').collect::<Vec<_>>(), 600.0);
        assert_agreement(&plain, &resumed);
        let share = seconds / USUAL_INTERVAL_SECONDS;
        page.ratio(&format!("{name}, a save against its interval"), share, 0.0..=0.1);
        page.row(&[
            name,
            &plain.cell(),
            &watched.cell(),
            &format!("{:.0}", bytes as f64 / states as f64),
            &format!("{seconds:.2} s"),
            &format!("{:.1}%", 100.0 * share),
            &resumed.cell(),
        ]);
    }
}
