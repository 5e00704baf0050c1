//! Exact reals and their field operations.
//!
//! A real that is not a plain fraction is a sum `c₀ + c₁·a₁ + … + cₙ·aₙ` of atoms in a fixed order. Sums and rational
//! multiples therefore cancel exactly.

use super::{Atom, Estimate, Limit, Shape, SharedLimit};
use crate::number::enclosure::Function;
use crate::number::{Int, MAX_RATIONAL_BITS, Rational, Signs, content_hash};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};
use std::cmp::Ordering;
use std::sync::Arc;

/// A longer sum is sealed, so that adding to it stays cheap.
const MAX_TERMS: usize = 256;

/// In a chain of this many operations, a sum is sealed much sooner, so that a late step costs what an early one does.
/// On a box, each term costs a Taylor model.
const LEAST_CHAIN_DEPTH: u32 = 16;
const MAX_CHAINED_TERMS: usize = 32;
const MAX_CHAINED_TERMS_ON_BOX: usize = 8;
const MAX_CHAINED_BITS: u64 = 1 << 10;

/// Most sums have one or two terms, and then take a single allocation.
type Terms = SmallVec<[(Rational, Atom); 2]>;

/// An element of ℝ. Derived equality means identical expressions; [`Real::compare`] compares the numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Real {
    Rational(Rational),
    Sum(Arc<Sum>),
}

/// A constant and at least one multiple of an atom, none of them by 0.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Sum {
    constant: Rational,
    #[serde(deserialize_with = "in_order")]
    terms: Terms,
}

/// The order of terms rests on hashes, which need not be those of the process that wrote them.
fn in_order<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Terms, D::Error> {
    let mut terms = Terms::deserialize(deserializer)?;
    terms.sort_by_key(|term| term.1.rank());
    Ok(terms)
}

impl Real {
    pub const ZERO: Real = Real::Rational(Rational::ZERO);
    pub const ONE: Real = Real::Rational(Rational::ONE);

    pub fn limit(limit: Arc<dyn Limit>) -> Real {
        Real::atom(Shape::Limit(SharedLimit(limit)))
    }

    pub fn atom(shape: Shape) -> Real {
        Real::from(&Atom::new(shape))
    }

    pub fn apply(function: Function, argument: &Real) -> Real {
        Real::atom(Shape::Apply(function, argument.clone()))
    }

    fn sum(constant: Rational, terms: Terms) -> Real {
        if terms.is_empty() {
            return constant.into();
        }
        let (most_terms, most_bits) = match terms.iter().find(|term| term.1.depth >= LEAST_CHAIN_DEPTH) {
            None => (MAX_TERMS, MAX_RATIONAL_BITS),
            Some((_, deep)) if deep.varies => (MAX_CHAINED_TERMS_ON_BOX, MAX_CHAINED_BITS),
            Some(_) => (MAX_CHAINED_TERMS, MAX_CHAINED_BITS),
        };
        let too_large = terms.len() > most_terms
            || is_longer(&constant, most_bits)
            || terms.iter().any(|term| is_longer(&term.0, most_bits));
        let sum = Real::Sum(Arc::new(Sum { constant, terms }));
        if too_large { Real::apply(Function::Sealed, &sum) } else { sum }
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        match self {
            Real::Rational(value) => Some(value),
            Real::Sum(_) => None,
        }
    }

    pub fn constant(&self) -> &Rational {
        match self {
            Real::Rational(value) => value,
            Real::Sum(sum) => &sum.constant,
        }
    }

    pub fn terms(&self) -> &[(Rational, Atom)] {
        match self {
            Real::Rational(_) => &[],
            Real::Sum(sum) => &sum.terms,
        }
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.terms().iter().map(|term| &term.1)
    }

    /// The `c` and `a` of a real that is just `c·a`.
    pub fn as_multiple(&self) -> Option<(&Rational, &Atom)> {
        match self.terms() {
            [(coefficient, atom)] if self.constant().is_zero() => Some((coefficient, atom)),
            _ => None,
        }
    }

    /// The `c` and `x` of a real that is just `c·function(x)`.
    pub fn as_applied(&self, function: Function) -> Option<(&Rational, &Real)> {
        let (coefficient, atom) = self.as_multiple()?;
        match &atom.shape {
            Shape::Apply(applied, argument) if *applied == function => Some((coefficient, argument)),
            _ => None,
        }
    }

    pub fn evident_signs(&self) -> Signs {
        let of_term = |(coefficient, atom): &(Rational, Atom)| atom.signs.mul(coefficient.sign().into());
        self.terms().iter().map(of_term).fold(self.constant().sign().into(), Signs::add)
    }

    #[inline]
    pub fn estimate(&self) -> Estimate {
        match self {
            Real::Rational(value) => Estimate::of_rational(value),
            Real::Sum(sum) => sum.estimate(),
        }
    }

    pub fn add(&self, other: &Real) -> Real {
        self.combine(other, Rational::add)
    }

    pub fn sub(&self, other: &Real) -> Real {
        self.combine(other, Rational::sub)
    }

    /// Adds or subtracts coefficient by coefficient.
    fn combine(&self, other: &Real, operation: impl Fn(&Rational, &Rational) -> Rational) -> Real {
        let constant = operation(self.constant(), other.constant());
        let mut left = self.terms();
        let mut right = other.terms();
        let mut terms = Terms::with_capacity(left.len().max(right.len()));
        loop {
            let order = match (left.first(), right.first()) {
                (Some(a), Some(b)) => a.1.rank().cmp(&b.1.rank()),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (None, None) => break,
            };
            let (coefficient, atom) = match order {
                Ordering::Less => (left[0].0.clone(), &left[0].1),
                Ordering::Equal => (operation(&left[0].0, &right[0].0), &left[0].1),
                Ordering::Greater => (operation(&Rational::ZERO, &right[0].0), &right[0].1),
            };
            if !coefficient.is_zero() {
                terms.push((coefficient, atom.clone()));
            }
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
        }
        Real::sum(constant, terms)
    }

    pub fn neg(&self) -> Real {
        Real::ZERO.sub(self)
    }

    pub fn scaled(&self, factor: &Rational) -> Real {
        if factor.is_zero() {
            return Real::ZERO;
        }
        if *factor == Rational::ONE {
            return self.clone();
        }
        let terms = self.terms().iter().map(|(coefficient, atom)| (coefficient.mul(factor), atom.clone()));
        Real::sum(self.constant().mul(factor), terms.collect())
    }

    pub fn mul(&self, other: &Real) -> Real {
        match (self, other) {
            (Real::Rational(a), Real::Rational(b)) => return a.mul(b).into(),
            (Real::Rational(factor), x) | (x, Real::Rational(factor)) => return x.scaled(factor),
            _ => {}
        }
        // A fixed order of the factors makes x·y and y·x identical.
        let (x, y) = if content_hash(self) <= content_hash(other) { (self, other) } else { (other, self) };
        if let Some(product) = x.as_completed_square(y) {
            return product;
        }
        let (a, x) = x.factored();
        let (b, y) = y.factored();
        let (x, y) = if content_hash(&x) <= content_hash(&y) { (x, y) } else { (y, x) };
        let product = x.merged_with(&y).or_else(|| y.merged_with(&x));
        product.unwrap_or_else(|| Real::atom(Shape::Product(x, y))).scaled(&a.mul(&b))
    }

    /// Splits `c·a` into `c` and `a`, and leaves any other real whole.
    fn factored(&self) -> (Rational, Real) {
        match self.as_multiple() {
            Some((coefficient, atom)) => (coefficient.clone(), atom.into()),
            None => (Rational::ONE, self.clone()),
        }
    }

    /// The product of `x` and `λx + μ` as `λ(x + μ/2λ)² − μ²/4λ`. It names `x` once, so its enclosures are tight.
    fn as_completed_square(&self, other: &Real) -> Option<Real> {
        if !self.atoms().eq(other.atoms()) {
            return None;
        }
        let slope = other.terms()[0].0.div(&self.terms()[0].0)?;
        let offset = other.sub(&self.scaled(&slope));
        let shift = offset.as_rational()?.div(&slope)?.mul(&Rational::HALF);
        let square = self.add(&shift.clone().into()).positive_power(&Int::Small(2));
        Some(square.sub(&shift.mul(&shift).into()).scaled(&slope))
    }

    /// The product of two factors without coefficients, where a law makes it simpler.
    fn merged_with(&self, other: &Real) -> Option<Real> {
        if self.cancels(other) {
            return Some(Real::ONE);
        }
        if let (Some((_, x)), Some((_, y))) = (self.as_applied(Function::Exp), other.as_applied(Function::Exp)) {
            return Some(x.add(y).exponential());
        }
        if let (Some((_, x)), Some((_, y))) = (self.as_applied(Function::Sqrt), other.as_applied(Function::Sqrt)) {
            return Some(Real::from(x.as_rational()?.mul(y.as_rational()?)).sqrt());
        }
        match &self.as_multiple()?.1.shape {
            Shape::Power(base, exponent) if base == other => Some(base.positive_power(&exponent.add(&Int::ONE))),
            Shape::Product(a, b) => {
                [(a, b), (b, a)].into_iter().find(|(factor, _)| factor.cancels(other)).map(|(_, rest)| rest.clone())
            }
            _ => None,
        }
    }

    /// Whether one of two factors without coefficients is written as the inverse of the other.
    fn cancels(&self, other: &Real) -> bool {
        let inverts = |a: &Real, b: &Real| a.as_applied(Function::Inverse).is_some_and(|(_, x)| x == b);
        inverts(self, other) || inverts(other, self)
    }

    /// `1 / self`, where the caller has dealt with the case that it is 0.
    pub fn inverse(&self) -> Real {
        if let Real::Rational(value) = self {
            return value.inverse().unwrap_or(Rational::ZERO).into();
        }
        let (coefficient, x) = self.factored();
        let inverse = if let Some((_, y)) = x.as_applied(Function::Inverse) {
            y.clone()
        } else if let Some((_, y)) = x.as_applied(Function::Exp) {
            y.neg().exponential()
        } else if let Some((_, radicand @ Real::Rational(_))) = x.as_applied(Function::Sqrt) {
            x.mul(&radicand.inverse())
        } else {
            Real::apply(Function::Inverse, &x)
        };
        inverse.scaled(&coefficient.inverse().unwrap_or(Rational::ZERO))
    }

    /// `self ^ exponent`, where the caller has dealt with a negative power of 0.
    pub fn pow(&self, exponent: &Int) -> Real {
        match exponent.sign() {
            Ordering::Equal => Real::ONE,
            Ordering::Greater => self.positive_power(exponent),
            Ordering::Less => self.positive_power(&exponent.neg()).inverse(),
        }
    }

    /// The `x` of a real that is a multiple of the root of `x` of this degree.
    fn radicand(&self, degree: &Int) -> Option<&Real> {
        let Shape::Apply(function, x) = &self.as_multiple()?.1.shape else { return None };
        (Int::Small(function.root_degree()?.into()) == *degree).then_some(x)
    }

    fn positive_power(&self, exponent: &Int) -> Real {
        if *exponent == Int::ONE {
            return self.clone();
        }
        let unworked = || Real::atom(Shape::Power(self.clone(), exponent.clone()));
        if let Real::Rational(base) = self {
            return affordable_power(base, exponent).map_or_else(unworked, Real::from);
        }
        let (coefficient, x) = self.factored();
        let Some(coefficient) = affordable_power(&coefficient, exponent) else { return unworked() };
        let power = if let Some((_, y)) = x.as_applied(Function::Exp) {
            y.mul(&Rational::from(exponent).into()).exponential()
        } else if let Some(y) = x.radicand(exponent) {
            y.clone()
        } else {
            Real::atom(Shape::Power(x, exponent.clone()))
        };
        power.scaled(&coefficient)
    }
}

#[inline]
fn is_longer(value: &Rational, bits: u64) -> bool {
    matches!(value, Rational::Big(_)) && value.bits() > bits
}

impl Sum {
    fn estimate(&self) -> Estimate {
        let term = |(coefficient, atom): &(Rational, Atom)| Estimate::of_rational(coefficient).times(atom.estimate);
        self.terms.iter().map(term).fold(Estimate::of_rational(&self.constant), Estimate::plus)
    }
}

/// A positive power, unless it is sure to be longer than [`MAX_RATIONAL_BITS`].
fn affordable_power(base: &Rational, exponent: &Int) -> Option<Rational> {
    if base.bits() <= 1 {
        return Some(if exponent.is_even() { base.abs() } else { base.clone() });
    }
    let exponent = u32::try_from(exponent.to_i64()?).ok()?;
    ((base.bits() - 1) * u64::from(exponent) <= MAX_RATIONAL_BITS).then(|| base.pow(exponent))
}

impl From<Rational> for Real {
    #[inline]
    fn from(value: Rational) -> Real {
        let too_large = is_longer(&value, MAX_RATIONAL_BITS);
        let value = Real::Rational(value);
        if too_large { Real::apply(Function::Sealed, &value) } else { value }
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Real {
        Real::Rational(value.into())
    }
}

impl From<&Atom> for Real {
    fn from(atom: &Atom) -> Real {
        Real::Sum(Arc::new(Sum { constant: Rational::ZERO, terms: smallvec![(Rational::ONE, atom.clone())] }))
    }
}
