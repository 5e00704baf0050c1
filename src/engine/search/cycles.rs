//! ⊥ by divergence: a reachable cycle.
//!
//! The search keeps no edges. A graph whose edges all go one level down has no cycle, and needs none. Otherwise the
//! edges are computed again, for more and more of the states, until each suspect loop has a cycle or is cleared.

use super::batch::{BURST, Candidate, Worker};
use super::levels::Search;
use super::store::{StateId, Store};
use crate::budget::StopReason;
use crate::engine::bytecode::LoopCode;
use crate::engine::vm::machine::Task;
use crate::engine::vm::packing::Position;
use crate::semantics::{Cause, Fault, FaultKind};
use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;
use std::collections::{HashMap, VecDeque};
use std::ops::Range;

/// The states that are tried first. Most cyclic graphs have a cycle among them.
pub const FIRST_WINDOW: StateId = 1 << 14;

const CHUNK: StateId = 1 << 11;

/// The effort, in edges followed, that goes into finding a shorter lasso than the first.
const SHORTENING_EFFORT: usize = 1 << 20;

/// Marks a note in the store that is a state's own number.
const NUMBERED: u32 = 1 << 31;

/// A path to a cycle, and once round it. Its last state is the one at `cycle_start`.
pub struct Lasso {
    pub fault: Fault,
    pub states: Vec<StateId>,
    pub cycle_start: usize,
}

/// The edges from a run of states, as the targets of each in turn.
#[derive(Default)]
pub struct Edges {
    ends: Vec<u32>,
    targets: Vec<StateId>,
}

/// Consecutive states whose notes hold their own numbers, so that an edge can be followed to a number.
pub struct Window {
    first: StateId,
    /// The notes that were there before.
    parents: Vec<StateId>,
    chunks: Vec<Edges>,
}

impl Window {
    pub fn starting_at(first: StateId) -> Window {
        Window { first, parents: Vec::new(), chunks: Vec::new() }
    }

    pub fn states(&self) -> Range<StateId> {
        self.first..self.first + self.parents.len() as StateId
    }

    /// The states on the shortest path to `last`.
    pub fn path_to(&self, store: &Store, last: StateId) -> Vec<StateId> {
        let parent = |&id: &StateId| {
            (id > 0).then(|| {
                if self.states().contains(&id) { self.parents[(id - self.first) as usize] } else { store.note(id) }
            })
        };
        let mut path: Vec<_> = std::iter::successors(Some(last), parent).collect();
        path.reverse();
        path
    }

    pub fn targets(&self, source: StateId) -> &[StateId] {
        let (chunk, index) =
            (&self.chunks[((source - self.first) / CHUNK) as usize], ((source - self.first) % CHUNK) as usize);
        &chunk.targets[chunk.ends[index] as usize..chunk.ends[index + 1] as usize]
    }

    /// Grows up to `end`, and finds the edges within it from the `wanted` sites. Gives `None` if it may not go on.
    pub fn extend(
        &mut self,
        task: Task,
        store: &mut Store,
        end: StateId,
        wanted: &(dyn Fn(u32) -> bool + Sync),
    ) -> Option<()> {
        let budget = &task.engine.context.budget;
        self.chunks.clear();
        budget.affords(32 * (end - self.first) as usize).then_some(())?;
        for id in self.states().end..end {
            (!id.is_multiple_of(CHUNK) || !budget.is_late()).then_some(())?;
            self.parents.push(store.replace_note(id, id | NUMBERED));
        }
        let starts: Vec<_> = self.states().step_by(CHUNK as usize).collect();
        let chunk =
            |start: &StateId| (!budget.is_late()).then(|| edges(task, store, *start..end.min(start + CHUNK), wanted));
        let is_shared = task.engine.threads > 1 && starts.len() > 1;
        self.chunks = if is_shared {
            #[cfg(test)]
            task.engine.shared.note_window();
            starts.par_iter().map(chunk).collect::<Option<_>>()
        } else {
            starts.iter().map(chunk).collect()
        }?;
        Some(())
    }

    /// The states that are left once those without a predecessor are peeled off, again and again.
    fn core(&self) -> Vec<StateId> {
        let mut incoming = vec![0u32; self.parents.len()];
        self.chunks
            .iter()
            .flat_map(|chunk| &chunk.targets)
            .for_each(|target| incoming[(target - self.first) as usize] += 1);
        let mut peeled: VecDeque<_> = self.states().filter(|id| incoming[(id - self.first) as usize] == 0).collect();
        while let Some(source) = peeled.pop_front() {
            for target in self.targets(source) {
                incoming[(target - self.first) as usize] -= 1;
                if incoming[(target - self.first) as usize] == 0 {
                    peeled.push_back(*target);
                }
            }
        }
        self.states().filter(|id| incoming[(id - self.first) as usize] > 0).collect()
    }
}

fn edges(task: Task, store: &Store, sources: Range<StateId>, wanted: &dyn Fn(u32) -> bool) -> Edges {
    let (mut worker, mut edges) = (Worker::default(), Edges { ends: vec![0], targets: Vec::new() });
    worker.machine.load(task);
    for first in sources.clone().step_by(BURST) {
        let Worker { machine, harvest } = &mut worker;
        let sources = first..sources.end.min(first + BURST as StateId);
        harvest.reset(false);
        for source in sources.clone().filter(|source| wanted(Position::of(store.state(*source)).site)) {
            harvest.source = source;
            machine.expand(task, store.state(source), harvest);
        }
        let candidates = &harvest.candidates[0];
        (0..candidates.len())
            .for_each(|position| harvest.prefetch(candidates, position, |key| &store.shards[key.shard()]));
        let mut candidates = candidates.iter().peekable();
        for source in sources {
            while let Some(Candidate { key, .. }) = candidates.next_if(|candidate| candidate.parent == source) {
                let note = store.shards[key.shard()].find(*key, harvest.state(key));
                edges.targets.extend(note.filter(|note| note & NUMBERED != 0).map(|note| note & !NUMBERED));
            }
            edges.ends.push(edges.targets.len() as u32);
        }
    }
    edges.targets.shrink_to_fit();
    edges
}

/// The states at the head of `repeat` that lie on a cycle within it, in order, and the graph of such cycles.
fn recurring_heads(
    task: Task,
    store: &Store,
    window: &Window,
    core: &[StateId],
    repeat: &LoopCode,
) -> (Vec<NodeIndex>, DiGraph<StateId, ()>) {
    let site = |id: StateId| Position::of(store.state(id)).site;
    let inside: Vec<_> = core.iter().copied().filter(|id| task.code.is_within(site(*id), repeat)).collect();
    let mut graph = DiGraph::with_capacity(inside.len(), inside.len());
    let mut nodes = vec![NodeIndex::end(); window.parents.len()];
    inside.iter().for_each(|id| nodes[(id - window.first) as usize] = graph.add_node(*id));
    for source in graph.node_indices() {
        // petgraph lists the last edge first, and the first choice should be tried first.
        let targets = window.targets(graph[source]).iter().rev().map(|target| nodes[(target - window.first) as usize]);
        targets.filter(|target| *target != NodeIndex::end()).for_each(|target| _ = graph.add_edge(source, target, ()));
    }
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    let on_cycles = components.filter(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0])).flatten();
    let head = task.code.site_at[repeat.addresses.start as usize];
    let mut heads: Vec<_> = on_cycles.filter(|node| site(graph[*node]) == head).collect();
    heads.sort_unstable();
    (heads, graph)
}

/// The states after `start` on a shortest cycle through it, if one has at most `longest`.
fn shortest_cycle(
    graph: &DiGraph<StateId, ()>,
    start: NodeIndex,
    longest: usize,
    effort: &mut usize,
) -> Option<Vec<StateId>> {
    let mut parents = HashMap::with_hasher(foldhash::fast::FixedState::default());
    let mut queue = VecDeque::from([(start, 1)]);
    while let Some((node, length)) = queue.pop_front().filter(|(_, length)| *length <= longest) {
        for next in graph.neighbors(node) {
            *effort += 1;
            if next == start {
                let back = std::iter::successors(Some(node), |node| parents.get(node).copied()).take(length - 1);
                let mut cycle: Vec<_> = [start].into_iter().chain(back).map(|node| graph[node]).collect();
                cycle.reverse();
                return Some(cycle);
            }
            parents.entry(next).or_insert_with(|| {
                queue.push_back((next, length + 1));
                node
            });
        }
    }
    None
}

fn shortest_lasso(
    store: &Store,
    window: &Window,
    heads: &[NodeIndex],
    graph: &DiGraph<StateId, ()>,
    fault: Fault,
) -> Option<Lasso> {
    let (mut best, mut effort) = (None::<Lasso>, 0);
    for head in heads {
        let mut states = window.path_to(store, graph[*head]);
        let longest = best.as_ref().map_or(usize::MAX, |best| best.states.len().saturating_sub(states.len() + 1));
        effort += states.len();
        if longest == 0 || best.is_some() && effort > SHORTENING_EFFORT {
            break;
        }
        if let Some(cycle) = shortest_cycle(graph, *head, longest, &mut effort) {
            let cycle_start = states.len() - 1;
            states.extend(cycle);
            best = Some(Lasso { fault, states, cycle_start });
        }
    }
    best
}

impl Search {
    /// Adds each loop's divergence to the findings, and gives a lasso for each that is certain.
    pub fn find_cycles(&mut self, task: Task) -> Vec<Lasso> {
        let (code, budget) = (task.code, &task.engine.context.budget);
        if self.back_edges.earliest == StateId::MAX {
            return Vec::new();
        }
        let is_suspect = |repeat: &&LoopCode| {
            (0..code.sites.len() as u32).any(|site| self.back_edges.reach(site) && code.is_within(site, repeat))
        };
        let mut suspects: Vec<_> = code.loops.iter().filter(is_suspect).collect();
        let (mut window, mut size, mut lassos) =
            (Window::starting_at(self.back_edges.earliest), FIRST_WINDOW, Vec::new());
        while !suspects.is_empty() && window.states().end < self.expanded {
            // A window that would nearly reach the end goes all the way.
            let end = Some(window.first.saturating_add(size)).filter(|end| end.saturating_add(size) < self.expanded);
            let wanted = |site| suspects.iter().any(|repeat| code.is_within(site, repeat));
            let core =
                window.extend(task, &mut self.store, end.unwrap_or(self.expanded), &wanted).map(|()| window.core());
            let Some(core) = core.filter(|core| budget.affords(core.len() * 100)) else {
                self.findings.cause(Cause::Stopped(budget.halted().unwrap_or(StopReason::Memory)), Some(0));
                break;
            };
            suspects.retain(|repeat| {
                let fault = Fault::new(FaultKind::Divergence, repeat.span);
                let (mut heads, graph) = recurring_heads(task, &self.store, &window, &core, repeat);
                if !heads.is_empty() {
                    heads.retain(|head| !Position::of(self.store.state(graph[*head])).is_doubtful);
                    self.findings.cause(Cause::Fault(fault), heads.first().map(|head| graph[*head]));
                }
                lassos.extend(shortest_lasso(&self.store, &window, &heads, &graph, fault));
                heads.is_empty()
            });
            size = size.saturating_mul(if size < 1 << 20 { 4 } else { 16 });
        }
        // An expansion that was cut short has left out edges.
        if let Some(reason) = budget.aborted().filter(|_| !suspects.is_empty()) {
            self.findings.cause(Cause::Stopped(reason), Some(0));
        }
        lassos
    }
}
