//! What happens in a round, said in the names of the variables at its head.

use crate::ir::Unit;
use crate::prove::conditions::{Round, names, values};
use crate::prove::smt::{Added, Columns, Expr, Kind, Residue, Test};
use indexmap::IndexSet;
use std::collections::HashMap;

pub(super) struct RoundTerms<'a> {
    round: &'a Round,
    /// What each name stands for at the head, and at the end.
    pub before: HashMap<Expr, Expr>,
    pub after: HashMap<Expr, Expr>,
    /// The name of each symbol that a variable holds at the head, in the order of the variables.
    names: Vec<(Expr, Expr)>,
}

impl<'a> RoundTerms<'a> {
    pub fn new(unit: &Unit, round: &'a Round) -> RoundTerms<'a> {
        let named =
            names(unit, &round.head.frame).into_iter().map(|name| (name.value_in(&round.head.frame), name.symbol));
        RoundTerms {
            round,
            before: values(unit, &round.head.frame),
            after: values(unit, &round.end.frame),
            names: named.filter(|(value, _)| matches!(value.kind, Kind::Symbol(..))).collect(),
        }
    }

    /// `x` with names for the symbols that have one, unless it depends on what the round itself makes up.
    pub fn at_head(&self, x: &Expr) -> Option<Expr> {
        let named = x.replaced(&mut self.names.iter().cloned().collect());
        let is_made_up =
            |symbol: &Expr| matches!(symbol.kind, Kind::Symbol(_, 1.., ..)) && self.round.nodes.contains(&symbol.id);
        (named.open.is_empty() && !Expr::free_symbols([&named]).iter().any(is_made_up)).then_some(named)
    }

    /// The same, if it is made of names alone.
    pub fn in_names(&self, x: &Expr) -> Option<Expr> {
        self.at_head(x)
            .filter(|x| Expr::free_symbols([x]).iter().all(|symbol| matches!(symbol.kind, Kind::Symbol(_, 0, ..))))
    }

    /// What `quantity` will be after the round, if the state at its head decides that.
    pub fn next(&mut self, quantity: &Expr) -> Option<Expr> {
        let after = quantity.replaced(&mut self.after);
        self.in_names(&after)
    }

    pub fn moves(&mut self, quantity: &Expr) -> bool {
        quantity.replaced(&mut self.before) != quantity.replaced(&mut self.after)
    }

    /// The comparisons that decide what a round does, or did on the way to the loop. Then the signs of its features.
    pub fn tests(&self) -> IndexSet<Expr> {
        let nodes = Expr::below(self.round.end.frame.state.values().flatten().chain([&self.round.guard]));
        let conditions = nodes.iter().filter_map(|node| match &node.kind {
            Kind::Cases(condition, ..) => Some(condition),
            _ => None,
        });
        let comparisons = Expr::below(conditions).into_iter().filter(|node| matches!(node.kind, Kind::Test(..)));
        let signs = self.round.features.iter().map(|feature| feature.is(Test::Positive));
        let mut tests = IndexSet::new();
        for test in comparisons.filter_map(|test| self.at_head(&test)).chain(signs) {
            if test.as_truth().is_none() && !tests.contains(&test.not()) {
                tests.insert(test);
            }
        }
        tests
    }

    /// The sums of several variables that each round changes by a constant.
    pub fn drifts(&mut self) -> Vec<Expr> {
        let features = self.round.features.iter().filter(|feature| matches!(feature.kind, Kind::Symbol(..)));
        let change =
            |x: &Expr| (x.clone(), x.replaced(&mut self.after).minus(&x.replaced(&mut self.before)).linear().1);
        let changes: Vec<_> = features.map(change).filter(|(_, terms)| !terms.is_empty()).collect();
        let parts: IndexSet<_> = changes.iter().flat_map(|(_, terms)| terms).map(|(_, part)| part).collect();
        let mut columns = Columns::default();
        let mut independent = Vec::new();
        let mut drifts = Vec::new();
        for (x, terms) in &changes {
            let coefficient =
                |part: &&Expr| terms.iter().find(|term| term.1 == **part).map_or(0.into(), |term| term.0.clone());
            match columns.add(parts.iter().map(|part| Residue::of(&coefficient(part))).collect()) {
                Added::Independent => independent.push(x.clone()),
                Added::Dependent(weights) => drifts.extend(weights.map(|weights| {
                    Expr::sum(0.into(), weights.into_iter().zip(independent.clone())).plus(x).cleared()
                })),
            }
        }
        drifts
    }
}
