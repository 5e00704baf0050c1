//! The SMT solver, as a child process.

use super::Expr;
use super::memory::MemoryGauge;
use super::model::{Model, values};
use super::smtlib::SmtScript;
use super::theory::{View, algebraic};
use super::work::{MILLISECOND, Meter, Work, usual_time};
use crate::budget::Budget;
use crate::number::Rational;
use crate::syntax::Error;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

/// The line that ends each answer.
const END: &str = "end-of-answer";

/// A solver does not count all of its work. So it is killed if a query takes this many times as long as it should, and
/// then some more.
const PATIENCE: u32 = 3;
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// Outside real algebra, Z3 counts so many units in the time of one.
const LINEAR_UNITS: Work = 4;

/// One of cvc5's units of work takes about as long as this many of Z3's.
const CVC5_UNIT: Work = 20;

/// The time to answer at all, which on a busy machine includes loading the program.
const STARTING_TIME: Duration = Duration::from_secs(10);

/// The time to print a model that has already been found.
const MODEL_TIME: Duration = Duration::from_secs(5);

/// How often the limits are looked at while the solver is silent.
const POLLING_TIME: Duration = Duration::from_millis(20);

/// A thread that only copies text needs little stack, and the rest would count against a limit on address space.
const PIPE_STACK_BYTES: usize = 256 << 10;

/// The solver that `prove` uses. It must be on the `PATH`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolverKind {
    /// Z3, as the command `z3`.
    #[default]
    Z3,
    /// cvc5, as the command `cvc5`.
    Cvc5,
}

/// Whether some formulas can hold together.
pub enum Satisfiability {
    Unsat,
    /// A model. It is only a hint, since the solver does not know every function exactly.
    Sat(Model),
    Unknown,
}

/// How the solver is prepared for a query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setup {
    /// It is reset, which lets it use its strongest methods.
    Fresh,
    /// The query is pushed and popped, which starts sooner.
    Incremental,
}

struct Process {
    child: Child,
    commands: Sender<String>,
    lines: Receiver<String>,
    /// How it was prepared for the last query.
    setup: Setup,
    /// What its count of work stood at after that.
    counted: Work,
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended by itself, which is as good.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Solver<'a> {
    kind: SolverKind,
    pub(super) budget: &'a Budget,
    process: Option<Process>,
    pub meter: Meter,
    /// The options that each query needs.
    options: &'static str,
    /// Whether the last model is one of the formulas as they are, and not of a view that forgets.
    pub is_model_exact: bool,
    /// Whether it was ever stopped by the clock, in work that it does not count.
    pub has_been_late: bool,
    /// Whether open queries will be asked again with more facts. Its own search for instances, which is slow, then waits.
    pub will_ask_again: bool,
    /// The last script that was decided, as it was sent.
    pub last_decided: String,
    /// What the solver has complained of, which should be nothing.
    pub complaint: Option<String>,
    gauge: MemoryGauge,
    /// Whether it was ever stopped at the limit on memory.
    pub has_run_out_of_memory: bool,
}

impl View {
    fn units(self) -> Work {
        if self == View::Algebraic { 1 } else { LINEAR_UNITS }
    }
}

impl SolverKind {
    fn command(self) -> (&'static str, &'static [&'static str]) {
        match self {
            SolverKind::Z3 => ("z3", &["-smt2", "-in"]),
            SolverKind::Cvc5 => ("cvc5", &["--lang=smt2", "--incremental", "--produce-models"]),
        }
    }

    fn start(self) -> std::io::Result<Process> {
        let (program, arguments) = self.command();
        let mut child = Command::new(program)
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let mut input = child.stdin.take().expect("it is piped");
        let output = child.stdout.take().expect("it is piped");
        let (commands, to_write) = mpsc::channel::<String>();
        let (read, lines) = mpsc::channel();
        let process = Process { child, commands, lines, setup: Setup::Fresh, counted: 0 };
        // Each pipe has a thread, so that a solver which stops reading or writing cannot hold up the limits.
        let thread = || std::thread::Builder::new().stack_size(PIPE_STACK_BYTES);
        thread().spawn(move || to_write.iter().try_for_each(|text| input.write_all(text.as_bytes())))?;
        thread()
            .spawn(move || BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| read.send(line)))?;
        Ok(process)
    }
}

impl<'a> Solver<'a> {
    pub fn start(kind: SolverKind, budget: &'a Budget) -> Result<Solver<'a>, Error> {
        let name = kind.command().0;
        let refusal = |cause: &dyn std::fmt::Display| {
            let help = format!(
                "install it, as with `sudo apt-get install {name}` or `brew install {name}`; only `prove` needs a solver"
            );
            Error::with_help(format!("cannot run the solver `{name}`: {cause}"), help)
        };
        let process = Some(kind.start().map_err(|cause| refusal(&cause))?);
        let mut solver = Solver {
            kind,
            budget,
            process,
            meter: Meter::default(),
            options: "",
            is_model_exact: false,
            has_been_late: false,
            will_ask_again: false,
            last_decided: String::new(),
            complaint: None,
            gauge: MemoryGauge::default(),
            has_run_out_of_memory: false,
        };
        match solver.exchange("(get-info :version)\n".to_owned(), STARTING_TIME) {
            None if budget.halted().is_none() && !solver.has_run_out_of_memory => {
                Err(refusal(&"it does not answer in SMT-LIB 2"))
            }
            // This version does not count the work of its newer solver on products of integers.
            Some(version) if kind == SolverKind::Z3 && version.contains("\"4.8.") => {
                Ok(Solver { options: "(set-option :smt.arith.solver 2)\n", ..solver })
            }
            _ => Ok(solver),
        }
    }

    /// Sends `commands`, and reads the answer. A solver that is late or too large is killed, and started anew
    /// when next needed.
    fn exchange(&mut self, commands: String, time: Duration) -> Option<String> {
        let process = self.process.take()?;
        process.commands.send(format!("{commands}(echo \"{END}\")\n")).ok()?;
        let deadline = Instant::now() + time + GRACE_PERIOD;
        let mut answer = String::new();
        loop {
            match process.lines.recv_timeout(POLLING_TIME) {
                Ok(line) if line.trim_matches('"') == END => break,
                Ok(line) => answer += &(line + "\n"),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return None,
            }
            if self.gauge.read(process.child.id()).is_some_and(|bytes| bytes > self.budget.max_memory()) {
                self.has_run_out_of_memory = true;
                return None;
            }
            self.has_been_late |= Instant::now() >= deadline;
            if Instant::now() >= deadline || self.budget.halted().is_some() {
                return None;
            }
        }
        self.process = Some(process);
        Some(answer)
    }

    /// One call of the solver, in one view and with no further axioms. `None` if it does not decide.
    pub(super) fn decide(
        &mut self,
        formulas: &[Expr],
        wanted: &[Expr],
        view: View,
        work: Work,
        setup: Setup,
    ) -> Option<Satisfiability> {
        if self.budget.halted().is_some() {
            // That also ends each search that waits for its allowance to be spent.
            self.meter.charge(work);
            return None;
        }
        let started = Instant::now();
        let mut all = [formulas, wanted].concat();
        if view == View::Algebraic {
            all = algebraic(&all);
        }
        let wanted: Vec<_> = all.drain(formulas.len()..formulas.len() + wanted.len()).collect();
        let found = self.check_sat(&all, &wanted, view, work, setup);
        let answer = match found {
            Some(Satisfiability::Unsat) => "unsat",
            Some(Satisfiability::Sat(_)) => "sat",
            Some(Satisfiability::Unknown) | None => "unknown",
        };
        if found.is_none() {
            self.meter.charge(work);
        }
        tracing::debug!(?view, answer, time = ?started.elapsed(), "solver call");
        found
    }

    fn check_sat(
        &mut self,
        formulas: &[Expr],
        wanted: &[Expr],
        view: View,
        work: Work,
        setup: Setup,
    ) -> Option<Satisfiability> {
        let script = SmtScript::new(formulas.iter().chain(wanted), view);
        let assertions: String = formulas
            .iter()
            .filter(|formula| formula.as_truth() != Some(true))
            .map(|formula| format!("(assert {})\n", script.of(formula)))
            .collect();
        let logic = if view == View::Algebraic { "(set-logic QF_NRA)\n" } else { "(set-logic ALL)\n" };
        let query = format!("{}{assertions}(check-sat)\n", script.text);
        let preamble = self.preamble(logic, view, work, setup)?;
        // Starting and reading are work too, though the solver does not count them.
        self.meter.charge(query.len() as Work / 4 + if preamble.starts_with("(reset)") { 10 } else { 1 } * MILLISECOND);
        let count = if self.kind == SolverKind::Z3 { "(get-info :rlimit)\n" } else { "" };
        let output = self.exchange(preamble + &query + count, usual_time(work) * PATIENCE)?;
        let (answer, count) = output.split_once("(:rlimit").unwrap_or((&output, ""));
        let answer = match answer.trim() {
            "unsat" => Satisfiability::Unsat,
            "sat" => Satisfiability::Sat(self.model(&script, wanted)?),
            other => {
                if other.starts_with("(error") && !other.contains("canceled") && !other.contains("resource limit") {
                    self.complaint.get_or_insert_with(|| other.lines().next().unwrap_or_default().to_owned());
                }
                self.process = None;
                return None;
            }
        };
        let counted = count.trim().trim_end_matches(')').parse().unwrap_or(0);
        let before = std::mem::replace(&mut self.process.as_mut()?.counted, counted);
        self.meter.charge(counted.saturating_sub(before) / view.units());
        self.last_decided = format!("{logic}{query}");
        Some(answer)
    }

    /// Each way in which the truths of `atoms` meet the linear `formulas`, unless there are more than `most`.
    pub(super) fn all_cases(
        &mut self,
        formulas: &[Expr],
        atoms: &[Expr],
        most: usize,
        work: Work,
    ) -> Option<Vec<Model>> {
        let mut answer = self.decide(formulas, atoms, View::Linear, work, Setup::Incremental)?;
        let script = SmtScript::new(formulas.iter().chain(atoms), View::Linear);
        let mut cases = Vec::new();
        while let Satisfiability::Sat(case) = answer {
            let differs = |(atom, value): (&Expr, &Option<Rational>)| {
                Some(if value.as_ref()?.is_zero() {
                    script.of(atom).to_owned()
                } else {
                    format!("(not {})", script.of(atom))
                })
            };
            let another = atoms.iter().zip(&case).map(differs).collect::<Option<Vec<_>>>()?.join(" ");
            cases.push(case);
            self.meter.charge(MILLISECOND);
            let commands = format!("(assert (or false {another}))\n(check-sat)\n");
            answer = match self.exchange(commands, usual_time(work) * PATIENCE)?.trim() {
                "unsat" => Satisfiability::Unsat,
                "sat" if cases.len() < most => Satisfiability::Sat(self.model(&script, atoms)?),
                _ => return None,
            };
        }
        Some(cases)
    }

    /// Starts the solver if need be, and gives the commands that prepare it for a query.
    fn preamble(&mut self, logic: &str, view: View, work: Work, setup: Setup) -> Option<String> {
        self.process = self.process.take().or_else(|| self.kind.start().ok());
        let process = self.process.as_mut()?;
        let previous = std::mem::replace(&mut process.setup, setup);
        if (setup, previous) == (Setup::Incremental, Setup::Incremental) {
            return Some("(pop 1)\n(push 1)\n".to_owned());
        }
        process.counted = 0;
        let limit = match self.kind {
            SolverKind::Z3 => format!("(set-option :rlimit {})\n", (work * view.units()).clamp(1, u32::MAX.into())),
            SolverKind::Cvc5 => format!("(set-option :rlimit-per {})\n", (work / CVC5_UNIT).max(1)),
        };
        let options = if view == View::Algebraic { "" } else { self.options };
        let push = if setup == Setup::Incremental { "(push 1)\n" } else { "" };
        Some(format!("(reset)\n{limit}{options}{logic}{push}"))
    }

    fn model(&mut self, script: &SmtScript, wanted: &[Expr]) -> Option<Model> {
        if wanted.is_empty() {
            return Some(Vec::new());
        }
        let request =
            format!("(get-value ({}))\n", wanted.iter().map(|expr| script.of(expr)).collect::<Vec<_>>().join(" "));
        let mut model = values(&self.exchange(request.clone(), MODEL_TIME)?);
        if model.contains(&None) && self.kind == SolverKind::Z3 {
            let request = format!(
                "(set-option :pp.decimal true)\n(set-option :pp.decimal_precision 30)\n{request}(set-option :pp.decimal false)\n"
            );
            let decimals = values(&self.exchange(request, MODEL_TIME)?);
            model.iter_mut().zip(decimals).for_each(|(exact, decimal)| *exact = exact.take().or(decimal));
        }
        model.resize(wanted.len(), None);
        Some(model)
    }
}
