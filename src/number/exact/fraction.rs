//! Arithmetic on fractions whose parts are machine words.
//!
//! A fraction is a numerator above `i64::MIN` and a positive denominator, in lowest terms. A result is in lowest terms
//! too, but its parts may be twice as long.

/// The greatest common divisor. One division first brings operands of unlike size together.
#[inline]
pub fn gcd(a: u64, b: u64) -> u64 {
    let (large, mut a) = if a < b { (b, a) } else { (a, b) };
    if a <= 1 {
        return if a == 0 { large } else { 1 };
    }
    let mut b = large % a;
    if b <= 1 {
        return if b == 0 { a } else { 1 };
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    b >>= b.trailing_zeros();
    while a != b {
        // A difference has the same low zeros with either sign, so counting them need not wait for the comparison.
        let zeros = a.wrapping_sub(b).trailing_zeros();
        let difference = a.abs_diff(b);
        a = a.min(b);
        b = difference >> zeros;
    }
    a << twos
}

/// The greatest common divisor of `a` and a positive `b`, and both divided by it.
#[inline]
fn cancel(a: i64, b: i64) -> (i64, (i64, i64)) {
    match gcd(a.unsigned_abs(), b as u64) as i64 {
        1 => (1, (a, b)),
        factor => (factor, (a / factor, b / factor)),
    }
}

#[inline]
fn product(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// `num / den` for a positive `den`.
#[inline]
pub fn lowest_terms(num: i64, den: i64) -> (i64, i64) {
    cancel(num, den).1
}

#[inline]
pub fn add((a, b): (i64, i64), (c, d): (i64, i64)) -> (i128, i128) {
    // Only a factor that the denominators share can cancel (Knuth, TAOCP 4.5.1).
    let (shared, (b_only, d_only)) = if b == d { (b, (1, 1)) } else { cancel(b, d) };
    let sum = product(a, d_only) + product(c, b_only);
    if shared == 1 {
        return (sum, product(b, d));
    }
    // Dividing two words is several times slower than dividing one.
    if let Ok(sum) = i64::try_from(sum) {
        let (num, left) = lowest_terms(sum, shared);
        return (num.into(), product(b_only, d_only * left));
    }
    let (cancelled, (_, left)) = cancel((sum % i128::from(shared)) as i64, shared);
    (sum / i128::from(cancelled), product(b_only, d_only * left))
}

#[inline]
pub fn subtract(x: (i64, i64), (c, d): (i64, i64)) -> (i128, i128) {
    add(x, (-c, d))
}

#[inline]
pub fn multiply((a, b): (i64, i64), (c, d): (i64, i64)) -> (i128, i128) {
    let (a, d) = lowest_terms(a, d);
    let (c, b) = lowest_terms(c, b);
    (product(a, c), product(b, d))
}

/// The quotient by a fraction that is not 0.
#[inline]
pub fn divide(x: (i64, i64), (c, d): (i64, i64)) -> (i128, i128) {
    multiply(x, (d * c.signum(), c.abs()))
}

#[inline]
pub fn compare((a, b): (i64, i64), (c, d): (i64, i64)) -> std::cmp::Ordering {
    product(a, d).cmp(&product(c, b))
}
