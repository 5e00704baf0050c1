//! Which claims and guessed invariants stand.
//!
//! All are assumed at first. Any that then fails is dropped, until each one left follows from those left (Flanagan and
//! Leino's Houdini). So no condition is ever proved from a claim that is not itself proved.

use super::conditions::derivation::{Derivation, Knowledge};
use super::smt::{Answer, Effort, Expr, Solver};

/// Drops the guesses that are not inductive, and tells whether there were any.
pub fn drop_false_guesses(derivation: &Derivation, standing: &mut [bool], solver: &mut Solver) -> bool {
    let mut has_dropped = false;
    for (instance, point) in [(0, 0), (1, 2)] {
        for round in &derivation.rounds {
            loop {
                let guesses: Vec<_> = round.guesses.iter().filter(|guess| standing[guess.lemma]).collect();
                let goals: Vec<_> = guesses.iter().map(|guess| guess.instances[instance].clone()).collect();
                let formulas =
                    [round.knowledge[point].formulas(standing), vec![Expr::all(goals.clone()).not()]].concat();
                let values = match solver.ask(&formulas, &goals, Effort::Glance) {
                    Answer::Impossible => break,
                    Answer::Possible(values) => values,
                    Answer::Unknown => Vec::new(),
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
    }
    has_dropped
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
    let mut suffice = |kept: &[&super::conditions::derivation::Guess]| {
        let mut fewer: Vec<_> =
            standing.iter().zip(&derivation.lemmas).map(|(stands, is_claimed)| *stands && *is_claimed).collect();
        kept.iter().for_each(|guess| fewer[guess.lemma] = true);
        solver.proves(&[&knowledge.formulas(&fewer)[..], extra].concat(), goal, Effort::Glance)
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
