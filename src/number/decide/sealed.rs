//! Cancelling across sums that were sealed.

use crate::number::enclosure::Function;
use crate::number::expression::Shape;
use crate::number::{MAX_RATIONAL_BITS, Rational, Real};
use std::collections::BTreeMap;

impl Real {
    /// The fraction or affine form that it is, if all else cancels once its sealed sums are opened. A loop that keeps a total
    /// constant gives such a real.
    pub(super) fn unsealed(&self) -> Option<Real> {
        if !self.atoms().any(|atom| matches!(atom.shape, Shape::Apply(Function::Sealed, Real::Sum(_)))) {
            return None;
        }
        let mut affine = Real::ZERO;
        let mut pending = BTreeMap::new();
        let mut opened = Some((Rational::ONE, self));
        loop {
            if let Some((factor, sum)) = opened.take() {
                affine = affine.add(&sum.constant().mul(&factor).into());
                for (coefficient, atom) in sum.terms() {
                    let (total, _) = pending.entry((atom.depth, atom.rank())).or_insert((Rational::ZERO, atom));
                    *total = total.add(&coefficient.mul(&factor));
                }
            }
            // Nothing that is still to be opened can hold the deepest atom, so its coefficient is final.
            let Some((_, (coefficient, atom))) = pending.pop_last() else {
                return affine.affine().is_some().then_some(affine);
            };
            match &atom.shape {
                _ if coefficient.is_zero() => {}
                Shape::Input(_) => affine = affine.add(&Real::from(atom).scaled(&coefficient)),
                Shape::Apply(Function::Sealed, sum) if coefficient.bits() <= MAX_RATIONAL_BITS => {
                    opened = Some((coefficient, sum));
                }
                _ => return None,
            }
        }
    }
}
