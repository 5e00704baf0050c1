//! Writing to the terminal, in ways that survive a closed pipe and a full disk.

use ercheck::{Error, Report};
use std::io::{ErrorKind, Write};

/// Prints to standard output. Colours are dropped unless it is a terminal that wants them.
pub fn print(text: &str) -> Result<(), Error> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        // A reader such as `head` has seen enough; the verdict still stands.
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn print_report(report: &Report, as_json: bool) -> Result<(), Error> {
    print(&if as_json { report.to_json() + "\n" } else { report.styled() })
}

pub fn complain(error: &Error) {
    // With standard error gone too, the exit code is all that is left to say it with.
    let _ = writeln!(anstream::stderr(), "{}", error.styled());
}
