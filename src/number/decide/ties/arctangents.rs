//! Relations between arctangents and π, such as Machin's formula.
//!
//! atan x is the angle of 1 + ix. If a product of powers of such numbers lies on an axis or a diagonal, the matching sum
//! of arctangents is a multiple of π/4. Which multiple it is, an enclosure tells.

use crate::number::enclosure::Function;
use crate::number::{Effort, Int, Rational, Real};
use rug::Integer;

/// Euclid's algorithm on Gaussian integers takes cubic time, so it gets no longer ones than this.
const MOST_GAUSSIAN_BITS: u64 = 1 << 12;

/// Whether these multiples of π and of arctangents of algebraic numbers provably add up to 0.
pub fn cancel(terms: &[(Integer, &Real)], effort: &Effort) -> bool {
    let mut sum = Real::ZERO;
    let mut tangents = Vec::new();
    for (multiple, angle) in terms {
        sum = sum.add(&angle.scaled(&Rational::from(&Int::from(multiple.clone()))));
        tangents.extend(angle.as_applied(Function::Atan).map(|(_, tangent)| (multiple, tangent)));
    }
    // No multiple of π/4 but 0 is smaller than 1/2.
    let enclosure = sum.enclose_within(8, effort);
    let is_small = enclosure.is_bounded() && enclosure.size_exponent() < 0;
    is_small && (fractions_give_unit(&tangents, effort) || algebraic_numbers_give_real(&tangents, effort))
}

/// Whether Π (z / z̄)ⁿ is a power of i, for z = b + ai and each n·atan(a/b). No power is multiplied out: factors with a
/// common divisor are split, until all are coprime.
fn fractions_give_unit(tangents: &[(&Integer, &Real)], effort: &Effort) -> bool {
    let mut pending = Vec::new();
    for (multiple, tangent) in tangents {
        let Some(tangent) = tangent.as_rational().filter(|tangent| tangent.bits() <= MOST_GAUSSIAN_BITS) else {
            return false;
        };
        let (im, re) = tangent.to_big().into_owned().into_numer_denom();
        let z = Gaussian { re, im };
        pending.extend([(z.conjugate(), -(*multiple).clone()), (z, (*multiple).clone())]);
    }
    let mut coprime = Vec::<(Gaussian, Integer)>::new();
    while let Some((z, exponent)) = pending.pop() {
        if effort.is_halted() {
            return false;
        }
        if z.is_unit() || exponent == 0 {
            continue;
        }
        match coprime.iter().map(|(w, _)| z.gcd(w)).enumerate().find(|(_, common)| !common.is_unit()) {
            None => coprime.push((z, exponent)),
            Some((position, common)) => {
                let (w, other_exponent) = coprime.swap_remove(position);
                let both = Integer::from(&exponent + &other_exponent);
                pending.extend([(z.over(&common), exponent), (w.over(&common), other_exponent), (common, both)]);
            }
        }
    }
    coprime.is_empty()
}

/// Whether Π (1 + ix)ⁿ is real, for each n·atan x.
fn algebraic_numbers_give_real(tangents: &[(&Integer, &Real)], effort: &Effort) -> bool {
    let times = |[a, b]: &[Real; 2], [c, d]: &[Real; 2]| [a.mul(c).sub(&b.mul(d)), a.mul(d).add(&b.mul(c))];
    let mut product = [Real::ONE, Real::ZERO];
    for (multiple, tangent) in tangents {
        if tangent.height().is_none() || multiple.significant_bits() > super::MOST_EXPONENT_BITS {
            return false;
        }
        let mut square = [Real::ONE, if **multiple > 0 { (*tangent).clone() } else { tangent.neg() }];
        for bit in 0..multiple.significant_bits() {
            if multiple.as_abs().get_bit(bit) {
                product = times(&product, &square);
            }
            square = times(&square, &square);
        }
    }
    product[1].is_algebraic_zero(effort)
}

#[derive(Clone)]
struct Gaussian {
    re: Integer,
    im: Integer,
}

impl Gaussian {
    fn norm(&self) -> Integer {
        self.re.clone().square() + self.im.square_ref()
    }

    fn is_unit(&self) -> bool {
        self.norm() == 1
    }

    fn conjugate(&self) -> Gaussian {
        Gaussian { re: self.re.clone(), im: -self.im.clone() }
    }

    fn times(&self, other: &Gaussian) -> Gaussian {
        Gaussian {
            re: self.re.clone() * &other.re - &self.im * &other.im,
            im: self.re.clone() * &other.im + &self.im * &other.re,
        }
    }

    /// The Gaussian integer nearest to the quotient, for a divisor that is not 0.
    fn over(&self, divisor: &Gaussian) -> Gaussian {
        let Gaussian { re, im } = self.times(&divisor.conjugate());
        Gaussian { re: re.div_rem_round(divisor.norm()).0, im: im.div_rem_round(divisor.norm()).0 }
    }

    fn gcd(&self, other: &Gaussian) -> Gaussian {
        let mut a = self.clone();
        let mut b = other.clone();
        while b.re != 0 || b.im != 0 {
            let multiple = a.over(&b).times(&b);
            let remainder = Gaussian { re: a.re - multiple.re, im: a.im - multiple.im };
            a = std::mem::replace(&mut b, remainder);
        }
        a
    }
}
