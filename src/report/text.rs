//! A report as text for a terminal: the set, the counterexamples, and the verdict as the last line.

use super::{
    Approximant, Bottom, ClaimVerdict, Comparison, Outcome, Powerdomain, Reading, Region, Report, Row, Set, Verdict,
    counted, grouped,
};
use anstyle::{AnsiColor, Style};
use indexmap::IndexMap;
use std::collections::HashSet;
use unicode_width::UnicodeWidthStr;

const MOST_MEMBERS: usize = 24;
const MOST_ROWS: usize = 40;
const MOST_DIGITS: usize = 60;

pub const BOLD: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();

fn style_of(verdict: Verdict) -> Style {
    let colour = match verdict {
        Verdict::Holds => AnsiColor::Green,
        Verdict::Unknown => AnsiColor::Yellow,
        Verdict::Violated => AnsiColor::Red,
    };
    colour.on_default().bold()
}

pub fn painted(style: Style, text: impl std::fmt::Display) -> String {
    format!("{style}{text}{style:#}")
}

/// `text` with blanks after it, up to `width` columns of a terminal.
pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// Text in the making.
pub struct Page {
    text: String,
    shows_all: bool,
    is_abridged: bool,
    /// The powerdomain in which each row is also read.
    powerdomain: Option<Powerdomain>,
}

pub fn draw(report: &Report) -> String {
    let mut page = Page::new(report.shows_all);
    page.powerdomain = report.reading.as_ref().map(|reading| reading.powerdomain);
    if let Some(comparison) = &report.comparison {
        page.comparison(report, comparison);
    } else if !report.chain.is_empty() {
        page.chain(report);
    } else if !report.claims.is_empty() {
        page.claims(&report.claims);
    } else if !report.regions.is_empty() {
        page.regions(report);
    } else if !report.table.is_empty() {
        page.table(report);
    } else if ["explore", "run"].contains(&report.command.as_str()) {
        page.denotation(report);
    }
    if let Some(Reading { powerdomain, set }) = &report.reading {
        let (name, set) =
            (if *powerdomain == Powerdomain::Hoare { "Hoare (angelic)" } else { "Smyth (demonic)" }, page.set(set));
        page.line(format!("{name} reading: {}", painted(BOLD, set)));
    }
    report.counterexamples.iter().for_each(|counterexample| page.counterexample(counterexample, report));
    page.gap();
    // The first reason for an `unknown` is on the last line already.
    let reasons: Vec<_> =
        report.reasons.iter().filter(|reason| !report.conclusion.ends_with(*reason)).cloned().collect();
    let remarks = [
        ("covered", std::slice::from_ref(&report.scope.covered)),
        ("assumed", &report.assumptions),
        ("note", &report.notes),
        ("open", &reasons),
    ];
    for (label, lines) in remarks {
        lines
            .iter()
            .filter(|line| !line.is_empty())
            .for_each(|line| page.line(format!("{}: {line}", painted(BOLD, label))));
    }
    if page.is_abridged && !report.shows_all {
        page.line(format!("{}: this is abridged; --all shows everything", painted(BOLD, "note")));
    }
    page.line(format!("{}: {}", painted(style_of(report.verdict), report.verdict), report.conclusion));
    page.text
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
        if self.shows_all || text.chars().count() <= most {
            return text.to_owned();
        }
        self.is_abridged = true;
        text.chars().take(most - 1).chain(['…']).collect()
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
            enclosure => match enclosure.to_string().split_once('.') {
                Some((whole, rest)) => format!("{}.{rest}", self.short_numbers(whole)),
                None => self.short_numbers(&enclosure.to_string()),
            },
        }
    }

    fn list(&mut self, outcomes: &[Outcome], mark: &str) -> Vec<String> {
        let (first, between, last) = self.ends(outcomes, MOST_MEMBERS);
        let mut members: Vec<_> = first.iter().chain(last).map(|outcome| self.outcome(outcome) + mark).collect();
        if between > 0 {
            members.insert(first.len(), format!("… {} more …", grouped(between as u64)));
        }
        members
    }

    fn members(&mut self, outcomes: &[Outcome], possible: &[Outcome], last: &[&str]) -> String {
        let members =
            [self.list(outcomes, ""), self.list(possible, "?"), last.iter().map(|text| (*text).to_owned()).collect()];
        format!("{{{}}}", members.concat().join(", "))
    }

    pub fn set(&mut self, set: &Set) -> String {
        // An incomplete set has all its members listed if they are enclosures, or some are only possible.
        let more = (!set.complete
            && set.possible.is_empty()
            && !(set.bottom == Bottom::No && set.outcomes.iter().any(|outcome| !matches!(outcome, Outcome::Exact(_)))))
        .then_some("…");
        let bottom = match set.bottom {
            Bottom::Yes => Some("⊥"),
            Bottom::Unknown => Some("⊥?"),
            Bottom::No => None,
        };
        self.members(&set.outcomes, &set.possible, &more.into_iter().chain(bottom).collect::<Vec<_>>())
    }

    /// A set whose loops were cut. A path that was cut is ⊥ there.
    fn approximant(&mut self, set: &Set) -> String {
        self.members(&set.outcomes, &set.possible, if set.bottom == Bottom::No { &[] } else { &["⊥"] })
    }

    /// `x = 1/2, n = 3`.
    pub fn bindings(&mut self, values: &IndexMap<String, Outcome>) -> String {
        values.iter().map(|(name, value)| format!("{name} = {}", self.outcome(value))).collect::<Vec<_>>().join(", ")
    }

    /// The entry program with its inputs and precision.
    pub fn subject(&mut self, report: &Report) -> String {
        let inputs = report.scope.inputs.iter().map(|(name, value)| format!("{name} = {}", self.clipped(value, 100)));
        let precision = report.scope.coarsest_precision.and(report.scope.precision).map(|p| format!("p = {p}"));
        format!("{}({})", report.program, inputs.chain(precision).collect::<Vec<_>>().join(", "))
    }

    fn denotation(&mut self, report: &Report) {
        let (subject, Report { set, scope, .. }) = (self.subject(report), report);
        let line = match (report.command.as_str(), &set.outcomes[..], scope.unroll) {
            ("run", [value], _) => format!("{subject} gives {}", painted(BOLD, self.outcome(value))),
            ("run", ..) => {
                format!("{subject} gives {}", painted(BOLD, if set.bottom == Bottom::Yes { "⊥" } else { "no value" }))
            }
            (_, _, Some(n)) => {
                format!("{subject} under W{} = {}", superscript(n), painted(BOLD, self.approximant(set)))
            }
            _ => format!("{subject} = {}", painted(BOLD, self.set(set))),
        };
        self.line(line);
    }

    /// Two columns with an arrow between, and a count of the rows that are left out.
    pub fn mapping<T>(&mut self, rows: &[T], noun: &str, mut draw: impl FnMut(&mut Page, &T) -> (String, String)) {
        let (first, between, last) = self.ends(rows, MOST_ROWS);
        let drawn: Vec<_> = first.iter().chain(last).map(|row| draw(self, row)).collect();
        let width = drawn.iter().map(|row| row.0.width()).filter(|width| *width <= 60).max().unwrap_or(0);
        for (position, (from, to)) in drawn.iter().enumerate() {
            if position == first.len() {
                self.line(painted(FAINT, format!("  … {} …", counted(between as u64, &format!("more {noun}")))));
            }
            self.line(format!("  {}  ↦  {to}", padded(from, width)));
        }
    }

    pub fn row_value(&mut self, row: &Row) -> String {
        let kinds: Vec<_> = row.faults.iter().map(ToString::to_string).collect();
        let set = if row.skipped { "fails `requires`".to_owned() } else { self.set(&row.set) };
        let reading =
            self.powerdomain.map(|powerdomain| format!("  read as {}", self.set(&row.set.read_in(powerdomain))));
        format!("{set}{}  {}", reading.unwrap_or_default(), kinds.join(", "))
    }

    fn table(&mut self, report: &Report) {
        let subject = self.subject(report);
        self.line(subject);
        self.mapping(&report.table, "input", |page, row| (page.bindings(&row.inputs), page.row_value(row)));
        if let Some(rest @ 1..) = report.stats.inputs.checked_sub(report.table.len() as u64) {
            self.abridge();
            self.line(painted(FAINT, format!("  … and {}", counted(rest, "more input"))));
        }
        let union = self.set(&report.set);
        self.line(format!("together: {}", painted(BOLD, union)));
    }

    pub fn region(&mut self, region: &Region) -> String {
        let ranges = region.ranges.iter().map(|(name, range)| format!("{name} ∈ {range}"));
        let fixed = Some(self.bindings(&region.row.inputs)).filter(|fixed| !fixed.is_empty());
        self.short_numbers(&fixed.into_iter().chain(ranges).collect::<Vec<_>>().join(", "))
    }

    fn regions(&mut self, report: &Report) {
        let subject = self.subject(report);
        self.line(subject);
        self.mapping(&report.regions, "region", |page, region| (page.region(region), page.row_value(&region.row)));
        let union = self.set(&report.set);
        self.line(format!("together: {}", painted(BOLD, union)));
    }

    fn comparison(&mut self, report: &Report, comparison: &Comparison) {
        let subjects = [format!("A: {}", self.subject(report)), format!("B: {}", comparison.program)];
        for (subject, set) in subjects.iter().zip([&report.set, &comparison.set]) {
            let (under, set) = match report.scope.unroll {
                Some(n) => (format!(" under W{}", superscript(n)), self.approximant(set)),
                None => (String::new(), self.set(set)),
            };
            self.line(format!("{subject}{under} gives {}", painted(BOLD, set)));
        }
        for (order, verdict) in &comparison.relations {
            let verdict = painted(style_of(*verdict), padded(&verdict.to_string(), 8));
            self.line(format!("  {verdict}  {}  {}", padded(&order.to_string(), 11), order.statement()));
        }
    }

    /// The chain up to where it is stationary: names, sets, and what each adds. Equal neighbours share a row.
    pub fn chain_rows(&mut self, report: &Report) -> Vec<[String; 3]> {
        let is_same = |a: &Approximant, b: &Approximant| {
            (&a.outcomes, &a.possible, a.bottom, a.bottom_in_doubt)
                == (&b.outcomes, &b.possible, b.bottom, b.bottom_in_doubt)
        };
        let shown = report.stationary.and_then(|n| report.chain.get(..=n as usize)).unwrap_or(&report.chain);
        let runs = shown
            .chunk_by(is_same)
            .flat_map(|run| run.chunks(if run.len() > 4 && !self.shows_all { run.len() } else { 1 }));
        let runs: Vec<_> = runs.collect();
        let (first, between, last) = self.ends(&runs, MOST_ROWS);
        let row = |run: &&[Approximant]| {
            let (this, until) = (&run[0], run[run.len() - 1].n);
            let range = if until > this.n { format!(" = … = W{}", superscript(until)) } else { String::new() };
            let bottom = this.bottom.then_some(if this.bottom_in_doubt { "⊥?" } else { "⊥" });
            let set = self.members(&this.outcomes, &this.possible, bottom.as_slice());
            let before = this.n.checked_sub(1).and_then(|before| shown.get(before as usize));
            [
                format!("W{}{range} =", superscript(this.n)),
                set,
                before.map_or(String::new(), |before| self.change(before, this)),
            ]
        };
        let mut rows: Vec<_> = first.iter().chain(last).map(row).collect();
        if between > 0 {
            rows.insert(
                first.len(),
                [format!("… {} …", counted(between as u64, "more step")), String::new(), String::new()],
            );
        }
        rows
    }

    fn chain(&mut self, report: &Report) {
        let subject = self.subject(report);
        self.line(subject);
        for [name, set, change] in self.chain_rows(report) {
            let change = if change.is_empty() { change } else { painted(FAINT, change) };
            self.line(format!("  {name} {set}   {change}"));
        }
        if let Some(n) = report.stationary {
            self.line(format!("The chain is stationary from n = {n}: W{} is the least fixed point.", superscript(n)));
        }
    }

    fn change(&mut self, before: &Approximant, after: &Approximant) -> String {
        let known: HashSet<_> = before.outcomes.iter().collect();
        let added: Vec<_> = after.outcomes.iter().filter(|outcome| !known.contains(outcome)).cloned().collect();
        let adds = (!added.is_empty()).then(|| format!("adds {}", self.list(&added, "").join(", ")));
        let changes: Vec<_> =
            adds.into_iter().chain((before.bottom && !after.bottom).then(|| "drops ⊥".to_owned())).collect();
        changes.join(", ")
    }

    fn claims(&mut self, claims: &[ClaimVerdict]) {
        let is_one_file = claims.iter().all(|claim| claim.location.file == claims[0].location.file);
        let place = |claim: &ClaimVerdict| match is_one_file {
            true => format!("line {}", claim.location.line),
            false => format!("{}:{}", claim.location.file, claim.location.line),
        };
        let width = claims.iter().map(|claim| place(claim).width()).max().unwrap_or(0);
        for group in claims.chunk_by(|a, b| a.program == b.program) {
            self.line(painted(BOLD, &group[0].program));
            for claim in group {
                let verdict = painted(style_of(claim.verdict), padded(&claim.verdict.to_string(), 8));
                let text = self.clipped(&claim.claim, 110);
                self.line(format!("  {verdict}  {}  {text}", painted(FAINT, padded(&place(claim), width))));
                claim.details.iter().for_each(|detail| self.line(format!("{}{detail}", " ".repeat(width + 16))));
            }
        }
    }
}

/// `⁽12⁾`, in raised digits.
pub fn superscript(n: u64) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    format!("⁽{}⁾", n.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect::<String>())
}
