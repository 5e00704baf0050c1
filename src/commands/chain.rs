//! `chain`: the approximants W⁽ⁿ⁾ of the least fixed point.

use super::Options;
use super::evidence::Coverage;
use super::session::Session;
use crate::budget::StopReason;
use crate::engine::{Codes, Engine};
use crate::inputs::Inputs;
use crate::report::{Approximant, Report, Verdict};
use crate::semantics::{Cause, Certainty, Context, Settings};
use crate::survey::{Inquiry, Question, Tally, survey};
use crate::syntax::Error;

/// The last `n` if `--unroll` does not give one.
const DEFAULT_LENGTH: u64 = 100;

/// How many approximants are repeated once the chain is stationary, to reach `--unroll`.
const MOST_REPEATS: u64 = 10_000;

/// The states that are spent on the least fixed point itself, which only serves to recognise it in the chain.
const FIXED_POINT_STATES: u64 = 1_000_000;

/// Whether `approximant` is the least fixed point: no path was cut, or it equals the `limit`, ⊥ included.
fn is_stationary(approximant: &Tally, limit: &Tally) -> bool {
    let set = &approximant.denotation;
    let limit = &limit.denotation;
    let is_exact = |set: &crate::semantics::Denotation| {
        set.stopped().is_none() && set.values_that_are(Certainty::Possible).next().is_none()
    };
    let is_limit = is_exact(limit) && limit.certainly_fails() && is_exact(set) && limit.is_below(set);
    is_limit || set.bottom.keys().all(|cause| matches!(cause, Cause::Fault(_)))
}

impl Session<'_> {
    pub fn chain(&self, inputs: &Inputs) -> Result<Report, Error> {
        let grid = self.grid(inputs)?;
        let codes = Codes::default();
        let &Options { unroll, max_states, .. } = self.options;
        if grid.has_intervals() {
            return Err(Error::with_help(
                "`chain` takes no range of reals",
                "give single values, or use `explore --unroll N`",
            ));
        }
        let modest_states = self.context.settings.max_states.min(FIXED_POINT_STATES);
        let settings = Settings { max_states: modest_states, ..self.context.settings.clone() };
        let modest = Context { settings, ..Context::clone(&self.context) };
        let budget = &self.context.budget;
        let modest_engine = Engine::new(&modest, &codes, false, self.threads);
        let engine = Engine::new(&self.context, &codes, false, self.threads);
        let limit_inquiry = Inquiry::new(&modest_engine, self.entry, Question::Outcomes, None);
        let limit = survey(&limit_inquiry, &grid, 0);
        let mut report = self.blank_report(inputs);
        let last = unroll.unwrap_or(DEFAULT_LENGTH);
        let mut states = 0;
        let (inquiry, mut tally, n) = loop {
            let n = report.chain.len() as u64;
            budget.enter_phase(format!("computing W({n})"));
            let inquiry = Inquiry::new(&engine, self.entry, Question::Outcomes, Some(n));
            let mut tally = survey(&inquiry, &grid, 0);
            states += tally.states;
            if tally.denotation.stopped().is_none() {
                let set = self.written(&tally.denotation).set;
                report.stationary = is_stationary(&tally, &limit).then_some(n);
                report.chain.push(Approximant {
                    cut: set.cut && report.stationary.is_none(),
                    n,
                    outcomes: set.outcomes,
                    possible: set.possible,
                    bottom: tally.denotation.has_bottom(),
                    bottom_in_doubt: tally.denotation.bottom.values().max() == Some(&Certainty::Possible),
                });
            }
            if states > max_states && report.stationary.is_none() {
                tally.denotation.insert_bottom(Cause::Stopped(StopReason::States), Certainty::Certain);
            }
            if report.stationary.is_some() || n == last || tally.denotation.stopped().is_some() {
                break (inquiry, tally, n);
            }
        };
        tally.states = states;
        report.scope.unroll = Some(n);
        if let (Some(fixed), Some(last)) =
            (report.chain.last().filter(|_| report.stationary.is_some()).cloned(), unroll)
        {
            report.chain.extend((n + 1..=last.min(n + MOST_REPEATS)).map(|n| Approximant { n, ..fixed.clone() }));
        }
        if report.stationary.is_some() {
            tally.denotation.bottom.remove(&Cause::Cut);
        }
        self.add_gaps(&mut report, &grid, &tally);
        if limit.denotation.certainly_fails()
            && (limit.denotation.stopped().is_none() || !tally.denotation.certainly_fails())
        {
            limit
                .denotation
                .faults()
                .for_each(|(fault, certainty)| tally.denotation.insert_bottom(Cause::Fault(fault), certainty));
            self.add_faults(&mut report, &limit_inquiry, &grid, &limit);
        } else {
            self.add_faults(&mut report, &inquiry, &grid, &tally);
        }
        self.add_outcomes(&mut report, &inquiry, &grid, &tally);
        let coverage = Coverage::of_survey(&tally, &grid).filter(|_| report.stationary.is_some());
        report.conclude(coverage, &format!("⊥ is out of reach, and the chain is stationary from n = {n}"));
        if report.verdict == Verdict::Unknown && report.stationary.is_none() {
            report.conclusion = format!("the chain is not known to be stationary: {}", report.conclusion);
        }
        Ok(report)
    }
}
