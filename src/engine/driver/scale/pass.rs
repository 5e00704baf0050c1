//! One asking of the question, with fixed trust and limits, and the traces that work leaves besides its result.

use super::Scale;
use super::journal::{Book, Finished, Journal};
use crate::checkpoint::{Digest, digest};
use crate::engine::bytecode::Procedure;
use crate::engine::vm::{Invocation, Summary};
use crate::locks::locked;
use crate::number::{Decoder, Encoder, content_hash};
use crate::semantics::limits::{Approximants, Evidence, Remarks};
use crate::semantics::{Call, Context};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// The states of one call.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Count {
    states: u64,
    is_stopped: bool,
}

/// What work elsewhere, or earlier, would have left in this process. A result is never taken over without it.
#[derive(Serialize, Deserialize)]
pub struct Traces {
    remarks: Remarks,
    /// Those of the remarks that no halt has caused.
    sound_remarks: Remarks,
    /// By a hash of the call, so that each is counted once however many processes make it.
    calls: Vec<(u64, Count)>,
    evidence: Vec<Evidence>,
}

pub struct Pass {
    pub scale: Arc<Scale>,
    context: Context,
    approximants: Arc<Approximants>,
    /// Its position in the journal.
    chapter: usize,
    is_sealed: AtomicBool,
    sound_remarks: Mutex<Remarks>,
    calls: Mutex<foldhash::HashMap<u64, Count>>,
    /// The size of the evidence on each call that a worker has sent.
    sent: Mutex<foldhash::HashMap<Call, usize>>,
}

impl Pass {
    /// Begins a pass, and takes over the traces that the checkpoint has of the one with this `key`.
    pub fn begin(scale: Arc<Scale>, context: &Context, approximants: Arc<Approximants>, key: Digest) -> Pass {
        let chapter = scale.journal.as_ref().map_or(0, |journal| journal.chapter(key, context.settings.max_states));
        let (is_sealed, sound_remarks, calls, sent) = Default::default();
        let pass =
            Pass { scale, context: context.clone(), approximants, chapter, is_sealed, sound_remarks, calls, sent };
        let saved = pass.journal().map(|journal| locked(&journal.book).chapters[chapter].traces.clone());
        if let Some(saved) = saved.filter(|saved| !saved.is_empty()) {
            match pass.decode(&saved) {
                Some(traces) => pass.take_over(traces),
                None => pass.fail_to_read("its journal is malformed"),
            }
        }
        pass
    }

    pub(super) fn journal(&self) -> Option<&Journal> {
        self.scale.journal.as_ref()
    }

    /// Halts the run for a checkpoint that has the right checksums, and still cannot be read.
    pub(super) fn fail_to_read(&self, cause: &str) {
        self.context.budget.fail(format!("the checkpoint cannot be read: {cause}"));
    }

    /// Reads what a new [`Encoder`] has written.
    pub fn decode<T: DeserializeOwned>(&self, message: &[u8]) -> Option<T> {
        Decoder::default().decode(message, &|origin| self.context.limits.of_origin(origin))
    }

    pub(in crate::engine) fn count_call(&self, call: &Invocation, summary: &Summary) {
        let place = match &call.procedure {
            Procedure::Body(program) => (*program, None),
            Procedure::Branch(program, conditional, branch) => (*program, Some((conditional.0.span, *branch))),
        };
        let is_stopped = summary.denotation.stopped().is_some_and(|reason| reason.ends_search());
        let hash = content_hash(&(place, &call.parameters, call.nesting));
        locked(&self.calls).insert(hash, Count { states: summary.states, is_stopped });
    }

    pub(in crate::engine) fn states_in_calls(&self) -> u64 {
        locked(&self.calls).values().map(|count| count.states).sum()
    }

    /// Whether no halt has touched the work that this process has done so far. Only such work may be saved.
    pub fn is_sound(&self) -> bool {
        let remarks = self.approximants.remarks(&self.context.ledger);
        let is_sound = self.context.budget.halted().is_none();
        if is_sound {
            locked(&self.sound_remarks).absorb(&remarks);
        }
        is_sound
    }

    /// What a worker has not sent yet.
    pub fn new_traces(&self) -> Traces {
        let mut evidence = self.approximants.evidence();
        let mut sent = locked(&self.sent);
        evidence.retain(|evidence| sent.insert(evidence.call.clone(), evidence.size()) != Some(evidence.size()));
        Traces {
            remarks: self.approximants.remarks(&self.context.ledger),
            sound_remarks: locked(&self.sound_remarks).clone(),
            calls: locked(&self.calls).drain().collect(),
            evidence: writable(evidence),
        }
    }

    pub fn take_over(&self, traces: Traces) {
        self.approximants.add_remarks(&self.context.ledger, &traces.remarks);
        locked(&self.sound_remarks).absorb(&traces.sound_remarks);
        locked(&self.calls).extend(traces.calls);
        self.approximants.take_over(traces.evidence);
    }

    /// The name in the checkpoint of some `work` of this pass, if there is a checkpoint and the work can be written.
    pub fn key(&self, kind: &str, work: &impl Serialize) -> Option<Digest> {
        self.journal().filter(|_| !self.is_sealed.load(Relaxed))?;
        Some(digest(&[&(self.chapter as u64).to_le_bytes(), kind.as_bytes(), &Encoder::default().encode(work)?]))
    }

    /// The result that was kept under `key`.
    pub fn kept<T: DeserializeOwned>(&self, key: &Digest) -> Option<T> {
        let content = locked(&self.journal()?.book).chapters[self.chapter].finished.get(key)?.content.clone();
        self.decode(&content)
    }

    /// Keeps the result of [sound](Pass::is_sound) work, and saves the journal if that is due.
    pub fn keep(&self, key: Digest, result: &impl Serialize, is_firm: bool) {
        let Some((journal, content)) = self.journal().zip(Encoder::default().encode(result)) else { return };
        let mut book = locked(&journal.book);
        book.chapters[self.chapter].finished.insert(key, Finished { is_firm, content: content.into() });
        if journal.folder.has_search(&key) {
            book.obsolete.push(key);
        }
        if book.timer.has_passed(1) {
            self.save(journal, &mut book).unwrap_or_else(|cause| journal.note_failure(&cause));
        }
    }

    /// Ends the work that is saved. What a report then refines for its digits must not stick to the checkpoint.
    pub fn seal(&self) {
        self.is_sealed.store(true, Relaxed);
        if let Some(journal) = self.journal() {
            self.write_traces(&mut locked(&journal.book)).unwrap_or_else(|cause| journal.note_failure(&cause));
        }
    }

    pub(super) fn save(&self, journal: &Journal, book: &mut Book) -> io::Result<()> {
        self.write_traces(book)?;
        journal.write(book)
    }

    fn write_traces(&self, book: &mut Book) -> io::Result<()> {
        let chapter = &mut book.chapters[self.chapter];
        let sound_remarks = locked(&self.sound_remarks).clone();
        let calls =
            locked(&self.calls).iter().filter(|call| !call.1.is_stopped).map(|(hash, count)| (*hash, *count)).collect();
        chapter.has_met_bound = sound_remarks.has_met_bound();
        let traces = Traces {
            remarks: sound_remarks.clone(),
            sound_remarks,
            calls,
            evidence: writable(self.approximants.evidence()),
        };
        let Some(traces) = Encoder::default().encode(&traces) else {
            chapter.finished.clear();
            return Err(unwritable());
        };
        chapter.traces = traces.into();
        Ok(())
    }
}

pub(super) fn unwritable() -> io::Error {
    io::Error::other("a real cannot be written")
}

/// Those of the calls that can be written. Only refining makes the others, and so makes them again.
fn writable(mut evidence: Vec<Evidence>) -> Vec<Evidence> {
    if Encoder::default().encode(&evidence).is_none() {
        evidence.retain(|evidence| Encoder::default().encode(evidence).is_some());
    }
    evidence
}
