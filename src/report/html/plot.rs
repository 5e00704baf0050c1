//! Plots, as shapes for the template to draw. They are in floating point, and no verdict rests on them.

use crate::report::{Bottom, Outcome, Range, Region, Report, Row, Set};
use rug::Float;
use serde_json::{Value, json};

/// The frame of a plot: left, right, top and bottom.
const FRAME: [f64; 4] = [70.0, 740.0, 16.0, 316.0];

/// The height at which ⊥ is drawn, below the frame.
const BOTTOM_ROW: f64 = 338.0;

const MOST_SHAPES: usize = 6000;

/// How many classes of outcome sets a map tells apart by colour.
const COLOURS: usize = 8;

/// A fraction or a decimal, to more bits than the finest precision that is drawn.
fn precisely(text: &str) -> Option<Float> {
    let fraction = || Some(Float::with_val(256, text.parse::<rug::Rational>().ok()?));
    fraction()
        .or_else(|| Some(Float::with_val(256, Float::parse(text).ok()?)))
        .filter(|value| value.to_f64().is_finite())
}

fn number(text: &str) -> Option<f64> {
    precisely(text).map(|value| value.to_f64())
}

fn ends(outcome: &Outcome) -> Option<[f64; 2]> {
    match outcome {
        Outcome::Exact(text) => number(text).map(|value| [value; 2]),
        Outcome::Enclosure { lo, hi } => Some([number(lo)?, number(hi)?]),
        Outcome::Array(_) => None,
    }
}

/// The members of a set that are numbers, each with whether it is certain.
fn members(set: &Set) -> impl Iterator<Item = ([f64; 2], bool)> {
    let of = |outcomes: &'_ [Outcome], is_certain| {
        outcomes.iter().filter_map(ends).map(|ends| (ends, is_certain)).collect::<Vec<_>>()
    };
    of(&set.outcomes, true).into_iter().chain(of(&set.possible, false))
}

/// A linear map from values to one direction of the picture.
struct Axis {
    values: [f64; 2],
    pixels: [f64; 2],
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, pixels: [f64; 2], margin: f64) -> Axis {
        let (lo, hi) = values.fold((f64::MAX, f64::MIN), |(lo, hi), value| (lo.min(value), hi.max(value)));
        let (lo, hi) = if lo < hi {
            (lo, hi)
        } else if lo == hi {
            (lo - 1.0, hi + 1.0)
        } else {
            (0.0, 1.0)
        };
        Axis { values: [lo - margin * (hi - lo), hi + margin * (hi - lo)], pixels }
    }

    fn at(&self, value: f64) -> f64 {
        let share = (value - self.values[0]) / (self.values[1] - self.values[0]);
        self.pixels[0] + share.clamp(0.0, 1.0) * (self.pixels[1] - self.pixels[0])
    }

    /// Round values, at least `least` apart.
    fn ticks(&self, least: f64) -> Vec<Value> {
        let rough = ((self.values[1] - self.values[0]) / 8.0).max(least);
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * power)
            .find(|step| *step >= rough)
            .unwrap_or(10.0 * power);
        let values = (0..20).map(|index| ((self.values[0] / step).ceil() + f64::from(index)) * step + 0.0);
        let places = (-step.log10().floor()).max(0.0) as usize;
        let label =
            |value: f64| if (1e-5..1e7).contains(&step) { format!("{value:.places$}") } else { format!("{value:.2e}") };
        values
            .take_while(|value| *value <= self.values[1])
            .map(|value| json!({ "at": self.at(value), "text": label(value).replace('-', "−") }))
            .collect()
    }
}

fn across(values: impl Iterator<Item = f64>, margin: f64) -> Axis {
    Axis::new(values, [FRAME[0], FRAME[1]], margin)
}

fn upward(values: impl Iterator<Item = f64>, margin: f64) -> Axis {
    Axis::new(values, [FRAME[3], FRAME[2]], margin)
}

fn rectangle([left, right]: [f64; 2], [low, high]: [f64; 2], class: &str, title: &str) -> Value {
    // Neighbours overlap a little, or a seam would show between them.
    let (width, height) = ((right - left + 0.6).max(1.5), (low - high + 0.6).max(3.0));
    json!({ "x": f64::midpoint(left, right) - width / 2.0, "y": f64::midpoint(low, high) - height / 2.0, "width": width, "height": height, "class": class, "title": title })
}

fn dot(x: f64, y: f64, class: &str) -> Value {
    json!({ "x": x, "y": y, "class": class })
}

/// One row of a table or one region, along the one input that varies.
struct Column<'a> {
    range: Range,
    row: &'a Row,
    is_open: bool,
}

/// The name of the one input that varies, and the columns along it.
fn columns(report: &Report) -> Option<(&str, Vec<Column<'_>>)> {
    if let Some(first) = report.regions.first() {
        let is_along = |region: &Region| region.ranges.len() == 1 && region.row.inputs == first.row.inputs;
        let column = |region: &'_ Region| region.ranges[0].clone();
        let columns = || {
            report
                .regions
                .iter()
                .map(|region| Column { range: column(region), row: &region.row, is_open: region.open })
                .collect()
        };
        return report
            .regions
            .iter()
            .all(is_along)
            .then(|| (first.ranges.keys().next().map_or("", String::as_str), columns()));
    }
    let first = report.table.first()?;
    let mut varying =
        first.inputs.iter().filter(|(name, value)| report.table.iter().any(|row| row.inputs[*name] != **value));
    let name = varying.next().filter(|_| varying.next().is_none())?.0;
    let point = |row: &'_ Row| {
        Some(Range { approximately: ends(&row.inputs[name])?, lo_closed: true, hi_closed: true, ..Range::default() })
    };
    Some((
        name,
        report.table.iter().filter_map(|row| Some(Column { range: point(row)?, row, is_open: false })).collect(),
    ))
}

/// The multi-valued function over its one varying input.
pub fn function(report: &Report) -> Option<Value> {
    let (name, columns) = columns(report)?;
    let x = across(columns.iter().flat_map(|column| column.range.approximately), 0.03);
    let values = || columns.iter().flat_map(|column| members(&column.row.set)).flat_map(|member| member.0);
    let (y, has_values) = (upward(values(), 0.08), values().next().is_some());
    let (mut rectangles, mut dots) = (Vec::new(), Vec::new());
    for (at, Column { range, row, is_open }) in columns.iter().enumerate().take(MOST_SHAPES) {
        let (sides, title) = (
            range.approximately.map(|end| x.at(end)),
            if range.lo.is_empty() { String::new() } else { format!("{name} ∈ {range} ↦ {}", row.set) },
        );
        let fails = row.set.bottom == Bottom::Yes || !row.faults.is_empty();
        let status = [(fails, "fails"), (*is_open, "open"), (!has_values && !row.skipped, "proved")]
            .into_iter()
            .find(|status| status.0);
        let marks = members(&row.set).map(|(ends, is_certain)| {
            (ends.map(|end| y.at(end)), if is_certain { "certain" } else { "possible" }, Some(ends))
        });
        for (heights, class, value) in marks.chain(status.map(|(_, class)| ([BOTTOM_ROW; 2], class, None))) {
            let is_level = (heights[0] - heights[1]).abs() < 0.5;
            rectangles.push(rectangle(
                sides,
                heights,
                &if is_level { class.to_owned() } else { format!("{class} enclosure") },
                &title,
            ));
            // An end is marked unless the neighbour carries the same value on.
            for (side, neighbour, is_closed) in [(0, at.wrapping_sub(1), range.lo_closed), (1, at + 1, range.hi_closed)]
            {
                let goes_on = |next: &Column| {
                    !range.lo.is_empty() && members(&next.row.set).any(|member| Some(member.0) == value)
                };
                let is_marked =
                    is_level && (columns.len() <= 60 || value.is_none() && sides[0] == sides[1]) && class != "proved";
                if is_marked && !columns.get(neighbour).is_some_and(goes_on) {
                    dots.push(dot(
                        sides[side],
                        heights[0],
                        &if is_closed { class.to_owned() } else { format!("{class} hollow") },
                    ));
                }
            }
        }
    }
    let is_whole = values().all(|value| value.fract() == 0.0);
    Some(json!({
        "title": if has_values { "The multi-valued function" } else { "Where it holds" },
        "caption": if has_values {
            "A filled end belongs to its piece and a hollow one does not. A box encloses a result that varies, and a faint \
             piece is only possible. The row under the frame is red where the program fails, and amber where that is open."
        } else {
            "It is proved where the line is green, fails where it is red, and is open where it is amber."
        },
        "x_name": name, "y_name": if has_values { "result" } else { "" }, "has_bottom_row": true, "is_flat": !has_values,
        "x_ticks": x.ticks(0.0), "y_ticks": if has_values { y.ticks(if is_whole { 1.0 } else { 0.0 }) } else { Vec::new() },
        "rectangles": rectangles, "dots": dots,
    }))
}

/// The regions of two ranging inputs, coloured by their answers.
pub fn map(report: &Report) -> Option<Value> {
    let first = report.regions.first()?;
    report
        .regions
        .iter()
        .all(|region| region.ranges.len() == 2 && region.row.inputs == first.row.inputs)
        .then_some(())?;
    let side = |axis: usize| report.regions.iter().flat_map(move |region| region.ranges[axis].approximately);
    let (x, y, mut classes) = (across(side(0), 0.0), upward(side(1), 0.0), indexmap::IndexMap::new());
    let mut regions: Vec<_> = report.regions.iter().filter(|region| !region.row.skipped).take(MOST_SHAPES).collect();
    // Later tiles cover earlier ones. A thin tile is drawn wider than it is, which only a failure deserves.
    regions.sort_by_key(|region| {
        (!region.row.faults.is_empty(), region.open, region.ranges.values().all(|range| range.lo != range.hi))
    });
    let rectangles = regions.into_iter().map(|Region { ranges, row, open }| {
        let (label, class) = match row.set.complete {
            _ if !row.faults.is_empty() => ("fails".to_owned(), "fails".to_owned()),
            _ if *open => ("open".to_owned(), "open".to_owned()),
            true => (row.set.to_string(), format!("colour{}", classes.len() % COLOURS)),
            false => (
                if report.command == "check" { "holds" } else { "no ⊥; outcomes not exact" }.to_owned(),
                "inexact".to_owned(),
            ),
        };
        let class = classes.entry(label).or_insert(class);
        rectangle(
            ranges[0].approximately.map(|end| x.at(end)),
            ranges[1].approximately.map(|end| y.at(end)),
            &format!("{class} tile"),
            &row.set.to_string(),
        )
    });
    let rectangles: Vec<_> = rectangles.collect();
    let names: Vec<_> = first.ranges.keys().collect();
    Some(json!({
        "title": "The regions", "caption": "Each tile is a box of inputs with one answer.", "x_name": names[0], "y_name": names[1],
        "x_ticks": x.ticks(0.0), "y_ticks": y.ticks(0.0), "rectangles": rectangles, "dots": [], "legend": classes.iter().take(12).collect::<Vec<_>>(),
    }))
}

/// The outcomes at each precision, within ±2^p of the finest.
pub fn narrowing(report: &Report) -> Option<Value> {
    let values = |set: &Set| {
        let value = |outcome: &Outcome| match outcome {
            Outcome::Exact(text) | Outcome::Enclosure { lo: text, .. } => precisely(text),
            Outcome::Array(_) => None,
        };
        set.outcomes.iter().chain(&set.possible).filter_map(value).collect::<Vec<_>>()
    };
    let steps = &report.approximations;
    // Without an outcome at the finest precision, there is nothing that the others narrow to.
    let (finest, p) = steps.last().map(|finest| (values(&finest.set), finest.p))?;
    let centre: Float = (finest.first()?.clone() + finest.last()?) / 2;
    let x = across(steps.iter().map(|step| -step.p as f64), 0.04);
    // A signed logarithm keeps every precision readable, where a linear scale would show only the first few.
    let unit = 2f64.powi(p as i32 - 1);
    let scaled = |distance: f64| (distance / unit).asinh();
    let radius = |p: i64| 2f64.powi(p as i32);
    let y = upward(steps.iter().flat_map(|step| [-1.0, 1.0].map(|side| scaled(side * radius(step.p)))), 0.06);
    let (mut rectangles, mut dots, mut x_ticks, mut y_ticks) =
        (Vec::new(), Vec::new(), Vec::new(), vec![json!({ "at": y.at(0.0), "text": "0" })]);
    let half = (0.35 * (FRAME[1] - FRAME[0]) / steps.len() as f64).min(16.0);
    for (at, step) in steps.iter().enumerate() {
        let (middle, edges) = (x.at(-step.p as f64), [-1.0, 1.0].map(|side| y.at(scaled(side * radius(step.p)))));
        rectangles.push(rectangle(
            [middle - half, middle + half],
            edges,
            "band",
            &format!("p = {}: {} outcomes", step.p, step.set.outcomes.len()),
        ));
        let heights: std::collections::BTreeSet<_> =
            values(&step.set).into_iter().map(|value| y.at(scaled((value - &centre).to_f64())) as i32).collect();
        dots.extend(heights.into_iter().map(|height| dot(middle, height.into(), "certain small")));
        dots.extend((step.set.bottom == Bottom::Yes).then(|| dot(middle, BOTTOM_ROW, "fails")));
        let p = step.p.to_string().replace('-', "−");
        x_ticks.extend((at % steps.len().div_ceil(16) == 0).then(|| json!({ "at": middle, "text": p })));
        if at % steps.len().div_ceil(4) == 0 {
            y_ticks.extend(
                [("−", edges[0]), ("+", edges[1])]
                    .map(|(sign, at)| json!({ "at": at, "text": format!("{sign}2"), "exponent": p })),
            );
        }
    }
    Some(json!({
        "title": "Outcomes as p falls",
        "caption": format!("Each dot is an outcome, at its distance from the middle of the finest ones, about {:.6}. Each bar reaches 2^p to either side. The scale is logarithmic.", centre.to_f64()),
        "x_name": "p", "y_name": "distance", "has_bottom_row": true, "x_ticks": x_ticks, "y_ticks": y_ticks, "rectangles": rectangles, "dots": dots,
    }))
}
