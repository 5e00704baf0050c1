//! Every real input in a range: the program runs on whole boxes, and a box is split only where it leaves doubt.
//!
//! What is certain on a box is so at each of its points. But a fault is only ever reported for one exact input, so
//! every box that fails, or may fail, has some of its points tried. Boxes are taken in waves, and each wave's answers
//! are added up in order, so the result does not depend on the threads.

use super::Grid;
use super::answer::{Answer, Asker, Question};
use super::cell::Cell;
use super::survey::{Sighting, Tally};
use crate::budget::StopReason;
use crate::denote::{Call, Cause, Certainty, Context, Denotation, Fault};
use crate::explore::{Codes, Engine};
use crate::number::{Effort, Real, Undecided};
use crate::typing::Value;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::Arc;

/// A side is not halved below this share of its range.
const FINEST_SHARE: f64 = 1.0 / (1u64 << 50) as f64;

/// Where only the table of regions gains from halving, it stops at about this many boxes across all axes.
const TABLE_RESOLUTION: f64 = 4096.0;

/// The same, for the enclosures of real results.
const ENCLOSURE_RESOLUTION: f64 = 12.0;

/// The run ends once so many boxes, or their points, have run into the limit on states.
const MOST_EXHAUSTED: u32 = 4;

const WAVE: usize = 1024;

/// A box that is not split any further.
pub struct Leaf {
    pub cell: Cell,
    pub denotation: Arc<Denotation>,
    pub faults: Vec<(Fault, Certainty)>,
    pub is_skipped: bool,
}

impl Leaf {
    /// Whether no input in it fails or breaks a claim.
    pub fn is_proved(&self) -> bool {
        self.faults.is_empty() && !self.denotation.has_bottom()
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
    /// Whether some input is known to meet `requires`.
    pub has_input: bool,
    exhausted: u32,
}

/// One question about a grid with ranges of reals.
pub struct Coverer<'a> {
    /// It answers for single points, and sets the limits for boxes.
    pub points: &'a Asker<'a>,
    pub codes: &'a Codes,
    pub grid: &'a Grid,
    pub unroll: Option<u64>,
    pub max_boxes: u64,
}

/// What one box, and the points tried in it, came to.
struct Trial {
    cell: Cell,
    answer: Answer,
    undecided: Vec<Real>,
    /// Whether it was given up for having too many undecided comparisons.
    was_abandoned: bool,
    points: Vec<(Call, Answer)>,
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

impl Coverer<'_> {
    fn trial(&self, cell: Cell) -> Trial {
        let (context, program) = (self.points.engine.context, self.points.program);
        let undecided = Arc::new(Undecided::new(cell.depth));
        let on_box = Context {
            effort: Effort { undecided: Some(undecided.clone()), ..context.effort.clone() },
            ..context.clone()
        };
        let engine = Engine::new(&on_box, self.codes, self.points.question == Question::Claims, 1);
        let mut answer = Asker::new(&engine, program, self.points.question, self.unroll)
            .answer(&Call { program, arguments: cell.values(self.grid) });
        answer.states += engine.states_in_calls();
        if cell.inner_sides().is_none() {
            answer.doubt_all();
        }
        let (was_abandoned, undecided) = (undecided.was_too_many(), undecided.take());
        let is_worth_trying =
            !answer.faults.is_empty() || !cell.is_point() && (answer.may_be_skipped || answer.denotation.has_bottom());
        let candidates = if is_worth_trying { cell.candidates(&undecided) } else { Vec::new() };
        let calls = candidates.into_iter().map(|point| Call { program, arguments: cell.values_at(self.grid, point) });
        let points = calls.map(|call| (call.clone(), self.points.answer(&call))).collect();
        Trial { cell, answer, undecided, was_abandoned, points }
    }

    /// The pieces of a box, if there is a reason and a way to split it.
    fn split(&self, trial: &Trial, cover: &Cover) -> Option<Vec<Cell>> {
        let Trial { cell, answer, undecided, .. } = trial;
        let is_known = |fault: &Fault| cover.tally.faults.get(fault).is_some_and(|sighting| sighting.lead.is_some());
        let doubts = || answer.faults.iter().filter(|(_, lead)| lead.is_none()).map(|(fault, _)| fault);
        let has_gap =
            answer.denotation.bottom.iter().any(|(cause, certainty)| *cause == Cause::Cut && !certainty.is_certain())
                || answer.denotation.stopped().is_some();
        let bears_on_verdict =
            has_gap || doubts().any(|fault| !is_known(fault)) || answer.may_be_skipped && !cover.has_input;
        let is_table = self.points.question != Question::Claims;
        let possible = || {
            answer.denotation.values.iter().filter(|(value, certainty)| {
                !certainty.is_certain() || matches!(value, Value::K(cases) if !cases.is_decided())
            })
        };
        let is_new =
            |value: &Value| cover.tally.denotation.values.get(value) != Some(&Certainty::Certain) && !value.varies();
        let bears_on_table = is_table && (doubts().next().is_some() || possible().next().is_some());
        let share_at = |resolution: f64| resolution.powf(-1.0 / cell.sides.len() as f64);
        cell.inner_sides()?;
        if bears_on_verdict || bears_on_table {
            let is_pressing = bears_on_verdict || possible().any(|(value, _)| is_new(value));
            let finest = if is_pressing { FINEST_SHARE } else { share_at(TABLE_RESOLUTION) };
            let exact = cell
                .split_exactly(undecided)
                .filter(|_| cell.share() > FINEST_SHARE || cell.depth < 200 || !trial.was_abandoned);
            if let Some(pieces) = exact.or_else(|| cell.halved(undecided, finest)) {
                return Some(pieces);
            }
        }
        cell.halved(varying(&answer.denotation).filter(|_| is_table), share_at(ENCLOSURE_RESOLUTION))
    }

    pub fn cover(&self, roots: Vec<Cell>) -> Cover {
        let budget = &self.points.engine.context.budget;
        let (mut cover, mut waiting) = (Cover { boxes: roots.len() as u64, ..Cover::default() }, VecDeque::from(roots));
        while !waiting.is_empty() && budget.halted().is_none() && cover.exhausted < MOST_EXHAUSTED {
            budget.enter_phase(format!("{} boxes done, {} waiting", cover.boxes - waiting.len() as u64, waiting.len()));
            // The first waves are small, so that boxes which run into a limit are noticed before there are many.
            let wave: Vec<_> = waiting
                .drain(..waiting.len().min(WAVE).min(4 + cover.leaves.len() + cover.tally.inputs as usize))
                .collect();
            let mut trials: Vec<_> = wave.into_par_iter().with_max_len(1).map(|cell| self.trial(cell)).collect();
            trials.iter_mut().for_each(|trial| cover.learn(trial));
            budget.count_states(trials.iter().map(|trial| trial.answer.states.min(1 << 12) as usize).sum());
            for trial in trials {
                match self.split(&trial, &cover) {
                    Some(pieces) if cover.boxes + pieces.len() as u64 <= self.max_boxes => {
                        cover.boxes += pieces.len() as u64;
                        waiting.extend(pieces);
                    }
                    pieces => {
                        cover.is_cut_short |= pieces.is_some();
                        cover.keep(trial, self);
                    }
                }
            }
        }
        for cell in waiting {
            let denotation =
                Arc::new(Denotation::bottom(Cause::Stopped(budget.halted().unwrap_or(StopReason::States))));
            cover.tally.denotation.include(&denotation, Certainty::Certain);
            cover.leaves.push(Leaf { cell, denotation, faults: Vec::new(), is_skipped: false });
        }
        cover
    }
}

impl Cover {
    /// Takes in what a trial has shown for certain, whether or not its box is split.
    fn learn(&mut self, trial: &mut Trial) {
        let is_exhausted = |answer: &Answer| answer.denotation.stopped() == Some(StopReason::States);
        self.exhausted += u32::from(
            is_exhausted(&trial.answer) && !trial.was_abandoned
                || trial.points.iter().any(|point| is_exhausted(&point.1)),
        );
        self.tally.inputs += 1;
        for answer in trial.points.iter().map(|point| &point.1).chain([&trial.answer]) {
            self.tally.states += answer.states;
            self.has_input |= !answer.is_skipped && !answer.may_be_skipped;
            let values = answer.denotation.values_that_are(Certainty::Certain).filter(|value| !value.varies());
            let decided = values.filter(|value| !matches!(value, Value::K(cases) if !cases.is_decided()));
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
                if fault.kind.is_bottom() {
                    self.tally.denotation.insert_bottom(Cause::Fault(fault), Certainty::Certain);
                }
            }
        }
    }

    fn keep(&mut self, Trial { cell, answer, was_abandoned, .. }: Trial, coverer: &Coverer) {
        let call = || Call { program: coverer.points.program, arguments: cell.values(coverer.grid) };
        // Only a point that was tried makes a fault certain for the whole, and a value that varies is no one outcome.
        self.tally.denotation.include(&answer.denotation, Certainty::Possible);
        answer
            .faults
            .iter()
            .for_each(|(fault, _)| self.tally.sight(*fault, || Sighting { call: call(), lead: None }, false));
        if answer.denotation.stopped().is_some() && !was_abandoned {
            self.tally.stopped_at.get_or_insert_with(call);
        }
        self.tally.maybe_skipped += u64::from(answer.may_be_skipped);
        let faults = answer.faults.iter().map(|(fault, lead)| (*fault, Certainty::of(lead.is_some()))).collect();
        self.leaves.push(Leaf { cell, denotation: answer.denotation, faults, is_skipped: answer.is_skipped });
    }
}
