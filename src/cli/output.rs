//! Writing to the terminal, in ways that survive a closed pipe and a full disk.

use ercheck::{Error, Report};
use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};
use std::path::Path;

/// The path that stands for standard output.
pub const STANDARD: &str = "-";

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

/// Prints a report to standard error, since another output has taken its place.
pub fn print_aside(report: &Report) -> Result<(), Error> {
    write!(anstream::stderr(), "{}", report.styled())
        .map_err(|cause| Error::new(format!("cannot write the report: {cause}")))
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
    if path == STANDARD {
        return Ok(());
    }
    let is_read = path
        .canonicalize()
        .is_ok_and(|path| read.iter().any(|other| other.canonicalize().is_ok_and(|other| other == path)));
    if is_read || path.is_file() && path.extension().is_some_and(|ending| ending == "erc") {
        return Err(unwritable(path, &"that would replace a program or an input"));
    }
    Ok(())
}

/// Refuses two flags whose paths lead to one file, or that both take standard output.
pub fn refuse_to_share(outputs: &[(&str, &Path)]) -> Result<(), Error> {
    let in_folder =
        |path: &Path| Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    let identity = |path: &Path| match path.metadata() {
        _ if path == STANDARD || path == "/dev/stdout" => Some(STANDARD.into()),
        // A device takes any number of outputs.
        Ok(metadata) => path.canonicalize().ok().filter(|_| metadata.is_file()),
        Err(_) => in_folder(path),
    };
    for (position, (flag, path)) in outputs.iter().enumerate() {
        let is_same = |earlier: &&(&str, &Path)| identity(path).is_some_and(|own| identity(earlier.1) == Some(own));
        if let Some((earlier, _)) = outputs[..position].iter().find(is_same) {
            let place = if *path == STANDARD { "standard output".to_owned() } else { format!("`{}`", path.display()) };
            return Err(Error::with_help(
                format!("{earlier} and {flag} both write to {place}"),
                "give each a file of its own",
            ));
        }
    }
    Ok(())
}

/// Writes `text` to `path` if there is one, or else says that the report has no such thing as `what`.
pub fn write_if_asked(path: Option<&Path>, what: &str, text: impl FnOnce() -> Option<String>) -> Result<(), Error> {
    let Some(path) = path else { return Ok(()) };
    let Some(text) = text() else {
        let left =
            if path == STANDARD { String::new() } else { format!(", so `{}` is left as it was", path.display()) };
        let _ = writeln!(anstream::stderr(), "note: there is no {what} to write{left}");
        return Ok(());
    };
    if path == STANDARD { print(&text) } else { write_file(path, &text) }
}

/// Whether a file is a condition that an earlier run wrote, by its name and its opening.
fn is_script(path: &Path) -> bool {
    let stem = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".smt2")?.split_once("-line-"));
    let is_numbered =
        stem.is_some_and(|(number, _)| number.len() >= 3 && number.bytes().all(|digit| digit.is_ascii_digit()));
    let has_opening = |text: String| {
        text.lines().take_while(|line| line.starts_with(';')).any(|line| line.starts_with("; This holds if"))
    };
    is_numbered && path.is_file() && std::fs::read_to_string(path).is_ok_and(has_opening)
}

/// Writes the conditions of a proof, and then removes those of earlier proofs. Other files are left alone.
pub fn write_scripts(folder: &Path, report: &Report) -> Result<(), Error> {
    if folder == STANDARD {
        return Err(Error::new("--emit-smt writes several files, so it takes a folder and not `-`"));
    }
    let entries =
        std::fs::create_dir_all(folder).and_then(|()| folder.read_dir()).map_err(|cause| unwritable(folder, &cause))?;
    let mut earlier: BTreeSet<_> = entries.flatten().map(|entry| entry.path()).filter(|path| is_script(path)).collect();
    for (number, (name, script)) in (1..).zip(&report.scripts) {
        let path = folder.join(format!("{number:03}-{name}.smt2"));
        write_file(&path, script)?;
        earlier.remove(&path);
    }
    if !earlier.is_empty() {
        let _ = writeln!(
            anstream::stderr(),
            "note: the conditions of an earlier proof are removed from `{}`",
            folder.display()
        );
    }
    earlier.iter().try_for_each(|path| std::fs::remove_file(path).map_err(|cause| unwritable(path, &cause)))
}

pub fn complain(error: &Error) {
    // With standard error gone too, the exit code is all that is left to say it with.
    let _ = writeln!(anstream::stderr(), "{}", error.styled());
}
