//! The settings of a question.

use crate::budget::Monitor;
use crate::cluster::Secret;
use crate::prove::SolverKind;
use crate::report::Powerdomain;
use crate::semantics::Divergence;
use crate::survey::Order;
use crate::syntax::Error;
use std::path::PathBuf;
use std::time::Duration;

const MAX_THREADS: usize = 256;
const MAX_PROCESSES: usize = 256;
pub(super) const MAX_PRECISION: i64 = 100_000;
const MAX_DIGITS: u32 = 1_000_000;
const MAX_BITS: u32 = 1 << 24;

/// How to ask a question. Each field is the flag of the same name.
///
/// ```
/// let mut options = ercheck::Options::default();
/// options.precision = -20;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The program to start from. By default it is the last of the file.
    pub entry: Option<String>,
    /// The `p` of a limit program. `check` runs every `p` from 4 down to it.
    pub precision: i64,
    /// Let each `while` of the entry program denote W⁽ⁿ⁾, and not its least fixed point. Its recursion nests n deep.
    pub unroll: Option<u64>,
    /// How many threads to use. By default there is one for each processor.
    pub threads: Option<usize>,
    /// The most states of one search: of one input, or of one call.
    pub max_states: u64,
    /// The most memory that the process may hold, in bytes. By default it is three fifths of what there is.
    pub max_memory: Option<u64>,
    /// The most boxes into which ranges of reals are split.
    pub max_boxes: u64,
    /// How long the question may take.
    pub timeout: Option<Duration>,
    /// The precision at which a comparison of reals is given up as undecided.
    pub max_bits: u32,
    /// The decimals of a real that is not a fraction.
    pub digits: u32,
    /// Write each outcome that is a fraction of over ten digits in decimals, like a real that is not one.
    pub decimals: bool,
    /// Add the path that `run` takes to its report. That of a limit program is one at [`Options::precision`].
    pub trace: bool,
    /// Where `run` takes its choices from.
    pub seed: u64,
    /// Keep and show every step, row and digit, however many.
    pub all: bool,
    /// Keep every step of each counterexample, though not show them all.
    pub whole_paths: bool,
    /// Add the graph of states to the report, and for a limit program its outcomes at each precision.
    pub illustrate: bool,
    /// The powerdomain in which `explore` also reads its result.
    pub powerdomain: Powerdomain,
    /// The relation that sets the verdict of `compare`.
    pub order: Order,
    /// The entry of the second program of `compare`, if it is not [`Options::entry`].
    pub other_entry: Option<String>,
    /// Let `explore` compute the set by the reference semantics, and not by the engine.
    pub reference: bool,
    /// Let `explore`, `check` and `prove` allow paths that run for ever.
    pub partial: bool,
    /// Let `explore` and `check` allow such paths, unless one reaches a state from which no path ends.
    pub fair: bool,
    /// Where `explore` or `check` runs into a limit, start the solver, if there is one, and look briefly for an endless path.
    /// The command line does that.
    pub argues_divergence: bool,
    /// The solver of `prove`.
    pub solver: SolverKind,
    /// The addresses of [workers](crate::Worker) that share the work of `explore` or `check`, each as `HOST:PORT`.
    pub workers: Vec<String>,
    /// What the workers must know.
    pub secret: Option<Secret>,
    /// A search is spread over the workers once one of its levels has so many states.
    pub spread_at: usize,
    /// The folder in which `explore` or `check` saves its work.
    pub checkpoint: Option<PathBuf>,
    /// How often it does. By default that is every five minutes, or less often where saving is slow.
    pub checkpoint_every: Option<Duration>,
    /// The folder of a checkpoint to go on from. It is also saved to, unless [`Options::checkpoint`] names another.
    pub resume: Option<PathBuf>,
    /// A handle through which another thread can watch the run and interrupt it.
    pub monitor: Monitor,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            entry: None,
            precision: -10,
            unroll: None,
            threads: None,
            max_states: 50_000_000,
            max_memory: None,
            max_boxes: 100_000,
            timeout: None,
            max_bits: 1 << 16,
            digits: 20,
            decimals: false,
            trace: false,
            seed: 0,
            all: false,
            whole_paths: false,
            illustrate: false,
            powerdomain: Powerdomain::default(),
            order: Order::default(),
            other_entry: None,
            reference: false,
            partial: false,
            fair: false,
            argues_divergence: false,
            solver: SolverKind::default(),
            workers: Vec::new(),
            secret: None,
            spread_at: 1 << 12,
            checkpoint: None,
            checkpoint_every: None,
            resume: None,
            monitor: Monitor::default(),
        }
    }
}

impl Options {
    /// Whether it asks for workers or a checkpoint.
    pub(super) fn is_at_scale(&self) -> bool {
        !self.workers.is_empty() || self.checkpoint.is_some() || self.resume.is_some()
    }

    /// When an endless path is a fault for `command`.
    pub(super) fn divergence(&self, command: &str) -> Divergence {
        match command {
            "explore" | "check" if self.partial => Divergence::IsAllowed,
            "explore" | "check" if self.fair => Divergence::CountsInTraps,
            _ => Divergence::Counts,
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        if self.partial && self.fair {
            return Err(Error::with_help(
                "--partial and --fair exclude each other",
                "--partial allows every endless path, and --fair only some",
            ));
        }
        if self.reference && self.fair {
            return Err(Error::with_help(
                "--reference does not look for traps, as --fair must",
                "use --partial with it",
            ));
        }
        let ranges = [
            ("--threads", self.threads.unwrap_or(1) as i128, 1, MAX_THREADS as i128),
            ("--precision", self.precision.into(), (-MAX_PRECISION).into(), MAX_PRECISION.into()),
            ("--max-states", self.max_states.into(), 1, u64::MAX.into()),
            ("--spread-at", self.spread_at as i128, 1, u64::MAX.into()),
            ("the number of processes", self.workers.len() as i128 + 1, 1, MAX_PROCESSES as i128),
            ("--max-bits", self.max_bits.into(), 64, MAX_BITS.into()),
            ("--digits", self.digits.into(), 0, MAX_DIGITS.into()),
        ];
        match ranges.into_iter().find(|(_, value, least, most)| !(least..=most).contains(&value)) {
            Some((flag, value, least, _)) if value < least => {
                Err(Error::new(format!("{flag} must be at least {least}, not {value}")))
            }
            Some((flag, value, _, most)) => Err(Error::new(format!("{flag} must be at most {most}, not {value}"))),
            None => Ok(()),
        }
    }
}
