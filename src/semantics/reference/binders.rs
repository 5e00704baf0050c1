//! The denotations of the terms that bind an integer: choices, sums and products.

use super::Reference;
use super::terms::cases;
use crate::budget::StopReason;
use crate::ir::{Selection, Series, Term, Value, Var};
use crate::number::{Int, Kleenean, Kleeneans};
use crate::semantics::{Cause, Certainty, Denotation, FaultKind, Powerdomain, Semantics, State, primitive};

impl Reference<'_> {
    /// ⟦t⟧σ[i ↦ `index`]
    fn instance(&self, term: &Term, variable: Var, index: &Int, state: &State) -> Denotation {
        let mut state = state.clone();
        state[variable.0] = Some(Value::Z(index.clone()));
        self.term(term, &state)
    }

    /// Extends each path by `step` at each integer of a range in turn. The bounds are evaluated once, first.
    fn along<T: Clone + Eq + std::hash::Hash>(
        &self,
        bounds: &[Value],
        start: T,
        mut step: impl FnMut(&Powerdomain<T>, &Int) -> Powerdomain<T>,
    ) -> Powerdomain<T> {
        let mut paths = Powerdomain::unit(start);
        let mut index = bounds[0].int().clone();
        let mut count = 0;
        while index <= *bounds[1].int() && !paths.values.is_empty() {
            if let Some(reason) = self.stop(paths.values.len().max(count)) {
                return paths.dagger(|_| Powerdomain::bottom(Cause::Stopped(reason)));
            }
            paths = step(&paths, &index);
            index = index.add(&Int::ONE);
            count += 1;
        }
        paths
    }

    /// ⟦sum(i in a..b. t)⟧ = ⟦0 + t at a + … + t at b⟧, and likewise for a product.
    pub(super) fn series(&self, series: &Series, state: &State) -> Denotation {
        let effort = &self.context().effort;
        self.tuple(&series.range, state).dagger(|bounds| {
            self.along(bounds, series.neutral(), |totals, index| {
                let next = self.instance(&series.body, series.variable, index, state);
                totals.dagger(|a| {
                    next.dagger(|b| primitive::binary(series.operation, a, b, effort).embedded(series.span))
                })
            })
        })
    }

    fn test_at(&self, selection: &Selection, index: &Int, state: &State) -> Powerdomain<Kleenean> {
        let always = Term::Constant(Value::K(Kleeneans::TRUE));
        let test = selection.test.as_ref().unwrap_or(&always);
        self.instance(test, selection.variable, index, state).dagger(|value| cases(value.kleeneans()))
    }

    pub(super) fn selection(&self, selection: &Selection, state: &State) -> Denotation {
        match &selection.range {
            Some(range) => self.tuple(range, state).dagger(|bounds| self.choice_from_range(selection, bounds, state)),
            None => self.countable_choice(selection, state),
        }
    }

    /// ⟦choose(i in a..b. t)⟧ = ⟦a + choose(t at a, …, t at b)⟧. Of a tuple, it only matters whether one is true.
    fn choice_from_range(&self, selection: &Selection, bounds: &[Value], state: &State) -> Denotation {
        let mut qualified = Denotation::default();
        let has_true = self.along(bounds, false, |paths, index| {
            let test = self.test_at(selection, index, state);
            if let Some(certainty) = test.values.get(&Kleenean::True) {
                qualified.insert(Value::Z(index.clone()), *certainty);
            }
            paths.dagger(|has_true| test.double_dagger(|value| *has_true || *value == Kleenean::True))
        });
        has_true.dagger(|has_true| match has_true {
            true => qualified.clone(),
            false => Denotation::fault(FaultKind::NoChoice, selection.span),
        })
    }

    /// A lower bound of ⟦choose(i in Z. t)⟧: each integer at which `t` can be true, and the ⊥ of `t` at any.
    fn countable_choice(&self, selection: &Selection, state: &State) -> Denotation {
        let context = self.context();
        context.ledger.write(|entries| entries.has_untried_integers = true);
        let mut set = Denotation::bottom(Cause::Stopped(StopReason::Countable));
        for index in (0..context.settings.countable_choices).map(primitive::enumerated) {
            if let Some(reason) = self.stop(set.values.len()) {
                set.insert_bottom(Cause::Stopped(reason), Certainty::Certain);
                break;
            }
            let test = self.test_at(selection, &index, state);
            set.include_bottom(&test, Certainty::Certain);
            if let Some(certainty) = test.values.get(&Kleenean::True) {
                set.insert(Value::Z(index), *certainty);
            }
        }
        set
    }
}
