//! The outcomes over the one input that varies.

use super::canvas::{Axis, HEIGHT, Plot, WIDTH};
use super::numbers::members;
use super::placing::Placed;
use crate::report::{Bottom, Report, Set, Verdict};

/// With more pieces than this, their ends are not marked.
const MOST_MARKED: usize = 60;

/// A narrower box is drawn solid, so that many make a curve.
const LINE_WIDTH: f64 = 4.0;

/// The pieces of two programs are drawn this far above and below their values, so that neither hides the other.
const PAIR_SHIFT: f64 = 2.5;

/// The sets of one program, and how they are drawn.
struct Layer<'a> {
    sets: Vec<&'a Set>,
    class: &'static str,
    shift: f64,
}

struct Drawing<'a> {
    report: &'a Report,
    plot: Plot,
    columns: &'a [Placed<'a>],
    x: Axis,
    y: Axis,
}

pub fn draw(report: &Report, name: &str, columns: &[Placed]) -> Plot {
    let sets = columns.iter().map(|column| &column.part.region.row.set).collect();
    let others: Vec<_> = columns.iter().filter_map(|column| Some(&column.part.other.as_ref()?.0)).collect();
    let comparison = report.comparison.as_ref().filter(|_| others.len() == columns.len());
    let layers = match comparison {
        None => vec![Layer { sets, class: "first", shift: 0.0 }],
        Some(_) => vec![
            Layer { sets, class: "first", shift: -PAIR_SHIFT },
            Layer { sets: others, class: "second", shift: PAIR_SHIFT },
        ],
    };
    let values =
        || layers.iter().flat_map(|layer| &layer.sets).flat_map(|set| members(set)).flat_map(|member| member.0);
    let has_values = values().next().is_some();
    let height = if has_values { HEIGHT } else { 0.0 };
    let plot = match comparison {
        Some(_) => Plot::new("Where the two differ", WIDTH, height, &["⊥", "A, B"]),
        None if has_values => Plot::new("The multi-valued function", WIDTH, height, &["⊥"]),
        None => Plot::new("Where it holds", WIDTH, height, &[""]),
    };
    let inputs = || columns.iter().flat_map(|column| column.sides[0].approximately);
    let mut drawing = Drawing { x: plot.across(inputs(), 0.03), y: plot.upward(values(), 0.08), plot, columns, report };
    match comparison {
        Some(comparison) => {
            drawing.plot.add_key("first", &format!("A: {}", report.program));
            drawing.plot.add_key("second", &format!("B: {}", comparison.program));
            drawing.relation(&comparison.order.to_string(), &layers);
        }
        None => drawing.status(has_values),
    }
    layers.iter().for_each(|layer| drawing.values(layer));
    let Drawing { mut plot, x, y, .. } = drawing;
    let is_listed = columns[0].sides[0].lo.is_empty();
    plot.x_ticks = x.ticks(if is_listed && inputs().all(|input| input.fract() == 0.0) { 1.0 } else { 0.0 });
    name.clone_into(&mut plot.x_name);
    if has_values {
        plot.y_ticks = y.ticks(if values().all(|value| value.fract() == 0.0) { 1.0 } else { 0.0 });
        "result".clone_into(&mut plot.y_name);
        "A filled end belongs to its piece and a hollow one does not. A box encloses a result that varies, and a faint piece \
         is only possible."
            .clone_into(&mut plot.caption);
    }
    plot
}

impl Drawing<'_> {
    fn sides(&self, column: usize) -> [f64; 2] {
        self.columns[column].sides[0].approximately.map(|end| self.x.at(end))
    }

    /// Draws a level piece. An end is marked unless that neighbour `carries_on` with it.
    fn piece(&mut self, column: usize, height: f64, class: &str, carries_on: impl Fn(usize) -> bool) {
        let (sides, range) = (self.sides(column), &self.columns[column].sides[0]);
        self.plot.add_rectangle(sides, [height; 2], class, &self.columns[column].title());
        for (end, neighbour, is_closed) in
            [(0, column.wrapping_sub(1), range.lo_closed), (1, column + 1, range.hi_closed)]
        {
            let is_joined = !range.lo.is_empty() && neighbour < self.columns.len() && carries_on(neighbour);
            let is_lone_fault = class == "fails" && sides[0] == sides[1];
            if !is_joined && (self.columns.len() <= MOST_MARKED || is_lone_fault) && class != "proved" {
                self.plot.add_dot(
                    sides[end],
                    height,
                    &if is_closed { class.to_owned() } else { format!("{class} hollow") },
                );
            }
        }
    }

    fn values(&mut self, Layer { sets, class, shift }: &Layer) {
        for (column, set) in sets.iter().enumerate() {
            for (ends, is_certain) in members(set) {
                let class = if is_certain { (*class).to_owned() } else { format!("{class} possible") };
                let (sides, heights) = (self.sides(column), ends.map(|end| self.y.at(end)));
                if ends[0] == ends[1] || sides[0] == sides[1] && heights[0] - heights[1] < 0.5 {
                    let touches = |other: [f64; 2]| other[0] <= ends[1] && ends[0] <= other[1];
                    self.piece(column, heights[0] + shift, &class, |next| {
                        members(sets[next]).any(|member| touches(member.0))
                    });
                } else {
                    let class = if sides[1] - sides[0] < LINE_WIDTH { class } else { format!("{class} enclosure") };
                    self.plot.add_rectangle(
                        sides,
                        heights.map(|height| height + shift),
                        &class,
                        &self.columns[column].title(),
                    );
                }
            }
        }
    }

    /// Draws the columns that have a class into a row, and adds a key for each class that is there.
    fn strip(&mut self, height: f64, classes: &[Option<&str>], keys: &[(&str, &str)]) {
        for (column, class) in classes.iter().enumerate() {
            class.inspect(|class| self.piece(column, height, class, |next| classes[next] == Some(class)));
        }
        keys.iter()
            .filter(|key| classes.contains(&Some(key.0)))
            .for_each(|(class, label)| _ = self.plot.add_key(class, label));
    }

    /// The class of each column's verdict.
    fn verdicts(&self) -> Vec<Option<&'static str>> {
        let class = |verdict| match verdict {
            Verdict::Holds => "proved",
            Verdict::Unknown => "open",
            Verdict::Violated => "fails",
        };
        self.columns.iter().map(|column| self.report.verdict_on(column.part).map(class)).collect()
    }

    fn status(&mut self, has_values: bool) {
        let is_drawn = |class: &&str| !has_values || *class != "proved";
        let classes: Vec<_> = self.verdicts().into_iter().map(|class| class.filter(is_drawn)).collect();
        self.strip(self.plot.row(0), &classes, &[("proved", "holds"), ("fails", "fails"), ("open", "open")]);
    }

    fn relation(&mut self, order: &str, layers: &[Layer]) {
        let classes = self.verdicts();
        let mut start = 0;
        for run in classes.chunk_by(PartialEq::eq) {
            if run[0] == Some("fails") {
                let sides = [self.sides(start)[0], self.sides(start + run.len() - 1)[1]];
                self.plot.add_rectangle(sides, self.plot.edges(), "fails band", "");
            }
            start += run.len();
        }
        let labels = ["holds", "fails", "open"].map(|verdict| format!("{order}: {verdict}"));
        self.strip(self.plot.row(1), &classes, &[("proved", &labels[0]), ("fails", &labels[1]), ("open", &labels[2])]);
        for layer in layers {
            let classes: Vec<_> =
                layer.sets.iter().map(|set| (set.bottom == Bottom::Yes).then_some(layer.class)).collect();
            self.strip(self.plot.row(0) + layer.shift, &classes, &[]);
        }
    }
}
