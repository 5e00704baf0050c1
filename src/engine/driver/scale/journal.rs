//! The finished work of a run, as its checkpoint keeps it.

use crate::checkpoint::{Digest, Folder, Identity};
use crate::locks::locked;
use crate::syntax::Error;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Unless an interval is given, saves lie this far apart, and at least so many times as long as one takes.
const USUAL_INTERVAL: Duration = Duration::from_secs(300);
const INTERVAL_PER_SAVE: u32 = 20;

/// The result of a search or of an errand.
#[derive(Serialize, Deserialize)]
pub(super) struct Finished {
    /// Whether a higher limit on states would have given the same.
    pub is_firm: bool,
    pub content: ByteBuf,
}

/// What is kept of one pass, under one limit on states.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Chapter {
    key: Digest,
    max_states: u64,
    /// Whether some bound was met that follows from that limit, so that nothing here is firm.
    pub has_met_bound: bool,
    /// What the finished work and the saved searches rest on. It is empty at first.
    pub traces: ByteBuf,
    pub finished: BTreeMap<Digest, Finished>,
}

/// When the next save is due.
pub(super) struct Timer {
    interval: Option<Duration>,
    last: Instant,
    pub last_cost: Duration,
}

impl Timer {
    fn start(interval: Option<Duration>) -> Timer {
        Timer { interval, last: Instant::now(), last_cost: Duration::ZERO }
    }

    /// Whether at least one in `parts` of the interval has passed.
    pub fn has_passed(&self, parts: u32) -> bool {
        self.last.elapsed() >= self.interval.unwrap_or(USUAL_INTERVAL.max(INTERVAL_PER_SAVE * self.last_cost)) / parts
    }

    pub fn time<T>(&mut self, save: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = save();
        (self.last, self.last_cost) = (Instant::now(), started.elapsed());
        result
    }
}

pub(super) struct Book {
    pub chapters: Vec<Chapter>,
    /// The searches that have finished, whose files can go once that is written down.
    pub obsolete: Vec<Digest>,
    pub timer: Timer,
}

pub struct Journal {
    pub(super) folder: Folder,
    pub(super) book: Mutex<Book>,
    interval: Option<Duration>,
    /// What the user should know of it.
    notes: Mutex<Vec<String>>,
}

impl Journal {
    /// Starts a checkpoint in `target`, with what the one in `source` holds if that is given. They may be the same.
    pub fn open(
        source: Option<&Path>,
        target: &Path,
        identity: &Identity,
        interval: Option<Duration>,
    ) -> Result<Journal, Error> {
        let unwritable = |cause| Error::new(format!("cannot write a checkpoint in `{}`: {cause}", target.display()));
        let mut chapters = Vec::new();
        let mut folder = None;
        if let Some(source) = source {
            let (old, content) = Folder::open(source, identity)?;
            let malformed =
                |_| Error::new(format!("cannot resume from `{}`: its journal is malformed", source.display()));
            chapters = postcard::from_bytes(&content).map_err(malformed)?;
            folder = Some(old);
        }
        let is_same = |old: &Folder| old.path().canonicalize().ok() == target.canonicalize().ok();
        let folder = match folder {
            Some(old) if is_same(&old) => old,
            old => {
                let new = Folder::create(target, identity)?;
                new.remove_searches().and_then(|()| write(&new, &chapters, false)).map_err(unwritable)?;
                old.map_or(Ok(()), |old| old.copy_searches_to(&new)).map_err(unwritable)?;
                new
            }
        };
        let timer = Timer::start(interval);
        let book = Mutex::new(Book { chapters, obsolete: Vec::new(), timer });
        Ok(Journal { folder, book, interval, notes: Mutex::default() })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn timer(&self) -> Timer {
        Timer::start(self.interval)
    }

    /// The position of the chapter for a pass, with only what holds under this limit left in it.
    pub(super) fn chapter(&self, key: Digest, max_states: u64) -> usize {
        let chapters = &mut locked(&self.book).chapters;
        let holds = |chapter: &Chapter| {
            chapter.max_states == max_states || chapter.max_states < max_states && !chapter.has_met_bound
        };
        let of_pass = || chapters.iter().enumerate().filter(|(_, chapter)| chapter.key == key);
        let Some((position, _)) =
            of_pass().filter(|(_, chapter)| holds(chapter)).max_by_key(|(_, chapter)| chapter.max_states)
        else {
            if of_pass().next().is_some() {
                tracing::warn!(
                    "what was saved under another --max-states does not hold under this one, and is done again"
                );
            }
            chapters.push(Chapter { key, max_states, ..Chapter::default() });
            return chapters.len() - 1;
        };
        let chapter = &mut chapters[position];
        if std::mem::replace(&mut chapter.max_states, max_states) < max_states {
            chapter.finished.retain(|_, finished| finished.is_firm);
        }
        position
    }

    pub(super) fn write(&self, book: &mut Book) -> io::Result<()> {
        book.timer.time(|| write(&self.folder, &book.chapters, false))?;
        book.obsolete.drain(..).for_each(|key| self.folder.remove_search(&key));
        Ok(())
    }

    /// A save has failed. The run goes on, since what was saved before is still good.
    pub(super) fn note_failure(&self, cause: &io::Error) {
        let note = format!(
            "a checkpoint could not be saved in `{}`, which keeps the one before: {cause}",
            self.path().display()
        );
        let mut notes = locked(&self.notes);
        if !notes.contains(&note) {
            tracing::warn!("{note}");
            notes.push(note);
        }
    }

    /// Whether no work has been written into it.
    pub fn is_blank(&self) -> bool {
        locked(&self.book).chapters.is_empty()
    }

    /// Saves it for the last time, and gives a note for each failure to save.
    pub fn close(&self, is_finished: bool) -> Vec<String> {
        let mut book = locked(&self.book);
        let saved = match is_finished {
            true => write(&self.folder, &book.chapters, true).and_then(|()| self.folder.remove_searches()),
            false => self.write(&mut book),
        };
        saved.unwrap_or_else(|cause| self.note_failure(&cause));
        std::mem::take(&mut locked(&self.notes))
    }
}

fn write(folder: &Folder, chapters: &[Chapter], is_finished: bool) -> io::Result<()> {
    folder.write_journal(&postcard::to_stdvec(chapters).map_err(io::Error::other)?, is_finished)
}
