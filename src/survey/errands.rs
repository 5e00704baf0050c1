//! Chunks of inputs and trials of boxes, as pieces of work that a worker can do or a checkpoint can keep.

use super::answer::{Inquiry, Lead};
use super::points::{MOST_WASTED_STATES, Tally, chunk};
use super::trial::{Shown, Subject, Trial};
use crate::checkpoint::Digest;
use crate::cluster::Mesh;
use crate::engine::{Pass, Traces, Work};
use crate::inputs::{Cell, Grid};
use crate::number::Encoder;
use crate::semantics::interpreter::Script;
use crate::semantics::{Call, Fault};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// A process starts no errand this long after they were dealt. What is left is dealt again, so that none stays idle.
const ROUND: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
pub enum Errand {
    Inputs { indices: Range<u64>, rows: u64 },
    Box(Cell, Shown),
}

#[derive(Serialize, Deserialize)]
pub enum Done {
    Inputs(Box<Tally>),
    Box(Box<Trial>),
}

/// A result after the position of its errand, and whether no halt has touched it.
type Finished = (usize, Done, bool);

/// Replaces a lead into a search by its path.
fn write_out(inquiry: &Inquiry, call: &Call, fault: Fault, lead: &mut Option<Lead>) {
    if let Some(lead @ Lead::Search(..)) = lead {
        let precision = lead.precision();
        *lead = inquiry.script(call, fault, lead).map_or(Lead::Lost(precision), |script| Lead::Path(script, precision));
    }
}

impl Errand {
    /// Its result, which refers to no search.
    fn run(&self, inquiry: &Inquiry, grid: &Grid) -> Done {
        match self {
            Errand::Inputs { indices, rows } => {
                let mut tally = chunk(inquiry, grid, indices.clone(), *rows, || true);
                for (fault, sighting) in &mut tally.faults {
                    write_out(inquiry, &sighting.call, *fault, &mut sighting.lead);
                }
                Done::Inputs(Box::new(tally))
            }
            Errand::Box(cell, shown) => {
                let mut trial = Subject { inquiry, grid, cell, shown }.trial();
                for (call, answer) in &mut trial.points {
                    answer.faults.iter_mut().for_each(|(fault, lead)| write_out(inquiry, call, *fault, lead));
                }
                // A lead on a whole box is never followed.
                for lead in trial.answer.faults.iter_mut().flat_map(|fault| &mut fault.1) {
                    *lead = Lead::Path(Script::default(), lead.precision());
                }
                Done::Box(Box::new(trial))
            }
        }
    }
}

impl Done {
    /// Whether a higher limit on states would have given the same.
    fn is_firm(&self) -> bool {
        match self {
            Done::Inputs(tally) => {
                let is_certain = tally
                    .rows
                    .iter()
                    .all(|row| row.denotation.is_firm() && row.faults.iter().all(|fault| fault.1.is_certain()));
                let has_leads = tally.faults.values().all(|sighting| Lead::is_firm(&sighting.lead));
                tally.denotation.is_firm() && is_certain && has_leads && tally.maybe_skipped == 0
            }
            Done::Box(trial) => trial.answer.is_firm() && trial.points.iter().all(|point| point.1.is_firm()),
        }
    }

    fn wasted(&self) -> u64 {
        if let Done::Inputs(tally) = self { tally.wasted.min(MOST_WASTED_STATES) } else { 0 }
    }
}

/// The errands of one wave, and the results that are in.
struct Wave<'a> {
    pass: &'a Pass,
    inquiry: &'a Inquiry<'a>,
    grid: &'a Grid,
    errands: &'a [Errand],
    keys: Vec<Option<Digest>>,
    results: Vec<OnceLock<Done>>,
    wasted_before: u64,
}

impl Wave<'_> {
    fn is_wanted(&self, position: usize) -> bool {
        let wasted = || self.results[..position].iter().filter_map(OnceLock::get).map(Done::wasted).sum::<u64>();
        self.results[position].get().is_none()
            && self.inquiry.engine.context.budget.halted().is_none()
            && (matches!(self.errands[position], Errand::Box(..)) || self.wasted_before + wasted() < MOST_WASTED_STATES)
    }

    fn wanted(&self) -> Vec<usize> {
        (0..self.errands.len()).filter(|position| self.is_wanted(*position)).collect()
    }

    fn finish(&self, (position, done, is_sound): Finished) {
        if let Some(key) = self.keys[position].filter(|_| is_sound) {
            self.pass.keep(key, &done, done.is_firm());
        }
        let _ = self.results[position].set(done);
    }

    fn run_here(&self, position: usize) {
        if self.is_wanted(position) {
            let done = self.errands[position].run(self.inquiry, self.grid);
            self.finish((position, done, self.pass.is_sound()));
        }
    }

    /// Deals the `wanted` errands out in turn, and takes in what gets done. Gives `None` if the run has failed.
    fn round(&self, mesh: &mut Mesh, wanted: &[usize]) -> Option<()> {
        let processes = mesh.size();
        let hand = |process: usize| wanted.iter().copied().skip(process).step_by(processes);
        let letter = |process| {
            let errands: Vec<_> = hand(process).map(|position| (position, &self.errands[position])).collect();
            // What cannot be written is left for later rounds, in which it comes to this process.
            Encoder::default().encode(&errands).unwrap_or_default()
        };
        Work::deal(mesh, |process| Work::Errands(letter(process).into()))?;
        tracing::debug!(waiting = wanted.len(), "errands are dealt");
        within_round(hand(0), |position| self.run_here(position));
        for letter in &mesh.gather(Vec::new()).ok()?[1..] {
            let decoded = self.pass.decode::<(Vec<Finished>, Traces)>(letter);
            let is_known = |finished: &Finished| finished.0 < self.errands.len();
            let (finished, traces) =
                decoded.filter(|decoded| decoded.0.iter().all(is_known)).ok_or_else(|| mesh.misread()).ok()?;
            self.pass.take_over(traces);
            finished.into_iter().for_each(|finished| self.finish(finished));
        }
        Some(())
    }
}

/// Does the first of `errands` on all threads, and the others in order for as long as a round lasts.
fn within_round<E: Send, T: Send>(
    errands: impl Iterator<Item = E> + Send,
    run: impl Fn(E) -> T + Sync + Send,
) -> Vec<T> {
    let deadline = Instant::now() + ROUND;
    let timely = errands.enumerate().take_while(|(index, _)| *index == 0 || Instant::now() < deadline);
    timely.par_bridge().map(|(_, errand)| run(errand)).collect()
}

/// The result of each errand, unless the run has halted or those before it have wasted too many states.
pub fn run(pass: &Pass, inquiry: &Inquiry, grid: &Grid, errands: &[Errand], wasted_before: u64) -> Vec<Option<Done>> {
    let keys: Vec<_> = errands.iter().map(|errand| pass.key("errand", errand)).collect();
    let kept =
        |key: &Option<Digest>| key.and_then(|key| pass.kept::<Done>(&key)).map_or_else(OnceLock::new, OnceLock::from);
    let wave = Wave { pass, inquiry, grid, errands, results: keys.iter().map(kept).collect(), keys, wasted_before };
    match pass.scale.free_mesh() {
        // Each of a few inputs has all the workers for its search.
        Some(mesh) if !grid.has_intervals() && grid.count() < mesh.size() as u64 => {
            drop(mesh);
            (0..errands.len()).for_each(|position| wave.run_here(position));
        }
        Some(mut mesh) => {
            while let wanted @ [_, ..] = &wave.wanted()[..]
                && wave.round(&mut mesh, wanted).is_some()
            {}
        }
        None => wave.wanted().into_iter().par_bridge().for_each(|position| wave.run_here(position)),
    }
    wave.results.into_iter().map(OnceLock::into_inner).collect()
}

/// Does errands as a worker, and sends their results. Gives `None` if the run has ended.
pub fn serve_errands(inquiry: &Inquiry, grid: &Grid, mesh: &mut Mesh, description: &[u8]) -> Option<()> {
    let pass = inquiry.engine.pass?;
    let errands: Vec<(usize, Errand)> = pass.decode(description).unwrap_or_default();
    let run = |(position, errand): (usize, Errand)| (position, errand.run(inquiry, grid), pass.is_sound());
    let finished: Vec<Finished> = within_round(errands.into_iter(), run);
    let letter = mesh.sendable(Encoder::default().encode(&(finished, pass.new_traces())))?;
    mesh.gather(letter).ok().map(drop)
}
