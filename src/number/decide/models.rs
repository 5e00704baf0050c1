//! The Taylor models of the atoms on one box, under the facts that hold there.

use super::Effort;
use super::facts::Facts;
use crate::number::enclosure::{Enclosure, MODEL_BITS, Model};
use crate::number::expression::{Atom, Shape, bottom_up};
use crate::number::{Interval, Real, Signs};
use foldhash::HashMap;

/// A term of the first degree is enclosed exactly, so it is this much less of a reason to split than any other.
const LINEAR_WEIGHT: f64 = 1.0 / 16.0;

/// Each model is worked out once, from those of its operands, so a step costs the same however many came before.
#[derive(Default)]
pub struct Models {
    pub facts: Facts,
    of_atoms: HashMap<Atom, Model>,
    /// The axis of each input of the models.
    axes: Vec<usize>,
}

impl Models {
    /// Adds the fact that `difference` has one of `signs`.
    pub fn assume(&mut self, difference: Real, signs: Signs, effort: &Effort) {
        let ranges = difference.atoms().map(|atom| self.interval_of_atom(atom, effort)).collect();
        self.facts.add(difference, signs, ranges);
        self.of_atoms.clear();
        self.axes.clear();
    }

    pub fn of(&mut self, x: &Real, effort: &Effort) -> Model {
        for atom in bottom_up(x, |atom| atom.varies && !self.of_atoms.contains_key(atom)) {
            if effort.is_halted() {
                return Model::of_range(Enclosure::entire());
            }
            if !self.of_atoms.contains_key(atom) {
                let model = self.of_atom(atom, effort).named(self.of_atoms.len() as u64);
                self.of_atoms.insert(atom.clone(), model);
            }
        }
        self.of_sum(x)
    }

    /// An interval that holds `x`, by the facts and the ranges of its atoms. `None` if no fact bears on it.
    pub fn range_by_facts(&mut self, x: &Real, effort: &Effort) -> Option<Interval> {
        if !self.facts.bear_on(x) {
            return None;
        }
        let ranges: HashMap<_, _> = x.atoms().map(|atom| (atom, self.interval_of_atom(atom, effort))).collect();
        self.facts.range(x, |atom| ranges[atom].clone())
    }

    fn interval_of_atom(&mut self, atom: &Atom, effort: &Effort) -> Option<Interval> {
        match &atom.shape {
            Shape::Input(input) => Some(input.interval.clone()),
            _ => self.of(&atom.into(), effort).range.to_interval(),
        }
    }

    /// The model of a sum whose atoms have theirs.
    fn of_sum(&self, x: &Real) -> Model {
        let terms = x.terms().iter().map(|(factor, atom)| (Enclosure::of(factor, MODEL_BITS), &self.of_atoms[atom]));
        let model = Model::sum(Enclosure::of(x.constant(), MODEL_BITS), terms);
        match self.facts.range(x, |atom| self.of_atoms[atom].range.to_interval()) {
            Some(range) => model.within(&Enclosure::of_interval(&range, MODEL_BITS)),
            None => model,
        }
    }

    fn of_atom(&mut self, atom: &Atom, effort: &Effort) -> Model {
        match &atom.shape {
            Shape::Input(input) => {
                self.axes.push(input.axis);
                Model::input(self.axes.len() - 1, &input.interval.lo, &input.interval.hi)
            }
            Shape::Apply(function, x) if atom.varies => self.of_sum(x).applied(*function),
            Shape::Product(x, y) if atom.varies => self.of_sum(x).times(&self.of_sum(y)),
            Shape::Power(x, exponent) if atom.varies => self.of_sum(x).pow(exponent),
            _ => Model::of_range(Real::from(atom).swept(effort)),
        }
    }

    /// How much each axis has to do with the width of `x`. It follows the largest remainder down to where it arose.
    pub fn blame(&mut self, x: &Real, effort: &Effort) -> Option<Vec<(usize, f64)>> {
        self.of(x, effort);
        let mut x = x;
        let mut weight = LINEAR_WEIGHT;
        while !effort.is_halted() {
            let model = self.of_sum(x);
            let influence = model.influence(self.axes.len(), weight);
            let total: f64 = influence.iter().sum();
            if total > model.remainder() {
                return Some(self.axes.iter().zip(influence).map(|(axis, part)| (*axis, part / total)).collect());
            }
            let remainder = |(factor, atom): &&(_, Atom)| {
                Enclosure::of(factor, MODEL_BITS).to_doubles().0.abs() * self.of_atoms[atom].remainder()
            };
            let varying = x.terms().iter().filter(|term| term.1.varies);
            let (_, worst) = varying.max_by(|a, b| remainder(a).total_cmp(&remainder(b)))?;
            let looseness = |operand: &&Real| {
                let (middle, radius) = self.of_sum(operand).range.to_doubles();
                if radius.is_finite() { radius / (middle.abs() + radius) } else { f64::INFINITY }
            };
            let operands = worst.shape.operands().filter(|operand| operand.varies());
            x = operands.max_by(|a, b| looseness(a).total_cmp(&looseness(b)))?;
            weight = 1.0;
        }
        None
    }
}
