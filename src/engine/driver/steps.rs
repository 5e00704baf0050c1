//! Searches that start from a given state, and single steps, for whoever keeps states of their own.

use super::engine::{Engine, Entry};
use super::exploration::{Exploration, with_workspace};
use crate::budget::Until;
use crate::engine::search::Mark;
use crate::engine::vm::{Piece, Sink, Snapshot, Summary, Task};
use crate::ir::Value;
use crate::semantics::{Cause, Certainty};

/// How far a search has got. It does not depend on the threads or the processes.
#[derive(Clone, Copy)]
pub struct Progress {
    pub states: u64,
    /// The states of the current level.
    pub width: usize,
    /// Whether an earlier run has got here, and has gone on. Nothing comes of calling the search off then.
    pub is_resumed: bool,
}

impl Progress {
    pub(super) fn at(mark: &Mark) -> Progress {
        Progress { states: mark.states, width: mark.width(), is_resumed: false }
    }
}

/// Where the paths from one state lead. It tells what is possible, and not what is certain.
pub struct Step {
    pub successors: Vec<Snapshot>,
    pub outcomes: Vec<Value>,
    /// Whether some path may fail, break a claim, be cut or run into a limit.
    pub may_fail: bool,
}

#[derive(Default)]
struct Ends {
    states: Vec<Vec<u64>>,
    outcomes: Vec<Value>,
    may_fail: bool,
}

impl Sink for Ends {
    fn successor(&mut self, state: &[u64], _: &[Piece]) {
        self.states.push(state.to_vec());
    }

    fn outcome(&mut self, value: Value, _: Certainty, _: &[Piece]) {
        self.outcomes.push(value);
    }

    fn cause(&mut self, _: Cause, _: Certainty, _: &[Piece]) {
        self.may_fail = true;
    }
}

impl Entry {
    /// Whether its states can hold reals.
    pub fn stores_reals(&self) -> bool {
        self.executable.code.sites.iter().skip(1).flat_map(|site| &site.live).any(|run| run.is_real)
    }
}

impl Engine<'_> {
    /// Explores from `resumed`, or else from the start. Only from the start are its witnesses whole paths.
    ///
    /// While no fault has been met, `is_needless` may call the search off, which gives `None`.
    pub fn explore_from(
        &self,
        entry: &Entry,
        parameters: &[Value],
        resumed: Option<&Snapshot>,
        mut is_needless: impl FnMut(Progress) -> bool,
    ) -> Option<Summary> {
        with_workspace(|interner, search| {
            let task = Task { resumed, ..self.task(&entry.executable, parameters, interner, Until::Halted) };
            if let Some(pass) = self.pass.filter(|pass| pass.scale.is_used() && resumed.is_none()) {
                return self.explore_at_scale(pass, entry, &task, search, &mut is_needless);
            }
            let mut exploration = Exploration { task: &task, search, sharing: self.sharing };
            let mut is_called_off = false;
            exploration.run(|findings, mark| {
                is_called_off = findings.causes.is_empty() && is_needless(Progress::at(mark));
                is_called_off
            });
            (!is_called_off).then(|| exploration.conclude())
        })
    }

    /// Runs every path from `state`, or else from the start, up to the next stored state.
    pub fn step(&self, entry: &Entry, parameters: &[Value], state: Option<&Snapshot>) -> Step {
        with_workspace(|interner, search| {
            let task = Task { resumed: state, ..self.task(&entry.executable, parameters, interner, Until::Halted) };
            let (_, machine) = search.store_and_expander();
            let mut first = Ends::default();
            let mut ends = Ends::default();
            machine.load(&task);
            machine.start(&task, &mut first);
            machine.expand(&task, &first.states[0], &mut ends);
            let successors = ends.states.iter().map(|state| machine.snapshot(&task, state)).collect();
            Step { successors, outcomes: ends.outcomes, may_fail: ends.may_fail }
        })
    }
}
