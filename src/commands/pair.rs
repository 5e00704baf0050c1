//! Two programs side by side, at one input or on one box.

use super::session::Session;
use crate::engine::{Codes, Engine, Summary};
use crate::inputs::{Cell, Coverer, Grid};
use crate::ir::Value;
use crate::number::{Effort, Real, Undecided};
use crate::report::Counterexample;
use crate::semantics::interpreter::{Choice, End, Guide, Script};
use crate::semantics::{Call, Certainty, Context, Denotation, Fault, FaultKind};
use crate::survey::{Order, Standing, standings};
use std::sync::Arc;

/// A box is not halved below this share of a range.
const FINEST_SHARE: f64 = 1e-9;

/// Once a relation cannot be shown, boxes are split only to find an input that refutes it, and not below this share.
const LEAST_SAMPLED_SHARE: f64 = 1.0 / 32.0;

/// No box is split past this depth, where thresholds pile up at one point.
const DEEPEST: u32 = 200;

/// The boxes of limit programs get this share of the limit on states, and at least this many.
const LIMITS_SHARE: u64 = 50;
const LEAST_STATES_FOR_LIMITS: u64 = 100_000;

/// The two programs at one input, or on one box.
pub struct Meeting {
    pub arguments: Vec<Value>,
    pub summaries: [Arc<Summary>; 2],
    pub standings: [Standing; 5],
}

/// The meeting on a whole cell, those at some of its points, and what the cell left undecided.
pub struct Trial {
    pub whole: Meeting,
    points: Vec<Meeting>,
    pub undecided: Vec<Real>,
    /// The states of the calls on the whole cell, which include all those of a limit program.
    pub states_in_calls: u64,
}

pub struct Pair<'a> {
    pub sessions: [&'a Session<'a>; 2],
    pub codes: &'a [Codes; 2],
    pub engines: [Engine<'a>; 2],
    pub grid: &'a Grid,
    /// For each input of B, the input of A that it is given.
    pub positions: Vec<usize>,
}

impl Pair<'_> {
    /// The context in which each program is run at the single inputs of `grid`.
    pub fn contexts(sessions: [&Session; 2], grid: &Grid) -> [Context; 2] {
        sessions
            .map(|session| if grid.has_intervals() { session.box_context() } else { Context::clone(&session.context) })
    }

    fn call(&self, side: usize, arguments: &[Value]) -> Call {
        let arguments = if side == 0 {
            arguments.to_vec()
        } else {
            self.positions.iter().map(|at| arguments[*at].clone()).collect()
        };
        Call { program: self.sessions[side].entry, arguments }
    }

    fn meet(&self, engines: &[Engine; 2], arguments: Vec<Value>) -> Meeting {
        let summaries =
            [0, 1].map(|side| engines[side].denote(&self.call(side, &arguments), self.sessions[side].options.unroll));
        let standings = standings(summaries.each_ref().map(|summary| &*summary.denotation), &engines[0].context.effort);
        Meeting { arguments, summaries, standings }
    }

    /// The meeting on all of `cell` at once, with no points.
    pub fn on_whole(&self, cell: &Cell) -> Trial {
        if cell.is_point() && cell.inner_sides().is_some() {
            let whole = self.meet(&self.engines, cell.values(self.grid));
            return Trial { whole, points: Vec::new(), undecided: Vec::new(), states_in_calls: 0 };
        }
        let undecided = Arc::new(Undecided::new(cell.depth, cell.repeats));
        let contexts = self.sessions.map(|session| {
            let context = session.box_context();
            Context { effort: Effort { undecided: Some(undecided.clone()), ..context.effort.clone() }, ..context }
        });
        let engines = [0, 1].map(|side| Engine::new(&contexts[side], &self.codes[side], false, 1));
        let whole = self.meet(&engines, cell.values(self.grid));
        let states_in_calls = engines.iter().map(Engine::states_in_calls).sum();
        Trial { whole, points: Vec::new(), undecided: undecided.take(), states_in_calls }
    }

    fn trial(&self, cell: &Cell) -> Trial {
        if cell.is_point() && cell.inner_sides().is_some() {
            return self.on_whole(cell);
        }
        let Trial { mut whole, undecided, states_in_calls, .. } = self.on_whole(cell);
        // Only a point makes a relation fail, so that there is a path to show.
        let is_settled = whole.standings.iter().all(|standing| matches!(standing, Standing::Holds));
        whole.standings =
            whole.standings.map(|standing| if matches!(standing, Standing::Holds) { standing } else { Standing::Open });
        if cell.inner_sides().is_none() {
            // Nothing is certain of a sliver beyond an irrational end.
            whole.summaries = whole.summaries.map(|summary| Arc::new(summary.doubted()));
        }
        let points = if is_settled { Vec::new() } else { cell.candidates(&undecided) };
        let points = points.into_iter().map(|point| self.meet(&self.engines, cell.values_at(self.grid, point)));
        Trial { whole, points: points.collect(), undecided, states_in_calls }
    }

    /// Where and why an `order` fails at `meeting`, as in "at x = 1 A has 2, and B does not".
    pub fn failure(&self, meeting: &Meeting, order: usize) -> String {
        let Standing::Fails(side, value) = &meeting.standings[order] else { unreachable!("it is kept for failing") };
        let session = self.sessions[*side];
        let member =
            value.as_ref().map_or("⊥".to_owned(), |value| session.outcome(value, session.options.digits).to_string());
        let [has, lacks] = if *side == 0 { ["A", "B"] } else { ["B", "A"] };
        let at = self.sessions[0].at_inputs(self.grid, &meeting.arguments);
        format!("{at} {has} has {member}, and {lacks} does not").trim_start().to_owned()
    }

    /// The path to the member of one side that the other cannot match.
    pub fn counterexample(
        &self,
        meeting: &Meeting,
        side: usize,
        value: Option<&Value>,
    ) -> Result<Option<Counterexample>, String> {
        let session = self.sessions[side];
        let engine = &self.engines[side];
        let summary = &meeting.summaries[side];
        let call = self.call(side, &meeting.arguments);
        let fault = match value {
            Some(_) => Some(Fault::new(FaultKind::Unmatched, session.program().return_span)),
            None => summary.denotation.faults().find(|fault| fault.1.is_certain()).map(|fault| fault.0),
        };
        let Some(fault) = fault else { return Ok(None) };
        let script = match value {
            Some(_) if session.program().precision.is_some() => Some(Script::from_iter([Choice::Whole])),
            Some(value) => engine.script_to_outcome(&call, session.options.unroll, value),
            None => engine.script_to_fault(summary, fault),
        };
        let script = script.ok_or_else(|| session.unconfirmed(fault, None))?;
        let path = session.trace(&call, Guide::Forks(&script), fault);
        let is_reached = match (&path.end, value) {
            (Ok(reached), Some(value)) => session.outcome(reached, 20) == session.outcome(value, 20),
            (end, _) => *end == Err(End::Fault(fault)),
        };
        is_reached
            .then(|| Some(session.counterexample(self.grid, &call, fault, &path)))
            .ok_or_else(|| session.unconfirmed(fault, path.end.err()))
    }
}

/// Why a meeting was held.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It is one of those that cover the inputs.
    Leaf,
    /// It is at a point that was tried within a box, and can only refute.
    Sample,
}

/// What the meetings so far add up to.
#[derive(Default)]
pub struct Balance {
    pub unions: [Denotation; 2],
    /// For each order, the first input at which it fails, and the first at which it is open.
    pub failures: [Option<Arc<Meeting>>; 5],
    pub doubts: [Option<Arc<Meeting>>; 5],
    pub states: u64,
}

impl Balance {
    /// How one order stands at all inputs so far.
    pub fn standing(&self, order: usize) -> Standing {
        let worst = self.failures[order].as_ref().or(self.doubts[order].as_ref());
        worst.map_or(Standing::Holds, |meeting| meeting.standings[order].clone())
    }

    fn add(&mut self, meeting: Meeting, role: Role) {
        let meeting = Arc::new(meeting);
        for (union, summary) in self.unions.iter_mut().zip(&meeting.summaries) {
            union.include_bottom(&summary.denotation, Certainty::Certain);
            for (value, certainty) in &summary.denotation.values {
                // The real values of a sample are a few of infinitely many, and one that varies is no one outcome.
                if role == Role::Leaf || value.reals().next().is_none() {
                    union.insert(value.clone(), Certainty::of(!value.varies()).min(*certainty));
                }
            }
            self.states += summary.states;
        }
        for (order, standing) in meeting.standings.iter().enumerate() {
            match standing {
                Standing::Fails(..) => _ = self.failures[order].get_or_insert_with(|| meeting.clone()),
                Standing::Open if role == Role::Leaf => _ = self.doubts[order].get_or_insert_with(|| meeting.clone()),
                _ => {}
            }
        }
    }
}

/// A comparison that is under way.
pub struct Comparing<'a> {
    pub pair: &'a Pair<'a>,
    /// The position, in [`Order::ALL`], of the relation that sets the verdict.
    pub asked: usize,
    pub balance: Balance,
    /// The boxes that were not split any further, if some input is a range of reals.
    pub leaves: Vec<Cell>,
    /// Whether the relation is open at some exact input. No box around that can show it, however small.
    pub is_open_at_point: bool,
    /// The states of the calls on all boxes so far.
    pub states_in_calls: u64,
}

impl Comparing<'_> {
    /// The most states that the boxes of limit programs may take together. Each runs at every precision, and the number
    /// of boxes may grow faster than 2^-p.
    pub fn most_states_in_calls(&self) -> u64 {
        let [a, b] = self.pair.sessions;
        let has_limit = a.program().precision.is_some() || b.program().precision.is_some();
        if has_limit { (a.options.max_states / LIMITS_SHARE).max(LEAST_STATES_FOR_LIMITS) } else { u64::MAX }
    }

    pub fn has_run_into_limit(&self) -> bool {
        let mut summaries = self.balance.doubts[self.asked].iter().flat_map(|doubt| &doubt.summaries);
        summaries.any(|summary| summary.denotation.stopped().is_some())
    }
}

impl Coverer for Comparing<'_> {
    type Trial = Trial;

    fn trial(&self, cell: &Cell) -> Trial {
        self.pair.trial(cell)
    }

    fn learn(&mut self, trials: &mut [Trial]) {
        self.states_in_calls += trials.iter().map(|trial| trial.states_in_calls).sum::<u64>();
        for point in trials.iter_mut().flat_map(|trial| trial.points.drain(..)) {
            self.is_open_at_point |= matches!(point.standings[self.asked], Standing::Open);
            self.balance.add(point, Role::Sample);
        }
    }

    fn pieces(&self, cell: &Cell, trial: &Trial) -> Option<Vec<Cell>> {
        let is_open = |order: usize| {
            matches!(trial.whole.standings[order], Standing::Open) && self.balance.failures[order].is_none()
        };
        if cell.depth >= DEEPEST || !(0..Order::ALL.len()).any(is_open) {
            return None;
        }
        if !is_open(self.asked) {
            return cell.split_exactly(&trial.undecided);
        }
        if self.is_open_at_point && cell.weight < LEAST_SAMPLED_SHARE {
            return None;
        }
        cell.split_for_verdict(&trial.undecided, None, FINEST_SHARE)
    }

    fn keep(&mut self, cell: Cell, trial: Trial) {
        self.balance.add(trial.whole, Role::Leaf);
        if self.pair.grid.has_intervals() {
            self.leaves.push(cell);
        }
    }
}
