//! What is asked of a search that has ended, whether its states are in one process or in several.

use super::core::Core;
use super::levels::Search;
use super::limits::Limits;
use super::mark::Mark;
use super::store::{Number, StateId};
use super::system::Loops;
use super::traps::trapped;
use super::window::Window;
use std::ops::Range;

/// It is given a state of a path, and the next if there is one. With `None` it ends the walk.
pub type Step<'a, E> = &'a mut dyn FnMut(&mut E, &[u64], Option<&[u64]>) -> Option<()>;

/// The states of a search of `S`. A method gives `None` only if the run has halted.
pub trait Explored<S: Loops> {
    fn mark(&self) -> Mark;

    fn findings(&mut self) -> &mut S::Findings;

    /// Some of `states`, among them all that lie on a cycle within `states` and within one of the `loops`.
    fn core(&mut self, states: Range<Number>, loops: &[usize]) -> Option<Core>;

    /// Likewise of the states from which no path can end, and then of those from which none certainly does.
    fn trapped(&mut self) -> Option<[Core; 2]>;

    /// How many states the shortest path to an expanded state has.
    fn depth(&self, state: Number) -> usize;

    /// The states on the shortest path from the first to `last`.
    fn path_to(&mut self, last: Number) -> Option<Vec<Number>>;

    /// Takes a `step` from each state of `path`.
    fn walk(&mut self, path: &[Number], step: Step<S::Expander>) -> Option<()>;
}

/// A search whose states are all in this process.
pub struct Local<'a, S: Loops> {
    pub search: &'a mut Search<S::Expander, S::Findings>,
    pub system: &'a S,
    pub limits: Limits<'a>,
}

impl<S: Loops> Explored<S> for Local<'_, S> {
    fn mark(&self) -> Mark {
        self.search.mark()
    }

    fn findings(&mut self) -> &mut S::Findings {
        &mut self.search.findings
    }

    fn core(&mut self, states: Range<Number>, loops: &[usize]) -> Option<Core> {
        let states = states.start as StateId..states.end as StateId;
        self.search.shared.windows += u64::from(Window::is_shared(&self.limits, &states));
        let wanted = |site| loops.iter().any(|loop_index| self.system.is_within(site, *loop_index));
        let window = Window::new(self.system, &self.limits, self.search, states, &wanted)?;
        window.part::<S>(&self.limits, &self.search.store, &window.core())
    }

    fn trapped(&mut self) -> Option<[Core; 2]> {
        trapped(self.search, self.system, &self.limits)
    }

    fn depth(&self, state: Number) -> usize {
        self.search.store.path_from(state as StateId).count()
    }

    fn path_to(&mut self, last: Number) -> Option<Vec<Number>> {
        let mut path: Vec<_> = self.search.store.path_from(last as StateId).map(Number::from).collect();
        path.reverse();
        Some(path)
    }

    fn walk(&mut self, path: &[Number], step: Step<S::Expander>) -> Option<()> {
        let (store, expander) = self.search.store_and_expander();
        let state = |position: usize| path.get(position).map(|number| store.state(*number as StateId));
        (0..path.len()).try_for_each(|position| step(expander, state(position)?, state(position + 1)))
    }
}
