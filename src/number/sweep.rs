//! Reals that depend on inputs which range over a box.
//!
//! What is said of such a real holds at every point of the box. Where it is affine in the inputs, its range is exact,
//! open ends included. Otherwise it is enclosed both directly and by the mean value theorem, which loses only the
//! square of the box's width where an input occurs twice.

use super::atom::{Atom, Function, Shape, bottom_up};
use super::enclosure::Enclosure;
use super::{Effort, Int, Interval, Rational, Real, Signs};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

const BITS: u32 = 128;

/// The precisions asked of a limit on a box, until its one path is no longer decided there.
const LIMIT_BITS: [u32; 6] = [4, 8, 12, 16, 24, 32];

/// An input that ranges over an interval, which is not a point.
#[derive(Clone, PartialEq, Hash)]
pub struct Ranging {
    pub axis: usize,
    pub interval: Interval,
}

/// The comparisons that a box did not decide. They tell where to split it.
pub struct Undecided {
    differences: Mutex<Vec<Real>>,
    /// How many thresholds, and how many other comparisons, one search may leave undecided.
    allowed: [usize; 2],
    counts: [AtomicUsize; 2],
    was_too_many: AtomicBool,
    /// Signs that hold at every point of the box that matters.
    assumed: Mutex<Vec<(Real, Signs)>>,
}

impl Undecided {
    /// For a box that so many splits have led to. The smaller it is, the longer its doubts are put up with.
    pub fn new(depth: u32) -> Undecided {
        let allowed = [32 << (depth / 2).min(12), 8 + depth as usize];
        Undecided {
            differences: Mutex::default(),
            allowed,
            counts: Default::default(),
            was_too_many: AtomicBool::new(false),
            assumed: Mutex::default(),
        }
    }

    /// The counts so far, as a mark for [`Undecided::is_too_many`].
    pub fn counts(&self) -> [usize; 2] {
        self.counts.each_ref().map(|count| count.load(Relaxed))
    }

    /// Whether there have been so many since `mark` that the box had better be split than explored further.
    pub fn is_too_many(&self, mark: [usize; 2]) -> bool {
        let is_too_many = (0..2).any(|kind| self.counts[kind].load(Relaxed) - mark[kind] >= self.allowed[kind]);
        self.was_too_many.fetch_or(is_too_many, Relaxed);
        is_too_many
    }

    pub fn was_too_many(&self) -> bool {
        self.was_too_many.load(Relaxed)
    }

    pub fn take(&self) -> Vec<Real> {
        std::mem::take(&mut self.differences.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn assume(&self, difference: Real, signs: Signs) {
        self.assumed.lock().unwrap_or_else(PoisonError::into_inner).push((difference, signs));
    }

    /// What the assumptions leave of `signs`, for an `x` that is a multiple of an assumed difference plus a constant.
    fn narrowed(&self, x: &Real, signs: Signs) -> Signs {
        let implied = |(difference, known): &(Real, Signs)| {
            let factor = x.terms().first()?.0.div(&difference.terms().first()?.0)?;
            Some(known.mul(factor.sign().into()).add(x.sub(&difference.scaled(&factor)).as_rational()?.sign().into()))
        };
        self.assumed
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .filter_map(implied)
            .fold(signs, Signs::refined)
    }

    fn note(&self, difference: &Real) {
        let kind = usize::from(difference.affine().is_none_or(|(_, terms)| terms.len() > 1));
        if self.counts[kind].fetch_add(1, Relaxed) < 2 * self.allowed[kind] {
            self.differences.lock().unwrap_or_else(PoisonError::into_inner).push(difference.clone());
        }
    }
}

/// A function on a box.
#[derive(Clone)]
pub struct Sweep {
    range: Enclosure,
    /// Its value at the centre of the box.
    centre: Enclosure,
    /// For each axis, the partial derivative anywhere in the box, times half the box's width.
    slopes: BTreeMap<usize, Enclosure>,
}

impl Sweep {
    fn constant(value: Enclosure) -> Sweep {
        Sweep { range: value.clone(), centre: value, slopes: BTreeMap::new() }
    }

    fn add_slopes(&mut self, other: &Sweep, times: impl Fn(&Enclosure) -> Enclosure) {
        for (axis, slope) in &other.slopes {
            let term = times(slope);
            self.slopes.entry(*axis).and_modify(|sum| *sum = sum.add(&term, BITS)).or_insert(term);
        }
    }

    fn tightened(mut self) -> Sweep {
        let reach =
            self.slopes.values().fold(self.centre.clone(), |sum, slope| sum.add(&slope.hull(&slope.neg()), BITS));
        self.range = self.range.meet(&reach);
        self
    }

    /// The chain rule, for a function with the given enclosure and a `slope` on this one's range.
    fn composed(
        &self,
        function: impl Fn(&Enclosure) -> Enclosure,
        slope: impl FnOnce(&Enclosure) -> Enclosure,
    ) -> Sweep {
        let mut result =
            Sweep { range: function(&self.range), centre: function(&self.centre), slopes: BTreeMap::new() };
        let slope = slope(&result.range);
        result.add_slopes(self, |inner| inner.mul(&slope, BITS));
        result
    }

    fn applied(&self, function: Function) -> Sweep {
        let (x, two) = (&self.range, Int::Small(2));
        self.composed(
            |x| function.enclose(x.clone(), BITS),
            |image| match function {
                Function::Sealed => Enclosure::of(&Rational::ONE, BITS),
                Function::Abs if x.lo >= 0 => Enclosure::of(&Rational::ONE, BITS),
                Function::Abs if x.hi <= 0 => Enclosure::of(&Rational::MINUS_ONE, BITS),
                Function::Abs => Enclosure::of(&Rational::ONE, BITS).hull(&Enclosure::of(&Rational::MINUS_ONE, BITS)),
                // Where the function may be undefined in the box, the mean value theorem says nothing.
                Function::Inverse | Function::Sqrt | Function::Log if x.signs().meets(Signs::ZERO) => {
                    Enclosure::entire()
                }
                Function::Inverse => image.pow(&two, BITS).neg(),
                Function::Sqrt => image.inverse(BITS).scaled(&Rational::HALF, BITS),
                Function::Log => x.inverse(BITS),
                Function::Exp => image.clone(),
                Function::Sin => x.cos(BITS),
                Function::Cos => x.sin(BITS).neg(),
                Function::Atan => x.pow(&two, BITS).shifted(&Rational::ONE, BITS).inverse(BITS),
            },
        )
    }

    fn of_sum(x: &Real, effort: &Effort) -> Sweep {
        let mut sum = Sweep::constant(Enclosure::of(x.constant(), BITS));
        for (coefficient, atom) in x.terms() {
            let term = atom.sweep.get_or_init(|| Box::new(Sweep::of_atom(atom, effort)));
            sum.range = sum.range.add(&term.range.scaled(coefficient, BITS), BITS);
            sum.centre = sum.centre.add(&term.centre.scaled(coefficient, BITS), BITS);
            sum.add_slopes(term, |slope| slope.scaled(coefficient, BITS));
        }
        sum.tightened()
    }

    fn of_atom(atom: &Atom, effort: &Effort) -> Sweep {
        let of = |x| Sweep::of_sum(x, effort);
        match &atom.shape {
            _ if !atom.varies => {
                Sweep::constant(Real::from(atom).enclose_within(if atom.has_limit { 32 } else { BITS }, effort))
            }
            Shape::Pi => Sweep::constant(Enclosure::pi(BITS)),
            Shape::Input(input) => {
                let Interval { lo, hi, .. } = &input.interval;
                Sweep {
                    range: Enclosure::of(lo, BITS).hull(&Enclosure::of(hi, BITS)),
                    centre: Enclosure::of(&lo.add(hi).mul(&Rational::HALF), BITS),
                    slopes: [(input.axis, Enclosure::of(&hi.sub(lo).mul(&Rational::HALF), BITS))].into(),
                }
            }
            Shape::Apply(function, x) => of(x).applied(*function),
            Shape::Power(x, n) => {
                let base = of(x);
                let slope = base.range.pow(&n.sub(&Int::ONE), BITS).scaled(&n.into(), BITS);
                base.composed(|x| x.pow(n, BITS), |_| slope)
            }
            Shape::Product(x, y) => {
                let (x, y) = (of(x), of(y));
                let mut product = Sweep {
                    range: x.range.mul(&y.range, BITS),
                    centre: x.centre.mul(&y.centre, BITS),
                    slopes: BTreeMap::new(),
                };
                product.add_slopes(&x, |slope| slope.mul(&y.range, BITS));
                product.add_slopes(&y, |slope| slope.mul(&x.range, BITS));
                product
            }
            Shape::Limit(limit) => {
                let near = |bits: &u32| {
                    Some(limit.0.approximate(*bits)?.enclose_within(*bits, effort).widened(-(*bits as i32), BITS))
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

    /// Encloses all its values.
    pub(super) fn swept(&self, effort: &Effort) -> Enclosure {
        // Children first, so that a long chain does not become a deep recursion.
        for atom in bottom_up(self, |atom| atom.varies && atom.sweep.get().is_none()) {
            if atom.sweep.get().is_none() {
                let _ = atom.sweep.set(Box::new(Sweep::of_atom(atom, effort)));
            }
        }
        Sweep::of_sum(self, effort).range
    }

    /// The signs that it may take anywhere in the box.
    pub(super) fn signs_on_box(&self, effort: &Effort) -> Signs {
        let signs = self
            .exact_range()
            .map_or_else(|| self.evident_signs().refined(self.swept(effort).signs()), |range| range.signs());
        let Some(undecided) = effort.undecided.as_ref().filter(|_| !signs.is_decided()) else { return signs };
        let signs = undecided.narrowed(self, signs);
        if !signs.is_decided() {
            undecided.note(self);
        }
        signs
    }
}
