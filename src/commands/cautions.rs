//! Notes on a question that has an answer, but is probably not the one that was meant.

use super::Options;
use super::session::Session;
use crate::budget::Until;
use crate::inputs::Grid;
use crate::ir::{Claim, Value};
use crate::number::{Rational, Real};
use crate::report::Report;
use crate::semantics::Call;
use crate::semantics::formula::Scope;
use crate::semantics::reference::Reference;
use std::time::Duration;

/// So many combinations at each end of a grid are held against `requires`, each within these limits.
const TESTED_INPUTS: u64 = 32;
const MOST_STATES: u64 = 2000;
const MOST_BITS: u32 = 256;
const MOST_TIME: Duration = Duration::from_millis(500);

impl Session<'_> {
    pub fn note_coarse_precision(&self, report: &mut Report) {
        if let Some(p @ 1..) = report.scope.precision.filter(|_| !["prove", "replay"].contains(&self.command)) {
            report.notes.push(format!(
                "--precision {p} allows an error of 2^{p}, and no finer p was tried; did you mean -{p}?"
            ));
        }
    }

    /// Notes an input that certainly fails the entry's `requires`, for a command that passes over claims.
    pub fn note_unmet_requires(&self, report: &mut Report, grid: &Grid) {
        if self.program().requires.is_empty() || self.is_audit() {
            return;
        }
        let options = Options { max_states: MOST_STATES, max_bits: MOST_BITS, ..self.options.clone() };
        let Some(aside) = self.aside(&options, MOST_TIME) else { return };
        let reference = Reference::new(&aside.context, Until::Halted);
        let precision = self.program().precision;
        let applies =
            |claim: &&Claim| self.command != "run" || precision.is_none_or(|p| !claim.formula.part().mentions(p));
        let unmet = |arguments: Vec<Value>| {
            let call = Call { program: self.entry, arguments };
            let parameters = if precision.is_some() { call.at(self.options.precision) } else { call.arguments.clone() };
            let is_unmet =
                |claim: &&Claim| Scope::at_start(&reference, &parameters).claim(claim).is_kept() == Some(false);
            self.program().requires.iter().filter(applies).find(is_unmet).map(|claim| (claim, call))
        };
        if let Some((claim, call)) =
            samples(grid).take_while(|_| aside.context.budget.halted().is_none()).find_map(unmet)
        {
            let (claim, at) = (self.context.unit.sources.excerpt(claim.span), self.at_inputs(grid, &call.arguments));
            report
                .notes
                .push(format!("`{claim}` is not met{at}, so the result need mean nothing; only `check` heeds it"));
        }
    }
}

/// The first and the last combinations of `grid`, with the ends and the middle of each range of reals.
fn samples(grid: &Grid) -> impl Iterator<Item = Vec<Value>> {
    let first = 0..grid.count().min(TESTED_INPUTS);
    let last = grid.count().saturating_sub(TESTED_INPUTS).max(first.end)..grid.count();
    let points: [fn(&[Real; 2]) -> Real; 3] =
        [|ends| ends[0].clone(), |ends| ends[1].clone(), |[lo, hi]| lo.add(hi).scaled(&Rational::new(1, 2))];
    let count = if grid.has_intervals() { points.len() } else { 1 };
    first
        .chain(last)
        .flat_map(move |index| points.into_iter().take(count).map(move |point| grid.values_with(index, point)))
}
