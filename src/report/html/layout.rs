//! Where the nodes and edges of a graph go. `layout-rs` places them, and the template draws them.

use crate::report::Graph;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use serde_json::{Value, json};
use std::cell::Cell;
use std::panic;
use std::sync::Once;
use unicode_width::UnicodeWidthStr;

/// The size of a character of the nodes' text.
const CHARACTER: (f64, f64) = (7.3, 15.0);

/// Collects the curves and labels of edges.
struct Tracer<'a> {
    graph: &'a Graph,
    edges: Vec<Value>,
    labels: Vec<Value>,
    points: Vec<Point>,
}

impl RenderBackend for Tracer<'_> {
    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }

    fn draw_text(&mut self, at: Point, text: &str, _: &StyleAttr) {
        if !text.is_empty() {
            self.labels.push(json!({ "x": at.x, "y": at.y, "text": text }));
            self.points.push(at);
        }
    }

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        _: &StyleAttr,
        id: Option<String>,
        _: &str,
    ) {
        let Some(edge) = id.and_then(|id| self.graph.edges.get(id.parse::<usize>().ok()?)) else { return };
        let pair = |(a, b): &(Point, Point), between| format!("{:.1} {:.1}{between}{:.1} {:.1}", a.x, a.y, b.x, b.y);
        let curve = path.iter().enumerate().map(|(at, points)| match at {
            0 => format!("M {}", pair(points, " C ")),
            1 => format!(" {}", pair(points, " ")),
            _ => format!(" S {}", pair(points, " ")),
        });
        self.edges.push(json!({ "curve": curve.collect::<String>(), "is_reversed": heads.0, "on_cycle": edge.on_cycle, "possible": edge.possible }));
        self.points.extend(path.iter().flat_map(|(a, b)| [*a, *b]));
    }
}

/// `layout-rs` fails its own assertions on some ordinary graphs. Those are placed plainly in rows, or else not drawn.
pub fn drawn(graph: &Graph) -> Option<Value> {
    thread_local!(static IS_PLACING: Cell<bool> = const { Cell::new(false) });
    static QUIETENED: Once = Once::new();
    QUIETENED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |failure| {
            if !IS_PLACING.get() {
                report(failure);
            }
        }));
    });
    IS_PLACING.set(true);
    let drawing = [false, true].into_iter().find_map(|is_plain| panic::catch_unwind(|| placed(graph, is_plain)).ok());
    IS_PLACING.set(false);
    drawing
}

fn placed(graph: &Graph, is_plain: bool) -> Value {
    let mut visual = VisualGraph::new(Orientation::TopToBottom);
    let texts: Vec<_> = graph.nodes.iter().map(|node| node.lines()).collect();
    let size = |lines: &Vec<String>| {
        let widest = lines.iter().map(|line| line.width()).max().unwrap_or(0);
        Point::new(widest as f64 * CHARACTER.0 + 22.0, lines.len() as f64 * CHARACTER.1 + 14.0)
    };
    let element =
        |lines| Element::create(ShapeKind::new_box(""), StyleAttr::simple(), Orientation::TopToBottom, size(lines));
    let handles: Vec<_> = texts.iter().map(|lines| visual.add_node(element(lines))).collect();
    for (id, edge) in graph.edges.iter().enumerate() {
        visual.add_edge(
            Arrow::simple_with_properties(&edge.label, id.to_string()),
            handles[edge.from],
            handles[edge.to],
        );
    }
    let mut tracer = Tracer { graph, edges: Vec::new(), labels: Vec::new(), points: Vec::new() };
    visual.do_it(false, false, is_plain, &mut tracer);
    let mut nodes = Vec::new();
    for ((node, lines), handle) in graph.nodes.iter().zip(&texts).zip(handles) {
        let (centre, size) = (visual.pos(handle).center(), size(lines));
        let corner = centre.sub(size.scale(0.5));
        tracer.points.extend([corner, corner.add(size)]);
        nodes.push(json!({
            "x": corner.x, "y": corner.y, "width": size.x, "height": size.y, "lines": lines, "has_place": node.line.is_some(),
            "kind": node.kind, "on_cycle": node.on_cycle, "is_group": node.count > 1,
        }));
    }
    let extent = |coordinate: fn(&Point) -> f64| {
        let values = || tracer.points.iter().map(coordinate);
        let least = values().fold(f64::MAX, f64::min) - 16.0;
        (least, values().fold(f64::MIN, f64::max) + 16.0 - least)
    };
    let ((x, width), (y, height)) = (extent(|point| point.x), extent(|point| point.y));
    json!({ "x": x, "y": y, "width": width, "height": height, "nodes": nodes, "edges": tracer.edges, "labels": tracer.labels })
}
