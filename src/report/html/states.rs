//! The graph of states, as the shapes that the template draws.

use super::layout::{self, Arrow, Size};
use crate::report::{Edge, Graph};
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

/// The size of a character of the graph's text.
const CHARACTER: Size = Size { width: 7.3, height: 15.0 };

/// What a box adds to the size of its text.
const PADDING: Size = Size { width: 22.0, height: 14.0 };

fn text_width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER.width
}

fn box_around(lines: &[String]) -> Size {
    Size {
        width: lines.iter().map(|line| text_width(line)).fold(0.0, f64::max) + PADDING.width,
        height: lines.len() as f64 * CHARACTER.height + PADDING.height,
    }
}

pub fn drawn(graph: &Graph) -> Option<Value> {
    let boxes: Vec<_> = graph.nodes.iter().map(|node| box_around(&node.lines())).collect();
    let arrow = |edge: &Edge| Arrow { from: edge.from, to: edge.to, label_width: text_width(&edge.label) };
    let layout = layout::place(&boxes, &graph.edges.iter().map(arrow).collect::<Vec<_>>())?;
    let mut nodes = Vec::new();
    for ((node, size), centre) in graph.nodes.iter().zip(&boxes).zip(&layout.centres) {
        nodes.push(json!({
            "x": centre.x - size.width / 2.0, "y": centre.y - size.height / 2.0,
            "width": size.width, "height": size.height,
            "lines": node.lines(), "has_place": node.line.is_some(),
            "kind": node.kind, "on_cycle": node.on_cycle, "is_group": node.count > 1,
        }));
    }
    let mut edges = Vec::new();
    let mut labels = Vec::new();
    for (edge, route) in graph.edges.iter().zip(&layout.routes) {
        edges.push(json!({ "curve": route.curve, "on_cycle": edge.on_cycle, "possible": edge.possible }));
        if !edge.label.is_empty() {
            labels.push(json!({ "x": route.label.x, "y": route.label.y, "text": edge.label }));
        }
    }
    Some(json!({
        "x": layout.corner.x, "y": layout.corner.y, "width": layout.size.width, "height": layout.size.height,
        "nodes": nodes, "edges": edges, "labels": labels,
    }))
}
