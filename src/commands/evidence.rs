//! From evidence to a verdict. A `holds` takes a [`Coverage`], and only this file can make one.

use crate::engine::{Run, RunEnd};
use crate::inputs::Grid;
use crate::prove::Prover;
use crate::report::{Bottom, Report, Set, Verdict};
use crate::semantics::FaultKind;
use crate::semantics::interpreter::Path;
use crate::survey::{Cover, Standing, Tally};

/// The proof that every path of a question was followed to its end, and that none failed.
pub struct Coverage(());

impl Coverage {
    fn given(is_shown: bool) -> Option<Coverage> {
        is_shown.then_some(Coverage(()))
    }

    /// Every input was searched to the end, with no ⊥ that counts and no fault that is even possible.
    pub fn of_survey(tally: &Tally, grid: &Grid) -> Option<Coverage> {
        let is_faultless = tally.faults.is_empty() && !tally.denotation.has_unexcused_bottom();
        Coverage::given(is_faultless && tally.inputs == grid.count() && tally.maybe_skipped == 0)
    }

    /// Every box is proved, and some input is known to meet `requires`.
    pub fn of_boxes(cover: &Cover) -> Option<Coverage> {
        Coverage::given(
            cover.shown.has_input && cover.tally.faults.is_empty() && cover.leaves.iter().all(|leaf| leaf.is_proved()),
        )
    }

    /// The one path that was asked for has returned.
    pub fn of_path(path: &Path) -> Option<Coverage> {
        Coverage::given(path.end.is_ok())
    }

    /// The same, on balls.
    pub fn of_run(run: &Run) -> Option<Coverage> {
        Coverage::given(matches!(run.end, RunEnd::Returns(_)))
    }

    /// A relation holds at each input or box that was looked at, and none is left.
    pub fn of_relation(standing: &Standing, inputs_left: u64) -> Option<Coverage> {
        Coverage::given(matches!(standing, Standing::Holds) && inputs_left == 0)
    }

    /// Every condition is proved, convergence included, and nothing stood in the way.
    pub fn of_proof(prover: &Prover) -> Option<Coverage> {
        let is_proved = prover.findings.iter().all(|finding| finding.is_proved);
        Coverage::given(is_proved && prover.obstacles.is_empty() && prover.unproved_limits.is_empty())
    }

    /// Each saved counterexample was walked, and is a real path.
    pub fn of_replay(saved: &Report, confirmed: usize) -> Option<Coverage> {
        Coverage::given(confirmed == saved.counterexamples.len())
    }
}

impl Set {
    /// A set of which some path was not followed after all.
    fn reopen(&mut self) {
        self.complete = false;
        if self.bottom == Bottom::No {
            self.bottom = Bottom::Unknown;
        }
    }
}

impl Report {
    /// Sets the verdict from the counterexamples, the reasons and the coverage. `shown` is what a `holds` would say.
    pub(super) fn conclude(&mut self, coverage: Option<Coverage>, shown: &str) {
        let kinds: indexmap::IndexSet<_> = self.counterexamples.iter().map(|found| found.kind.to_string()).collect();
        let reaches_bottom = self.counterexamples.iter().any(|found| found.kind.is_bottom());
        if self.scope.fair && self.counterexamples.iter().any(|found| found.kind == FaultKind::Divergence) {
            self.notes.push("the cycle of each `divergence` lies in a trap: no path from it ends".to_owned());
        }
        // A path that is allowed to run for ever has no counterexample.
        if self.set.bottom == Bottom::Yes && !reaches_bottom && !self.scope.partial && !self.scope.fair {
            self.set.bottom = Bottom::Unknown;
        }
        if !kinds.is_empty() {
            let what = if reaches_bottom { "⊥ is reachable" } else { "a claim fails" };
            return self.refute(format!("{what} ({})", Vec::from_iter(kinds).join(", ")));
        }
        self.affirm(coverage, shown);
    }

    /// Makes the verdict `holds` if there is coverage and no reason for doubt, and `unknown` otherwise.
    pub(super) fn affirm(&mut self, coverage: Option<Coverage>, shown: &str) {
        if coverage.is_none() && self.reasons.is_empty() {
            self.reasons.push("not every path was followed to its end".to_owned());
        }
        (self.verdict, self.conclusion) = match self.reasons.first() {
            Some(first) => (Verdict::Unknown, first.clone()),
            None => (Verdict::Holds, shown.to_owned()),
        };
    }

    pub(super) fn refute(&mut self, conclusion: String) {
        self.verdict = Verdict::Violated;
        self.conclusion = conclusion;
    }

    fn sets_mut(&mut self) -> impl Iterator<Item = &mut Set> {
        let rows = self.table.iter_mut().chain(self.regions.iter_mut().map(|region| &mut region.row));
        let other = self.comparison.iter_mut().map(|comparison| &mut comparison.set);
        let reading = self.reading.iter_mut().map(|reading| &mut reading.set);
        rows.map(|row| &mut row.set).chain(other).chain(reading).chain([&mut self.set])
    }

    fn verdicts_mut(&mut self) -> impl Iterator<Item = &mut Verdict> {
        let relations = self.comparison.iter_mut().flat_map(|comparison| comparison.relations.values_mut());
        self.claims.iter_mut().map(|claim| &mut claim.verdict).chain(relations).chain([&mut self.verdict])
    }

    /// Adds a reason for doubt. It takes away each `holds`, but no `violated`.
    pub(super) fn leave_open(&mut self, reason: String) {
        if self.verdict == Verdict::Holds {
            self.conclusion = reason.clone();
        }
        self.verdicts_mut().for_each(|verdict| *verdict = Verdict::Unknown.max(*verdict));
        self.sets_mut().for_each(Set::reopen);
        self.proved_share = None;
        self.sketch.is_in_doubt = true;
        self.stationary = None;
        if !self.reasons.contains(&reason) {
            self.reasons.push(reason);
        }
    }

    /// Takes back the whole answer, which rests on something that is false or was not tested.
    pub(super) fn retract(&mut self, reason: String) {
        self.verdicts_mut().for_each(|verdict| *verdict = Verdict::Unknown);
        self.sets_mut().for_each(|set| *set = Set::default());
        self.counterexamples.clear();
        self.chain.clear();
        self.table.clear();
        self.regions.clear();
        self.notes.clear();
        self.approximations.clear();
        self.graph = None;
        self.path = None;
        self.sketch = Default::default();
        self.comparison.iter_mut().for_each(|comparison| comparison.failures.clear());
        self.reasons.clear();
        self.conclusion = reason.clone();
        self.leave_open(reason);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_cover_nothing_unless_some_input_meets_requires() {
        let mut cover = Cover::default();
        assert!(Coverage::of_boxes(&cover).is_none());
        cover.shown.has_input = true;
        assert!(Coverage::of_boxes(&cover).is_some());
    }

    #[test]
    fn a_relation_is_not_covered_while_an_input_is_left() {
        assert!(Coverage::of_relation(&Standing::Holds, 0).is_some());
        assert!(Coverage::of_relation(&Standing::Holds, 1).is_none());
    }
}
