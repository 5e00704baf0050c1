//! `explore`: the set of all outcomes.

use super::evidence::Coverage;
use super::session::Session;
use crate::engine::{Codes, Engine};
use crate::inputs::{Grid, Inputs};
use crate::report::{MOST_PARTS, Report, counted};
use crate::semantics::limits::rule::{Convergence, common_point};
use crate::survey::{Inquiry, Question, survey};
use crate::syntax::Error;

/// How many inputs get a row of the table.
const TABLE_ROWS: u64 = 1000;

impl Session<'_> {
    pub fn table_rows(&self) -> u64 {
        if self.options.all { u64::MAX } else { TABLE_ROWS }
    }

    /// How many inputs get a row of the table or a place in a figure.
    pub fn kept_rows(&self) -> u64 {
        self.table_rows().max(if self.options.illustrate { MOST_PARTS as u64 } else { 0 })
    }

    pub fn explore(&self, inputs: &Inputs) -> Result<Report, Error> {
        let grid = self.grid(inputs)?;
        let mut report = match (grid.has_intervals(), self.options.reference) {
            (true, true) => return Err(Error::with_help("--reference takes no range of reals", "give single values")),
            (true, false) => self.over_ranges(inputs, &grid, Question::Outcomes)?,
            (false, _) => self.explore_points(inputs, &grid),
        };
        self.note_unmet_requires(&mut report, &grid);
        Ok(report)
    }

    fn explore_points(&self, inputs: &Inputs, grid: &Grid) -> Report {
        let codes = Codes::default();
        let question = if self.options.reference { Question::OutcomesByReference } else { Question::Outcomes };
        let pass = self.pass(&self.context, question, grid);
        let engine = Engine::new(&self.context, &codes, false, self.threads).within(pass.as_ref());
        let inquiry = Inquiry::new(&engine, self.entry, question, self.options.unroll);
        self.context.budget.enter_phase("exploring");
        let tally = survey(&inquiry, grid, self.kept_rows());
        let mut report = self.blank_report(inputs);
        self.add_gaps(&mut report, grid, &tally);
        self.add_faults(&mut report, &inquiry, grid, &tally);
        self.add_outcomes(&mut report, &inquiry, grid, &tally);
        self.add_endless_growth(&mut report, grid, &tally);
        let mut shown = self.as_allowed("⊥ is out of reach", "");
        if self.program().precision.is_some() {
            let precision = self.options.precision;
            let effort = self.context.effort.up_to(256);
            let at = format!(" at p = {precision}");
            shown = self.as_allowed(&format!("no path fails or runs for ever{at}"), &at);
            let parts = |set| matches!(common_point(&[(precision, set)], &effort), Convergence::Apart(_));
            if self.program().entrywise.is_none()
                && tally.rows.iter().take(self.table_rows() as usize).any(|row| parts(row.denotation.clone()))
            {
                report.notes.push(
                    "these outcomes are too far apart to have a limit; `ercheck check` shows two paths".to_owned(),
                );
            }
        }
        let work = if self.options.reference {
            "by the reference semantics".to_owned()
        } else {
            counted(report.stats.states, "state")
        };
        report.conclude(Coverage::of_survey(&tally, grid), &format!("{shown} ({work})"));
        report
    }
}
