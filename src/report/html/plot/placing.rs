//! Where each part of the inputs lies, along the inputs that vary.

use super::numbers::ends;
use crate::report::{Outcome, Part, Range};
use indexmap::IndexMap;

pub struct Placed<'a> {
    pub part: &'a Part,
    /// One for each input that varies. That of a single value has no texts.
    pub sides: Vec<Range>,
}

impl Placed<'_> {
    /// Its inputs and its answer, in words.
    pub fn title(&self) -> String {
        let set = &self.part.region.row.set;
        let answer = self.part.other.as_ref().map_or(set.to_string(), |(other, _)| format!("A: {set}, B: {other}"));
        let title = format!("{} ↦ {answer}", self.part.region.roughly());
        crate::report::cut_short(&title, 120).unwrap_or(title)
    }
}

/// The inputs of a part that are single values, with each entry of an array by itself.
fn scalars(part: &Part) -> IndexMap<String, &Outcome> {
    let mut scalars = IndexMap::new();
    for (name, value) in &part.region.row.inputs {
        match value {
            Outcome::Array(entries) => {
                scalars.extend(entries.iter().enumerate().map(|(at, entry)| (format!("{name}[{at}]"), entry)))
            }
            value => _ = scalars.insert(name.clone(), value),
        }
    }
    scalars
}

/// The names of the inputs that vary, and the parts that have a number for each.
pub fn place(parts: &[Part]) -> Option<(Vec<String>, Vec<Placed<'_>>)> {
    let fixed: Vec<_> = parts.iter().map(scalars).collect();
    let varies = |(name, value): &(&String, &&Outcome)| fixed.iter().any(|other| other.get(*name) != Some(value));
    let listed = fixed.first()?.iter().filter(varies).map(|(name, _)| name);
    let names: Vec<_> = parts[0].region.ranges.keys().chain(listed).cloned().collect();
    let mut placed = Vec::new();
    for (part, fixed) in parts.iter().zip(&fixed) {
        let point = |name| {
            Some(Range { approximately: ends(fixed.get(name)?)?, lo_closed: true, hi_closed: true, ..Range::default() })
        };
        let side = |name| part.region.ranges.get(name).cloned().or_else(|| point(name));
        let is_finite = |sides: &Vec<Range>| sides.iter().flat_map(|side| side.approximately).all(f64::is_finite);
        placed.extend(
            names.iter().map(side).collect::<Option<_>>().filter(is_finite).map(|sides| Placed { part, sides }),
        );
    }
    (!placed.is_empty()).then_some((names, placed))
}
