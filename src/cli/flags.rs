//! The commands and their flags.

use super::quantities;
use super::scale::{Scale, WorkerFlags};
use super::testing::Testing;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use ercheck::{Error, Inputs, Loader, Options, Order, Powerdomain, SolverKind};
use std::path::PathBuf;
use std::time::Duration;

const EXIT_CODES: &str = "\
Exit codes:
  0  holds: ⊥ is out of reach and no claim fails, under the listed assumptions
  1  violated: shown, with a counterexample
  2  the command line, a file, its syntax or its types are wrong
  3  unknown: the output says why, and what to raise";

/// A model checker for ERC, the imperative language of exact real computation
#[derive(Parser)]
#[command(name = "ercheck", version, after_help = EXIT_CODES, arg_required_else_help = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compute the set of all outcomes, and whether ⊥ is in it
    #[command(after_help = "Example:\n  ercheck explore examples/round.erc x=11/4")]
    Explore {
        #[command(flatten)]
        explored: Explored,
        #[command(flatten)]
        endless: Endless,
        #[command(flatten)]
        scale: Scale,
        /// Compute the set by the slow reference semantics, to cross-check the engine
        #[arg(long)]
        reference: bool,
        /// Also show the result as an angel (hoare) or a demon (smyth) would read it
        #[arg(long, value_name = "NAME", default_value = "plotkin", value_parser = named(POWERDOMAINS))]
        powerdomain: Powerdomain,
    },
    /// Show W⁽⁰⁾ ⊑ W⁽¹⁾ ⊑ …, up to --unroll or 100, and where the chain becomes stationary
    #[command(after_help = "Example:\n  ercheck chain examples/round.erc x=11/4")]
    Chain(Explored),
    /// Check termination and every claim, on every path, for these inputs
    #[command(after_help = "Example:\n  ercheck check examples/exp.erc --entry Exp 'x={-1,1/3,1}' --precision -30")]
    Check {
        #[command(flatten)]
        explored: Explored,
        #[command(flatten)]
        endless: Endless,
        #[command(flatten)]
        scale: Scale,
    },
    /// Follow one path, or compute a limit to --digits correct decimals
    #[command(after_help = "Example:\n  ercheck run examples/heron.erc x=2 --digits 40")]
    Run {
        #[command(flatten)]
        explored: Explored,
        /// Where the choices come from
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        /// Show the path that is taken; for a limit program, one at --precision
        #[arg(long)]
        trace: bool,
    },
    /// Prove termination and every claim for all inputs, with an SMT solver
    #[command(after_help = "Example:\n  ercheck prove examples/round.erc")]
    Prove {
        /// The .erc file, or - for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
        /// The solver, which must be on the PATH
        #[arg(long, value_name = "NAME", default_value = "z3", value_parser = named(SOLVERS))]
        solver: SolverKind,
        /// Allow paths that run for ever
        #[arg(long)]
        partial: bool,
        /// Write each condition to this folder in SMT-LIB 2, in place of those of an earlier proof
        #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
        emit_smt: Option<PathBuf>,
        #[command(flatten)]
        common: Common,
    },
    /// Relate the denotations of two programs, A and B, on the same inputs
    #[command(
        after_help = "Example:\n  ercheck compare examples/round.erc examples/binround.erc x=-4..4 --order realizes"
    )]
    Compare {
        /// The file of A
        #[arg(value_hint = ValueHint::FilePath)]
        a: PathBuf,
        /// The file of B
        #[arg(value_hint = ValueHint::FilePath)]
        b: PathBuf,
        #[command(flatten)]
        given: Given,
        /// The relation that sets the verdict: A equals B, is below it, or realizes it
        #[arg(long, value_name = "NAME", default_value = "equal", value_parser = named(ORDERS))]
        order: Order,
        /// The entry of B [default: that of --entry]
        #[arg(long, value_name = "NAME")]
        entry_b: Option<String>,
        #[command(flatten)]
        common: Common,
    },
    /// Check a saved report's counterexamples against a program, by the reference semantics alone
    #[command(after_help = "Example:\n  ercheck replay examples/bottom/divergence.erc examples/bottom/divergence.json")]
    Replay {
        /// The .erc file, or - for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
        /// What --json printed
        #[arg(value_name = "REPORT.json", value_hint = ValueHint::FilePath)]
        report: PathBuf,
        #[command(flatten)]
        common: Common,
    },
    /// Run the `//!` lines of files, and compare each answer with the one that it expects
    #[command(after_help = "Example:\n  ercheck test examples/round.erc examples/bottom")]
    Test(Testing),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[command(after_help = "Example:\n  ercheck lsp")]
    Lsp {
        /// Some editors pass this; it changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Help the runs that name this process in --workers, until it is ended
    #[command(after_help = "Example:\n  ercheck worker --listen 127.0.0.1:7700 --secret-file secret.txt")]
    Worker(WorkerFlags),
    /// List the bundled examples, or print one
    #[command(after_help = "Example:\n  ercheck examples round")]
    Examples {
        /// The example to print
        name: Option<String>,
        /// Write all of them to this folder, where no file is replaced
        #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath, conflicts_with = "name")]
        write: Option<PathBuf>,
    },
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Example:\n  ercheck completions bash")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    #[command(after_help = "Example:\n  ercheck man")]
    Man,
}

const SOLVERS: &[(&str, SolverKind)] = &[("z3", SolverKind::Z3), ("cvc5", SolverKind::Cvc5)];

const POWERDOMAINS: &[(&str, Powerdomain)] =
    &[("plotkin", Powerdomain::Plotkin), ("hoare", Powerdomain::Hoare), ("smyth", Powerdomain::Smyth)];

const ORDERS: &[(&str, Order)] = &[
    ("equal", Order::Equal),
    ("egli-milner", Order::EgliMilner),
    ("hoare", Order::Hoare),
    ("smyth", Order::Smyth),
    ("realizes", Order::Realizes),
];

/// Reads one of some values by its name.
fn named<T: Copy + Default + Send + Sync>(values: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    let value =
        move |name: String| values.iter().find(|value| value.0 == name).map_or_else(T::default, |value| value.1);
    PossibleValuesParser::new(values.iter().map(|value| value.0)).map(value)
}

/// A file with inputs.
#[derive(Args)]
pub struct Explored {
    /// The .erc file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    #[command(flatten)]
    pub given: Given,
    #[command(flatten)]
    pub common: Common,
}

/// The flags for programs that need not end.
#[derive(Args)]
pub struct Endless {
    /// Allow paths that run for ever
    #[arg(long)]
    partial: bool,
    /// Allow them, unless one reaches a state from which no path ends
    #[arg(long)]
    fair: bool,
}

impl Endless {
    pub fn apply(&self, options: &mut Options) {
        options.partial = self.partial;
        options.fair = self.fair;
    }
}

/// The inputs, and the flags of the commands that take them.
#[derive(Args)]
pub struct Given {
    /// Inputs such as x=11/4, x='sqrt(2)', n=1..10, x='{1/3,2}', A='[[1,2],[3,4]]' or f='x -> x * x'
    #[arg(value_name = "NAME=VALUE", value_parser = quantities::binding)]
    values: Vec<(String, String)>,
    /// Read inputs from a JSON object, or a list of objects
    #[arg(long, value_name = "FILE.json", value_hint = ValueHint::FilePath)]
    pub inputs: Option<PathBuf>,
    /// Let each `while` of the entry program denote W⁽ⁿ⁾, and its recursion nest N deep
    #[arg(long, value_name = "N", value_parser = quantities::count)]
    unroll: Option<u64>,
    /// The decimals of a real that is not a fraction
    #[arg(long, value_name = "N", default_value_t = Options::default().digits)]
    digits: u32,
    /// Show each outcome that is a long fraction in decimals
    #[arg(long)]
    decimals: bool,
}

/// The flags of every command that reads a program.
#[derive(Args)]
pub struct Common {
    /// The program to start from [default: the last of the file]
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// Override a constant of the file
    #[arg(long = "const", value_name = "NAME=N", value_parser = quantities::constant)]
    pub constants: Vec<(String, rug::Integer)>,
    /// The p of a limit program; `check` runs every p from 4 down to it [default: -10]
    #[arg(long, value_name = "P", allow_hyphen_values = true, value_parser = quantities::integer)]
    pub precision: Option<i64>,
    /// Refuse what lies outside the paper's ERC₀ and its abbreviations
    #[arg(long)]
    strict: bool,
    /// Print one JSON object, and nothing else
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Show every step, row and digit, however many
    #[arg(long, help_heading = "Output")]
    all: bool,
    /// Log phases, solver calls and refinements to standard error
    #[arg(short, long, help_heading = "Output")]
    pub verbose: bool,
    /// Also write the report as a page that works offline
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub html: Option<PathBuf>,
    /// Also write the report's main figure, for a paper
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub svg: Option<PathBuf>,
    /// Also write the graph of states, for Graphviz; here and above, - is standard output
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub dot: Option<PathBuf>,
    /// Add the graph of states to the JSON
    #[arg(long, help_heading = "Output")]
    graph: bool,
    /// Also write the first counterexample in the Informal Trace Format
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub itf: Option<PathBuf>,
    /// How many threads to use [default: one for each processor]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    threads: Option<usize>,
    /// The most states of one search
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Options::default().max_states, value_parser = quantities::count)]
    max_states: u64,
    /// The most memory, such as 512M or 8GiB [default: 3/5 of the machine's or container's]
    #[arg(long, value_name = "SIZE", help_heading = "Limits", value_parser = quantities::size)]
    max_memory: Option<u64>,
    /// The most boxes into which ranges of reals are split
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Options::default().max_boxes, value_parser = quantities::count)]
    max_boxes: u64,
    /// The most time
    #[arg(long, value_name = "SECONDS", help_heading = "Limits", value_parser = quantities::seconds)]
    timeout: Option<Duration>,
    /// The precision at which a comparison of reals is given up as undecided
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Options::default().max_bits)]
    max_bits: u32,
}

impl Given {
    pub fn inputs(&self) -> Result<Inputs, Error> {
        let read = self.inputs.as_ref().map(Inputs::from_json_file).transpose()?;
        Ok(self.values.iter().fold(read.unwrap_or_default(), |inputs, (name, value)| inputs.with(name, value)))
    }

    pub fn apply(&self, options: &mut Options) {
        options.unroll = self.unroll;
        options.digits = self.digits;
        options.decimals = self.decimals;
    }
}

impl Common {
    /// `loader` with the flags' settings after its own.
    pub fn over(&self, loader: Loader) -> Loader {
        self.constants.iter().fold(loader.strict(self.strict), |loader, (name, value)| loader.constant(name, value))
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.entry.clone_from(&self.entry);
        options.precision = self.precision.unwrap_or(options.precision);
        options.all = self.all;
        options.illustrate = self.graph || self.html.is_some() || self.svg.is_some() || self.dot.is_some();
        options.whole_paths = self.itf.is_some();
        options.threads = self.threads;
        options.max_states = self.max_states;
        options.max_memory = self.max_memory;
        options.max_boxes = self.max_boxes;
        options.timeout = self.timeout;
        options.max_bits = self.max_bits;
        options.argues_divergence = true;
        options
    }
}
