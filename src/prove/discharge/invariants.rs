//! Which claims and guessed invariants stand.
//!
//! All are assumed at first. Any that then fails is dropped, until each one left follows from those left (Flanagan and
//! Leino's Houdini). So no condition is ever proved from a claim that is not itself proved.

use crate::prove::conditions::{Derivation, Guess, Knowledge, Origin, Point};
use crate::prove::smt::{Expr, Satisfiability, Solver, SolverEffort};

/// Drops the guesses that are not inductive, and tells whether there were any.
pub(super) fn drop_false_guesses(derivation: &Derivation, standing: &mut [bool], solver: &mut Solver) -> bool {
    let mut has_dropped = false;
    for round in &derivation.rounds {
        has_dropped |= drop_false_at(&round.entry, &round.guesses, |guess| &guess.on_entry, standing, solver);
    }
    for round in &derivation.rounds {
        has_dropped |= drop_false_at(&round.end, &round.guesses, |guess| &guess.after_round, standing, solver);
    }
    has_dropped
}

/// Drops guesses until the `instance` of each one left holds at `point`, and tells whether it dropped any.
fn drop_false_at(
    point: &Point,
    guesses: &[Guess],
    instance: fn(&Guess) -> &Expr,
    standing: &mut [bool],
    solver: &mut Solver,
) -> bool {
    let mut has_dropped = false;
    loop {
        let guesses: Vec<_> = guesses.iter().filter(|guess| standing[guess.lemma]).collect();
        let goals: Vec<_> = guesses.iter().map(|guess| instance(guess).clone()).collect();
        let formulas = [point.knowledge.formulas(standing), vec![Expr::all(goals.clone()).not()]].concat();
        let values = match solver.ask(&formulas, &goals, SolverEffort::QuickLinear) {
            Satisfiability::Unsat => return has_dropped,
            Satisfiability::Sat(values) => values,
            Satisfiability::Unknown => Vec::new(),
        };
        let mut failed: Vec<_> = guesses
            .iter()
            .zip(values)
            .filter(|(_, value)| value.as_ref().is_some_and(|value| value.is_zero()))
            .map(|(guess, _)| guess)
            .collect();
        if failed.is_empty() {
            // With no model to go by, the more intricate half goes.
            failed.extend(&guesses[guesses.len() / 2..]);
        }
        failed.iter().for_each(|guess| standing[guess.lemma] = false);
        has_dropped = true;
    }
}

/// For each lemma, whether it stands and is one of the program's own claims.
pub(super) fn standing_claims(derivation: &Derivation, standing: &[bool]) -> Vec<bool> {
    standing.iter().zip(&derivation.lemmas).map(|(stands, origin)| *stands && *origin == Origin::Claimed).collect()
}

/// The line of a report that names the invariants which a proof needed, if it needed any.
pub fn inferred(invariants: &[Expr]) -> Option<String> {
    (!invariants.is_empty()).then(|| format!("with the inferred invariant {}", Expr::all(invariants.to_vec())))
}

/// A few of the standing guesses that are enough to prove `goal`, to show to the user.
pub fn support(
    derivation: &Derivation,
    standing: &[bool],
    knowledge: &Knowledge,
    extra: &[Expr],
    goal: &Expr,
    solver: &mut Solver,
) -> Vec<Expr> {
    let is_assumed = |lemma: usize| standing[lemma] && knowledge.facts.iter().any(|fact| fact.lemma == Some(lemma));
    let mut guesses: Vec<_> =
        derivation.rounds.iter().flat_map(|round| &round.guesses).filter(|guess| is_assumed(guess.lemma)).collect();
    let mut suffice = |kept: &[&Guess]| {
        let mut fewer = standing_claims(derivation, standing);
        kept.iter().for_each(|guess| fewer[guess.lemma] = true);
        solver.proves(&[&knowledge.formulas(&fewer)[..], extra].concat(), goal, SolverEffort::QuickLinear)
    };
    if suffice(&[]) {
        return Vec::new();
    }
    // Ever shorter runs are left out, from the end, where the intricate guesses are.
    let mut length = if suffice(&guesses) { guesses.len().div_ceil(2) } else { 0 };
    while length > 0 {
        let mut end = guesses.len();
        while end > 0 {
            let start = end.saturating_sub(length);
            if suffice(&[&guesses[..start], &guesses[end..]].concat()) {
                guesses.drain(start..end);
            }
            end = start;
        }
        length = if length == 1 { 0 } else { length.div_ceil(2) };
    }
    guesses.iter().map(|guess| guess.shown.clone()).collect()
}
