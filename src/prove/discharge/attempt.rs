//! Settling which conditions of a derivation are proved.

use super::invariants::drop_false_guesses;
use super::tools::Tools;
use crate::prove::conditions::{Condition, Derivation, Frame, Origin};
use crate::prove::smt::{Expr, Model, Satisfiability, SolverEffort, Work};
use crate::semantics::Fault;

/// A try without some definitions gets this part of a condition's work.
const SHALLOW_PARTS: Work = 3;

/// The solver's last word on one condition.
#[derive(Clone, Default)]
pub struct LastQuery {
    /// Values that break the condition: the inputs, then the variables.
    pub model: Option<Model>,
    /// Whether they break it as it is, and not only a weaker view of it.
    pub is_exact: bool,
    pub script: String,
}

/// A derivation, with what has been settled about it.
pub struct Attempt<'a> {
    pub derivation: Derivation<'a>,
    pub start: Frame,
    /// For each lemma, whether it may be assumed.
    pub standing: Vec<bool>,
    /// For each condition, whether it is proved.
    pub proved: Vec<bool>,
    pub last_queries: Vec<LastQuery>,
}

impl<'a> Attempt<'a> {
    /// An attempt in which nothing has been settled yet.
    pub(super) fn new(derivation: Derivation<'a>, start: Frame) -> Attempt<'a> {
        let count = derivation.conditions.len();
        Attempt {
            standing: derivation.lemmas.iter().map(|origin| *origin == Origin::Claimed).collect(),
            derivation,
            start,
            proved: vec![false; count],
            last_queries: vec![LastQuery::default(); count],
        }
    }

    /// The same, with what `earlier` has proved without guesses. Its derivation differs only in those.
    pub(super) fn after(self, earlier: Attempt) -> Attempt<'a> {
        let faults =
            |attempt: &Attempt| Vec::from_iter(attempt.derivation.conditions.iter().map(|condition| condition.fault));
        if faults(&self) != faults(&earlier) {
            return self;
        }
        Attempt { proved: earlier.proved, last_queries: earlier.last_queries, ..self }
    }

    /// Proves what it can from the program's own claims.
    pub(super) fn settle_claims(&mut self, tools: &mut Tools) {
        tools.solver.will_ask_again = !self.derivation.rounds.is_empty();
        self.settle(tools);
        tools.solver.will_ask_again = false;
    }

    /// Goes on with guessed invariants, if anything is left to show.
    pub(super) fn settle_guesses(&mut self, tools: &mut Tools) {
        let rounds = &self.derivation.rounds;
        let lacks_variant = rounds.iter().any(|round| !round.is_counted && round.variants.is_empty());
        if lacks_variant || !rounds.is_empty() && self.proved.contains(&false) {
            self.standing.fill(true);
            self.settle(tools);
        }
    }

    /// Whether every condition against `fault` is proved.
    pub fn has_proved(&self, fault: Fault) -> bool {
        let mut conditions = self.derivation.conditions.iter().zip(&self.proved);
        conditions.all(|(condition, is_proved)| *is_proved || condition.fault != fault)
    }

    /// For each `ensures` and `realizes` of the program, whether it is proved.
    pub fn proved_ensures(&self) -> Vec<bool> {
        let claims = &self.derivation.unit[self.start.program].ensures;
        claims.iter().map(|claim| self.has_proved(Fault::of_claim(claim))).collect()
    }

    /// The formulas that would break one condition, and what a model is asked for: the inputs, then the variables.
    pub(super) fn query(&self, index: usize) -> (Vec<Expr>, Vec<Expr>) {
        let condition @ Condition { knowledge, goal, .. } = &self.derivation.conditions[index];
        let state = condition.state(self.derivation.unit).into_iter().map(|(_, value)| value);
        let wanted = self.start.parameters().into_iter().chain(state).collect();
        ([knowledge.formulas(&self.standing), vec![goal.not()]].concat(), wanted)
    }

    fn ask(&mut self, tools: &mut Tools, index: usize) {
        let (formulas, wanted) = self.query(index);
        tools.solver.last_decided.clear();
        let Condition { knowledge, goal, .. } = &self.derivation.conditions[index];
        // Definitions bring in many terms that hinder real algebra, so it is first tried with fewer of them.
        let mut shallow = [0, 1].into_iter().filter_map(|depth| knowledge.down_to(depth));
        let effort = SolverEffort::Thorough(tools.work / SHALLOW_PARTS);
        let answer = if shallow.any(|knowledge| tools.solver.proves(&knowledge.formulas(&self.standing), goal, effort))
        {
            Satisfiability::Unsat
        } else {
            tools.solver.ask(&formulas, &wanted, tools.thorough())
        };
        self.proved[index] = matches!(answer, Satisfiability::Unsat);
        let model = if let Satisfiability::Sat(model) = answer { Some(model) } else { None };
        self.last_queries[index] = LastQuery {
            model,
            is_exact: tools.solver.is_model_exact,
            script: std::mem::take(&mut tools.solver.last_decided),
        };
    }

    /// Drops lemmas until all that are left follow from each other, then asks about the other open conditions.
    fn settle(&mut self, tools: &mut Tools) {
        let open: Vec<_> = (0..self.proved.len()).filter(|index| !self.proved[*index]).collect();
        loop {
            while drop_false_guesses(&self.derivation, &mut self.standing, tools) {}
            let mut failed = Vec::new();
            for &index in &open {
                if let Some(lemma) = self.derivation.conditions[index].lemma
                    && self.standing[lemma]
                {
                    self.ask(tools, index);
                    if !self.proved[index] {
                        failed.push(lemma);
                    }
                }
            }
            if failed.is_empty() {
                break;
            }
            for lemma in failed {
                self.standing[lemma] = false;
            }
        }
        for index in open {
            match self.derivation.conditions[index].lemma {
                None => self.ask(tools, index),
                // What was proved of a fallen claim may have leant on that claim, or on another that fell.
                Some(lemma) if !self.standing[lemma] && self.proved[index] => self.ask(tools, index),
                Some(_) => {}
            }
        }
    }
}
