//! Floating point with a rigorous bound on the error.

/// A real within `radius` of `middle`. An overflow or a NaN fails every test that is made of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ball {
    middle: f64,
    radius: f64,
}

/// Covers what underflow can lose, and keeps the arithmetic clear of slow subnormal numbers.
const FLOOR: f64 = 1e-150;

impl Ball {
    /// A `middle` and a `radius` that have each been rounded a few times.
    #[inline]
    pub fn rounded(middle: f64, radius: f64) -> Ball {
        Ball { middle, radius: (radius + 4.0 * f64::EPSILON * middle.abs()) * (1.0 + 16.0 * f64::EPSILON) + FLOOR }
    }

    #[inline]
    pub fn add(self, other: Ball) -> Ball {
        Ball::rounded(self.middle + other.middle, self.radius + other.radius)
    }

    #[inline]
    pub fn neg(self) -> Ball {
        Ball { middle: -self.middle, ..self }
    }

    #[inline]
    pub fn abs(self) -> Ball {
        Ball { middle: self.middle.abs(), ..self }
    }

    #[inline]
    pub fn mul(self, other: Ball) -> Ball {
        let radius = self.middle.abs() * other.radius + other.middle.abs() * self.radius + self.radius * other.radius;
        Ball::rounded(self.middle * other.middle, radius)
    }

    #[inline]
    pub fn inverse(self) -> Option<Ball> {
        // Every point is then at least half as large as the middle, so |1/x − 1/m| ≤ 2r/m².
        let middle = 1.0 / self.middle;
        (self.middle.abs() > 2.0 * self.radius)
            .then(|| Ball::rounded(middle, 2.0 * (self.radius * middle.abs()) * middle.abs()))
    }

    pub fn pow(self, exponent: i64) -> Option<Ball> {
        let base = if exponent < 0 { self.inverse()? } else { self };
        let size = exponent.unsigned_abs();
        let bits = (0..u64::BITS - size.leading_zeros()).rev();
        Some(bits.fold(Ball::rounded(1.0, 0.0), |power, bit| {
            if size >> bit & 1 == 1 { power.mul(power).mul(base) } else { power.mul(power) }
        }))
    }

    #[inline]
    pub fn is_positive(self) -> Option<bool> {
        (self.middle.abs() > self.radius).then_some(self.middle > 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Ball;
    use proptest::prelude::*;
    use rug::Rational;

    fn pairs() -> impl Strategy<Value = (Ball, Rational)> {
        let leaf =
            (any::<i64>(), 0..63u32, 1..i64::MAX, 0..63u32).prop_map(|(num, a, den, b): (i64, u32, i64, u32)| {
                let (num, den) = (num >> a, (den >> b).max(1));
                (Ball::rounded(num as f64 / den as f64, 0.0), Rational::from((num, den)))
            });
        leaf.prop_recursive(5, 32, 2, |inner| {
            (0..5, inner.clone(), inner, -6..7i32).prop_map(|(operation, (a, x), (b, y), n)| match operation {
                0 => (a.add(b), x + y),
                1 => (a.add(b).add(a.neg()), y),
                2 => (a.mul(b), x * y),
                3 => a.inverse().map_or((b, y), |inverse| (inverse, x.recip())),
                _ => a.pow(n.into()).map_or((b, y), |power| (power, rug::ops::Pow::pow(x, n))),
            })
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 3000, failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_ball_contains_the_exact_value((ball, exact) in pairs()) {
            match Rational::from_f64(ball.middle).zip(Rational::from_f64(ball.radius)) {
                Some((middle, radius)) => prop_assert!((middle - exact).abs() <= radius),
                None => prop_assert_eq!(ball.is_positive(), None),
            }
        }
    }
}
