//! Signs that hold at every point of a box that matters, and what follows from them.
//!
//! A fact is linear in its atoms, so each atom is a variable of a polytope, whatever it stands for. From `f(x) < y` and
//! `y < g(x)` it thus follows that `f(x) < g(x)`.

use crate::number::exact::{Constraint, Linear, Polytope};
use crate::number::expression::Atom;
use crate::number::{Interval, Rational, Real, Signs};
use indexmap::IndexSet;

#[derive(Default)]
pub struct Facts {
    known: Vec<(Real, Signs)>,
    variables: IndexSet<Atom>,
    polytope: Polytope,
}

impl Facts {
    pub fn has(&self, difference: &Real) -> bool {
        self.known.iter().any(|fact| fact.0 == *difference)
    }

    pub fn bear_on(&self, x: &Real) -> bool {
        x.atoms().any(|atom| self.variables.contains(atom))
    }

    /// Whether no point meets them. If this is false, there may still be none.
    pub fn are_contradictory(&self) -> bool {
        self.polytope.is_empty()
    }

    /// Adds that `difference` has one of `signs`. `ranges` has an interval for each of its atoms, if all are bounded.
    pub fn add(&mut self, difference: Real, signs: Signs, ranges: Option<Vec<Interval>>) {
        if let Some(ranges) = ranges {
            for (atom, range) in difference.atoms().zip(ranges) {
                if self.variables.insert(atom.clone()) {
                    self.polytope.sides.push(range);
                }
            }
            let (form, _) = self.split(&difference);
            let is_strict = !signs.meets(Signs::ZERO);
            if !signs.meets(Signs::POSITIVE) {
                self.polytope.constraints.push(Constraint { form: form.neg(), is_strict });
            }
            if !signs.meets(Signs::NEGATIVE) {
                self.polytope.constraints.push(Constraint { form, is_strict });
            }
        }
        self.known.push((difference, signs));
    }

    /// The constant of `x` with the terms that some fact speaks of, and the other terms.
    fn split<'a>(&self, x: &'a Real) -> (Linear, Vec<&'a (Rational, Atom)>) {
        let mut form = Linear { constant: x.constant().clone(), terms: Vec::new() };
        let mut others = Vec::new();
        for term in x.terms() {
            match self.variables.get_index_of(&term.1) {
                Some(variable) => form.terms.push((variable, term.0.clone())),
                None => others.push(term),
            }
        }
        (form, others)
    }

    /// An interval that holds `x`, if some fact bears on it. `range_of` is asked about the atoms that no fact has.
    pub fn range(&self, x: &Real, mut range_of: impl FnMut(&Atom) -> Option<Interval>) -> Option<Interval> {
        if !self.bear_on(x) {
            return None;
        }
        let (form, others) = self.split(x);
        let add = |sum: Interval, (coefficient, atom): &(Rational, Atom)| {
            Some(sum.plus_multiple(coefficient, &range_of(atom)?))
        };
        others.into_iter().try_fold(self.polytope.range(&form)?, add)
    }

    /// What is left of `signs`, for an `x` that is a multiple of one fact plus a constant. Unlike the polytope, this
    /// also knows of `!=` and of atoms without bounds.
    pub fn narrowed(&self, x: &Real, signs: Signs) -> Signs {
        let implied = |(difference, known): &(Real, Signs)| {
            let factor = x.terms().first()?.0.div(&difference.terms().first()?.0)?;
            Some(known.mul(factor.sign().into()).add(x.sub(&difference.scaled(&factor)).as_rational()?.sign().into()))
        };
        self.known.iter().filter(|fact| fact.0.atoms().eq(x.atoms())).filter_map(implied).fold(signs, Signs::refined)
    }
}
