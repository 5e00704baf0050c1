//! One search that gives W⁽⁰⁾, W⁽¹⁾, … in turn.
//!
//! A state of unrolled code holds the count of each loop that it is in. W⁽ⁿ⁾ cuts a path at a head whose loop has
//! tested its guard n times. Here such a state is parked instead, and the search goes on from it for W⁽ⁿ⁺¹⁾. So each
//! outcome and each fault is met at the least n that has it, and W⁽ⁿ⁾ has a cut just if some state is parked.

use super::engine::{Engine, Entry};
use super::findings::Findings;
use crate::budget::Until;
use crate::engine::bytecode::MOST_ROUNDS;
use crate::engine::search::{self, Advice, Limits, Mark, RUN_AHEAD, Search, Successors, System};
use crate::engine::vm::{Interner, Machine, Piece, Position, Sink, Task};
use crate::ir::{ProgramId, Value};
use crate::semantics::{Cause, Certainty, Denotation};
use indexmap::IndexSet;
use smallvec::SmallVec;
use std::sync::Arc;

type State = SmallVec<[u64; 2]>;
type States = IndexSet<State, foldhash::fast::FixedState>;

/// A program that is unrolled as far as its chain may go, for all its inputs.
pub struct Unrolled<'a> {
    engine: &'a Engine<'a>,
    entry: Entry,
    /// What the count of a loop starts from. It falls by one with each test of the guard.
    rounds: u64,
    /// Parked states refer to it, so it outlives their searches.
    interner: Interner,
}

/// How far the chain of one input has got.
pub struct Deepening {
    parameters: Vec<Value>,
    /// The next approximant.
    n: u64,
    parked: States,
    /// The states that were expanded. Without them the sets are the same, but a state may be expanded again.
    visited: Visited,
}

/// The memory of a search, or none.
#[derive(Default)]
pub struct Visited(Option<Box<Search<Machines, LayerFindings>>>);

/// What the search for one more approximant has met.
pub struct Layer {
    pub n: u64,
    /// All that W⁽ⁿ⁾ has and W⁽ⁿ⁻¹⁾ has not, its cut, and perhaps more of W⁽ⁿ⁾.
    pub denotation: Arc<Denotation>,
    /// The states that were stored for it.
    pub states: u64,
}

impl Deepening {
    pub fn new(parameters: Vec<Value>) -> Deepening {
        Deepening { parameters, n: 0, parked: States::default(), visited: Visited::default() }
    }

    /// How many states the last approximant has cut. With none, it is the least fixed point.
    pub fn parked(&self) -> u64 {
        self.parked.len() as u64
    }

    /// Forgets the visited states if they are fewer than `least`, and leaves their memory in `spare`.
    pub fn forget_fewer_than(&mut self, least: u64, spare: &mut Visited) {
        let is_done = self.parked.is_empty();
        if let Some(mut search) = self.visited.0.take_if(|search| is_done || u64::from(search.store().len()) < least) {
            search.clear();
            spare.0 = Some(search);
        }
    }
}

impl<'a> Unrolled<'a> {
    /// Prepares for the approximants up to W⁽ˡᵃˢᵗ⁾.
    pub fn new(engine: &'a Engine<'a>, program: ProgramId, last: u64) -> Unrolled<'a> {
        let entry = engine.entry(program, Some(last));
        Unrolled { engine, entry, rounds: last.min(MOST_ROUNDS), interner: Interner::default() }
    }

    /// Searches on to the next approximant. Once a layer has been stopped, there is no next.
    /// `at_fault` is called between batches, from when a fault is certain.
    pub fn deepen(&self, deepening: &mut Deepening, spare: &mut Visited, at_fault: &dyn Fn()) -> Layer {
        let context = self.engine.context;
        let task = self.engine.task(&self.entry.executable, &deepening.parameters, &self.interner, Until::Halted);
        let resumed = std::mem::take(&mut deepening.parked);
        let system = Bounded {
            task: &task,
            resumed: (deepening.n > 0).then_some(&resumed),
            parked_at: self.rounds - deepening.n,
        };
        let max_states = context.settings.max_states;
        let limits = Limits {
            budget: &context.budget,
            until: task.until,
            max_states,
            run_ahead: RUN_AHEAD,
            sharing: self.engine.sharing,
        };
        let advise = |met: &LayerFindings, _: &Mark| {
            if met.findings.causes.iter().any(|(cause, source)| matches!(cause, Cause::Fault(_)) && source.is_some()) {
                at_fault();
            }
            if met.parked.len() as u64 > max_states { Advice::GiveUp } else { Advice::GoOn }
        };
        let search = deepening.visited.0.get_or_insert_with(|| spare.0.take().unwrap_or_default());
        let stored_before = search.store().len();
        let stop = crate::syntax::with_stack(|| search.run(&system, &limits, advise));
        let LayerFindings { mut findings, parked, .. } = std::mem::take(&mut search.findings);
        findings.stop(stop);
        if !parked.is_empty() {
            let is_certain = parked.iter().any(|state| !Position::of(state).is_doubtful);
            findings.cause(Cause::Cut, is_certain.then_some(0));
        }
        let states = u64::from(search.store().len() - stored_before);
        deepening.parked = parked;
        let n = deepening.n;
        deepening.n += 1;
        Layer { n, denotation: findings.summary(states, Default::default()).denotation, states }
    }
}

#[derive(Default)]
struct Machines {
    runner: Machine,
    /// It reads the counts of the successors, while the other is in the middle of a step.
    reader: Machine,
}

#[derive(Default)]
struct LayerFindings {
    findings: Findings,
    /// The states that a worker has parked, repeats included. They are absorbed into `parked`.
    arrivals: Vec<State>,
    parked: States,
}

impl search::Findings for LayerFindings {
    fn absorb(&mut self, later: &mut LayerFindings) {
        self.findings.absorb(&mut later.findings);
        self.parked.extend(later.arrivals.drain(..));
    }

    fn is_exhausted(&self) -> bool {
        self.findings.is_exhausted
    }
}

/// The paths of one approximant, from where those of the one before were cut.
struct Bounded<'a> {
    task: &'a Task<'a>,
    /// `None` for W⁽⁰⁾, which begins at the start.
    resumed: Option<&'a States>,
    /// A state is parked at the head of a loop whose count has fallen to this.
    parked_at: u64,
}

impl System for Bounded<'_> {
    type Expander = Machines;
    type Findings = LayerFindings;

    fn prepare(&self, machines: &mut Machines) {
        machines.runner.load(self.task);
        machines.reader.load(self.task);
    }

    fn start(&self, machines: &mut Machines, successors: &mut Successors<LayerFindings>) {
        match self.resumed {
            Some(states) => states.iter().for_each(|state| successors.push(state)),
            None => {
                machines.runner.start(self.task, &mut Gate { system: self, reader: &mut machines.reader, successors })
            }
        }
    }

    fn expand(&self, machines: &mut Machines, state: &[u64], successors: &mut Successors<LayerFindings>) {
        machines.runner.expand(self.task, state, &mut Gate { system: self, reader: &mut machines.reader, successors });
    }

    fn site(state: &[u64]) -> u32 {
        Position::of(state).site
    }
}

/// Hands the ends of paths to the search, except for the states that are to be parked.
struct Gate<'a> {
    system: &'a Bounded<'a>,
    reader: &'a mut Machine,
    successors: &'a mut Successors<LayerFindings>,
}

impl Sink for Gate<'_> {
    #[inline]
    fn successor(&mut self, state: &[u64], _: &[Piece]) {
        if self.reader.rounds_left(self.system.task, state) == Some(self.system.parked_at) {
            self.successors.findings.arrivals.push(state.iter().copied().collect());
        } else {
            self.successors.push(state);
        }
    }

    fn outcome(&mut self, value: Value, certainty: Certainty, _: &[Piece]) {
        let source = certainty.is_certain().then_some(self.successors.source());
        self.successors.findings.findings.outcome(value, source);
    }

    fn cause(&mut self, cause: Cause, certainty: Certainty, _: &[Piece]) {
        let source = certainty.is_certain().then_some(self.successors.source());
        self.successors.findings.findings.cause(cause, source);
    }

    fn exhausted(&mut self) {
        self.successors.findings.findings.is_exhausted = true;
    }
}
