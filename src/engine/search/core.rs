//! The few states that may lie on a cycle, with the edges among them.

use super::store::Number;
use super::system::Loops;
use crate::budget::StopReason;
use petgraph::graph::{DiGraph, NodeIndex};
use serde::{Deserialize, Serialize};

/// About what a state of a core costs, here and in `petgraph`, with its edges.
pub(super) const BYTES_A_MEMBER: usize = 140;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Member {
    pub number: Number,
    site: u32,
    pub is_doubtful: bool,
}

impl Member {
    pub fn of<S: Loops>(number: Number, state: &[u64]) -> Member {
        Member { number, site: S::site(state), is_doubtful: S::is_doubtful(state) }
    }
}

/// Its members are in the order of their numbers.
#[derive(Default)]
pub struct Core {
    /// A limit that was met as the edges were computed again, so that some may be missing. A call that was within the
    /// limit need not be so in a process that has not made the calls before it.
    pub(super) stop: Option<StopReason>,
    members: Vec<Member>,
    /// Where the targets of each member end.
    ends: Vec<usize>,
    /// Positions in `members`.
    targets: Vec<u32>,
}

/// The cycles within one loop.
pub(super) struct Recurring {
    pub graph: DiGraph<Member, ()>,
    /// For each node, a number that just those share which lie on a cycle with it.
    pub components: Vec<u32>,
    /// The states at the head of the loop that lie on a cycle, in order.
    pub heads: Vec<NodeIndex>,
}

impl Core {
    pub(super) fn push(&mut self, member: Member, targets: impl Iterator<Item = u32>) {
        self.members.push(member);
        self.targets.extend(targets);
        self.ends.push(self.targets.len());
    }

    fn targets(&self, position: usize) -> &[u32] {
        &self.targets[position.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[position]]
    }

    pub(super) fn recurring(&self, system: &impl Loops, loop_index: usize) -> Recurring {
        let mut graph = DiGraph::new();
        let is_inside = |member: &Member| system.is_within(member.site, loop_index);
        let nodes: Vec<_> =
            self.members.iter().map(|member| is_inside(member).then(|| graph.add_node(*member))).collect();
        for (position, source) in nodes.iter().enumerate().filter_map(|(position, node)| Some((position, (*node)?))) {
            // petgraph lists the last edge first, and the first choice should be tried first.
            let targets = self.targets(position).iter().rev().filter_map(|target| nodes[*target as usize]);
            targets.for_each(|target| _ = graph.add_edge(source, target, ()));
        }
        let mut components = vec![0; graph.node_count()];
        let mut heads = Vec::new();
        for (component, nodes) in (0..).zip(petgraph::algo::kosaraju_scc(&graph)) {
            nodes.iter().for_each(|node| components[node.index()] = component);
            if nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]) {
                heads.extend(nodes.into_iter().filter(|node| graph[*node].site == system.head(loop_index)));
            }
        }
        heads.sort_unstable();
        Recurring { graph, components, heads }
    }
}
