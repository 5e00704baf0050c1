//! A short path to a cycle, and round it.

use super::store::{StateId, Store};
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::{HashMap, VecDeque};

/// The effort, in edges followed, that goes into finding a shorter lasso than the first.
const SHORTENING_EFFORT: usize = 1 << 20;

/// A path to a cycle, and once round it. Its last state is the one at `cycle_start`.
pub struct Lasso {
    pub states: Vec<StateId>,
    pub cycle_start: usize,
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

/// The shortest lasso through one of `heads` that a bounded effort finds.
pub fn shortest_lasso(store: &Store, heads: &[NodeIndex], graph: &DiGraph<StateId, ()>) -> Option<Lasso> {
    let mut best: Option<Lasso> = None;
    let mut effort = 0;
    for head in heads {
        let mut states = store.path_to(graph[*head]);
        let longest = best.as_ref().map_or(usize::MAX, |best| best.states.len().saturating_sub(states.len() + 1));
        effort += states.len();
        if longest == 0 || best.is_some() && effort > SHORTENING_EFFORT {
            break;
        }
        if let Some(cycle) = shortest_cycle(graph, *head, longest, &mut effort) {
            let cycle_start = states.len() - 1;
            states.extend(cycle);
            best = Some(Lasso { states, cycle_start });
        }
    }
    best
}
