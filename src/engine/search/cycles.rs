//! Which loops have a reachable cycle.
//!
//! The search keeps no edges. A graph whose edges all go one level down has no cycle, and needs none. Otherwise the
//! edges are computed again, for more and more of the states, until each suspect loop has a cycle or is cleared.

use super::lasso::{Lasso, shortest_lasso};
use super::levels::Search;
use super::limits::Limits;
use super::store::{StateId, Store};
use super::system::{Findings, Loops};
use super::window::Window;
use crate::budget::StopReason;
use petgraph::graph::{DiGraph, NodeIndex};

/// The states that are tried first. Most cyclic graphs have a cycle among them.
pub const FIRST_WINDOW: StateId = 1 << 14;

/// Each window repeats the work of the one before, so they grow fast, and from `LARGE_WINDOW` on faster still.
const GROWTH: StateId = 4;
const LARGE_GROWTH: StateId = 16;
const LARGE_WINDOW: StateId = 1 << 20;

/// About what a state that may lie on a cycle costs in `petgraph`, with its edges.
const BYTES_A_NODE: usize = 100;

/// A loop that has a cycle.
pub struct Recurrence {
    pub loop_index: usize,
    /// `None` if the cycles met so far are all doubtful. The loop may then be listed again.
    pub lasso: Option<Lasso>,
}

#[derive(Default)]
#[must_use]
pub struct Cycles {
    pub recurrences: Vec<Recurrence>,
    /// The limit that kept some loop from being cleared. If there is none, a loop that is not listed has no cycle
    /// among the expanded states.
    pub stop: Option<StopReason>,
}

impl<E: Default + Send + Sync, F: Findings> Search<E, F> {
    /// Seeks cycles among the states that have been expanded. The store is only read.
    pub fn find_cycles<S: Loops<Expander = E, Findings = F>>(&mut self, system: &S, limits: &Limits) -> Cycles {
        let mut cycles = Cycles::default();
        let Some(first) = self.back_edges.earliest() else { return cycles };
        let is_suspect = |&loop_index: &usize| {
            (0..system.site_count()).any(|site| self.back_edges.may_reach(site) && system.is_within(site, loop_index))
        };
        let mut suspects: Vec<_> = (0..system.loop_count()).filter(is_suspect).collect();
        let mut size = FIRST_WINDOW;
        let mut end = first;
        while !suspects.is_empty() && end < self.expanded {
            end = first.saturating_add(size);
            // A window that would nearly reach the end goes all the way.
            if end.saturating_add(size) >= self.expanded {
                end = self.expanded;
            }
            self.shared.windows += u64::from(Window::is_shared(limits, &(first..end)));
            let wanted = |site| suspects.iter().any(|loop_index| system.is_within(site, *loop_index));
            let peeled =
                Window::new(system, limits, &self.store, first..end, &wanted).map(|window| (window.core(), window));
            let Some((core, window)) = peeled.filter(|(core, _)| limits.budget.affords(core.len() * BYTES_A_NODE))
            else {
                cycles.stop = Some(limits.budget.halted().unwrap_or(StopReason::Memory));
                return cycles;
            };
            suspects.retain(|&loop_index| {
                let (mut heads, graph) = recurring_heads(system, &self.store, &window, &core, loop_index);
                if heads.is_empty() {
                    return true;
                }
                heads.retain(|head| !S::is_doubtful(self.store.state(graph[*head])));
                cycles.recurrences.push(Recurrence { loop_index, lasso: shortest_lasso(&self.store, &heads, &graph) });
                heads.is_empty()
            });
            size = size.saturating_mul(if size < LARGE_WINDOW { GROWTH } else { LARGE_GROWTH });
        }
        // An expansion that was cut short has left out edges.
        if !suspects.is_empty() {
            cycles.stop = limits.budget.aborted();
        }
        cycles
    }
}

/// The states at the head of a loop that lie on a cycle within it, in order, and the graph of such cycles.
pub(super) fn recurring_heads<S: Loops>(
    system: &S,
    store: &Store,
    window: &Window,
    core: &[StateId],
    loop_index: usize,
) -> (Vec<NodeIndex>, DiGraph<StateId, ()>) {
    let site = |id: StateId| S::site(store.state(id));
    let inside: Vec<_> = core.iter().copied().filter(|id| system.is_within(site(*id), loop_index)).collect();
    let mut graph = DiGraph::with_capacity(inside.len(), inside.len());
    let mut nodes = vec![NodeIndex::end(); window.states.len()];
    inside.iter().for_each(|id| nodes[window.position(*id)] = graph.add_node(*id));
    for source in graph.node_indices() {
        // petgraph lists the last edge first, and the first choice should be tried first.
        let targets = window.targets(graph[source]).iter().rev().map(|target| nodes[window.position(*target)]);
        targets.filter(|target| *target != NodeIndex::end()).for_each(|target| _ = graph.add_edge(source, target, ()));
    }
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    let on_cycles = components.filter(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0])).flatten();
    let head = system.head(loop_index);
    let mut heads: Vec<_> = on_cycles.filter(|node| site(graph[*node]) == head).collect();
    heads.sort_unstable();
    (heads, graph)
}
