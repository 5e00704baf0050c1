//! Progress on a terminal, and Ctrl-C.

use ercheck::Monitor;
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// Shorter work shows no progress.
const QUIET_TIME: Duration = Duration::from_secs(1);

const REFRESH_INTERVAL: Duration = Duration::from_millis(100);

/// The exit code of a process that was ended by Ctrl-C.
const KILLED: i32 = 130;

/// The line at the foot of a terminal that says what is going on. Clones share it.
#[derive(Clone)]
pub struct Progress(ProgressBar);

impl Progress {
    pub fn hidden() -> Progress {
        Progress(ProgressBar::hidden())
    }

    /// Takes the line away while `write` runs, and draws it again below what that wrote.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.0.suspend(write)
    }

    /// Does `work`. The first Ctrl-C asks it to report what it has found, and the second ends the process.
    pub fn shown<T>(&self, monitor: &Monitor, work: impl FnOnce() -> T) -> T {
        let interrupted = monitor.clone();
        // If the handler cannot be set, Ctrl-C keeps its usual meaning.
        let _ = ctrlc::set_handler(move || {
            if interrupted.interrupt() {
                std::process::exit(KILLED);
            }
        });
        if !std::io::stderr().is_terminal() {
            return work();
        }
        let (working, done) = mpsc::channel();
        std::thread::scope(|scope| {
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || self.follow(monitor, &done));
            let result = work();
            drop(working);
            result
        })
    }

    /// Keeps the line up to date until the sender of `done` is dropped.
    fn follow(&self, monitor: &Monitor, done: &Receiver<()>) {
        let goes_on_after = |wait| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if !goes_on_after(QUIET_TIME) {
            return;
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
        self.0.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        self.0.set_draw_target(ProgressDrawTarget::stderr());
        loop {
            self.0.set_message(match monitor.states() {
                0 => monitor.phase(),
                states => format!("{}, {} states", monitor.phase(), HumanCount(states)),
            });
            self.0.tick();
            if !goes_on_after(REFRESH_INTERVAL) {
                return self.0.finish_and_clear();
            }
        }
    }
}
