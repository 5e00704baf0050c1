//! Whether the assumptions of a proof can hold at all.

use super::derivation::Derivation;
use super::logic::{Answer, Effort, Expr};
use super::prover::{Attempt, Prover};

impl Prover<'_> {
    /// Anything follows from a contradiction, so a proof from one is reported, and is no proof.
    pub(super) fn look_for_contradictions(&mut self, attempt: &Attempt) {
        let unit = attempt.derivation.unit;
        let (mut scratch, effort) = (attempt.derivation.afresh(), Effort::Thorough(self.time / 4));
        let axioms: Vec<_> = unit.axioms().map(|axiom| scratch.predicate(axiom, Vec::new())).collect();
        let mut is_contradictory = |scratch: &Derivation, extra: &[Expr]| {
            let formulas = [&scratch.knowledge.formulas(&[])[..], &axioms, extra].concat();
            formulas.iter().any(|formula| formula.as_truth() != Some(true))
                && matches!(self.solver.ask(&formulas, &[], effort), Answer::Impossible)
        };
        if is_contradictory(&scratch, &[]) {
            return self.obstacles.push("the axioms contradict each other, so they would prove anything".to_owned());
        }
        for id in &unit.externs(self.entry) {
            let start = scratch.any_start(*id, false);
            let requires = scratch.requires(&start);
            scratch.by_contract(start.clone(), &requires, &start);
            if is_contradictory(&scratch, &[requires]) {
                return self.obstacles.push(format!(
                    "the claims of `{}` contradict each other or the axioms, so they would prove anything",
                    unit[*id].name
                ));
            }
        }
        let requires = scratch.requires(&attempt.start);
        if is_contradictory(&scratch, &[requires]) {
            self.obstacles.push(
                "the assumptions are contradictory: no input meets `requires`, so there is nothing to prove".to_owned(),
            );
        }
    }
}
