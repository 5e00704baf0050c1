//! Running through a grid of inputs on all threads, and adding up the answers in order.

use super::answer::{Answer, Inquiry, Lead};
use super::errands::{self, Done, Errand};
use crate::budget::StopReason;
use crate::inputs::Grid;
use crate::semantics::{Call, Cause, Certainty, Denotation, Fault};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Once inputs that ran into the limit on states have taken this many, the rest are left unexplored.
pub(super) const MOST_WASTED_STATES: u64 = 100_000_000;

const CHUNKS: u64 = 64;
const LARGEST_CHUNK: u64 = 1024;

/// The answer for one combination of inputs.
#[derive(Serialize, Deserialize)]
pub struct Row {
    pub call: Call,
    pub denotation: Arc<Denotation>,
    /// The faults of ⊥ and of claims.
    pub faults: Vec<(Fault, Certainty)>,
    pub is_skipped: bool,
}

/// The first inputs at which a fault is certain, with the way to its path; or else the first at which it is possible.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sighting {
    pub call: Call,
    pub lead: Option<Lead>,
}

/// The answers for many inputs together.
#[derive(Default, Serialize, Deserialize)]
pub struct Tally {
    pub denotation: Denotation,
    pub faults: BTreeMap<Fault, Sighting>,
    pub states: u64,
    /// The inputs that were looked at, those that fail `requires`, and those that may.
    pub inputs: u64,
    pub skipped: u64,
    pub maybe_skipped: u64,
    /// The first inputs at which a limit was reached.
    pub stopped_at: Option<Call>,
    pub rows: Vec<Row>,
    pub(super) wasted: u64,
}

impl Tally {
    pub fn sight(&mut self, fault: Fault, sighting: impl FnOnce() -> Sighting, is_certain: bool) {
        if self.faults.get(&fault).is_none_or(|known| known.lead.is_none() && is_certain) {
            self.faults.insert(fault, sighting());
        }
    }

    pub fn add(&mut self, call: Call, answer: Answer, keeps_row: bool) {
        self.denotation.include(&answer.denotation, Certainty::Certain);
        for (fault, lead) in &answer.faults {
            self.sight(*fault, || Sighting { call: call.clone(), lead: lead.clone() }, lead.is_some());
        }
        self.states += answer.states;
        self.inputs += 1;
        self.skipped += u64::from(answer.is_skipped);
        self.maybe_skipped += u64::from(answer.may_be_skipped);
        if answer.denotation.stopped().is_some() {
            self.stopped_at.get_or_insert_with(|| call.clone());
        }
        if keeps_row {
            let faults = answer.faults.iter().map(|(fault, lead)| (*fault, Certainty::of(lead.is_some()))).collect();
            self.rows.push(Row { call, denotation: answer.denotation, faults, is_skipped: answer.is_skipped });
        }
    }

    fn absorb(&mut self, mut later: Tally) {
        if self.denotation.values.is_empty() {
            std::mem::swap(&mut self.denotation.values, &mut later.denotation.values);
        }
        self.denotation.include(&later.denotation, Certainty::Certain);
        for (fault, sighting) in later.faults {
            let is_certain = sighting.lead.is_some();
            self.sight(fault, || sighting, is_certain);
        }
        self.rows.append(&mut later.rows);
        self.stopped_at = self.stopped_at.take().or(later.stopped_at);
        self.states += later.states;
        self.inputs += later.inputs;
        self.skipped += later.skipped;
        self.maybe_skipped += later.maybe_skipped;
        self.wasted = self.wasted.saturating_add(later.wasted);
    }
}

pub(super) fn chunk(
    inquiry: &Inquiry,
    grid: &Grid,
    indices: Range<u64>,
    rows: u64,
    is_wanted: impl Fn() -> bool,
) -> Tally {
    let mut tally = Tally::default();
    let context = inquiry.engine.context;
    for index in indices {
        if tally.wasted >= MOST_WASTED_STATES || context.budget.halted().is_some() || !is_wanted() {
            break;
        }
        let call = Call { program: inquiry.program, arguments: grid.values(index) };
        let answer = inquiry.answer(&call);
        if matches!(answer.denotation.stopped(), Some(StopReason::States | StopReason::Recursion)) {
            tally.wasted = tally.wasted.saturating_add(context.settings.max_states);
        }
        tally.add(call, answer, index < rows);
    }
    tally
}

/// The tallies of `chunks` in order, where so many states were wasted before them.
fn on_threads(inquiry: &Inquiry, grid: &Grid, chunks: Vec<Range<u64>>, rows: u64, wasted_before: u64) -> Vec<Tally> {
    // One thread would stop at the first chunk that takes the waste past its limit, so later ones do not count.
    let wasted: Vec<_> = chunks.iter().map(|_| AtomicUsize::new(0)).collect();
    let any_wasted = AtomicUsize::new(0);
    let is_wanted = |position: usize| {
        let before = || wasted[..position].iter().map(|states| states.load(Relaxed) as u64).sum::<u64>();
        any_wasted.load(Relaxed) == 0 || wasted_before + before() < MOST_WASTED_STATES
    };
    let work = |(position, indices): (usize, Range<u64>)| {
        let part = chunk(inquiry, grid, indices, rows, || is_wanted(position));
        wasted[position].store(part.wasted.min(MOST_WASTED_STATES) as usize, Relaxed);
        any_wasted.fetch_or(usize::from(part.wasted > 0), Relaxed);
        (position, part)
    };
    // Chunks are handed out in order, so that no thread spends long on one that will not count.
    let mut parts: Vec<_> = chunks.into_iter().enumerate().par_bridge().map(work).collect();
    parts.sort_by_key(|part| part.0);
    parts.into_iter().map(|part| part.1).collect()
}

/// Asks about every input of `grid`, and keeps a row for each of the first `rows`.
pub fn survey(inquiry: &Inquiry, grid: &Grid, rows: u64) -> Tally {
    let budget = &inquiry.engine.context.budget;
    let mut tally = Tally::default();
    while tally.inputs < grid.count() && tally.wasted < MOST_WASTED_STATES && budget.halted().is_none() {
        if grid.count() > 1 {
            budget.enter_phase(format!("input {} of {}", tally.inputs + 1, grid.count()));
        }
        let first = tally.inputs;
        let size = (tally.inputs / CHUNKS).clamp(1, LARGEST_CHUNK);
        let end = grid.count().min(first + size * CHUNKS);
        let chunks: Vec<_> = (first..end).step_by(size as usize).map(|start| start..end.min(start + size)).collect();
        let parts = match inquiry.engine.pass {
            None => on_threads(inquiry, grid, chunks, rows, tally.wasted),
            Some(pass) => {
                let errands: Vec<_> = chunks.into_iter().map(|indices| Errand::Inputs { indices, rows }).collect();
                let results = errands::run(pass, inquiry, grid, &errands, tally.wasted).into_iter();
                // The count of inputs is also the next index, so there must be no hole in them.
                results.map_while(|done| if let Some(Done::Inputs(part)) = done { Some(*part) } else { None }).collect()
            }
        };
        for part in parts {
            if tally.wasted < MOST_WASTED_STATES {
                budget.count_states(part.states.min(part.inputs << 12) as usize);
                tally.absorb(part);
            }
        }
    }
    inquiry.engine.pass.inspect(|pass| pass.seal());
    if tally.inputs < grid.count() {
        tally
            .denotation
            .insert_bottom(Cause::Stopped(budget.halted().unwrap_or(StopReason::States)), Certainty::Certain);
    }
    tally
}
