//! Text in the making, and how numbers, lists and sets are abridged in it.

use super::{Bottom, Outcome, Powerdomain, Set, cut_short, grouped};
use indexmap::IndexMap;

const MOST_MEMBERS: usize = 24;
const MOST_DIGITS: usize = 60;

/// The ⊥ that W⁽ⁿ⁾ holds for a path that was cut.
pub const CUT: &str = "⊥ (cut)";

pub struct Page {
    pub text: String,
    pub shows_all: bool,
    pub is_abridged: bool,
    /// The powerdomain in which each row is also read.
    pub powerdomain: Option<Powerdomain>,
}

impl Page {
    pub fn new(shows_all: bool) -> Page {
        Page { text: String::new(), shows_all, is_abridged: false, powerdomain: None }
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.push_str(line.as_ref().trim_end());
        self.text.push('\n');
    }

    /// One blank line, unless there is one already.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// The first and the last of `items`, and how many lie between if there are more than `most`.
    pub fn ends<'i, T>(&mut self, items: &'i [T], most: usize) -> (&'i [T], usize, &'i [T]) {
        if self.shows_all || items.len() <= most {
            return (items, 0, &[]);
        }
        self.is_abridged = true;
        let kept = most * 2 / 5;
        (&items[..kept], items.len() - 2 * kept, &items[items.len() - kept..])
    }

    pub fn abridge(&mut self) {
        self.is_abridged = true;
    }

    /// `text`, cut short if it is longer than `most` characters.
    pub fn clipped(&mut self, text: &str, most: usize) -> String {
        let short = cut_short(text, most).filter(|_| !self.shows_all);
        self.is_abridged |= short.is_some();
        short.unwrap_or_else(|| text.to_owned())
    }

    /// `text` with the middle of each very long number left out.
    pub fn short_numbers(&mut self, text: &str) -> String {
        let runs =
            text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_utf8_lossy);
        let shorten = |run: std::borrow::Cow<str>| {
            if self.shows_all || run.len() <= MOST_DIGITS || !run.as_bytes()[0].is_ascii_digit() {
                return run.into_owned();
            }
            self.is_abridged = true;
            format!("{}…{} ({} digits)", &run[..12], &run[run.len() - 6..], grouped(run.len() as u64))
        };
        runs.map(shorten).collect()
    }

    pub fn outcome(&mut self, outcome: &Outcome) -> String {
        match outcome {
            Outcome::Array(entries) => format!("[{}]", self.list(entries, "").join(", ")),
            Outcome::Exact(text) => self.short_numbers(text),
            // The decimals were asked for, so only a whole part is cut short.
            enclosure => {
                let text = enclosure.to_string();
                let (whole, decimals) = text.split_at(text.find('.').unwrap_or(text.len()));
                self.short_numbers(whole) + decimals
            }
        }
    }

    pub fn list(&mut self, outcomes: &[Outcome], mark: &str) -> Vec<String> {
        let (first, between, last) = self.ends(outcomes, MOST_MEMBERS);
        let mut members: Vec<_> = first.iter().chain(last).map(|outcome| self.outcome(outcome) + mark).collect();
        if between > 0 {
            members.insert(first.len(), format!("… {} more …", grouped(between as u64)));
        }
        members
    }

    pub fn members(&mut self, outcomes: &[Outcome], possible: &[Outcome], last: &[&str]) -> String {
        let members =
            [self.list(outcomes, ""), self.list(possible, "?"), last.iter().map(|text| (*text).to_owned()).collect()];
        format!("{{{}}}", members.concat().join(", "))
    }

    pub fn set(&mut self, set: &Set) -> String {
        let more = may_have_more(set).then_some("…");
        let bottom = match (set.bottom, set.cut) {
            (Bottom::Yes, true) => Some("⊥ (also cut)"),
            (Bottom::Yes, false) => Some("⊥"),
            (Bottom::Unknown, true) => Some(CUT),
            (Bottom::Unknown, false) => Some("⊥?"),
            (Bottom::No, _) => None,
        };
        self.members(&set.outcomes, &set.possible, &more.into_iter().chain(bottom).collect::<Vec<_>>())
    }

    /// `x = 1/2, n = 3`.
    pub fn bindings(&mut self, values: &IndexMap<String, Outcome>) -> String {
        values.iter().map(|(name, value)| format!("{name} = {}", self.outcome(value))).collect::<Vec<_>>().join(", ")
    }
}

/// Whether `set` may have values beyond those that it lists.
fn may_have_more(set: &Set) -> bool {
    if set.stopped || set.unbounded {
        return true;
    }
    // The mark of a cut says so already, and W⁽ⁿ⁾ itself has no other values.
    if set.complete || set.cut {
        return false;
    }
    // An incomplete set has all its members listed if they are enclosures, or some are only possible.
    let is_enclosed =
        set.bottom == Bottom::No && set.outcomes.iter().any(|outcome| !matches!(outcome, Outcome::Exact(_)));
    set.possible.is_empty() && !is_enclosed
}
