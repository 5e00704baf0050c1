//! The files of one checkpoint: `journal`, and a `search-…` for each search that is under way.

use super::records::{Reader, UNFINISHED, Writer};
use super::{Digest, hexadecimal};
use crate::syntax::Error;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

const JOURNAL: &str = "journal";
const SEARCH: &str = "search-";

/// What a checkpoint is of: each thing that decides the answer, under the name by which the user knows it.
pub type Identity = IndexMap<String, String>;

/// The first record of the journal, in JSON.
#[derive(Serialize, Deserialize)]
struct Heading {
    question: Identity,
    /// Whether the run has come to its answer, so that nothing is lost with this checkpoint.
    is_finished: bool,
}

pub struct Folder {
    path: PathBuf,
    identity: Identity,
    /// It keeps other runs out, where the system can lock a folder.
    _lock: Option<File>,
}

impl Folder {
    fn locked(path: &Path, identity: &Identity) -> Result<Folder, Error> {
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(Error::new(format!("another run is using the checkpoint in `{}`", path.display())));
        }
        let folder = Folder { path: path.to_owned(), identity: identity.clone(), _lock: lock };
        for name in folder.names(Some(UNFINISHED)) {
            let _ = std::fs::remove_file(path.join(name));
        }
        Ok(folder)
    }

    /// A folder for a new checkpoint. Only that of a finished run is replaced.
    pub fn create(path: &Path, identity: &Identity) -> Result<Folder, Error> {
        let shown = path.display();
        std::fs::create_dir_all(path)
            .map_err(|cause| Error::new(format!("cannot make the folder `{shown}`: {cause}")))?;
        let folder = Folder::locked(path, identity)?;
        let is_free = match folder.heading() {
            Ok((heading, _)) => heading.is_finished,
            Err(cause) => cause.kind() == ErrorKind::NotFound && folder.names(None).is_empty(),
        };
        if !is_free {
            return Err(Error::with_help(
                format!("`{shown}` already holds a checkpoint, or a file called `{JOURNAL}`"),
                format!("go on from it with `--resume {shown}`, or remove it, or name another folder"),
            ));
        }
        Ok(folder)
    }

    /// Tests every file of a checkpoint of this question, and gives the content of its journal.
    pub fn open(path: &Path, identity: &Identity) -> Result<(Folder, Vec<u8>), Error> {
        if !path.is_dir() || !path.join(JOURNAL).exists() {
            let message = format!("there is no checkpoint in `{}`", path.display());
            return Err(Error::with_help(message, "name a folder that was given to --checkpoint"));
        }
        let folder = Folder::locked(path, identity)?;
        let unreadable =
            |name: &str, cause| Error::new(format!("cannot resume from `{}`: {cause}", path.join(name).display()));
        let (heading, mut journal) = folder.heading().map_err(|cause| unreadable(JOURNAL, cause))?;
        folder.compare(&heading.question)?;
        let content = journal.required().map_err(|cause| unreadable(JOURNAL, cause))?;
        for name in folder.names(None) {
            folder.verify(&name).map_err(|cause| unreadable(&name, cause))?;
        }
        Ok((folder, content))
    }

    fn heading(&self) -> io::Result<(Heading, Reader)> {
        let mut journal = Reader::new(&self.path.join(JOURNAL))?;
        Ok((serde_json::from_slice(&journal.required()?)?, journal))
    }

    fn compare(&self, saved: &Identity) -> Result<(), Error> {
        let Some(name) =
            saved.keys().chain(self.identity.keys()).find(|name| saved.get(*name) != self.identity.get(*name))
        else {
            return Ok(());
        };
        let [then, now] = [saved, &self.identity].map(|identity| match identity.get(name) {
            Some(value) if value.chars().count() <= 200 => format!("`{}`", value.replace(char::is_control, " ")),
            Some(_) => "a long text".to_owned(),
            None => "none".to_owned(),
        });
        Err(Error::with_help(
            format!("the checkpoint in `{}` is of another question: the {name} differs", self.path.display()),
            format!("it was {then}, and is now {now}; only limits, threads, processes and the output may change"),
        ))
    }

    fn verify(&self, name: &str) -> io::Result<()> {
        let mut reader = Reader::new(&self.path.join(name))?;
        let first = reader.required()?;
        if name != JOURNAL && first != name.as_bytes() {
            return Err(io::Error::other("it is damaged: it was saved under another name"));
        }
        while reader.record()?.is_some() {}
        Ok(())
    }

    /// The files of the checkpoint that have this ending. The folder may hold others, which are left alone.
    fn names(&self, ending: Option<&str>) -> Vec<String> {
        let is_search = |stem: &str| {
            stem.strip_prefix(SEARCH)
                .is_some_and(|key| key.len() == 32 && key.bytes().all(|digit| digit.is_ascii_hexdigit()))
        };
        let is_own = |name: &String| {
            let (stem, own_ending) =
                name.split_once('.').map_or((name.as_str(), None), |parts| (parts.0, Some(parts.1)));
            own_ending == ending && (stem == JOURNAL || is_search(stem))
        };
        let entries = self.path.read_dir().into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(is_own).collect()
    }

    fn searches(&self) -> impl Iterator<Item = String> {
        self.names(None).into_iter().filter(|name| name != JOURNAL)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write_journal(&self, content: &[u8], is_finished: bool) -> io::Result<()> {
        let mut writer = Writer::new(self.path.join(JOURNAL))?;
        writer.record(&serde_json::to_vec(&Heading { question: self.identity.clone(), is_finished })?)?;
        writer.record(content)?;
        writer.finish()
    }

    pub fn write_search(&self, key: &Digest) -> io::Result<Writer> {
        let mut writer = Writer::new(self.path.join(search_name(key)))?;
        writer.record(search_name(key).as_bytes()).map(|()| writer)
    }

    /// The records of a search, if it was saved.
    pub fn read_search(&self, key: &Digest) -> io::Result<Option<Reader>> {
        match Reader::new(&self.path.join(search_name(key))) {
            Ok(mut reader) => reader.required().map(|_| Some(reader)),
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(cause),
        }
    }

    pub fn has_search(&self, key: &Digest) -> bool {
        self.path.join(search_name(key)).exists()
    }

    /// A file that cannot be removed only takes room.
    pub fn remove_search(&self, key: &Digest) {
        let _ = std::fs::remove_file(self.path.join(search_name(key)));
    }

    pub fn remove_searches(&self) -> io::Result<()> {
        self.searches().try_for_each(|name| std::fs::remove_file(self.path.join(name)))
    }

    pub fn copy_searches_to(&self, other: &Folder) -> io::Result<()> {
        for name in self.searches() {
            let mut reader = Reader::new(&self.path.join(&name))?;
            let mut writer = Writer::new(other.path.join(&name))?;
            while let Some(record) = reader.record()? {
                writer.record(&record)?;
            }
            writer.finish()?;
        }
        Ok(())
    }
}

fn search_name(key: &Digest) -> String {
    format!("{SEARCH}{}", hexadecimal(&key[..16]))
}
