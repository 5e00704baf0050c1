//! Straight bounds on `exp`, `sin`, `cos` and `atan`, near a point at which a model has given one a wrong value.

use super::{Expr, Function, Kind};
use crate::number::{Effort, Rational, Real};
use std::collections::HashMap;

const WORKING_BITS: u32 = 256;

/// A value that is right to so many bits is left alone.
const FINEST_BITS: u32 = 40;

/// Past this argument, the bounds of `exp` would be very long fractions.
const LARGEST_ARGUMENT: i64 = 1000;

/// A term that applies one of these functions.
pub(super) struct Curve {
    function: Function,
    term: Expr,
    argument: Expr,
}

/// Fractions on either side of a function at `x`, about 2^-`bits` apart.
pub(super) fn enclosure(function: &Function, x: &Rational, bits: u32) -> Option<(Rational, Rational)> {
    let effort = Effort::new(WORKING_BITS);
    let at = Some(Real::from(x.clone())).filter(|_| x.abs() < LARGEST_ARGUMENT.into());
    let value = match function {
        Function::Pi => Real::pi(),
        Function::Exp => at?.exp(&effort),
        Function::Log => at.filter(|_| x.sign().is_gt())?.log(&effort),
        Function::Sin => at?.sin(&effort),
        Function::Cos => at?.cos(&effort),
        Function::Atan => at?.atan(&effort),
        _ => return None,
    };
    value.bounds(bits, &effort)
}

impl Curve {
    pub fn in_formulas(formulas: &[Expr]) -> Vec<Curve> {
        let curve = |term: Expr| match &term.kind {
            Kind::Apply(function @ (Function::Exp | Function::Sin | Function::Cos | Function::Atan), operands) => {
                Some(Curve { function: function.clone(), argument: operands[0].clone(), term: term.clone() })
            }
            _ => None,
        };
        Expr::below(formulas).into_iter().filter(|term| term.open.is_empty()).filter_map(curve).collect()
    }

    /// What [`Curve::broken_lemmas`] needs the values of.
    pub fn watched(&self) -> [Expr; 2] {
        [self.term.clone(), self.argument.clone()]
    }

    /// True bounds that rule out `values`, if those are wrong.
    pub fn broken_lemmas(&self, values: &HashMap<Expr, Rational>) -> Vec<Expr> {
        let [y, x] = self.watched().map(|expr| values[&expr].clone());
        let Some((lo, hi)) = enclosure(&self.function, &x, FINEST_BITS) else { return Vec::new() };
        let error = lo.sub(&y).max(y.sub(&hi));
        if !error.sign().is_gt() {
            return Vec::new();
        }
        // Short fractions keep the solver quick, so the bounds are only as fine as the error needs.
        let bits = (6 - error.ilog2()).clamp(8, FINEST_BITS.into()) as u32;
        let steepness = if self.function == Function::Exp { hi.max(Rational::ONE).ilog2() + 1 } else { 0 };
        let margin = Rational::power_of_two(-(bits as i32) - steepness as i32);
        let point = Rational::simplest_between(&x.sub(&margin), &x.add(&margin));
        let lemmas = match self.function {
            Function::Exp => self.convex_bounds(&point, &y, bits),
            _ => self.gentle_bounds(&point, &error, bits),
        };
        lemmas.unwrap_or_default()
    }

    /// `exp` lies above its tangents and below its secants, and rises. The model gave it the value `y` near `point`.
    fn convex_bounds(&self, point: &Rational, y: &Rational, bits: u32) -> Option<Vec<Expr>> {
        let (t, x) = (&self.term, &self.argument);
        let (lo, hi) = enclosure(&Function::Exp, point, bits)?;
        let offset = x.minus(&point.clone().into());
        let mut lemmas = vec![offset.plus(&1.into()).scaled(lo.max(Rational::ZERO)).at_most(t)];
        for step in [Rational::ONE, Rational::MINUS_ONE, Rational::new(1, 16), Rational::new(-1, 16)] {
            let (_, other) = enclosure(&Function::Exp, &point.add(&step), bits)?;
            let share = offset.scaled(step.inverse()?);
            let secant = share.scaled(other.sub(&hi)).plus(&hi.clone().into());
            lemmas.push(share.is_within(&[0.into(), 1.into()]).implies(&t.at_most(&secant)));
        }
        let below_y =
            enclosure(&Function::Log, y, bits).map(|(lo, _)| lo.sub(&Rational::power_of_two(2 - bits as i32)));
        for end in [point.clone()].into_iter().chain(below_y) {
            let (_, most) = enclosure(&Function::Exp, &end, bits)?;
            lemmas.push(x.at_most(&end.into()).implies(&t.at_most(&most.into())));
        }
        Some(lemmas)
    }

    /// The others have a first and a second derivative of at most 1.
    fn gentle_bounds(&self, point: &Rational, error: &Rational, bits: u32) -> Option<Vec<Expr>> {
        let (lo, hi) = enclosure(&self.function, point, bits)?;
        let (least_slope, most_slope) = match self.function {
            Function::Sin => enclosure(&Function::Cos, point, bits)?,
            Function::Cos => enclosure(&Function::Sin, &point.neg(), bits)?,
            _ => point.mul(point).add(&Rational::ONE).inverse().map(|slope| (slope.clone(), slope))?,
        };
        let offset = self.argument.minus(&point.clone().into());
        let is_near = |line: &Expr, slack: &Expr| {
            self.term.minus(line).is_within(&[Expr::from(lo.clone()).minus(slack), slack.plus(&hi.clone().into())])
        };
        let mut lemmas = vec![is_near(&0.into(), &offset.abs())];
        let fine = Rational::power_of_two((error.ilog2() / 2).min(-2) as i32);
        for radius in [Rational::ONE, fine] {
            let slack = offset.abs().scaled(radius.mul(&Rational::HALF).add(&most_slope.sub(&least_slope)));
            lemmas.push(
                offset.abs().at_most(&radius.into()).implies(&is_near(&offset.scaled(least_slope.clone()), &slack)),
            );
        }
        Some(lemmas)
    }
}
