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

/// Prints what `write` makes, and gives the exit code of success.
pub fn print_written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Result<u8, Error> {
    let mut text = Vec::new();
    write(&mut text).map_err(|cause| Error::new(cause.to_string()))?;
    print(&String::from_utf8_lossy(&text)).map(|()| 0)
}

pub fn print_report(report: &Report, as_json: bool) -> Result<(), Error> {
    print(&if as_json { report.to_json() + "\n" } else { report.styled() })
}

pub fn unwritable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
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
    write().map_err(|cause| unwritable(path, &cause))
}

/// Refuses a path that names one of the files that were `read`, or any other program.
pub fn refuse_to_replace(path: &Path, read: &[&Path]) -> Result<(), Error> {
    let is_read = path
        .canonicalize()
        .is_ok_and(|path| read.iter().any(|other| other.canonicalize().is_ok_and(|other| other == path)));
    if is_read || path.is_file() && path.extension().is_some_and(|ending| ending == "erc") {
        return Err(unwritable(path, &"that would replace a program or an input"));
    }
    Ok(())
}

/// Writes `text` to `path` if there is one, or else says that the report has no such thing as `what`.
pub fn write_if_asked(path: Option<&Path>, what: &str, text: impl FnOnce() -> Option<String>) -> Result<(), Error> {
    let Some(path) = path else { return Ok(()) };
    let Some(text) = text() else {
        let _ = writeln!(
            anstream::stderr(),
            "note: there is no {what} to write, so `{}` is left as it was",
            path.display()
        );
        return Ok(());
    };
    write_file(path, &text)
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
