//! Relations between logarithms: Σ nᵢ·log aᵢ is 0 just if Π aᵢ^nᵢ is 1.

use crate::number::enclosure::Function;
use crate::number::{Effort, Int, Rational, Real};
use rug::Integer;

/// Whether these multiples of logarithms of algebraic numbers provably add up to 0.
pub fn cancel(terms: &[(Integer, &Real)], effort: &Effort) -> bool {
    let mut above = Real::ONE;
    let mut below = Real::ONE;
    for (multiple, logarithm) in terms {
        let Some((_, argument)) = logarithm.as_applied(Function::Log) else { return false };
        if argument.height().is_none() || multiple.significant_bits() > super::MOST_EXPONENT_BITS {
            return false;
        }
        let side = if *multiple > 0 { &mut above } else { &mut below };
        *side = side.mul(&argument.pow(&Int::from(multiple.clone().abs())));
    }
    above.sub(&below).is_algebraic_zero(effort)
}

/// Coprime integers above 1, such that each of the positive `fractions` is a product of their powers. Unlike primes,
/// they are quick to find. `None` if `spend` refuses the work.
pub fn coprime_base<'a>(
    fractions: impl Iterator<Item = &'a Rational>,
    mut spend: impl FnMut(u64) -> Option<()>,
) -> Option<Vec<Integer>> {
    let mut pending = Vec::new();
    for fraction in fractions {
        let (numerator, denominator) = fraction.to_big().into_owned().into_numer_denom();
        pending.extend([numerator, denominator]);
    }
    let mut base = Vec::<Integer>::new();
    while let Some(number) = pending.pop() {
        spend(base.len() as u64 * u64::from(1 + number.significant_bits() / 64))?;
        let common = |known: &Integer| Integer::from(known.gcd_ref(&number));
        match base.iter().position(|known| common(known) > 1) {
            None if number > 1 => base.push(number),
            None => {}
            Some(position) => {
                let known = base.swap_remove(position);
                let common = common(&known);
                pending.extend([known.remove_factor(&common).0, number.remove_factor(&common).0, common]);
            }
        }
    }
    Some(base)
}
