//! Plots, as shapes for the template to draw. They are in floating point, and no verdict rests on them.

mod canvas;
mod function;
mod map;
mod narrowing;
mod numbers;
mod placing;

use crate::report::Report;
pub use canvas::Plot;

/// The plots of a report, the most telling first.
pub fn plots(report: &Report) -> Vec<Plot> {
    let (parts, is_whole) = report.drawn_parts();
    let over_inputs = placing::place(&parts).and_then(|(names, placed)| match &names[..] {
        [name] => Some(function::draw(report, name, &placed)),
        [across, upward] => Some(map::draw(report, [across, upward], &placed)),
        _ => None,
    });
    let with_remark = |mut plot: Plot| {
        if !is_whole {
            plot.add_key("", "not every input is drawn");
        }
        plot
    };
    over_inputs.map(with_remark).into_iter().chain(narrowing::draw(report)).collect()
}
