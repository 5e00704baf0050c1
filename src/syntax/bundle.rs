//! A file with its imports, as texts that another process can load without a disk.

use super::files::Files;
use super::loader::{Loaded, load_partly};
use serde::{Deserialize, Serialize};
use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone, Serialize, Deserialize)]
pub struct Bundle {
    /// Each name with its text, the importing file first.
    files: Vec<(String, String)>,
    aliases: Vec<(String, String)>,
}

impl Bundle {
    pub fn of(loaded: &Loaded) -> Bundle {
        let files = loaded.sources.files().iter().map(|file| (file.name.clone(), file.text.clone()));
        Bundle { files: files.collect(), aliases: loaded.aliases.clone() }
    }

    /// The same items at the same places as those that it was made of.
    pub fn load(&self) -> Option<Loaded> {
        let (name, text) = self.files.first()?;
        let (loaded, errors) = load_partly(self, Path::new(name), text.clone());
        errors.is_empty().then_some(loaded)
    }
}

fn find<'a>(pairs: &'a [(String, String)], path: &Path) -> Option<&'a String> {
    pairs.iter().find(|pair| Path::new(&pair.0) == path).map(|pair| &pair.1)
}

impl Files for Bundle {
    fn read(&self, path: &Path, _: u64) -> io::Result<String> {
        find(&self.files, path).cloned().ok_or(io::ErrorKind::NotFound.into())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        find(&self.aliases, path).map_or_else(|| path.to_owned(), PathBuf::from)
    }

    fn is_special(&self, _: &Path) -> bool {
        false
    }
}
