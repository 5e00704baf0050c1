//! What the figures of a report show, where that is more than its text and its JSON have.

use super::{Bottom, Outcome, Region, Report, Row, Set, Verdict};

/// The most parts of the inputs that a figure shows.
pub const MOST_PARTS: usize = 10_000;

/// One combination or one box of inputs, with its answer.
#[derive(Clone, Debug)]
pub struct Part {
    pub region: Region,
    /// For `compare`, the set of B, and how the relation stands there.
    pub other: Option<(Set, Verdict)>,
}

impl From<Region> for Part {
    fn from(region: Region) -> Part {
        Part { region, other: None }
    }
}

impl From<Row> for Part {
    fn from(row: Row) -> Part {
        Region { row, ..Region::default() }.into()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sketch {
    /// If there are any, they are drawn in place of the table or the regions.
    pub parts: Vec<Part>,
    /// What a limit program claims to realize at the input that is illustrated.
    pub limit: Option<Outcome>,
    /// Whether a later doubt has taken each `holds` away.
    pub is_in_doubt: bool,
}

impl Report {
    /// The verdict on a part, or for `compare` on its relation there. A part that was skipped has none.
    pub(super) fn verdict_on(&self, Part { region: Region { row, .. }, other }: &Part) -> Option<Verdict> {
        let verdict = match other {
            Some((_, verdict)) => *verdict,
            None if row.skipped => return None,
            None if !row.faults.is_empty() || row.set.bottom == Bottom::Yes && self.command != "check" => {
                Verdict::Violated
            }
            None if row.is_proved || self.verdict == Verdict::Holds => Verdict::Holds,
            None => Verdict::Unknown,
        };
        Some(if self.sketch.is_in_doubt { verdict.max(Verdict::Unknown) } else { verdict })
    }

    /// The parts of the inputs that are drawn, and whether there are no others.
    pub(super) fn drawn_parts(&self) -> (Vec<Part>, bool) {
        let listed = self.regions.iter().cloned().map(Part::from).chain(self.table.iter().cloned().map(Part::from));
        let mut parts: Vec<_> = match self.sketch.parts.is_empty() {
            true => listed.take(MOST_PARTS + 1).collect(),
            false => self.sketch.parts.iter().take(MOST_PARTS + 1).cloned().collect(),
        };
        let is_whole = parts.len() <= MOST_PARTS && parts.len() as u64 >= self.stats.inputs;
        parts.truncate(MOST_PARTS);
        (parts, is_whole)
    }
}
