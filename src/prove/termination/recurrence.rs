//! Showing that a loop need not end: a set of states that a path reaches, and then need never leave.
//!
//! A state late in a long run suggests the set: it is the strongest conjunction of simple facts about that state that a
//! round preserves. If the guard is true all over that set, the path can go on for ever without repeating a state.

use crate::prove::conditions::derivation::{Derivation, Frame, Round};
use crate::prove::conditions::features::values;
use crate::prove::conditions::terms::constant;
use crate::prove::smt::{Answer, Effort, Expr, Function, Kind, Solver, Sort, Test};
use crate::semantics::interpreter::{End, Head, Path, Preferences};
use crate::semantics::{Call, Context, Fault, FaultKind, interpreter};
use crate::syntax::Span;
use indexmap::IndexSet;
use std::collections::{HashMap, HashSet};
use std::time::Instant;

/// A run that takes this many rounds of one loop is taken to be stuck in it.
const LONG_RUN: u64 = 60;

/// A run is given up after this many rounds of all loops.
const LONGEST_RUN: u64 = 3000;

/// A run whose numbers grow past this many bits is long enough.
const MOST_BITS: u64 = 400;

const MOST_STRATEGIES: usize = 32;

/// A path into a set of states that it never leaves.
pub struct Recurrence {
    pub call: Call,
    pub span: Span,
    pub path: Path,
    /// The last query of the argument, as it was sent.
    pub script: String,
}

pub struct Searcher<'a, 's> {
    pub context: &'a Context,
    pub derivation: &'a Derivation<'a>,
    pub standing: &'a [bool],
    /// Whether each condition has been proved.
    pub proved: &'a [bool],
    pub solver: &'a mut Solver<'s>,
    pub effort: Effort,
    pub deadline: Instant,
}

impl Searcher<'_, '_> {
    /// Ways to resolve the choices: for each `choose`, the argument to take whenever it is true.
    fn strategies(&self, span: Span) -> Vec<Preferences> {
        let rounds = self.derivation.rounds.iter().filter(|round| round.span == span);
        let choices: IndexSet<_> = rounds
            .flat_map(|round| &self.derivation.choices[round.choices.clone()])
            .map(|chosen| (chosen.span, chosen.is_true.len()))
            .collect();
        choices.into_iter().rev().fold(vec![Preferences::new()], |strategies, (span, count)| {
            let with = |index| {
                strategies.iter().map(move |strategy| strategy.clone().into_iter().chain([(span, index)]).collect())
            };
            (0..count).rev().flat_map(with).take(MOST_STRATEGIES).collect()
        })
    }

    /// Whether `head` is the loop at `span`, in a context that the derivation has a round for. It has none inside a call
    /// that went by the callee's claims.
    fn is_derived(&self, head: &Head, span: Span) -> bool {
        head.span == span && head.programs[1..].iter().all(|callee| !self.derivation.relied_on.contains(callee))
    }

    /// The value of each name at a loop's head, if all are fractions.
    fn known(&self, head: &Head) -> Option<HashMap<Expr, Expr>> {
        let state =
            head.state.iter().enumerate().filter_map(|(index, value)| Some((crate::ir::Var(index), value.as_ref()?)));
        let state = state.map(|(variable, value)| Some((variable, constant(value)?))).collect::<Option<_>>()?;
        Some(values(self.derivation.unit, &Frame { program: *head.programs.last()?, initial: [].into(), state }))
    }

    /// The state of the loop at `span` late in the run of `call`, if that run seems stuck in it.
    fn stuck_state(&self, call: &Call, strategy: &Preferences, span: Span) -> Option<HashMap<Expr, Expr>> {
        let (mut state, mut rounds) = (None, 0);
        interpreter::watch(self.context, call, strategy, None, &mut |head| {
            rounds += 1;
            let is_large =
                head.state.iter().flatten().flat_map(|value| value.entries()).any(|entry| entry.bits() > MOST_BITS);
            if self.is_derived(&head, span)
                && (head.round >= LONG_RUN || is_large || rounds > LONGEST_RUN / 2 && head.round > 3)
            {
                state = self.known(&head);
                return Some(String::new());
            }
            (rounds > LONGEST_RUN || is_large && head.round > LONG_RUN / 4).then(String::new)
        });
        state
    }

    /// Simple facts that are true of `state`.
    fn facts(&self, round: &Round, state: &mut HashMap<Expr, Expr>) -> Vec<Expr> {
        let variables: Vec<_> =
            round.features.iter().filter(|feature| matches!(feature.kind, Kind::Symbol(..))).take(6).collect();
        let pairs = variables
            .iter()
            .enumerate()
            .flat_map(|(at, a)| variables[at + 1..].iter().flat_map(|b| [a.minus(b), a.plus(b)]));
        let sizes = round.features.iter().take(6).map(Expr::abs);
        let quantities: IndexSet<_> = round.features.iter().cloned().chain(pairs).chain(sizes).collect();
        let written = Expr::below(round.frames[2].state.values().flatten())
            .into_iter()
            .filter_map(|node| node.linear().0.abs().to_int()?.to_i64());
        let small: IndexSet<_> = [2, 3].into_iter().chain(written.filter(|size| *size > 1)).take(6).collect();
        let mut facts = IndexSet::new();
        for tier in 0..4 {
            for x in quantities.iter().flat_map(|x| [x.clone(), x.scaled(-1)]) {
                let value = x.replaced(state);
                match tier {
                    0 => facts.extend([x.is(Test::Positive), x.is(Test::NotNegative)]),
                    1 => facts.extend(small.iter().chain(&[-1, 1, 10]).map(|bound| Expr::from(*bound).at_most(&x))),
                    2 if x.sort == Sort::Int && round.features.contains(&x) => {
                        let rest = |x: &Expr, modulus: i64| Expr::apply(Function::Mod, vec![x.clone(), modulus.into()]);
                        facts.extend(small.iter().map(|modulus| rest(&x, *modulus).equals(&rest(&value, *modulus))));
                    }
                    3 if value.as_number().is_some_and(|value| value.bits() < 40) => {
                        _ = facts.insert(value.at_most(&x))
                    }
                    _ => {}
                }
            }
        }
        facts
            .into_iter()
            .filter(|fact| fact.as_truth().is_none() && fact.replaced(state).as_truth() == Some(true))
            .collect()
    }

    /// What is known at a point of `round` that starts within `set`, when its choices follow `strategy`.
    fn assumed(
        &self,
        round: &Round,
        knowledge: &crate::prove::conditions::derivation::Knowledge,
        set: &[Expr],
        strategy: &Preferences,
    ) -> Vec<Expr> {
        let mut head = values(self.derivation.unit, &round.frames[1]);
        let preferred = self.derivation.choices[round.choices.clone()].iter().filter_map(|chosen| {
            let index = *strategy.get(&chosen.span)?;
            Some(chosen.is_true[index].implies(&chosen.index.equals(&(index as i64).into())))
        });
        knowledge
            .formulas(self.standing)
            .into_iter()
            .chain(set.iter().map(|fact| fact.replaced(&mut head)))
            .chain(preferred)
            .collect()
    }

    /// Drops facts from `set` until `round` preserves it.
    fn close(&mut self, round: &Round, set: &mut Vec<Expr>, strategy: &Preferences) -> Option<()> {
        let mut after = values(self.derivation.unit, &round.frames[2]);
        loop {
            let goals: Vec<_> = set.iter().map(|fact| fact.replaced(&mut after)).collect();
            let formulas =
                [self.assumed(round, &round.knowledge[2], set, strategy), vec![Expr::all(goals.clone()).not()]]
                    .concat();
            let mut kept = match self.solver.ask(&formulas, &goals, Effort::Glance) {
                Answer::Impossible => return Some(()),
                Answer::Possible(values) => values.into_iter().map(|value| value.is_some_and(|value| !value.is_zero())),
                Answer::Unknown => return None,
            };
            let before = set.len();
            set.retain(|_| kept.next() == Some(true));
            (set.len() < before && Instant::now() < self.deadline).then_some(())?;
        }
    }

    /// The whole argument: from any state of `set` the guard is true, no fault occurs, and the round ends in `set`.
    fn is_recurrent(&mut self, rounds: &[&Round], set: &[Expr], strategy: &Preferences, effort: Effort) -> bool {
        rounds.iter().all(|round| {
            let mut after = values(self.derivation.unit, &round.frames[2]);
            let stays = Expr::all(set.iter().map(|fact| fact.replaced(&mut after)).collect::<Vec<_>>());
            let open = round
                .conditions
                .clone()
                .filter(|index| !self.proved[*index])
                .map(|index| &self.derivation.conditions[index]);
            let faults = open
                .filter(|condition| condition.fault.kind.is_bottom() || condition.fault.kind == FaultKind::Requires);
            // The branches of `? :` must agree in all their values, so no way of choosing avoids that fault.
            let any_choices = Preferences::new();
            let faults = faults.map(|condition| match condition.fault.kind {
                FaultKind::BranchesDiffer => (&condition.knowledge, &condition.goal, &any_choices),
                _ => (&condition.knowledge, &condition.goal, strategy),
            });
            let mut goals = [(&round.guard.1, &round.guard.0, strategy)].into_iter().chain(faults).chain([(
                &round.knowledge[2],
                &stays,
                strategy,
            )]);
            !round.has_unproved_call
                && goals.all(|(knowledge, goal, strategy)| {
                    self.solver.proves(&self.assumed(round, knowledge, set, strategy), goal, effort)
                })
        })
    }

    /// Whether what is known lets a round start in `state` and come to its end. If it does not, the set is kept only
    /// because no round is left to leave it.
    fn completes_from(&mut self, rounds: &[&Round], state: &HashMap<Expr, Expr>, strategy: &Preferences) -> bool {
        rounds.iter().any(|round| {
            let names = crate::prove::conditions::features::names(self.derivation.unit, &round.frames[1]);
            let is_state: Vec<_> = names.iter().filter_map(|(.., name)| Some(name.equals(state.get(name)?))).collect();
            let formulas = self.assumed(round, &round.knowledge[2], &is_state, strategy);
            !self.solver.refutes(&formulas, self.effort)
        })
    }

    fn recurrent_set(&mut self, rounds: &[&Round], mut set: Vec<Expr>, strategy: &Preferences) -> Option<Vec<Expr>> {
        rounds.iter().try_for_each(|round| self.close(round, &mut set, strategy))?;
        self.is_recurrent(rounds, &set, strategy, Effort::Glance).then_some(())?;
        // A shorter description is a larger set, which is easier to read and is reached sooner.
        let mut length = set.len().div_ceil(2);
        while length > 0 {
            for end in (1..=set.len()).rev().step_by(length) {
                let fewer = [&set[..end.saturating_sub(length)], &set[end..]].concat();
                if self.is_recurrent(rounds, &fewer, strategy, Effort::Glance) {
                    set = fewer;
                }
            }
            length = if length == 1 { 0 } else { length.div_ceil(2) };
        }
        self.is_recurrent(rounds, &set, strategy, self.effort).then_some(set)
    }

    fn explanation(&self, set: &[Expr], strategy: &Preferences) -> String {
        let mut preferences: Vec<_> = strategy.iter().collect();
        preferences.sort();
        let sources = &self.derivation.unit.sources;
        let choices: Vec<_> =
            preferences.iter().map(|(span, index)| format!("`{}` takes {index}", sources.excerpt(**span))).collect();
        let choices =
            if choices.is_empty() { String::new() } else { format!(", if {} whenever it can", choices.join(" and ")) };
        match set {
            [] => format!("from here on the guard stays true{choices}"),
            _ => format!("from here on `{}` stays true, and so does the guard{choices}", Expr::all(set.to_vec())),
        }
    }

    /// Looks for an endless run of the loop at `span` among `calls`, which must meet the program's `requires`.
    pub fn find(&mut self, span: Span, calls: &[(Call, Option<i64>)], kept_steps: usize) -> Option<Recurrence> {
        let derivation = self.derivation;
        let rounds: Vec<_> = derivation.rounds.iter().filter(|round| round.span == span).collect();
        let (strategies, mut tried) = (self.strategies(span), HashSet::new());
        for ((call, precision), (number, strategy)) in
            calls.iter().flat_map(|call| strategies.iter().enumerate().map(move |strategy| (call, strategy)))
        {
            (Instant::now() < self.deadline && self.context.budget.halted().is_none()).then_some(())?;
            let body = Call {
                program: call.program,
                arguments: precision.map_or(call.arguments.clone(), |precision| call.at(precision)),
            };
            let Some(mut state) = self.stuck_state(&body, strategy, span) else { continue };
            let facts = self.facts(rounds[0], &mut state);
            // States that agree in all but their exact values would come to the same.
            let is_general = |fact: &&Expr| matches!(&fact.kind, Kind::Test(test, x) if *test == Test::Zero || x.linear().0.abs() <= 3.into());
            if !tried.insert((number, facts.iter().filter(is_general).cloned().collect::<Vec<_>>())) {
                continue;
            }
            let Some(set) = self.recurrent_set(&rounds, facts, strategy) else { continue };
            let script = self.solver.decisive.clone();
            if !self.completes_from(&rounds, &state, strategy) {
                continue;
            }
            let (inside, explanation) = (Expr::all(set.clone()), self.explanation(&set, strategy));
            let path = interpreter::watch(self.context, &body, strategy, Some(kept_steps), &mut |head| {
                (self.is_derived(&head, span) && inside.replaced(&mut self.known(&head)?).as_truth() == Some(true))
                    .then(|| explanation.clone())
            });
            if path.end == Err(End::Fault(Fault::new(FaultKind::Divergence, span))) {
                return Some(Recurrence { call: call.clone(), span, path, script });
            }
        }
        None
    }
}
