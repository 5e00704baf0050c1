//! Which loops have a cycle among the states from which no path ends.

use super::cycles::{Cycles, Recurrence, recurring_heads};
use super::lasso::shortest_lasso;
use super::window::Window;
use super::{Ending, Findings, Limits, Loops, Search, StateId};
use crate::budget::StopReason;

/// About what a state costs while the edges are turned round, with a few edges.
const BYTES_A_STATE: usize = 150;

/// The edges of a window that starts at the first state, by their targets.
struct Predecessors {
    starts: Vec<usize>,
    sources: Vec<StateId>,
}

impl Predecessors {
    fn of(window: &Window) -> Predecessors {
        let edges = || {
            window.states.clone().flat_map(|source| window.targets(source).iter().map(move |target| (source, *target)))
        };
        let mut starts = vec![0; window.states.len() + 1];
        edges().for_each(|(_, target)| starts[target as usize] += 1);
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let mut sources = vec![0; starts[window.states.len()]];
        for (source, target) in edges() {
            starts[target as usize] -= 1;
            sources[starts[target as usize]] = source;
        }
        Predecessors { starts, sources }
    }

    /// The states that lead to none whose ending is `at_least` so sure.
    fn trapped(&self, endings: &[Ending], at_least: Ending) -> Vec<StateId> {
        let mut escapes: Vec<_> = endings.iter().map(|ending| *ending >= at_least).collect();
        let mut pending: Vec<_> = (0..escapes.len()).filter(|state| escapes[*state]).collect();
        while let Some(state) = pending.pop() {
            for source in &self.sources[self.starts[state]..self.starts[state + 1]] {
                if !std::mem::replace(&mut escapes[*source as usize], true) {
                    pending.push(*source as usize);
                }
            }
        }
        (0..).zip(escapes).filter(|(_, escapes)| !escapes).map(|(state, _)| state).collect()
    }
}

impl<E: Default + Send + Sync, F: Findings> Search<E, F> {
    /// Seeks the cycles that lie in traps. A state that has not been expanded may lead to an end.
    pub fn find_traps<S: Loops<Expander = E, Findings = F>>(
        &mut self,
        system: &S,
        limits: &Limits,
        ending: impl Fn(&mut E, &[u64]) -> Ending,
    ) -> Cycles {
        let budget = limits.budget;
        let stopped = || Cycles { stop: Some(budget.halted().unwrap_or(StopReason::Memory)), ..Cycles::default() };
        let expanded = self.expanded;
        let (store, expander) = self.store_and_expander();
        let is_affordable = budget.affords(BYTES_A_STATE * store.len() as usize);
        let window = is_affordable.then(|| Window::new(system, limits, store, 0..store.len(), &|_| true));
        let Some(window) = window.flatten() else { return stopped() };
        let ending_at = |state| match state < expanded {
            _ if budget.is_late() => None,
            true => Some(ending(expander, store.state(state))),
            false => Some(Ending::Certainly),
        };
        let Some(endings) = (0..store.len()).map(ending_at).collect::<Option<Vec<_>>>() else { return stopped() };
        let predecessors = Predecessors::of(&window);
        let mut cycles = Cycles::default();
        for (at_least, is_certain) in [(Ending::Possibly, true), (Ending::Certainly, false)] {
            let trapped = predecessors.trapped(&endings, at_least);
            for loop_index in (0..system.loop_count()).filter(|_| !trapped.is_empty()) {
                let (mut heads, graph) = recurring_heads(system, store, &window, &trapped, loop_index);
                if !heads.is_empty() {
                    heads.retain(|head| is_certain && !S::is_doubtful(store.state(graph[*head])));
                    cycles.recurrences.push(Recurrence { loop_index, lasso: shortest_lasso(store, &heads, &graph) });
                }
            }
        }
        // An expansion that was cut short has left out edges, and so may have made a trap.
        if budget.aborted().is_some() { stopped() } else { cycles }
    }
}
