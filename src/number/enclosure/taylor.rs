//! Taylor models: a function on a box, as a polynomial in the inputs and a remainder.
//!
//! Each input is scaled to [-1, 1]. The remainder is kept as in affine arithmetic, as multiples of *symbols*: each stands
//! for the error of one earlier step, which is some number in [-1, 1] at each point. So errors that a loop turns round
//! cancel, where an interval would grow by a factor in each round. A model has a bounded number of terms.

use super::Enclosure;
use crate::number::Rational;

/// The precision of the range that goes with a model.
pub const MODEL_BITS: u32 = 64;

pub(super) const MOST_DEGREE: u32 = 7;
const MOST_TERMS: usize = 40;

/// With more symbols than this, at least half of them are merged into one.
const MOST_SYMBOLS: usize = 48;

/// A symbol is merged too if it is at most this share of those merged before it. Merged errors then grow in size
/// classes, and each is merged only about as often as the logarithm of the number of steps.
const MERGED_SHARE: f64 = 0.125;

/// Smaller coefficients count as error, which also covers underflow.
const FLOOR: f64 = 1e-150;

/// It covers the rounding in a sum of up to a million bounds.
const SLACK: f64 = 1.0 + 1e-9;

/// The exponent of each input in four bits, below four for the degree. So a product of monomials is their sum.
type Monomial = u64;

const MOST_INPUTS: usize = 15;
const DEGREE_SHIFT: u32 = 60;
const ODD_EXPONENTS: Monomial = 0x0111_1111_1111_1111;

fn degree(monomial: Monomial) -> u32 {
    (monomial >> DEGREE_SHIFT) as u32
}

fn exponent(monomial: Monomial, input: usize) -> u32 {
    (monomial >> (4 * input) & 15) as u32
}

/// Coefficients by monomial, or by symbol. They ascend once [`collect`] has been applied.
type Terms = Vec<(u64, f64)>;

fn size(terms: &[(u64, f64)]) -> f64 {
    terms.iter().map(|term| term.1.abs()).sum()
}

/// Adds up terms that are alike, and gives a bound on what was lost, if each term had been rounded once.
fn collect(terms: &mut Terms) -> f64 {
    let mut rounded = size(terms);
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 += next.1;
            rounded += kept.1.abs();
        }
        next.0 == kept.0
    });
    let before = terms.len();
    terms.retain(|term| term.1.abs() > FLOOR);
    rounded * f64::EPSILON + (1 + before - terms.len()) as f64 * FLOOR
}

#[derive(Clone)]
pub struct Model {
    polynomial: Terms,
    symbols: Terms,
    /// The bound on the rest of the remainder.
    error: f64,
    /// It holds every value, and is often narrower than the terms show.
    pub range: Enclosure,
}

impl Model {
    /// A function of which only the range is known.
    pub fn of_range(range: Enclosure) -> Model {
        let (middle, radius) = range.to_doubles();
        let (polynomial, error) =
            if (middle + radius).is_finite() { (vec![(0, middle)], radius) } else { (Vec::new(), f64::INFINITY) };
        Model { polynomial, symbols: Vec::new(), error, range }
    }

    /// The input with this number, which ranges from `lo` to `hi`.
    pub fn input(number: usize, lo: &Rational, hi: &Rational) -> Model {
        let [low, high] = [lo, hi].map(|end| Enclosure::of(end, MODEL_BITS));
        let range = low.hull(&high);
        if number >= MOST_INPUTS {
            return Model::of_range(range);
        }
        // The doubles cover the interval, so the scaled input stays within [-1, 1] with no error at all.
        let (middle, radius) = range.to_doubles();
        let polynomial = vec![(0, middle), (1 << DEGREE_SHIFT | 1 << (4 * number), radius)];
        Model { polynomial, symbols: Vec::new(), error: 0.0, range }.finished()
    }

    /// The size of the polynomial, less its constant.
    fn variation(&self) -> f64 {
        size(&self.polynomial[self.polynomial.partition_point(|term| term.0 == 0)..])
    }

    pub(super) fn constant(&self) -> f64 {
        self.polynomial.first().filter(|term| term.0 == 0).map_or(0.0, |term| term.1)
    }

    /// How far the function may be from the polynomial.
    pub fn remainder(&self) -> f64 {
        size(&self.symbols) + self.error
    }

    /// Whether the function may be 0 all over the box, for all that the polynomial shows.
    pub fn may_vanish(&self) -> bool {
        self.error.is_finite() && size(&self.polynomial) <= self.remainder()
    }

    /// How much of the polynomial each input accounts for. A term of the first degree counts with this `weight`.
    pub fn influence(&self, inputs: usize, weight: f64) -> Vec<f64> {
        let share = |&(monomial, coefficient): &(Monomial, f64), input: usize| {
            let scale = if degree(monomial) == 1 { weight } else { 1.0 };
            scale * coefficient.abs() * f64::from(exponent(monomial, input))
        };
        (0..inputs.min(MOST_INPUTS)).map(|input| self.polynomial.iter().map(|term| share(term, input)).sum()).collect()
    }

    /// All values that the terms allow.
    fn bound(&self) -> Enclosure {
        let mut shift = 0.0;
        let mut radius = self.remainder();
        for &(monomial, coefficient) in self.polynomial.iter().filter(|term| term.0 != 0) {
            if monomial & ODD_EXPONENTS == 0 {
                // A square lies in [0, 1].
                shift += coefficient / 2.0;
                radius += coefficient.abs() / 2.0;
            } else {
                radius += coefficient.abs();
            }
        }
        let middle = self.constant() + shift;
        Enclosure::around(middle, radius * SLACK + middle.abs() * f64::EPSILON, MODEL_BITS)
    }

    /// Collects its terms, keeps the largest, and narrows its range by them.
    fn finished(mut self) -> Model {
        self.error += collect(&mut self.polynomial) + collect(&mut self.symbols);
        if self.polynomial.len() > MOST_TERMS {
            self.polynomial.select_nth_unstable_by(MOST_TERMS, |a, b| b.1.abs().total_cmp(&a.1.abs()));
            self.error += size(&self.polynomial[MOST_TERMS..]);
            self.polynomial.truncate(MOST_TERMS);
            self.polynomial.sort_by_key(|term| term.0);
        }
        self.error *= SLACK;
        if !(self.remainder() + size(&self.polynomial)).is_finite() {
            return Model::of_range(self.range);
        }
        self.range = self.range.meet(&self.bound());
        self
    }

    /// The same function, now that it is known to lie in `range` too.
    pub fn within(mut self, range: &Enclosure) -> Model {
        self.range = self.range.meet(range);
        self
    }

    /// The same function, with its own error under `symbol`, which is higher than any so far.
    pub fn named(mut self, symbol: u64) -> Model {
        if self.error > self.range.to_doubles().1 {
            self = Model::of_range(self.range);
        }
        if self.symbols.len() >= MOST_SYMBOLS {
            self.merge_smallest_symbols();
        }
        if self.error.is_finite() {
            self.symbols.push((symbol, std::mem::take(&mut self.error)));
        }
        self.polynomial.shrink_to_fit();
        self.symbols.shrink_to_fit();
        self
    }

    fn merge_smallest_symbols(&mut self) {
        self.symbols.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        while let Some(&(_, smallest)) = self.symbols.last()
            && (self.symbols.len() > MOST_SYMBOLS / 2 || smallest.abs() <= MERGED_SHARE * self.error)
        {
            self.error += smallest.abs();
            self.symbols.pop();
        }
        self.error *= SLACK;
        self.symbols.sort_by_key(|term| term.0);
    }

    /// `constant + Σ factor·model`
    pub fn sum<'a>(constant: Enclosure, terms: impl IntoIterator<Item = (Enclosure, &'a Model)>) -> Model {
        let mut sum = Model::of_range(constant);
        for (factor, model) in terms {
            let (middle, radius) = factor.to_doubles();
            let scaled = |term: &(u64, f64)| (term.0, term.1 * middle);
            sum.polynomial.extend(model.polynomial.iter().map(scaled));
            sum.symbols.extend(model.symbols.iter().map(scaled));
            sum.error += middle.abs() * model.error + radius * (size(&model.polynomial) + model.remainder());
            sum.range = sum.range.add(&model.range.mul(&factor, MODEL_BITS), MODEL_BITS);
        }
        sum.finished()
    }

    pub fn times(&self, other: &Model) -> Model {
        let range = self.range.mul(&other.range, MODEL_BITS);
        let mut product = Model { polynomial: Vec::new(), symbols: Vec::new(), error: 0.0, range };
        for &(left, a) in &self.polynomial {
            let kept = other.polynomial.partition_point(|right| degree(left) + degree(right.0) <= MOST_DEGREE);
            product.polynomial.extend(other.polynomial[..kept].iter().map(|&(right, b)| (left + right, a * b)));
            product.error += a.abs() * size(&other.polynomial[kept..]);
        }
        for (x, y) in [(self, other), (other, self)] {
            product.symbols.extend(x.symbols.iter().map(|term| (term.0, term.1 * y.constant())));
            product.error += x.error * y.constant().abs() + x.remainder() * y.variation();
        }
        product.error += self.remainder() * other.remainder();
        product.finished()
    }
}
