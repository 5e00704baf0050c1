//! A process that does part of the work of other runs.

use super::Options;
use super::functions::Typed;
use super::session::Session;
use crate::budget::{Budget, Monitor};
use crate::cluster::{Job, Listener, Mesh, Secret};
use crate::engine::{Codes, Engine, Pass, Work};
use crate::inputs::{Grid, Inputs};
use crate::ir::Unit;
use crate::number::{Decoder, Int};
use crate::semantics::{Context, Settings, Trust};
use crate::survey::{Inquiry, Question, serve_errands};
use crate::syntax::{Bundle, Error};
use crate::typing::Dialect;
use serde::{Deserialize, Serialize};
use std::net::SocketAddr;
use std::sync::Arc;

/// A port at which runs that list it in [`Options::workers`] get help, one run at a time.
///
/// It takes work only from the same version of ercheck, with the same secret. It reads no file and starts no program
/// for a caller. Its traffic is not encrypted.
pub struct Worker {
    listener: Listener,
    address: SocketAddr,
}

impl Worker {
    /// Listens at `HOST:PORT`. With port 0, the system picks one.
    pub fn bind(address: &str, secret: Secret) -> Result<Worker, Error> {
        let bound =
            Listener::bind(address, secret).and_then(|listener| Ok(Worker { address: listener.address()?, listener }));
        bound.map_err(|cause| Error::new(format!("cannot listen at `{address}`: {cause}")))
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves runs until the process ends.
    pub fn serve(self) -> ! {
        self.listener.serve(|job| {
            if work(job).is_none() {
                tracing::warn!("a run could not be joined");
            }
        })
    }
}

/// The sources and the options of a run.
#[derive(Serialize, Deserialize)]
pub struct Assignment {
    bundle: Bundle,
    constants: Vec<(String, Int)>,
    functions: Vec<(String, String)>,
    is_check: bool,
    entry: Option<String>,
    precision: i64,
    unroll: Option<u64>,
    threads: Option<usize>,
    max_states: u64,
    max_memory: Option<u64>,
    max_bits: u32,
    seed: u64,
    partial: bool,
    fair: bool,
}

/// It starts the description of a pass, and is followed by its trust, its question and its grid.
#[derive(Serialize, Deserialize)]
pub struct PassSettings {
    pub countable_choices: u64,
    pub max_states: u64,
    pub audited_calls: usize,
}

impl Assignment {
    pub fn new(typed: &Typed, session: &Session, options: &Options) -> Assignment {
        let &Options { precision, unroll, threads, max_states, max_memory, max_bits, seed, partial, fair, .. } =
            options;
        Assignment {
            bundle: Bundle::of(&typed.loaded),
            constants: typed.dialect.constants.clone(),
            functions: session.functions().collect(),
            is_check: session.is_check(),
            entry: options.entry.clone(),
            precision,
            unroll,
            threads,
            max_states,
            max_memory,
            max_bits,
            seed,
            partial,
            fair,
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("it holds only texts and numbers")
    }

    fn options(&self) -> Options {
        let &Assignment { precision, unroll, threads, max_states, max_memory, max_bits, seed, partial, fair, .. } =
            self;
        let entry = self.entry.clone();
        Options {
            entry,
            precision,
            unroll,
            threads,
            max_states,
            max_memory,
            max_bits,
            seed,
            partial,
            fair,
            ..Options::default()
        }
    }

    fn unit(&self) -> Option<Arc<Unit>> {
        let dialect =
            Dialect { constants: self.constants.clone(), ignores_unknown_constants: true, ..Dialect::default() };
        let typed = Typed::new(self.bundle.load()?, &dialect).ok()?;
        typed.with_functions(self.entry.as_deref(), &Inputs { groups: vec![self.functions.clone()] }).ok()
    }
}

/// Serves one run to its end. Gives `None` if it could not begin.
fn work(job: &mut Job) -> Option<()> {
    let assignment: Assignment = postcard::from_bytes(job.description()).ok()?;
    let options = assignment.options();
    options.validate().ok()?;
    let budget = Budget::start(None, options.max_memory, Monitor::default());
    let mut mesh = job.join(&budget).ok()?;
    let command = if assignment.is_check { "check" } else { "explore" };
    let session = assignment.unit().and_then(|unit| Session::new(&unit, command, &options, budget).ok());
    let session = session.ok_or_else(|| mesh.misread()).ok()?;
    let pool = session.thread_pool().map_err(|_| mesh.fail("cannot start its threads")).ok()?;
    tracing::debug!("joined a run of {} processes", mesh.size());
    pool.install(|| {
        let mut next = Work::receive(&mut mesh);
        while let Some(Work::Pass(description)) = next {
            next = session.serve_pass(&mut mesh, &description);
        }
        // The run has ended, or else this ends it.
        mesh.misread();
    });
    Some(())
}

impl Session<'_> {
    /// Works on one pass, and gives the work that begins the next.
    fn serve_pass(&self, mesh: &mut Mesh, description: &[u8]) -> Option<Work> {
        let (PassSettings { countable_choices, max_states, audited_calls }, asked) =
            postcard::take_from_bytes(description).ok()?;
        let Context { unit, budget, .. } = &*self.context;
        let session = Session::trying(unit, self.command, self.options, budget.clone(), countable_choices).ok()?;
        session.approximants.set_audited_calls(audited_calls);
        let (trust, question, grid): (Trust, Question, Grid) =
            Decoder::default().decode(asked, &|origin| session.context.limits.of_origin(origin))?;
        let settings = Settings { max_states, ..session.context.settings.clone() };
        let context = Context { settings, trust: Arc::new(trust), ..Context::clone(&session.context) };
        let pass = Pass::begin(Arc::default(), &context, session.approximants.clone(), Default::default());
        let codes = Codes::default();
        let threads = if grid.has_intervals() { 1 } else { self.threads };
        let engine = Engine::new(&context, &codes, question == Question::Claims, threads).within(Some(&pass));
        let inquiry = Inquiry::new(&engine, self.entry, question, self.options.unroll);
        loop {
            match Work::receive(mesh)? {
                Work::Search(description) => engine.serve_search(mesh, &description)?,
                Work::Errands(description) => serve_errands(&inquiry, &grid, mesh, &description)?,
                next @ Work::Pass(_) => return Some(next),
            }
        }
    }
}
