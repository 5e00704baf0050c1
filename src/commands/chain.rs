//! `chain`: the approximants W⁽ⁿ⁾ of the least fixed point.

use super::Options;
use super::evidence::Coverage;
use super::session::Session;
use crate::budget::StopReason;
use crate::engine::{Codes, Engine};
use crate::inputs::Inputs;
use crate::report::{Approximant, Report, Verdict};
use crate::semantics::{Cause, Certainty, Context, Denotation, Settings};
use crate::survey::{Approximants, Inquiry, Question, Tally, survey};
use crate::syntax::Error;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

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
    let is_exact =
        |set: &Denotation| set.stopped().is_none() && set.values_that_are(Certainty::Possible).next().is_none();
    let is_limit = is_exact(limit) && limit.certainly_fails() && is_exact(set) && limit.is_below(set);
    is_limit || !set.has_gap()
}

/// Gives the last approximant the paths to its faults and the place of its stop, from a `plain` search for it alone.
fn take_details(approximant: &mut Tally, plain: Tally) {
    approximant.denotation.include(&plain.denotation, Certainty::Certain);
    approximant.inputs = plain.inputs;
    approximant.states = approximant.states.max(plain.states);
    approximant.faults = plain.faults;
    approximant.stopped_at = plain.stopped_at;
}

impl Session<'_> {
    fn approximant(&self, n: u64, denotation: &Denotation, stationary: Option<u64>) -> Approximant {
        let set = self.written(denotation).set;
        Approximant {
            cut: set.cut && stationary.is_none(),
            n,
            outcomes: set.outcomes,
            possible: set.possible,
            bottom: denotation.has_bottom(),
            bottom_in_doubt: denotation.bottom.values().max() == Some(&Certainty::Possible),
        }
    }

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
        let inquiry_at = |n| Inquiry::new(&engine, self.entry, Question::Outcomes, Some(n));
        let mut approximants = Approximants::new(&engine, self.entry, &grid, last);
        // Sought as soon as a fault is certain, since a timeout would leave no time for it at the end.
        let first_paths = OnceLock::new();
        let has_paths = AtomicBool::new(limit.denotation.certainly_fails());
        let mut listed = 0;
        let n = loop {
            let n = report.chain.len() as u64;
            budget.enter_phase(format!("computing W({n})"));
            approximants.advance(&|| {
                if !has_paths.swap(true, Relaxed) {
                    first_paths.get_or_init(|| survey(&inquiry_at(n), &grid, 0));
                }
            });
            let set = &approximants.tally.denotation;
            if set.stopped().is_some() {
                break n;
            }
            report.stationary = is_stationary(&approximants.tally, &limit).then_some(n);
            report.chain.push(self.approximant(n, set, report.stationary));
            if report.stationary.is_some() {
                break n;
            }
            // Each approximant lists its outcomes again, so a long chain may take more room than its states.
            listed += approximants.states().min(set.values.len() as u64);
            if approximants.is_spent() || listed > max_states {
                approximants.tally.denotation.insert_bottom(Cause::Stopped(StopReason::States), Certainty::Certain);
                break n;
            }
            if n == last {
                break n;
            }
        };
        let mut tally = approximants.into_tally();
        let inquiry = inquiry_at(n);
        let shows_limit = |tally: &Tally| {
            limit.denotation.certainly_fails()
                && (limit.denotation.stopped().is_none() || !tally.denotation.certainly_fails())
        };
        // The chain's own search keeps no paths, and does not tell where it was stopped. A plain search does both.
        let is_unfinished = report.chain.len() as u64 == n;
        let needs_paths =
            tally.denotation.faults().next().is_some() && (self.options.illustrate || !shows_limit(&tally));
        if (is_unfinished || needs_paths) && budget.halted().is_none() {
            let plain = survey(&inquiry, &grid, 0);
            if is_unfinished && plain.denotation.stopped().is_some() {
                // Of several limits, the chain has noted whichever a thread met first.
                tally.denotation.bottom.retain(|cause, _| !matches!(cause, Cause::Stopped(_)));
            }
            take_details(&mut tally, plain);
        }
        for (fault, sighting) in first_paths.into_inner().into_iter().flat_map(|earlier| earlier.faults) {
            let is_certain = sighting.lead.is_some();
            tally.denotation.insert_bottom(Cause::Fault(fault), Certainty::of(is_certain));
            tally.sight(fault, || sighting, is_certain);
        }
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
        if shows_limit(&tally) {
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
