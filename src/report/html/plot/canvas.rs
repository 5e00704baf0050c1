//! A plot's frame, its axes and its shapes, in pixels.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// The margins left of the frame and above it.
const LEFT: f64 = 70.0;
const TOP: f64 = 16.0;

/// The size of most frames.
pub const WIDTH: f64 = 670.0;
pub const HEIGHT: f64 = 300.0;

/// The height of a row below the frame: for a status, for ticks, for the axis's name or for the legend.
const ROW: f64 = 22.0;

/// About the width of a character of the legend, and that of a key's square with its gaps.
const CHARACTER: f64 = 6.8;
const KEY: f64 = 34.0;

/// A linear map from values to one direction of the picture.
pub struct Axis {
    values: [f64; 2],
    pixels: [f64; 2],
}

impl Axis {
    pub fn new(values: impl Iterator<Item = f64>, pixels: [f64; 2], margin: f64) -> Axis {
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

    pub fn at(&self, value: f64) -> f64 {
        let share = (value - self.values[0]) / (self.values[1] - self.values[0]);
        self.pixels[0] + share.clamp(0.0, 1.0) * (self.pixels[1] - self.pixels[0])
    }

    /// Round values, at least `least` apart.
    pub fn ticks(&self, least: f64) -> Vec<Tick> {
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
            .map(|value| Tick::new(self.at(value), &label(value)))
            .collect()
    }
}

#[derive(Serialize)]
pub struct Tick {
    at: f64,
    text: String,
    pub exponent: String,
}

impl Tick {
    pub fn new(at: f64, text: &str) -> Tick {
        Tick { at, text: text.replace('-', "−"), exponent: String::new() }
    }
}

#[derive(Serialize)]
pub struct Rectangle {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
    class: String,
    title: String,
    /// A colour of its own, in place of that of its class.
    pub colour: Option<String>,
}

#[derive(Serialize)]
struct Dot {
    x: f64,
    y: f64,
    class: String,
}

#[derive(Serialize)]
pub struct Key {
    x: f64,
    y: f64,
    class: String,
    label: String,
    pub colour: Option<String>,
}

#[derive(Default, Serialize)]
pub struct Plot {
    pub title: &'static str,
    pub caption: String,
    pub x_name: String,
    pub y_name: String,
    pub x_ticks: Vec<Tick>,
    pub y_ticks: Vec<Tick>,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
    /// The rows between the frame and the ticks, each with its name.
    rows: Vec<Tick>,
    /// The baseline of the ticks below it.
    foot: f64,
    /// The size of the whole picture.
    width: f64,
    height: f64,
    rectangles: Vec<Rectangle>,
    dots: Vec<Dot>,
    legend: Vec<Key>,
}

impl Plot {
    /// An empty frame of this size, with a row below it for each of `rows`.
    pub fn new(title: &'static str, width: f64, height: f64, rows: &[&str]) -> Plot {
        let (right, bottom) = (LEFT + width, TOP + height);
        let foot = bottom + ROW * (rows.len() as f64 + 1.0);
        let rows = (1..).zip(rows).map(|(row, name)| Tick::new(bottom + ROW * f64::from(row), name)).collect();
        Plot {
            title,
            left: LEFT,
            right,
            top: TOP,
            bottom,
            rows,
            foot,
            width: right + 24.0,
            height: foot + ROW + 8.0,
            ..Plot::default()
        }
    }

    pub fn across(&self, values: impl Iterator<Item = f64>, margin: f64) -> Axis {
        Axis::new(values, [self.left, self.right], margin)
    }

    pub fn upward(&self, values: impl Iterator<Item = f64>, margin: f64) -> Axis {
        Axis::new(values, [self.bottom, self.top], margin)
    }

    /// The height of a row below the frame.
    pub fn row(&self, row: usize) -> f64 {
        self.rows[row].at
    }

    /// The lower and the upper edge of the frame.
    pub fn edges(&self) -> [f64; 2] {
        [self.bottom, self.top]
    }

    pub fn add_rectangle(
        &mut self,
        [left, right]: [f64; 2],
        [low, high]: [f64; 2],
        class: &str,
        title: &str,
    ) -> &mut Rectangle {
        // Neighbours overlap a little, or a seam would show between them.
        let (width, height) = ((right - left + 0.6).max(1.5), (low - high + 0.6).max(3.0));
        let (x, y) = (f64::midpoint(left, right) - width / 2.0, f64::midpoint(low, high) - height / 2.0);
        self.rectangles.push(Rectangle {
            x,
            y,
            width,
            height,
            class: class.to_owned(),
            title: title.to_owned(),
            colour: None,
        });
        self.rectangles.last_mut().expect("one was just added")
    }

    pub fn add_dot(&mut self, x: f64, y: f64, class: &str) {
        self.dots.push(Dot { x, y, class: class.to_owned() });
    }

    /// Adds an entry to the legend, on a new line if need be. With no class, it is only a remark.
    pub fn add_key(&mut self, class: &str, label: &str) -> &mut Key {
        let width = |label: &str| KEY + CHARACTER * label.width() as f64;
        let beside = self.legend.last().map(|last| (last.x + width(&last.label), last.y));
        let (x, y) = beside.filter(|(x, _)| x + width(label) <= self.width).unwrap_or_else(|| {
            self.height += ROW;
            (LEFT, self.height - ROW / 2.0)
        });
        self.width = self.width.max(x + width(label));
        self.legend.push(Key { x, y, class: class.to_owned(), label: label.to_owned(), colour: None });
        self.legend.last_mut().expect("one was just added")
    }
}
