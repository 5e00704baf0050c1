//! Guessing polynomial equations at the heads of loops, from sample runs.
//!
//! Monomials are taken in turn, the lowest degree first, each as the column of its values at the samples. One that depends
//! on earlier ones gives an equation, and its multiples are left out (Buchberger and Möller's algorithm).

use super::tools::Tools;
use crate::budget::Until;
use crate::ir::{Program, ProgramId, Sort, Type, Value};
use crate::number::{Kleeneans, Rational};
use crate::prove::conditions::{on_entry, values_at};
use crate::prove::smt::{Added, Columns, Expr, Residue, Test};
use crate::semantics::formula::{Scope, Truths};
use crate::semantics::interpreter::{self, Preferences};
use crate::semantics::reference::Reference;
use crate::semantics::{Call, Context, Settings};
use crate::syntax::Span;
use indexmap::IndexSet;
use std::collections::{BTreeMap, HashMap};

/// Inputs are drawn so many times, for so many runs that meet `requires`.
const MOST_DRAWS: usize = 1500;
const MOST_RUNS: usize = 120;

/// A run ends after so many rounds of all loops, or at a number of so many bits. Only its first rounds are samples.
const LONGEST_RUN: usize = 150;
const MOST_BITS: u64 = 2000;
const SAMPLED_ROUNDS: u64 = 9;

/// It also ends after so many calls, terms of a series or instances of a quantifier. So does a test of `requires`.
const MOST_STEPS: u64 = 1000;

const MOST_SAMPLES: usize = 600;
const MOST_VARIABLES: usize = 24;
const MOST_MONOMIALS: usize = 130;
const HIGHEST_DEGREE: usize = 6;

/// Each equation costs queries in real algebra, so only the first few of each kind are kept.
const MOST_EQUATIONS: usize = 6;

/// The value of each name.
type Sample = HashMap<Expr, Rational>;

fn any_value(ty: Type, random: &mut fastrand::Rng) -> Value {
    let mut scalar = || match ty.sort() {
        Sort::K => Value::K(Kleeneans::from(random.bool())),
        Sort::Z => random.i64(-4..40).into(),
        Sort::R => Value::R(Rational::new(random.i64(-12..60), random.i64(1..8)).into()),
    };
    match ty.length() {
        Some(length) => Value::array((0..length).map(|_| scalar()).collect()),
        None => scalar(),
    }
}

fn any_parameters(program: &Program, random: &mut fastrand::Rng) -> Vec<Value> {
    let mut parameters: Vec<_> = program.inputs().iter().map(|input| any_value(input.ty, random)).collect();
    parameters.extend(program.precision.map(|_| random.i64(-12..0).into()));
    parameters
}

/// Adds the states at the heads of loops in one run, each with that at the entry to its loop.
fn sample_run(context: &Context, call: &Call, seed: u64, samples: &mut BTreeMap<Span, Vec<Sample>>) {
    let mut entries = HashMap::<Span, Sample>::new();
    let mut rounds = 0;
    interpreter::watch(context, call, &Preferences::at_random(seed), None, &mut |head| {
        rounds += 1;
        let known = samples.entry(head.span).or_default();
        if head.round < SAMPLED_ROUNDS && known.len() < MOST_SAMPLES {
            let values = values_at(&context.unit, &head).unwrap_or_default();
            let mut sample: Sample =
                values.iter().filter_map(|(name, x)| Some((name.clone(), x.as_number()?.clone()))).collect();
            if head.round == 0 {
                let mut sorted: Vec<_> = sample.iter().collect();
                sorted.sort_by_key(|(name, _)| name.id);
                entries.insert(head.span, sorted.into_iter().map(|(name, x)| (on_entry(name), x.clone())).collect());
            }
            sample.extend(entries.get(&head.span).cloned().unwrap_or_default());
            known.extend((!sample.is_empty()).then_some(sample));
        }
        (rounds > LONGEST_RUN || head.state.iter().flatten().any(|value| value.bits() > MOST_BITS)).then(String::new)
    });
}

/// The equations that all `samples` meet.
fn equations(samples: &[Sample]) -> Vec<Expr> {
    let mut names: Vec<_> =
        samples[0].keys().filter(|name| samples.iter().all(|other| other.contains_key(name))).collect();
    // Those on entry come last, so that they are the ones to be expressed by others.
    names.sort_by_key(|name| (name.to_string().starts_with("entry("), name.id));
    names.truncate(MOST_VARIABLES);
    let rows: IndexSet<Vec<_>> =
        samples.iter().map(|sample| names.iter().map(|name| Residue::of(&sample[*name])).collect()).collect();
    let moves =
        |name: &Expr| samples.iter().any(|sample| sample.get(&on_entry(name)).is_some_and(|x| *x != sample[name]));
    let term = |monomial: &Vec<usize>| monomial.iter().fold(Expr::from(1), |product, at| product.times(names[*at]));
    let mut columns = Columns::default();
    let mut independent = IndexSet::<Vec<usize>>::new();
    let mut pending = std::collections::VecDeque::from([Vec::new()]);
    let mut found = [Vec::new(), Vec::new()];
    while let Some(monomial) = pending.pop_front().filter(|_| independent.len() < MOST_MONOMIALS.min(rows.len() / 2)) {
        let has_independent_parts =
            (0..monomial.len()).all(|at| independent.contains(&[&monomial[..at], &monomial[at + 1..]].concat()));
        if !has_independent_parts {
            continue;
        }
        match columns
            .add(rows.iter().map(|row| monomial.iter().fold(Residue::ONE, |x, at| x.times(row[*at]))).collect())
        {
            Added::Independent => {
                let factors =
                    (monomial.last().copied().unwrap_or(0)..names.len()).filter(|_| monomial.len() < HIGHEST_DEGREE);
                pending.extend(factors.map(|factor| [&monomial[..], &[factor]].concat()));
                independent.insert(monomial);
            }
            Added::Dependent(Some(weights)) => {
                let rest = Expr::sum(Rational::ZERO, weights.into_iter().zip(independent.iter().map(term)));
                let sum = rest.plus(&term(&monomial)).cleared();
                if Expr::free_symbols([&sum]).iter().any(moves) {
                    found[usize::from(monomial.len() > 1)].push(sum.is(Test::Zero));
                }
            }
            Added::Dependent(None) => {}
        }
    }
    found.into_iter().flat_map(|equations| equations.into_iter().take(MOST_EQUATIONS)).collect()
}

/// The equations that seem to hold at each loop that a run of `id` meets.
pub(super) fn fitted(tools: &Tools, id: ProgramId) -> BTreeMap<Span, Vec<Expr>> {
    let unit = &tools.context.unit;
    let program = &unit[id];
    if !program.traits.has_loop || unit.abstract_callee(id).is_some() {
        return BTreeMap::new();
    }
    let settings = Settings { max_states: MOST_STEPS, ..tools.context.settings.clone() };
    let context = Context { settings, ledger: Default::default(), ..tools.context.clone() };
    let reference = Reference::new(&context, Until::Halted);
    let mut random = fastrand::Rng::with_seed(0);
    let drawn = (0..MOST_DRAWS).map(|_| any_parameters(program, &mut random));
    // One that only a proof could settle may hold.
    let may_be_allowed = |parameters: &Vec<Value>| {
        let truths: Truths = Scope::at_start(&reference, parameters).all(&program.requires);
        truths.is_kept() != Some(false)
    };
    let mut samples = BTreeMap::new();
    for (seed, arguments) in (0..).zip(drawn.take_while(|_| !tools.is_halted()).filter(may_be_allowed).take(MOST_RUNS))
    {
        sample_run(&context, &Call { program: id, arguments }, seed, &mut samples);
    }
    samples
        .into_iter()
        .filter(|(_, samples)| !samples.is_empty())
        .map(|(span, samples)| (span, equations(&samples)))
        .collect()
}
