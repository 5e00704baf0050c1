//! Reading a file together with all that it imports.

use super::ast::{Item, Name};
use super::files::{Disk, Files};
use super::parser::parse_file;
use super::{Diagnostic, Error, MAX_NESTING, Sources, normalised};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The limit on a file and its imports together.
pub const MAX_SOURCE_MEBIBYTES: u64 = 16;

/// The items of a file, with each import replaced by the items that it brings.
pub struct Loaded {
    pub sources: Sources,
    pub items: Vec<Item>,
    /// Each further name by which a file was imported, with the first.
    pub aliases: Vec<(String, String)>,
}

struct Loader<'a> {
    files: &'a dyn Files,
    sources: Sources,
    items: Vec<Item>,
    errors: Vec<Diagnostic>,
    /// The files being read, outermost first: each one's identity and name.
    open: Vec<(PathBuf, String)>,
    /// The first name of each imported file, by its identity.
    seen: HashMap<PathBuf, String>,
    aliases: Vec<(String, String)>,
}

/// Parses the file at `path`, or `text` as if it stood there. Any mistake is an error.
pub fn load(path: &Path, text: Option<&str>) -> Result<Loaded, Error> {
    let unreadable = |cause: &dyn std::fmt::Display| Error::new(format!("cannot read `{}`: {cause}", path.display()));
    let text = match text {
        Some(text) if text.len() as u64 > MAX_SOURCE_MEBIBYTES << 20 => return Err(unreadable(&"it is too large")),
        Some(text) => normalised(text),
        None => Disk.read(path, MAX_SOURCE_MEBIBYTES).map_err(|cause| unreadable(&cause))?,
    };
    let (loaded, errors) = load_partly(&Disk, path, text);
    if errors.is_empty() { Ok(loaded) } else { Err(Error::at(&loaded.sources, errors)) }
}

/// All that can be read of `text`, which stands at `path` among `files`, and the mistakes in the rest.
pub fn load_partly(files: &dyn Files, path: &Path, text: String) -> (Loaded, Vec<Diagnostic>) {
    let mut loader = Loader {
        files,
        sources: Sources::default(),
        items: Vec::new(),
        errors: Vec::new(),
        open: Vec::new(),
        seen: HashMap::new(),
        aliases: Vec::new(),
    };
    loader.file(path, text);
    (Loaded { sources: loader.sources, items: loader.items, aliases: loader.aliases }, loader.errors)
}

impl Loader<'_> {
    fn file(&mut self, path: &Path, text: String) {
        let name = if path == "-" { "<stdin>".to_owned() } else { path.display().to_string() };
        self.open.push((self.files.identity(path), name.clone()));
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
        let identity = self.files.identity(&path);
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
        if self.files.is_special(&path) {
            return Err(refusal(&"it is not a regular file"));
        }
        if let Some(first) = self.seen.get(&identity) {
            self.aliases.push((path.display().to_string(), first.clone()));
        } else {
            self.seen.insert(identity, path.display().to_string());
            let text = self
                .files
                .read(&path, MAX_SOURCE_MEBIBYTES)
                .map_err(|cause| refusal(&cause).help("an import is relative to the file that holds it"))?;
            if u64::from(self.sources.end()) + text.len() as u64 > MAX_SOURCE_MEBIBYTES << 20 {
                return Err(refusal(&format!("the files together are larger than {MAX_SOURCE_MEBIBYTES} MiB")));
            }
            self.file(&path, text);
        }
        Ok(())
    }
}
