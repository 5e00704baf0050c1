//! Writing to the terminal, in ways that survive a closed pipe and a full disk.

use ercheck::{Error, Report};
use std::io::{ErrorKind, Write};
use std::path::Path;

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

fn unwritable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::new(format!("cannot write `{}`: {cause}", path.display()))
}

/// Replaces a file all at once, so that a failure leaves the earlier one whole.
pub fn write_file(path: &Path, text: &str) -> Result<(), Error> {
    let write = || {
        let (target, earlier) = (path.canonicalize().unwrap_or_else(|_| path.to_owned()), path.metadata().ok());
        // A device or a pipe is written to, not replaced.
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
            return std::fs::write(path, text);
        }
        let folder = target.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        earlier.map(|earlier| file.as_file().set_permissions(earlier.permissions())).transpose()?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause| unwritable(path, &cause.kind()))
}

pub fn write_scripts(folder: &Path, report: &Report) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(|cause| unwritable(folder, &cause))?;
    (1..)
        .zip(&report.scripts)
        .try_for_each(|(number, (name, script))| write_file(&folder.join(format!("{number:03}-{name}.smt2")), script))
}

pub fn complain(error: &Error) {
    // With standard error gone too, the exit code is all that is left to say it with.
    let _ = writeln!(anstream::stderr(), "{}", error.styled());
}
