//! One search in a checkpoint: a file while it is under way, and its summary in the journal once it has finished.

use super::journal::{Journal, Timer};
use super::pass::{Pass, unwritable};
use crate::checkpoint::{Digest, Reader};
use crate::engine::driver::Engine;
use crate::engine::driver::findings::Findings;
use crate::engine::search::{Mark, Number, Slice, in_slices};
use crate::engine::vm::{Summary, Witness};
use crate::locks::locked;
use crate::number::Encoder;
use crate::semantics::interpreter::Script;
use crate::semantics::{Cause, Certainty, Denotation, Fault};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// A mark up to which no limit has touched a search. Findings only grow, so little need be kept of them.
pub struct SoundMark {
    mark: Mark,
    outcomes: usize,
    causes: BTreeMap<Cause, Option<Number>>,
}

/// All there is to a search besides its states.
#[derive(Serialize, Deserialize)]
pub struct Standing {
    pub mark: Mark,
    pub findings: Findings,
}

impl SoundMark {
    pub fn new(mark: &Mark, findings: &Findings) -> SoundMark {
        SoundMark { mark: mark.clone(), outcomes: findings.outcomes.len(), causes: findings.causes.clone() }
    }

    /// How the search stood then, given its findings now.
    pub fn standing(&self, findings: &Findings) -> Standing {
        let outcomes = findings.outcomes.iter().take(self.outcomes);
        let outcomes =
            outcomes.map(|(value, source)| (value.clone(), source.filter(|source| *source < self.mark.expanded)));
        let findings = Findings { outcomes: outcomes.collect(), causes: self.causes.clone(), is_exhausted: false };
        Standing { mark: self.mark.clone(), findings }
    }
}

/// A summary with its paths written out.
#[derive(Serialize, Deserialize)]
struct Kept {
    denotation: Arc<Denotation>,
    violations: BTreeMap<Fault, Certainty>,
    states: u64,
    scripts: BTreeMap<Fault, Script>,
    has_choices: bool,
}

/// The slices of a saved search.
pub struct SavedStates<'a> {
    pass: &'a Pass,
    file: Reader,
}

impl SavedStates<'_> {
    pub fn bytes(&self) -> u64 {
        self.file.left()
    }
}

impl Iterator for SavedStates<'_> {
    type Item = Slice;

    fn next(&mut self) -> Option<Slice> {
        let slice =
            self.file.record().transpose()?.and_then(|record| postcard::from_bytes(&record).map_err(io::Error::other));
        slice.map_err(|cause| self.pass.fail_to_read(&cause.to_string())).ok()
    }
}

/// The place of one search in the checkpoint.
pub struct Saver<'a> {
    pass: &'a Pass,
    journal: &'a Journal,
    key: Digest,
    max_states: u64,
    timer: Timer,
    /// How many states the saved search has expanded.
    saved: Number,
    /// The same for the last try at saving it, which may have failed.
    tried: Number,
}

impl<'a> Saver<'a> {
    pub fn new(pass: &'a Pass, key: Digest, max_states: u64) -> Option<Saver<'a>> {
        let journal = pass.journal()?;
        Some(Saver { pass, journal, key, max_states, timer: journal.timer(), saved: 0, tried: 0 })
    }

    /// The summary, if the search has finished before.
    pub fn summary(&self) -> Option<Summary> {
        let Kept { denotation, violations, states, scripts, has_choices } = self.pass.kept(&self.key)?;
        let witnesses =
            scripts.into_iter().map(|(fault, last)| (fault, Witness { earlier: Vec::new(), last })).collect();
        Some(Summary { denotation, violations, states, witnesses, has_choices })
    }

    /// Keeps the summary of a search that no limit has ended.
    pub fn keep(&self, engine: &Engine, summary: &Summary) {
        let script = |fault: &Fault| Some((*fault, engine.script_to_fault(summary, *fault)?));
        let Some(scripts) = summary.witnesses.keys().map(script).collect() else { return };
        let Summary { denotation, violations, states, has_choices, .. } = summary;
        let is_firm = denotation.is_firm() && violations.values().all(|certainty| certainty.is_certain());
        let (denotation, violations) = (denotation.clone(), violations.clone());
        if self.pass.is_sound() {
            self.pass.keep(
                self.key,
                &Kept { denotation, violations, states: *states, scripts, has_choices: *has_choices },
                is_firm,
            );
        }
    }

    /// The saved search, if there is one that holds under this limit on states and has got further than `mark`.
    pub fn read(&mut self, mark: &Mark) -> Option<(Standing, SavedStates<'a>)> {
        let head = |mut file: Reader| {
            let head =
                self.pass.decode::<(u64, Standing)>(&file.required()?).filter(|head| head.1.mark.is_consistent());
            head.map(|head| (head, file)).ok_or_else(|| io::Error::other("a search is malformed"))
        };
        let read = self.journal.folder.read_search(&self.key).transpose()?.and_then(head);
        let ((max_states, standing), file) = read.map_err(|cause| self.pass.fail_to_read(&cause.to_string())).ok()?;
        if max_states != self.max_states && !standing.findings.is_firm() {
            tracing::warn!("a search that was saved under another --max-states has doubts, and is done again");
            return None;
        }
        self.saved = standing.mark.expanded;
        (self.saved > mark.expanded).then_some((standing, SavedStates { pass: self.pass, file }))
    }

    /// Whether a search at `mark` should be saved, if that is done after one in `parts` of the interval.
    pub fn is_due(&self, mark: &Mark, parts: u32) -> bool {
        mark.expanded > self.saved.max(self.tried) && self.timer.has_passed(parts)
    }

    /// Saves the search, unless that has been done at this mark. `slice` gives the states.
    pub fn save(&mut self, standing: &Standing, mut slice: impl FnMut(Range<Number>) -> Option<Slice>) {
        if standing.mark.expanded <= self.saved {
            return;
        }
        self.tried = standing.mark.expanded;
        let saved = self.timer.time(|| {
            // The journal has what the search rests on, so it comes first.
            self.pass.save(self.journal, &mut locked(&self.journal.book))?;
            let mut file = self.journal.folder.write_search(&self.key)?;
            file.record(&Encoder::default().encode(&(self.max_states, standing)).ok_or_else(unwritable)?)?;
            in_slices(standing.mark.states, |states| {
                let slice = slice(states).ok_or_else(|| io::Error::other("some states could not be had"))?;
                let record = postcard::to_stdvec(&slice).map_err(io::Error::other)?;
                file.record(&record).map(|()| record.len())
            })?;
            file.finish()
        });
        match saved {
            Ok(()) => {
                self.saved = standing.mark.expanded;
                tracing::debug!(
                    states = standing.mark.states,
                    seconds = self.timer.last_cost.as_secs_f64(),
                    "a search was saved"
                );
            }
            // Another thread is saving the same call.
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            Err(cause) => self.journal.note_failure(&cause),
        }
    }
}
