//! Reals that depend on inputs which range over a box.
//!
//! What is said of such a real holds at every point of the box. Where it is affine in the inputs, its range is exact,
//! open ends included. Otherwise it has a Taylor model. It is also *swept*: enclosed both directly and by the mean value
//! theorem, which is coarser on a wide box, but is not bound to the precision of doubles.

use super::models::Models;
use super::ties::Proof;
use super::{Effort, Undecided};
use crate::number::enclosure::{Enclosure, SWEEP_BITS, Sweep};
use crate::number::expression::{Atom, Ranging, Shape, bottom_up};
use crate::number::{Int, Interval, Rational, Real, Signs};
use std::collections::BTreeMap;

/// The precisions asked of a limit on a box, until its one path is no longer decided there.
const LIMIT_BITS: [u32; 6] = [4, 8, 12, 16, 24, 32];

/// The products of terms that a proof of an identity on a box may take.
const PROOF_WORK: u64 = 1 << 16;

impl Sweep {
    fn of_sum(x: &Real, effort: &Effort) -> Sweep {
        let mut sum = Sweep::constant(Enclosure::of(x.constant(), SWEEP_BITS));
        for (coefficient, atom) in x.terms() {
            let term = atom.sweep.get_or_init(|| Box::new(Sweep::of_atom(atom, effort)));
            sum.range = sum.range.add(&term.range.scaled(coefficient, SWEEP_BITS), SWEEP_BITS);
            sum.centre = sum.centre.add(&term.centre.scaled(coefficient, SWEEP_BITS), SWEEP_BITS);
            sum.add_slopes(term, |slope| slope.scaled(coefficient, SWEEP_BITS));
        }
        sum.tightened()
    }

    fn of_atom(atom: &Atom, effort: &Effort) -> Sweep {
        let of = |x| Sweep::of_sum(x, effort);
        match &atom.shape {
            _ if !atom.varies => {
                Sweep::constant(Real::from(atom).enclose_within(if atom.has_limit { 32 } else { SWEEP_BITS }, effort))
            }
            Shape::Pi => Sweep::constant(Enclosure::pi(SWEEP_BITS)),
            Shape::Input(input) => {
                let Interval { lo, hi, .. } = &input.interval;
                Sweep {
                    range: Enclosure::of_interval(&input.interval, SWEEP_BITS),
                    centre: Enclosure::of(&lo.add(hi).mul(&Rational::HALF), SWEEP_BITS),
                    slopes: [(input.axis, Enclosure::of(&hi.sub(lo).mul(&Rational::HALF), SWEEP_BITS))].into(),
                }
            }
            Shape::Apply(function, x) => of(x).applied(*function),
            Shape::Power(x, n) => {
                let base = of(x);
                let slope = base.range.pow(&n.sub(&Int::ONE), SWEEP_BITS).scaled(&n.into(), SWEEP_BITS);
                base.composed(|x| x.pow(n, SWEEP_BITS), |_| slope)
            }
            Shape::Product(x, y) => {
                let x = of(x);
                let y = of(y);
                let mut product = Sweep {
                    range: x.range.mul(&y.range, SWEEP_BITS),
                    centre: x.centre.mul(&y.centre, SWEEP_BITS),
                    slopes: BTreeMap::new(),
                };
                product.add_slopes(&x, |slope| slope.mul(&y.range, SWEEP_BITS));
                product.add_slopes(&y, |slope| slope.mul(&x.range, SWEEP_BITS));
                product
            }
            Shape::Limit(limit) => {
                let near = |bits: &u32| {
                    Some(limit.0.approximate(*bits)?.enclose_within(*bits, effort).widened(-(*bits as i32), SWEEP_BITS))
                };
                let range = crate::number::with_stack(|| {
                    LIMIT_BITS.iter().map_while(near).fold(Enclosure::entire(), |a, b| a.meet(&b))
                });
                // Nothing is known of its derivative.
                let slopes =
                    limit.0.arguments().iter().flat_map(Real::axes).map(|axis| (axis, Enclosure::entire())).collect();
                Sweep { slopes, ..Sweep::constant(range) }
            }
        }
    }
}

impl Real {
    /// An input that stands for every real of `interval` at once.
    pub fn ranging(axis: usize, interval: &Interval) -> Real {
        if interval.is_point() {
            return interval.lo.clone().into();
        }
        Real::atom(Shape::Input(Box::new(Ranging { axis, interval: interval.clone() })))
    }

    /// Whether it depends on an input that ranges.
    pub fn varies(&self) -> bool {
        self.atoms().any(|atom| atom.varies)
    }

    /// The axes of the inputs that it depends on.
    pub fn axes(&self) -> Vec<usize> {
        let below = bottom_up(self, |atom| atom.varies).into_iter().flat_map(|atom| match &atom.shape {
            Shape::Input(input) => vec![input.axis],
            Shape::Limit(limit) => {
                crate::number::with_stack(|| limit.0.arguments().iter().flat_map(Real::axes).collect())
            }
            _ => Vec::new(),
        });
        below.collect()
    }

    /// Its constant, and the coefficient of each axis, if it is affine in the inputs.
    pub fn affine(&self) -> Option<(&Rational, Vec<(usize, &Rational)>)> {
        let mut terms = Vec::new();
        for (coefficient, atom) in self.terms() {
            let Shape::Input(input) = &atom.shape else { return None };
            terms.push((input.axis, coefficient));
        }
        Some((self.constant(), terms))
    }

    /// All its values, if it is affine in the inputs.
    pub fn exact_range(&self) -> Option<Interval> {
        self.terms().iter().try_fold(Interval::point(self.constant().clone()), |sum, (coefficient, atom)| {
            match &atom.shape {
                Shape::Input(input) => Some(sum.plus_multiple(coefficient, &input.interval)),
                _ => None,
            }
        })
    }

    /// Encloses its values at all points of the box that matter.
    pub fn enclosure_on_box(&self, effort: &Effort) -> Enclosure {
        let swept = self.swept(effort);
        if self.affine().is_some() {
            return swept;
        }
        let model = match &effort.undecided {
            Some(undecided) => undecided.models().of(self, effort),
            None => Models::default().of(self, effort),
        };
        swept.meet(&model.range)
    }

    /// Encloses its values on the whole box.
    pub(super) fn swept(&self, effort: &Effort) -> Enclosure {
        self.sweep(effort).range
    }

    fn sweep(&self, effort: &Effort) -> Sweep {
        // The atoms keep their sweeps for other runs, so nothing that this one assumes may enter them.
        let effort = &Effort { undecided: None, ..effort.clone() };
        // Children first, so that a long chain does not become a deep recursion.
        for atom in bottom_up(self, |atom| atom.varies && atom.sweep.get().is_none()) {
            if atom.sweep.get().is_none() {
                let _ = atom.sweep.set(Box::new(Sweep::of_atom(atom, effort)));
            }
        }
        Sweep::of_sum(self, effort)
    }

    /// The signs that it may take anywhere in the box. If there are several, that is noted.
    pub fn signs_on_box(&self, effort: &Effort) -> Signs {
        let signs = self.signs_by(effort.undecided.as_deref(), effort);
        if let Some(undecided) = effort.undecided.as_ref().filter(|_| !signs.is_decided()) {
            undecided.note(self);
        }
        signs
    }

    /// Tries each means in turn, the cheapest first, until one sign is left.
    fn signs_by(&self, run: Option<&Undecided>, effort: &Effort) -> Signs {
        let exact = self.exact_range();
        let mut signs = exact.as_ref().map_or_else(|| self.evident_signs(), Interval::signs);
        if signs.is_decided() {
            return signs;
        }
        let mut may_vanish = false;
        if let Some(mut models) = run.map(Undecided::models) {
            signs = models.facts.narrowed(self, signs);
            if exact.is_none() {
                let model = models.of(self, effort);
                may_vanish = model.may_vanish();
                signs = signs.refined(model.range.signs());
            }
            if !signs.is_decided()
                && let Some(range) = models.range_by_facts(self, effort)
            {
                signs = signs.refined(range.signs());
            }
        }
        if signs.is_decided() || exact.is_some() {
            return signs;
        }
        if let Some(affine) = self.unsealed() {
            return signs.refined(affine.signs_by(run, effort));
        }
        let Sweep { range, centre, .. } = self.sweep(effort);
        signs = signs.refined(range.signs());
        may_vanish &= centre.signs().meets(Signs::ZERO) && centre.is_smaller_than(0);
        if may_vanish && !signs.is_decided() && self.proof_of_zero(PROOF_WORK, effort) == Proof::Found {
            return signs.refined(Signs::ZERO);
        }
        signs
    }
}
