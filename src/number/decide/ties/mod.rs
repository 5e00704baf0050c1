//! Proving that a real is 0, by the laws of rings, roots of unity, logarithms and arctangents.
//!
//! The real is multiplied out as a polynomial, in which whatever has no law is an unknown. Terms are then struck out
//! group by group, where a group provably adds up to 0. If none is left, that is the proof. If some are, nothing
//! follows.

mod arctangents;
mod expansion;
mod logarithms;
mod polynomial;
#[cfg(test)]
mod tests;

use crate::number::enclosure::Function;
use crate::number::{Effort, Rational, Real};
use expansion::{Divisors, Expansion, Unknown};
use polynomial::{Monomial, Polynomial};
use rug::Integer;
use std::collections::BTreeMap;

/// A longer chain of operations is not multiplied out.
const MOST_DEPTH: u32 = 1 << 12;

/// No number is raised to a higher power than this, to test a relation between logarithms or arctangents.
const MOST_EXPONENT_BITS: u32 = 16;

/// A longer sum of algebraic terms has too high a degree for its separation bound to be of use.
const MOST_ALGEBRAIC_TERMS: usize = 256;

/// How an attempt at a proof has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    Found,
    NotFound,
    /// More work might find one.
    OutOfWork,
}

impl Real {
    /// Tries to prove that it is 0 wherever it is defined, with about `work` products of terms.
    pub fn proof_of_zero(&self, work: u64, effort: &Effort) -> Proof {
        if self.atoms().any(|atom| atom.depth > MOST_DEPTH) {
            return Proof::NotFound;
        }
        let mut proof = Proof::NotFound;
        // Clearing denominators makes many terms, and is seldom needed.
        for divisors in [Divisors::Unknown, Divisors::Cleared] {
            let Some(mut expansion) = Expansion::new(self, divisors, work, effort) else { continue };
            let Some(numerator) = expansion.numerator() else {
                proof = Proof::OutOfWork;
                continue;
            };
            if vanishes(numerator, &expansion, effort) {
                return Proof::Found;
            }
        }
        proof
    }
}

fn vanishes(polynomial: Polynomial, expansion: &Expansion, effort: &Effort) -> bool {
    let rest = strike_algebraic(polynomial, expansion, effort);
    let logarithm = |unknown: &Real| unknown.as_applied(Function::Log).is_some();
    let rest = strike_linear(rest, expansion, &[&logarithm], |terms| logarithms::cancel(terms, effort));
    let arctangent = |unknown: &Real| unknown.as_applied(Function::Atan).is_some();
    let pi = |unknown: &Real| *unknown == Real::pi();
    strike_linear(rest, expansion, &[&arctangent, &pi], |terms| arctangents::cancel(terms, effort)).is_zero()
}

/// Strikes out the terms with one transcendental part whose algebraic parts add up to 0.
fn strike_algebraic(mut polynomial: Polynomial, expansion: &Expansion, effort: &Effort) -> Polynomial {
    let is_algebraic = |unknown: usize| match expansion.unknown(unknown) {
        Unknown::RootOfUnity { .. } => true,
        Unknown::Real(real) => real.height().is_some(),
    };
    let mut groups = BTreeMap::<Monomial, Vec<_>>::new();
    for (monomial, coefficient) in polynomial.terms() {
        let (algebraic, transcendental) = monomial.partition(is_algebraic);
        groups.entry(transcendental).or_default().push((monomial.clone(), algebraic, coefficient.clone()));
    }
    for group in groups.into_values().filter(|group| (2..=MOST_ALGEBRAIC_TERMS).contains(&group.len())) {
        // Roots of unity came from cosines, so their imaginary parts cancel within each group.
        let parts = group.iter().map(|(_, algebraic, coefficient)| expansion.real_part(algebraic).scaled(coefficient));
        if parts.fold(Real::ZERO, |sum, part| sum.add(&part)).is_algebraic_zero(effort) {
            group.iter().for_each(|(monomial, ..)| polynomial.remove(monomial));
        }
    }
    polynomial
}

/// Takes from each term a factor of the first of `kinds` that it has. Terms that are otherwise alike are struck out if
/// those factors, with their coefficients, `cancel`.
fn strike_linear(
    mut polynomial: Polynomial,
    expansion: &Expansion,
    kinds: &[&dyn Fn(&Real) -> bool],
    cancel: impl Fn(&[(Integer, &Real)]) -> bool,
) -> Polynomial {
    let mut groups = BTreeMap::<Monomial, Vec<_>>::new();
    for (monomial, coefficient) in polynomial.terms() {
        let reals = || {
            monomial.unknowns().filter_map(|index| match expansion.unknown(index) {
                Unknown::Real(real) => Some((index, real)),
                Unknown::RootOfUnity { .. } => None,
            })
        };
        if let Some((index, factor)) = kinds.iter().find_map(|is_of_kind| reals().find(|(_, real)| is_of_kind(real))) {
            groups.entry(monomial.divided_by(index)).or_default().push((monomial.clone(), coefficient.clone(), factor));
        }
    }
    for group in groups.into_values().filter(|group| group.len() > 1) {
        let multiples = coprime_multiples(&Vec::from_iter(group.iter().map(|term| &term.1)));
        if cancel(&Vec::from_iter(multiples.into_iter().zip(group.iter().map(|term| term.2)))) {
            group.iter().for_each(|(monomial, ..)| polynomial.remove(monomial));
        }
    }
    polynomial
}

/// The least integers that stand in the same ratios as `fractions`, none of which is 0.
fn coprime_multiples(fractions: &[&Rational]) -> Vec<Integer> {
    let fractions: Vec<_> = fractions.iter().map(|fraction| fraction.to_big()).collect();
    let denominator = fractions.iter().fold(Integer::from(1), |common, fraction| common.lcm(fraction.denom()));
    let divisor = fractions.iter().fold(Integer::new(), |common, fraction| common.gcd(fraction.numer()));
    fractions.iter().map(|fraction| denominator.clone() / fraction.denom() * fraction.numer() / &divisor).collect()
}
