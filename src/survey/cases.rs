//! Splitting a box by the sign of a comparison, where no smaller box would decide it, as for `x < y`.
//!
//! A *case* is the part of a box at which some differences have given signs. The cases that a box is split into cover
//! it, so what is impossible in each is impossible on the box. A case may be empty, so nothing in one is certain.

use crate::ir::Value;
use crate::number::{Effort, Real, Signs, Undecided};
use std::sync::Arc;

/// A case has at most this many facts, and this many that are not affine. Those seldom help, and cost more.
const MOST_FACTS: usize = 48;
const MOST_CURVED_FACTS: usize = 3;

#[derive(Clone)]
pub struct Case {
    /// The values that a run starts from.
    pub values: Vec<Value>,
    facts: Vec<(Real, Signs)>,
}

impl Case {
    pub fn whole(values: Vec<Value>) -> Case {
        Case { values, facts: Vec::new() }
    }

    /// What a run in this case knows, or `None` if the case is known to be empty.
    pub fn knowledge(&self, depth: u32, effort: &Effort) -> Option<Arc<Undecided>> {
        let mut undecided = Undecided::new(depth, 0);
        undecided.is_case = true;
        self.facts.iter().for_each(|(difference, signs)| undecided.assume(difference.clone(), *signs, effort));
        (!undecided.has_no_point()).then(|| Arc::new(undecided))
    }

    /// Its three parts by the sign of one of the `open` differences, if one is worth it. The tie is the last.
    pub fn split(&self, open: &[Real], effort: &Effort) -> Option<[Case; 3]> {
        let curved_facts = self.facts.iter().filter(|fact| fact.0.affine().is_none()).count();
        let affine = open.iter().find(|difference| difference.affine().is_some());
        let curved = open.first().filter(|_| curved_facts < MOST_CURVED_FACTS);
        let difference = affine.or(curved).filter(|_| self.facts.len() < MOST_FACTS && !effort.is_halted())?;
        let tie = self.solved(difference).unwrap_or_else(|| self.with_fact(difference, Signs::ZERO));
        Some([self.with_fact(difference, Signs::POSITIVE), self.with_fact(difference, Signs::NEGATIVE), tie])
    }

    fn with_fact(&self, difference: &Real, signs: Signs) -> Case {
        let mut case = self.clone();
        case.facts.push((difference.clone(), signs));
        case
    }

    /// The part at which an affine `difference` is 0, with one input written in terms of the others. Then `x * x` and
    /// `y * y` are identical if `x = y`.
    fn solved(&self, difference: &Real) -> Option<Case> {
        let (_, terms) = difference.affine()?;
        let &(axis, coefficient) = terms.iter().max_by_key(|term| term.0)?;
        if self.values.iter().flat_map(Value::reals).any(|real| real.varies() && real.affine().is_none()) {
            return None;
        }
        let side = difference.sides().remove(&axis)?;
        let solution = Real::ranging(axis, &side).sub(&difference.scaled(&coefficient.inverse()?));
        let substituted = |real: &Real| real.with_inputs(&|other| (other == axis).then(|| solution.clone()));
        // The other facts are dropped, which only makes the case larger.
        let affine_facts = self.facts.iter().filter(|fact| fact.0.affine().is_some());
        let mut facts: Vec<_> = affine_facts.map(|(difference, signs)| (substituted(difference), *signs)).collect();
        let above = |is_closed| if is_closed { Signs::NOT_NEGATIVE } else { Signs::POSITIVE };
        facts.push((solution.sub(&side.lo.into()), above(side.lo_closed)));
        facts.push((Real::from(side.hi).sub(&solution), above(side.hi_closed)));
        facts.retain(|(difference, signs)| {
            difference.exact_range().is_none_or(|range| range.signs().is(*signs) != Some(true))
        });
        Some(Case { values: self.values.iter().map(|value| value.map_reals(&substituted)).collect(), facts })
    }

    /// The values at a simple point that meets the affine facts.
    pub fn simple_point(&self, effort: &Effort) -> Option<Vec<Value>> {
        let affine_facts = self.facts.iter().filter(|fact| fact.0.affine().is_some()).cloned().collect();
        let mut case = Case { values: self.values.clone(), facts: affine_facts };
        let first_side = |case: &Case| case.values.iter().flat_map(Value::reals).flat_map(Real::sides).next();
        while let Some((axis, side)) = first_side(&case) {
            let input = Real::ranging(axis, &side);
            let simplest = case.knowledge(0, effort)?.range(&input, effort)?.simplest();
            case = case.solved(&input.sub(&simplest.into()))?;
        }
        case.knowledge(0, effort).map(|_| case.values)
    }
}
