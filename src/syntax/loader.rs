//! Reading a file together with all that it imports.

use super::ast::{Item, Name};
use super::parser::parse_file;
use super::{Diagnostic, Error, MAX_NESTING, Sources, normalised, read_text};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The limit on a file and its imports together.
const MAX_SOURCE_MEBIBYTES: u64 = 16;

/// The items of a file, with each import replaced by the items that it brings.
pub struct Loaded {
    pub sources: Sources,
    pub items: Vec<Item>,
}

#[derive(Default)]
struct Loader {
    sources: Sources,
    items: Vec<Item>,
    errors: Vec<Diagnostic>,
    /// The files being read, outermost first: each one's identity and name.
    open: Vec<(PathBuf, String)>,
    seen: HashSet<PathBuf>,
}

/// Parses the file at `path`, or `text` as if it stood there.
pub fn load(path: &Path, text: Option<&str>) -> Result<Loaded, Error> {
    let unreadable = |cause: &dyn std::fmt::Display| Error::new(format!("cannot read `{}`: {cause}", path.display()));
    let text = match text {
        Some(text) if text.len() as u64 > MAX_SOURCE_MEBIBYTES << 20 => return Err(unreadable(&"it is too large")),
        Some(text) => normalised(text),
        None => read_text(path, MAX_SOURCE_MEBIBYTES).map_err(|cause| unreadable(&cause))?,
    };
    let mut loader = Loader::default();
    loader.file(path, text);
    let Loader { sources, items, errors, .. } = loader;
    if errors.is_empty() { Ok(Loaded { sources, items }) } else { Err(Error::at(&sources, errors)) }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Loader {
    fn file(&mut self, path: &Path, text: String) {
        let name = if path == "-" { "<stdin>".to_owned() } else { path.display().to_string() };
        self.open.push((identity(path), name.clone()));
        for item in parse_file(self.sources.add(name, text), &mut self.errors) {
            match item {
                Item::Import(name) => {
                    if let Err(error) = self.import(path, &name) {
                        self.errors.push(*error);
                    }
                }
                item => self.items.push(item),
            }
        }
        self.open.pop();
    }

    fn import(&mut self, importer: &Path, name: &Name) -> Result<(), Box<Diagnostic>> {
        let path = importer.parent().unwrap_or(Path::new("")).join(&name.text);
        let identity = identity(&path);
        if let Some(first) = self.open.iter().position(|open| open.0 == identity) {
            let circle: Vec<_> = self.open[first..].iter().chain([&self.open[first]]).map(|open| &*open.1).collect();
            return Err(Diagnostic::new(name.span, format!("import cycle: {}", circle.join(" imports ")))
                .help("move what the files share into one that imports none of them"));
        }
        let refusal = |cause: &dyn std::fmt::Display| {
            Diagnostic::new(name.span, format!("cannot import `{}`: {cause}", path.display()))
        };
        if self.open.len() >= MAX_NESTING {
            return Err(refusal(&format!("imports are nested more than {MAX_NESTING} deep")));
        }
        // A device or a pipe might never end.
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) || path == Path::new("-") {
            return Err(refusal(&"it is not a regular file"));
        }
        if self.seen.insert(identity) {
            let text = read_text(&path, MAX_SOURCE_MEBIBYTES)
                .map_err(|cause| refusal(&cause).help("an import is relative to the file that holds it"))?;
            if u64::from(self.sources.end()) + text.len() as u64 > MAX_SOURCE_MEBIBYTES << 20 {
                return Err(refusal(&format!("the files together are larger than {MAX_SOURCE_MEBIBYTES} MiB")));
            }
            self.file(&path, text);
        }
        Ok(())
    }
}
