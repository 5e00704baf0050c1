//! `ercheck test`: each `//!` line runs in a process of its own, in the folder of its file.

use super::output;
use anstyle::AnsiColor;
use clap::{Args, ValueHint};
use ercheck::{Case, Error, Report};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const QUESTIONS: [&str; 7] = ["explore", "chain", "check", "run", "prove", "compare", "replay"];

/// A file that someone else wrote must be safe to test, so a case writes nothing and calls nobody.
const REFUSED_FLAGS: [&str; 8] =
    ["--html", "--svg", "--dot", "--itf", "--emit-smt", "--checkpoint", "--resume", "--workers"];

#[derive(Args)]
pub struct Testing {
    /// The files, and folders whose .erc files are taken at any depth
    #[arg(value_name = "FILE_OR_FOLDER", required = true, value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// How many cases run at once [default: one for each processor]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    jobs: Option<u16>,
    /// The most time for a case that sets none itself, unless it is a proof
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = super::quantities::seconds)]
    timeout: std::time::Duration,
    /// Run each case on one thread and on two, and demand the same report
    #[arg(long)]
    cross_check: bool,
    /// Run each `explore` by the reference semantics too
    #[arg(long)]
    reference: bool,
}

/// Adds the programs at or below `path`. Hidden entries are passed over, and no folder is entered twice.
fn collect(path: &Path, seen: &mut BTreeSet<PathBuf>, files: &mut Vec<PathBuf>) -> Result<(), Error> {
    let unreadable = |cause| Error::new(format!("cannot read `{}`: {cause}", path.display()));
    if !seen.insert(path.canonicalize().map_err(unreadable)?) {
        return Ok(());
    }
    if !path.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let entries =
        path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<BTreeSet<_>, _>>());
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let is_program =
        |path: &Path| path.is_file() && path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("erc"));
    let entries = entries.map_err(unreadable)?;
    let mut wanted = entries.iter().filter(|path| !is_hidden(path) && (path.is_dir() || is_program(path)));
    wanted.try_for_each(|path| collect(path, seen, files))
}

fn has_flag(words: &[String], flag: &str) -> bool {
    words.iter().any(|word| word.split('=').next() == Some(flag))
}

impl Testing {
    /// Gives the exit code: 0 if every case passes, and otherwise 1.
    pub fn run(&self) -> Result<u8, Error> {
        let (mut seen, mut files, mut cases) = (BTreeSet::new(), Vec::new(), Vec::new());
        self.paths.iter().try_for_each(|path| collect(path, &mut seen, &mut files))?;
        for file in &files {
            cases.extend(Case::in_file(file)?.into_iter().map(|case| (file, case)));
        }
        if cases.is_empty() {
            return Err(Error::with_help(
                "there is no case to run",
                "a case is a comment such as `//! explore x=11/4 => {2, 3}`",
            ));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.map_or(0, usize::from)).build();
        let pool =
            pool.map_err(|cause| Error::with_help(format!("cannot start the threads: {cause}"), "lower --jobs"))?;
        let results: Vec<_> =
            pool.install(|| cases.par_iter().with_max_len(1).map(|(file, case)| self.check(file, case)).collect());
        let [red, green] = [AnsiColor::Red, AnsiColor::Green].map(|colour| colour.on_default().bold());
        let mut failed = 0;
        for ((file, case), result) in cases.iter().zip(results) {
            let Err(difference) = result else { continue };
            failed += 1;
            let line = format!("{} => {}", case.question, case.expected).replace(char::is_control, " ");
            let difference = difference.trim_end().replace('\n', "\n    ");
            output::print(&format!(
                "{red}failed{red:#}: {}:{}: {line}\n    {difference}\n\n",
                file.display(),
                case.line
            ))?;
        }
        let style = if failed == 0 { green } else { red };
        output::print(&format!("{style}{} passed, {failed} failed{style:#}\n", cases.len() - failed))?;
        Ok(u8::from(failed > 0))
    }

    fn check(&self, file: &Path, case: &Case) -> Result<(), String> {
        let words = shlex::split(&case.question).ok_or("a quote in it is never closed")?;
        if !words.first().is_some_and(|command| QUESTIONS.contains(&command.as_str())) {
            return Err(format!("a case starts with one of: {}", QUESTIONS.join(", ")));
        }
        if let Some(flag) = REFUSED_FLAGS.iter().find(|flag| has_flag(&words, flag)) {
            return Err(format!("a case cannot have {flag}"));
        }
        if !self.cross_check || words[0] == "prove" || has_flag(&words, "--threads") {
            self.answer(file, case, &words, &[])?;
        } else if self.answer(file, case, &words, &["--threads=2"])?
            != self.answer(file, case, &words, &["--threads=1"])?
        {
            return Err("one thread and two give different reports".to_owned());
        }
        if self.reference && words[0] == "explore" && !has_flag(&words, "--reference") {
            let by_reference = self.answer(file, case, &words, &["--reference"]);
            by_reference.map_err(|difference| format!("by the reference semantics, {difference}"))?;
        }
        Ok(())
    }

    /// The report as JSON without its time, or nothing after an error; or else how it differs from what is expected.
    fn answer(&self, file: &Path, case: &Case, words: &[String], flags: &[&str]) -> Result<String, String> {
        let unstarted = |cause: std::io::Error| format!("it could not be started: {cause}");
        let mut command = Command::new(std::env::current_exe().map_err(unstarted)?);
        command.current_dir(file.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")));
        command
            .arg(&words[0])
            .arg(Path::new(".").join(file.file_name().unwrap_or_default()))
            .args(&words[1..])
            .args(flags);
        command.args((!has_flag(words, "--json")).then_some("--json"));
        // A proof ends by itself, and would take a timeout as leave to work longer.
        let is_timed = words[0] != "prove" && !has_flag(words, "--timeout");
        command.args(is_timed.then(|| format!("--timeout={}", self.timeout.as_secs_f64())));
        let ran = command.stdin(Stdio::null()).output().map_err(unstarted)?;
        let complaint = String::from_utf8_lossy(&ran.stderr);
        if ran.status.code() == Some(super::WRONG_INPUT.into())
            && complaint.starts_with("error")
            && ran.stdout.is_empty()
        {
            // A misspelt flag is a mistake of the case, and not the error that it expects.
            let is_misspelt = complaint.starts_with("error: unexpected argument");
            let difference = if is_misspelt { Some(complaint.into_owned()) } else { case.difference(Err(&complaint)) };
            return difference.map_or(Ok(String::new()), Err);
        }
        let report = Report::from_json(&String::from_utf8_lossy(&ran.stdout)).ok();
        let report = report.filter(|report| ran.status.code() == Some(report.verdict.exit_code().into()));
        let mut report =
            report.ok_or_else(|| format!("it has ended with {} and no fitting report\n{complaint}", ran.status))?;
        if is_timed && report.stats.seconds >= self.timeout.as_secs_f64() {
            return Err(format!("there is no answer after {} s; raise --timeout", self.timeout.as_secs_f64()));
        }
        report.stats.seconds = 0.0;
        case.difference(Ok(&report)).map_or_else(|| Ok(report.to_json()), Err)
    }
}
