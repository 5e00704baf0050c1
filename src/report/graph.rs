//! The graph of states, written down, and as DOT for Graphviz.

use super::{Outcome, counted};
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

/// The states that one input leads to. Calls are single steps, and dead variables are left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Graph {
    /// The inputs that it starts from.
    pub inputs: IndexMap<String, Outcome>,
    /// The nodes, with the start first.
    pub nodes: Vec<Node>,
    /// The edges.
    pub edges: Vec<Edge>,
    /// Whether every state is a node of its own.
    pub complete: bool,
}

/// What a node stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NodeKind {
    /// The start of the program.
    Start,
    /// A state at the head of a loop, or before a wide choice.
    #[default]
    State,
    /// A returned value.
    Outcome,
    /// A fault, or a path that was cut.
    Bottom,
    /// States that were not expanded.
    Unexplored,
}

/// A state, an outcome or a ⊥, or several of them together.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Node {
    /// What it stands for.
    pub kind: NodeKind,
    /// Its line in the source, if it has one.
    pub line: Option<usize>,
    /// Its text, line by line.
    pub label: Vec<String>,
    /// How many it stands for.
    pub count: u64,
    /// Whether it lies on a cycle.
    pub on_cycle: bool,
}

/// A step from one node to another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Edge {
    /// The position of its source among the nodes.
    pub from: usize,
    /// The position of its target.
    pub to: usize,
    /// The branches taken at each `choose` that had several.
    pub label: String,
    /// Whether it lies on a cycle.
    pub on_cycle: bool,
    /// Whether it depends on an undecided comparison.
    pub possible: bool,
}

impl Graph {
    /// Whether each edge joins two of the nodes, as it does in any graph that ercheck has made.
    pub(crate) fn is_well_formed(&self) -> bool {
        self.edges.iter().all(|edge| edge.from.max(edge.to) < self.nodes.len())
    }

    /// The graph with all but about `most` nodes merged, by their kind and line. Each ⊥ keeps its own.
    pub(crate) fn summarised(&self, most: usize) -> Graph {
        let is_small = self.nodes.len() <= most;
        let mut groups = IndexSet::new();
        let key = |(at, node): (usize, &Node)| {
            (node.kind, node.line, (is_small || at < most * 2 / 3 || node.kind == NodeKind::Bottom).then_some(at))
        };
        let group_of: Vec<_> = self.nodes.iter().enumerate().map(|node| groups.insert_full(key(node)).0).collect();
        let mut nodes: Vec<Node> = Vec::new();
        for (node, group) in self.nodes.iter().zip(&group_of) {
            let Some(merged) = nodes.get_mut(*group) else {
                nodes.push(node.clone());
                continue;
            };
            merged.count = merged.count.saturating_add(node.count);
            merged.on_cycle |= node.on_cycle;
            let noun = if node.kind == NodeKind::Outcome { "more outcome" } else { "more state" };
            merged.label = [
                Some(counted(merged.count, noun)),
                (node.kind == NodeKind::Unexplored).then(|| "not expanded".to_owned()),
            ]
            .into_iter()
            .flatten()
            .collect();
        }
        let mut edges = IndexMap::<_, Edge>::new();
        for edge in &self.edges {
            let (from, to) = (group_of[edge.from], group_of[edge.to]);
            let label = if nodes[from].count > 1 { String::new() } else { edge.label.clone() };
            let merge = |known: &mut Edge| {
                known.on_cycle |= edge.on_cycle;
                known.possible &= edge.possible;
                if !label.is_empty() && !known.label.ends_with('…') {
                    known.label += &if known.label.len() < 12 { format!(" | {label}") } else { " …".to_owned() };
                }
            };
            edges.entry((from, to)).and_modify(merge).or_insert(Edge { from, to, label, ..edge.clone() });
        }
        Graph {
            inputs: self.inputs.clone(),
            complete: self.complete && nodes.len() == self.nodes.len(),
            nodes,
            edges: edges.into_values().collect(),
        }
    }

    /// The graph in the DOT language.
    pub fn to_dot(&self) -> String {
        let quoted = |lines: &[String]| {
            let lines: Vec<_> = lines
                .iter()
                .map(|line| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
                .collect();
            format!("\"{}\"", lines.join("\\n"))
        };
        let mut dot = "digraph states {\n  node [shape=box, style=rounded, fontname=\"monospace\"];\n".to_owned();
        if !self.complete {
            dot += "  label=\"This graph is summarised: some nodes stand for many states.\";\n";
        }
        let cycle = |on_cycle| if on_cycle { ", color=darkorange, penwidth=2" } else { "" };
        for (id, node) in self.nodes.iter().enumerate() {
            let look = match node.kind {
                NodeKind::Outcome => ", peripheries=2, color=darkgreen",
                NodeKind::Bottom => ", color=firebrick, fontcolor=firebrick",
                NodeKind::Unexplored => ", style=dashed",
                NodeKind::Start | NodeKind::State if node.count > 1 => ", style=dashed",
                NodeKind::Start | NodeKind::State => "",
            };
            dot += &format!("  n{id} [label={}{look}{}];\n", quoted(&node.lines()), cycle(node.on_cycle));
        }
        for Edge { from, to, label, on_cycle, possible } in &self.edges {
            let doubt = if *possible { ", style=dashed" } else { "" };
            dot += &format!(
                "  n{from} -> n{to} [label={}{}{doubt}];\n",
                quoted(std::slice::from_ref(label)),
                cycle(*on_cycle)
            );
        }
        dot + "}\n"
    }
}

impl Node {
    /// Its line in the source, then its label.
    pub(crate) fn lines(&self) -> Vec<String> {
        self.line.map(|line| format!("line {line}")).into_iter().chain(self.label.iter().cloned()).collect()
    }
}

/// The outcomes of a limit program at one precision.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Approximations {
    /// The precision.
    pub p: i64,
    /// What the program's body denotes there.
    #[serde(flatten)]
    pub set: super::Set,
}
