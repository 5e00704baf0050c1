//! One search of one procedure: its memory, its limits, and running it.

use super::conclusion::Conclusion;
use super::findings::Findings;
use crate::engine::search::{Advice, Limits, Local, Mark, RUN_AHEAD, Search, Sharing};
use crate::engine::vm::{Interner, Machine, Summary, Task};
use std::cell::RefCell;

/// The memory of a search. It is used again, so that a small search allocates next to nothing.
#[derive(Default)]
struct Workspace {
    interner: Interner,
    search: Search<Machine, Findings>,
}

thread_local! {
    // Boxed, since a workspace is large and moves in and out for every search.
    #[allow(clippy::vec_box)]
    static SPARE: RefCell<Vec<Box<Workspace>>> = const { RefCell::new(Vec::new()) };
}

/// Lends `work` an empty interner and an empty search.
pub fn with_workspace<T>(work: impl FnOnce(&Interner, &mut Search<Machine, Findings>) -> T) -> T {
    let mut workspace = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
    let Workspace { interner, search } = &mut *workspace;
    let result = crate::syntax::with_stack(|| work(interner, search));
    interner.clear();
    search.clear();
    let (_, machine) = search.store_and_expander();
    machine.unload();
    SPARE.with_borrow_mut(|spare| spare.push(workspace));
    result
}

pub struct Exploration<'a> {
    pub task: &'a Task<'a>,
    pub search: &'a mut Search<Machine, Findings>,
    pub sharing: Sharing,
}

/// What a search of `task` may spend.
pub fn limits<'a>(task: &Task<'a>, sharing: Sharing) -> Limits<'a> {
    let context = task.context;
    Limits {
        budget: &context.budget,
        until: task.until,
        max_states: context.settings.max_states,
        // In a box each undecided comparison is counted, so no state may be expanded in vain.
        run_ahead: if context.effort.undecided.is_some() { 1 } else { RUN_AHEAD },
        sharing,
    }
}

impl<'a> Exploration<'a> {
    /// Explores until every state is expanded, a limit is reached, or it has found `enough`.
    pub fn run(&mut self, mut enough: impl FnMut(&Findings, &Mark) -> bool) {
        let undecided = self.task.context.effort.undecided.as_deref().map(|undecided| (undecided, undecided.counts()));
        let advise = |findings: &Findings, mark: &Mark| {
            if enough(findings, mark) {
                Advice::Enough
            } else if undecided.is_some_and(|(undecided, counts)| undecided.is_too_many(counts)) {
                // A box with many undecided comparisons is about to be split, and not worth exploring further.
                Advice::GiveUp
            } else {
                Advice::GoOn
            }
        };
        let stop = self.search.run(self.task, &limits(self.task, self.sharing), advise);
        self.search.findings.stop(stop);
    }

    /// What has been explored so far, to read paths and cycles off.
    pub fn conclusion(&mut self) -> Conclusion<'_, 'a, Local<'_, Task<'a>>> {
        let explored = Local { search: self.search, system: self.task, limits: limits(self.task, self.sharing) };
        Conclusion { task: self.task, recording: self.task, explored }
    }

    /// Explores everything, and finds a path to each certain fault.
    pub fn summarise(mut self) -> Summary {
        self.run(|_, _| false);
        self.conclude()
    }

    /// Looks for cycles among the states that were explored, and finds a path to each certain fault.
    pub fn conclude(mut self) -> Summary {
        let mut conclusion = self.conclusion();
        let witnesses = conclusion.witnesses();
        let summary = conclusion.summary_with(witnesses);
        let shared = self.search.shared_work();
        if shared.batches + shared.windows > 0 {
            tracing::trace!(
                states = summary.states,
                shared.batches,
                shared.windows,
                "a search was shared between threads"
            );
        }
        summary
    }
}
