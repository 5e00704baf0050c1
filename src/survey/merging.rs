//! Showing that nothing fails, where exact states multiply but stay in a band.
//!
//! States are taken level by level. Those of one level that differ only in their reals are merged into a box, which is
//! run case by case, so that each guard narrows it. Every real path stays within the boxes. So if no box may fail, and
//! some level has none left, then every path ends and keeps its claims. If one may fail, nothing follows.

use super::answer::Inquiry;
use super::cases::Case;
use crate::engine::{Snapshot, Summary};
use crate::ir::Value;
use crate::number::{Interval, Rational, Real, Undecided};
use crate::semantics::{Certainty, Denotation};
use indexmap::{IndexMap, IndexSet};
use std::collections::BTreeMap;
use std::sync::Arc;

/// In each attempt, states that are alike are merged into at most so many boxes, on a grid.
const RESOLUTIONS: [u32; 3] = [1, 16, 256];

/// The ends of boxes are rounded outward to this many bits, so that they do not grow with the rounds.
const END_BITS: u32 = 48;

/// An expression that all merged states share is kept, unless it is a longer chain of operations than this.
const MOST_KEPT_DEPTH: u32 = 8;

/// The most runs of one box, in cases, that are split further for precision alone.
const MOST_CASES: u64 = 256;

/// Why an attempt has shown nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    /// Some box may fail.
    TooCoarse,
    OutOfRuns,
}

/// A real in a successor.
#[derive(Clone)]
struct Enclosed {
    /// The real itself, if it means the same outside the step that gave it.
    exact: Option<Real>,
    range: Option<Interval>,
}

/// The reals of each successor, under its state with every real set to 0.
type Arrivals = IndexMap<Snapshot, Vec<Vec<Enclosed>>>;

struct Merging<'a> {
    inquiry: &'a Inquiry<'a>,
    parameters: &'a [Value],
    /// The axes from this one on belong to merged states, and mean something else in each.
    first_axis: usize,
    runs_left: u64,
    outcomes: Denotation,
}

impl Inquiry<'_> {
    /// Whether merging states could answer it. A call to a limit program is trusted only after tests at exact
    /// arguments, and enclosed outcomes show convergence only through a `realizes`.
    pub(super) fn allows_merging(&self) -> bool {
        let unit = &self.engine.context.unit;
        let program = &unit[self.program];
        let mut callees = unit.reachable(self.program).into_iter().chain(unit.called_in_claims(self.program));
        self.entry.stores_reals()
            && (program.precision.is_none() || program.realizes.is_some() && program.traits.reads_precision)
            && callees.all(|id| id == self.program || unit[id].precision.is_none())
    }

    /// A summary with no fault and only possible outcomes, if `most_runs` runs of single steps can show it.
    pub(super) fn merged(&self, parameters: &[Value], most_runs: u64) -> Result<Summary, Failure> {
        let axes = parameters.iter().flat_map(Value::reals).flat_map(Real::axes);
        let first_axis = axes.max().map_or(0, |last| last + 1);
        let mut runs_left = most_runs;
        for resolution in RESOLUTIONS {
            let mut merging =
                Merging { inquiry: self, parameters, first_axis, runs_left, outcomes: Denotation::default() };
            let attempt = merging.attempt(resolution);
            runs_left = merging.runs_left;
            match attempt {
                Ok(()) => {
                    self.engine.context.ledger.write(|entries| entries.has_merged_states = true);
                    let denotation = Arc::new(merging.outcomes);
                    return Ok(Summary { denotation, states: most_runs - runs_left, ..Summary::default() });
                }
                Err(Failure::OutOfRuns) => return Err(Failure::OutOfRuns),
                Err(Failure::TooCoarse) => {}
            }
        }
        Err(Failure::TooCoarse)
    }
}

impl Merging<'_> {
    fn attempt(&mut self, resolution: u32) -> Result<(), Failure> {
        let mut level = IndexSet::from([None]);
        while !level.is_empty() {
            let mut arrivals = Arrivals::default();
            for state in level.drain(..) {
                self.expand(state.as_ref(), &mut arrivals)?;
            }
            for (shape, members) in arrivals {
                for reals in self.boxes(&members, resolution).ok_or(Failure::TooCoarse)? {
                    level.insert(Some(shape.with_values(with_reals(&shape.values, reals))));
                }
            }
        }
        Ok(())
    }

    /// Runs one step from `state`, or else from the start, in each case of its undecided comparisons.
    fn expand(&mut self, state: Option<&Snapshot>, arrivals: &mut Arrivals) -> Result<(), Failure> {
        let context = self.inquiry.engine.context;
        let own = state.iter().flat_map(|state| &state.values);
        let mut cases = vec![Case::whole(self.parameters.iter().chain(own).cloned().collect())];
        let runs_before = self.runs_left;
        while let Some(case) = cases.pop() {
            let Some(knowledge) = case.knowledge(0, &context.effort) else { continue };
            if self.runs_left == 0 || context.budget.halted().is_some() {
                return Err(Failure::OutOfRuns);
            }
            self.runs_left -= 1;
            let (parameters, own) = case.values.split_at(self.parameters.len());
            let state = state.map(|state| state.with_values(own.to_vec()));
            let step =
                self.inquiry.on_box(&knowledge, |on_box| on_box.engine.step(&on_box.entry, parameters, state.as_ref()));
            let parts = case.split(&knowledge.take(), &context.effort);
            if let Some(parts) = parts.filter(|_| runs_before - self.runs_left < MOST_CASES) {
                cases.extend(parts);
                continue;
            }
            let has_array = |state: &Snapshot| state.values.iter().any(|value| matches!(value, Value::Array(_)));
            if step.may_fail || step.successors.iter().any(has_array) {
                return Err(Failure::TooCoarse);
            }
            for successor in step.successors {
                let reals = successor.values.iter().flat_map(Value::reals);
                let members = arrivals.entry(successor.with_values(without_reals(&successor.values))).or_default();
                members.push(reals.map(|real| self.enclosed(real, &knowledge)).collect());
            }
            for outcome in step.outcomes {
                let reals = outcome.reals().map(|real| self.enclosed(real, &knowledge)).collect();
                let reals = self.hull(&[reals]).ok_or(Failure::TooCoarse)?;
                self.outcomes.insert(with_reals(&[outcome], reals).remove(0), Certainty::Possible);
            }
        }
        Ok(())
    }

    fn enclosed(&self, real: &Real, knowledge: &Undecided) -> Enclosed {
        let is_kept = real.atoms().all(|atom| atom.depth <= MOST_KEPT_DEPTH)
            && real.axes().into_iter().all(|axis| axis < self.first_axis);
        let range = knowledge.range(real, &self.inquiry.engine.context.effort);
        Enclosed { exact: is_kept.then(|| real.clone()), range }
    }

    /// The reals of one box that holds all `members`. `None` if one is unbounded.
    fn hull(&self, members: &[Vec<Enclosed>]) -> Option<Vec<Real>> {
        let real = |position: usize| {
            shared(members, position).or_else(|| {
                Some(Real::ranging(self.first_axis + position, &span(members, position)?.shortened(END_BITS)))
            })
        };
        (0..members[0].len()).map(real).collect()
    }

    /// At most `resolution` boxes that together hold all `members`.
    fn boxes(&self, members: &[Vec<Enclosed>], resolution: u32) -> Option<Vec<Vec<Real>>> {
        let differing: Vec<_> = (0..members[0].len()).filter(|position| shared(members, *position).is_none()).collect();
        let fits = |slices: &u32| slices.checked_pow(differing.len() as u32).is_some_and(|cells| cells <= resolution);
        let slices = (2..=resolution).take_while(fits).last().unwrap_or(1);
        let mut cells = vec![members.to_vec()];
        for position in differing.into_iter().filter(|_| slices > 1) {
            let whole = span(members, position)?;
            cells = cells.iter().flat_map(|cell| sliced(cell, position, &whole, slices)).collect();
        }
        cells.iter().map(|cell| self.hull(cell)).collect()
    }
}

/// The one real that all `members` have at `position`.
fn shared(members: &[Vec<Enclosed>], position: usize) -> Option<Real> {
    let first = &members[0][position].exact;
    first.clone().filter(|_| members.iter().all(|member| member[position].exact == *first))
}

/// The least interval that holds each of `members` at `position`.
fn span(members: &[Vec<Enclosed>], position: usize) -> Option<Interval> {
    let first = members[0][position].range.clone()?;
    members.iter().try_fold(first, |hull, member| Some(hull.hull(member[position].range.as_ref()?)))
}

/// The parts of `members` in each of so many equal slices of `whole`, which holds them all at `position`.
fn sliced(members: &[Vec<Enclosed>], position: usize, whole: &Interval, slices: u32) -> Vec<Vec<Vec<Enclosed>>> {
    let edge = |count: u32| whole.lo.add(&whole.width().mul(&Rational::new(count.into(), slices.into())));
    let mut parts = BTreeMap::<u32, Vec<_>>::new();
    for number in 0..slices {
        let mut slice = Interval::closed(edge(number), edge(number + 1));
        slice.hi_closed = number + 1 == slices || slice.is_point();
        for member in members {
            if let Some(range) = member[position].range.as_ref().and_then(|range| range.meet(&slice)) {
                let mut part = member.clone();
                part[position] = Enclosed { exact: None, range: Some(range) };
                parts.entry(number).or_default().push(part);
            }
        }
    }
    parts.into_values().collect()
}

fn without_reals(values: &[Value]) -> Vec<Value> {
    values.iter().map(|value| value.map_reals(&|_| Real::ZERO)).collect()
}

/// `values` with these `reals` in the places of their own.
fn with_reals(values: &[Value], reals: Vec<Real>) -> Vec<Value> {
    let reals = std::cell::RefCell::new(reals.into_iter());
    let next = |_: &Real| reals.borrow_mut().next().expect("there is one for each");
    values.iter().map(|value| value.map_reals(&next)).collect()
}
