//! Multiplying a real out, as a quotient of polynomials.
//!
//! A cosine at a rational multiple of π is (ζ + ζ⁻¹)/2 for a root of unity ζ, and ζ is a product of roots whose orders
//! are powers of primes. Each of those is an unknown, reduced by its cyclotomic polynomial, so equal sums of cosines
//! come out identical. So do equal sums of logarithms of fractions, which are written over coprime integers.

use super::logarithms::coprime_base;
use super::polynomial::{Monomial, Polynomial};
use crate::number::enclosure::Function;
use crate::number::expression::{Atom, Shape, bottom_up};
use crate::number::{Effort, Int, Rational, Real, prime_powers};
use foldhash::HashMap;
use indexmap::IndexSet;
use rug::Integer;
use std::collections::BTreeMap;

/// The square roots that sines at multiples of π/4 and π/6 are written with, and the n for which each is 2·cos(2π/n).
const ROOTS_AS_COSINES: [(i64, u32); 2] = [(2, 8), (3, 12)];

/// What becomes of `1 / x`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Divisors {
    Unknown,
    Cleared,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Unknown {
    /// exp(2πi / order), where the order is a power of the prime.
    RootOfUnity {
        prime: u32,
        order: u32,
    },
    Real(Real),
}

#[derive(Clone)]
struct Quotient {
    above: Polynomial,
    /// Its value is not 0 wherever the real is defined.
    below: Polynomial,
}

impl From<Polynomial> for Quotient {
    fn from(above: Polynomial) -> Quotient {
        Quotient { above, below: Polynomial::constant(Rational::ONE) }
    }
}

pub struct Expansion<'a> {
    real: &'a Real,
    /// The atoms that are reached through operations with laws, each after its children.
    atoms: Vec<&'a Atom>,
    divisors: Divisors,
    /// The roots of unity come first.
    unknowns: IndexSet<Unknown>,
    /// The prime and the order of each root of unity.
    roots: Vec<(u32, u32)>,
    /// Coprime integers, whose powers give every fraction that has its logarithm taken.
    base: Vec<Integer>,
    expanded: HashMap<usize, Quotient>,
    work_left: u64,
    effort: &'a Effort,
}

fn is_opened(atom: &Atom, divisors: Divisors) -> bool {
    match &atom.shape {
        Shape::Product(..) | Shape::Apply(Function::Sealed, _) => true,
        Shape::Power(_, exponent) => exponent.bits() <= u64::from(super::MOST_EXPONENT_BITS),
        Shape::Apply(Function::Inverse, _) => divisors == Divisors::Cleared,
        Shape::Apply(..) | Shape::Pi | Shape::Limit(_) | Shape::Input(_) => false,
    }
}

/// The fraction that `atom` applies `function` to.
fn rational_argument(atom: &Atom, function: Function) -> Option<&Rational> {
    match &atom.shape {
        Shape::Apply(applied, Real::Rational(argument)) if *applied == function && argument.sign().is_gt() => {
            Some(argument)
        }
        _ => None,
    }
}

impl<'a> Expansion<'a> {
    /// `None` if there are no divisors to clear.
    pub fn new(real: &'a Real, divisors: Divisors, work: u64, effort: &'a Effort) -> Option<Expansion<'a>> {
        let atoms = bottom_up(real, |atom| is_opened(atom, divisors));
        let is_divisor = |atom: &&Atom| matches!(atom.shape, Shape::Apply(Function::Inverse, _));
        if divisors == Divisors::Cleared && !atoms.iter().any(is_divisor) {
            return None;
        }
        let mut orders = BTreeMap::<u32, u32>::new();
        let denominators = atoms.iter().filter_map(|atom| atom.shape.as_cosine_of_turn()).map(|turn| turn.1);
        for (prime, power) in denominators.chain(ROOTS_AS_COSINES.map(|root| root.1)).flat_map(prime_powers) {
            let order = orders.entry(prime).or_default();
            *order = power.max(*order);
        }
        Some(Expansion {
            real,
            divisors,
            unknowns: orders.iter().map(|(&prime, &order)| Unknown::RootOfUnity { prime, order }).collect(),
            roots: orders.into_iter().collect(),
            base: Vec::new(),
            atoms,
            expanded: HashMap::default(),
            work_left: work,
            effort,
        })
    }

    pub fn unknown(&self, index: usize) -> &Unknown {
        &self.unknowns[index]
    }

    /// A polynomial whose value is 0 just if the real is. `None` if the work ran out.
    pub fn numerator(&mut self) -> Option<Polynomial> {
        let atoms = std::mem::take(&mut self.atoms);
        let logged = atoms.iter().filter_map(|atom| rational_argument(atom, Function::Log));
        self.base = coprime_base(logged, |work| self.spend(work))?;
        for atom in atoms {
            let quotient = self.of_atom(atom)?;
            self.expanded.insert(atom.address(), quotient);
        }
        Some(self.of_sum(self.real)?.above)
    }

    /// The real part of a monomial's value.
    pub fn real_part(&self, monomial: &Monomial) -> Real {
        let mut turn = Rational::ZERO;
        let mut product = Real::ONE;
        for (index, exponent) in monomial.powers() {
            match self.unknown(index) {
                Unknown::RootOfUnity { order, .. } => turn = turn.add(&Rational::new(exponent.into(), (*order).into())),
                Unknown::Real(real) => product = product.mul(&real.pow(&i64::from(exponent).into())),
            }
        }
        product.mul(&Real::cosine_of_pi_times(&turn.add(&turn)))
    }

    fn spend(&mut self, work: u64) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work).filter(|_| !self.effort.is_halted())?;
        Some(())
    }

    fn named(&mut self, real: Real) -> Polynomial {
        Polynomial::unknown(self.unknowns.insert_full(Unknown::Real(real)).0)
    }

    fn of_sum(&mut self, x: &Real) -> Option<Quotient> {
        let mut sum = Quotient::from(Polynomial::constant(x.constant().clone()));
        for (coefficient, atom) in x.terms() {
            let Quotient { mut above, below } = self.expanded[&atom.address()].clone();
            if below != sum.below {
                above = self.times(&above, &sum.below)?;
                sum = Quotient { above: self.times(&sum.above, &below)?, below: self.times(&sum.below, &below)? };
            }
            self.spend(above.size())?;
            sum.above.add_multiple(coefficient, &above);
        }
        Some(sum)
    }

    fn of_atom(&mut self, atom: &Atom) -> Option<Quotient> {
        if !is_opened(atom, self.divisors) {
            return self.of_leaf(atom).map(Quotient::from);
        }
        let operands: Vec<_> = atom.shape.operands().map(|operand| self.of_sum(operand)).collect::<Option<_>>()?;
        let first = operands[0].clone();
        match &atom.shape {
            Shape::Product(..) => self.product(&first, &operands[1]),
            Shape::Power(_, exponent) => self.power(&first, exponent.to_i64()?),
            Shape::Apply(Function::Inverse, _) => Some(Quotient { above: first.below, below: first.above }),
            _ => Some(first),
        }
    }

    fn of_leaf(&mut self, atom: &Atom) -> Option<Polynomial> {
        if let Some((numerator, denominator)) = atom.shape.as_cosine_of_turn() {
            return self.cosine(numerator, denominator, &Rational::ONE);
        }
        if let Some(radicand) = rational_argument(atom, Function::Sqrt) {
            return self.square_root(radicand);
        }
        match rational_argument(atom, Function::Log) {
            Some(argument) => self.logarithm(argument),
            None => Some(self.named(atom.into())),
        }
    }

    /// `factor`·cos(2π·`numerator`/`denominator`)
    fn cosine(&mut self, numerator: u32, denominator: u32, factor: &Rational) -> Option<Polynomial> {
        let mut sum = Polynomial::default();
        for turned in [numerator, denominator - numerator] {
            let mut root = Monomial::default();
            for (prime, power) in prime_powers(denominator) {
                // By the Chinese remainder theorem, the turn is a sum of fractions over these powers.
                let share = Integer::from(denominator / power).invert(&power.into()).ok()? * turned;
                let index = self.roots.iter().position(|root| root.0 == prime)?;
                root = root.with_exponent(index, share.mod_u(power) * (self.roots[index].1 / power));
            }
            sum.add_term(root, factor.mul(&Rational::HALF));
        }
        self.reduced(sum)
    }

    fn square_root(&mut self, radicand: &Rational) -> Option<Polynomial> {
        let mut rest = radicand.clone();
        let mut product = Polynomial::constant(Rational::ONE);
        for (prime, order) in ROOTS_AS_COSINES {
            let smaller = rest.mul(&Rational::new(1, prime));
            if smaller.to_int().is_some() {
                let root = self.cosine(1, order, &2.into())?;
                product = self.times(&product, &root)?;
                rest = smaller;
            }
        }
        if rest == Rational::ONE {
            return Some(product);
        }
        let root = self.named(Real::from(rest).sqrt());
        self.times(&product, &root)
    }

    fn logarithm(&mut self, argument: &Rational) -> Option<Polynomial> {
        self.spend(self.base.len() as u64 * (1 + argument.bits() / 64))?;
        let argument = argument.to_big();
        let mut sum = Polynomial::default();
        for factor in self.base.clone() {
            let multiplicity = |part: &Integer| i64::from(part.clone().remove_factor(&factor).1);
            let exponent = multiplicity(argument.numer()) - multiplicity(argument.denom());
            if exponent != 0 {
                let logarithm = self.named(Real::apply(Function::Log, &Rational::from(&Int::from(factor)).into()));
                sum.add_multiple(&exponent.into(), &logarithm);
            }
        }
        Some(sum)
    }

    fn times(&mut self, x: &Polynomial, y: &Polynomial) -> Option<Polynomial> {
        self.spend(x.size().saturating_mul(y.size()))?;
        self.reduced(x.times(y)?)
    }

    fn product(&mut self, x: &Quotient, y: &Quotient) -> Option<Quotient> {
        Some(Quotient { above: self.times(&x.above, &y.above)?, below: self.times(&x.below, &y.below)? })
    }

    fn power(&mut self, base: &Quotient, exponent: i64) -> Option<Quotient> {
        let mut power = base.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = self.product(&power, &power)?;
            if exponent >> bit & 1 == 1 {
                power = self.product(&power, base)?;
            }
        }
        Some(power)
    }

    /// Lowers the powers of each root ζ, by 1 + ω + … + ω^(prime − 1) = 0 for ω = ζ^(order / prime).
    fn reduced(&mut self, mut polynomial: Polynomial) -> Option<Polynomial> {
        for index in 0..self.roots.len() {
            let (prime, order) = self.roots[index];
            let stride = order / prime;
            if polynomial.terms().all(|(monomial, _)| monomial.exponent(index) < order - stride) {
                continue;
            }
            for (monomial, coefficient) in std::mem::take(&mut polynomial).terms() {
                let exponent = monomial.exponent(index) % order;
                if exponent < order - stride {
                    polynomial.add_term(monomial.clone().with_exponent(index, exponent), coefficient.clone());
                    continue;
                }
                self.spend(prime.into())?;
                for lower in (1..prime).map(|steps| exponent - steps * stride) {
                    polynomial.add_term(monomial.clone().with_exponent(index, lower), coefficient.neg());
                }
            }
        }
        Some(polynomial)
    }
}
