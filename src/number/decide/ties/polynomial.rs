//! Polynomials over ℚ, in unknowns that are known by their numbers.

use crate::number::Rational;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Unknowns in ascending order, each with a positive exponent.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Monomial(SmallVec<[(u32, u32); 4]>);

impl Monomial {
    pub fn exponent(&self, unknown: usize) -> u32 {
        self.powers().find(|power| power.0 == unknown).map_or(0, |power| power.1)
    }

    pub fn powers(&self) -> impl Iterator<Item = (usize, u32)> {
        self.0.iter().map(|&(unknown, exponent)| (unknown as usize, exponent))
    }

    pub fn unknowns(&self) -> impl Iterator<Item = usize> {
        self.powers().map(|power| power.0)
    }

    pub fn with_exponent(mut self, unknown: usize, exponent: u32) -> Monomial {
        self.0.retain(|power| power.0 as usize != unknown);
        if exponent > 0 {
            self.0.insert(self.0.partition_point(|power| (power.0 as usize) < unknown), (unknown as u32, exponent));
        }
        self
    }

    /// With one factor fewer of an unknown that it has.
    pub fn divided_by(&self, unknown: usize) -> Monomial {
        self.clone().with_exponent(unknown, self.exponent(unknown) - 1)
    }

    /// The factors that are `wanted`, and the others.
    pub fn partition(&self, wanted: impl Fn(usize) -> bool) -> (Monomial, Monomial) {
        let (taken, left) = self.0.iter().copied().partition(|power| wanted(power.0 as usize));
        (Monomial(taken), Monomial(left))
    }

    /// `None` if an exponent overflows.
    fn times(&self, other: &Monomial) -> Option<Monomial> {
        other.powers().try_fold(self.clone(), |product, (unknown, exponent)| {
            Some(product.with_exponent(unknown, self.exponent(unknown).checked_add(exponent)?))
        })
    }
}

/// No coefficient is 0.
#[derive(Clone, Default, PartialEq)]
pub struct Polynomial(BTreeMap<Monomial, Rational>);

impl Polynomial {
    pub fn constant(value: Rational) -> Polynomial {
        let mut constant = Polynomial::default();
        constant.add_term(Monomial::default(), value);
        constant
    }

    pub fn unknown(index: usize) -> Polynomial {
        Polynomial([(Monomial::default().with_exponent(index, 1), Rational::ONE)].into())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &Rational)> {
        self.0.iter()
    }

    /// About how many words its coefficients take.
    pub fn size(&self) -> u64 {
        self.0.values().map(|coefficient| 1 + coefficient.bits() / 64).sum()
    }

    pub fn remove(&mut self, monomial: &Monomial) {
        self.0.remove(monomial);
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: Rational) {
        let sum = self.0.remove(&monomial).unwrap_or(Rational::ZERO).add(&coefficient);
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub fn add_multiple(&mut self, factor: &Rational, other: &Polynomial) {
        other.terms().for_each(|(monomial, coefficient)| self.add_term(monomial.clone(), coefficient.mul(factor)));
    }

    /// `None` if an exponent overflows.
    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                product.add_term(left.times(right)?, a.mul(b));
            }
        }
        Some(product)
    }
}
