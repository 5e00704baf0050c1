//! The registers of one running procedure.

use crate::engine::bytecode::{Code, Register};
use crate::engine::vm::word::Word;
use crate::ir::{ProgramId, Sort, Value};
use crate::number::{Ball, Int, Rational, Real};
use std::sync::Arc;

/// What a ball's value has come from, beyond arithmetic on fractions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sources(u64);

impl Sources {
    pub const FRACTIONS: Sources = Sources(0);
    pub const IRRATIONAL: Sources = Sources(1 << 63);

    /// Programs share a bit if there are very many, which only costs precision.
    pub fn limit(program: ProgramId) -> Sources {
        Sources(1 << (program.0 % 63))
    }

    #[inline]
    pub fn with(self, other: Sources) -> Sources {
        Sources(self.0 | other.0)
    }

    pub fn limits(self) -> Sources {
        Sources(self.0 & !Sources::IRRATIONAL.0)
    }

    pub fn among(self, other: Sources) -> Sources {
        Sources(self.0 & other.0)
    }

    pub fn meets(self, other: Sources) -> bool {
        self.0 & other.0 != 0
    }

    pub fn has_limit(self) -> bool {
        self.limits() != Sources::FRACTIONS
    }
}

/// A scalar that a pass has computed.
#[derive(Clone)]
pub enum Number {
    Exact(Value),
    Enclosed(Ball, Sources),
}

/// The words that stand for the cell of their register: for its ball, its exact value, or that with a ball around it.
const BALL: Word = Word(1);
const EXACT: Word = Word(3);
const BOTH: Word = Word(5);

/// What a register holds if that does not fit its word.
#[derive(Clone, Default)]
pub struct Cell {
    pub ball: Ball,
    pub sources: Sources,
    exact: Option<Value>,
}

pub struct Frame {
    pub code: Arc<Code>,
    pub words: Vec<Word>,
    pub cells: Vec<Cell>,
}

impl Frame {
    pub fn new(code: Arc<Code>, registers: usize) -> Frame {
        Frame { code, words: vec![Word::default(); registers], cells: vec![Cell::default(); registers] }
    }

    #[inline]
    pub fn is_ball(&self, register: Register) -> bool {
        self.words[register as usize] == BALL
    }

    #[inline]
    pub fn sources(&self, register: Register) -> Sources {
        if self.is_ball(register) { self.cells[register as usize].sources } else { Sources::FRACTIONS }
    }

    /// The value of a register that does not hold a ball.
    pub fn exact(&self, register: Register, sort: Sort) -> Option<Value> {
        let word = self.words[register as usize];
        match word {
            BALL => None,
            EXACT | BOTH => self.cells[register as usize].exact.clone(),
            _ => Some(match sort {
                Sort::K => Value::K(word.kleeneans()),
                Sort::Z => (word.0 >> 1).into(),
                Sort::R => Value::R(Real::Rational(Rational::Small { num: word.parts().0, den: word.parts().1 })),
            }),
        }
    }

    #[inline]
    pub fn rational(&self, register: Register) -> Option<Rational> {
        if let Some((num, den)) = self.fraction(register) {
            return Some(Rational::Small { num, den });
        }
        self.exact(register, Sort::R)?.real().as_rational().cloned()
    }

    /// The parts of a real that is a fraction of two words.
    #[inline]
    pub fn fraction(&self, register: Register) -> Option<(i64, i64)> {
        let word = self.words[register as usize];
        if word.is_inline() {
            return Some(word.parts());
        }
        match &self.cells[register as usize].exact {
            Some(Value::R(Real::Rational(Rational::Small { num, den }))) if word != BALL => Some((*num, *den)),
            _ => None,
        }
    }

    pub fn number(&self, register: Register, sort: Sort) -> Number {
        let Cell { ball, sources, .. } = &self.cells[register as usize];
        self.exact(register, sort).map_or_else(|| Number::Enclosed(ball.clone(), *sources), Number::Exact)
    }

    /// Sets a register to an integer, a Kleenean or a fraction.
    #[inline]
    pub fn set_exact(&mut self, register: Register, value: Value) {
        let inline = match &value {
            Value::K(value) => Some(Word::truth(*value)),
            Value::Z(Int::Small(value)) => Word::integer(*value),
            Value::R(Real::Rational(Rational::Small { num, den })) => Word::fraction(*num, *den),
            _ => None,
        };
        self.words[register as usize] = inline.unwrap_or(EXACT);
        if inline.is_none() {
            self.cells[register as usize].exact = Some(value);
        }
    }

    /// Sets a register to `ball`, which gets the register's old memory in return.
    #[inline]
    pub fn take_ball(&mut self, register: Register, ball: &mut Ball, sources: Sources) {
        let cell = &mut self.cells[register as usize];
        std::mem::swap(&mut cell.ball, ball);
        cell.sources = sources;
        self.words[register as usize] = BALL;
    }

    /// Makes the cell of a real register hold a ball around its value.
    #[inline]
    pub fn enclose(&mut self, register: Register, bits: u32) {
        let word = &mut self.words[register as usize];
        let cell = &mut self.cells[register as usize];
        if word.is_inline() {
            cell.ball.set_fraction(word.parts(), bits);
        } else if *word == EXACT {
            if let Some(Value::R(Real::Rational(value))) = &cell.exact {
                cell.ball.set_rational(value, bits);
            }
            *word = BOTH;
        }
    }

    #[inline]
    pub fn ball(&self, register: Register) -> &Ball {
        &self.cells[register as usize].ball
    }

    #[inline]
    pub fn copy(&mut self, to: Register, from: Register) {
        let word = self.words[from as usize];
        self.words[to as usize] = word;
        if !word.is_inline()
            && let Ok([to, from]) = self.cells.get_disjoint_mut([to as usize, from as usize])
        {
            to.copy(from, word);
        }
    }

    #[inline]
    pub fn copy_from(&mut self, to: Register, other: &Frame, from: Register) {
        let word = other.words[from as usize];
        self.words[to as usize] = word;
        if !word.is_inline() {
            self.cells[to as usize].copy(&other.cells[from as usize], word);
        }
    }
}

/// The registers of frames that wait for a call to return, innermost last.
#[derive(Default)]
pub struct Stack {
    words: Vec<Word>,
    /// The cells of those words that stand for one.
    cells: Vec<Cell>,
}

impl Stack {
    pub fn push(&mut self, frame: &Frame, registers: impl Iterator<Item = Register>) {
        for register in registers {
            let word = frame.words[register as usize];
            self.words.push(word);
            if !word.is_inline() {
                self.cells.push(frame.cells[register as usize].clone());
            }
        }
    }

    /// Moves the latest values to `registers`, which come in the order in which they were pushed.
    pub fn pop(&mut self, frame: &mut Frame, registers: impl DoubleEndedIterator<Item = Register>) {
        for register in registers.rev() {
            let word = self.words.pop().expect("it was pushed");
            frame.words[register as usize] = word;
            if !word.is_inline() {
                frame.cells[register as usize] = self.cells.pop().expect("it was pushed with its word");
            }
        }
    }
}

impl Cell {
    /// Copies the part of `other` that `word` stands for.
    #[inline]
    fn copy(&mut self, other: &Cell, word: Word) {
        if word != EXACT {
            self.ball.set_copy(&other.ball);
            self.sources = other.sources;
        }
        if word != BALL {
            self.exact.clone_from(&other.exact);
        }
    }
}
