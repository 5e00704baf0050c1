//! Building a real again with other values for some of its atoms.

use crate::number::enclosure::Function;
use crate::number::expression::{Atom, Shape, bottom_up};
use crate::number::{Effort, Interval, Rational, Real, Signs};
use std::collections::{BTreeMap, HashMap};

/// How often a box is halved in the search for a point at which a real is not 0.
const MOST_HALVINGS: usize = 32;

/// The middles of the first few halves are tried even where no enclosure singles them out.
const BLIND_TRIES: usize = 3;

/// The new value of an atom, or `None` if it stays.
type Replacement<'a> = dyn Fn(&Atom) -> Option<Real> + 'a;

impl Shape {
    /// The same operation on operands whose atoms are replaced. `None` for a shape without operands.
    pub fn rebuilt(&self, replacement: &Replacement, effort: &Effort) -> Option<Real> {
        Some(match self {
            Shape::Pi | Shape::Limit(_) | Shape::Input(_) => return None,
            Shape::Product(x, y) => x.with_atoms(replacement).mul(&y.with_atoms(replacement)),
            Shape::Power(x, exponent) => x.with_atoms(replacement).pow(exponent),
            Shape::Apply(function, x) => {
                let x = x.with_atoms(replacement);
                match function {
                    Function::Sealed => x,
                    Function::Inverse => x.inverse(),
                    Function::Abs => x.abs(effort),
                    Function::Sqrt => x.sqrt(),
                    Function::Root(degree) => x.root(*degree),
                    Function::Exp => x.exp(effort),
                    Function::Log => x.log(effort),
                    Function::Sin => x.sin(effort),
                    Function::Cos => x.cos(effort),
                    Function::Atan => x.atan(effort),
                }
            }
        })
    }
}

impl Real {
    /// The sum with its own atoms replaced, and not those below them.
    pub fn with_atoms(&self, replacement: &Replacement) -> Real {
        let mut sum = Real::from(self.constant().clone());
        for (coefficient, atom) in self.terms() {
            sum = sum.add(&replacement(atom).unwrap_or_else(|| atom.into()).scaled(coefficient));
        }
        sum
    }

    /// An affine form, with another real for the input on some axes.
    pub fn with_inputs(&self, replacement: &dyn Fn(usize) -> Option<Real>) -> Real {
        self.with_atoms(&|atom| match &atom.shape {
            Shape::Input(input) => replacement(input.axis),
            _ => None,
        })
    }

    /// The same function on a part of its box. `None` if a limit varies, since that cannot be built again.
    fn restricted(&self, sides: &BTreeMap<usize, Interval>, effort: &Effort) -> Option<Real> {
        let mut values = HashMap::<usize, Real>::new();
        for atom in bottom_up(self, |atom| atom.varies).into_iter().filter(|atom| atom.varies) {
            let value = match &atom.shape {
                Shape::Input(input) => Real::ranging(input.axis, &sides[&input.axis]),
                shape => shape.rebuilt(&|below| values.get(&below.address()).cloned(), effort)?,
            };
            values.insert(atom.address(), value);
        }
        Some(self.with_atoms(&|atom| values.get(&atom.address()).cloned()))
    }

    /// About ⌊log₂⌋ of its size, at some point of its box where it is not 0. `None` if no such point was found.
    pub fn size_somewhere(&self, effort: &Effort) -> Option<i64> {
        if !self.varies() {
            return if self.signs(effort).is(Signs::NOT_ZERO)? { self.ilog2(effort) } else { None };
        }
        if let Some(range) = self.exact_range() {
            return Some(range.lo.abs().max(range.hi.abs()).ilog2());
        }
        let whole = self.swept(effort);
        if !whole.signs().meets(Signs::ZERO) && whole.is_bounded() {
            return Some(whole.size_exponent() - 1);
        }
        self.size_in_largest_half(self.sides(), effort)
    }

    /// The interval of each input that it depends on.
    pub fn sides(&self) -> BTreeMap<usize, Interval> {
        let mut sides = BTreeMap::new();
        for atom in bottom_up(self, |atom| atom.varies) {
            if let Shape::Input(input) = &atom.shape {
                sides.insert(input.axis, input.interval.clone());
            }
        }
        sides
    }

    /// Its value where each input is this `share` of the way through its interval.
    pub fn at_share(&self, share: &Rational, effort: &Effort) -> Option<Real> {
        let point = |(axis, side): (usize, Interval)| (axis, Interval::point(side.lo.add(&side.width().mul(share))));
        self.restricted(&self.sides().into_iter().map(point).collect(), effort)
    }

    /// Follows the half on which its enclosure is the larger, again and again.
    fn size_in_largest_half(&self, mut sides: BTreeMap<usize, Interval>, effort: &Effort) -> Option<i64> {
        let axes: Vec<_> = sides.keys().copied().collect();
        for (halvings, axis) in axes.iter().cycle().take(MOST_HALVINGS).enumerate() {
            let mut halves = Vec::new();
            for half in sides[axis].halves() {
                let mut part = sides.clone();
                part.insert(*axis, half);
                halves.push((self.restricted(&part, effort)?.swept(effort).abs(), part));
            }
            let (size, part) = halves.into_iter().max_by(|a, b| a.0.hi.total_cmp(&b.0.hi))?;
            sides = part;
            if halvings < BLIND_TRIES || size.lo > 0 {
                let middle = |side: &Interval| Interval::point(side.lo.add(&side.hi).mul(&Rational::HALF));
                let point = sides.iter().map(|(axis, side)| (*axis, middle(side))).collect();
                if let Some(size) = self.restricted(&point, effort)?.size_somewhere(effort) {
                    return Some(size);
                }
            }
        }
        None
    }
}
