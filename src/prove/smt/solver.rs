//! The SMT solver, as a child process.

use super::memory::MemoryGauge;
use super::model::{Model, values};
use super::smtlib::SmtScript;
use super::solvability::without_numeric_cases;
use super::theory::{View, algebraic, axioms, is_nonlinear};
use super::{Expr, Kind};
use crate::budget::Budget;

use crate::syntax::Error;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

/// The line that ends each answer.
const END: &str = "end-of-answer";

/// How long past its own limit a solver may take before it is killed.
const GRACE_PERIOD: Duration = Duration::from_millis(300);

/// The time for a query at [`SolverEffort::QuickLinear`]. Nearly all take a few milliseconds, so this only stops strays.
const QUICK_TIME: Duration = Duration::from_millis(700);

/// The time to answer at all, which on a busy machine includes loading the program.
const STARTING_TIME: Duration = Duration::from_secs(10);

/// The time to print a model that has already been found.
const MODEL_TIME: Duration = Duration::from_secs(1);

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

#[derive(Clone, Copy)]
pub enum SolverEffort {
    /// One short try with linear reasoning, as a search makes thousands of.
    QuickLinear,
    /// Each way that might work, in a fresh solver, for up to so long.
    Thorough(Duration),
}

/// How the solver is prepared for a query.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Setup {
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
    budget: &'a Budget,
    process: Option<Process>,
    /// The last script that was decided, as it was sent.
    pub last_decided: String,
    /// What the solver has complained of, which should be nothing.
    pub complaint: Option<String>,
    gauge: MemoryGauge,
    /// Whether it was ever stopped at the limit on memory.
    pub has_run_out_of_memory: bool,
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
        let process = Process { child, commands, lines, setup: Setup::Fresh };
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
            last_decided: String::new(),
            complaint: None,
            gauge: MemoryGauge::default(),
            has_run_out_of_memory: false,
        };
        match solver.exchange(String::new(), STARTING_TIME) {
            None if budget.halted().is_none() && !solver.has_run_out_of_memory => {
                Err(refusal(&"it does not answer in SMT-LIB 2"))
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
            if Instant::now() >= deadline || self.budget.halted().is_some() {
                return None;
            }
        }
        self.process = Some(process);
        Some(answer)
    }

    /// One call of the solver, in one view. `None` if it does not decide.
    fn attempt(
        &mut self,
        formulas: &[Expr],
        wanted: &[Expr],
        view: View,
        time: Duration,
        setup: Setup,
    ) -> Option<Satisfiability> {
        if self.budget.halted().is_some() {
            return None;
        }
        let started = Instant::now();
        let found = self.check_sat(formulas, wanted, view, time, setup);
        let answer = match found {
            Some(Satisfiability::Unsat) => "unsat",
            Some(Satisfiability::Sat(_)) => "sat",
            Some(Satisfiability::Unknown) | None => "unknown",
        };
        tracing::debug!(?view, answer, time = ?started.elapsed(), "solver call");
        found
    }

    fn check_sat(
        &mut self,
        formulas: &[Expr],
        wanted: &[Expr],
        view: View,
        time: Duration,
        setup: Setup,
    ) -> Option<Satisfiability> {
        let mut formulas = [formulas, &axioms(formulas, view)].concat();
        let wanted = if view == View::Algebraic { &[] } else { wanted };
        if view == View::Algebraic {
            formulas = algebraic(&formulas);
        }
        let script = SmtScript::new(formulas.iter().chain(wanted), view);
        let assertions: String = formulas
            .iter()
            .filter(|formula| formula.as_truth() != Some(true))
            .map(|formula| format!("(assert {})\n", script.of(formula)))
            .collect();
        let logic = if view == View::Algebraic { "(set-logic QF_NRA)\n" } else { "(set-logic ALL)\n" };
        let query = format!("{}{assertions}(check-sat)\n", script.text);
        self.process = self.process.take().or_else(|| self.kind.start().ok());
        let previous = std::mem::replace(&mut self.process.as_mut()?.setup, setup);
        let limit = format!(
            "(set-option :{} {})\n",
            if self.kind == SolverKind::Z3 { "timeout" } else { "tlimit-per" },
            time.as_millis().max(1)
        );
        let preamble = match (setup, previous) {
            (Setup::Fresh, _) => format!("(reset)\n{limit}{logic}"),
            (Setup::Incremental, Setup::Fresh) => format!("(reset)\n{limit}{logic}(push 1)\n"),
            (Setup::Incremental, Setup::Incremental) => "(pop 1)\n(push 1)\n".to_owned(),
        };
        let answer = self.exchange(preamble + &query, time)?;
        let answer = match answer.trim() {
            "unsat" => Satisfiability::Unsat,
            "sat" => Satisfiability::Sat(self.model(&script, wanted)?),
            other => {
                if other.starts_with("(error") && !other.contains("canceled") {
                    self.complaint.get_or_insert_with(|| other.lines().next().unwrap_or_default().to_owned());
                }
                self.process = None;
                return None;
            }
        };
        self.last_decided = format!("{logic}{query}");
        Some(answer)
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

    /// Whether all of `formulas` can hold together, and if so with which values of the `wanted` expressions.
    pub fn ask(&mut self, formulas: &[Expr], wanted: &[Expr], effort: SolverEffort) -> Satisfiability {
        if formulas.iter().any(|formula| formula.as_truth() == Some(false)) {
            self.last_decided = "(set-logic ALL)\n(assert false)\n(check-sat)\n".to_owned();
            return Satisfiability::Unsat;
        }
        let nodes = Expr::below(formulas);
        let is_quantified =
            |formula: &&Expr| Expr::below([*formula]).iter().any(|node| matches!(node.kind, Kind::Forall(..)));
        let SolverEffort::Thorough(time) = effort else {
            let has_quantifier = nodes.iter().any(|node| matches!(node.kind, Kind::Forall(..)));
            let plain: Vec<_> =
                formulas.iter().filter(|formula| !has_quantifier || !is_quantified(formula)).cloned().collect();
            return self
                .attempt(&plain, wanted, View::Linear, QUICK_TIME, Setup::Incremental)
                .unwrap_or(Satisfiability::Unknown);
        };
        let linear = self.attempt(formulas, wanted, View::Linear, time / 2, Setup::Fresh);
        let is_algebra = nodes.iter().any(|node| {
            is_nonlinear(node)
                || matches!(node.kind, Kind::Apply(..)) && !axioms(std::slice::from_ref(node), View::Exact).is_empty()
        });
        match linear {
            Some(Satisfiability::Unsat) => Satisfiability::Unsat,
            Some(answer) if !is_algebra => answer,
            _ if is_algebra
                && matches!(
                    self.attempt(formulas, wanted, View::Algebraic, time / 2, Setup::Fresh),
                    Some(Satisfiability::Unsat)
                ) =>
            {
                Satisfiability::Unsat
            }
            _ => {
                // Without algebra the linear view was already exact, so only the other setup can do better.
                let setup = if is_algebra { Setup::Fresh } else { Setup::Incremental };
                self.attempt(formulas, wanted, View::Exact, time / 2, setup)
                    .or(linear)
                    .unwrap_or(Satisfiability::Unknown)
            }
        }
    }

    /// Like [`Solver::ask`], but a model is one of the arithmetic as it is, and never of a view that forgets.
    pub fn ask_exactly(&mut self, formulas: &[Expr], time: Duration) -> Satisfiability {
        self.attempt(&without_numeric_cases(formulas), &[], View::Exact, time, Setup::Fresh)
            .unwrap_or(Satisfiability::Unknown)
    }

    /// Whether `formulas` are shown not to hold together.
    pub fn refutes(&mut self, formulas: &[Expr], effort: SolverEffort) -> bool {
        matches!(self.ask(formulas, &[], effort), Satisfiability::Unsat)
    }

    /// Whether `formulas` are shown to imply `goal`.
    pub fn proves(&mut self, formulas: &[Expr], goal: &Expr, effort: SolverEffort) -> bool {
        self.refutes(&[formulas, &[goal.not()]].concat(), effort)
    }
}
