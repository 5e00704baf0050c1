//! One question being answered: its threads, its limits, and the limits of calls that it draws on.

use super::{Module, Options};
use crate::budget::Budget;
use crate::check::{Grid, Inputs};
use crate::denote::{Context, Settings};
use crate::number::Effort;
use crate::path::Approximants;
use crate::report::{FORMAT, Location, Report, Verdict};
use crate::syntax::{Diagnostic, Error, Span};
use crate::typing::core::{Program, ProgramId};
use std::sync::Arc;
use std::time::Instant;

/// How often a question is asked again after refining a limit has shown that it does not exist.
const MOST_ATTEMPTS: usize = 4;

/// Outside `run`, a path that refines a limit gets this share of the limit on states.
const REFINING_SHARE: u64 = 200;

pub struct Session<'a> {
    pub options: &'a Options,
    pub context: Arc<Context>,
    pub approximants: Arc<Approximants>,
    pub entry: ProgramId,
    pub threads: usize,
    command: &'static str,
}

impl<'a> Session<'a> {
    pub fn ask(
        module: &Module,
        command: &'static str,
        options: &'a Options,
        question: impl Fn(&Session) -> Result<Report, Error> + Sync,
    ) -> Result<Report, Error> {
        let started = Instant::now();
        options.validate()?;
        let budget = Budget::start(options.timeout, options.max_memory, options.monitor.clone());
        let session = Session::new(module, command, options, budget)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(session.threads).stack_size(4 << 20).build();
        let pool =
            pool.map_err(|cause| Error::with_help(format!("cannot start the threads: {cause}"), "lower --threads"))?;
        let mut report = pool.install(|| session.until_settled(&question))?;
        if session.kept_steps() == usize::MAX && report.counterexamples.iter().any(|found| !found.is_whole()) {
            report.notes.push("a path is too long to keep whole; raise --max-memory".to_owned());
        }
        report.stats.seconds = (started.elapsed().as_secs_f64() * 1e6).round() / 1e6;
        Ok(report)
    }

    pub fn new(
        module: &Module,
        command: &'static str,
        options: &'a Options,
        budget: Arc<Budget>,
    ) -> Result<Session<'a>, Error> {
        let entry = module.entry(options.entry.as_deref())?;
        if let Some(id) = module.unit.abstract_callee(entry).filter(|_| !["prove", "replay"].contains(&command)) {
            let error = Diagnostic::new(
                module.unit[id].header,
                format!("`{}` has no body, so `{command}` cannot run it", module.unit[id].name),
            );
            return Err(Error::at(
                &module.unit.sources,
                vec![*error.help("use `ercheck prove`, or replace it with a program")],
            ));
        }
        let &Options { precision, max_states, seed, max_bits, .. } = options;
        let max_refining_rounds = if command == "run" { max_states } else { (max_states / REFINING_SHARE).max(10_000) };
        let settings = Settings { precision, max_states, max_refining_rounds, seed };
        let effort = Effort { halt: budget.abort_flag(), ..Effort::new(max_bits) };
        let (context, approximants) = Approximants::context(module.unit.clone(), settings, budget, effort);
        let threads = options.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        Ok(Session { options, context, approximants, entry, threads, command })
    }

    /// Asks until no further limit turns out not to exist. An answer that still leans on such a one is no answer.
    pub fn until_settled(&self, question: &dyn Fn(&Session) -> Result<Report, Error>) -> Result<Report, Error> {
        let (mut report, mut suspects) = (question(self)?, 0);
        for attempt in 1..=MOST_ATTEMPTS {
            // A `holds` lists its stand-ins as assumptions. A counterexample should not rest on one that is wrong.
            let is_refuted = report.verdict == Verdict::Violated && self.approximants.refute_stand_ins();
            let known = std::mem::replace(&mut suspects, self.approximants.audit());
            if suspects == known && !is_refuted || attempt == MOST_ATTEMPTS || self.context.budget.halted().is_some() {
                break;
            }
            report = question(self)?;
        }
        if suspects > 0 && report.verdict != Verdict::Violated {
            let finest = self.approximants.notes().finest.into_values().min().unwrap_or(0);
            report.leave_open(format!(
                "a limit program failed or jumped when it was refined; look for it with --precision {finest}"
            ));
        }
        Ok(report)
    }

    pub fn is_check(&self) -> bool {
        self.command == "check"
    }

    pub fn program(&self) -> &Program {
        &self.context.unit[self.entry]
    }

    pub fn grid(&self, inputs: &Inputs) -> Result<Grid, Error> {
        Grid::new(&self.context, self.program(), inputs)
    }

    pub fn location(&self, span: Span) -> Location {
        let file = self.context.unit.sources.file(span);
        Location {
            file: file.name.clone(),
            line: file.line_number(span),
            column: file.column(span),
            bytes: file.range(span),
            span,
        }
    }

    /// `line 4`, with the file's name if it is an imported one.
    pub fn place(&self, span: Span) -> String {
        let Location { file, line, .. } = self.location(span);
        if self.context.unit.sources.file(span).start == 0 { format!("line {line}") } else { format!("{file}:{line}") }
    }

    /// A report that says what was asked, and nothing yet of the answer.
    pub fn blank_report(&self, inputs: &Inputs) -> Report {
        let unit = &self.context.unit;
        let mut report = Report {
            format: FORMAT,
            command: self.command.to_owned(),
            program: self.program().name.clone(),
            shows_all: self.options.all,
            sources: unit.sources.files().iter().map(|file| (file.name.clone(), file.text.clone())).collect(),
            ..Report::default()
        };
        if let [group] = &inputs.groups[..] {
            let given = |name: &String| group.iter().find(|given| given.0 == *name).cloned();
            report.scope.inputs =
                self.program().inputs().iter().flat_map(|input| &input.name).filter_map(given).collect();
        }
        report.scope.constants = unit.constants.iter().map(|(name, value)| (name.clone(), value.to_string())).collect();
        report.scope.fingerprint = unit.sources.fingerprint();
        let has_limit = unit.reachable(self.entry).iter().any(|id| unit[*id].precision.is_some());
        report.scope.precision = has_limit.then_some(self.options.precision);
        report.scope.coarsest_precision = self.program().precision.map(|_| self.options.precision);
        report.scope.unroll = self.options.unroll;
        report
    }
}
