//! Which claims and guessed invariants stand.
//!
//! All are assumed at first. Any that then fails is dropped, until each one left follows from those left (Flanagan and
//! Leino's Houdini). So no condition is ever proved from a claim that is not itself proved.

use super::tools::Tools;
use crate::prove::conditions::{Derivation, Guess, Knowledge, Origin, Point, Round};
use crate::prove::smt::{Expr, Satisfiability, Solver, SolverEffort, Work, shortened};

/// Each query about a fitted equation gets this part of a condition's work.
const FITTED_PARTS: Work = 10;

/// A guess at one point of its loop.
type Instance = fn(&Guess) -> &Expr;

/// Drops the guesses that are not inductive, and tells whether there were any.
pub(super) fn drop_false_guesses(derivation: &Derivation, standing: &mut [bool], tools: &mut Tools) -> bool {
    let on_entry = derivation.rounds.iter().map(|round| (round, &round.entry, (|guess| &guess.on_entry) as Instance));
    let at_end = derivation.rounds.iter().map(|round| (round, &round.end, (|guess| &guess.after_round) as Instance));
    let points: Vec<_> = on_entry.chain(at_end).collect();
    let is_fitted = |guess: &&Guess| derivation.lemmas[guess.lemma] == Origin::Fitted;
    let mut has_dropped = false;
    for (round, point, instance) in &points {
        let linear: Vec<_> = round.guesses.iter().filter(|guess| !is_fitted(guess)).collect();
        has_dropped |= drop_false_at(derivation, point, &linear, *instance, standing, &mut tools.solver);
    }
    if has_dropped {
        return true;
    }
    let effort = SolverEffort::Thorough(tools.work / FITTED_PARTS);
    for (round, point, instance) in &points {
        for guess in round.guesses.iter().filter(is_fitted) {
            if standing[guess.lemma]
                && !tools.solver.proves(&point.knowledge.formulas(standing), instance(guess), effort)
            {
                standing[guess.lemma] = false;
                has_dropped = true;
            }
        }
    }
    has_dropped
}

/// Drops guesses until the `instance` of each one left holds at `point`, and tells whether it dropped any.
fn drop_false_at(
    derivation: &Derivation,
    point: &Point,
    guesses: &[&Guess],
    instance: Instance,
    standing: &mut [bool],
    solver: &mut Solver,
) -> bool {
    let mut has_dropped = false;
    loop {
        let guesses: Vec<_> = guesses.iter().filter(|guess| standing[guess.lemma]).collect();
        let goals: Vec<_> = guesses.iter().map(|guess| instance(guess).clone()).collect();
        // Products would only slow these many queries down.
        let linear: Vec<_> = standing
            .iter()
            .zip(&derivation.lemmas)
            .map(|(stands, origin)| *stands && *origin != Origin::Fitted)
            .collect();
        let formulas = [point.knowledge.formulas(&linear), vec![Expr::all(goals.clone()).not()]].concat();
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

/// The lines of a report that name the invariants which a proof needed, one for each loop.
pub fn inferred(derivation: &Derivation, needed: &[usize]) -> Vec<String> {
    let has_one_loop = derivation.rounds.iter().all(|round| round.span == derivation.rounds[0].span);
    let line = |round: &Round| {
        // The bound of a `for` may have no name in the source. What is known of it is inferred again anyway.
        let is_shown = |guess: &&Guess| needed.contains(&guess.lemma) && !guess.shown.to_string().contains("bound(");
        let invariant = Expr::all(round.guesses.iter().filter(is_shown).map(|guess| guess.shown.clone()));
        let line = derivation.unit.sources.file(round.span).line_number(round.span);
        let place = if has_one_loop { String::new() } else { format!(", at line {line},") };
        invariant.as_truth().is_none().then(|| format!("with{place} the inferred invariant {invariant}"))
    };
    derivation.rounds.iter().filter_map(line).collect()
}

/// The lemmas of a few standing guesses that are enough to prove `goal`, to show to the user.
pub fn support(
    derivation: &Derivation,
    standing: &[bool],
    knowledge: &Knowledge,
    extra: &[Expr],
    goal: &Expr,
    solver: &mut Solver,
) -> Vec<usize> {
    let is_assumed = |lemma: usize| standing[lemma] && knowledge.facts.iter().any(|fact| fact.lemma == Some(lemma));
    let guesses: Vec<_> =
        derivation.rounds.iter().flat_map(|round| &round.guesses).filter(|guess| is_assumed(guess.lemma)).collect();
    let mut suffice = |kept: &[&Guess]| {
        let mut fewer = standing_claims(derivation, standing);
        kept.iter().for_each(|guess| fewer[guess.lemma] = true);
        solver.proves(&[&knowledge.formulas(&fewer)[..], extra].concat(), goal, SolverEffort::QuickLinear)
    };
    let is_fitted = |guess: &&Guess| derivation.lemmas[guess.lemma] == Origin::Fitted;
    if suffice(&[]) {
        return Vec::new();
    }
    // The intricate guesses are at the end, and so are the first to go. Linear reasoning cannot tell which fitted ones count.
    let needed = match suffice(&guesses) {
        true => shortened(guesses, suffice),
        false if guesses.iter().any(is_fitted) => guesses.into_iter().filter(is_fitted).collect(),
        false => guesses,
    };
    needed.iter().map(|guess| guess.lemma).collect()
}
