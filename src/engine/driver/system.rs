//! A procedure with its parameters, as a transition system.

use super::findings::Findings;
use crate::engine::search::Ending;
use crate::engine::search::{Loops, Portable, Successors, System};
use crate::engine::vm::{Machine, Packer, Piece, Position, Sink, Task, Unpacker};
use crate::ir::Value;
use crate::semantics::{Cause, Certainty};

impl System for Task<'_> {
    type Expander = Machine;
    type Findings = Findings;

    fn prepare(&self, machine: &mut Machine) {
        machine.load(self);
    }

    fn start(&self, machine: &mut Machine, successors: &mut Successors<Findings>) {
        machine.start(self, successors);
    }

    #[inline(always)]
    fn expand(&self, machine: &mut Machine, state: &[u64], successors: &mut Successors<Findings>) {
        machine.expand(self, state, successors);
    }

    #[inline]
    fn site(state: &[u64]) -> u32 {
        Position::of(state).site
    }
}

impl Loops for Task<'_> {
    fn site_count(&self) -> u32 {
        self.code.sites.len() as u32
    }

    fn loop_count(&self) -> usize {
        self.code.loops.len()
    }

    fn head(&self, loop_index: usize) -> u32 {
        self.code.site_at[self.code.loops[loop_index].addresses.start as usize]
    }

    #[inline]
    fn is_within(&self, site: u32, loop_index: usize) -> bool {
        self.code.is_within(site, &self.code.loops[loop_index])
    }

    fn is_doubtful(state: &[u64]) -> bool {
        Position::of(state).is_doubtful
    }

    fn ending(&self, machine: &mut Machine, state: &[u64]) -> Ending {
        let mut ending = Ending::Never;
        machine.expand(self, state, &mut ending);
        ending
    }
}

impl Portable for Task<'_> {
    type Packer = Packer;
    type Unpacker = Unpacker;

    #[inline]
    fn length(&self, state: &[u64]) -> usize {
        self.words_in(state)
    }

    #[inline]
    fn fingerprint(&self, state: &[u64]) -> u64 {
        self.hash_by_content(state)
    }

    #[inline]
    fn pack(&self, packer: &mut Packer, state: &mut [u64]) {
        packer.pack(self, state);
    }

    fn seal(&self, packer: &mut Packer) -> Option<Vec<u8>> {
        packer.seal(self)
    }

    fn open(&self, unpacker: &mut Unpacker, table: &[u8]) -> Option<()> {
        unpacker.open(table, &|origin| self.context.limits.of_origin(origin))
    }

    #[inline]
    fn packed_fingerprint(&self, unpacker: &Unpacker, state: &[u64]) -> Option<u64> {
        unpacker.hash_by_content(self, state)
    }

    #[inline]
    fn unpack(&self, unpacker: &mut Unpacker, state: &mut [u64]) -> Option<()> {
        unpacker.unpack(self, state)
    }
}

impl Sink for Successors<Findings> {
    #[inline(always)]
    fn successor(&mut self, state: &[u64], _: &[Piece]) {
        self.push(state);
    }

    fn outcome(&mut self, value: Value, certainty: Certainty, _: &[Piece]) {
        self.findings.outcome(value, certainty.is_certain().then_some(self.source()));
    }

    fn cause(&mut self, cause: Cause, certainty: Certainty, _: &[Piece]) {
        self.findings.cause(cause, certainty.is_certain().then_some(self.source()));
    }

    fn exhausted(&mut self) {
        self.findings.is_exhausted = true;
    }
}

impl Sink for Ending {
    fn successor(&mut self, _: &[u64], _: &[Piece]) {}

    fn outcome(&mut self, _: Value, certainty: Certainty, _: &[Piece]) {
        *self = (*self).max(if certainty.is_certain() { Ending::Certainly } else { Ending::Possibly });
    }

    fn cause(&mut self, cause: Cause, certainty: Certainty, _: &[Piece]) {
        if cause.ends_path(certainty) {
            *self = (*self).max(if certainty.is_certain() { Ending::Certainly } else { Ending::Possibly });
        }
    }
}
