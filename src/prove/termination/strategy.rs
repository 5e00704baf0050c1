//! Ways for an endless path to make its choices.

use super::round_terms::RoundTerms;
use crate::prove::conditions::{Derivation, Round, values};
use crate::prove::smt::{Expr, turning_points};
use crate::semantics::interpreter::Preferences;
use crate::syntax::{Sources, Span};
use indexmap::{IndexMap, IndexSet};
use std::collections::{BTreeMap, HashMap};

/// Strategies multiply with each `choose`, and each one takes a run of each input.
const MOST_STRATEGIES: usize = 32;
const MOST_INTEGERS: usize = 8;

/// What a choice among the integers may take, besides what the round compares it with.
const SMALL_INTEGERS: [i64; 3] = [1, 0, -1];

/// What a `choose` takes.
#[derive(Clone)]
enum Pick {
    /// This argument, whenever it is true.
    Argument(usize),
    /// This integer, over the names at the head of the loop.
    Integer(Expr),
}

#[derive(Default)]
pub(super) struct Strategy(BTreeMap<Span, Pick>);

/// What is worth trying at each `choose`, those of the `rounds` first.
fn options(derivation: &Derivation, rounds: &[&Round]) -> IndexMap<Span, Vec<Pick>> {
    let mut options = IndexMap::new();
    let arguments = |count: usize| (0..count).rev().map(Pick::Argument).collect();
    let small = || SMALL_INTEGERS.map(Expr::from);
    for round in rounds {
        let terms = RoundTerms::new(derivation.unit, round);
        let scalars =
            |frame: &'_ crate::prove::conditions::Frame| Vec::from_iter(frame.state.values().flatten().cloned());
        let ends = scalars(&round.end.frame);
        let mut onward = scalars(&round.head.frame).into_iter().zip(ends.clone()).collect();
        let next_guard = round.guard.replaced(&mut onward);
        for chosen in &derivation.choices[round.choices.clone()] {
            options.entry(chosen.span).or_insert_with(|| arguments(chosen.is_true.len()));
        }
        for drawn in &derivation.draws[round.draws.clone()] {
            let turning = [&next_guard].into_iter().chain(&ends).flat_map(|x| turning_points(x, &drawn.index));
            let near = turning.chain(drawn.range.iter().flatten().cloned()).filter_map(|x| terms.in_names(&x));
            let integers: IndexSet<_> = near.take(MOST_INTEGERS).chain(small()).collect();
            options.entry(drawn.span).or_insert_with(|| integers.into_iter().map(Pick::Integer).collect());
        }
    }
    // A path must get to the loop first, and each loop before it must end.
    for chosen in &derivation.choices[..rounds[0].choices.start] {
        options.entry(chosen.span).or_insert_with(|| arguments(chosen.is_true.len()));
    }
    for drawn in &derivation.draws[..rounds[0].draws.start] {
        options.entry(drawn.span).or_insert_with(|| small().map(Pick::Integer).into());
    }
    options
}

impl Strategy {
    /// All strategies for the `rounds` of one loop, or a sample if there are many.
    pub fn for_rounds(derivation: &Derivation, rounds: &[&Round]) -> Vec<Strategy> {
        let options = options(derivation, rounds);
        let count = options.values().fold(1usize, |count, picks| count.saturating_mul(picks.len()));
        let mut random = fastrand::Rng::with_seed(0);
        let strategy = |mut number: usize| {
            let pick = |(span, picks): (&Span, &Vec<Pick>)| {
                let at = if count <= MOST_STRATEGIES { number % picks.len() } else { random.usize(..picks.len()) };
                number /= picks.len();
                (*span, picks[at].clone())
            };
            Strategy(options.iter().rev().map(pick).collect())
        };
        (0..count.min(MOST_STRATEGIES)).map(strategy).collect()
    }

    pub fn preferences(&self) -> Preferences {
        let argument =
            |(span, pick): (&Span, &Pick)| if let Pick::Argument(at) = pick { Some((*span, *at)) } else { None };
        let preferences =
            Preferences { arguments: self.0.iter().filter_map(argument).collect(), ..Preferences::default() };
        self.steer(&preferences, &mut HashMap::new());
        preferences
    }

    pub fn draws_integers(&self) -> bool {
        self.0.values().any(|pick| matches!(pick, Pick::Integer(_)))
    }

    /// Sets the integers that a run is to take in the round that starts in `state`.
    pub fn steer(&self, preferences: &Preferences, state: &mut HashMap<Expr, Expr>) {
        for (span, pick) in &self.0 {
            if let Pick::Integer(x) = pick
                && let Some(value) = x.replaced(state).as_number()
            {
                preferences.integers.borrow_mut().insert(*span, value.floor());
            }
        }
    }

    /// What is known of the choices in `round`, if they follow it.
    pub fn facts(&self, derivation: &Derivation, round: &Round) -> Vec<Expr> {
        let mut head = values(derivation.unit, &round.head.frame);
        let mut facts = Vec::new();
        for chosen in &derivation.choices[round.choices.clone()] {
            if let Some(Pick::Argument(at)) = self.0.get(&chosen.span) {
                facts.push(chosen.is_true[*at].implies(&chosen.index.equals(&(*at as i64).into())));
            }
        }
        for drawn in &derivation.draws[round.draws.clone()] {
            if let Some(Pick::Integer(x)) = self.0.get(&drawn.span) {
                let value = x.replaced(&mut head);
                let is_allowed = drawn.range.as_ref().map_or(true.into(), |range| value.is_within(range));
                // In another context, a name may hold a real, or nothing at all.
                facts.extend((value.sort == drawn.index.sort).then(|| is_allowed.implies(&drawn.index.equals(&value))));
            }
        }
        facts
    }

    /// In words, for the choices that `rounds` make.
    pub fn explanation(&self, derivation: &Derivation, rounds: &[&Round], sources: &Sources) -> String {
        let is_made = |span: &Span| {
            rounds.iter().any(|round| {
                derivation.choices[round.choices.clone()].iter().any(|chosen| chosen.span == *span)
                    || derivation.draws[round.draws.clone()].iter().any(|drawn| drawn.span == *span)
            })
        };
        let words = |(span, pick): (&Span, &Pick)| match pick {
            Pick::Argument(at) => format!("`{}` takes {at}", sources.excerpt(*span)),
            Pick::Integer(x) => format!("`{}` takes {x}", sources.excerpt(*span)),
        };
        let choices: Vec<_> = self.0.iter().filter(|(span, _)| is_made(span)).map(words).collect();
        if choices.is_empty() { String::new() } else { format!(", if {} whenever it can", choices.join(" and ")) }
    }
}
