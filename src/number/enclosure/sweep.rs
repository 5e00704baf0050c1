//! Enclosing a function on a box, both directly and by the mean value theorem.

use super::{Enclosure, Function};
use crate::number::{Int, Rational, Signs};
use std::collections::BTreeMap;

/// The working precision on a box, whose width is nearly always far above it.
pub const SWEEP_BITS: u32 = 128;

/// A function on a box.
#[derive(Clone)]
pub struct Sweep {
    pub range: Enclosure,
    /// Its value at the centre of the box.
    pub centre: Enclosure,
    /// For each axis, the partial derivative anywhere in the box, times half the box's width.
    pub slopes: BTreeMap<usize, Enclosure>,
}

impl Sweep {
    pub fn constant(value: Enclosure) -> Sweep {
        Sweep { range: value.clone(), centre: value, slopes: BTreeMap::new() }
    }

    pub fn add_slopes(&mut self, other: &Sweep, times: impl Fn(&Enclosure) -> Enclosure) {
        for (axis, slope) in &other.slopes {
            let term = times(slope);
            self.slopes.entry(*axis).and_modify(|sum| *sum = sum.add(&term, SWEEP_BITS)).or_insert(term);
        }
    }

    pub fn tightened(mut self) -> Sweep {
        let reach =
            self.slopes.values().fold(self.centre.clone(), |sum, slope| sum.add(&slope.hull(&slope.neg()), SWEEP_BITS));
        self.range = self.range.meet(&reach);
        self
    }

    /// The chain rule, for a function with the given enclosure and a `slope` on this one's range.
    pub fn composed(
        &self,
        function: impl Fn(&Enclosure) -> Enclosure,
        slope: impl FnOnce(&Enclosure) -> Enclosure,
    ) -> Sweep {
        let mut result =
            Sweep { range: function(&self.range), centre: function(&self.centre), slopes: BTreeMap::new() };
        let slope = slope(&result.range);
        result.add_slopes(self, |inner| inner.mul(&slope, SWEEP_BITS));
        result
    }

    pub fn applied(&self, function: Function) -> Sweep {
        let x = &self.range;
        let two = Int::Small(2);
        self.composed(
            |x| function.enclose(x.clone(), SWEEP_BITS),
            |image| match function {
                Function::Sealed => Enclosure::of(&Rational::ONE, SWEEP_BITS),
                Function::Abs if x.lo >= 0 => Enclosure::of(&Rational::ONE, SWEEP_BITS),
                Function::Abs if x.hi <= 0 => Enclosure::of(&Rational::MINUS_ONE, SWEEP_BITS),
                Function::Abs => {
                    Enclosure::of(&Rational::ONE, SWEEP_BITS).hull(&Enclosure::of(&Rational::MINUS_ONE, SWEEP_BITS))
                }
                // Where the function may be undefined in the box, the mean value theorem says nothing.
                Function::Inverse | Function::Sqrt | Function::Root(_) | Function::Log
                    if x.signs().meets(Signs::ZERO) =>
                {
                    Enclosure::entire()
                }
                Function::Inverse => image.pow(&two, SWEEP_BITS).neg(),
                Function::Sqrt => image.inverse(SWEEP_BITS).scaled(&Rational::HALF, SWEEP_BITS),
                Function::Root(degree) => {
                    image.mul(&x.inverse(SWEEP_BITS), SWEEP_BITS).scaled(&Rational::new(1, degree.into()), SWEEP_BITS)
                }
                Function::Log => x.inverse(SWEEP_BITS),
                Function::Exp => image.clone(),
                Function::Sin => x.cos(SWEEP_BITS),
                Function::Cos => x.sin(SWEEP_BITS).neg(),
                Function::Atan => x.pow(&two, SWEEP_BITS).shifted(&Rational::ONE, SWEEP_BITS).inverse(SWEEP_BITS),
            },
        )
    }
}
