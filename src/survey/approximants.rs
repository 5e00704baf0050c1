//! The approximants W⁽⁰⁾, W⁽¹⁾, … of a grid of inputs. The searches of all inputs go on in step, one n at a time.

use super::points::Tally;
use super::{Inquiry, Question, survey};
use crate::budget::StopReason;
use crate::engine::{Deepening, Engine, Layer, Unrolled, Visited};
use crate::inputs::Grid;
use crate::ir::ProgramId;
use crate::semantics::{Call, Cause, Certainty, Context};
use rayon::prelude::*;
use std::sync::OnceLock;

/// This many inputs are shared between the threads at a time.
const BLOCK: usize = 1 << 12;

pub struct Approximants<'a> {
    /// The latest approximant, and the states of all so far. Unless the program is recursive, it has no sightings.
    pub tally: Tally,
    context: &'a Context,
    program: ProgramId,
    grid: &'a Grid,
    engine: &'a Engine<'a>,
    /// The next approximant.
    n: u64,
    unrolled: Unrolled<'a>,
    /// The inputs at which the latest approximant has a cut.
    open: Vec<Deepening>,
    /// The states at which it is cut.
    parked: u64,
}

impl<'a> Approximants<'a> {
    /// Stands before W⁽⁰⁾, and may go as far as W⁽ˡᵃˢᵗ⁾.
    pub fn new(engine: &'a Engine<'a>, program: ProgramId, grid: &'a Grid, last: u64) -> Approximants<'a> {
        Approximants {
            tally: Tally::default(),
            context: engine.context,
            program,
            grid,
            engine,
            n: 0,
            unrolled: Unrolled::new(engine, program, last),
            open: Vec::new(),
            parked: 0,
        }
    }

    /// The states that were expanded or cut.
    pub fn states(&self) -> u64 {
        self.tally.states + self.parked
    }

    /// The latest approximant. The memory of the searches is freed.
    pub fn into_tally(self) -> Tally {
        let mut tally = self.tally;
        tally.states += self.parked;
        tally
    }

    /// Whether the limit on states allows no further approximant.
    pub fn is_spent(&self) -> bool {
        self.states() > self.context.settings.max_states
    }

    /// Goes on to the next approximant. There is none after one that was stopped, or once the states are spent.
    /// `at_fault` is called, perhaps many times, as soon as a fault is certain in it.
    pub fn advance(&mut self, at_fault: &(dyn Fn() + Sync)) {
        assert!(!self.is_spent() && self.tally.denotation.stopped().is_none(), "some paths have been dropped");
        self.n += 1;
        if self.context.unit[self.program].group.is_some() {
            // A call that is cut has no state to go on from. The calls that were solved before are known to the engine.
            let tally =
                survey(&Inquiry::new(self.engine, self.program, Question::Outcomes, Some(self.n - 1)), self.grid, 0);
            let states = self.tally.states + tally.states;
            self.tally = tally;
            self.tally.states = states;
            return;
        }
        self.tally.denotation.bottom.remove(&Cause::Cut);
        self.parked = 0;
        let mut open = std::mem::take(&mut self.open).into_iter();
        while self.tally.denotation.stopped().is_none() {
            let mut block: Vec<_> = open.by_ref().take(BLOCK).collect();
            let unstarted = self.tally.inputs..self.grid.count();
            block.extend(unstarted.take(BLOCK).map(|index| self.start(index)));
            if block.is_empty() {
                break;
            }
            self.deepen(block, at_fault);
        }
    }

    fn start(&self, index: u64) -> Deepening {
        let call = Call { program: self.program, arguments: self.grid.values(index) };
        Deepening::new(match self.context.unit[self.program].precision {
            Some(_) => call.at(self.context.settings.precision),
            None => call.arguments,
        })
    }

    fn deepen(&mut self, mut block: Vec<Deepening>, at_fault: &(dyn Fn() + Sync)) {
        let stop = OnceLock::<StopReason>::new();
        let work = |spare: &mut Visited, deepening: &mut Deepening| {
            if stop.get().is_some() {
                return None;
            }
            let layer = self.unrolled.deepen(deepening, spare, at_fault);
            if layer.denotation.certainly_fails() {
                at_fault();
            }
            // Even an empty search takes memory. So the more inputs there are, the more states it must hold to be kept.
            deepening.forget_fewer_than(self.grid.count(), spare);
            if let Some(reason) = layer.denotation.stopped() {
                stop.get_or_init(|| reason);
            }
            Some(layer)
        };
        let layers: Vec<Option<Layer>> = block.par_iter_mut().map_init(Visited::default, work).collect();
        // Which inputs other threads got to before a stop is a matter of timing, so none of them counts.
        if let Some(reason) = stop.into_inner() {
            return self.tally.denotation.insert_bottom(Cause::Stopped(reason), Certainty::Certain);
        }
        for (layer, deepening) in layers.into_iter().flatten().zip(block) {
            self.tally.denotation.include(&layer.denotation, Certainty::Certain);
            self.tally.states += layer.states;
            self.tally.inputs += u64::from(layer.n == 0);
            self.parked += deepening.parked();
            if deepening.parked() > 0 && !self.is_spent() {
                self.open.push(deepening);
            }
        }
    }
}
