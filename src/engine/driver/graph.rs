//! The graph of states with all its edges, for people to look at. The search itself keeps none.

use super::engine::{Engine, Entry};
use crate::budget::Until;
use crate::engine::vm::{Described, Piece, Position, Sink};
use crate::ir::Value;
use crate::semantics::interpreter::Choice;
use crate::semantics::{Cause, Certainty};
use indexmap::IndexSet;

/// Where an edge leads.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Vertex {
    State(Vec<u64>),
    Outcome(Value),
    Bottom(Cause),
}

#[derive(Default)]
pub struct StateGraph {
    /// In breadth-first order, from the start.
    pub vertices: IndexSet<Vertex>,
    /// For each vertex that is a state.
    pub described: Vec<Option<Described>>,
    /// Each with the branches that it takes, and whether it is certain.
    pub edges: IndexSet<(usize, usize, Vec<usize>, bool)>,
    /// The states from this vertex on were not expanded.
    pub expanded: usize,
}

impl StateGraph {
    fn link(&mut self, target: Vertex, certainty: Certainty, trail: &[Piece]) {
        let branches = trail
            .iter()
            .filter_map(|piece| if let Piece::Choice(Choice::Branch(index)) = piece { Some(*index) } else { None });
        let target = self.vertices.insert_full(target).0;
        self.edges.insert((self.expanded, target, branches.collect(), certainty.is_certain()));
    }
}

impl Sink for StateGraph {
    const NEEDS_TRAIL: bool = true;

    fn successor(&mut self, state: &[u64], trail: &[Piece]) {
        self.link(Vertex::State(state.to_vec()), Certainty::of(!Position::of(state).is_doubtful), trail);
    }

    fn outcome(&mut self, value: Value, certainty: Certainty, trail: &[Piece]) {
        self.link(Vertex::Outcome(value), certainty, trail);
    }

    fn cause(&mut self, cause: Cause, certainty: Certainty, trail: &[Piece]) {
        self.link(Vertex::Bottom(cause), certainty, trail);
    }
}

impl Engine<'_> {
    /// The graph from `parameters`, expanded until it has about `most` vertices.
    pub fn graph(&self, entry: &Entry, parameters: &[Value], most: usize) -> StateGraph {
        self.with_exploration(&entry.executable, parameters, Until::Halted, |exploration| {
            let task = exploration.task;
            let (_, machine) = exploration.search.store_and_expander();
            let mut graph = StateGraph::default();
            machine.load(task);
            machine.start(task, &mut graph);
            graph.edges.clear();
            while graph.expanded < graph.vertices.len()
                && graph.vertices.len() < most
                && self.context.budget.halted().is_none()
            {
                if let Vertex::State(state) = graph.vertices[graph.expanded].clone() {
                    machine.expand(task, &state, &mut graph);
                }
                graph.expanded += 1;
            }
            let describe = |vertex: &Vertex| {
                if let Vertex::State(state) = vertex { Some(machine.describe(task, state)) } else { None }
            };
            StateGraph { described: graph.vertices.iter().map(describe).collect(), ..graph }
        })
    }
}
