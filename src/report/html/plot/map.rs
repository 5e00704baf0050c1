//! The answers over two inputs that vary, as coloured tiles.

use super::canvas::{Plot, WIDTH};
use super::numbers::members;
use super::placing::Placed;
use crate::report::{Report, Verdict, cut_short};
use indexmap::IndexMap;

const HEIGHT: f64 = 420.0;

/// The frame has the shape of the domain, unless one side would be this many times the other.
const MOST_ASPECT: f64 = 3.0;

/// How many sets a map tells apart by colour. With more, it is shaded by their values.
const COLOURS: usize = 8;

const MOST_KEYS: usize = 12;
const LONGEST_LABEL: usize = 28;

/// The colours of the least value and of the greatest, and how many steps the legend shows.
const SHADES: [[f64; 3]; 2] = [[222.0, 235.0, 250.0], [16.0, 56.0, 130.0]];
const SHADE_KEYS: u32 = 4;

/// The ends of each tile along one input. A single value reaches halfway to the nearest other.
fn extents(tiles: &[Placed], axis: usize) -> Vec<[f64; 2]> {
    let mut values: Vec<_> = tiles.iter().map(|tile| tile.sides[axis].approximately[0]).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let gap = values.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min).unwrap_or(1.0);
    let reach = if tiles[0].sides[axis].lo.is_empty() { gap / 2.0 } else { 0.0 };
    tiles.iter().map(|tile| tile.sides[axis].approximately).map(|[lo, hi]| [lo - reach, hi + reach]).collect()
}

fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[lo, hi], value| [lo.min(value), hi.max(value)])
}

/// The class and the label of a tile, if they do not depend on its outcomes.
fn status(report: &Report, tile: &Placed) -> Option<(&'static str, String)> {
    let (class, word) = match report.verdict_on(tile.part)? {
        Verdict::Holds if report.command == "explore" || report.command == "chain" => return None,
        Verdict::Holds => ("inexact", "holds"),
        Verdict::Unknown => ("open", "open"),
        Verdict::Violated => ("fails", "fails"),
    };
    Some((
        class,
        report.comparison.as_ref().map_or(word.to_owned(), |comparison| format!("{}: {word}", comparison.order)),
    ))
}

/// Halfway between the least and the greatest outcome of a tile.
fn middle(tile: &Placed) -> Option<f64> {
    let [lo, hi] = span(members(&tile.part.region.row.set).flat_map(|member| member.0));
    (lo <= hi).then(|| f64::midpoint(lo, hi))
}

fn shade(share: f64) -> String {
    let [light, dark] = SHADES;
    let [red, green, blue] =
        [0, 1, 2].map(|part| (light[part] + share.clamp(0.0, 1.0) * (dark[part] - light[part])) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn draw(report: &Report, names: [&String; 2], tiles: &[Placed]) -> Plot {
    let extents = [0, 1].map(|axis| extents(tiles, axis));
    let [across, upward] = extents.each_ref().map(|extents| span(extents.iter().flatten().copied()));
    let aspect = Some((across[1] - across[0]) / (upward[1] - upward[0]));
    let aspect = aspect.filter(|aspect| (1.0 / MOST_ASPECT..=MOST_ASPECT).contains(aspect)).unwrap_or(WIDTH / HEIGHT);
    let width = WIDTH.min(HEIGHT * aspect);
    let title = if report.comparison.is_some() { "Where the two differ" } else { "The answers by input" };
    let mut plot = Plot::new(title, width, width / aspect, &[]);
    let (x, y) = (plot.across(across.into_iter(), 0.0), plot.upward(upward.into_iter(), 0.0));
    let plain = || tiles.iter().filter(|tile| !tile.part.region.row.skipped && status(report, tile).is_none());
    let sets: std::collections::BTreeSet<_> = plain().map(|tile| tile.part.region.row.set.to_string()).collect();
    let [least, greatest] = span(plain().filter_map(middle));
    let is_shaded = sets.len() > COLOURS && least < greatest;
    let mut order: Vec<_> = (0..tiles.len()).filter(|tile| !tiles[*tile].part.region.row.skipped).collect();
    // Later tiles cover earlier ones. A thin tile is drawn wider than it is, which only a failure deserves.
    order.sort_by_cached_key(|&tile| {
        let class = status(report, &tiles[tile]).map(|status| status.0);
        (
            class == Some("fails"),
            class == Some("open"),
            extents.iter().all(|extents| extents[tile][0] < extents[tile][1]),
        )
    });
    let mut classes = IndexMap::<String, String>::new();
    for index in order {
        let (tile, set) = (&tiles[index], &tiles[index].part.region.row.set);
        let value = middle(tile).filter(|_| is_shaded && status(report, tile).is_none());
        let key = match status(report, tile) {
            Some((class, label)) => Some((label, class.to_owned())),
            None if value.is_some() => None,
            None if set.complete => Some((set.to_string(), format!("colour{}", classes.len() % COLOURS))),
            None => Some(("outcomes not exact".to_owned(), "inexact".to_owned())),
        };
        let class = key.map_or(String::new(), |(label, class)| classes.entry(label).or_insert(class).clone());
        let (sides, heights) = (extents[0][index].map(|end| x.at(end)), extents[1][index].map(|end| y.at(end)));
        let rectangle = plot.add_rectangle(sides, heights, &format!("{class} tile"), &tile.title());
        rectangle.colour = value.map(|value| shade((value - least) / (greatest - least)));
    }
    for share in (0..=SHADE_KEYS).filter(|_| is_shaded).map(|step| f64::from(step) / f64::from(SHADE_KEYS)) {
        let label = format!("{:.3}", least + share * (greatest - least)).replace('-', "−");
        plot.add_key("tile", label.trim_end_matches('0').trim_end_matches('.')).colour = Some(shade(share));
    }
    for (label, class) in classes.iter().take(MOST_KEYS) {
        plot.add_key(class, cut_short(label, LONGEST_LABEL).as_ref().unwrap_or(label));
    }
    let least_step = |axis: usize| {
        let is_whole =
            |tile: &Placed| tile.sides[axis].lo.is_empty() && tile.sides[axis].approximately[0].fract() == 0.0;
        if tiles.iter().all(is_whole) { 1.0 } else { 0.0 }
    };
    (plot.x_ticks, plot.y_ticks) = (x.ticks(least_step(0)), y.ticks(least_step(1)));
    [plot.x_name, plot.y_name] = names.map(String::clone);
    let shading = if is_shaded { " Its shade is the middle of its outcomes." } else { "" };
    plot.caption = format!("Each tile is an input, or a box of inputs, with one answer.{shading}");
    plot
}
