//! Where the boxes and arrows of a directed graph go, by Sugiyama's method of layers.
//!
//! Nodes stand in every other row, so that arrows point down unless they close a cycle. An arrow takes a slot of its
//! own in each row that it crosses, which keeps it clear of the boxes and gives its label room.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::DfsPostOrder;

/// The space between neighbours in a row, and around the picture.
const GAP: f64 = 16.0;

/// The space between rows, in which arrows bend.
const ROW_GAP: f64 = 22.0;

/// The least height of a row, which is that of a label.
const LABEL_HEIGHT: f64 = 14.0;

/// The space between an arrow and its label.
const LABEL_GAP: f64 = 5.0;

/// How far a self-loop reaches out from the right side of its box.
const LOOP_WIDTH: f64 = 26.0;

/// How far above and below the middle of that side its ends are.
const LOOP_OPENING: f64 = 7.0;

/// Arrows meet a box at least this far from its rounded corners.
const CORNER: f64 = 10.0;

/// An arrow that comes from 100 to the left of a box meets it 40 to the left of its middle, so arrows fan out.
const FAN: f64 = 0.4;

/// Passes down and up the rows. Graphs of the size that is drawn have settled by then.
const SWEEPS: usize = 8;

/// A graph that needs more slots is too tangled to read, and is not drawn.
const MOST_SLOTS: usize = 50_000;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub width: f64,
    pub height: f64,
}

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label_width: f64,
}

pub struct Route {
    /// An SVG path from the arrow's tail to its head.
    pub curve: String,
    /// The centre of its label.
    pub label: Point,
}

pub struct Layout {
    /// The centre of each box.
    pub centres: Vec<Point>,
    pub routes: Vec<Route>,
    /// The top left corner of the picture.
    pub corner: Point,
    pub size: Size,
}

/// The place of a box, or of an arrow where it crosses a row.
#[derive(Default)]
struct Slot {
    row: usize,
    x: f64,
    /// The room that it needs on each side of `x`.
    left: f64,
    right: f64,
    height: f64,
    /// The slots that it is joined to, in the rows next to its own.
    above: Vec<usize>,
    below: Vec<usize>,
}

#[derive(Clone, Default)]
struct Row {
    /// From left to right.
    slots: Vec<usize>,
    top: f64,
    bottom: f64,
}

/// The first slots are the boxes, in their given order.
struct Grid<'a> {
    boxes: &'a [Size],
    slots: Vec<Slot>,
    rows: Vec<Row>,
}

/// Places `boxes`, with the first at the top, unless the graph is too large.
pub fn place(boxes: &[Size], arrows: &[Arrow]) -> Option<Layout> {
    let mut grid = Grid { boxes, slots: Vec::new(), rows: Vec::new() };
    for (size, row) in boxes.iter().zip(rows_of_boxes(boxes.len(), arrows)) {
        let half = size.width / 2.0;
        grid.add(Slot { row, left: half, right: half, height: size.height, ..Slot::default() });
    }
    let mut tracks = Vec::new();
    for arrow in arrows {
        tracks.push(grid.add_track(arrow));
        if grid.slots.len() > MOST_SLOTS {
            return None;
        }
    }
    grid.arrange();
    let height = grid.stack_rows();
    let left = grid.slots.iter().map(|slot| slot.x - slot.left).fold(0.0, f64::min) - GAP;
    let right = grid.slots.iter().map(|slot| slot.x + slot.right).fold(0.0, f64::max) + GAP;
    Some(Layout {
        centres: (0..boxes.len()).map(|slot| grid.centre(slot)).collect(),
        routes: arrows.iter().zip(&tracks).map(|(arrow, track)| grid.route(arrow, track)).collect(),
        corner: Point { x: left, y: 0.0 },
        size: Size { width: right - left, height },
    })
}

/// An even row for each box, such that no arrow joins two boxes of one row.
fn rows_of_boxes(count: usize, arrows: &[Arrow]) -> Vec<usize> {
    let mut graph = DiGraphMap::<usize, ()>::from_edges(arrows.iter().map(|arrow| (arrow.from, arrow.to)));
    let mut finished = Vec::new();
    for node in 0..count {
        graph.add_node(node);
    }
    let mut search = DfsPostOrder::empty(&graph);
    for root in 0..count {
        search.move_to(root);
        while let Some(node) = search.next(&graph) {
            finished.push(node);
        }
    }
    // In reverse postorder, a node comes after all its predecessors but those that close a cycle.
    let mut rows: Vec<Option<usize>> = vec![None; count];
    for node in finished.into_iter().rev() {
        let joined = graph.neighbors(node).chain(graph.neighbors_directed(node, petgraph::Incoming));
        let lowest = joined.filter_map(|other| rows[other]).max();
        rows[node] = Some(lowest.map_or(0, |row| row + 2));
    }
    rows.into_iter().flatten().collect()
}

impl Grid<'_> {
    fn add(&mut self, slot: Slot) -> usize {
        let id = self.slots.len();
        if self.rows.len() <= slot.row {
            self.rows.resize(slot.row + 1, Row::default());
        }
        self.rows[slot.row].slots.push(id);
        self.slots.push(slot);
        id
    }

    /// Makes room for an arrow, and gives the slots that it passes from top to bottom, with both its boxes.
    fn add_track(&mut self, arrow: &Arrow) -> Vec<usize> {
        let label_room = LABEL_GAP + arrow.label_width;
        if arrow.from == arrow.to {
            self.slots[arrow.from].right += LOOP_WIDTH + label_room;
            return vec![arrow.from];
        }
        let mut ends = [arrow.from, arrow.to];
        ends.sort_by_key(|end| self.slots[*end].row);
        let [upper, lower] = ends;
        let mut track = vec![upper];
        for row in self.slots[upper].row + 1..self.slots[lower].row {
            track.push(self.add(Slot { row, height: LABEL_HEIGHT, ..Slot::default() }));
        }
        track.push(lower);
        self.slots[labelled_slot(arrow, &track)].right = label_room;
        for pair in track.windows(2) {
            self.slots[pair[0]].below.push(pair[1]);
            self.slots[pair[1]].above.push(pair[0]);
        }
        track
    }

    /// Moves each slot towards those that it is joined to, which undoes crossings and straightens arrows.
    fn arrange(&mut self) {
        for _ in 0..SWEEPS {
            for row in 0..self.rows.len() {
                self.align(row, |slot| &slot.above);
            }
            for row in (0..self.rows.len()).rev() {
                self.align(row, |slot| &slot.below);
            }
        }
        for row in 1..self.rows.len() {
            self.align(row, |slot| &slot.above);
        }
    }

    /// Puts each slot of a row as near to the mean of its `neighbours` as the others allow.
    fn align(&mut self, row: usize, neighbours: fn(&Slot) -> &Vec<usize>) {
        let wish = |slot: &Slot| match neighbours(slot).as_slice() {
            [] => slot.x,
            joined => joined.iter().map(|other| self.slots[*other].x).sum::<f64>() / joined.len() as f64,
        };
        let mut wishes: Vec<_> = self.rows[row].slots.iter().map(|id| (*id, wish(&self.slots[*id]))).collect();
        wishes.sort_by(|a, b| a.1.total_cmp(&b.1));
        // Pack the row tightly, and then shift each slot. None overlap if no shift is less than the one before it.
        let mut edge = 0.0;
        let mut shifts = Vec::new();
        for (id, wish) in &wishes {
            let slot = &mut self.slots[*id];
            slot.x = edge + slot.left;
            edge = slot.x + slot.right + GAP;
            shifts.push(wish - slot.x);
        }
        for ((id, _), shift) in wishes.iter().zip(nearest_ascending(&shifts)) {
            self.slots[*id].x += shift;
        }
        self.rows[row].slots = wishes.into_iter().map(|(id, _)| id).collect();
    }

    /// Puts each row under the one before, and gives the height of the picture.
    fn stack_rows(&mut self) -> f64 {
        let mut top = GAP;
        for row in &mut self.rows {
            row.top = top;
            row.bottom = top + row.slots.iter().map(|id| self.slots[*id].height).fold(0.0, f64::max);
            top = row.bottom + ROW_GAP;
        }
        top
    }

    fn centre(&self, slot: usize) -> Point {
        let row = &self.rows[self.slots[slot].row];
        Point { x: self.slots[slot].x, y: (row.top + row.bottom) / 2.0 }
    }

    fn route(&self, arrow: &Arrow, track: &[usize]) -> Route {
        if arrow.from == arrow.to {
            return self.self_loop(arrow);
        }
        // An arrow runs straight down within a row, and bends only between rows, where nothing is in its way.
        let last = track.len() - 1;
        let mut points = Vec::new();
        for (at, slot) in track.iter().enumerate() {
            let row = &self.rows[self.slots[*slot].row];
            let centre = self.centre(*slot);
            let (x, heights) = if at == 0 {
                (self.port(*slot, track[1]), [centre.y + self.boxes[*slot].height / 2.0, row.bottom])
            } else if at == last {
                (self.port(*slot, track[last - 1]), [row.top, centre.y - self.boxes[*slot].height / 2.0])
            } else {
                (centre.x, [row.top, row.bottom])
            };
            points.extend(heights.map(|y| Point { x, y }));
        }
        if track[0] != arrow.from {
            points.reverse();
        }
        let beside = self.centre(labelled_slot(arrow, track));
        Route { curve: curve_through(&points), label: label_right_of(beside, arrow) }
    }

    /// Where an arrow that goes on to the slot `next` meets the top or the bottom of a box.
    fn port(&self, node: usize, next: usize) -> f64 {
        let reach = (self.boxes[node].width / 2.0 - CORNER).max(1.0);
        let offset = (self.slots[next].x - self.slots[node].x) * FAN;
        // Unlike a clamp, tanh keeps apart the arrows that come from far away.
        self.slots[node].x + reach * (offset / reach).tanh()
    }

    fn self_loop(&self, arrow: &Arrow) -> Route {
        let Point { x, y } = self.centre(arrow.from);
        let side = x + self.boxes[arrow.from].width / 2.0;
        // A cubic curve goes three quarters of the way to its control points.
        let control = side + LOOP_WIDTH / 0.75;
        let [leaves, returns] = [y + LOOP_OPENING, y - LOOP_OPENING];
        let [low, high] = [y + LOOP_WIDTH, y - LOOP_WIDTH];
        Route {
            curve: format!(
                "M {side:.1} {leaves:.1} C {control:.1} {low:.1} {control:.1} {high:.1} {side:.1} {returns:.1}"
            ),
            label: label_right_of(Point { x: side + LOOP_WIDTH, y }, arrow),
        }
    }
}

/// A label stands next to the tail of its arrow, where the choice that it names is made.
fn labelled_slot(arrow: &Arrow, track: &[usize]) -> usize {
    if track[0] == arrow.from { track[1] } else { track[track.len() - 2] }
}

fn label_right_of(point: Point, arrow: &Arrow) -> Point {
    Point { x: point.x + LABEL_GAP + arrow.label_width / 2.0, y: point.y }
}

/// An SVG path that is vertical at each of `points`.
fn curve_through(points: &[Point]) -> String {
    let mut curve = format!("M {:.1} {:.1}", points[0].x, points[0].y);
    // A piece of no length would leave an arrowhead without a direction.
    for pair in points.windows(2).filter(|pair| (pair[0].y - pair[1].y).abs() >= 1.0) {
        let [from, to] = [pair[0], pair[1]];
        let middle = (from.y + to.y) / 2.0;
        curve += &format!(" C {:.1} {middle:.1} {:.1} {middle:.1} {:.1} {:.1}", from.x, to.x, to.x, to.y);
    }
    curve
}

/// The ascending list that is nearest to `values` in least squares: `[1, 5, 3]` gives `[1, 4, 4]`.
fn nearest_ascending(values: &[f64]) -> Vec<f64> {
    // Each pool is the mean and the number of some adjacent values.
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for value in values {
        let mut mean = *value;
        let mut count = 1;
        while let Some((earlier, more)) = pools.pop_if(|pool| pool.0 > mean) {
            mean = (mean * count as f64 + earlier * more as f64) / (count + more) as f64;
            count += more;
        }
        pools.push((mean, count));
    }
    pools.into_iter().flat_map(|(mean, count)| std::iter::repeat_n(mean, count)).collect()
}
