//! Showing that a loop need not end: a set of states that a path reaches, and then need never leave.
//!
//! A state late in a long run suggests the set: it is the strongest conjunction of simple facts about that state that a
//! round preserves. If the guard is true all over that set, the path can go on for ever without repeating a state. Where
//! the run goes through several kinds of states in turn, the set has a *part* for each, and a round leads to the next.

use super::state_facts::{State, StateFacts};
use super::strategy::Strategy;
use super::technique::Recurrence;
use crate::prove::conditions::{Derivation, Knowledge, Round, names, values, values_at};
use crate::prove::discharge::{Attempt, Tools};
use crate::prove::refutation::SuspectCall;
use crate::prove::smt::{Allowance, Expr, Kind, Satisfiability, Solver, SolverEffort, Test, Work, shortened};
use crate::semantics::interpreter::{End, Head};
use crate::semantics::{Call, Context, Fault, FaultKind, interpreter};
use crate::syntax::Span;
use std::collections::HashSet;

/// A run that takes this many rounds of one loop is taken to be stuck in it.
const LONG_RUN: u64 = 60;

/// A run is given up after this many rounds of all loops.
const LONGEST_RUN: u64 = 3000;

/// A run whose numbers grow past this many bits is long enough. A script cannot name an integer that is much longer than
/// the second.
const MOST_BITS: u64 = 400;
const MOST_DRAWN_BITS: u64 = 30;

/// Late in a run, a loop counts as stuck once it is past this round, since its inner loops have used up the rest.
const FEW_ROUNDS: u64 = 3;

/// A set has at most so many parts.
const LONGEST_PERIOD: usize = 6;

/// A bound with a larger constant is taken to describe one state, and not a kind of states.
const LARGEST_GENERAL_BOUND: i64 = 3;

/// The work of starting a run, of one of its rounds, and of the facts of one state.
const RUN_WORK: Work = 50;
const ROUND_WORK: Work = 5;
const FACTS_WORK: Work = 1000;

/// The facts of each part of a set.
type Parts = Vec<Vec<Expr>>;

pub(super) struct RecurrentSetSearch<'a, 's> {
    context: &'a Context,
    derivation: &'a Derivation<'a>,
    standing: &'a [bool],
    /// Whether each condition has been proved.
    proved: &'a [bool],
    solver: &'a mut Solver<'s>,
    effort: SolverEffort,
    allowance: Allowance,
    span: Span,
    /// The loop, in each context in which it is reached.
    rounds: Vec<&'a Round>,
}

impl<'a, 's> RecurrentSetSearch<'a, 's> {
    pub fn new(tools: &'a mut Tools<'s>, attempt: &'a Attempt<'a>, span: Span, allowance: Allowance) -> Self {
        let Attempt { derivation, standing, proved, .. } = attempt;
        let effort = tools.thorough();
        let rounds = derivation.rounds.iter().filter(|round| round.span == span).collect();
        let context = tools.context;
        RecurrentSetSearch {
            context,
            derivation,
            standing,
            proved,
            solver: &mut tools.solver,
            effort,
            allowance,
            span,
            rounds,
        }
    }

    /// Whether `head` is this loop, in a context that the derivation has a round for. It has none inside a call that went
    /// by the callee's claims.
    fn is_derived(&self, head: &Head) -> bool {
        head.span == self.span && head.programs[1..].iter().all(|callee| !self.derivation.relied_on.contains(callee))
    }

    /// The last states of the loop in the run of `call`, if that run seems stuck in it.
    fn stuck_states(&self, call: &Call, strategy: &Strategy) -> Option<Vec<State>> {
        let preferences = strategy.preferences();
        let most_bits = if strategy.draws_integers() { MOST_DRAWN_BITS } else { MOST_BITS };
        let mut states = Vec::new();
        let mut is_stuck = false;
        let mut rounds = 0;
        interpreter::watch(self.context, call, &preferences, None, &mut |head| {
            rounds += 1;
            let is_large = head.state.iter().flatten().any(|value| value.bits() > most_bits);
            let is_late = is_large || rounds > LONGEST_RUN / 2 && head.round > FEW_ROUNDS;
            if self.is_derived(&head) {
                if head.round == 0 {
                    states.clear();
                }
                if is_late || head.round + LONGEST_PERIOD as u64 >= LONG_RUN || strategy.draws_integers() {
                    let Some(mut state) = values_at(self.derivation.unit, &head) else { return Some(String::new()) };
                    strategy.steer(&preferences, &mut state);
                    states.push(state);
                }
                is_stuck = head.round >= LONG_RUN || is_late;
            }
            // A few more states show a period, unless the numbers grow too fast for that.
            let is_huge = head.state.iter().flatten().any(|value| value.bits() > 2 * most_bits);
            (is_stuck && (states.len() > LONGEST_PERIOD || is_huge)
                || rounds > LONGEST_RUN
                || is_huge && head.round > LONG_RUN / 4)
                .then(String::new)
        });
        self.solver.meter.charge(RUN_WORK + rounds * ROUND_WORK);
        (is_stuck && !states.is_empty()).then_some(states)
    }

    /// What is known at a point of `round` that starts within `part`, when its choices follow `strategy`.
    fn assumed(&self, round: &Round, knowledge: &Knowledge, part: &[Expr], strategy: &Strategy) -> Vec<Expr> {
        let mut head = values(self.derivation.unit, &round.head.frame);
        let within = part.iter().map(|fact| fact.replaced(&mut head));
        knowledge
            .formulas(self.standing)
            .into_iter()
            .chain(within)
            .chain(strategy.facts(self.derivation, round))
            .collect()
    }

    /// Drops facts from `next` until `round` leads there from `part`. `None` if it cannot tell which.
    fn weakened(&mut self, round: &Round, part: &[Expr], next: &[Expr], strategy: &Strategy) -> Option<Vec<Expr>> {
        let mut after = values(self.derivation.unit, &round.end.frame);
        let goals: Vec<_> = next.iter().map(|fact| fact.replaced(&mut after)).collect();
        let formulas =
            [self.assumed(round, &round.end.knowledge, part, strategy), vec![Expr::all(goals.clone()).not()]].concat();
        match self.solver.ask(&formulas, &goals, SolverEffort::QuickLinear) {
            Satisfiability::Unsat => Some(next.to_vec()),
            Satisfiability::Sat(values) => {
                let kept =
                    next.iter().zip(values).filter(|(_, value)| value.as_ref().is_some_and(|value| !value.is_zero()));
                Some(kept.map(|(fact, _)| fact.clone()).collect()).filter(|kept: &Vec<_>| kept.len() < next.len())
            }
            Satisfiability::Unknown => None,
        }
    }

    /// Drops facts until each round leads from each part to the next.
    fn closed(&mut self, mut parts: Parts, strategy: &Strategy) -> Option<Parts> {
        while !self.allowance.is_spent() {
            let earlier = parts.clone();
            for (round, at) in
                self.rounds.clone().into_iter().flat_map(|round| (0..earlier.len()).map(move |at| (round, at)))
            {
                let next = (at + 1) % parts.len();
                parts[next] = self.weakened(round, &parts[at], &parts[next], strategy)?;
            }
            if parts == earlier {
                return Some(parts);
            }
        }
        None
    }

    /// From any state of `part` the guard is true, no fault occurs, and the round ends in `next`.
    fn leads_on(
        &mut self,
        round: &Round,
        [part, next]: [&[Expr]; 2],
        strategy: &Strategy,
        effort: SolverEffort,
    ) -> bool {
        let mut after = values(self.derivation.unit, &round.end.frame);
        let stays = Expr::all(next.iter().map(|fact| fact.replaced(&mut after)).collect::<Vec<_>>());
        let (proved, conditions) = (self.proved, &self.derivation.conditions);
        let open = round.conditions.clone().filter(|index| !proved[*index]).map(|index| &conditions[index]);
        let mut faults =
            open.filter(|condition| condition.fault.kind.is_bottom() || condition.fault.kind == FaultKind::Requires);
        // The branches of `? :` must agree in all their values, so no way of choosing avoids that fault.
        let any_choices = Strategy::default();
        let mut proves = |knowledge: &Knowledge, goal: &Expr, strategy: &Strategy| {
            self.solver.proves(&self.assumed(round, knowledge, part, strategy), goal, effort)
        };
        !round.has_unproved_call
            && proves(&round.after_guard, &round.guard, strategy)
            && faults.all(|condition| {
                let is_unavoidable = condition.fault.kind == FaultKind::BranchesDiffer;
                proves(&condition.knowledge, &condition.goal, if is_unavoidable { &any_choices } else { strategy })
            })
            && proves(&round.end.knowledge, &stays, strategy)
    }

    /// The whole argument.
    fn is_recurrent(&mut self, parts: &Parts, strategy: &Strategy, effort: SolverEffort) -> bool {
        self.rounds.clone().into_iter().all(|round| {
            (0..parts.len())
                .all(|at| self.leads_on(round, [&parts[at], &parts[(at + 1) % parts.len()]], strategy, effort))
        })
    }

    /// Whether what is known lets a round start in `state` and come to its end. If it does not, the set is kept only
    /// because no round is left to leave it.
    fn completes_from(&mut self, state: &State, strategy: &Strategy) -> bool {
        self.rounds.clone().into_iter().any(|round| {
            let names = names(self.derivation.unit, &round.head.frame);
            let is_state: Vec<_> =
                names.iter().filter_map(|name| Some(name.symbol.equals(state.get(&name.symbol)?))).collect();
            let formulas = self.assumed(round, &round.end.knowledge, &is_state, strategy);
            !self.solver.refutes(&formulas, self.effort)
        })
    }

    fn recurrent_set(&mut self, parts: Parts, strategy: &Strategy) -> Option<Parts> {
        let mut parts = self.closed(parts, strategy)?;
        if !self.is_recurrent(&parts, strategy, SolverEffort::QuickLinear) {
            return None;
        }
        // A shorter description is a larger set, which is easier to read and is reached sooner.
        let facts: Vec<_> = parts
            .iter()
            .enumerate()
            .flat_map(|(at, part)| part.iter().enumerate().map(move |(rank, fact)| (rank, at, fact.clone())))
            .collect();
        let count = parts.len();
        let regrouped = |facts: &[(usize, usize, Expr)]| -> Parts {
            (0..count).map(|at| facts.iter().filter(|fact| fact.1 == at).map(|fact| fact.2.clone()).collect()).collect()
        };
        let mut plainest_first = facts;
        plainest_first.sort_by_key(|(rank, ..)| *rank);
        parts = regrouped(&shortened(plainest_first, |fewer| {
            self.is_recurrent(&regrouped(fewer), strategy, SolverEffort::QuickLinear)
        }));
        self.is_recurrent(&parts, strategy, self.effort).then_some(parts)
    }

    /// The run of `call` up to where it enters the set with these `parts`.
    fn path_into(&self, parts: &Parts, call: &Call, strategy: &Strategy, kept_steps: usize) -> interpreter::Path {
        let inside = Expr::any(parts.iter().map(|part| Expr::all(part.clone())));
        let choices = strategy.explanation(self.derivation, &self.rounds, &self.derivation.unit.sources);
        let explanation = match inside.as_truth() {
            Some(true) => format!("from here on the guard stays true{choices}"),
            _ => format!("from here on `{inside}` stays true, and so does the guard{choices}"),
        };
        let preferences = strategy.preferences();
        interpreter::watch(self.context, call, &preferences, Some(kept_steps), &mut |head| {
            let mut state = self.is_derived(&head).then(|| values_at(self.derivation.unit, &head))??;
            strategy.steer(&preferences, &mut state);
            (inside.replaced(&mut state).as_truth() == Some(true)).then(|| explanation.clone())
        })
    }

    /// Looks for an endless run of the loop among `calls`, which must meet the program's `requires`.
    pub fn find(&mut self, calls: &[SuspectCall], kept_steps: usize) -> Option<Recurrence> {
        let strategies = Strategy::for_rounds(self.derivation, &self.rounds);
        let facts = StateFacts::new(self.derivation.unit, self.rounds[0]);
        let mut tried = HashSet::new();
        for (suspect, (number, strategy)) in
            calls.iter().flat_map(|call| strategies.iter().enumerate().map(move |strategy| (call, strategy)))
        {
            if self.allowance.is_spent() || self.context.budget.halted().is_some() {
                return None;
            }
            let body = Call { program: suspect.call.program, arguments: suspect.parameters() };
            let Some(mut states) = self.stuck_states(&body, strategy) else { continue };
            for period in periods(&facts, &mut states) {
                let first = states.len() - period;
                let parts: Parts = states[first..].iter_mut().map(|state| facts.true_of(state)).collect();
                self.solver.meter.charge(period as Work * FACTS_WORK);
                // States that agree in all but their exact values would come to the same.
                if !tried.insert((
                    number,
                    parts.iter().flatten().filter(|fact| is_general(fact)).cloned().collect::<Vec<_>>(),
                )) {
                    continue;
                }
                let Some(parts) = self.recurrent_set(parts, strategy) else { continue };
                let script = self.solver.last_decided.clone();
                if !states[first..].iter().all(|state| self.completes_from(state, strategy)) {
                    continue;
                }
                let path = self.path_into(&parts, &body, strategy, kept_steps);
                if path.end == Err(End::Fault(Fault::new(FaultKind::Divergence, self.span))) {
                    return Some(Recurrence { call: suspect.call.clone(), span: self.span, path, script });
                }
            }
        }
        None
    }
}

fn is_general(fact: &Expr) -> bool {
    let Kind::Test(test, x) = &fact.kind else { return false };
    *test == Test::Zero || x.linear().0.abs() <= LARGEST_GENERAL_BOUND.into()
}

/// The numbers of parts to try: one, and after how many rounds the last state's signs came before.
fn periods(facts: &StateFacts, states: &mut [State]) -> Vec<usize> {
    let signs: Vec<_> = states.iter_mut().rev().take(LONGEST_PERIOD + 1).map(|state| facts.signs(state)).collect();
    let period = (1..signs.len()).find(|period| signs[*period] == signs[0]);
    [1].into_iter().chain(period.filter(|period| *period > 1)).collect()
}
