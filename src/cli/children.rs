//! The workers that `--processes` starts. None outlives its run.

use super::scale::{LISTENING, SECRET_VARIABLE};
use ercheck::{Error, Secret};
use std::io::{self, BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// How long a child may take to say where it listens.
const PATIENCE: Duration = Duration::from_secs(20);

pub struct Children {
    processes: Vec<Child>,
    pub addresses: Vec<String>,
    pub secret: Secret,
}

impl Children {
    pub fn start(count: u16) -> Result<Children, Error> {
        let failed =
            |cause: io::Error| Error::with_help(format!("cannot start a process: {cause}"), "lower --processes");
        let mut bytes = [0; 32];
        getrandom::fill(&mut bytes).map_err(|cause| failed(io::Error::other(cause.to_string())))?;
        let text: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        let mut children = Children { processes: Vec::new(), addresses: Vec::new(), secret: Secret::new(&text)? };
        for _ in 0..count {
            children.processes.push(spawn(&text).map_err(failed)?);
        }
        children.addresses = children.processes.iter_mut().map(address).collect::<Result<_, _>>().map_err(failed)?;
        Ok(children)
    }
}

fn spawn(secret: &str) -> io::Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["worker", "--listen", "127.0.0.1:0", "--child"]).env(SECRET_VARIABLE, secret);
    // Ctrl-C is for the first process alone, which needs the others' states for its report and its checkpoint.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
}

fn address(child: &mut Child) -> io::Result<String> {
    let output = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(BufReader::new(output).lines().next()))?;
    let line = receiver.recv_timeout(PATIENCE).ok().flatten().transpose()?.unwrap_or_default();
    line.strip_prefix(LISTENING).map(str::to_owned).ok_or_else(|| io::Error::other("it has not begun to listen"))
}

impl Drop for Children {
    fn drop(&mut self) {
        self.processes.iter_mut().for_each(|child| _ = child.kill());
        self.processes.iter_mut().for_each(|child| _ = child.wait());
    }
}

/// Ends this process once its standard input closes, as it does however the parent ends.
pub fn end_with_parent() -> Result<(), Error> {
    let watch = || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(0)
    };
    std::thread::Builder::new()
        .spawn(watch)
        .map(drop)
        .map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))
}
