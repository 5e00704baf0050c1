//! What a report gains for its pictures: the graph of states, and a limit program's outcomes at each precision.

use super::session::Session;
use super::values::TRACE_DIGITS;
use crate::budget::Until;
use crate::engine::{Codes, Engine, StateGraph, Vertex};
use crate::inputs::Grid;
use crate::ir::Value;
use crate::report::{Approximations, Edge, Graph, Node, NodeKind, Outcome, Part, Report, cut_short};
use crate::semantics::limits::rule::{COARSEST_PRECISION, target};
use crate::semantics::reference::Reference;
use crate::semantics::{Call, Cause};
use crate::survey::{Inquiry, Leaf, Question, Tally, finer_leaves};
use petgraph::graph::DiGraph;
use std::time::Duration;

/// The graph is explored up to this many nodes, and summarised down to the second number unless all are wanted.
const MOST_EXPLORED: usize = 50_000;
const MOST_KEPT: usize = 1000;

/// A finer figure that takes longer than this is not made.
pub const DRAWING_TIME: Duration = Duration::from_secs(10);

const MOST_PRECISIONS: usize = 64;

/// Far more decimals than the finest of those precisions tells apart.
const LIMIT_DIGITS: u32 = 24;

const MOST_LABEL_LINES: usize = 6;
const MOST_LABEL_CHARACTERS: usize = 36;

impl Session<'_> {
    /// Illustrates the input of the first counterexample, or else the first input.
    pub fn illustrate(&self, report: &mut Report, inquiry: &Inquiry, grid: &Grid, tally: &Tally) {
        if !self.options.illustrate || self.is_audit() {
            return;
        }
        let failing = tally.faults.values().find(|sighting| sighting.lead.is_some());
        let first = || (!grid.has_intervals()).then(|| Call { program: self.entry, arguments: grid.values(0) });
        let Some(call) = failing.map(|sighting| sighting.call.clone()).or_else(first) else {
            return;
        };
        self.context.budget.enter_phase("drawing");
        let entry = inquiry.engine.entry(self.entry, self.options.unroll);
        let precision =
            failing.and_then(|sighting| sighting.lead.as_ref()?.precision()).unwrap_or(self.options.precision);
        let parameters = if self.program().precision.is_some() { call.at(precision) } else { call.arguments.clone() };
        let mut graph = self.graph(&inquiry.engine.graph(&entry, &parameters, MOST_EXPLORED));
        graph.inputs = self.inputs(grid, &call.arguments);
        graph.inputs.extend(
            self.program()
                .precision
                .map(|p| (self.program().variables[p.0].place(None), self.outcome(&precision.into(), 0))),
        );
        report.graph = Some(graph.summarised(if self.options.all { usize::MAX } else { MOST_KEPT }));
        let precisions =
            (self.options.precision..=COARSEST_PRECISION).rev().filter(|_| self.program().precision.is_some());
        let runs =
            precisions.take(MOST_PRECISIONS).map(|p| (p, inquiry.engine.explore(&entry, &call.at(p)).denotation));
        let runs = runs.take_while(|(_, set)| set.stopped().is_none());
        report.approximations = runs.map(|(p, set)| Approximations { p, set: self.written(&set).set }).collect();
        report.sketch.limit = self.program().realizes.as_ref().and_then(|_| self.realized(&call));
    }

    /// What the entry claims to realize at `call`.
    fn realized(&self, call: &Call) -> Option<Outcome> {
        let aside = self.aside(self.options, DRAWING_TIME)?;
        let limit = target(&Reference::new(&aside.context, Until::Halted), call)?;
        Some(aside.outcome(&Value::R(limit), LIMIT_DIGITS))
    }

    /// The regions of `leaves` cut finely, if their results vary and that takes little time.
    pub fn finer_parts(&self, grid: &Grid, leaves: &[Leaf]) -> Option<Vec<Part>> {
        let aside = self.aside(self.options, DRAWING_TIME)?;
        let (context, codes) = (aside.box_context(), Codes::default());
        let engine = Engine::new(&context, &codes, false, 1);
        let leaves =
            finer_leaves(&Inquiry::new(&engine, self.entry, Question::Outcomes, self.options.unroll), grid, leaves)?;
        Some(aside.regions(grid, &leaves).into_iter().map(Part::from).collect())
    }

    fn label(&self, name: &str, value: &Value) -> String {
        let text = format!("{name} {}", self.outcome(value, TRACE_DIGITS / 2));
        cut_short(&text, MOST_LABEL_CHARACTERS).unwrap_or(text)
    }

    fn node(&self, states: &StateGraph, at: usize) -> Node {
        let (kind, span, label) = match (&states.vertices[at], &states.described[at]) {
            (Vertex::Outcome(value), _) => (NodeKind::Outcome, None, vec![self.label("return", value)]),
            (Vertex::Bottom(Cause::Fault(fault)), _) => (
                NodeKind::Bottom,
                Some(fault.span),
                vec![format!("{} {}", if fault.kind.is_bottom() { "⊥" } else { "✗" }, fault.kind)],
            ),
            (Vertex::Bottom(Cause::Cut), _) => (NodeKind::Bottom, None, vec!["⊥ cut by --unroll".to_owned()]),
            (Vertex::Bottom(Cause::Endless), _) => (NodeKind::Bottom, None, vec!["⊥ a call runs for ever".to_owned()]),
            (_, Some(state)) if at == 0 => (NodeKind::Start, state.span, vec![self.program().name.clone()]),
            (_, Some(state)) => {
                let named = state
                    .variables
                    .iter()
                    .filter_map(|(variable, value)| Some((self.program().variables[variable.0].name.as_ref()?, value)));
                let mut label: Vec<_> = named
                    .take(MOST_LABEL_LINES + 1)
                    .map(|(name, value)| self.label(&format!("{name} ="), value))
                    .collect();
                label.iter_mut().skip(MOST_LABEL_LINES).for_each(|line| *line = "…".to_owned());
                (if at < states.expanded { NodeKind::State } else { NodeKind::Unexplored }, state.span, label)
            }
            _ => (NodeKind::Unexplored, None, vec!["a limit was reached".to_owned()]),
        };
        Node { kind, line: span.map(|span| self.location(span).line), label, count: 1, on_cycle: false }
    }

    fn graph(&self, states: &StateGraph) -> Graph {
        let mut nodes: Vec<_> = (0..states.vertices.len()).map(|at| self.node(states, at)).collect();
        let mut component = vec![0; nodes.len()];
        let graph = DiGraph::<(), (), usize>::from_edges(states.edges.iter().map(|edge| (edge.0, edge.1)));
        for (number, members) in petgraph::algo::kosaraju_scc(&graph).iter().enumerate() {
            members.iter().for_each(|member| component[member.index()] = number);
        }
        let edge = |(from, to, branches, is_certain): &(usize, usize, Vec<usize>, bool)| {
            let label = branches.iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
            let on_cycle = component[*from] == component[*to];
            nodes[*from].on_cycle |= on_cycle;
            Edge { from: *from, to: *to, label, on_cycle, possible: !is_certain }
        };
        let edges = states.edges.iter().map(edge).collect();
        Graph { complete: nodes.iter().all(|node| node.kind != NodeKind::Unexplored), nodes, edges, ..Graph::default() }
    }
}
