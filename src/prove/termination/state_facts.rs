//! The simple facts from which a recurrent set is built.

use super::round_terms::RoundTerms;
use crate::ir::Unit;
use crate::prove::conditions::Round;
use crate::prove::smt::{Expr, Function, Kind, Sort, Test};
use indexmap::IndexSet;
use std::collections::HashMap;

/// Facts are made from so many variables, sizes and constants. Each fact makes every query larger.
const MOST_OF_A_KIND: usize = 6;

/// So many of the loop's comparisons are also taken as they will be after each of so many rounds.
const MOST_FORESEEN: usize = 3;
const FORESIGHT: usize = 2;

/// The bounds that are tried besides the loop's own constants.
const USUAL_BOUNDS: [i64; 3] = [-1, 1, 10];

/// A value is a bound itself only if it is shorter than this, since the set is shown to the user.
const SHORT_VALUE_BITS: u64 = 40;

/// The value of each name.
pub(super) type State = HashMap<Expr, Expr>;

/// The facts that may be true of a state of one loop.
pub(super) struct StateFacts {
    /// Each quantity, and its negation.
    quantities: Vec<Expr>,
    /// The integers whose remainders are tried.
    integers: Vec<Expr>,
    constants: IndexSet<i64>,
}

impl StateFacts {
    pub fn new(unit: &Unit, round: &Round) -> StateFacts {
        let (variables, compared): (Vec<_>, Vec<_>) =
            round.features.iter().partition(|x| matches!(x.kind, Kind::Symbol(..)));
        let variables = &variables[..variables.len().min(MOST_OF_A_KIND)];
        let pairs = variables
            .iter()
            .enumerate()
            .flat_map(|(at, a)| variables[at + 1..].iter().flat_map(|b| [a.minus(b), a.plus(b)]));
        let sizes = round.features.iter().take(MOST_OF_A_KIND).map(Expr::abs);
        let mut quantities: IndexSet<_> = round.features.iter().cloned().chain(pairs).chain(sizes).collect();
        // A run that grows geometrically stays in a cone, whose sides are the guards of the next rounds.
        let mut terms = RoundTerms::new(unit, round);
        for x in compared.into_iter().take(MOST_FORESEEN) {
            let later = std::iter::successors(Some(x.clone()), |x| terms.next(x).filter(|next| next.depth <= 1));
            quantities.extend(later.take(1 + FORESIGHT));
        }
        let written = Expr::below(round.end.frame.state.values().flatten());
        let written = written.into_iter().filter_map(|node| node.linear().0.abs().to_int()?.to_i64());
        StateFacts {
            quantities: quantities.iter().flat_map(|x| [x.clone(), x.scaled(-1)]).collect(),
            integers: round.features.iter().filter(|x| x.sort == Sort::Int).cloned().collect(),
            constants: [2, 3].into_iter().chain(written.filter(|size| *size > 1)).take(MOST_OF_A_KIND).collect(),
        }
    }

    /// The sign of each quantity, which tells the kinds of states apart.
    pub fn signs(&self, state: &mut State) -> Vec<Option<bool>> {
        self.quantities.iter().map(|x| x.is(Test::Positive).replaced(state).as_truth()).collect()
    }

    /// The facts that are true of `state`. The plainest kinds come first, since a set is shortened from its end.
    pub fn true_of(&self, state: &mut State) -> Vec<Expr> {
        let mut facts: IndexSet<_> =
            self.quantities.iter().flat_map(|x| [x.is(Test::Positive), x.is(Test::NotNegative)]).collect();
        for x in &self.quantities {
            facts.extend(self.constants.iter().chain(&USUAL_BOUNDS).map(|bound| Expr::from(*bound).at_most(x)));
        }
        let rest = |x: &Expr, modulus: i64| Expr::apply(Function::Mod, vec![x.clone(), modulus.into()]);
        for x in &self.integers {
            let value = x.replaced(state);
            facts.extend(self.constants.iter().map(|modulus| rest(x, *modulus).equals(&rest(&value, *modulus))));
        }
        for x in &self.quantities {
            let value = x.replaced(state);
            facts.extend(
                value.as_number().is_some_and(|value| value.bits() < SHORT_VALUE_BITS).then(|| value.at_most(x)),
            );
        }
        facts
            .into_iter()
            .filter(|fact| fact.as_truth().is_none() && fact.replaced(state).as_truth() == Some(true))
            .collect()
    }
}
