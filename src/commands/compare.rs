//! `compare`: how the denotations of two programs relate, input by input.

use super::evidence::Coverage;
use super::pair::{Balance, Comparing, Meeting, Pair};
use super::session::Session;
use crate::engine::{Codes, Engine};
use crate::inputs::{Cell, Grid, Inputs, Splitter};
use crate::report::{Comparison, Report, Verdict, counted};
use crate::survey::{Order, Standing};
use crate::syntax::Error;

/// Waves start small, so that an input which runs into a limit is noticed before many more are tried.
const FIRST_WAVE: usize = 2;
const LARGEST_WAVE: usize = 512;
const LARGEST_WAVE_OF_BOXES: usize = 32;

/// Matches B's inputs to A's by name, or else by position.
fn positions(a: &Session, b: &Session) -> Result<Vec<usize>, Error> {
    let a = a.program();
    let b = b.program();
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

impl Session<'_> {
    pub fn compare(&self, other: &Session, inputs: &Inputs) -> Result<Report, Error> {
        let codes = [(); 2].map(|()| Codes::default());
        let sessions = [self, other];
        let grid = match other.samples.get().filter(|_| other.is_audit()) {
            Some(samples) => Grid::of(samples),
            None => self.grid(inputs)?,
        };
        if self.options.unroll.is_some() && sessions.iter().any(|session| session.program().precision.is_some()) {
            let help = "a limit program is compared by its limit, whose loops are never cut";
            return Err(Error::with_help("`compare` cannot unroll a limit program", help));
        }
        let contexts = Pair::contexts(sessions, &grid);
        let engines = [0, 1].map(|side| Engine::new(&contexts[side], &codes[side], false, self.threads));
        let pair = Pair { sessions, codes: &codes, engines, grid: &grid, positions: positions(self, other)? };
        let asked = Order::ALL.iter().position(|order| *order == self.options.order).unwrap_or(0);
        let mut comparing = Comparing {
            pair: &pair,
            asked,
            balance: Balance::default(),
            leaves: Vec::new(),
            is_open_at_point: false,
            states_in_calls: 0,
        };
        let mut splitter = Splitter::new(Vec::new(), self.options.max_boxes);
        let mut roots = 0..grid.count();
        let most_states = comparing.most_states_in_calls();
        let largest_wave = if grid.has_intervals() { LARGEST_WAVE_OF_BOXES } else { LARGEST_WAVE };
        let mut wave = FIRST_WAVE;
        while !(splitter.waiting() == 0 && roots.is_empty())
            && self.context.budget.halted().is_none()
            && !comparing.has_run_into_limit()
            && comparing.states_in_calls <= most_states
        {
            self.context.budget.enter_phase(format!("comparing at input {} of {}", roots.start, grid.count()));
            for combination in roots.by_ref().take(wave.saturating_sub(splitter.waiting())) {
                splitter.push(self.root(&grid, combination)?);
            }
            splitter.wave(&mut comparing, wave);
            wave = largest_wave.min(2 * wave);
        }
        let Comparing { balance, leaves, states_in_calls, .. } = comparing;
        if grid.has_intervals() {
            let failing = balance.failures.iter().flatten().map(|meeting| meeting.arguments.clone());
            let samples: Vec<_> = failing.chain(Cell::samples(&Vec::from_iter(&leaves), &grid)).collect();
            sessions.iter().for_each(|session| _ = session.samples.set(samples.clone()));
        }
        let left = splitter.waiting() as u64 + (roots.end - roots.start);
        let spent = (states_in_calls > most_states && left > 0).then(|| {
            let finest = self.options.precision;
            format!(
                "the boxes reached their limit of {}, at each p down to {finest}; try a coarser `--precision {}`, or \
                 raise --max-states",
                counted(most_states, "state"),
                (finest / 2).max(finest + 1)
            )
        });
        let mut report = self.comparison_report(&pair, inputs, &balance, asked, left, spent);
        report.stats.states = balance.states + states_in_calls;
        report.stats.inputs = roots.start;
        report.stats.boxes = splitter.pieces;
        if self.options.illustrate && !self.is_audit() && !other.is_audit() {
            report.sketch.parts = pair.contrast(asked).unwrap_or_default();
        }
        Ok(report)
    }

    fn comparison_report(
        &self,
        pair: &Pair,
        inputs: &Inputs,
        balance: &Balance,
        asked: usize,
        inputs_left: u64,
        why_unfinished: Option<String>,
    ) -> Report {
        let is_finished = inputs_left == 0;
        let mut report = self.blank_report(inputs);
        let other = pair.sessions[1].blank_report(inputs);
        report.sources.extend(other.sources);
        report.scope.coarsest_precision = None;
        let coverage = |order: usize| Coverage::of_relation(&balance.standing(order), inputs_left);
        let verdict = |order: usize| match (&balance.failures[order], coverage(order)) {
            (Some(_), _) => Verdict::Violated,
            (None, Some(_)) => Verdict::Holds,
            (None, None) => Verdict::Unknown,
        };
        let relations = (0..5).map(|order| (Order::ALL[order], verdict(order))).collect();
        let statement = Order::ALL[asked].statement();
        let at = |meeting: &Meeting| self.at_inputs(pair.grid, &meeting.arguments);
        match (&balance.failures[asked], &balance.doubts[asked]) {
            (Some(meeting), _) => {
                let Standing::Fails(side, value) = &meeting.standings[asked] else {
                    unreachable!("it is kept for failing")
                };
                match pair.counterexample(meeting, *side, value.as_ref()) {
                    Ok(found) => {
                        report.counterexamples.extend(found);
                        report.refute(format!("it is false that {statement}: {}", pair.failure(meeting, asked)));
                    }
                    Err(reason) => report.reasons.push(reason),
                }
            }
            (None, None) if is_finished => {}
            (None, None) if why_unfinished.is_some() => report.reasons.extend(why_unfinished),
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
            let session = pair.sessions[side];
            let mut set = session.written(&session.without_samples(&balance.unions[side])).set;
            set.complete &= is_finished;
            set.stopped |= !is_finished;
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
        let failure = |order: usize| Some((Order::ALL[order], pair.failure(balance.failures[order].as_ref()?, order)));
        let failures = (0..Order::ALL.len()).filter_map(failure).collect();
        report.comparison =
            Some(Comparison { program: other.program, set: other_set, order: Order::ALL[asked], relations, failures });
        report
    }
}
