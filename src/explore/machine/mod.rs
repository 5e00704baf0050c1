//! The register machine. From one stored state it runs every path up to the next stored state, depth first.

mod calls;
mod execute;
mod forks;

use super::code::{Address, Code};
use super::engine::Engine;
use super::packing::{Interner, Position, Reader, pack};
use super::witness::Piece;
use super::word::{Spill, Word};
use crate::denote::limit::Assumption;
use crate::denote::{Cause, Certainty};
use crate::typing::Value;
use forks::Forks;

/// Where the ends of paths go.
pub trait Sink {
    /// Whether it needs the trail: the decisions that led to each end. If not, the trail is always empty.
    const NEEDS_TRAIL: bool = false;

    fn successor(&mut self, state: &[u64], trail: &[Piece]);

    fn outcome(&mut self, _value: Value, _certainty: Certainty, _trail: &[Piece]) {}

    /// A ⊥, or a broken claim.
    fn cause(&mut self, _cause: Cause, _certainty: Certainty, _trail: &[Piece]) {}

    fn assumption(&mut self, _assumption: Assumption) {}

    /// A call has run into a limit.
    fn exhausted(&mut self) {}
}

/// What all machines of one search share.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub engine: &'a Engine<'a>,
    pub code: &'a Code,
    pub parameters: &'a [Value],
    pub interner: &'a Interner,
    /// Whether to go on after the run is halted, as the search for a witness must.
    pub patient: bool,
}

/// What a path carries besides its registers.
#[derive(Clone, Copy, Default)]
struct PathState {
    is_doubtful: bool,
    /// How many more rounds of a `for` it may take before its state is stored.
    fuel: u32,
    /// The product of the numbers of branches at its forks.
    fan: u32,
}

#[derive(Default)]
pub struct Machine {
    registers: Vec<Word>,
    spill: Spill,
    /// How much of the spill belongs to constants and parameters.
    fixed_spill: usize,
    path: PathState,
    forks: Forks,
    trail: Vec<Piece>,
    packed: Vec<u64>,
}

impl Machine {
    /// Prepares for the states of one search.
    pub fn load(&mut self, task: Task) {
        self.spill.0.clear();
        self.registers.resize(task.code.registers as usize, Word::default());
        for (register, value) in &task.code.constants {
            self.registers[*register as usize] = self.spill.lower(value.clone());
        }
        for (slot, value) in task.code.parameters.iter().zip(task.parameters) {
            self.spill.lower_all(value, &mut self.registers[slot.first as usize..]);
        }
        self.fixed_spill = self.spill.0.len();
    }

    /// Lets go of every value, and of the memory of a large search.
    pub fn unload(&mut self) {
        self.spill.0.clear();
        self.trail.clear();
        if self.registers.len() > 1 << 12 {
            *self = Machine::default();
        }
    }

    /// Hands the first state to `sink`. The machine must have just been loaded.
    pub fn start<S: Sink>(&mut self, task: Task, sink: &mut S) {
        self.path.is_doubtful = false;
        self.store(task, 0, sink);
    }

    /// Runs every path from `state`.
    #[inline]
    pub fn expand<S: Sink>(&mut self, task: Task, state: &[u64], sink: &mut S) {
        let resume = self.restore(task, state);
        if S::NEEDS_TRAIL {
            self.trail.clear();
        }
        self.execute(task, resume, sink);
    }

    /// Takes on `state`, and tells where to go on.
    #[inline(always)]
    pub fn restore(&mut self, task: Task, state: &[u64]) -> Address {
        let mut reader = Reader::new(state);
        let position = reader.position();
        let site = &task.code.sites[position.site as usize];
        self.spill.0.truncate(self.fixed_spill);
        reader.unpack(&site.live, &mut self.registers, &mut self.spill, task.interner);
        // A wide state is stored less often, so that storing it does not cost more than the rounds between.
        self.path = PathState { is_doubtful: position.is_doubtful, fuel: 256 + task.code.registers, fan: 1 };
        site.resume
    }

    #[inline]
    fn store<S: Sink>(&mut self, task: Task, site: u32, sink: &mut S) {
        let position = Position { site, is_doubtful: self.path.is_doubtful };
        pack(
            position,
            &task.code.sites[site as usize].live,
            &self.registers,
            &self.spill,
            task.interner,
            &mut self.packed,
        );
        sink.successor(&self.packed, &self.trail);
    }

    /// How certain something is that happens on this path with the given certainty.
    fn reached(&self, certainty: Certainty) -> Certainty {
        certainty.min(Certainty::of(!self.path.is_doubtful))
    }
}
