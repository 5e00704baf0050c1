//! States as strings of bits.
//!
//! A state is its site and doubt, then each live register. A number is a nibble that is the number itself, or
//! else tells how many bits follow, so small numbers take little room. No encoding is a prefix of another, and each state has just one.

use super::interner::Interner;
use super::word::{Spill, Word};
use crate::engine::bytecode::Run;
use crate::ir::Value;
use crate::number::{Rational, Real};

/// The nibbles below this stand for themselves.
pub const IMMEDIATES: u64 = 10;

/// How many bits follow each nibble.
pub const PAYLOAD_BITS: [u8; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 12, 20, 32, 56, 0];

const MOST_PAYLOAD_BITS: usize = 56;

/// The bits of an interned value's number.
pub const INTERNED_BITS: u32 = 40;

/// The nibble that announces a value of more than 56 bits. One more bit tells whether it is interned.
const ESCAPE: u64 = 15;

/// The nibble for a payload of each length.
const NIBBLE_FOR_LENGTH: [u8; 65] = {
    let mut nibbles = [ESCAPE as u8; 65];
    let mut length = 0;
    let mut nibble = IMMEDIATES as usize;
    while length <= MOST_PAYLOAD_BITS {
        nibble += (length > PAYLOAD_BITS[nibble] as usize) as usize;
        nibbles[length] = nibble as u8;
        length += 1;
    }
    nibbles
};

/// Where a state stands: its site, and whether it was reached past an undecided comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub site: u32,
    pub is_doubtful: bool,
}

impl Position {
    #[inline]
    pub fn of(state: &[u64]) -> Position {
        Reader::new(state).position()
    }
}

struct Writer<'a> {
    words: &'a mut Vec<u64>,
    last: u64,
    used: u32,
}

impl Writer<'_> {
    /// Appends the low `count` bits, at most 63, of a value that has no others.
    #[inline(always)]
    fn put(&mut self, bits: u64, count: u32) {
        self.last |= bits << self.used;
        self.used += count;
        if self.used >= 64 {
            self.words.push(self.last);
            self.used -= 64;
            self.last = bits >> (count - self.used);
        }
    }

    #[inline(always)]
    fn number(&mut self, value: i64) {
        let (bits, count) = encoded(value);
        self.put(bits, count);
    }

    #[inline(always)]
    fn wide(&mut self, value: i64) {
        self.words.push(self.last | (value as u64) << self.used);
        // Two shifts, since one by all 64 bits would overflow.
        self.last = value as u64 >> 1 >> (63 - self.used);
    }

    #[inline(always)]
    fn large(&mut self, word: Word, spill: &Spill, interner: &Interner) {
        match (!word.is_inline()).then(|| spill.get(word)) {
            None => {
                self.put(ESCAPE, 5);
                self.wide(word.0);
            }
            Some(Value::R(Real::Rational(Rational::Small { num, den }))) => {
                self.put(ESCAPE, 5);
                self.wide(*num);
                self.wide(*den);
            }
            Some(value) => self.put(interner.number(value) << 5 | 16 | ESCAPE, 5 + INTERNED_BITS),
        }
    }
}

#[inline(always)]
fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

#[inline(always)]
fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

/// The bits that start a state, and how many they are. The first few heads take only four.
#[inline(always)]
pub fn header(position: Position) -> (u64, u32) {
    let start = 1 | u64::from(position.is_doubtful) << 1;
    let site = u64::from(position.site);
    if (1..=3).contains(&site) {
        return (start | site << 2, 4);
    }
    let (bits, count) = encoded(site as i64);
    (start | bits << 4, 4 + count)
}

/// The bits for a number of at most 55 bits and a sign, and how many they are.
#[inline(always)]
fn encoded(value: i64) -> (u64, u32) {
    if (value as u64) < IMMEDIATES {
        return (value as u64, 4);
    }
    let nibble = NIBBLE_FOR_LENGTH[(u64::BITS - zigzag(value).leading_zeros()) as usize];
    (zigzag(value) << 4 | u64::from(nibble), 4 + u32::from(PAYLOAD_BITS[usize::from(nibble) % 16]))
}

/// Packs a state: its full words go to `words`, and a partly used last one is returned. Its lowest bit is 1, so that
/// the store can tell it from an empty slot.
#[inline(always)]
pub fn pack(
    position: Position,
    live: &[Run],
    registers: &[Word],
    spill: &Spill,
    interner: &Interner,
    words: &mut Vec<u64>,
) -> Option<u64> {
    let (last, used) = header(position);
    let mut writer = Writer { words, last, used };
    for run in live {
        for &word in &registers[run.registers()] {
            if run.is_real && word.is_inline() {
                let (num, den) = word.parts();
                writer.number(num);
                writer.number(den);
            } else if word.is_inline() && zigzag(word.0 >> 1) < 1 << MOST_PAYLOAD_BITS {
                writer.number(word.0 >> 1);
            } else {
                writer.large(word, spill, interner);
            }
        }
    }
    (writer.used > 0).then_some(writer.last)
}

/// Reads a packed state, which may be followed by other words.
pub struct Reader<'a> {
    words: &'a [u64],
    at: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(words: &'a [u64]) -> Reader<'a> {
        Reader { words, at: 1 }
    }

    /// The next 64 bits.
    #[inline(always)]
    fn peek(&self) -> u64 {
        let word = |index: usize| u128::from(self.words.get(index).copied().unwrap_or(0));
        ((word(self.at / 64) | word(self.at / 64 + 1) << 64) >> (self.at % 64)) as u64
    }

    #[inline(always)]
    fn take(&mut self, count: u32) -> u64 {
        let bits = self.peek() & ((1 << count) - 1);
        self.at += count as usize;
        bits
    }

    /// A number, or `None` after an escape.
    #[inline(always)]
    fn number(&mut self) -> Option<i64> {
        let bits = self.peek();
        let nibble = bits & 15;
        let length = PAYLOAD_BITS[nibble as usize];
        self.at += 4 + usize::from(length);
        (nibble != ESCAPE)
            .then(|| if nibble < IMMEDIATES { nibble as i64 } else { unzigzag(bits >> 4 & ((1 << length) - 1)) })
    }

    #[inline(always)]
    fn wide(&mut self) -> i64 {
        let bits = self.peek();
        self.at += 64;
        bits as i64
    }

    #[inline(always)]
    pub fn position(&mut self) -> Position {
        let start = self.take(3);
        let site = if start >> 1 == 0 { self.number().unwrap_or(0) as u64 } else { start >> 1 };
        Position { site: site as u32, is_doubtful: start & 1 == 1 }
    }

    /// Passes over the registers, and tells `interned` the bit at which each interned value's number starts, and that
    /// number. It gives how many words the state has.
    #[inline]
    pub fn skip(&mut self, live: &[Run], mut interned: impl FnMut(usize, u64)) -> usize {
        for run in live {
            for _ in run.registers() {
                match self.number() {
                    Some(_) if run.is_real => _ = self.number(),
                    Some(_) => {}
                    None if self.take(1) == 1 => interned(self.at, self.take(INTERNED_BITS)),
                    None => self.at += if run.is_real { 128 } else { 64 },
                }
            }
        }
        self.at.div_ceil(64)
    }

    #[inline(always)]
    pub fn unpack(&mut self, live: &[Run], registers: &mut [Word], spill: &mut Spill, interner: &Interner) {
        for run in live {
            for word in &mut registers[run.registers()] {
                *word = match self.number() {
                    Some(num) if run.is_real => Word(num << 32 | self.number().unwrap_or(1) << 1),
                    Some(value) => Word(value << 1),
                    None if self.take(1) == 1 => spill.lower(interner.value(self.take(INTERNED_BITS))),
                    None if run.is_real => spill.lower_fraction((self.wide(), self.wide())),
                    None => Word(self.wide()),
                };
            }
        }
    }
}
