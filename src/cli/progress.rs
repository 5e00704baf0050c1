//! Progress on a terminal, and Ctrl-C.

use ercheck::Monitor;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// Shorter work shows no progress.
const QUIET_TIME: Duration = Duration::from_secs(1);

const REFRESH_INTERVAL: Duration = Duration::from_millis(100);

/// The exit code of a process that was ended by Ctrl-C.
const KILLED: i32 = 130;

/// Does `work`. The first Ctrl-C asks it to report what it has found, and the second ends the process.
pub fn shown<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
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
    let (working, done) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let spinner = ProgressBar::new_spinner();
            spinner.set_style(
                ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
                    .unwrap_or_else(|_| ProgressStyle::default_spinner()),
            );
            let mut wait = QUIET_TIME;
            while done.recv_timeout(std::mem::replace(&mut wait, REFRESH_INTERVAL)) == Err(RecvTimeoutError::Timeout) {
                spinner.set_message(match monitor.states() {
                    0 => monitor.phase(),
                    states => format!("{}, {} states", monitor.phase(), HumanCount(states)),
                });
                spinner.tick();
            }
            spinner.finish_and_clear();
        });
        let result = work();
        drop(working);
        result
    })
}
