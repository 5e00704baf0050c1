//! The library's `tracing` events, on standard error: its warnings, and with `--verbose` what it is doing.

use super::progress::Progress;
use std::io::{self, Write};
use tracing::Level;
use tracing_subscriber::fmt::time::Uptime;

/// Logs from now on, and from every thread, above the line of `progress`.
pub fn start(progress: &Progress, is_verbose: bool) {
    let progress = progress.clone();
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(if is_verbose { Level::DEBUG } else { Level::WARN })
        .with_timer(Uptime::default())
        .with_target(false)
        .with_writer(move || Above(progress.clone()))
        .finish();
    tracing::subscriber::set_global_default(subscriber).expect("a process answers one question");
}

/// The subscriber writes each event in one piece, so the progress line never comes back in the middle of one.
struct Above(Progress);

impl Write for Above {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        // A log that cannot be written is no reason to lose the verdict.
        let _ = self.0.suspend(|| io::stderr().write_all(event));
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
