//! ⟦S⟧: the denotations of commands (the paper's Section 4.2).

use super::Reference;
use super::terms::cases;
use crate::ir::{Argument, Block, Command, Loop};
use crate::number::Kleenean;
use crate::semantics::Semantics;
use crate::semantics::{Cause, Certainty, FaultKind, Powerdomain, State, primitive};
use crate::syntax::with_stack;
use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};

type States = Powerdomain<State>;

/// Where one unfolding of a loop, or one arm of a branching, leaves a path.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Next {
    /// The guard was true, and the body has run.
    Taken(State),
    /// The guard was false.
    Passed(State),
}

impl Reference<'_> {
    /// ⟦S₁; S₂⟧ = ⟦S₂⟧† ∘ ⟦S₁⟧, and ⟦skip⟧ = id‡. With `unroll`, each `while` denotes W⁽ⁿ⁾.
    pub(super) fn sequence(&self, commands: &[Command], state: &State, unroll: Option<u64>) -> States {
        let then = |states: States, command| {
            states.dagger(|state| self.unless_stopped(|| self.command(command, state, unroll)))
        };
        with_stack(|| commands.iter().fold(States::unit(state.clone()), then))
    }

    /// ↾Γ‡† ∘ ⟦S⟧: the variables of a block end with it.
    fn block(&self, block: &Block, state: &State, unroll: Option<u64>) -> States {
        self.sequence(&block.commands, state, unroll).double_dagger(|state| {
            let mut restricted = state.clone();
            block.locals.iter().for_each(|local| restricted[local.0] = None);
            restricted
        })
    }

    fn command(&self, command: &Command, state: &State, unroll: Option<u64>) -> States {
        let updated = |variable: usize, value| {
            let mut state = state.clone();
            state[variable] = Some(value);
            state
        };
        match command {
            // ⟦x := t⟧ = update‡† ∘ ⟨id‡, ⟦t⟧⟩, and likewise for `let`.
            Command::Assign { variable, term, .. } => {
                self.term(term, state).double_dagger(|value| updated(variable.0, value.clone()))
            }
            // ⟦x[m] := t⟧ = update‡† ∘ ⟨id‡, update‡† ∘ ⟨proj‡, ⟦m⟧, ⟦t⟧⟩⟩
            Command::Store { array, index, term, place, .. } => self.tuple([index, term], state).dagger(|pair| {
                let mut entries = state[array.0].clone().expect("the array is in scope");
                match primitive::update(&mut entries, pair[0].int(), pair[1].clone()) {
                    Some(_) => States::unit(updated(array.0, entries)),
                    None => States::fault(FaultKind::IndexOutOfRange, *place),
                }
            }),
            // ⟦if b then S₁ else S₂ end⟧ = cond†₁ ∘ ⟨⟦b⟧, ⟦S₁⟧, ⟦S₂⟧⟩, where an `elif` is an `if` in S₂.
            Command::If(arms, otherwise) => {
                let start = Powerdomain::unit(Next::Passed(state.clone()));
                let tried =
                    arms.iter().fold(start, |paths, (guard, body)| self.advance(&paths, false, guard, body, unroll));
                tried.dagger(|next| match next {
                    Next::Taken(state) => States::unit(state.clone()),
                    Next::Passed(state) => self.block(otherwise, state, unroll),
                })
            }
            // ⟦while b do S end⟧ = LFP(𝒲(⟦b⟧, ⟦S⟧))
            Command::While(repeat) => match unroll.filter(|_| repeat.counter.is_none()) {
                Some(n) => self.approximant(n, repeat, state),
                None => self.least_fixed_point(repeat, state, unroll),
            },
            Command::Block(block) => self.block(block, state, unroll),
            // Claims never change a denotation.
            Command::Claim(_) | Command::Ghost(..) => States::unit(state.clone()),
        }
    }

    /// cond†₁ ∘ ⟨⟦b⟧, ⟦S⟧, id‡⟩ at σ, noting which way each path went.
    fn cond(&self, guard: &Argument, body: &Block, state: &State, unroll: Option<u64>) -> Powerdomain<Next> {
        self.term(&guard.term, state).dagger(|b| cases(b.kleeneans())).dagger(|b| match b {
            Kleenean::True => self.block(body, state, unroll).double_dagger(|after| Next::Taken(after.clone())),
            Kleenean::False => Powerdomain::unit(Next::Passed(state.clone())),
            Kleenean::Unknown => Powerdomain::fault(FaultKind::UnknownGuard, guard.span),
        })
    }

    /// Applies [`Self::cond`] to the paths that were `taken` last time, or else to those that were not.
    fn advance(
        &self,
        paths: &Powerdomain<Next>,
        taken: bool,
        guard: &Argument,
        body: &Block,
        unroll: Option<u64>,
    ) -> Powerdomain<Next> {
        paths.dagger(|next| match (next, taken) {
            (Next::Taken(state), true) | (Next::Passed(state), false) => self.cond(guard, body, state, unroll),
            _ => Powerdomain::unit(next.clone()),
        })
    }

    /// W⁽ⁿ⁾σ, where W⁽⁰⁾ = σ ↦ {⊥} and W⁽ⁿ⁺¹⁾ = cond†₁ ∘ ⟨⟦b⟧, W⁽ⁿ⁾† ∘ ⟦S⟧, id‡⟩.
    fn approximant(&self, n: u64, repeat: &Loop, state: &State) -> States {
        let mut paths = Powerdomain::unit(Next::Taken(state.clone()));
        for round in 0..n {
            if !paths.values.keys().any(|next| matches!(next, Next::Taken(_))) {
                break;
            }
            if let Some(reason) = self.stop(paths.values.len().max(round as usize)) {
                paths.values.retain(|next, _| matches!(next, Next::Passed(_)));
                paths.insert_bottom(Cause::Stopped(reason), Certainty::Certain);
                break;
            }
            paths = self.advance(&paths, true, &repeat.guard, &repeat.body, Some(n));
        }
        paths.dagger(|next| match next {
            Next::Taken(_) => States::bottom(Cause::Cut),
            Next::Passed(state) => States::unit(state.clone()),
        })
    }

    /// ⊔ₙ W⁽ⁿ⁾σ. A state is in it if it is in some W⁽ⁿ⁾σ, and ⊥ is if it is in every one: if a path fails, or if
    /// there are paths of every length. Among finitely many states, those need a cycle.
    fn least_fixed_point(&self, repeat: &Loop, state: &State, unroll: Option<u64>) -> States {
        let mut limit = States::default();
        let mut reached = IndexSet::from([(state.clone(), Certainty::Certain)]);
        let mut rounds = Vec::new();
        let mut from = 0;
        while let Some((state, so_far)) = reached.get_index(from).cloned() {
            if let Some(reason) = self.stop(from) {
                limit.insert_bottom(Cause::Stopped(reason), Certainty::Certain);
                break;
            }
            let unfolded = self.cond(&repeat.guard, &repeat.body, &state, unroll);
            limit.include_bottom(&unfolded, so_far);
            for (next, certainty) in unfolded.values {
                match next {
                    Next::Passed(state) => limit.insert(state, so_far.min(certainty)),
                    Next::Taken(state) => rounds.push((from, reached.insert_full((state, so_far.min(certainty))).0)),
                }
            }
            from += 1;
        }
        for certainty in [Certainty::Possible, Certainty::Certain] {
            let edges = rounds.iter().filter(|(from, _)| reached[*from].1 == certainty);
            let graph =
                DiGraph::<(), ()>::from_edges(edges.map(|(from, to)| (NodeIndex::new(*from), NodeIndex::new(*to))));
            if petgraph::algo::toposort(&graph, None).is_err() {
                limit.insert_bottom(self.context().settings.divergence.cause(repeat.guard.span), certainty);
            }
        }
        limit
    }
}
