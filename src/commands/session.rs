//! One question being answered: its threads, its limits, and the limits of calls that it draws on.

use super::Options;
use super::entry::entry;
use super::functions::without_functions;
use crate::budget::Budget;
use crate::engine::{BallPaths, Scale};
use crate::inputs::{Grid, Inputs};
use crate::ir::Origin;
use crate::ir::Unit;
use crate::ir::{Program, ProgramId, Value};
use crate::number::Effort;
use crate::report::Verdict;
use crate::report::{FORMAT, Location, Report};
use crate::semantics::Divergence;
use crate::semantics::limits::Approximants;
use crate::semantics::{Context, Settings, StandIns, Trust};
use crate::syntax::{Diagnostic, Error, Span};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// Outside `run`, a path that refines a limit gets this share of the limit on states.
const REFINING_SHARE: u64 = 200;

/// A search first tries this many integers at each countable choice. While that leaves the verdict open, it is made
/// again with so many times more.
const FIRST_COUNTABLE_CHOICES: u64 = 64;
const COUNTABLE_GROWTH: u64 = 8;

/// Those searches get this share of the limit on states, or at least the second number.
const COUNTABLE_SHARE: u64 = 50;
const LEAST_COUNTABLE_STATES: u64 = 1 << 20;

#[derive(Clone)]
pub struct Session<'a> {
    pub options: &'a Options,
    /// The context of the current attempt.
    pub context: Arc<Context>,
    /// The context of the paths that refine limits, which all attempts share.
    pub refining: Arc<Context>,
    pub approximants: Arc<Approximants>,
    pub paths: Arc<BallPaths>,
    /// The exact inputs at which an audit tests this attempt, if that was over ranges of reals.
    pub samples: Arc<OnceLock<Vec<Vec<Value>>>>,
    pub entry: ProgramId,
    pub threads: usize,
    pub command: &'static str,
    /// `A` or `B`, if two programs are compared.
    pub side: Option<&'static str>,
    /// The workers and the checkpoint, if the run has either.
    pub scale: Option<Arc<Scale>>,
}

impl<'a> Session<'a> {
    pub fn ask(
        unit: &Arc<Unit>,
        command: &'static str,
        options: &'a Options,
        question: impl Fn(&Session) -> Result<Report, Error> + Sync,
    ) -> Result<Report, Error> {
        if options.is_at_scale() {
            return Err(Error::new(format!(
                "`{command}` has no workers and no checkpoints; only `explore` and `check` do"
            )));
        }
        let started = Instant::now();
        options.validate()?;
        let budget = Budget::start(options.timeout, options.max_memory, options.monitor.clone());
        Session::new(unit, command, options, budget)?.answer(started, &question)
    }

    pub fn thread_pool(&self) -> Result<rayon::ThreadPool, Error> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).stack_size(4 << 20).build();
        pool.map_err(|cause| Error::with_help(format!("cannot start the threads: {cause}"), "lower --threads"))
    }

    /// Asks `question` on the session's threads, with more integers at countable choices while that may help.
    pub fn answer(
        self,
        started: Instant,
        question: &(impl Fn(&Session) -> Result<Report, Error> + Sync),
    ) -> Result<Report, Error> {
        let (unit, budget) = (self.context.unit.clone(), self.context.budget.clone());
        let pool = self.thread_pool()?;
        let mut session = self;
        let mut report = pool.install(|| session.until_settled(&question))?;
        while let Some(choices) = session.more_countable_choices(&report) {
            let further = Session::trying(&unit, session.command, session.options, budget.clone(), choices)?;
            session = Session { scale: session.scale, ..further };
            let further = pool.install(|| session.until_settled(&question))?;
            // A search that was halted early knows less than the one before it.
            if budget.halted().is_none() || further.verdict == Verdict::Violated {
                report = further;
            }
        }
        if session.kept_steps() == usize::MAX && report.counterexamples.iter().any(|found| !found.is_whole()) {
            report.notes.push("a path is too long to keep whole; raise --max-memory".to_owned());
        }
        session.note_coarse_precision(&mut report);
        report.stats.seconds = (started.elapsed().as_secs_f64() * 1e6).round() / 1e6;
        Ok(report)
    }

    /// How many integers the next search should try at each countable choice, if `report` calls for one.
    fn more_countable_choices(&self, report: &Report) -> Option<u64> {
        let most = (self.options.max_states / COUNTABLE_SHARE).max(self.options.max_states.min(LEAST_COUNTABLE_STATES));
        let choices = self.context.settings.countable_choices.checked_mul(COUNTABLE_GROWTH)?;
        let work = report.stats.states + report.set.outcomes.len() as u64;
        // Where two choices follow each other, the work grows with the square.
        let is_affordable = choices <= most && work.saturating_mul(COUNTABLE_GROWTH * COUNTABLE_GROWTH) <= most;
        let is_open = report.has_untried_integers
            && report.verdict == Verdict::Unknown
            && !["prove", "run"].contains(&self.command);
        (is_open && is_affordable && self.context.budget.halted().is_none()).then_some(choices)
    }

    pub fn new(
        unit: &Arc<Unit>,
        command: &'static str,
        options: &'a Options,
        budget: Arc<Budget>,
    ) -> Result<Session<'a>, Error> {
        Session::trying(unit, command, options, budget, FIRST_COUNTABLE_CHOICES)
    }

    /// A session whose searches try so many integers at each countable choice.
    pub fn trying(
        unit: &Arc<Unit>,
        command: &'static str,
        options: &'a Options,
        budget: Arc<Budget>,
        countable_choices: u64,
    ) -> Result<Session<'a>, Error> {
        let entry = entry(unit, options.entry.as_deref(), command)?;
        if options.unroll.is_some() && unit[entry].origin == Origin::Entrywise && command != "prove" {
            let help = "its loops are never cut; `ercheck explore --unroll N` cuts those at one precision";
            return Err(Error::with_help(format!("`{command}` cannot unroll the limit of an array"), help));
        }
        if let Some(id) = unit.abstract_callee(entry).filter(|_| !["prove", "replay"].contains(&command)) {
            let error = Diagnostic::new(
                unit[id].header,
                format!("`{}` has no body, so `{command}` cannot run it", unit[id].name),
            );
            return Err(Error::at(
                &unit.sources,
                vec![*error.help("use `ercheck prove`, or replace it with a program")],
            ));
        }
        let &Options { precision, max_states, seed, max_bits, .. } = options;
        let max_refining_rounds = if command == "run" { max_states } else { (max_states / REFINING_SHARE).max(10_000) };
        let settings = Settings {
            precision,
            max_states,
            max_refining_rounds,
            seed,
            countable_choices,
            divergence: options.divergence(command),
        };
        let effort = Effort { halt: budget.abort_flag(), ..Effort::new(max_bits) };
        let paths = Arc::new(if command == "run" { BallPaths::for_run() } else { BallPaths::for_search() });
        let (refining, approximants) = Approximants::context(unit.clone(), settings, budget, effort, paths.clone());
        let stand_ins = if ["run", "prove"].contains(&command) { StandIns::Never } else { StandIns::Plain };
        let trust = Arc::new(Trust { stand_ins, ..Trust::default() });
        let context = Arc::new(Context { trust, ledger: Arc::default(), ..Context::clone(&refining) });
        let side = (command == "compare").then_some("A");
        let threads = options.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        Ok(Session {
            options,
            context,
            refining,
            approximants,
            paths,
            samples: Arc::default(),
            entry,
            threads,
            command,
            side,
            scale: None,
        })
    }

    /// A session for work that must not bear on the answer: it has a ledger and limits of its own, and at most `time`.
    pub fn aside<'o>(&self, options: &'o Options, time: Duration) -> Option<Session<'o>> {
        let Context { unit, budget, settings, trust, .. } = &*self.context;
        // The answer may still need its audit.
        let time = budget.time_left().map_or(time, |left| time.min(left / 4));
        let own = budget
            .halted()
            .is_none()
            .then(|| Budget::start(Some(time), options.max_memory, options.monitor.clone()))?;
        let aside = Session::trying(unit, self.command, options, own, settings.countable_choices).ok()?;
        let context = Arc::new(Context { trust: trust.clone(), ..Context::clone(&aside.context) });
        Some(Session { context, entry: self.entry, ..aside })
    }

    pub fn is_audit(&self) -> bool {
        self.context.trust.stand_ins == StandIns::Tracked
    }

    pub fn is_check(&self) -> bool {
        self.command == "check"
    }

    pub fn program(&self) -> &Program {
        &self.context.unit[self.entry]
    }

    pub fn grid(&self, inputs: &Inputs) -> Result<Grid, Error> {
        match self.samples.get().filter(|_| self.is_audit()) {
            Some(samples) => Ok(Grid::of(samples)),
            None => Grid::new(&self.context, self.program(), &without_functions(&self.context.unit, inputs)?),
        }
    }

    /// The name of each function input of the entry program, and the text of its function.
    pub fn functions(&self) -> impl Iterator<Item = (String, String)> {
        self.context.unit.given.iter().flat_map(|given| given.texts.iter().cloned())
    }

    /// What `holds` says of the ends of paths: `plain`, unless some may run for ever.
    pub fn as_allowed(&self, plain: &str, besides: &str) -> String {
        match self.context.settings.divergence {
            Divergence::Counts => plain.to_owned(),
            Divergence::CountsInTraps => {
                format!("no path fails{besides}, and some path ends from each state that is reached")
            }
            Divergence::IsAllowed => format!("no path fails{besides}, though any may run for ever"),
        }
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
            let values = self.program().inputs().iter().flat_map(|input| &input.name).filter_map(given);
            report.scope.inputs = self.functions().chain(values).collect();
        }
        report.scope.constants = unit.constants.iter().map(|(name, value)| (name.clone(), value.to_string())).collect();
        report.scope.fingerprint = unit.sources.fingerprint();
        let has_limit = unit.reachable(self.entry).iter().any(|id| unit[*id].precision.is_some());
        report.scope.precision = has_limit.then_some(self.options.precision);
        report.scope.coarsest_precision = self.program().precision.map(|_| self.options.precision);
        report.scope.unroll = self.options.unroll;
        report.scope.partial = self.options.partial && ["explore", "check", "prove"].contains(&self.command);
        report.scope.fair = self.context.settings.divergence == Divergence::CountsInTraps;
        report
    }
}
