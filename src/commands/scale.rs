//! Asking a question with workers or a checkpoint, as the first process.

use super::Options;
use super::functions::Typed;
use super::session::Session;
use super::worker::{Assignment, PassSettings};
use crate::budget::{Budget, default_max_memory};
use crate::checkpoint::{Identity, digest, hexadecimal};
use crate::cluster::{self, Mesh, Refusal};
use crate::engine::{Journal, Pass, Scale, Work};
use crate::inputs::{Grid, Inputs};
use crate::number::Encoder;
use crate::report::{Report, Verdict};
use crate::semantics::{Context, StandIns, Trust};
use crate::survey::Question;
use crate::syntax::Error;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// Like [`Session::ask`], for a command that can have workers and a checkpoint.
pub fn ask_at_scale(
    typed: &Typed,
    command: &'static str,
    inputs: &Inputs,
    given: &Options,
    question: impl Fn(&Session) -> Result<Report, Error> + Sync,
) -> Result<Report, Error> {
    let unit = typed.with_functions(given.entry.as_deref(), inputs)?;
    if !given.is_at_scale() {
        return Session::ask(&unit, command, given, question);
    }
    let started = Instant::now();
    given.validate()?;
    if !typed.dialect.primitives.is_empty() {
        return Err(Error::new("primitives written in Rust cannot be sent to a worker, or told apart by a checkpoint"));
    }
    let options = sharing_this_machine(given);
    let budget = Budget::start(options.timeout, options.max_memory, options.monitor.clone());
    let session = Session::new(&unit, command, &options, budget.clone())?;
    let mesh = call_workers(typed, &session, given)?.map(Mutex::new);
    let open =
        |target| Journal::open(options.resume.as_deref(), target, &session.identity(inputs), options.checkpoint_every);
    let journal = options.checkpoint.as_deref().or(options.resume.as_deref()).map(open).transpose()?;
    let scale = Arc::new(Scale { mesh, journal, spread_at: options.spread_at });
    let mut answer = Session { scale: Some(scale.clone()), ..session }.answer(started, &question);
    match (&scale.journal, &mut answer) {
        (None, _) => {}
        (Some(journal), Err(_)) => _ = journal.close(journal.is_blank()),
        (Some(journal), Ok(report)) => {
            let is_finished = budget.halted().is_none() && report.reasons.is_empty();
            let failures = journal.close(is_finished);
            if report.verdict == Verdict::Unknown {
                report.notes.push(format!("`--resume {}` goes on from the checkpoint", journal.path().display()));
            }
            report.notes.extend(failures);
        }
    }
    answer
}

fn is_on_this_machine(address: &str) -> bool {
    address.starts_with("localhost:") || address.parse::<SocketAddr>().is_ok_and(|address| address.ip().is_loopback())
}

/// The options of each process on this machine. Unless they are given, the threads and the memory are divided.
fn sharing_this_machine(options: &Options) -> Options {
    let processes = 1 + options.workers.iter().filter(|address| is_on_this_machine(address)).count();
    let threads = || (std::thread::available_parallelism().map_or(1, usize::from) / processes).max(1);
    Options {
        threads: Some(options.threads.unwrap_or_else(threads)),
        max_memory: Some(options.max_memory.unwrap_or_else(|| default_max_memory() / processes as u64)),
        ..options.clone()
    }
}

/// The workers, if there are any. One that cannot be had halts the run, which then names it.
fn call_workers(typed: &Typed, session: &Session, given: &Options) -> Result<Option<Mesh>, Error> {
    let is_address = |address: &str| {
        address.rsplit_once(':').is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
    };
    if let Some(address) = given.workers.iter().find(|address| !is_address(address)) {
        return Err(Error::with_help(format!("`{address}` is not the address of a worker"), "write HOST:PORT"));
    }
    if given.workers.is_empty() {
        return Ok(None);
    }
    let secret =
        given.secret.as_ref().ok_or_else(|| Error::new("workers take work only from one who knows their secret"))?;
    let job = |address: &String| {
        Assignment::new(typed, session, if is_on_this_machine(address) { session.options } else { given }).bytes()
    };
    let budget = &session.context.budget;
    match cluster::lead(&given.workers, given.workers.iter().map(job).collect(), secret, budget) {
        Ok(mesh) => Ok(Some(mesh)),
        Err(Refusal::Mismatch(cause)) => Err(Error::new(cause)),
        Err(Refusal::Unavailable(cause)) => {
            budget.fail(cause);
            Ok(None)
        }
    }
}

impl Session<'_> {
    /// All that decides the answer, apart from the limits.
    fn identity(&self, inputs: &Inputs) -> Identity {
        let (unit, options) = (&self.context.unit, self.options);
        let texts: Vec<_> = unit.sources.files().iter().map(|file| file.text.as_bytes()).collect();
        let listed = |mut pairs: Vec<String>| {
            pairs.sort();
            pairs.join(" ")
        };
        let group =
            |group: &Vec<(String, String)>| listed(group.iter().map(|(name, text)| format!("{name}={text}")).collect());
        let flag = |is_set: bool| is_set.then(|| "set".to_owned());
        let parts = [
            ("text of the program", Some(format!("one with the hash {}", hexadecimal(&digest(&texts)[..16])))),
            ("command", Some(self.command.to_owned())),
            ("entry", Some(self.program().name.clone())),
            (
                "value of a constant",
                Some(listed(unit.constants.iter().map(|(name, value)| format!("{name}={value}")).collect())),
            ),
            ("input", Some(inputs.groups.iter().map(group).collect::<Vec<_>>().join("; "))),
            ("--precision", Some(options.precision.to_string())),
            ("--unroll", options.unroll.map(|n| n.to_string())),
            ("--seed", Some(options.seed.to_string())),
            ("--partial", flag(options.partial)),
            ("--fair", flag(options.fair)),
            ("--reference", flag(options.reference)),
        ];
        parts.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
    }

    /// Begins a pass over `grid` in every process, if the run has workers or a checkpoint.
    pub fn pass(&self, context: &Context, question: Question, grid: &Grid) -> Option<Pass> {
        let scale = self.scale.as_ref().filter(|scale| scale.is_used())?;
        let asked = Encoder::default().encode(&(&*context.trust, question, grid))?;
        let countable_choices = context.settings.countable_choices;
        if let Some(mut mesh) = scale.free_mesh() {
            let settings = PassSettings {
                countable_choices,
                max_states: context.settings.max_states,
                audited_calls: self.approximants.audited_calls(),
            };
            let description = [postcard::to_stdvec(&settings).ok()?, asked.clone()].concat();
            Work::deal(&mut mesh, |_| Work::Pass(description.clone().into()));
        }
        // How finely an audit tests follows from the bound on rounds. A later pass inherits what was refined for digits.
        let rounds = self.is_audit().then_some(context.settings.max_refining_rounds);
        let is_first = *context.trust == Trust { stand_ins: StandIns::Plain, ..Trust::default() };
        let digits = (!is_first).then_some((self.options.digits, self.options.all));
        let key =
            digest(&[&asked, &postcard::to_stdvec(&(countable_choices, self.options.max_bits, rounds, digits)).ok()?]);
        Some(Pass::begin(scale.clone(), context, self.approximants.clone(), key))
    }
}
