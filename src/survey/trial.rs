//! The work on one box: a run on the whole of it, and what may still prove or refute it if that leaves doubt.

use super::answer::{Answer, Inquiry, Method, Question};
use super::cases::Case;
use crate::budget::StopReason;
use crate::engine::Snapshot;
use crate::inputs::{Cell, Checkpoints, Grid};
use crate::ir::Value;
use crate::number::{Interval, Real, Undecided};
use crate::semantics::{Call, Cause, Certainty, Denotation, Fault, FaultKind};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The most cases of one box. The orders of five inputs, ties included, make about 800.
const MOST_CASES: u64 = 1 << 12;

/// Cases along a curve seldom help, so they are tried only at one depth in this many.
const CURVED_CASES_EVERY: u32 = 4;

/// The runs that merging may take, for all roots together and at least for each.
const MERGING_RUNS: u64 = 1 << 16;
const LEAST_MERGING_RUNS: u64 = 1 << 11;

/// What one box, and the points tried in it, came to.
#[derive(Serialize, Deserialize)]
pub struct Trial {
    pub answer: Answer,
    pub undecided: Vec<Real>,
    /// Whether it was given up for having too many undecided comparisons.
    pub was_abandoned: bool,
    /// The axis that has most to do with its doubts.
    pub blamed_axis: Option<usize>,
    /// The exact inputs that were worth trying, and the answers at those that had not been tried before.
    pub tried: Arc<[Vec<Value>]>,
    pub points: Vec<(Call, Answer)>,
    /// Later checkpoints than the box had, for its pieces.
    pub checkpoints: Option<Arc<Checkpoints>>,
}

/// What the trials so far have shown, as far as it bears on the next.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Shown {
    /// The faults that are certain at some exact input.
    pub(super) faults: BTreeSet<Fault>,
    /// Whether some input is known to meet `requires`.
    pub has_input: bool,
}

impl Shown {
    /// Whether the verdict could turn on what `answer` leaves in doubt.
    pub(super) fn could_turn_on(&self, answer: &Answer) -> bool {
        answer.denotation.bottom.get(&Cause::Cut) == Some(&Certainty::Possible)
            || answer.denotation.stopped().is_some_and(|reason| reason != StopReason::Countable)
            || answer.faults.iter().any(|(fault, lead)| lead.is_none() && !self.faults.contains(fault))
            || answer.may_be_skipped && !self.has_input
    }
}

/// One box, under one question.
pub struct Subject<'a> {
    pub inquiry: &'a Inquiry<'a>,
    pub grid: &'a Grid,
    pub cell: &'a Cell,
    pub shown: &'a Shown,
}

impl Subject<'_> {
    fn call(&self, arguments: Vec<Value>) -> Call {
        Call { program: self.inquiry.program, arguments }
    }

    fn run(&self, call: &Call, knowledge: &Arc<Undecided>, method: Method) -> Answer {
        self.inquiry.on_box(knowledge, |on_box| {
            let engine = on_box.engine;
            let mut answer = Inquiry { method, ..on_box }.answer(call);
            answer.states += engine.states_in_calls();
            answer
        })
    }

    pub fn trial(&self) -> Trial {
        let Subject { cell, grid, inquiry, shown } = self;
        let effort = &inquiry.engine.context.effort;
        let call = self.call(cell.values(grid));
        let checkpoints = cell.own_checkpoints();
        let knowledge = Arc::new(Undecided::new(cell.depth, cell.repeats));
        let mut trial = Trial {
            answer: self.run(&call, &knowledge, Method::Resume(&checkpoints)),
            undecided: knowledge.take(),
            was_abandoned: knowledge.was_too_many(),
            blamed_axis: None,
            tried: Arc::default(),
            points: Vec::new(),
            checkpoints: None,
        };
        let mut suspect = None;
        if !trial.answer.is_faultless() && shown.could_turn_on(&trial.answer) && !cell.is_point() {
            let open = knowledge.unassumed(&trial.undecided);
            let mut proof = self.by_merging(&call, &trial);
            if proof.is_none() && self.is_worth_cases(&open, &trial) {
                proof = self.by_cases(&call, &open).map_err(|failing| suspect = failing.simple_point(effort)).ok();
            }
            if let Some(proof) = proof {
                trial.answer = Answer { states: trial.answer.states + proof.states, ..proof };
                trial.was_abandoned = false;
            } else if cell.sides.len() > 1 {
                trial.blamed_axis = knowledge.blamed_axis(&open, effort);
            }
        }
        if cell.inner_sides().is_none() {
            trial.answer.doubt_all();
        }
        trial.tried = self.worth_trying(&trial, suspect).into();
        for point in trial.tried.iter().filter(|point| !cell.tried.contains(point)) {
            let call = self.call(point.clone());
            trial.points.push((call.clone(), inquiry.answer(&call)));
        }
        if trial.was_abandoned {
            trial.checkpoints = self.later_checkpoints(&call, checkpoints, trial.answer.states);
        }
        trial
    }

    fn worth_trying(&self, trial: &Trial, suspect: Option<Vec<Value>>) -> Vec<Vec<Value>> {
        let Subject { cell, grid, .. } = self;
        let answer = &trial.answer;
        let is_worth_trying = !answer.faults.is_empty()
            || !cell.is_point() && (answer.may_be_skipped || answer.denotation.has_unexcused_bottom());
        let candidates = if is_worth_trying { cell.candidates(&trial.undecided) } else { Vec::new() };
        let mut inputs: Vec<_> = candidates.into_iter().map(|point| cell.values_at(grid, point)).collect();
        // A box may reach a little beyond an irrational end, and so may a point of one of its cases.
        let is_within_range = cell.inner_sides().is_some_and(|inner| inner == cell.sides);
        inputs.extend(suspect.filter(|suspect| is_within_range && !inputs.contains(suspect)));
        inputs
    }

    /// A faultless answer for a whole range whose paths multiply, if merging their states gives one.
    fn by_merging(&self, call: &Call, trial: &Trial) -> Option<Answer> {
        let program = &self.inquiry.engine.context.unit[call.program];
        let is_worth_it = self.inquiry.question == Question::Claims
            && self.cell.depth == 0
            && trial.answer.denotation.stopped().is_some()
            && program.traits.is_multivalued
            && self.inquiry.allows_merging();
        let runs = LEAST_MERGING_RUNS.max(MERGING_RUNS / self.grid.count());
        let answer = is_worth_it.then(|| self.run(call, &Arc::new(Undecided::new(0, 0)), Method::Merge(runs)));
        answer.filter(Answer::is_faultless)
    }

    fn is_worth_cases(&self, open: &[Real], trial: &Trial) -> bool {
        if open.is_empty() || self.cell.split_exactly(&trial.undecided).is_some() {
            return false;
        }
        // Knowing the sign of a comparison helps only with another, or with the same one asked again.
        let may_help = open.len() > 1 && !trial.was_abandoned && self.cell.depth.is_multiple_of(CURVED_CASES_EVERY);
        may_help || open.iter().any(|difference| difference.affine().is_some())
    }

    /// An answer with no fault but those that are known, if each case has one, or else a case that stays in doubt.
    fn by_cases(&self, call: &Call, open: &[Real]) -> Result<Answer, Case> {
        let effort = &self.inquiry.engine.context.effort;
        let whole = Case::whole(call.arguments.clone());
        let mut cases = Vec::from(whole.split(open, effort).ok_or(whole)?);
        let mut answers = Vec::new();
        let mut runs = 0;
        while let Some(case) = cases.pop() {
            let Some(knowledge) = case.knowledge(self.cell.depth, effort) else { continue };
            let answer = self.run(&self.call(case.values.clone()), &knowledge, Method::Search);
            runs += 1;

            if !answer.denotation.has_gap() && answer.faults.iter().all(|(fault, _)| self.shown.faults.contains(fault))
            {
                answers.push(answer);
                continue;
            }
            let open = knowledge.unassumed(&knowledge.take());
            let may_help = open.len() > 1 || open.iter().any(|difference| difference.affine().is_some());
            let parts = case.split(&open, effort).filter(|_| may_help && runs < MOST_CASES);
            cases.extend(parts.ok_or(case)?);
        }
        Ok(joined(&answers))
    }

    /// Follows the box from its `checkpoints` for as long as it has one path and no doubt. Its pieces then need not
    /// repeat those steps, which for a loop with a threshold in each round is the difference between n and n².
    fn later_checkpoints(
        &self,
        call: &Call,
        mut checkpoints: Checkpoints,
        most_steps: u64,
    ) -> Option<Arc<Checkpoints>> {
        let is_affine = |real: &Real| real.affine().is_some();
        let can_be_narrowed = |state: &Snapshot| state.values.iter().flat_map(Value::reals).all(is_affine);
        let mut has_moved = false;
        for precision in self.inquiry.precisions(call) {
            let parameters = precision.map_or_else(|| call.arguments.clone(), |precision| call.at(precision));
            let knowledge = Arc::new(Undecided::new(0, 0));
            self.inquiry.on_box(&knowledge, |on_box| {
                for _ in 0..most_steps {
                    let step = on_box.engine.step(&on_box.entry, &parameters, checkpoints.get(&precision));
                    let is_plain = !step.may_fail && step.outcomes.is_empty() && knowledge.counts() == [0, 0];
                    match <[Snapshot; 1]>::try_from(step.successors) {
                        Ok([next]) if is_plain && can_be_narrowed(&next) => checkpoints.insert(precision, next),
                        _ => break,
                    };
                    has_moved = true;
                }
            });
        }
        has_moved.then(|| Arc::new(checkpoints))
    }

    /// Whether some path never ends at the simplest point of the box or of its boundary. Thresholds then pile up there.
    pub fn touches_endless_point(&self) -> bool {
        let simplest = |side: &Interval| Interval::closed(side.lo.clone(), side.hi.clone()).simplest().into();
        let call = self.call(self.cell.values_at(self.grid, self.cell.sides.iter().map(simplest)));
        let finest = self.inquiry.precisions(&call).pop().flatten();
        let parameters = finest.map_or_else(|| call.arguments.clone(), |precision| call.at(precision));
        let set = self.inquiry.engine.explore(&self.inquiry.entry, &parameters).denotation;
        let is_endless = |cause: &Cause| match cause {
            Cause::Fault(fault) => fault.kind == FaultKind::Divergence,
            Cause::Stopped(_) | Cause::Endless => true,
            Cause::Cut | Cause::Call(_) => false,
        };
        set.bottom.keys().any(is_endless)
    }
}

/// The answer for a box, from those of cases that cover it.
fn joined(answers: &[Answer]) -> Answer {
    let mut denotation = Denotation::default();
    for value in answers.iter().flat_map(|answer| answer.denotation.values.keys()) {
        let is_certain = |answer: &Answer| answer.denotation.values.get(value) == Some(&Certainty::Certain);
        denotation.insert(value.clone(), Certainty::of(answers.iter().all(is_certain)));
    }
    answers.iter().for_each(|answer| denotation.include_bottom(&answer.denotation, Certainty::Possible));
    let faults: BTreeSet<_> = answers.iter().flat_map(|answer| &answer.faults).map(|fault| fault.0).collect();
    let is_skipped = answers.iter().all(|answer| answer.is_skipped);
    Answer {
        denotation: Arc::new(denotation),
        faults: faults.into_iter().map(|fault| (fault, None)).collect(),
        states: answers.iter().map(|answer| answer.states).sum(),
        is_skipped,
        may_be_skipped: !is_skipped && answers.iter().any(|answer| answer.is_skipped || answer.may_be_skipped),
    }
}
