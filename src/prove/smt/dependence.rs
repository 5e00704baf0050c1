//! Linear dependence among columns of fractions. It is found modulo a prime, so what it gives is only a guess.

use crate::number::Rational;

const PRIME: u64 = (1 << 61) - 1;

/// A coefficient with a larger numerator or denominator is taken for an accident.
const LARGEST_PART: i128 = 1 << 20;

/// A fraction, modulo the prime.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Residue(u64);

impl Residue {
    pub const ONE: Residue = Residue(1);

    pub fn of(value: &Rational) -> Residue {
        let reduced =
            |part: &rug::Integer| Residue(rug::ops::RemRounding::rem_euc(part.clone(), PRIME).to_u64_wrapping());
        value.with_big(|value| reduced(value.numer()).times(reduced(value.denom()).inverse()))
    }

    pub fn times(self, other: Residue) -> Residue {
        let product = u128::from(self.0) * u128::from(other.0);
        Residue(((product as u64 & PRIME) + (product >> 61) as u64) % PRIME)
    }

    fn minus(self, other: Residue) -> Residue {
        Residue((self.0 + PRIME - other.0) % PRIME)
    }

    /// By Fermat's little theorem.
    fn inverse(self) -> Residue {
        (0..61).rev().fold(Residue::ONE, |power, bit| {
            let square = power.times(power);
            if (PRIME - 2) >> bit & 1 == 1 { square.times(self) } else { square }
        })
    }

    /// The short fraction with this residue, by Euclid's algorithm.
    fn fraction(self) -> Option<Rational> {
        let mut earlier = (i128::from(PRIME), 0);
        let mut later = (i128::from(self.0), 1i128);
        while later.0 > LARGEST_PART {
            let quotient = earlier.0 / later.0;
            (earlier, later) = (later, (earlier.0 - quotient * later.0, earlier.1 - quotient * later.1));
        }
        (later.1.abs() <= LARGEST_PART)
            .then(|| Rational::new((later.0 * later.1.signum()) as i64, later.1.abs() as i64))
    }
}

/// A combination of columns that is 1 in its `pivot` row, and 0 in those of all earlier ones.
struct Reduced {
    pivot: usize,
    entries: Vec<Residue>,
    weights: Vec<Residue>,
}

/// The independent columns so far.
#[derive(Default)]
pub struct Columns(Vec<Reduced>);

/// What became of a column.
pub enum Added {
    Independent,
    /// It is 0 together with these multiples of the independent ones, if they are short fractions.
    Dependent(Option<Vec<Rational>>),
}

impl Columns {
    pub fn add(&mut self, mut entries: Vec<Residue>) -> Added {
        let mut weights = vec![Residue(0); self.0.len()];
        for reduced in &self.0 {
            let factor = entries[reduced.pivot];
            let pairs = entries.iter_mut().zip(&reduced.entries).chain(weights.iter_mut().zip(&reduced.weights));
            pairs.for_each(|(own, other)| *own = own.minus(other.times(factor)));
        }
        let Some(pivot) = entries.iter().position(|entry| entry.0 != 0) else {
            return Added::Dependent(weights.into_iter().map(Residue::fraction).collect());
        };
        let scale = entries[pivot].inverse();
        weights.push(Residue::ONE);
        entries.iter_mut().chain(&mut weights).for_each(|entry| *entry = entry.times(scale));
        self.0.push(Reduced { pivot, entries, weights });
        Added::Independent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dependence_is_given_in_fractions() {
        let column = |entries: [i64; 3]| entries.map(|entry| Residue::of(&Rational::new(entry, 7))).to_vec();
        let mut columns = Columns::default();
        assert!(matches!(columns.add(column([2, 4, 0])), Added::Independent));
        assert!(matches!(columns.add(column([1, 0, -1])), Added::Independent));
        let Added::Dependent(weights) = columns.add(column([-2, 2, 3])) else { panic!("it is dependent") };
        assert_eq!(weights, Some(vec![Rational::new(-1, 2), 3.into()]));
    }
}
