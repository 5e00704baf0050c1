//! How large the algebraic integers U and L can be, for an expression U/L in field operations, roots and
//! cosines at rational multiples of π.

use super::{Real, Shape};
use crate::number::Rational;
use crate::number::enclosure::Function;

/// Upper bounds on log₂ u and log₂ l. They saturate at `u64::MAX`, which stands for no bound.
#[derive(Clone, Copy)]
pub struct Height {
    pub above: u64,
    pub below: u64,
}

impl Height {
    fn of_rational(value: &Rational) -> Height {
        let (above, below) = value.part_bits();
        // A part of one bit is 1, whose logarithm is 0.
        Height { above: if above == 1 { 0 } else { above }, below: if below == 1 { 0 } else { below } }
    }

    fn mul(self, other: Height) -> Height {
        Height { above: self.above.saturating_add(other.above), below: self.below.saturating_add(other.below) }
    }

    fn add(self, other: Height) -> Height {
        let larger = self.above.saturating_add(other.below).max(other.above.saturating_add(self.below));
        Height { above: larger.saturating_add(1), below: self.below.saturating_add(other.below) }
    }

    /// The k-th root of U/L is that of U·L^(k−1), over L.
    fn root(self, degree: u32) -> Height {
        let radicand = self.below.saturating_mul(u64::from(degree) - 1).saturating_add(self.above);
        Height { above: if radicand == u64::MAX { u64::MAX } else { radicand.div_ceil(degree.into()) }, ..self }
    }

    pub fn of_shape(shape: &Shape) -> Option<Height> {
        match shape {
            Shape::Apply(Function::Sealed | Function::Abs, x) => x.height(),
            Shape::Apply(Function::Inverse, x) => x.height().map(|x| Height { above: x.below, below: x.above }),
            Shape::Apply(Function::Sqrt, x) => Some(x.height()?.root(2)),
            Shape::Apply(Function::Root(degree), x) => Some(x.height()?.root(*degree)),
            Shape::Product(x, y) => Some(x.height()?.mul(y.height()?)),
            Shape::Power(x, exponent) => {
                let times = exponent.to_i64().map_or(u64::MAX, i64::unsigned_abs);
                x.height()
                    .map(|x| Height { above: x.above.saturating_mul(times), below: x.below.saturating_mul(times) })
            }
            // Twice such a cosine is an algebraic integer, and so are its conjugates, which are at most 2.
            _ => shape.as_cosine_of_turn().map(|_| Height { above: 1, below: 1 }),
        }
    }
}

impl Real {
    pub fn height(&self) -> Option<Height> {
        self.terms().iter().try_fold(Height::of_rational(self.constant()), |sum, (coefficient, atom)| {
            Some(sum.add(Height::of_rational(coefficient).mul(atom.height?)))
        })
    }
}
