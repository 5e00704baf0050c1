//! The register machine. From one stored state it runs every path up to the next stored state, depth first.

use super::native::OUTPUT_WORDS;
use super::packing::{Position, Reader, pack};
use super::path::{Forks, PathState};
use super::recent::RecentResults;
use super::sink::{Sink, Transcript};
use super::summary::Piece;
use super::task::Task;
use super::word::{Spill, Word};
use crate::engine::bytecode::Operation;
use crate::ir::{Value, Var};
use crate::number::Estimate;
use crate::semantics::Certainty;
use crate::syntax::Span;

/// The rounds of a `for` between two stored states, besides one for each register.
const LEAST_FUEL: u32 = 256;

/// A quick test does not look at the clock, so it leaves a claim with more instances of quantifiers to the evaluator.
const MOST_QUICK_INSTANCES: u64 = 1 << 12;

/// A machine with more registers frees them after its search.
const MOST_KEPT_REGISTERS: usize = 1 << 12;

/// The place of a state, and its live variables.
pub struct Described {
    pub span: Option<Span>,
    pub variables: Vec<(Var, Value)>,
}

#[derive(Default)]
pub struct Machine {
    pub(super) registers: Vec<Word>,
    /// What the filter knows of the registers that it has set.
    pub(super) estimates: Vec<Estimate>,
    pub(super) recent: RecentResults,
    pub(super) spill: Spill,
    /// How much of the spill belongs to constants and parameters.
    pub(super) fixed_spill: usize,
    pub(super) path: PathState,
    pub(super) forks: Forks,
    pub(super) trail: Vec<Piece>,
    packed: Vec<u64>,
    /// Where native code writes successors.
    output: Option<Box<[u64; OUTPUT_WORDS]>>,
}

impl Machine {
    /// Prepares for the states of one search.
    pub fn load(&mut self, task: &Task) {
        self.spill.0.clear();
        self.registers.resize(task.code.registers as usize, Word::default());
        self.estimates.resize(self.registers.len(), Estimate::default());
        self.recent.clear();
        for (register, value) in &task.code.constants {
            self.registers[*register as usize] = self.spill.lower(value.clone());
        }
        for (slot, value) in task.code.parameters.iter().zip(task.parameters) {
            self.spill.lower_all(value, &mut self.registers[slot.first as usize..]);
        }
        for (input, slot) in &task.code.quick_tests.initials {
            self.spill.lower_all(&task.parameters[input.0], &mut self.registers[slot.first as usize..]);
        }
        if let Some(register) = task.code.quick_tests.instances {
            let instances = task.context.settings.max_states.min(MOST_QUICK_INSTANCES);
            self.registers[register as usize] = self.spill.lower((instances as i64).into());
        }
        self.fixed_spill = self.spill.0.len();
    }

    /// Lets go of every value, and of the memory of a large search.
    pub fn unload(&mut self) {
        self.spill.0.clear();
        self.recent.clear();
        self.trail.clear();
        if self.registers.len() > MOST_KEPT_REGISTERS {
            *self = Machine::default();
        }
    }

    /// Runs every path from `state`.
    #[inline(always)]
    pub fn expand<S: Sink>(&mut self, task: &Task, state: &[u64], sink: &mut S) {
        let site = self.restore(task, state);
        // Native code would give up on a large value as soon as it computed with it or stored it.
        let is_small = self.spill.0.len() == self.fixed_spill;
        if let Some(native) = task.native.filter(|_| is_small && !S::NEEDS_TRAIL) {
            let output =
                self.output.get_or_insert_with(|| vec![0; OUTPUT_WORDS].try_into().expect("it has that length"));
            let step = (!self.path.is_doubtful).then(|| native.step(site, &mut self.registers, self.path.fuel, output));
            if let Some(mut successors) = step.flatten() {
                let produced = cfg!(debug_assertions).then(|| successors.to_vec());
                while let Some((length, rest)) = successors.split_first() {
                    let (successor, rest) = rest.split_at(*length as usize);
                    sink.successor(successor, &[]);
                    successors = rest;
                }
                if let Some(produced) = produced {
                    let mut expected = Transcript::default();
                    self.restore(task, state);
                    self.interpret(task, site, &mut expected);
                    assert_eq!(produced, expected.0, "native code and the machine must agree");
                }
                return;
            }
            self.restore(task, state);
        }
        self.interpret(task, site, sink);
    }

    /// Runs every path from the state that has just been restored.
    #[inline(never)]
    fn interpret<S: Sink>(&mut self, task: &Task, site: u32, sink: &mut S) {
        if S::NEEDS_TRAIL {
            self.trail.clear();
        }
        self.execute(task, task.code.sites[site as usize].resume, sink);
    }

    /// The place of `state`, and the variables that are live in it.
    pub fn describe(&mut self, task: &Task, state: &[u64]) -> Described {
        let site = &task.code.sites[self.restore(task, state) as usize];
        let live = task
            .code
            .variables
            .iter()
            .filter(|(_, slot)| site.live.iter().any(|run| run.registers().contains(&(slot.first as usize))));
        Described { span: site.span, variables: live.map(|(variable, slot)| (*variable, self.value(*slot))).collect() }
    }

    /// If `state` is at the head of an unrolled loop, how many more times that may test its guard.
    #[inline]
    pub fn rounds_left(&mut self, task: &Task, state: &[u64]) -> Option<u64> {
        let site = &task.code.sites[self.restore(task, state) as usize];
        let next = task.code.instructions[site.resume as usize];
        matches!(next.operation, Operation::Countdown).then(|| (self.registers[next.d as usize].0 >> 1) as u64)
    }

    /// Takes on `state`, and tells its site.
    #[inline(always)]
    pub(super) fn restore(&mut self, task: &Task, state: &[u64]) -> u32 {
        let mut reader = Reader::new(state);
        let position = reader.position();
        let site = &task.code.sites[position.site as usize];
        self.spill.0.truncate(self.fixed_spill);
        reader.unpack(&site.live, &mut self.registers, &mut self.spill, task.interner);
        // A wide state is stored less often, so that storing it does not cost more than the rounds between.
        let fuel = LEAST_FUEL + task.code.registers - task.code.quick_tests.registers;
        self.path = PathState { is_doubtful: position.is_doubtful, fuel, fan: 1 };
        position.site
    }

    #[inline(always)]
    pub(super) fn store<S: Sink>(&mut self, task: &Task, site: u32, sink: &mut S) {
        let position = Position { site, is_doubtful: self.path.is_doubtful };
        let live = &task.code.sites[site as usize].live;
        self.packed.clear();
        let last = pack(position, live, &self.registers, &self.spill, task.interner, &mut self.packed);
        if let Some(only) = last
            && self.packed.is_empty()
        {
            return sink.successor(&[only], &self.trail);
        }
        self.packed.extend(last);
        sink.successor(&self.packed, &self.trail);
    }

    /// How certain something is that happens on this path with the given certainty.
    pub(super) fn reached(&self, certainty: Certainty) -> Certainty {
        certainty.min(Certainty::of(!self.path.is_doubtful))
    }
}
