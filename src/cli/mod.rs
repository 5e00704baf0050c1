//! The command line: flags, progress and exit codes. It uses only the library's public interface.

mod flags;
mod output;
mod progress;
mod quantities;

use clap::Parser;
use ercheck::{Error, Inputs, Module, Options, Report};
use flags::{Cli, Command, Explored};
use std::process::ExitCode;

/// The command line, a file, its syntax or its types are wrong.
const WRONG_INPUT: u8 = 2;

pub fn main() -> ExitCode {
    ExitCode::from(execute(Cli::parse().command).unwrap_or_else(|error| {
        output::complain(&error);
        WRONG_INPUT
    }))
}

fn execute(command: Command) -> Result<u8, Error> {
    match command {
        Command::Explore { explored, reference } => {
            ask(&explored, Module::explore, |options| options.reference = reference)
        }
        Command::Chain(explored) => ask(&explored, Module::chain, |_| {}),
        Command::Check(explored) => ask(&explored, Module::check, |_| {}),
        Command::Run { explored, seed } => ask(&explored, Module::run, |options| options.seed = seed),
        Command::Prove { file, solver, emit_smt, common } => {
            let (module, mut options) = (common.loader().load(file)?, common.options());
            options.solver = solver.into();
            let report = progress::shown(&options.monitor, || module.prove(&options))?;
            output::print_report(&report, common.json)?;
            emit_smt.map(|folder| output::write_scripts(&folder, &report)).transpose()?;
            Ok(report.verdict.exit_code())
        }
    }
}

fn ask(
    explored: &Explored,
    question: fn(&Module, &Inputs, &Options) -> Result<Report, Error>,
    adjust: impl FnOnce(&mut Options),
) -> Result<u8, Error> {
    let module = explored.common.loader().load(&explored.file)?;
    let inputs = explored.given.inputs()?;
    let mut options = explored.common.options();
    explored.given.apply(&mut options);
    adjust(&mut options);
    let report = progress::shown(&options.monitor, || question(&module, &inputs, &options))?;
    output::print_report(&report, explored.common.json)?;
    Ok(report.verdict.exit_code())
}
