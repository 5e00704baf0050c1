//! Whether the assumptions of a proof can hold at all.

use super::conditions::derivation::Derivation;
use super::prover::{Attempt, Prover};
use super::smt::{Effort, Expr};

impl Prover<'_> {
    /// Anything follows from a contradiction, so a proof from one is reported, and is no proof.
    pub(super) fn look_for_contradictions(&mut self, attempt: &Attempt) {
        if self.contradiction.is_some() {
            return;
        }
        let unit = attempt.derivation.unit;
        if attempt.start.program == self.entry {
            self.contradiction = self.contradictory_declarations(attempt);
        }
        if self.contradiction.is_none() {
            self.contradiction = self.impossible_extern_call(attempt);
        }
        let has_assumptions = unit.axioms().next().is_some()
            || !attempt.derivation.extern_calls.is_empty()
            || !unit[self.entry].requires.is_empty();
        if self.contradiction.is_none() && has_assumptions && self.context.budget.halted().is_some() {
            self.obstacles.push(format!(
                "a limit was reached before the assumptions of {} were searched for a contradiction",
                unit[attempt.start.program].name
            ));
        }
    }

    fn contradictory_declarations(&mut self, attempt: &Attempt) -> Option<String> {
        let unit = attempt.derivation.unit;
        let with_axioms = || {
            let mut scratch = attempt.derivation.afresh();
            scratch.assume_axioms();
            scratch
        };
        if self.is_contradictory(&with_axioms(), &true.into()) {
            return Some("the axioms contradict each other, so they would prove anything".to_owned());
        }
        for id in unit.externs(self.entry).into_iter().filter(|id| !unit[*id].claims().is_empty()) {
            let mut scratch = with_axioms();
            let start = scratch.any_start(id, false);
            let requires = scratch.requires(&start);
            scratch.by_contract(start.clone(), &requires, &start);
            if self.is_contradictory(&scratch, &requires) {
                let name = &unit[id].name;
                return Some(format!(
                    "the claims of `{name}` contradict each other or the axioms, so they would prove anything"
                ));
            }
        }
        let mut scratch = with_axioms();
        let requires = scratch.requires(&attempt.start);
        if !unit[self.entry].requires.is_empty() && self.is_contradictory(&scratch, &requires) {
            let why = "the assumptions are contradictory: no input meets `requires`, so there is nothing to prove";
            return Some(why.to_owned());
        }
        None
    }

    fn is_contradictory(&mut self, scratch: &Derivation, extra: &Expr) -> bool {
        let mut formulas = scratch.knowledge.formulas(&[]);
        formulas.push(extra.clone());
        formulas.iter().any(|formula| formula.as_truth() != Some(true))
            && self.solver.refutes(&formulas, Effort::Thorough(self.time / 2))
    }
}
