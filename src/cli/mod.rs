//! The command line: flags, progress and exit codes. It uses only the library's public interface.

mod children;
mod examples;
mod flags;
mod log;
mod manual;
mod output;
mod progress;
mod quantities;
mod scale;
mod testing;

use clap::{CommandFactory, Parser};
use ercheck::{Error, Inputs, Loader, Module, Options, Report};
use flags::{Cli, Command, Common, Explored};
use progress::Progress;
use std::path::Path;
use std::process::ExitCode;

/// The command line, a file, its syntax or its types are wrong.
const WRONG_INPUT: u8 = 2;

const UNUSED_PRECISION: &str = "--precision was not used: `run` finds the precision that --digits needs, and `explore` runs a limit program at one p";

pub fn main() -> ExitCode {
    ExitCode::from(execute(Cli::parse().command).unwrap_or_else(|error| {
        output::complain(&error);
        WRONG_INPUT
    }))
}

fn execute(command: Command) -> Result<u8, Error> {
    match command {
        Command::Explore { explored, endless, scale, reference, powerdomain } => {
            let question = |module: &Module, inputs: &Inputs, options: &Options| {
                scale.around(options, |options| module.explore(inputs, options))
            };
            on_inputs(&explored, question, |options| {
                endless.apply(options);
                options.reference = reference;
                options.powerdomain = powerdomain;
            })
        }
        Command::Chain(explored) => on_inputs(&explored, Module::chain, |_| {}),
        Command::Check { explored, endless, scale } => {
            let question = |module: &Module, inputs: &Inputs, options: &Options| {
                scale.around(options, |options| module.check(inputs, options))
            };
            on_inputs(&explored, question, |options| endless.apply(options))
        }
        Command::Run { explored, seed, trace } => {
            let question = |module: &Module, inputs: &Inputs, options: &Options| {
                let mut report = module.run(inputs, options)?;
                if explored.common.precision.is_some()
                    && report.path.as_ref().is_none_or(|path| path.precision.is_none())
                {
                    report.notes.push(UNUSED_PRECISION.to_owned());
                }
                Ok(report)
            };
            on_inputs(&explored, question, |options| {
                options.seed = seed;
                options.trace = trace;
            })
        }
        Command::Test(testing) => testing.run(),
        Command::Lsp { .. } => ercheck::serve_editor().map(|was_shut_down| u8::from(!was_shut_down)),
        Command::Worker(flags) => flags.serve(),
        Command::Prove { file, solver, partial, emit_smt, common } => {
            let module = common.over(Loader::new()).load(&file)?;
            let mut options = common.options();
            options.solver = solver;
            options.partial = partial;
            let report = answer(&common, &[&file], &options, || module.prove(&options))?;
            emit_smt.map(|folder| output::write_scripts(&folder, &report)).transpose()?;
            Ok(report.verdict.exit_code())
        }
        Command::Compare { a, b, given, order, entry_b, common } => {
            let [first, second] = load_pair(&common, [&a, &b])?;
            let inputs = given.inputs()?;
            let mut options = common.options();
            given.apply(&mut options);
            options.order = order;
            options.other_entry = entry_b;
            let read: Vec<_> = [&a, &b].into_iter().chain(&given.inputs).map(AsRef::as_ref).collect();
            Ok(answer(&common, &read, &options, || first.compare(&second, &inputs, &options))?.verdict.exit_code())
        }
        Command::Replay { file, report, common } => {
            let saved = Report::from_json_file(&report)?;
            let options = common.options();
            let constants = saved
                .scope
                .constants
                .iter()
                .filter_map(|(name, value)| Some((name, value.parse::<ercheck::Integer>().ok()?)));
            let loader = constants
                .fold(Loader::new().ignore_unknown_constants(), |loader, (name, value)| loader.constant(name, value));
            let module = common.over(loader).load(&file)?;
            Ok(answer(&common, &[&file, &report], &options, || module.replay(&saved, &options))?.verdict.exit_code())
        }
        Command::Examples { name, write } => examples::show(name.as_deref(), write.as_deref()).map(|()| 0),
        Command::Completions { shell } => output::print_written(|text| {
            clap_complete::generate(shell, &mut Cli::command(), "ercheck", text);
            Ok(())
        }),
        Command::Man => output::print_written(manual::write),
    }
}

/// Loads two files, of which at least one must have each constant that is set.
fn load_pair(common: &Common, files: [&Path; 2]) -> Result<[Module; 2], Error> {
    let lenient = common.over(Loader::new().ignore_unknown_constants());
    let first = lenient.load(files[0])?;
    let second = if files[0] == files[1] { first.clone() } else { lenient.load(files[1])? };
    let is_known = |name: &str| [&first, &second].iter().any(|module| module.constants().any(|known| known == name));
    match common.constants.iter().find(|(name, _)| !is_known(name)) {
        Some((name, _)) => Err(Error::new(format!("neither file has a constant `{name}` to set"))),
        None => Ok([first, second]),
    }
}

fn on_inputs(
    Explored { file, given, common }: &Explored,
    question: impl FnOnce(&Module, &Inputs, &Options) -> Result<Report, Error>,
    adjust: impl FnOnce(&mut Options),
) -> Result<u8, Error> {
    let module = common.over(Loader::new()).load(file)?;
    let inputs = given.inputs()?;
    let mut options = common.options();
    given.apply(&mut options);
    adjust(&mut options);
    let read: Vec<_> = [file].into_iter().chain(&given.inputs).map(AsRef::as_ref).collect();
    Ok(answer(common, &read, &options, || question(&module, &inputs, &options))?.verdict.exit_code())
}

/// Asks a question about the files that were `read`, prints the answer, and writes the files that were asked for.
fn answer(
    common: &Common,
    read: &[&Path],
    options: &Options,
    question: impl FnOnce() -> Result<Report, Error>,
) -> Result<Report, Error> {
    let written = [("--html", &common.html), ("--svg", &common.svg), ("--dot", &common.dot), ("--itf", &common.itf)];
    let mut written: Vec<_> = written.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?))).collect();
    written.iter().try_for_each(|(_, path)| output::refuse_to_replace(path, read))?;
    let is_output_taken = written.iter().any(|(_, path)| *path == output::STANDARD);
    written.extend(common.json.then_some(("--json", Path::new(output::STANDARD))));
    output::refuse_to_share(&written)?;
    let progress = Progress::hidden();
    log::start(&progress, common.verbose);
    let report = progress.shown(&options.monitor, question)?;
    let printed =
        if is_output_taken { output::print_aside(&report) } else { output::print_report(&report, common.json) };
    output::write_if_asked(common.html.as_deref(), "page", || Some(report.to_html()))?;
    output::write_if_asked(common.svg.as_deref(), "figure", || report.to_svg())?;
    output::write_if_asked(common.dot.as_deref(), "graph of states", || Some(report.graph.as_ref()?.to_dot()))?;
    let first = report.counterexamples.first();
    let path = if first.is_some() { "counterexample short enough" } else { "counterexample" };
    output::write_if_asked(common.itf.as_deref(), path, || first?.to_itf())?;
    printed.map(|()| report)
}
