//! Functions of a Taylor model, by their series with Lagrange's remainder.

use super::taylor::{MODEL_BITS, MOST_DEGREE, Model};
use super::{Enclosure, Function};
use crate::number::{Int, Rational, Signs};

/// A series is cut once its remainder is this small beside its first term.
const NEGLIGIBLE: f64 = f64::EPSILON;

/// f⁽ⁿ⁾(x)/n! for n = 0, 1, …, each for all `x` of an enclosure.
type Coefficients = Vec<Enclosure>;

const COEFFICIENTS: i64 = MOST_DEGREE as i64 + 2;

fn exactly(value: f64) -> Enclosure {
    Enclosure::around(value, 0.0, MODEL_BITS)
}

fn magnitude(enclosure: &Enclosure) -> f64 {
    enclosure.abs().hi.to_f64_round(rug::float::Round::Up)
}

/// The coefficients that start with `first`, where `next` gives each from its number and the one before.
fn recurrence(first: Enclosure, next: impl Fn(i64, &Enclosure) -> Enclosure) -> Coefficients {
    let mut coefficients = vec![first];
    for n in 1..COEFFICIENTS {
        coefficients.push(next(n, &coefficients[n as usize - 1]));
    }
    coefficients
}

/// The series of x^`exponent`, whose value is `first`, at an `x` that is not 0.
fn binomial(first: Enclosure, exponent: &Rational, x: &Enclosure) -> Coefficients {
    let inverse = x.inverse(MODEL_BITS);
    recurrence(first, |n, before| {
        before.mul(&inverse, MODEL_BITS).scaled(&exponent.sub(&(n - 1).into()).mul(&Rational::new(1, n)), MODEL_BITS)
    })
}

/// The series of a function whose second derivative is its negation.
fn wave(value: Enclosure, slope: Enclosure) -> Coefficients {
    let mut coefficients = vec![value, slope];
    for n in 2..COEFFICIENTS {
        coefficients.push(coefficients[n as usize - 2].scaled(&Rational::new(-1, n * (n - 1)), MODEL_BITS));
    }
    coefficients
}

/// The n-th coefficient of the arctangent is the imaginary part of −(−1 / (x − i))ⁿ / n.
fn arctangent(x: &Enclosure) -> Coefficients {
    let inverse_norm = x.pow(&Int::Small(2), MODEL_BITS).shifted(&Rational::ONE, MODEL_BITS).inverse(MODEL_BITS);
    let ratio = [x.mul(&inverse_norm, MODEL_BITS).neg(), inverse_norm.neg()];
    let mut coefficients = vec![x.atan(MODEL_BITS)];
    let mut power = ratio.clone();
    for n in 1..COEFFICIENTS {
        coefficients.push(power[1].scaled(&Rational::new(-1, n), MODEL_BITS));
        let product = |own: usize, other: usize| power[own].mul(&ratio[other], MODEL_BITS);
        power = [product(0, 0).add(&product(1, 1).neg(), MODEL_BITS), product(0, 1).add(&product(1, 0), MODEL_BITS)];
    }
    coefficients
}

fn logarithm(x: &Enclosure) -> Coefficients {
    let slopes = binomial(x.inverse(MODEL_BITS), &Rational::MINUS_ONE, x);
    let integrated = (1..COEFFICIENTS).zip(slopes).map(|(n, slope)| slope.scaled(&Rational::new(1, n), MODEL_BITS));
    [x.log(MODEL_BITS)].into_iter().chain(integrated).collect()
}

/// The series of a positive integer power, at any `x`.
fn power(exponent: &Int, x: &Enclosure) -> Coefficients {
    let mut choices = Rational::ONE;
    let mut coefficients = Vec::new();
    for n in 0..COEFFICIENTS {
        let left = exponent.sub(&n.into());
        let rest = if left.sign().is_gt() { x.pow(&left, MODEL_BITS) } else { exactly(1.0) };
        coefficients.push(rest.scaled(&choices, MODEL_BITS));
        choices = choices.mul(&(&left).into()).mul(&Rational::new(1, n + 1));
    }
    coefficients
}

impl Model {
    pub fn applied(&self, function: Function) -> Model {
        let range = function.enclose(self.range.clone(), MODEL_BITS);
        let signs = self.range.signs();
        let model = match function {
            Function::Sealed => self.clone(),
            Function::Abs => self.abs(),
            // Where the function may be undefined, its series says nothing.
            Function::Inverse | Function::Root(_) if signs.meets(Signs::ZERO) => return Model::of_range(range),
            Function::Sqrt | Function::Log if signs != Signs::POSITIVE => return Model::of_range(range),
            Function::Inverse => self.composed(|x| binomial(x.inverse(MODEL_BITS), &Rational::MINUS_ONE, x)),
            Function::Sqrt => self.composed(|x| binomial(x.sqrt(MODEL_BITS), &Rational::HALF, x)),
            Function::Root(degree) if degree.is_multiple_of(2) && signs != Signs::POSITIVE => {
                return Model::of_range(range);
            }
            Function::Root(degree) => {
                self.composed(|x| binomial(x.root(degree, MODEL_BITS), &Rational::new(1, degree.into()), x))
            }
            Function::Log => self.composed(logarithm),
            Function::Exp => self.composed(|x| {
                recurrence(x.exp(MODEL_BITS), |n, before| before.scaled(&Rational::new(1, n), MODEL_BITS))
            }),
            Function::Sin => self.composed(|x| wave(x.sin(MODEL_BITS), x.cos(MODEL_BITS))),
            Function::Cos => self.composed(|x| wave(x.cos(MODEL_BITS), x.sin(MODEL_BITS).neg())),
            Function::Atan => self.composed(arctangent),
        };
        model.within(&range)
    }

    /// The power with a positive exponent.
    pub fn pow(&self, exponent: &Int) -> Model {
        let model = if *exponent == Int::Small(2) { self.times(self) } else { self.composed(|x| power(exponent, x)) };
        model.within(&self.range.pow(exponent, MODEL_BITS))
    }

    /// A chord of slope s, where |x| − s·x lies between 0 and its value at one end of the range.
    fn abs(&self) -> Model {
        let Enclosure { lo, hi } = &self.range;
        let slope = ((hi.to_f64() + lo.to_f64()) / (hi.to_f64() - lo.to_f64())).clamp(-1.0, 1.0);
        if slope.is_nan() {
            return Model::of_range(self.range.abs());
        }
        let gap_at = |end: &rug::Float| {
            let end = Enclosure { lo: end.clone(), hi: end.clone() };
            end.abs().add(&end.mul(&exactly(-slope), MODEL_BITS), MODEL_BITS)
        };
        Model::sum(gap_at(lo).hull(&gap_at(hi)).hull(&exactly(0.0)), [(exactly(slope), self)])
    }

    /// A function that is smooth on its range, and has these coefficients.
    fn composed(&self, coefficients: impl Fn(&Enclosure) -> Coefficients) -> Model {
        let (middle, radius) = self.range.to_doubles();
        if !(middle + radius).is_finite() {
            return Model::of_range(Enclosure::entire());
        }
        let is_inside = self.range.lo <= self.constant() && self.constant() <= self.range.hi;
        let centre = exactly(if is_inside { self.constant() } else { middle });
        let offset = Model::sum(centre.neg(), [(exactly(1.0), self)]);
        let at_centre = coefficients(&centre);
        let anywhere = coefficients(&self.range.hull(&centre));
        let reach = magnitude(&offset.range);
        // Any degree is sound. On a wide range a lower one may have the smaller remainder.
        let mut degree = 0;
        let mut least = f64::INFINITY;
        for (n, coefficient) in anywhere.iter().enumerate().skip(1) {
            let remainder = (0..n).fold(magnitude(coefficient), |product, _| product * reach);
            if remainder < least && least > NEGLIGIBLE * magnitude(&at_centre[0]) {
                degree = n - 1;
                least = remainder;
            }
        }
        let remainder =
            anywhere[degree + 1].mul(&offset.range.pow(&(degree as i64 + 1).into(), MODEL_BITS), MODEL_BITS);
        let mut sum = Model::of_range(at_centre[degree].clone());
        for coefficient in at_centre[..degree].iter().rev() {
            sum = Model::sum(coefficient.clone(), [(exactly(1.0), &sum.times(&offset))]);
        }
        Model::sum(remainder, [(exactly(1.0), &sum)])
    }
}
