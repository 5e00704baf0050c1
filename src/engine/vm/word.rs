//! Values in registers. Small integers and fractions sit in the word; any other value is a handle into a spill.

use crate::engine::bytecode::Operation;
use crate::ir::{Binary, Sort, Type, Unary, Value};
use crate::number::{Int, Kleeneans, Rational, Real, Signs, fraction};
use std::borrow::Cow;

/// A value whose sort the code knows. One value has one form: a handle never stands for one that fits.
///
/// | low bit | sort | the other bits |
/// | --- | --- | --- |
/// | 0 | Z | the integer |
/// | 0 | K | the set of Kleeneans |
/// | 0 | R | a 32-bit numerator above a 31-bit denominator, in lowest terms |
/// | 1 | any | a position in the spill |
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Word(pub i64);

impl Word {
    pub const FALSE: Word = Word::truth(Kleeneans::FALSE);
    pub const TRUE: Word = Word::truth(Kleeneans::TRUE);

    /// The real 0, which is 0/1.
    pub const REAL_ZERO: Word = Word(1 << 1);

    #[inline]
    pub const fn truth(value: Kleeneans) -> Word {
        Word((value.bits() as i64) << 1)
    }

    #[inline]
    pub fn kleeneans(self) -> Kleeneans {
        Kleeneans::from_bits((self.0 >> 1) as u8)
    }

    #[inline]
    pub fn is_inline(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub fn both_inline(self, other: Word) -> bool {
        (self.0 | other.0) & 1 == 0
    }

    #[inline]
    pub fn integer(value: i64) -> Option<Word> {
        value.checked_mul(2).map(Word)
    }

    /// The word for a fraction in lowest terms, if it fits.
    #[inline]
    pub fn fraction(num: i64, den: i64) -> Option<Word> {
        (num.unsigned_abs() | den as u64 <= i32::MAX as u64).then_some(Word(num << 32 | den << 1))
    }

    /// The numerator and denominator of an inline real. A product of two parts has at most 62 bits.
    #[inline]
    pub fn parts(self) -> (i64, i64) {
        (self.0 >> 32, i64::from(self.0 as u32 >> 1))
    }

    /// The position that an index names in an array of `length` entries.
    #[inline]
    pub fn position(self, length: u32) -> Option<u32> {
        // The rotation moves a handle's tag, like a sign, to the top.
        Some((self.0 as u64).rotate_right(1))
            .filter(|position| *position < u64::from(length))
            .map(|position| position as u32)
    }
}

/// The result of an arithmetic operation on inline words, if it is defined, inline and quick to get.
#[inline(always)]
pub fn operate(operation: Operation, x: Word, y: Word) -> Option<Word> {
    let ((a, b), (c, d)) = (x.parts(), y.parts());
    // The parts of a sum or a product of inline fractions have at most 63 bits.
    let narrow = |(num, den): (i128, i128)| Word::fraction(num as i64, den as i64);
    match operation {
        Operation::IntAdd => x.0.checked_add(y.0).map(Word),
        Operation::IntSub => x.0.checked_sub(y.0).map(Word),
        Operation::IntMul => (x.0 >> 1).checked_mul(y.0).map(Word),
        Operation::IntDiv => x.0.checked_div_euclid(y.0).and_then(Word::integer),
        Operation::IntMod => x.0.checked_rem_euclid(y.0).map(Word),
        Operation::IntCompare(how) => Some(Word::truth(how.accepts(x.0, y.0).into())),
        Operation::And => Some(Word::truth(x.kleeneans().and(y.kleeneans()))),
        Operation::Or => Some(Word::truth(x.kleeneans().or(y.kleeneans()))),
        Operation::Add => narrow(fraction::add((a, b), (c, d))),
        Operation::Sub => narrow(fraction::subtract((a, b), (c, d))),
        Operation::Mul => narrow(fraction::multiply((a, b), (c, d))),
        Operation::Div if c != 0 => narrow(fraction::divide((a, b), (c, d))),
        Operation::Less => Some(Word::truth(Signs::from((c * b).cmp(&(a * d))).is_positive())),
        Operation::Unary(Unary::Not, _) => Some(Word::truth(x.kleeneans().not())),
        Operation::Unary(Unary::IntNeg, _) => x.0.checked_neg().map(Word),
        Operation::Unary(Unary::IntAbs, _) => x.0.checked_abs().map(Word),
        Operation::Unary(Unary::ToReal, _) => Word::fraction(x.0 >> 1, 1),
        Operation::Unary(Unary::Neg, _) => Word::fraction(-a, b),
        Operation::Unary(Unary::Abs, _) => Word::fraction(a.abs(), b),
        Operation::Binary(Binary::IntMin, ..) => Some(Word(x.0.min(y.0))),
        Operation::Binary(Binary::IntMax, ..) => Some(Word(x.0.max(y.0))),
        Operation::Binary(Binary::Min, ..) => Some(if a * d < c * b { x } else { y }),
        Operation::Binary(Binary::Max, ..) => Some(if a * d < c * b { y } else { x }),
        _ => None,
    }
}

/// The values that do not fit a word.
#[derive(Default)]
pub struct Spill(pub Vec<Value>);

impl Spill {
    #[inline]
    pub fn lower(&mut self, value: Value) -> Word {
        let inline = match &value {
            Value::K(value) => Some(Word::truth(*value)),
            Value::Z(Int::Small(value)) => Word::integer(*value),
            Value::R(Real::Rational(Rational::Small { num, den })) => Word::fraction(*num, *den),
            _ => None,
        };
        inline.unwrap_or_else(|| self.push(value))
    }

    #[inline]
    pub fn lower_fraction(&mut self, (num, den): (i64, i64)) -> Word {
        Word::fraction(num, den).unwrap_or_else(|| self.push(Value::R(Real::Rational(Rational::Small { num, den }))))
    }

    #[inline(always)]
    fn push(&mut self, value: Value) -> Word {
        self.0.push(value);
        Word((self.0.len() as i64) * 2 - 1)
    }

    /// The parts of a real that is a fraction of two machine words.
    #[inline(always)]
    fn parts(&self, real: Word) -> Option<(i64, i64)> {
        if real.is_inline() {
            return Some(real.parts());
        }
        match self.get(real) {
            Value::R(Real::Rational(value)) => value.small_parts(),
            _ => None,
        }
    }

    /// `x < y`, if both are fractions of two machine words.
    #[inline]
    pub fn less(&self, x: Word, y: Word) -> Option<Word> {
        Some(Word::truth(Signs::from(fraction::compare(self.parts(y)?, self.parts(x)?)).is_positive()))
    }

    /// The result of `operation`, if both reals are fractions of two machine words.
    #[inline(never)]
    pub fn combine(
        &mut self,
        x: Word,
        y: Word,
        operation: impl Fn((i64, i64), (i64, i64)) -> (i128, i128),
    ) -> Option<Word> {
        let result = operation(self.parts(x)?, self.parts(y)?);
        Some(match Rational::from_lowest_terms(result) {
            Rational::Small { num, den } => self.lower_fraction((num, den)),
            long => self.push(Value::R(Real::Rational(long))),
        })
    }

    /// The value behind a handle.
    #[inline]
    pub fn get(&self, handle: Word) -> &Value {
        &self.0[(handle.0 >> 1) as usize]
    }

    #[inline]
    pub fn lift(&self, word: Word, sort: Sort) -> Value {
        match sort {
            _ if !word.is_inline() => self.get(word).clone(),
            Sort::K => Value::K(word.kleeneans()),
            Sort::Z => (word.0 >> 1).into(),
            Sort::R => {
                let (num, den) = word.parts();
                Value::R(Real::Rational(Rational::Small { num, den }))
            }
        }
    }

    /// Like [`Spill::lift`], but leaves alone the counts of references, which other threads may share.
    #[inline]
    pub fn view(&self, word: Word, sort: Sort) -> Cow<'_, Value> {
        if word.is_inline() { Cow::Owned(self.lift(word, sort)) } else { Cow::Borrowed(self.get(word)) }
    }

    /// The value of type `ty` that starts at the first of `words`.
    pub fn lift_all(&self, words: &[Word], ty: Type) -> Value {
        match ty {
            Type::Scalar(sort) => self.lift(words[0], sort),
            Type::Array { entry, length, .. } => {
                Value::array(words[..length].iter().map(|word| self.lift(*word, entry)).collect())
            }
        }
    }

    pub fn lower_all(&mut self, value: &Value, words: &mut [Word]) {
        words.iter_mut().zip(value.entries()).for_each(|(word, entry)| *word = self.lower(entry.clone()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Denominators often share factors, as they do in a program.
    fn any_fraction(rng: &mut fastrand::Rng) -> Rational {
        let den = if rng.bool() { 6i64.pow(rng.u32(0..25)) } else { (rng.i64(1..) >> rng.u32(0..63)).max(1) };
        Rational::new(rng.i64(-i64::MAX..) >> rng.u32(0..64), den)
    }

    #[test]
    fn fractions_in_words_and_in_the_spill_agree_with_gmp() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut inline = 0;
        for _ in 0..20_000 {
            let mut spill = Spill::default();
            let fractions = [any_fraction(&mut rng), any_fraction(&mut rng)];
            let [a, b] = fractions.each_ref().map(|value| value.to_big().into_owned());
            let [x, y] = fractions.map(|value| spill.lower(Value::R(value.into())));
            assert_eq!(spill.less(x, y), Some(Word::truth(Signs::from(b.cmp(&a)).is_positive())));
            assert_eq!(y == Word::REAL_ZERO, b == 0);
            let mut cases = vec![
                (Operation::Add, spill.combine(x, y, fraction::add), a.clone() + &b),
                (Operation::Sub, spill.combine(x, y, fraction::subtract), a.clone() - &b),
                (Operation::Mul, spill.combine(x, y, fraction::multiply), a.clone() * &b),
            ];
            if b != 0 {
                cases.push((Operation::Div, spill.combine(x, y, fraction::divide), a / b));
            }
            for (operation, word, exact) in cases {
                let word = word.expect("both operands are short");
                let exact = Value::R(Rational::from(exact).into());
                assert_eq!(spill.lift(word, Sort::R), exact);
                assert_eq!(word.is_inline(), spill.lower(exact).is_inline());
                if x.both_inline(y) {
                    assert_eq!(operate(operation, x, y), word.is_inline().then_some(word));
                    inline += 1;
                }
            }
        }
        assert!(inline > 3000, "only {inline} cases were inline");
    }
}
