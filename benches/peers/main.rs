//! Runs ercheck beside its peers, checks that they agree, and rewrites `reports/benchmarks.md`.
//!
//! With the argument `spreading`, it only prints the tables on processes and checkpoints.

mod measure;
mod plain;
mod reals;
mod spreading;

use measure::{ERCHECK, Measured, ercheck, ercheck_within, root, run_in, timed};
use serde_json::json;
use std::io::Write;
use std::path::Path;

const LATTICE: &str = "explore benches/workloads/lattice.erc";
const TRISECTION: &str = "explore benches/workloads/trisection.erc a=1 b=2 --precision";

/// Entries from 5 to 9 in size, so that every one of them may be the first pivot.
const MATRIX: &str = "[[-9,-7,-8,8,6,-8,-8,9],[-8,6,-7,-5,-9,-8,-8,-9],[-8,9,-7,-6,7,-8,-6,5],[9,9,-7,9,9,9,-8,-8],\
                      [6,9,5,9,-6,7,5,5],[9,6,-9,-5,-9,-8,9,8],[9,-8,-9,-8,-8,9,-9,8],[8,5,8,-6,-9,-5,5,-5]]";

#[derive(Default)]
struct Page {
    text: String,
    missed: Vec<String>,
    lost: Vec<String>,
}

impl Page {
    fn table(&mut self, title: &str, method: &str, columns: &[&str]) {
        self.text +=
            &format!("\n## {title}\n\n{method}\n\n| {} |\n|{}\n", columns.join(" | "), " --- |".repeat(columns.len()));
    }

    fn row(&mut self, cells: &[&str]) {
        self.text += &format!("| {} |\n", cells.join(" | "));
    }

    /// A ratio as a cell. One outside `target` is listed as missed.
    fn ratio(&mut self, what: &str, ratio: f64, target: std::ops::RangeInclusive<f64>) -> String {
        if !target.contains(&ratio) {
            let bound = if ratio < *target.start() {
                format!("at least {}", target.start())
            } else {
                format!("at most {}", target.end())
            };
            self.missed.push(format!("{what}: {ratio:.2}×, where the target is {bound}×"));
        }
        format!("{ratio:.2}×")
    }

    fn compare(&mut self, name: &str, ours: &Measured, peer: &str, seconds: f64) {
        if seconds < ours.seconds {
            self.lost.push(format!("{name}: {peer} is {:.1}× as fast", ours.seconds / seconds));
        }
    }
}

fn wide_graphs(page: &mut Page, folder: &Path) {
    let workloads = [
        ("lattice", " n=249", json!(["747"]), "no"),
        ("scatter", " m=10000019", json!(["0"]), "yes"),
        ("pancakes", "", json!(["0"]), "yes"),
        ("nested", " rows=100 columns=100 m=1009", (0..1009).map(|sum| sum.to_string()).collect(), "no"),
    ];
    page.table(
        "Wide graphs",
        "Both tools use two threads, and must count the same states (ercheck has one more, before the loop). Rumur checks\n\
         reachability only, and its compile time is left out; ercheck also compiles, decides divergence and replays its\n\
         counterexample. The targets are 5× Rumur's speed in 1.5× its memory, and 1.6× from the second thread. The speed in\n\
         brackets is that of ercheck's slowest run.",
        &["workload", "states", "ercheck", "Rumur", "speed", "memory", "bytes a state", "one thread", "gain from two"],
    );
    let mut others = Vec::new();
    for (name, inputs, outcomes, bottom) in workloads {
        let line = format!("explore benches/workloads/{name}.erc{inputs}");
        let (two, one, rumur) = (ercheck(&line, 2), ercheck(&line, 1), measure::rumur(folder, name));
        assert_eq!((&two.report()["outcomes"], &two.report()["bottom"]), (&outcomes, &json!(bottom)), "{name}");
        assert_eq!((Some(two.states() - 1), one.states()), (rumur.count_before("states,"), two.states()), "{name}");
        let speed = page.ratio(&format!("{name}, speed against Rumur"), rumur.seconds / two.seconds, 5.0..=f64::MAX);
        let speed = format!("{speed} ({:.1}× at worst)", rumur.seconds / two.slowest);
        let memory = page.ratio(&format!("{name}, memory against Rumur"), two.mebibytes / rumur.mebibytes, 0.0..=1.5);
        let gain = page.ratio(&format!("{name}, gain from two threads"), one.seconds / two.seconds, 1.6..=f64::MAX);
        let bytes = format!("{:.0}", two.mebibytes * f64::from(1 << 20) / two.states() as f64);
        page.row(&[
            name,
            &two.states().to_string(),
            &two.cell(),
            &rumur.cell(),
            &speed,
            &memory,
            &bytes,
            &one.cell(),
            &gain,
        ]);
        page.compare(name, &two, "Rumur", rumur.seconds);
        if measure::workload(&format!("{name}.pml")).exists() {
            others.push((name, "SPIN", measure::spin(folder, name), two));
        }
    }
    others.push((
        "scatter",
        "floor.c",
        measure::floor(folder),
        ercheck("explore benches/workloads/scatter.erc m=10000019", 2),
    ));
    let method =
        "Each uses one thread. `floor.c` is native code for this one graph that keeps no paths and looks for no cycle.";
    page.table("Other peers", method, &["workload", "peer", "its time", "ercheck's speed"]);
    for (name, peer, theirs, ours) in others {
        // SPIN prints its count to eight digits.
        assert!(
            theirs.output.is_none() || theirs.count_before("states, stored") == Some(ours.states() - 1),
            "{peer} on {name}"
        );
        let more = if theirs.output.is_none() { "over " } else { "" };
        page.row(&[name, peer, &theirs.cell(), &format!("{more}{:.2}×", theirs.seconds / ours.seconds)]);
        page.compare(name, &ours, peer, theirs.seconds);
    }
}

fn single_paths(page: &mut Page) {
    page.table(
        "Deep and narrow",
        "Each plain loop follows one path, keeps nothing, and is timed without its process. Round's works on i64 fractions in\n\
         lowest terms, and the target is 10× its time. The logistic map's is MPFR at a precision that it is told in advance;\n\
         `ercheck run` has to find the precision and prove 20 decimals, and the target is 3× in under 200 MiB.",
        &["workload", "ercheck", "plain loop", "ratio"],
    );
    let line = "explore examples/round.erc x=10^7+3/4";
    let (two, one, (seconds, k)) = (ercheck(line, 2), ercheck(line, 1), timed(3, || plain::round(40_000_003, 4)));
    assert_eq!(two.report()["outcomes"], json!([(k - 1).to_string(), k.to_string()]));
    let ratio = page.ratio("Round, time against a plain loop", two.seconds / seconds, 0.0..=10.0);
    page.row(&["Round at 10⁷ + 3/4, two threads", &two.cell(), &format!("{seconds:.3} s"), &ratio]);
    let slowdown = page.ratio("Round, time on two threads against one", two.seconds / one.seconds, 0.0..=1.05);
    page.row(&["the same, one thread", &one.cell(), "", &format!("two take {slowdown} of this")]);
    page.compare("Round", &two, "the plain loop", seconds);
    for n in [10_000, 100_000] {
        let (name, bits) = (format!("logistic map, n = {n}"), plain::logistic_bits(n));
        let (ours, (seconds, x)) = (
            ercheck(&format!("run benches/workloads/digits/logistic.erc n={n}"), 2),
            timed(300_000 / n as usize / 2, || plain::logistic(n, bits)),
        );
        let [lo, hi] = ["lo", "hi"]
            .map(|end| rug::Float::parse(ours.report()["outcomes"][0][end].as_str().expect(end)).expect(end));
        assert!(rug::Float::with_val(200, lo) <= x && x <= rug::Float::with_val(200, hi), "{name}");
        let ratio = page.ratio(&format!("{name}, time against a plain loop"), ours.seconds / seconds, 0.0..=3.0);
        page.ratio(&format!("{name}, memory against 200 MiB"), ours.mebibytes / 200.0, 0.0..=1.0);
        page.row(&[&name, &ours.cell(), &format!("{seconds:.3} s at {bits} bits"), &ratio]);
        page.compare(&name, &ours, "the plain loop", seconds);
    }
}

fn rationals(page: &mut Page) {
    page.table(
        "Rationals",
        "The engine on two threads against `--reference`, which is stopped after 12 times as long or 20 s, whichever is more.\n\
         Where both finish, their sets must be equal. The target is 10×.",
        &["workload", "outcomes", "engine", "reference semantics", "speed"],
    );
    let determinant = format!("explore examples/determinant.erc --const d=8 A={MATRIX}");
    for (name, line) in [
        ("trisection, p = -20", format!("{TRISECTION} -20")),
        ("trisection, p = -25", format!("{TRISECTION} -25")),
        ("Det, 8×8", determinant),
    ] {
        let engine = ercheck(&line, 2);
        let reference = ercheck_within(&format!("{line} --reference"), 2, (12.0 * engine.seconds).max(20.0));
        assert!(reference.output.is_none() || reference.report()["outcomes"] == engine.report()["outcomes"], "{name}");
        let speed = page.ratio(
            &format!("{name}, speed against the reference"),
            reference.seconds / engine.seconds,
            10.0..=f64::MAX,
        );
        let speed = if reference.output.is_none() { format!("over {speed}") } else { speed };
        page.row(&[
            name,
            &engine.report()["outcomes"].as_array().map_or(0, Vec::len).to_string(),
            &engine.cell(),
            &reference.cell(),
            &speed,
        ]);
    }
}

fn scale(page: &mut Page) {
    page.table(
        "Scale",
        "Ten times the states should cost at most 12× the time and 10× the memory, and 10⁸ states at most 8 GiB.",
        &["lattice", "states", "ercheck", "time against the row above", "memory against it"],
    );
    let mut before: Option<Measured> = None;
    for n in [99, 214, 464] {
        let this = ercheck(&format!("{LATTICE} n={n} --max-states 2e8"), 2);
        assert_eq!(this.report()["outcomes"], json!([(3 * n).to_string()]));
        let ratios = before.map(|before| {
            let time = page.ratio(
                &format!("lattice n = {n}, time against a tenth of the states"),
                this.seconds / before.seconds,
                0.0..=12.0,
            );
            (
                time,
                page.ratio(
                    &format!("lattice n = {n}, memory against a tenth of the states"),
                    this.mebibytes / before.mebibytes,
                    0.0..=10.0,
                ),
            )
        });
        let (time, memory) = ratios.unwrap_or_default();
        page.ratio(&format!("lattice n = {n}, memory against 8 GiB"), this.mebibytes / 8192.0, 0.0..=1.0);
        page.row(&[&format!("n = {n}"), &this.states().to_string(), &this.cell(), &time, &memory]);
        before = Some(this);
    }
}

fn small_searches(page: &mut Page) {
    page.table(
        "Small searches",
        "A small example should answer within 10 ms, the whole process.",
        &["workload", "ercheck", "notes"],
    );
    let line = "explore benches/workloads/collatz.erc n=1..1000000";
    let (two, one) = (ercheck(line, 2), ercheck(line, 1));
    assert_eq!(two.report()["outcomes"], json!(["1"]));
    let gain = page.ratio("Collatz, gain from two threads", one.seconds / two.seconds, 1.6..=f64::MAX);
    let notes = format!(
        "{} states, {:.0} ns each on one thread; {gain} from two",
        two.states(),
        one.seconds * 1e9 / one.states() as f64
    );
    page.row(&["Collatz, n = 1..1000000", &two.cell(), &notes]);
    let (seconds, _) = timed(20, || {
        std::process::Command::new(ERCHECK)
            .args(["explore", "examples/round.erc", "x=11/4"])
            .current_dir(root())
            .output()
    });
    page.ratio("a small example, time against 10 ms", seconds / 0.01, 0.0..=1.0);
    page.row(&["Round at 11/4", &format!("{:.1} ms", seconds * 1e3), "the fastest of 20 runs"]);
}

fn termination(page: &mut Page) {
    page.table(
        "Termination without hints",
        "`ercheck prove` with z3 on the integer loops of `benches/termination`, which were written for this project in the style\n\
         of the Termination Competition. The target is three in four within 5 s each. A wrong answer fails the run.",
        &["programs", "solved", "slowest solved", "left open"],
    );
    for (file, expected) in [("terminating", "holds"), ("endless", "violated")] {
        let path = format!("benches/termination/{file}.erc");
        let text = std::fs::read_to_string(root().join(&path)).expect("the programs are there");
        let (mut times, mut open) = (Vec::new(), Vec::new());
        for name in text.lines().filter_map(|line| line.strip_prefix("program ")?.split(' ').next()) {
            let proof = measure::measure_once(Path::new(ERCHECK), &["prove", &path, "--entry", name, "--json"], 5.0);
            let verdict = proof.output.as_ref().map_or(json!("unknown"), |_| proof.report()["verdict"].clone());
            assert!(verdict == expected || verdict == "unknown", "{name}");
            if verdict == expected { times.push(proof.seconds) } else { open.push(name) }
        }
        let (all, slowest) = (times.len() + open.len(), times.iter().copied().fold(0.0, f64::max));
        page.ratio(&format!("{file} programs, share solved"), times.len() as f64 / all as f64, 0.75..=1.0);
        page.row(&[file, &format!("{} of {all}", times.len()), &format!("{slowest:.1} s"), &open.join(", ")]);
    }
}

/// Each line is a command, a file and its arguments, with the verdict that it must give and the most seconds for it.
const RANGES_AND_TIES: [(&str, &str, f64); 13] = [
    ("explore examples/round.erc x=-1000..1000", "holds", 0.5),
    ("check examples/round.erc x=-1000..1000", "holds", 0.5),
    ("check examples/binround.erc x=-1000..1000", "holds", 10.0),
    ("check examples/heron.erc x=1/4..4 --precision -8", "holds", 10.0),
    ("check semantics/ranges/pendulum.erc angle=1..1.1 speed=0 n=1000", "holds", 10.0),
    ("check semantics/ranges/henon.erc x=0.5..0.6 y=0.95..1.05 n=20", "holds", 10.0),
    ("check semantics/ranges/fpbench.erc --entry Triangle a=1..9 b=1..9 c=1..9", "holds", 10.0),
    ("check semantics/ranges/diagonal.erc x=0..1 y=0..1", "holds", 10.0),
    ("check semantics/ranges/thermostat.erc n=200", "holds", 10.0),
    ("check semantics/ranges/doubling-near-zero.erc x=0..1", "unknown", 10.0),
    ("check semantics/reals/identities.erc --entry Machin", "holds", 10.0),
    ("check semantics/reals/identities.erc --entry Logs", "holds", 10.0),
    ("check semantics/reals/fourier.erc --entry Of kind=0..5", "holds", 10.0),
];

fn ranges(page: &mut Page) {
    page.table(
        "Ranges and ties",
        "On two threads. Round should take under 0.5 s, and the others under 10 s, or ten times that for ten times the steps.",
        &["command", "verdict", "boxes", "ercheck"],
    );
    for (line, verdict, most_seconds) in RANGES_AND_TIES {
        let answered = ercheck(line, 2);
        assert_eq!(answered.report()["verdict"], verdict, "{line}");
        page.ratio(&format!("`{line}`, time against {most_seconds} s"), answered.seconds / most_seconds, 0.0..=1.0);
        page.row(&[&format!("`{line}`"), verdict, &answered.report()["stats"]["boxes"].to_string(), &answered.cell()]);
    }
}

fn main() {
    let (folder, mut page) = (tempfile::tempdir().expect("a scratch folder"), Page::default());
    if std::env::args().any(|argument| argument == "spreading") {
        spreading::processes(&mut page);
        spreading::checkpoints(&mut page, folder.path());
        return println!("{}\n{}", page.text, page.missed.join("\n"));
    }
    let ticks_before = measure::processor_ticks();
    reals::digits(&mut page, folder.path());
    reals::long_paths(&mut page);
    reals::states(&mut page);
    reals::claims_and_chains(&mut page);
    wide_graphs(&mut page, folder.path());
    single_paths(&mut page);
    rationals(&mut page);
    scale(&mut page);
    spreading::processes(&mut page);
    spreading::checkpoints(&mut page, folder.path());
    small_searches(&mut page);
    ranges(&mut page);
    termination(&mut page);
    let stolen = measure::stolen_since(ticks_before);
    let processor = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let processor = processor
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1))
        .unwrap_or("an unnamed processor");
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let tools = ["rustc --version", "rumur --version", "spin -V", "z3 --version"]
        .map(|line| run_in(folder.path(), line, None))
        .join("; ");
    let list = |items: &[String]| {
        if items.is_empty() { "None.\n".to_owned() } else { items.iter().map(|item| format!("- {item}\n")).collect() }
    };
    let text = format!(
        "# Benchmarks\n\n`make bench` writes this page, and fails if the tools disagree on an answer. The workloads are in\n\
         `benches/workloads`. Times are wall times of whole processes: the fastest of three runs, or one run if that takes over\n\
         8 s. Memory is the peak resident size. Times drift on a shared machine, so trust only the ratios.\n\n\
         Hardware: {cores} cores of {processor}{stolen}. Tools: {tools}.\n{}\n## Where ercheck loses\n\n{}\n## Targets missed\n\n{}\n\
         [The architecture](../docs/architecture.md#where-the-time-goes) says where the time goes.\n",
        page.text,
        list(&page.lost),
        list(&page.missed)
    );
    let mut file = tempfile::NamedTempFile::new_in(root().join("reports")).expect("the reports folder is writable");
    file.write_all(text.as_bytes()).expect("there is room for the report");
    #[cfg(unix)]
    file.as_file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644)).expect("the file is ours");
    file.persist(root().join("reports/benchmarks.md")).expect("the report can be replaced");
    print!("{text}");
}
