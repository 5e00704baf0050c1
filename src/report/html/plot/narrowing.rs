//! A limit program's outcomes at each precision, around its limit.

use super::canvas::{HEIGHT, Plot, Tick, WIDTH};
use super::numbers::precisely;
use crate::report::{Bottom, Outcome, Report, Set};
use rug::Float;
use std::collections::BTreeSet;

const WIDEST_BAR: f64 = 32.0;
const MOST_X_TICKS: usize = 16;
const MOST_Y_TICKS: usize = 4;

fn value(outcome: &Outcome) -> Option<Float> {
    match outcome {
        Outcome::Exact(text) | Outcome::Enclosure { lo: text, .. } => precisely(text),
        Outcome::Array(_) => None,
    }
}

fn values(set: &Set) -> Vec<Float> {
    set.outcomes.iter().chain(&set.possible).filter_map(value).collect()
}

/// What the program claims to realize, or else the middle of its finest outcomes; and its name.
fn centre(report: &Report) -> Option<(Float, &'static str)> {
    if let Some(limit) = report.sketch.limit.as_ref().and_then(value) {
        return Some((limit, "what it realizes"));
    }
    let finest = values(&report.approximations.last()?.set);
    Some(((finest.first()?.clone() + finest.last()?) / 2, "the middle of the finest"))
}

pub fn draw(report: &Report) -> Option<Plot> {
    let steps = &report.approximations;
    let (centre, name) = centre(report)?;
    // A signed logarithm keeps every precision readable, where a linear scale would show only the first few.
    let unit = 2f64.powi(steps.last()?.p as i32 - 1);
    let scaled = |distance: f64| (distance / unit).asinh();
    let radius = |p: i64| 2f64.powi(p as i32);
    let distances = |set| values(set).into_iter().map(|value| (value - &centre).to_f64());
    let reaches = steps.iter().flat_map(|step| distances(&step.set).map(f64::abs).chain([radius(step.p)]));
    let reach = reaches.map(scaled).filter(|reach| reach.is_finite()).reduce(f64::max)?;
    let mut plot = Plot::new("Outcomes as p falls", WIDTH, HEIGHT, &["⊥"]);
    let (x, y) =
        (plot.across(steps.iter().map(|step| -step.p as f64), 0.04), plot.upward([-reach, reach].into_iter(), 0.06));
    plot.y_ticks.push(Tick::new(y.at(0.0), "0"));
    let half = (0.7 * WIDTH / steps.len() as f64).min(WIDEST_BAR) / 2.0;
    let mut has_stray = false;
    for (index, step) in steps.iter().enumerate() {
        let (middle, edges) = (x.at(-step.p as f64), [-1.0, 1.0].map(|side| y.at(scaled(side * radius(step.p)))));
        let title = format!("p = {}: {} outcomes", step.p, step.set.outcomes.len());
        plot.add_rectangle([middle - half, middle + half], edges, "first band", &title);
        let dot = |distance: f64| {
            (y.at(scaled(distance)) as i32, report.sketch.limit.is_some() && distance.abs() > radius(step.p))
        };
        for (height, is_stray) in distances(&step.set).map(dot).collect::<BTreeSet<_>>() {
            plot.add_dot(middle, height.into(), if is_stray { "fails small" } else { "first small" });
            has_stray |= is_stray;
        }
        if step.set.bottom == Bottom::Yes {
            plot.add_dot(middle, plot.row(0), "fails");
        }
        if index % steps.len().div_ceil(MOST_X_TICKS) == 0 {
            plot.x_ticks.push(Tick::new(middle, &step.p.to_string()));
        }
        for (text, height) in
            ["-2", "+2"].into_iter().zip(edges).filter(|_| index % steps.len().div_ceil(MOST_Y_TICKS) == 0)
        {
            let mut tick = Tick::new(height, text);
            tick.exponent = step.p.to_string().replace('-', "−");
            plot.y_ticks.push(tick);
        }
    }
    plot.add_key("first band", "within 2^p");
    if has_stray {
        plot.add_key("fails", "too far away");
    }
    "p".clone_into(&mut plot.x_name);
    plot.y_name = format!("distance from {:.6}", centre.to_f64()).replace('-', "−");
    plot.caption = format!("Each dot is an outcome, at its distance from {name}. The scale is logarithmic.");
    Some(plot)
}
