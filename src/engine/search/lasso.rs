//! A short path to a cycle, and round it.

use super::core::Recurring;
use super::explored::Explored;
use super::store::Number;
use super::system::Loops;
use petgraph::graph::NodeIndex;
use std::collections::{HashMap, VecDeque};

/// The effort, in edges followed, that goes into finding a shorter lasso than the first.
const SHORTENING_EFFORT: usize = 1 << 20;

/// A path to a cycle, and once round it. Its last state is the one at `cycle_start`.
pub struct Lasso {
    pub states: Vec<Number>,
    pub cycle_start: usize,
}

/// The states after `start` on a shortest cycle through it, if one has at most `longest`.
fn shortest_cycle(
    Recurring { graph, components, .. }: &Recurring,
    start: NodeIndex,
    longest: usize,
    effort: &mut usize,
) -> Option<Vec<Number>> {
    let mut parents = HashMap::with_hasher(foldhash::fast::FixedState::default());
    let mut queue = VecDeque::from([(start, 1)]);
    while let Some((node, length)) = queue.pop_front().filter(|(_, length)| *length <= longest) {
        for next in graph.neighbors(node).filter(|next| components[next.index()] == components[start.index()]) {
            *effort += 1;
            if next == start {
                let back = std::iter::successors(Some(node), |node| parents.get(node).copied()).take(length - 1);
                let mut cycle: Vec<_> = [start].into_iter().chain(back).map(|node| graph[node].number).collect();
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

/// The shortest lasso through one of the heads that a bounded effort finds.
pub fn shortest_lasso<S: Loops>(explored: &mut impl Explored<S>, recurring: &Recurring) -> Option<Lasso> {
    let mut best: Option<(usize, Vec<Number>)> = None;
    let mut effort = 0;
    for head in &recurring.heads {
        let depth = explored.depth(recurring.graph[*head].number);
        let longest = best.as_ref().map_or(usize::MAX, |(stem, cycle)| (stem + cycle.len()).saturating_sub(depth + 1));
        effort += depth;
        if longest == 0 || best.is_some() && effort > SHORTENING_EFFORT {
            break;
        }
        if let Some(cycle) = shortest_cycle(recurring, *head, longest, &mut effort) {
            best = Some((depth, cycle));
        }
    }
    let (_, cycle) = best?;
    let mut states = explored.path_to(*cycle.last()?)?;
    let cycle_start = states.len() - 1;
    states.extend(cycle);
    Some(Lasso { states, cycle_start })
}
