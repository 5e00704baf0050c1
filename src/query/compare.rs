//! `compare`: how the denotations of two programs relate, input by input.

use super::evidence::Coverage;
use super::session::Session;
use crate::check::{Cell, Grid, Inputs, Order, Standing, standings};
use crate::denote::{Call, Certainty, Context, Denotation, Fault, FaultKind};
use crate::explore::{Codes, Engine, Summary};
use crate::number::{Effort, Real, Undecided};
use crate::path::{Choice, Guide, Script};
use crate::report::{Comparison, Counterexample, Report, Verdict, counted};
use crate::syntax::Error;
use crate::typing::Value;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::Arc;

const WAVE: usize = 512;

/// A box is not halved below this share of a range.
const FINEST_SHARE: f64 = 1e-9;

/// The two programs at one input, or on one box.
struct Meeting {
    arguments: Vec<Value>,
    summaries: [Arc<Summary>; 2],
    standings: [Standing; 5],
}

struct Pair<'a> {
    sessions: [&'a Session<'a>; 2],
    codes: &'a [Codes; 2],
    engines: [Engine<'a>; 2],
    grid: &'a Grid,
    /// For each input of B, the input of A that it is given.
    positions: Vec<usize>,
}

/// Matches B's inputs to A's by name, or else by position.
fn positions(a: &Session, b: &Session) -> Result<Vec<usize>, Error> {
    let (a, b) = (a.program(), b.program());
    let by_name: Option<Vec<_>> =
        b.inputs().iter().map(|input| a.inputs().iter().position(|other| other.name == input.name)).collect();
    let positions = by_name.unwrap_or_else(|| (0..b.arity).collect());
    if a.arity == b.arity
        && a.result_type().is(b.result_type())
        && b.inputs().iter().zip(&positions).all(|(input, at)| input.ty.is(a.inputs()[*at].ty))
    {
        return Ok(positions);
    }
    let [a, b] = [a, b].map(|program| {
        let inputs: Vec<_> =
            program.inputs().iter().map(|input| format!("{} : {}", input.place(None), input.ty)).collect();
        format!("`{}` takes ({}) and gives {}", program.name, inputs.join(", "), program.result_type())
    });
    Err(Error::with_help("the two programs have different types", format!("{a}, but {b}")))
}

impl Pair<'_> {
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

    /// The meeting on a whole cell, those at some of its points, and what the cell left undecided.
    fn trial(&self, cell: &Cell) -> (Meeting, Vec<Meeting>, Vec<Real>) {
        if cell.is_point() && cell.inner_sides().is_some() {
            return (self.meet(&self.engines, cell.values(self.grid)), Vec::new(), Vec::new());
        }
        let undecided = Arc::new(Undecided::new(cell.depth));
        let contexts = self.sessions.map(|session| {
            let context = session.box_context();
            Context { effort: Effort { undecided: Some(undecided.clone()), ..context.effort.clone() }, ..context }
        });
        let mut whole = self.meet(
            &[0, 1].map(|side| Engine::new(&contexts[side], &self.codes[side], false, 1)),
            cell.values(self.grid),
        );
        // Only a point makes a relation fail, so that there is a path to show.
        let is_settled = whole.standings.iter().all(|standing| matches!(standing, Standing::Holds));
        whole.standings =
            whole.standings.map(|standing| if matches!(standing, Standing::Holds) { standing } else { Standing::Open });
        if cell.inner_sides().is_none() {
            // Nothing is certain of a sliver beyond an irrational end.
            whole.summaries = whole.summaries.map(|summary| Arc::new(summary.doubted()));
        }
        let undecided = undecided.take();
        let points = if is_settled { Vec::new() } else { cell.candidates(&undecided) };
        (
            whole,
            points.into_iter().map(|point| self.meet(&self.engines, cell.values_at(self.grid, point))).collect(),
            undecided,
        )
    }

    /// The path to the member of one side that the other cannot match.
    fn counterexample(
        &self,
        meeting: &Meeting,
        side: usize,
        value: Option<&Value>,
    ) -> Result<Option<Counterexample>, String> {
        let (session, engine, summary) = (self.sessions[side], &self.engines[side], &meeting.summaries[side]);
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
            (end, _) => *end == Err(crate::path::End::Fault(fault)),
        };
        is_reached
            .then(|| Some(session.counterexample(self.grid, &call, fault, &path)))
            .ok_or_else(|| session.unconfirmed(fault, path.end.err()))
    }
}

/// What the meetings so far add up to.
#[derive(Default)]
struct Balance {
    unions: [Denotation; 2],
    /// For each order, the first input at which it fails, and the first at which it is open.
    failures: [Option<Arc<Meeting>>; 5],
    doubts: [Option<Arc<Meeting>>; 5],
    states: u64,
}

impl Balance {
    /// How one order stands at all inputs so far.
    fn standing(&self, order: usize) -> Standing {
        let worst = self.failures[order].as_ref().or(self.doubts[order].as_ref());
        worst.map_or(Standing::Holds, |meeting| meeting.standings[order].clone())
    }

    fn add(&mut self, meeting: Meeting, counts_doubts: bool) {
        let meeting = Arc::new(meeting);
        for (side, summary) in meeting.summaries.iter().enumerate() {
            self.unions[side].include(&summary.denotation, Certainty::Certain);
            // A value that varies over a box is no one outcome.
            summary
                .denotation
                .values
                .keys()
                .filter(|value| value.varies())
                .for_each(|value| self.unions[side].values[value] = Certainty::Possible);
            self.states += summary.states;
        }
        for (order, standing) in meeting.standings.iter().enumerate() {
            match standing {
                Standing::Fails(..) => _ = self.failures[order].get_or_insert_with(|| meeting.clone()),
                Standing::Open if counts_doubts => _ = self.doubts[order].get_or_insert_with(|| meeting.clone()),
                _ => {}
            }
        }
    }
}

impl Session<'_> {
    pub fn compare(&self, other: &Session, inputs: &Inputs) -> Result<Report, Error> {
        let (codes, sessions) = ([(); 2].map(|()| Codes::default()), [self, other]);
        let grid = match other.samples.get().filter(|_| other.is_audit()) {
            Some(samples) => Grid::of(samples),
            None => self.grid(inputs)?,
        };
        if self.options.unroll.is_some() && sessions.iter().any(|session| session.program().precision.is_some()) {
            let help = "a limit program is compared by its limit, whose loops are never cut";
            return Err(Error::with_help("`compare` cannot unroll a limit program", help));
        }
        let contexts = sessions
            .map(|session| if grid.has_intervals() { session.box_context() } else { Context::clone(&session.context) });
        let engines = [0, 1].map(|side| Engine::new(&contexts[side], &codes[side], false, self.threads));
        let pair = Pair { sessions, codes: &codes, engines, grid: &grid, positions: positions(self, other)? };
        let asked = Order::ALL.iter().position(|order| *order == self.options.order).unwrap_or(0);
        let (mut balance, mut waiting, mut roots, mut boxes) =
            (Balance::default(), VecDeque::new(), 0..grid.count(), 0);
        let mut wave = 2;
        let mut leaves = Vec::new();
        let is_stopped = |balance: &Balance| {
            balance.doubts[asked]
                .as_ref()
                .is_some_and(|doubt| doubt.summaries.iter().any(|summary| summary.denotation.stopped().is_some()))
        };
        while !(waiting.is_empty() && roots.is_empty())
            && self.context.budget.halted().is_none()
            && !is_stopped(&balance)
        {
            self.context.budget.enter_phase(format!("comparing at input {} of {}", roots.start, grid.count()));
            for combination in roots.by_ref().take(wave - waiting.len().min(wave)) {
                waiting.push_back(self.root(&grid, combination)?);
            }
            let cells: Vec<Cell> = waiting.drain(..waiting.len().min(wave)).collect();
            let trials: Vec<_> = cells.par_iter().map(|cell| pair.trial(cell)).collect();
            for (cell, (whole, points, undecided)) in cells.iter().zip(trials) {
                points.into_iter().for_each(|point| balance.add(point, false));
                let is_open = |order: usize| {
                    matches!(whole.standings[order], Standing::Open) && balance.failures[order].is_none()
                };
                let exact = (0..5).any(is_open).then(|| cell.split_exactly(&undecided)).flatten();
                let pieces = exact.or_else(|| is_open(asked).then(|| cell.halved(&undecided, FINEST_SHARE)).flatten());
                match pieces.filter(|pieces| boxes + pieces.len() as u64 <= self.options.max_boxes && cell.depth < 200)
                {
                    Some(pieces) => {
                        boxes += pieces.len() as u64;
                        waiting.extend(pieces);
                    }
                    None => {
                        leaves.extend(grid.has_intervals().then(|| cell.clone()));
                        balance.add(whole, true);
                    }
                }
            }
            wave = (2 * wave).min(WAVE);
        }
        if grid.has_intervals() {
            let failing = balance.failures.iter().flatten().map(|meeting| meeting.arguments.clone());
            let samples: Vec<_> = failing.chain(Cell::samples(&Vec::from_iter(&leaves), &grid)).collect();
            sessions.iter().for_each(|session| _ = session.samples.set(samples.clone()));
        }
        let left = waiting.len() as u64 + (roots.end - roots.start);
        let mut report = self.comparison_report(&pair, inputs, &balance, asked, left);
        (report.stats.states, report.stats.inputs, report.stats.boxes) = (balance.states, roots.start, boxes);
        Ok(report)
    }

    fn comparison_report(
        &self,
        pair: &Pair,
        inputs: &Inputs,
        balance: &Balance,
        asked: usize,
        inputs_left: u64,
    ) -> Report {
        let is_finished = inputs_left == 0;
        let (mut report, other) = (self.blank_report(inputs), pair.sessions[1].blank_report(inputs));
        report.sources.extend(other.sources);
        report.scope.coarsest_precision = None;
        let coverage = |order: usize| Coverage::of_relation(&balance.standing(order), inputs_left);
        let verdict = |order: usize| match (&balance.failures[order], coverage(order)) {
            (Some(_), _) => Verdict::Violated,
            (None, Some(_)) => Verdict::Holds,
            (None, None) => Verdict::Unknown,
        };
        let relations = (0..5).map(|order| (Order::ALL[order], verdict(order))).collect();
        let (statement, at) =
            (Order::ALL[asked].statement(), |meeting: &Meeting| self.at_inputs(pair.grid, &meeting.arguments));
        match (&balance.failures[asked], &balance.doubts[asked]) {
            (Some(meeting), _) => {
                let Standing::Fails(side, value) = &meeting.standings[asked] else {
                    unreachable!("it is kept for failing")
                };
                let member = value.as_ref().map_or("⊥".to_owned(), |value| {
                    pair.sessions[*side].outcome(value, self.options.digits).to_string()
                });
                match pair.counterexample(meeting, *side, value.as_ref()) {
                    Ok(found) => {
                        report.counterexamples.extend(found);
                        let [has, lacks] = if *side == 0 { ["A", "B"] } else { ["B", "A"] };
                        let at = at(meeting);
                        report.refute(format!(
                            "it is false that {statement}:{at} {has} has {member}, and {lacks} does not"
                        ));
                    }
                    Err(reason) => report.reasons.push(reason),
                }
            }
            (None, None) if is_finished => {}
            (None, doubt) => {
                let stopped = self.context.budget.halted().or(doubt
                    .iter()
                    .flat_map(|doubt| &doubt.summaries)
                    .find_map(|summary| summary.denotation.stopped()));
                let at = doubt.as_deref().map(at).unwrap_or_default();
                let has_limit = [&report.scope, &other.scope].iter().any(|scope| scope.precision.is_some());
                let why = if has_limit { "; equal limits, for one, cannot be told from close ones" } else { "" };
                let undecided = || format!("a comparison of reals was not decided{at}{why}");
                report.reasons.push(stopped.map_or_else(undecided, |reason| self.stop_reason(reason, &at)));
            }
        }
        if report.verdict != Verdict::Violated {
            let inputs = if pair.grid.has_intervals() {
                report.scope.every_real_input()
            } else {
                counted(pair.grid.count(), "input")
            };
            report.affirm(coverage(asked), &format!("{statement}, for {inputs}"));
        }
        let [set, other_set] = [0, 1].map(|side| {
            let mut set = pair.sessions[side].written(&balance.unions[side]).set;
            set.complete &= is_finished;
            set.bottom =
                if !is_finished && set.bottom == crate::Bottom::No { crate::Bottom::Unknown } else { set.bottom };
            set
        });
        report.set = set;
        let [a, b] = pair.sessions.map(|session| session.program().inputs());
        let renamed = b.iter().zip(&pair.positions).filter(|(input, at)| input.name != a[**at].name);
        report.notes.extend(
            renamed.map(|(input, at)| format!("B's `{}` is given A's `{}`", input.place(None), a[*at].place(None))),
        );
        report.comparison =
            Some(Comparison { program: other.program, set: other_set, order: Order::ALL[asked], relations });
        report
    }
}
