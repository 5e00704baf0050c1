//! A ranking function, and what it means for one to rank a round.

use crate::number::Rational;
use crate::prove::smt::{Expr, Test};
use std::collections::HashMap;

/// Components, each with its step, over the variables' names.
pub(super) struct Ranking(pub Vec<(Expr, Expr)>);

impl Ranking {
    /// The ranking without the components and constants that it `holds` without.
    pub(super) fn simplified(mut self, mut holds: impl FnMut(&Ranking) -> bool) -> Ranking {
        for position in (0..self.0.len()).rev() {
            let (measure, step) = self.0[position].clone();
            let plain = Expr::sum(Rational::ZERO, measure.linear().1);
            let replaced = |with: Option<(Expr, Expr)>| {
                Ranking([&self.0[..position], with.as_slice(), &self.0[position + 1..]].concat())
            };
            let simpler =
                [None, Some((plain.clone(), step.clone())), Some((plain.plus(&1.into()), step))].map(replaced);
            self = simpler.into_iter().find(&mut holds).unwrap_or(self);
        }
        self
    }

    /// That it ranks the round from `before` to `after`.
    pub(super) fn ranks(&self, before: &mut HashMap<Expr, Expr>, after: &mut HashMap<Expr, Expr>) -> Expr {
        let mut falls = Expr::from(false);
        for (measure, step) in self.0.iter().rev() {
            let old = measure.replaced(before);
            let new = measure.replaced(after);
            let step = step.replaced(before);
            let here = old.is(Test::NotNegative).and(&new.plus(&step).at_most(&old));
            // Below 0, a real might still creep up and down without end; a whole step below, it no longer counts.
            falls = here.or(&new.at_most(&old).or(&new.plus(&step).at_most(&0.into())).and(&falls));
        }
        let is_fixed = |(_, step): &(Expr, Expr)| {
            step.replaced(before).is(Test::Positive).and(&step.replaced(before).equals(&step.replaced(after)))
        };
        Expr::all(self.0.iter().map(is_fixed).collect::<Vec<_>>()).and(&falls)
    }
}

impl std::fmt::Display for Ranking {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let component = |(measure, step): &(Expr, Expr)| {
            if *step == 1.into() { measure.to_string() } else { format!("{measure} by {step}") }
        };
        let components: Vec<_> = self.0.iter().map(component).collect();
        if let [only] = &components[..] { f.write_str(only) } else { write!(f, "({})", components.join(", ")) }
    }
}
