//! A report as text for a terminal: the set, the counterexamples, and the verdict as the last line.

use super::page::{CUT, Page};
use super::paint::{BOLD, FAINT, padded, painted};
use super::{
    Approximant, Bottom, ClaimVerdict, Comparison, Powerdomain, Reading, Region, Report, Row, Verdict, counted,
};
use anstyle::{AnsiColor, Style};
use std::collections::HashSet;
use unicode_width::UnicodeWidthStr;

const MOST_ROWS: usize = 40;

fn style_of(verdict: Verdict) -> Style {
    let colour = match verdict {
        Verdict::Holds => AnsiColor::Green,
        Verdict::Unknown => AnsiColor::Yellow,
        Verdict::Violated => AnsiColor::Red,
    };
    colour.on_default().bold()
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
    // A counterexample shows its own path.
    report.path.iter().filter(|_| report.counterexamples.is_empty()).for_each(|path| page.taken(path));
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
    /// The entry program with its inputs and precision.
    pub fn subject(&mut self, report: &Report) -> String {
        let inputs = report.scope.inputs.iter().map(|(name, value)| format!("{name} = {}", self.clipped(value, 100)));
        let precision = report.scope.coarsest_precision.and(report.scope.precision).map(|p| format!("p = {p}"));
        format!("{}({})", report.program, inputs.chain(precision).collect::<Vec<_>>().join(", "))
    }

    fn denotation(&mut self, report: &Report) {
        let subject = self.subject(report);
        let set = &report.set;
        let line = match (report.command.as_str(), &set.outcomes[..]) {
            ("run", [value]) => format!("{subject} gives {}", painted(BOLD, self.outcome(value))),
            ("run", _) => {
                format!("{subject} gives {}", painted(BOLD, if set.bottom == Bottom::Yes { "⊥" } else { "no value" }))
            }
            _ => format!("{subject}{} = {}", under(report), painted(BOLD, self.set(set))),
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
        self.line(subject + &under(report));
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
        self.line(subject + &under(report));
        self.mapping(&report.regions, "region", |page, region| (page.region(region), page.row_value(&region.row)));
        let union = self.set(&report.shown_set());
        self.line(format!("together: {}", painted(BOLD, union)));
    }

    fn comparison(&mut self, report: &Report, comparison: &Comparison) {
        let subjects = [format!("A: {}", self.subject(report)), format!("B: {}", comparison.program)];
        for (subject, set) in subjects.iter().zip([&report.set, &comparison.set]) {
            let set = self.set(set);
            let together =
                if report.stats.inputs > 1 || report.stats.boxes > 0 { " over all inputs together" } else { "" };
            self.line(format!("{subject}{} gives {}{together}", under(report), painted(BOLD, set)));
        }
        for (order, verdict) in &comparison.relations {
            let verdict = painted(style_of(*verdict), padded(&verdict.to_string(), 8));
            let text = comparison
                .failures
                .get(order)
                .map_or(order.statement().to_owned(), |failure| self.short_numbers(failure));
            self.line(format!("  {verdict}  {}  {text}", padded(&order.to_string(), 11)));
        }
    }

    /// The chain up to where it is stationary: names, sets, and what each adds. Equal neighbours share a row.
    pub fn chain_rows(&mut self, report: &Report) -> Vec<[String; 3]> {
        let is_same = |a: &Approximant, b: &Approximant| {
            (&a.outcomes, &a.possible, bottom_in_chain(a)) == (&b.outcomes, &b.possible, bottom_in_chain(b))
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
            let bottom = bottom_in_chain(this);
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

/// How the ⊥ of an approximant is shown, if it has one.
fn bottom_in_chain(approximant: &Approximant) -> Option<&'static str> {
    if !approximant.bottom {
        return None;
    }
    if approximant.bottom_in_doubt {
        return Some("⊥?");
    }
    Some(if approximant.cut { CUT } else { "⊥" })
}

/// ` under W⁽³⁾`, if the report's sets are those of an approximant.
pub fn under(report: &Report) -> String {
    match report.scope.unroll {
        // The set of a stationary chain is the least fixed point.
        Some(n) if report.stationary.is_none() => format!(" under W{}", superscript(n)),
        _ => String::new(),
    }
}

/// `⁽12⁾`, in raised digits.
pub fn superscript(n: u64) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    format!("⁽{}⁾", n.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect::<String>())
}
