//! Every real input in a range: the program runs on whole boxes, and a box is split only where it leaves doubt.
//!
//! What is certain on a box is so at each of its points. But a fault is only ever reported for one exact input, so
//! every box that fails, or may fail, has some of its points tried.

use super::answer::{Answer, Inquiry, Question};
use super::errands::{self, Done, Errand};
use super::points::{Sighting, Tally};
use super::trial::{Shown, Subject, Trial};
use crate::budget::StopReason;
use crate::inputs::{Cell, Coverer, Grid, Splitter};
use crate::ir::Value;
use crate::number::Real;
use crate::semantics::{Call, Cause, Certainty, Denotation, Fault};
use std::sync::Arc;

/// A side is not halved below this share of its range.
const FINEST_SHARE: f64 = 1.0 / (1u64 << 50) as f64;

/// Where only the table of regions gains from halving, it stops at about this many boxes across all axes.
const TABLE_RESOLUTION: f64 = 4096.0;

/// The same, for the enclosures of real results.
const ENCLOSURE_RESOLUTION: f64 = 12.0;

/// And for a figure, in which a box should be no wider than a line.
pub const DRAWN_RESOLUTION: f64 = 400.0;

/// The boxes that a figure may take besides those of its report.
const MOST_DRAWN_BOXES: u64 = 4096;

/// The run ends once so many boxes, or their points, have run into the limit on states.
const MOST_EXHAUSTED: u32 = 4;

/// A box that is abandoned and tiny is not split exactly past this depth, where thresholds pile up at one point.
const DEEPEST: u32 = 200;

/// After this many boxes or states, a small box that is abandoned is not split if it touches a point at which a path never ends.
/// That takes a run of its own, so it is asked only at one depth in a few.
const BOXES_BEFORE_PILE: u64 = 1 << 10;
const STATES_BEFORE_PILE: u64 = 1 << 15;
const LARGEST_PILE_SHARE: f64 = 1.0 / 256.0;
const PILE_TESTED_EVERY: u32 = 2;

/// The first waves are small, so that boxes which run into a limit are noticed before there are many.
const FIRST_WAVE: usize = 4;
const LARGEST_WAVE: usize = 1024;

const SELF_COUNTED_STATES: u64 = 1 << 12;

/// A box that is not split any further.
#[derive(Clone)]
pub struct Leaf {
    pub cell: Cell,
    pub denotation: Arc<Denotation>,
    pub faults: Vec<(Fault, Certainty)>,
    pub is_skipped: bool,
}

impl Leaf {
    /// Whether no input in it fails or breaks a claim.
    pub fn is_proved(&self) -> bool {
        self.faults.is_empty() && !self.denotation.has_unexcused_bottom()
    }

    /// Whether it is neither proved nor certain to fail.
    pub fn is_open(&self) -> bool {
        !self.is_proved() && self.faults.iter().all(|fault| !fault.1.is_certain())
    }
}

#[derive(Default)]
pub struct Cover {
    /// All that the leaves and the tried points have shown. Its sightings with a lead are at exact inputs.
    pub tally: Tally,
    pub leaves: Vec<Leaf>,
    pub boxes: u64,
    /// Whether some box was left whole for the limit on boxes.
    pub is_cut_short: bool,
    pub shown: Shown,
    exhausted: u32,
}

/// One question about a grid with ranges of reals.
struct Covering<'a> {
    /// It answers for single points, and sets the limits for boxes.
    points: &'a Inquiry<'a>,
    grid: &'a Grid,
    /// Into about how many boxes the enclosures of real results are cut.
    resolution: f64,
    cover: Cover,
}

fn varying(denotation: &Denotation) -> impl Iterator<Item = &Real> {
    denotation.values.keys().flat_map(Value::reals).filter(|real| real.varies())
}

/// How hard an input is to read: its denominators, then its sizes.
fn complexity(call: &Call) -> (u64, u64) {
    let reals = call.arguments.iter().flat_map(Value::reals);
    let parts = reals.map(|real| real.as_rational().map_or((1 << 40, 0), |exact| exact.complexity()));
    parts.fold((0, 0), |sum, part| (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1)))
}

impl Covering<'_> {
    fn subject<'s>(&'s self, cell: &'s Cell) -> Subject<'s> {
        Subject { inquiry: self.points, grid: self.grid, cell, shown: &self.cover.shown }
    }

    /// Whether thresholds pile up in `cell`, so that splitting it would never end.
    fn is_pile(&self, cell: &Cell, trial: &Trial) -> bool {
        if !trial.was_abandoned || cell.share() > LARGEST_PILE_SHARE {
            return false;
        }
        let Tally { inputs, states, .. } = self.cover.tally;
        let is_late = inputs > BOXES_BEFORE_PILE || states > STATES_BEFORE_PILE;
        let is_due = is_late && cell.depth.is_multiple_of(PILE_TESTED_EVERY);
        cell.share() <= FINEST_SHARE && cell.depth >= DEEPEST || is_due && self.subject(cell).touches_endless_point()
    }

    fn split(&self, cell: &Cell, trial: &Trial) -> Option<Vec<Cell>> {
        let Trial { answer, undecided, blamed_axis, .. } = trial;
        let bears_on_verdict = self.cover.shown.could_turn_on(answer);
        if self.points.question == Question::Claims {
            return bears_on_verdict.then(|| cell.split_for_verdict(undecided, *blamed_axis, FINEST_SHARE))?;
        }
        let possible = || {
            answer
                .denotation
                .values
                .iter()
                .filter(|(value, certainty)| !certainty.is_certain() || value.has_open_kleenean())
        };
        let known = &self.cover.tally.denotation.values;
        let is_new = |value: &Value| known.get(value) != Some(&Certainty::Certain) && !value.varies();
        let bears_on_table = answer.faults.iter().any(|(_, lead)| lead.is_none()) || possible().next().is_some();
        let share_at = |resolution: f64| resolution.powf(-1.0 / cell.sides.len() as f64);
        if bears_on_verdict || bears_on_table {
            let is_pressing = bears_on_verdict || possible().any(|(value, _)| is_new(value));
            let finest = if is_pressing { FINEST_SHARE } else { share_at(TABLE_RESOLUTION) };
            if let Some(pieces) = cell.split_exactly(undecided).or_else(|| cell.halved(undecided, *blamed_axis, finest))
            {
                return Some(pieces);
            }
        }
        cell.halved(varying(&answer.denotation), None, share_at(self.resolution))
    }
}

impl Coverer for Covering<'_> {
    type Trial = Trial;

    fn trial(&self, cell: &Cell) -> Trial {
        self.subject(cell).trial()
    }

    fn known_trials(&self, cells: &[Cell]) -> Vec<Option<Trial>> {
        let Some(pass) = self.points.engine.pass else { return Vec::new() };
        let errands: Vec<_> = cells.iter().map(|cell| Errand::Box(cell.clone(), self.cover.shown.clone())).collect();
        let results = errands::run(pass, self.points, self.grid, &errands, 0).into_iter();
        results.map(|done| if let Some(Done::Box(trial)) = done { Some(*trial) } else { None }).collect()
    }

    fn learn(&mut self, trials: &mut [Trial]) {
        trials.iter_mut().for_each(|trial| self.cover.learn(trial));
        // A large search has counted its own states.
        let states = trials.iter().map(|trial| trial.answer.states.min(SELF_COUNTED_STATES) as usize);
        self.points.engine.context.budget.count_states(states.sum());
    }

    fn pieces(&self, cell: &Cell, trial: &Trial) -> Option<Vec<Cell>> {
        if cell.inner_sides().is_none() || self.is_pile(cell, trial) {
            return None;
        }
        let mut pieces = self.split(cell, trial)?;
        pieces.retain(|piece| !piece.is_beyond_range(&self.points.engine.context.effort));
        for piece in &mut pieces {
            piece.tried = trial.tried.clone();
            if trial.checkpoints.is_some() {
                piece.checkpoints = trial.checkpoints.clone();
                piece.repeats = 0;
            }
        }
        Some(pieces)
    }

    fn keep(&mut self, cell: Cell, Trial { answer, was_abandoned, .. }: Trial) {
        let cover = &mut self.cover;
        let call = || Call { program: self.points.program, arguments: cell.values(self.grid) };
        // Only a point that was tried makes a fault certain for the whole, and a value that varies is no one outcome.
        cover.tally.denotation.include(&answer.denotation, Certainty::Possible);
        answer
            .faults
            .iter()
            .for_each(|(fault, _)| cover.tally.sight(*fault, || Sighting { call: call(), lead: None }, false));
        if answer.denotation.stopped().is_some() && !was_abandoned {
            cover.tally.stopped_at.get_or_insert_with(call);
        }
        cover.tally.maybe_skipped += u64::from(answer.may_be_skipped);
        let faults = answer.faults.iter().map(|(fault, lead)| (*fault, Certainty::of(lead.is_some()))).collect();
        cover.leaves.push(Leaf { cell, denotation: answer.denotation, faults, is_skipped: answer.is_skipped });
    }
}

/// Asks about every input of the `roots`, splitting them into at most `max_boxes` in all.
pub fn cover(points: &Inquiry, grid: &Grid, roots: Vec<Cell>, max_boxes: u64) -> Cover {
    cover_at(ENCLOSURE_RESOLUTION, points, grid, roots, max_boxes)
}

/// The `leaves` with those whose results vary cut finely, if there are such, and if they can be drawn.
pub fn finer_leaves(points: &Inquiry, grid: &Grid, leaves: &[Leaf]) -> Option<Vec<Leaf>> {
    let is_coarse =
        |leaf: &&Leaf| leaf.is_proved() && leaf.cell.sides.len() <= 2 && varying(&leaf.denotation).next().is_some();
    let (coarse, fine): (Vec<_>, Vec<_>) = leaves.iter().partition(is_coarse);
    let roots: Vec<_> = coarse.into_iter().map(|leaf| leaf.cell.clone()).collect();
    if roots.is_empty() || roots.len() as u64 >= MOST_DRAWN_BOXES {
        return None;
    }
    let cover = cover_at(DRAWN_RESOLUTION, points, grid, roots, MOST_DRAWN_BOXES);
    cover
        .leaves
        .iter()
        .all(Leaf::is_proved)
        .then(|| cover.leaves.into_iter().chain(fine.into_iter().cloned()).collect())
}

fn cover_at(resolution: f64, points: &Inquiry, grid: &Grid, roots: Vec<Cell>, max_boxes: u64) -> Cover {
    let budget = &points.engine.context.budget;
    let root_count = roots.len() as u64;
    let mut splitter = Splitter::new(roots, max_boxes.saturating_sub(root_count));
    let mut covering = Covering { points, grid, resolution, cover: Cover::default() };
    while splitter.waiting() > 0 && budget.halted().is_none() && covering.cover.exhausted < MOST_EXHAUSTED {
        let waiting = splitter.waiting() as u64;
        budget.enter_phase(format!("{} boxes done, {waiting} waiting", root_count + splitter.pieces - waiting));
        let done = covering.cover.leaves.len() + covering.cover.tally.inputs as usize;
        splitter.wave(&mut covering, LARGEST_WAVE.min(FIRST_WAVE + done));
    }
    points.engine.pass.inspect(|pass| pass.seal());
    let mut cover = covering.cover;
    cover.boxes = root_count + splitter.pieces;
    cover.is_cut_short = splitter.is_cut_short;
    for cell in splitter.into_waiting() {
        let reason = budget.halted().unwrap_or(StopReason::States);
        let denotation = Arc::new(Denotation::bottom(Cause::Stopped(reason)));
        cover.tally.denotation.include(&denotation, Certainty::Certain);
        cover.leaves.push(Leaf { cell, denotation, faults: Vec::new(), is_skipped: false });
    }
    cover
}

impl Cover {
    /// Takes in what a trial has shown for certain, whether or not its box is split.
    fn learn(&mut self, trial: &mut Trial) {
        let is_exhausted =
            |answer: &Answer| matches!(answer.denotation.stopped(), Some(StopReason::States | StopReason::Recursion));
        self.exhausted += u32::from(
            is_exhausted(&trial.answer) && !trial.was_abandoned
                || trial.points.iter().any(|point| is_exhausted(&point.1)),
        );
        self.tally.inputs += 1;
        for answer in trial.points.iter().map(|point| &point.1).chain([&trial.answer]) {
            self.tally.states += answer.states;
            self.shown.has_input |= !answer.is_skipped && !answer.may_be_skipped;
            if let Some(certainty) =
                answer.denotation.bottom.get(&Cause::Endless).filter(|certainty| certainty.is_certain())
            {
                self.tally.denotation.insert_bottom(Cause::Endless, *certainty);
            }
            let values = answer.denotation.values_that_are(Certainty::Certain).filter(|value| !value.varies());
            let decided = values.filter(|value| !value.has_open_kleenean());
            decided.for_each(|value| self.tally.denotation.insert(value.clone(), Certainty::Certain));
        }
        for (call, answer) in trial.points.drain(..) {
            for (fault, lead) in answer.faults.into_iter().filter(|fault| fault.1.is_some()) {
                if self
                    .tally
                    .faults
                    .get(&fault)
                    .is_none_or(|known| known.lead.is_none() || complexity(&call) < complexity(&known.call))
                {
                    self.tally.faults.insert(fault, Sighting { call: call.clone(), lead });
                }
                self.shown.faults.insert(fault);
                if fault.kind.is_bottom() {
                    self.tally.denotation.insert_bottom(Cause::Fault(fault), Certainty::Certain);
                }
            }
        }
    }
}
