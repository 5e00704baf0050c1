//! Showing that a loop need not end: a set of states that a path reaches, and then need never leave.
//!
//! A state late in a long run suggests the set: it is the strongest conjunction of simple facts about that state that a
//! round preserves. If the guard is true all over that set, the path can go on for ever without repeating a state.

use super::technique::Recurrence;
use crate::prove::conditions::{Derivation, Frame, Knowledge, Round, constant, names, values};
use crate::prove::discharge::{Attempt, Tools};
use crate::prove::refutation::SuspectCall;
use crate::prove::smt::{Expr, Function, Kind, Satisfiability, Solver, SolverEffort, Sort, Test};
use crate::semantics::interpreter::{End, Head, Preferences};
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

/// Late in a run, a loop counts as stuck once it is past this round, since its inner loops have used up the rest.
const FEW_ROUNDS: u64 = 3;

/// Strategies multiply with each `choose`, and each one takes a run of each input.
const MOST_STRATEGIES: usize = 32;

/// Facts are made from so many variables, sizes and constants. Each fact makes every query larger.
const MOST_OF_A_KIND: usize = 6;

/// The bounds that are tried besides the loop's own constants.
const USUAL_BOUNDS: [i64; 3] = [-1, 1, 10];

/// A value is a bound itself only if it is shorter than this, since the set is shown to the user.
const SHORT_VALUE_BITS: u64 = 40;

/// A bound with a larger constant is taken to describe one state, and not a kind of states.
const LARGEST_GENERAL_BOUND: i64 = 3;

pub(super) struct RecurrentSetSearch<'a, 's> {
    context: &'a Context,
    derivation: &'a Derivation<'a>,
    standing: &'a [bool],
    /// Whether each condition has been proved.
    proved: &'a [bool],
    solver: &'a mut Solver<'s>,
    effort: SolverEffort,
    deadline: Instant,
}

impl<'a, 's> RecurrentSetSearch<'a, 's> {
    pub fn new(tools: &'a mut Tools<'s>, attempt: &'a Attempt<'a>, deadline: Instant) -> Self {
        let Attempt { derivation, standing, proved, .. } = attempt;
        let effort = tools.thorough();
        RecurrentSetSearch {
            context: tools.context,
            derivation,
            standing,
            proved,
            solver: &mut tools.solver,
            effort,
            deadline,
        }
    }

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
        let mut state = None;
        let mut rounds = 0;
        interpreter::watch(self.context, call, strategy, None, &mut |head| {
            rounds += 1;
            let is_large =
                head.state.iter().flatten().flat_map(|value| value.entries()).any(|entry| entry.bits() > MOST_BITS);
            if self.is_derived(&head, span)
                && (head.round >= LONG_RUN || is_large || rounds > LONGEST_RUN / 2 && head.round > FEW_ROUNDS)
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
        let variables: Vec<_> = round
            .features
            .iter()
            .filter(|feature| matches!(feature.kind, Kind::Symbol(..)))
            .take(MOST_OF_A_KIND)
            .collect();
        let pairs = variables
            .iter()
            .enumerate()
            .flat_map(|(at, a)| variables[at + 1..].iter().flat_map(|b| [a.minus(b), a.plus(b)]));
        let sizes = round.features.iter().take(MOST_OF_A_KIND).map(Expr::abs);
        let quantities: IndexSet<_> = round.features.iter().cloned().chain(pairs).chain(sizes).collect();
        let written = Expr::below(round.end.frame.state.values().flatten())
            .into_iter()
            .filter_map(|node| node.linear().0.abs().to_int()?.to_i64());
        let small: IndexSet<_> =
            [2, 3].into_iter().chain(written.filter(|size| *size > 1)).take(MOST_OF_A_KIND).collect();
        let mut facts = IndexSet::new();
        // The plainest kinds of fact come first, since a set is shortened from its end.
        let mut signed = Vec::new();
        for x in quantities.iter().flat_map(|x| [x.clone(), x.scaled(-1)]) {
            let value = x.replaced(state);
            facts.extend([x.is(Test::Positive), x.is(Test::NotNegative)]);
            signed.push((x, value));
        }
        for (x, _) in &signed {
            facts.extend(small.iter().chain(&USUAL_BOUNDS).map(|bound| Expr::from(*bound).at_most(x)));
        }
        let rest = |x: &Expr, modulus: i64| Expr::apply(Function::Mod, vec![x.clone(), modulus.into()]);
        for (x, value) in signed.iter().filter(|(x, _)| x.sort == Sort::Int && round.features.contains(x)) {
            facts.extend(small.iter().map(|modulus| rest(x, *modulus).equals(&rest(value, *modulus))));
        }
        for (x, value) in &signed {
            if value.as_number().is_some_and(|value| value.bits() < SHORT_VALUE_BITS) {
                facts.insert(value.at_most(x));
            }
        }
        facts
            .into_iter()
            .filter(|fact| fact.as_truth().is_none() && fact.replaced(state).as_truth() == Some(true))
            .collect()
    }

    /// What is known at a point of `round` that starts within `set`, when its choices follow `strategy`.
    fn assumed(&self, round: &Round, knowledge: &Knowledge, set: &[Expr], strategy: &Preferences) -> Vec<Expr> {
        let mut head = values(self.derivation.unit, &round.head.frame);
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

    /// Drops facts from `set` until `round` preserves it, and tells whether it got there.
    fn close(&mut self, round: &Round, set: &mut Vec<Expr>, strategy: &Preferences) -> bool {
        let mut after = values(self.derivation.unit, &round.end.frame);
        loop {
            let goals: Vec<_> = set.iter().map(|fact| fact.replaced(&mut after)).collect();
            let formulas =
                [self.assumed(round, &round.end.knowledge, set, strategy), vec![Expr::all(goals.clone()).not()]]
                    .concat();
            let mut kept = match self.solver.ask(&formulas, &goals, SolverEffort::QuickLinear) {
                Satisfiability::Unsat => return true,
                Satisfiability::Sat(values) => {
                    values.into_iter().map(|value| value.is_some_and(|value| !value.is_zero()))
                }
                Satisfiability::Unknown => return false,
            };
            let before = set.len();
            set.retain(|_| kept.next() == Some(true));
            if set.len() == before || Instant::now() >= self.deadline {
                return false;
            }
        }
    }

    /// The whole argument: from any state of `set` the guard is true, no fault occurs, and the round ends in `set`.
    fn is_recurrent(&mut self, rounds: &[&Round], set: &[Expr], strategy: &Preferences, effort: SolverEffort) -> bool {
        rounds.iter().all(|round| {
            let mut after = values(self.derivation.unit, &round.end.frame);
            let stays = Expr::all(set.iter().map(|fact| fact.replaced(&mut after)).collect::<Vec<_>>());
            let proved = self.proved;
            let conditions = &self.derivation.conditions;
            let open = round.conditions.clone().filter(|index| !proved[*index]).map(|index| &conditions[index]);
            let mut faults = open
                .filter(|condition| condition.fault.kind.is_bottom() || condition.fault.kind == FaultKind::Requires);
            // The branches of `? :` must agree in all their values, so no way of choosing avoids that fault.
            let any_choices = Preferences::new();
            let mut proves = |knowledge: &Knowledge, goal: &Expr, strategy: &Preferences| {
                self.solver.proves(&self.assumed(round, knowledge, set, strategy), goal, effort)
            };
            !round.has_unproved_call
                && proves(&round.after_guard, &round.guard, strategy)
                && faults.all(|condition| {
                    let is_unavoidable = condition.fault.kind == FaultKind::BranchesDiffer;
                    proves(&condition.knowledge, &condition.goal, if is_unavoidable { &any_choices } else { strategy })
                })
                && proves(&round.end.knowledge, &stays, strategy)
        })
    }

    /// Whether what is known lets a round start in `state` and come to its end. If it does not, the set is kept only
    /// because no round is left to leave it.
    fn completes_from(&mut self, rounds: &[&Round], state: &HashMap<Expr, Expr>, strategy: &Preferences) -> bool {
        rounds.iter().any(|round| {
            let names = names(self.derivation.unit, &round.head.frame);
            let is_state: Vec<_> =
                names.iter().filter_map(|name| Some(name.symbol.equals(state.get(&name.symbol)?))).collect();
            let formulas = self.assumed(round, &round.end.knowledge, &is_state, strategy);
            !self.solver.refutes(&formulas, self.effort)
        })
    }

    fn recurrent_set(&mut self, rounds: &[&Round], mut set: Vec<Expr>, strategy: &Preferences) -> Option<Vec<Expr>> {
        let is_closed = rounds.iter().all(|round| self.close(round, &mut set, strategy));
        if !is_closed || !self.is_recurrent(rounds, &set, strategy, SolverEffort::QuickLinear) {
            return None;
        }
        // A shorter description is a larger set, which is easier to read and is reached sooner.
        let mut length = set.len().div_ceil(2);
        while length > 0 {
            for end in (1..=set.len()).rev().step_by(length) {
                let fewer = [&set[..end.saturating_sub(length)], &set[end..]].concat();
                if self.is_recurrent(rounds, &fewer, strategy, SolverEffort::QuickLinear) {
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
    pub fn find(&mut self, span: Span, calls: &[SuspectCall], kept_steps: usize) -> Option<Recurrence> {
        let derivation = self.derivation;
        let rounds: Vec<_> = derivation.rounds.iter().filter(|round| round.span == span).collect();
        let strategies = self.strategies(span);
        let mut tried = HashSet::new();
        for (suspect, (number, strategy)) in
            calls.iter().flat_map(|call| strategies.iter().enumerate().map(move |strategy| (call, strategy)))
        {
            if Instant::now() >= self.deadline || self.context.budget.halted().is_some() {
                return None;
            }
            let body = Call { program: suspect.call.program, arguments: suspect.parameters() };
            let Some(mut state) = self.stuck_state(&body, strategy, span) else { continue };
            let facts = self.facts(rounds[0], &mut state);
            // States that agree in all but their exact values would come to the same.
            let is_general = |fact: &&Expr| {
                let Kind::Test(test, x) = &fact.kind else { return false };
                *test == Test::Zero || x.linear().0.abs() <= LARGEST_GENERAL_BOUND.into()
            };
            if !tried.insert((number, facts.iter().filter(is_general).cloned().collect::<Vec<_>>())) {
                continue;
            }
            let Some(set) = self.recurrent_set(&rounds, facts, strategy) else { continue };
            let script = self.solver.last_decided.clone();
            if !self.completes_from(&rounds, &state, strategy) {
                continue;
            }
            let inside = Expr::all(set.clone());
            let explanation = self.explanation(&set, strategy);
            let path = interpreter::watch(self.context, &body, strategy, Some(kept_steps), &mut |head| {
                (self.is_derived(&head, span) && inside.replaced(&mut self.known(&head)?).as_truth() == Some(true))
                    .then(|| explanation.clone())
            });
            if path.end == Err(End::Fault(Fault::new(FaultKind::Divergence, span))) {
                return Some(Recurrence { call: suspect.call.clone(), span, path, script });
            }
        }
        None
    }
}
