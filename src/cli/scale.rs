//! The flags for workers and checkpoints, and the `worker` command.

use super::children::{self, Children};
use super::progress::Progress;
use super::{log, quantities};
use clap::{Args, ValueHint};
use ercheck::{Error, Options, Report, Secret, Worker};
use std::io::{Read, Write};
use std::path::PathBuf;
use std::time::Duration;

/// The variable of the environment that may hold the secret.
pub const SECRET_VARIABLE: &str = "ERCHECK_SECRET";

/// A longer file is not a secret.
const MOST_SECRET_BYTES: u64 = 1 << 16;

/// What a worker prints before its address, once it listens.
pub const LISTENING: &str = "listening at ";

#[derive(Args)]
pub struct Scale {
    /// Share the work among N processes on this machine
    #[arg(long, value_name = "N", help_heading = "Scale", conflicts_with = "workers", value_parser = clap::value_parser!(u16).range(1..=256))]
    processes: Option<u16>,
    /// Share the work with these `ercheck worker`s
    #[arg(long, value_name = "HOST:PORT,…", help_heading = "Scale", value_delimiter = ',')]
    workers: Vec<String>,
    /// The file with the workers' secret [default: the variable ERCHECK_SECRET]
    #[arg(long, value_name = "FILE", help_heading = "Scale", value_hint = ValueHint::FilePath, requires = "workers")]
    secret_file: Option<PathBuf>,
    /// Spread a search over the processes once one of its levels has so many states
    #[arg(long, value_name = "N", help_heading = "Scale", default_value_t = Options::default().spread_at)]
    spread_at: usize,
    /// Save the work in this folder: at intervals, at a limit and on Ctrl-C
    #[arg(long, value_name = "FOLDER", help_heading = "Scale", value_hint = ValueHint::DirPath)]
    checkpoint: Option<PathBuf>,
    /// The interval [default: 300, or more where saving is slow]
    #[arg(long, value_name = "SECONDS", help_heading = "Scale", value_parser = quantities::seconds)]
    checkpoint_every: Option<Duration>,
    /// Go on from the checkpoint in this folder, and keep saving there unless --checkpoint names another
    #[arg(long, value_name = "FOLDER", help_heading = "Scale", value_hint = ValueHint::DirPath)]
    resume: Option<PathBuf>,
}

impl Scale {
    /// Asks a `question` with these flags added to `options`. The processes that it starts end with it.
    pub fn around(
        &self,
        options: &Options,
        question: impl FnOnce(&Options) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        if self.checkpoint_every.is_some() && self.checkpoint.is_none() && self.resume.is_none() {
            return Err(Error::with_help("--checkpoint-every has nowhere to save", "add --checkpoint FOLDER"));
        }
        let mut options = options.clone();
        options.spread_at = self.spread_at;
        options.checkpoint.clone_from(&self.checkpoint);
        options.checkpoint_every = self.checkpoint_every;
        options.resume.clone_from(&self.resume);
        let children = self.processes.filter(|count| *count > 1).map(|count| Children::start(count - 1)).transpose()?;
        if let Some(children) = &children {
            options.workers.clone_from(&children.addresses);
            options.secret = Some(children.secret.clone());
        } else if !self.workers.is_empty() {
            options.workers = self.workers.iter().map(|address| with_host(address)).collect();
            options.secret = Some(secret(self.secret_file.as_ref())?);
        }
        question(&options)
    }
}

/// A port alone is one of this machine.
fn with_host(address: &str) -> String {
    let address = address.trim();
    let port = address.strip_prefix(':').unwrap_or(address).parse::<u16>();
    port.map_or_else(|_| address.to_owned(), |port| format!("127.0.0.1:{port}"))
}

fn secret(file: Option<&PathBuf>) -> Result<Secret, Error> {
    let Some(path) = file else {
        let help = format!("give the same one to all processes, with --secret-file FILE or in {SECRET_VARIABLE}");
        let text = std::env::var_os(SECRET_VARIABLE).ok_or_else(|| Error::with_help("workers need a secret", help))?;
        return Secret::new(text.as_encoded_bytes());
    };
    let mut text = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MOST_SECRET_BYTES + 1).read_to_end(&mut text));
    match read.map_err(|cause| Error::new(format!("cannot read the secret in `{}`: {cause}", path.display())))? {
        length if length as u64 > MOST_SECRET_BYTES => {
            Err(Error::new(format!("`{}` is too long to be a secret", path.display())))
        }
        _ => Secret::new(text),
    }
}

#[derive(Args)]
pub struct WorkerFlags {
    /// Where to listen. Only this machine can call unless a host is named, such as 0.0.0.0
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7700")]
    listen: String,
    /// The file with the secret that callers must know [default: the variable ERCHECK_SECRET]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    secret_file: Option<PathBuf>,
    /// Log each run to standard error
    #[arg(short, long)]
    verbose: bool,
    /// End when standard input does. That ties it to the run that has started it
    #[arg(long, hide = true)]
    child: bool,
}

impl WorkerFlags {
    /// It returns only with an error.
    pub fn serve(&self) -> Result<u8, Error> {
        let worker = Worker::bind(&with_host(&self.listen), secret(self.secret_file.as_ref())?)?;
        log::start(&Progress::hidden(), self.verbose);
        if self.child {
            children::end_with_parent()?;
        }
        // It serves even if nobody reads this.
        let _ = writeln!(std::io::stdout(), "{LISTENING}{}", worker.address());
        worker.serve()
    }
}
