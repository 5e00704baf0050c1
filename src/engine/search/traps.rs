//! The states from which no path ends, in one process.

use super::core::Core;
use super::window::Window;
use super::{Ending, Limits, Loops, Search, StateId};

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

/// The traps, as [`Explored::trapped`](super::Explored::trapped) gives them. A state that has not been expanded may
/// lead to an end.
pub fn trapped<S: Loops>(
    search: &mut Search<S::Expander, S::Findings>,
    system: &S,
    limits: &Limits,
) -> Option<[Core; 2]> {
    let expanded = search.expanded;
    if !limits.budget.affords(BYTES_A_STATE * search.store.len() as usize) {
        return None;
    }
    let window = Window::new(system, limits, search, 0..search.store.len(), &|_| true)?;
    let (store, expander) = search.store_and_expander();
    let ending_at = |state| match state < expanded {
        _ if limits.budget.is_late() => None,
        true => Some(system.ending(expander, store.state(state))),
        false => Some(Ending::Certainly),
    };
    let endings = (0..store.len()).map(ending_at).collect::<Option<Vec<_>>>()?;
    let predecessors = Predecessors::of(&window);
    let core = |at_least| window.part::<S>(limits, store, &predecessors.trapped(&endings, at_least));
    Some([core(Ending::Possibly)?, core(Ending::Certainly)?])
}
