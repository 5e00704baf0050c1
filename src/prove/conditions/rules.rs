//! The paper's Hoare rules for commands.

use super::derivation::{Derivation, Frame, Guess, Origin, Point, Round};
use super::features::Vocabulary;

use crate::ir::{Argument, Block, Claim, ClaimKind, Command, Loop, VariantRule};
use crate::prove::smt::Expr;
use crate::semantics::{Fault, FaultKind};

/// A `for` with constant bounds and no hints is written out if it has at most this many rounds.
const MOST_WRITTEN_ROUNDS: i64 = 32;

/// So is one whose bounds are not constant, if they plainly allow at most this many.
const MOST_POSSIBLE_ROUNDS: i64 = 6;

/// A round that is written out is larger than an instance of a quantifier, so it counts as several.
const INSTANCES_PER_ROUND: usize = 4;

fn demand_of(kind: ClaimKind) -> &'static str {
    match kind {
        ClaimKind::Variant(VariantRule::Positive) => "is positive whenever a round starts",
        ClaimKind::Descent(VariantRule::Positive) => "is positive at each recursive call",
        ClaimKind::Variant(VariantRule::StepPositive) | ClaimKind::Descent(VariantRule::StepPositive) => {
            "has a positive step"
        }
        ClaimKind::Variant(VariantRule::StepFixed) | ClaimKind::Descent(VariantRule::StepFixed) => {
            "has a step that stays fixed"
        }
        ClaimKind::Variant(VariantRule::Falls) => "falls by its step in each round",
        ClaimKind::Descent(VariantRule::Falls) => "falls by its step in each recursive call",
        ClaimKind::Requires | ClaimKind::Ensures | ClaimKind::Realizes | ClaimKind::Assert | ClaimKind::Invariant => "",
    }
}

impl Derivation<'_> {
    /// From {φ} S₁ {θ} and {θ} S₂ {ψ} follows {φ} S₁; S₂ {ψ}. With no commands, it is {ψ} skip {ψ}.
    pub fn commands(&mut self, commands: &[Command], frame: &mut Frame) {
        for command in commands {
            if self.may_go_on(self.unit[frame.program].header) {
                self.command(command, frame);
            }
        }
    }

    fn block(&mut self, block: &Block, frame: &mut Frame) {
        self.commands(&block.commands, frame);
        block.locals.iter().for_each(|local| _ = frame.state.remove(local));
    }

    fn command(&mut self, command: &Command, frame: &mut Frame) {
        match command {
            // {∃w. ⦇t⦈(w) ∧ ∀w. ⦇t⦈(w) ⇒ ψ[w/x]} x := t {ψ}, and the same for `let`.
            Command::Assign { variable, term, .. } => {
                let value = self.term(term, frame);
                frame.state.insert(*variable, value);
            }
            Command::Store { array, index, term, place, .. } => {
                let index = self.number(index, frame);
                let value = self.term(term, frame);
                let entries = self.updated(&frame.state[array], &index, &value, *place, frame);
                frame.state.insert(*array, entries);
            }
            Command::If(arms, otherwise) => self.branching(arms, otherwise, frame),
            Command::While(repeat) => match self.rounds_to_write_out(repeat, frame) {
                Some(rounds) => self.written_out(repeat, rounds, frame),
                None if self.definedness.is_some() => self.lacks_definition = true,
                None => self.repetition(repeat, frame),
            },
            Command::Block(block) => self.given(&true.into(), |derivation| derivation.block(block, frame)),
            Command::Claim(claim) => self.claim(claim, frame),
            // The paper's ghost variables ξ and ξ′.
            Command::Ghost(variable, term) => {
                let value = self.partial(|derivation| derivation.term(term, frame)).0;
                frame.state.insert(*variable, value);
            }
        }
    }

    /// ⦇b⦈(true), after the side condition (⦇b⦈(true) ∨ ⦇b⦈(false)) ∧ ¬⦇b⦈(unknown).
    fn guard(&mut self, guard: &Argument, frame: &mut Frame) -> Expr {
        let b = self.term(&guard.term, frame);
        self.defined_if(b[0].or(&b[1]), FaultKind::UnknownGuard, guard.span, frame);
        b[0].clone()
    }

    /// Runs `taken` where `condition` holds and `passed` where it does not, and joins the states.
    fn either(
        &mut self,
        condition: &Expr,
        frame: &mut Frame,
        taken: impl FnOnce(&mut Self, &mut Frame),
        passed: impl FnOnce(&mut Self, &mut Frame),
    ) {
        let mut other = frame.clone();
        if condition.as_truth() != Some(false) {
            self.given(condition, |derivation| taken(derivation, &mut other));
        }
        if condition.as_truth() != Some(true) {
            self.given(&condition.not(), |derivation| passed(derivation, frame));
        }
        for (variable, value) in &mut frame.state {
            *value = self.joined(condition, &other.state[variable], value);
        }
    }

    /// From {φ ∧ ⦇b⦈(true)} S₁ {ψ} and {φ ∧ ⦇b⦈(false)} S₂ {ψ} follows {φ} if b then S₁ else S₂ end {ψ}.
    fn branching(&mut self, arms: &[(Argument, Block)], otherwise: &Block, frame: &mut Frame) {
        let Some(((guard, body), rest)) = arms.split_first() else { return self.block(otherwise, frame) };
        if self.may_go_on(guard.span) {
            let is_true = self.guard(guard, frame);
            self.either(
                &is_true,
                frame,
                |derivation, frame| derivation.block(body, frame),
                |derivation, frame| derivation.branching(rest, otherwise, frame),
            );
        }
    }

    /// A claim is a condition, and once proved a fact. A claim inside a callee that a claim calls is not tested.
    pub fn claim(&mut self, claim: &Claim, frame: &Frame) {
        if self.definedness.is_some() {
            return;
        }
        let holds = self.kept(&claim.formula, frame);
        let lemma = (claim.kind == ClaimKind::Assert).then(|| self.new_lemma(Origin::Claimed));
        self.demand(holds.clone(), Fault::of_claim(claim), demand_of(claim.kind), lemma, frame);
        if lemma.is_some() {
            self.assume(&holds, lemma);
        }
    }

    fn rounds_to_write_out(&mut self, repeat: &Loop, frame: &Frame) -> Option<usize> {
        let last_round = |(counter, bound)| {
            let distance = frame.state[&bound][0].minus(&frame.state[&counter][0]);
            let most = if distance.as_number().is_some() { MOST_WRITTEN_ROUNDS } else { MOST_POSSIBLE_ROUNDS };
            self.knowledge.upper_bound(&distance)?.floor().to_i64().filter(|last| *last < most)
        };
        let needs_invariants = !repeat.invariants.is_empty() && self.unrolling.is_none() && self.definedness.is_none();
        let few = repeat.counter.and_then(last_round).filter(|_| !needs_invariants);
        few.map(|last| (last + 1).max(0) as usize)
            .filter(|rounds| self.may_write_out(INSTANCES_PER_ROUND * rounds))
            .or(self.unrolling)
    }

    /// The loop as so many nested conditionals. Paths that would go on after them are dropped.
    fn written_out(&mut self, repeat: &Loop, rounds: usize, frame: &mut Frame) {
        if !self.may_go_on(repeat.guard.span) {
            return;
        }
        repeat.invariants.iter().for_each(|claim| self.claim(claim, frame));
        let is_true = self.guard(&repeat.guard, frame);
        let round = |derivation: &mut Self, frame: &mut Frame| match rounds.checked_sub(1) {
            Some(rest) => {
                derivation.block(&repeat.body, frame);
                derivation.written_out(repeat, rest, frame);
            }
            None => {
                derivation.unfinished.push(derivation.knowledge.clone());
                derivation.assume(&false.into(), None);
            }
        };
        self.either(&is_true, frame, round, |_, _| {});
    }

    /// From {⦇b⦈(true) ∧ I ∧ V = ξ ∧ L = ξ′} S {I ∧ V ≤ ξ − ξ′ ∧ L = ξ′} follows {I} while b do S end {I ∧ ⦇b⦈(false)}.
    ///
    /// The conditions on V and L are claims within the body. Only what the body assigns is forgotten at the head, so
    /// every fact about the other variables is part of I without being said.
    fn repetition(&mut self, repeat: &Loop, frame: &mut Frame) {
        let entry = frame.clone();
        let on_entry = self.knowledge.clone();
        let span = repeat.guard.span;
        let lemmas: Vec<_> = repeat.invariants.iter().map(|_| self.new_lemma(Origin::Claimed)).collect();
        let demand_invariants = |derivation: &mut Self, demand, frame: &Frame| {
            for (claim, lemma) in repeat.invariants.iter().zip(&lemmas) {
                let holds = derivation.kept(&claim.formula, frame);
                derivation.demand(holds, Fault::of_claim(claim), demand, Some(*lemma), frame);
            }
        };
        demand_invariants(self, "holds on entry", frame);
        let vocabulary = Vocabulary::new(self, repeat, frame);
        let first_node = Expr::count();
        for variable in
            Command::assigned(&repeat.body.commands).into_iter().filter(|variable| entry.state.contains_key(variable))
        {
            let declared = &self.unit[frame.program].variables[variable.0];
            frame.state.insert(variable, self.any_value(&declared.place(None), declared.ty, span));
        }
        let head = frame.clone();
        for (claim, lemma) in repeat.invariants.iter().zip(&lemmas) {
            let holds = self.kept(&claim.formula, frame);
            self.assume(&holds, Some(*lemma));
        }
        let guessed = vocabulary.guesses(self.fitted.get(&span).map_or(&[], Vec::as_slice));
        let guesses: Vec<_> = guessed.into_iter().map(|(guess, origin)| (self.new_lemma(origin), guess)).collect();
        let mut at_head = vocabulary.values(&head, &entry);
        guesses.iter().for_each(|(lemma, guess)| self.assume(&guess.replaced(&mut at_head), Some(*lemma)));
        let before = self.knowledge.clone();
        let conditions = self.conditions.len();
        let choices = self.choices.len();
        let draws = self.draws.len();
        let calls = self.relied_on.len();
        let is_true = self.guard(&repeat.guard, frame);
        let tested = self.knowledge.clone();
        let mut after = frame.clone();
        let after_round = self.given(&is_true, |derivation| {
            derivation.block(&repeat.body, &mut after);
            demand_invariants(derivation, "is kept by each round", &after);
            derivation.knowledge.clone()
        });
        let mut at_entry = vocabulary.values(&entry, &entry);
        let mut at_end = vocabulary.values(&after, &entry);
        let mut in_words = vocabulary.in_words(&entry);
        let guesses = guesses.into_iter().map(|(lemma, shown)| Guess {
            lemma,
            on_entry: shown.replaced(&mut at_entry),
            after_round: shown.replaced(&mut at_end),
            shown: shown.replaced(&mut in_words),
        });
        self.rounds.push(Round {
            span,
            is_counted: repeat.counter.is_some(),
            guesses: guesses.collect(),
            entry: Point { frame: entry, knowledge: on_entry },
            head: Point { frame: head, knowledge: before },
            end: Point { frame: after, knowledge: after_round },
            guard: is_true.clone(),
            after_guard: tested.clone(),
            nodes: first_node..Expr::count(),
            features: vocabulary.features,
            conditions: conditions..self.conditions.len(),
            choices: choices..self.choices.len(),
            draws: draws..self.draws.len(),
            variants: repeat.body.commands.iter().filter_map(variant_span).collect(),
            has_unproved_call: self.relied_on[calls..].iter().any(|id| !self.is_total(*id)),
        });
        self.knowledge = tested;
        self.assume(&is_true.not(), None);
    }
}

fn variant_span(command: &Command) -> Option<crate::syntax::Span> {
    if let Command::Claim(Claim { kind: ClaimKind::Variant(_), span, .. }) = command { Some(*span) } else { None }
}
