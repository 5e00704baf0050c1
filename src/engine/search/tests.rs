//! The search on plain graphs, against `petgraph`.

use super::{
    Advice, Ending, FIRST_WINDOW, Findings, Limits, Local, Loops, RUN_AHEAD, Search, SharedWork, Sharing, StateId,
    Successors, System, find_cycles,
};
use crate::budget::{Budget, Monitor, StopReason, Until};
use fastrand::Rng;
use indexmap::IndexMap;
use petgraph::algo::{dijkstra, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

const THREADS: usize = 2;
const SITES: u32 = 4;

/// An outer loop and an inner one, each with its head first. Site 0 is in neither.
const LOOPS: [&[u32]; 2] = [&[1, 2, 3], &[2, 3]];

/// A graph whose nodes hold their sites. The search starts from node 0.
struct Plain(DiGraph<u32, ()>);

impl Plain {
    fn with_sites(sites: impl IntoIterator<Item = u32>) -> Plain {
        let mut graph = DiGraph::new();
        sites.into_iter().for_each(|site| _ = graph.add_node(site));
        Plain(graph)
    }

    fn link(&mut self, source: usize, target: usize) {
        self.0.add_edge(NodeIndex::new(source), NodeIndex::new(target), ());
    }

    /// States have one, two or three words, since long ones are stored differently.
    fn state(&self, node: NodeIndex) -> Vec<u64> {
        vec![(node.index() as u64) << 32 | u64::from(self.0[node]) << 1 | 1; 1 + node.index() % 3]
    }

    fn node(state: &[u64]) -> NodeIndex {
        NodeIndex::new((state[0] >> 32) as usize)
    }

    /// The edges that stay within a loop, with all the nodes.
    fn within(&self, loop_index: usize) -> DiGraph<(), ()> {
        let is_inside = |node| self.is_within(self.0[node], loop_index);
        self.0.filter_map(
            |_, _| Some(()),
            |edge, _| {
                self.0
                    .edge_endpoints(edge)
                    .filter(|(source, target)| is_inside(*source) && is_inside(*target))
                    .map(|_| ())
            },
        )
    }
}

/// The nodes without a successor, each with the number under which it was first expanded.
#[derive(Default)]
struct DeadEnds(IndexMap<NodeIndex, StateId>);

impl Findings for DeadEnds {
    fn absorb(&mut self, later: &mut DeadEnds) {
        later.0.drain(..).for_each(|(node, source)| _ = self.0.entry(node).or_insert(source));
    }

    fn is_exhausted(&self) -> bool {
        false
    }
}

impl System for Plain {
    type Expander = ();
    type Findings = DeadEnds;

    fn prepare(&self, _: &mut ()) {}

    fn start(&self, _: &mut (), successors: &mut Successors<DeadEnds>) {
        successors.push(&self.state(NodeIndex::new(0)));
    }

    fn expand(&self, _: &mut (), state: &[u64], successors: &mut Successors<DeadEnds>) {
        let targets = self.0.neighbors(Plain::node(state));
        if targets.clone().next().is_none() {
            let source = successors.source() as StateId;
            successors.findings.0.entry(Plain::node(state)).or_insert(source);
        }
        targets.for_each(|target| successors.push(&self.state(target)));
    }

    fn site(state: &[u64]) -> u32 {
        state[0] as u32 >> 1
    }
}

impl Loops for Plain {
    fn site_count(&self) -> u32 {
        SITES
    }

    fn loop_count(&self) -> usize {
        LOOPS.len()
    }

    fn head(&self, loop_index: usize) -> u32 {
        LOOPS[loop_index][0]
    }

    fn is_within(&self, site: u32, loop_index: usize) -> bool {
        LOOPS[loop_index].contains(&site)
    }

    fn is_doubtful(_: &[u64]) -> bool {
        false
    }

    fn ending(&self, _: &mut (), state: &[u64]) -> Ending {
        if self.0.neighbors(Plain::node(state)).next().is_none() { Ending::Certainly } else { Ending::Never }
    }
}

/// All that a search leaves behind.
#[derive(PartialEq)]
struct Found {
    stop: Option<StopReason>,
    /// The node and the parent of each state, in the order of their numbers.
    states: Vec<(NodeIndex, StateId)>,
    dead_ends: Vec<StateId>,
    /// For each loop, the states of its lasso and where the cycle starts among them.
    lassos: [Option<(Vec<StateId>, usize)>; LOOPS.len()],
}

fn search(graph: &Plain, max_states: u64, threads: usize) -> (Found, SharedWork) {
    let budget = Budget::start(None, None, Monitor::default());
    let sharing = Sharing { threads, least_work: Duration::ZERO };
    let limits = Limits { budget: &budget, until: Until::Halted, max_states, run_ahead: RUN_AHEAD, sharing };
    let read = |search: &Search<(), DeadEnds>| -> Vec<_> {
        let store = search.store();
        (0..store.len()).map(|id| (Plain::node(store.state(id)), store.parent(id))).collect()
    };
    let mut search = Search::default();
    let stop = search.run(graph, &limits, |_, _| Advice::GoOn);
    let states = read(&search);
    let cycles = find_cycles(graph, &budget, &mut Local { search: &mut search, system: graph, limits });
    assert_eq!(cycles.stop, None);
    assert!(read(&search) == states, "the search for cycles has changed the store");
    let mut lassos = [None, None];
    for recurrence in cycles.recurrences {
        let lasso = recurrence.lasso.expect("no state is doubtful");
        let states = lasso.states.iter().map(|state| *state as StateId).collect();
        assert_eq!(lassos[recurrence.loop_index].replace((states, lasso.cycle_start)), None);
    }
    let shared = search.shared_work();
    (Found { stop, states, dead_ends: search.findings.0.into_values().collect(), lassos }, shared)
}

/// What one thread finds, once several have found the same, and how much those have shared.
fn agreed(graph: &Plain, max_states: u64) -> (Found, SharedWork) {
    let (alone, shared) = search(graph, max_states, 1);
    assert_eq!(shared.batches + shared.windows, 0);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().unwrap();
    let (together, shared) = pool.install(|| search(graph, max_states, THREADS));
    assert!(together == alone, "the threads have changed what was found");
    (alone, shared)
}

/// Holds a finished search against `petgraph`: its states, its paths and its cycles.
fn assert_matches_petgraph(graph: &Plain, found: &Found) {
    let node = |id: StateId| found.states[id as usize].0;
    let distances: HashMap<_, usize> = dijkstra(&graph.0, NodeIndex::new(0), None, |_| 1).into_iter().collect();
    assert_eq!(found.stop, None);
    assert_eq!(found.states.len(), distances.len());
    assert!(found.states.iter().map(|(node, _)| node).collect::<BTreeSet<_>>() == distances.keys().collect());
    for (state, parent) in &found.states[1..] {
        assert!(graph.0.contains_edge(node(*parent), *state));
        assert_eq!(distances[state], distances[&node(*parent)] + 1);
    }
    let is_dead_end = |id: &StateId| graph.0.neighbors(node(*id)).next().is_none();
    assert!((0..found.states.len() as StateId).filter(is_dead_end).eq(found.dead_ends.iter().copied()));

    for (loop_index, lasso) in found.lassos.iter().enumerate() {
        let inside = graph.within(loop_index);
        let components = kosaraju_scc(&inside).into_iter();
        let mut on_cycles =
            components.filter(|nodes| nodes.len() > 1 || inside.contains_edge(nodes[0], nodes[0])).flatten();
        let recurs = on_cycles.any(|node| distances.contains_key(&node) && graph.0[node] == graph.head(loop_index));
        assert_eq!(lasso.is_some(), recurs);
        let Some((states, cycle_start)) = lasso else { continue };
        let nodes: Vec<_> = states.iter().map(|id| node(*id)).collect();
        let cycle = &nodes[*cycle_start..];
        assert_eq!(nodes[0].index(), 0);
        assert!(nodes.windows(2).all(|step| graph.0.contains_edge(step[0], step[1])));
        assert!(cycle.len() > 1 && cycle.first() == cycle.last());
        assert!(cycle.windows(2).all(|step| inside.contains_edge(step[0], step[1])));
        assert_eq!(graph.0[cycle[0]], graph.head(loop_index));
        assert_eq!(distances[&cycle[0]], *cycle_start);
    }
}

/// Edges lead a little way forwards, so there are chains as well as wide levels. A few lead backwards.
fn random_graph(rng: &mut Rng) -> Plain {
    let size = rng.usize(1..200);
    let reach = [1, 3, 20][rng.usize(..3)];
    let most_edges = rng.usize(1..=3);
    let mut graph = Plain::with_sites((0..size).map(|_| if rng.u32(..20) == 0 { 0 } else { rng.u32(1..SITES) }));
    for source in 0..size {
        for _ in 0..rng.usize(1..=most_edges) {
            let target = source + rng.usize(1..=reach);
            if target < size {
                graph.link(source, target);
            }
        }
    }
    for _ in 0..rng.usize(..8) {
        let source = rng.usize(..size);
        graph.link(source, source.saturating_sub(rng.usize(..=3 * reach)));
    }
    graph
}

#[test]
fn random_graphs_match_petgraph() {
    const GRAPHS: u64 = 400;
    // The graphs by which of the two loops recur, those that are not reached whole, and those that were shared.
    let mut by_cycles = [[0; 2]; 2];
    let mut partly_reached = 0;
    let mut shared = 0;
    for seed in 0..GRAPHS {
        println!("seed {seed}");
        let graph = random_graph(&mut Rng::with_seed(seed));
        let (found, work) = agreed(&graph, u64::MAX);
        assert_matches_petgraph(&graph, &found);
        by_cycles[usize::from(found.lassos[0].is_some())][usize::from(found.lassos[1].is_some())] += 1;
        partly_reached += usize::from(found.states.len() < graph.0.node_count());
        shared += usize::from(work.batches > 0);
    }
    println!("{by_cycles:?} by cycles, {partly_reached} partly reached, {shared} shared");
    assert!(by_cycles.as_flattened().iter().all(|count| *count >= 10), "{by_cycles:?}");
    assert!(partly_reached >= 100, "{partly_reached}");
    assert!(shared >= 150, "{shared}");
}

const WIDTH: usize = 5000;
const LAYERS: usize = 14;

/// A root and then wide layers, all at the outer loop's head, with no cycle. Edges within a layer are back edges, so
/// the first window opens at the start.
fn layers(rng: &mut Rng) -> Plain {
    let mut graph = Plain::with_sites(vec![LOOPS[0][0]; 1 + WIDTH * LAYERS]);
    (1..=WIDTH).for_each(|target| graph.link(0, target));
    for first in (0..LAYERS).map(|layer| 1 + layer * WIDTH) {
        graph.link(first, first + 1);
        for source in (first..first + WIDTH).filter(|source| source + WIDTH <= WIDTH * LAYERS) {
            graph.link(source, source + WIDTH);
            graph.link(source, first + WIDTH + rng.usize(..WIDTH));
        }
    }
    graph
}

#[test]
fn a_cycle_beyond_the_first_window_is_found_and_none_is_made_up() {
    let last = WIDTH * LAYERS;
    // No cycle, then a late self-loop, a late short cycle, and one that spans every window.
    for (seed, layers_back) in (0..).zip([None, Some(0), Some(2), Some(LAYERS - 1)]) {
        let mut graph = layers(&mut Rng::with_seed(seed));
        if let Some(count) = layers_back {
            graph.link(last, last - count * WIDTH);
        }
        let (found, shared) = agreed(&graph, u64::MAX);
        assert_matches_petgraph(&graph, &found);
        assert!(shared.batches >= LAYERS as u64 && shared.windows >= 2);
        let is_late =
            found.lassos[0].as_ref().map(|(states, _)| states.iter().any(|id| u64::from(*id) > 2 * FIRST_WINDOW));
        assert_eq!(is_late, layers_back.map(|_| true));
    }
}

#[test]
fn the_limit_on_states_falls_at_the_same_state() {
    let (found, shared) = agreed(&layers(&mut Rng::with_seed(0)), 20_000);
    assert_eq!(found.stop, Some(StopReason::States));
    assert!((20_001..25_000).contains(&found.states.len()));
    assert!(shared.batches > 0);
}
