//! On this platform there is no native code, and the machine does every step.

use super::word::Word;
use crate::engine::bytecode::Code;

pub const OUTPUT_WORDS: usize = 0;

pub enum Native {}

impl Native {
    pub fn compile(_: &Code) -> Option<Native> {
        None
    }

    pub fn step<'o>(&self, _: u32, _: &mut [Word], _: u32, _: &'o mut [u64; OUTPUT_WORDS]) -> Option<&'o [u64]> {
        match *self {}
    }
}
