//! Building expressions. Constants fold, so that an expression of constants is its own value.

use super::{Expr, Function, Kind, Sort, Test};
use crate::number::{Int, Rational};
use indexmap::IndexSet;
use std::collections::BTreeMap;

/// Longer constants are not multiplied out.
const MOST_BITS: u64 = 1 << 12;

/// Sums are multiplied out only into so many products, and below this joint depth, since repeated products grow fast.
const MOST_EXPANDED_PRODUCTS: usize = 9;
const EXPANDED_DEPTH: usize = 8;

/// A higher power of an unknown stays one term, rather than a long product.
const HIGHEST_EXPANDED_POWER: u32 = 8;

/// The sign of a product is split by its factors only if it has at most so many, since each doubles the cases.
const MOST_SPLIT_FACTORS: usize = 8;

/// A longer conjunction stays a shared node, rather than being copied into each one that has it.
const MOST_FLATTENED: usize = 16;

impl From<Rational> for Expr {
    fn from(value: Rational) -> Expr {
        Expr::node(Kind::Sum(value, Vec::new()))
    }
}

impl From<i64> for Expr {
    fn from(value: i64) -> Expr {
        Rational::from(value).into()
    }
}

impl From<bool> for Expr {
    fn from(value: bool) -> Expr {
        Expr::node(Kind::Truth(value))
    }
}

impl Expr {
    pub fn sum(mut constant: Rational, terms: impl IntoIterator<Item = (Rational, Expr)>) -> Expr {
        let mut merged = BTreeMap::<usize, (Rational, Expr)>::new();
        for (factor, term) in terms {
            let (offset, parts) = term.linear();
            constant = constant.add(&factor.mul(&offset));
            for (coefficient, part) in parts {
                let entry = merged.entry(part.id).or_insert((Rational::ZERO, part));
                entry.0 = entry.0.add(&factor.mul(&coefficient));
            }
        }
        let mut terms: Vec<_> = merged.into_values().filter(|term| !term.0.is_zero()).collect();
        if constant.is_zero() && terms.len() == 1 && terms[0].0 == Rational::ONE {
            return terms.remove(0).1;
        }
        Expr::node(Kind::Sum(constant, terms))
    }

    pub fn plus(&self, other: &Expr) -> Expr {
        Expr::sum(Rational::ZERO, [(Rational::ONE, self.clone()), (Rational::ONE, other.clone())])
    }

    pub fn minus(&self, other: &Expr) -> Expr {
        Expr::sum(Rational::ZERO, [(Rational::ONE, self.clone()), (Rational::MINUS_ONE, other.clone())])
    }

    pub fn scaled(&self, factor: impl Into<Rational>) -> Expr {
        Expr::sum(Rational::ZERO, [(factor.into(), self.clone())])
    }

    pub fn times(&self, other: &Expr) -> Expr {
        Expr::apply(Function::Product, vec![self.clone(), other.clone()])
    }

    pub fn power(&self, exponent: &Expr) -> Expr {
        Expr::apply(Function::Power, vec![self.clone(), exponent.clone()])
    }

    pub fn abs(&self) -> Expr {
        self.is(Test::NotNegative).cases(self, &self.scaled(-1))
    }

    pub fn max(&self, other: &Expr) -> Expr {
        self.at_most(other).cases(other, self)
    }

    pub fn min(&self, other: &Expr) -> Expr {
        self.at_most(other).cases(self, other)
    }

    /// A truth value as 1 or 0, and a number as it is.
    pub fn numeric(&self) -> Expr {
        if self.sort == Sort::Bool { self.cases(&1.into(), &0.into()) } else { self.clone() }
    }

    pub fn is_even(&self) -> Expr {
        Expr::apply(Function::Mod, vec![self.clone(), 2.into()]).is(Test::Zero)
    }

    /// Whether it lies from the first of `range` to the last.
    pub fn is_within(&self, [first, last]: &[Expr; 2]) -> Expr {
        first.at_most(self).and(&self.at_most(last))
    }

    /// The least positive multiple of this sum whose coefficients are all integers.
    pub fn cleared(&self) -> Expr {
        let (constant, terms) = self.linear();
        let coefficients = terms.iter().map(|term| &term.0).chain([&constant]);
        let multiple = coefficients.fold(rug::Integer::from(1), |multiple, c| c.with_big(|c| multiple.lcm(c.denom())));
        self.scaled(rug::Rational::from(multiple))
    }

    /// The `c` and `x` of `c·x`, with `c` = 1 for any other sum.
    fn factored(&self) -> (Rational, Expr) {
        match &self.kind {
            Kind::Sum(constant, terms) if constant.is_zero() && terms.len() == 1 => terms[0].clone(),
            _ => (Rational::ONE, self.clone()),
        }
    }

    pub fn apply(function: Function, operands: Vec<Expr>) -> Expr {
        let constant = |at: usize| operands.get(at).and_then(Expr::as_number).filter(|value| value.bits() <= MOST_BITS);
        let integers = || constant(0)?.to_int().zip(constant(1)?.to_int());
        let folded = match function {
            Function::Product => Some(Expr::product(&operands[0], &operands[1], [constant(0), constant(1)])),
            Function::Quotient => constant(1).and_then(Rational::inverse).map(|inverse| operands[0].scaled(inverse)),
            Function::Div => integers().and_then(|(a, b)| a.div(&b)).map(|value| Rational::from(&value).into()),
            Function::Mod => integers().and_then(|(a, b)| a.rem(&b)).map(|value| Rational::from(&value).into()),
            Function::Power => Expr::simple_power(&operands[0], &operands[1]),
            Function::IntPower => Some(operands[0].power(&operands[1])).filter(|power| power.sort == Sort::Int),
            Function::Root if operands[1] == 1.into() => Some(operands[0].clone()),
            Function::Root if operands[1] == 2.into() => Some(Expr::apply(Function::Sqrt, operands[..1].to_vec())),
            Function::Floor if operands[0].sort == Sort::Int => Some(operands[0].clone()),
            Function::Floor => constant(0).map(|x| Rational::from(&x.floor()).into()),
            Function::Sqrt => constant(0).and_then(Rational::exact_sqrt).map(Expr::from),
            Function::ILog2 => constant(0).filter(|x| !x.is_zero()).map(|x| x.ilog2().into()),
            _ => None,
        };
        folded.unwrap_or_else(|| Expr::node(Kind::Apply(function, operands)))
    }

    fn product(a: &Expr, b: &Expr, constants: [Option<&Rational>; 2]) -> Expr {
        let (c, x) = a.factored();
        let (d, y) = b.factored();
        let xs = x.linear();
        let ys = y.linear();
        match constants {
            [Some(factor), _] => b.scaled(factor.clone()),
            [_, Some(factor)] => a.scaled(factor.clone()),
            // Multiplying out short sums lets linear reasoning see that a·(k + 1) is a·k + a.
            _ if [&x, &y].iter().any(|factor| matches!(&factor.kind, Kind::Sum(_, terms) if !terms.is_empty()))
                && xs.1.len() * ys.1.len() <= MOST_EXPANDED_PRODUCTS
                && x.depth + y.depth < EXPANDED_DEPTH =>
            {
                let products = xs.1.iter().flat_map(|(c, x)| ys.1.iter().map(move |(d, y)| (c.mul(d), x.times(y))));
                let crossed = [(xs.0.clone(), y.minus(&ys.0.clone().into())), (ys.0.clone(), x.clone())];
                Expr::sum(Rational::ZERO, products.chain(crossed)).scaled(c.mul(&d))
            }
            _ => Expr::node(Kind::Apply(Function::Product, if x.id <= y.id { vec![x, y] } else { vec![y, x] }))
                .scaled(c.mul(&d)),
        }
    }

    /// Expands a small constant power, and takes the constant out of the exponent of a constant base.
    fn simple_power(base: &Expr, exponent: &Expr) -> Option<Expr> {
        // Powers of 1/2, 2 and 4 are all written with the base 2.
        if let Some(value) = base.as_number().filter(|value| value.sign().is_gt() && exponent.as_number().is_none()) {
            let bits = value.ilog2();
            if *value == Rational::ONE {
                return Some(1.into());
            } else if bits != 1 && i32::try_from(bits).is_ok_and(|bits| *value == Rational::power_of_two(bits)) {
                return Some(Expr::from(2).power(&exponent.scaled(bits)));
            } else if *value < Rational::ONE {
                return Some(Expr::from(value.inverse()?).power(&exponent.scaled(-1)));
            }
        }
        let (offset, rest) = exponent.linear();
        let Int::Small(offset) = offset.to_int()? else { return None };
        let size = u32::try_from(offset.unsigned_abs()).ok()?;
        match base.as_number().filter(|base| !base.is_zero() && base.bits() * u64::from(size) <= MOST_BITS) {
            Some(value) if offset != 0 || rest.is_empty() => {
                let factor = if offset < 0 { value.pow(size).inverse()? } else { value.pow(size) };
                Some(if rest.is_empty() {
                    factor.into()
                } else {
                    base.power(&Expr::sum(Rational::ZERO, rest)).scaled(factor)
                })
            }
            None if rest.is_empty() && size <= HIGHEST_EXPANDED_POWER => {
                let power = (0..size).fold(Expr::from(1), |power, _| power.times(base));
                Some(if offset < 0 { Expr::apply(Function::Quotient, vec![1.into(), power]) } else { power })
            }
            _ => None,
        }
    }

    /// The number of its factors, or else some number from `enough` on. A square counts like its base.
    fn factor_count(&self, enough: usize) -> usize {
        let mut count = 0;
        let mut pending = vec![self];
        while let Some(factor) = pending.pop().filter(|_| count < enough) {
            match &factor.kind {
                Kind::Apply(Function::Product, factors) if factors[0] == factors[1] => pending.push(&factors[0]),
                Kind::Apply(Function::Product, factors) if pending.len() < enough => pending.extend(factors),
                _ => count += 1,
            }
        }
        count + pending.len()
    }

    pub fn is(&self, test: Test) -> Expr {
        if let Some(value) = self.as_number() {
            return match test {
                Test::Positive => value.sign().is_gt(),
                Test::NotNegative => value.sign().is_ge(),
                Test::Zero => value.is_zero(),
            }
            .into();
        }
        // The sign of a product follows from those of its factors, which keeps many conditions linear.
        let (factor, x) = self.factored();
        if let Kind::Apply(Function::Product, factors) = &x.kind
            && x.factor_count(MOST_SPLIT_FACTORS + 1) <= MOST_SPLIT_FACTORS
        {
            let a = factors[0].scaled(factor.clone());
            let b = &factors[1];
            if factors[0] == factors[1] {
                return match test {
                    Test::Zero => b.is(Test::Zero),
                    Test::Positive if factor.sign().is_gt() => b.is(Test::Zero).not(),
                    Test::Positive => false.into(),
                    Test::NotNegative if factor.sign().is_gt() => true.into(),
                    Test::NotNegative => b.is(Test::Zero),
                };
            }
            let both = |a: &Expr, b: &Expr| a.is(test).and(&b.is(test));
            return if test == Test::Zero {
                a.is(test).or(&b.is(test))
            } else {
                both(&a, b).or(&both(&a.scaled(-1), &b.scaled(-1)))
            };
        }
        Expr::node(Kind::Test(test, self.clone()))
    }

    pub fn less(&self, other: &Expr) -> Expr {
        other.minus(self).is(Test::Positive)
    }

    pub fn at_most(&self, other: &Expr) -> Expr {
        other.minus(self).is(Test::NotNegative)
    }

    pub fn equals(&self, other: &Expr) -> Expr {
        if self.sort == Sort::Bool { self.cases(other, &other.not()) } else { self.minus(other).is(Test::Zero) }
    }

    pub fn not(&self) -> Expr {
        match &self.kind {
            Kind::Truth(value) => (!value).into(),
            Kind::Not(operand) => operand.clone(),
            Kind::Test(Test::Positive, x) => Expr::node(Kind::Test(Test::NotNegative, x.scaled(-1))),
            Kind::Test(Test::NotNegative, x) => Expr::node(Kind::Test(Test::Positive, x.scaled(-1))),
            _ => Expr::node(Kind::Not(self.clone())),
        }
    }

    pub fn all(operands: impl IntoIterator<Item = Expr>) -> Expr {
        let mut conjuncts = IndexSet::new();
        for operand in operands {
            match &operand.kind {
                Kind::Truth(true) => {}
                Kind::Truth(false) => return operand,
                Kind::And(inner) if inner.len() <= MOST_FLATTENED => conjuncts.extend(inner.iter().cloned()),
                _ => drop(conjuncts.insert(operand)),
            }
        }
        match conjuncts.len() {
            0 => true.into(),
            1 => conjuncts[0].clone(),
            _ if conjuncts.iter().any(|conjunct| conjuncts.contains(&conjunct.not())) => false.into(),
            _ => Expr::node(Kind::And(conjuncts.into_iter().collect())),
        }
    }

    pub fn any(operands: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::all(operands.into_iter().map(|operand| operand.not())).not()
    }

    pub fn and(&self, other: &Expr) -> Expr {
        Expr::all([self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Expr) -> Expr {
        Expr::any([self.clone(), other.clone()])
    }

    pub fn implies(&self, other: &Expr) -> Expr {
        self.not().or(other)
    }

    /// `a` if this is true, and `b` if not.
    pub fn cases(&self, a: &Expr, b: &Expr) -> Expr {
        match (self.as_truth(), a.as_truth(), b.as_truth()) {
            _ if a == b => a.clone(),
            (Some(holds), ..) => if holds { a } else { b }.clone(),
            (_, Some(holds), Some(_)) => {
                if holds {
                    self.clone()
                } else {
                    self.not()
                }
            }
            _ => Expr::node(Kind::Cases(self.clone(), a.clone(), b.clone())),
        }
    }

    pub fn forall(mut bound: Vec<Expr>, body: &Expr) -> Expr {
        bound.retain(|variable| body.open.contains(&variable.id));
        match &body.kind {
            _ if bound.is_empty() => body.clone(),
            Kind::Forall(inner, body) => Expr::node(Kind::Forall([bound, inner.clone()].concat(), body.clone())),
            _ => Expr::node(Kind::Forall(bound, body.clone())),
        }
    }

    /// The formula for all values of the bound variables that occur free in it.
    pub fn closed(&self) -> Expr {
        if self.open.is_empty() {
            self.clone()
        } else {
            Expr::forall(Expr::below([self]).into_iter().filter(|node| self.open.contains(&node.id)).collect(), self)
        }
    }

    pub fn exists(bound: Vec<Expr>, body: &Expr) -> Expr {
        Expr::forall(bound, &body.not()).not()
    }
}
