//! Whether the assumptions of a proof can hold at all.

use super::attempt::Attempt;
use super::externs::impossible_extern_call;
use super::tools::Tools;
use crate::ir::ProgramId;
use crate::prove::conditions::Derivation;
use crate::prove::smt::{Expr, SolverEffort};

/// Anything follows from a contradiction, so a proof from one is reported, and is no proof.
pub fn contradiction(tools: &mut Tools, attempt: &Attempt) -> Option<String> {
    if attempt.start.program == tools.entry
        && let Some(why) = contradictory_declarations(tools, attempt)
    {
        return Some(why);
    }
    impossible_extern_call(tools, attempt)
}

/// Whether the proof assumes anything that could be contradictory.
pub fn has_assumptions(derivation: &Derivation, entry: ProgramId) -> bool {
    let unit = derivation.unit;
    unit.axioms().next().is_some() || !derivation.extern_calls.is_empty() || !unit[entry].requires.is_empty()
}

fn contradictory_declarations(tools: &mut Tools, attempt: &Attempt) -> Option<String> {
    let unit = attempt.derivation.unit;
    let with_axioms = || {
        let mut scratch = attempt.derivation.afresh();
        scratch.assume_axioms();
        scratch
    };
    if is_contradictory(tools, &with_axioms(), &true.into()) {
        return Some("the axioms contradict each other, so they would prove anything".to_owned());
    }
    for id in unit.externs(tools.entry).into_iter().filter(|id| !unit[*id].claims().is_empty()) {
        let mut scratch = with_axioms();
        let start = scratch.any_start(id);
        let requires = scratch.requires(&start);
        scratch.by_contract(start.clone(), &requires, &start);
        if is_contradictory(tools, &scratch, &requires) {
            let name = &unit[id].name;
            return Some(format!(
                "the claims of `{name}` contradict each other or the axioms, so they would prove anything"
            ));
        }
    }
    let mut scratch = with_axioms();
    let requires = scratch.requires(&attempt.start);
    if !unit[tools.entry].requires.is_empty() && is_contradictory(tools, &scratch, &requires) {
        let why = "the assumptions are contradictory: no input meets `requires`, so there is nothing to prove";
        return Some(why.to_owned());
    }
    None
}

fn is_contradictory(tools: &mut Tools, scratch: &Derivation, extra: &Expr) -> bool {
    let mut formulas = scratch.knowledge.formulas(&[]);
    formulas.push(extra.clone());
    formulas.iter().any(|formula| formula.as_truth() != Some(true))
        && tools.solver.refutes(&formulas, SolverEffort::Thorough(tools.work / 2))
}
