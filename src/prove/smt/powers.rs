//! The lemmas that decide powers of a constant, such as 2^m.
//!
//! Each power uᵢ = b^eᵢ is an unknown real. For integers cᵢ, the monomial U = Π uᵢ^cᵢ is b^f, with f = Σ cᵢ·eᵢ. So for each
//! integer t there is a lemma: f ≤ t implies U ≤ b^t, and f > t implies U ≥ b^(t+1).
//!
//! Together they say all that there is to say. If every finite set of them is consistent with a formula, then by
//! compactness it has a model in a real closed field, where each monomial is the right power of b, or else infinite or
//! infinitesimal as its exponent is. Such a group of monomials extends to a model of van den Dries's complete theory of
//! the reals with the powers of b. So learning the simplest lemma that a model breaks refutes each false formula in the end.

use super::work::Meter;
use super::{Expr, Function, Kind, Sort, Test};
use crate::number::Rational;
use indexmap::{IndexMap, IndexSet};
use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

/// So many of the lemmas that a model breaks are learnt at once.
const MOST_LEARNT: usize = 4;

/// No more monomials are looked at in one round.
const MOST_MONOMIALS: usize = 20_000;

/// The degree of monomials starts at this, and grows by one in so many rounds.
const FIRST_DEGREE: usize = 4;
const ROUNDS_PER_DEGREE: usize = 16;

/// A lemma that is not linear slows down every later round, so it counts as this much less simple.
const NONLINEAR_COST: i64 = 4;

/// A lemma has no constant that is longer than this many bits.
const LONGEST_CONSTANT: u64 = 1 << 16;

/// A logarithm in floating point that is this near to an integer is compared with it exactly.
const DOUBT: f64 = 1e-6;

/// The powers of one base that occur, each with its exponent.
pub(super) struct Powers {
    base: Rational,
    terms: Vec<(Expr, Expr)>,
    /// The integers that the formulas compare with 0, less their constants.
    compared: HashSet<Expr>,
}

/// The degree of each power that is a factor, by its position.
type Monomial = Vec<(usize, i64)>;

/// The monomials in `count` powers up to a `degree`, the lower ones first. Of each and its inverse, only one is listed.
fn monomials(count: usize, degree: usize) -> Vec<Monomial> {
    let mut all: Vec<Monomial> = (0..count).map(|at| vec![(at, 1)]).collect();
    let mut start = 0;
    for _ in 1..degree {
        let end = all.len();
        for shorter in start..end {
            let monomial = all[shorter].clone();
            let (&(last, power), earlier) = monomial.split_last().expect("it has a factor");
            all.push([earlier, &[(last, power + power.signum())]].concat());
            all.extend(
                (last + 1..count).flat_map(|next| [-1, 1].map(|sign| [&monomial[..], &[(next, sign)]].concat())),
            );
            if all.len() >= MOST_MONOMIALS {
                return all;
            }
        }
        start = end;
    }
    all
}

fn without_constant(x: &Expr) -> Expr {
    Expr::sum(Rational::ZERO, x.linear().1)
}

fn log2(x: &Rational) -> f64 {
    let whole = x.ilog2();
    whole as f64 + x.mul(&Rational::power_of_two(-whole as i32)).to_f64().log2()
}

fn raised(x: &Rational, exponent: i64) -> Rational {
    let power = x.pow(exponent.unsigned_abs() as u32);
    if exponent < 0 { power.inverse().expect("it is positive") } else { power }
}

impl Powers {
    /// The base of `term`, if it is a power of a constant that is well above 1. Nearer to 1, its logarithms are too long.
    pub fn base_of(term: &Expr) -> Option<&Rational> {
        let Kind::Apply(Function::Power, operands) = &term.kind else { return None };
        operands[0].as_number().filter(|base| **base > Rational::new(1025, 1024) && term.open.is_empty())
    }

    pub fn in_formulas(formulas: &[Expr]) -> Vec<Powers> {
        let mut by_base = IndexMap::<Rational, Vec<_>>::new();
        let mut compared = HashSet::new();
        for term in Expr::below(formulas) {
            if let Kind::Test(_, x) = &term.kind
                && x.sort == Sort::Int
            {
                compared.extend([1, -1].map(|sign| without_constant(x).scaled(sign)));
            }
            if let (Some(base), Kind::Apply(_, operands)) = (Powers::base_of(&term), &term.kind) {
                by_base.entry(base.clone()).or_default().push((term.clone(), operands[1].clone()));
            }
        }
        by_base.into_iter().map(|(base, terms)| Powers { base, terms, compared: compared.clone() }).collect()
    }

    pub fn signs(&self) -> impl Iterator<Item = Expr> {
        self.terms.iter().map(|(power, _)| power.is(Test::Positive))
    }

    /// What [`Powers::broken_lemmas`] needs the values of.
    pub fn watched(&self) -> impl Iterator<Item = Expr> {
        self.terms.iter().flat_map(|(power, exponent)| [power.clone(), exponent.clone()])
    }

    /// That no exponent is larger than `radius`.
    pub fn within(&self, radius: i64) -> Expr {
        Expr::all(self.terms.iter().map(|(_, exponent)| exponent.is_within(&[(-radius).into(), radius.into()])))
    }

    /// Whether each power has its lemmas at `values`.
    pub fn are_short(&self, values: &HashMap<Expr, Rational>) -> bool {
        let longest = LONGEST_CONSTANT / self.base.bits();
        self.terms.iter().all(|(_, exponent)| values[exponent].abs() < (longest as i64).into())
    }

    fn exponent(&self, monomial: &Monomial) -> Expr {
        Expr::sum(Rational::ZERO, monomial.iter().map(|(at, degree)| ((*degree).into(), self.terms[*at].1.clone())))
    }

    fn lemma(&self, monomial: &Monomial, threshold: i64) -> Option<Expr> {
        if self.base.bits().saturating_mul(threshold.unsigned_abs()) > LONGEST_CONSTANT {
            return None;
        }
        let part = |sign: i64| {
            let factors = monomial.iter().flat_map(|(at, degree)| (0..degree * sign).map(|_| &self.terms[*at].0));
            factors.fold(Expr::from(1), |product, factor| product.times(factor))
        };
        let bound = |exponent| part(-1).scaled(raised(&self.base, exponent));
        let is_low = self.exponent(monomial).at_most(&threshold.into());
        let if_low = is_low.implies(&part(1).at_most(&bound(threshold)));
        Some(if_low.and(&is_low.or(&bound(threshold + 1).at_most(&part(1)))))
    }

    /// The first and the last t whose lemma the `values` break for `monomial`. They have these `logarithms`.
    fn broken_range(
        &self,
        monomial: &Monomial,
        values: &HashMap<Expr, Rational>,
        logarithms: &[f64],
    ) -> Option<(i64, i64)> {
        let exponent: f64 =
            monomial.iter().map(|(at, degree)| *degree as f64 * values[&self.terms[*at].1].to_f64()).sum();
        let exponent = exponent.clamp(-1e15, 1e15) as i64;
        let logarithm: f64 = monomial.iter().map(|(at, degree)| *degree as f64 * logarithms[*at]).sum();
        let nearest = logarithm.round() as i64;
        let is_long = self.base.bits().saturating_mul(nearest.unsigned_abs()) > LONGEST_CONSTANT;
        let side = if is_long || (logarithm - nearest as f64).abs() > DOUBT {
            logarithm.total_cmp(&(nearest as f64))
        } else {
            let factors = monomial.iter().map(|(at, degree)| raised(&values[&self.terms[*at].0], *degree));
            factors.fold(Rational::ONE, |product, factor| product.mul(&factor)).cmp(&raised(&self.base, nearest))
        };
        match nearest.cmp(&exponent).then(side) {
            Ordering::Equal => None,
            Ordering::Greater => Some((exponent, nearest - i64::from(side.is_le()))),
            Ordering::Less => Some((nearest - i64::from(side.is_lt()), exponent - 1)),
        }
    }

    /// The simplest lemmas that `values` break. There are none only if each power has its true value.
    pub fn broken_lemmas(&self, values: &HashMap<Expr, Rational>, round: usize, meter: &Meter) -> Vec<Expr> {
        if self.terms.iter().any(|(power, _)| !values[power].sign().is_gt()) {
            // Its value was rounded to 0, so it is smaller than any that has been told apart.
            return self
                .terms
                .iter()
                .enumerate()
                .filter_map(|(at, _)| self.lemma(&vec![(at, 1)], -(round as i64)))
                .collect();
        }
        let logarithms: Vec<_> = self.terms.iter().map(|(power, _)| log2(&values[power]) / log2(&self.base)).collect();
        let all = monomials(self.terms.len(), FIRST_DEGREE + round / ROUNDS_PER_DEGREE);
        meter.charge(4 * all.len() as u64);
        let mut broken = Vec::new();
        for monomial in &all {
            let Some((first, last)) = self.broken_range(monomial, values, &logarithms) else { continue };
            let degree: i64 = monomial.iter().map(|(_, degree)| degree.abs()).sum();
            let is_linear = matches!(monomial[..], [(_, 1)] | [(_, 1), (_, -1)]);
            let exponent = self.exponent(monomial);
            // What the formulas compare is likely to matter, however high its degree.
            let is_compared = self.compared.contains(&without_constant(&exponent));
            let cost = if is_compared { 1 } else { degree + if is_linear { 0 } else { NONLINEAR_COST } };
            // An exponent that is a constant gives a law, which no case distinction has to pay for.
            match exponent.as_number().and_then(|constant| constant.floor().to_i64()) {
                Some(constant) => broken.push((degree - 2, monomial, [constant - 1, constant])),
                None => {
                    let simplest = 0.clamp(first, last);
                    // The end that the reals ask for saves the many rounds up to a large constant.
                    let logarithm: f64 = monomial.iter().map(|(at, degree)| *degree as f64 * logarithms[*at]).sum();
                    let asked = if is_linear { (logarithm.floor() as i64).clamp(first, last) } else { simplest };
                    broken.push((cost + simplest.abs().isqrt(), monomial, [simplest, asked]));
                }
            }
        }
        broken.sort_by_key(|(cost, ..)| *cost);
        let least = broken.first().map_or(0, |(cost, ..)| *cost);
        let simplest = broken.iter().take(MOST_LEARNT).filter(|(cost, ..)| *cost <= least + 1);
        let lemmas = simplest.flat_map(|(_, monomial, thresholds)| thresholds.map(|t| self.lemma(monomial, t)));
        Vec::from_iter(IndexSet::<Expr>::from_iter(lemmas.flatten()))
    }
}
