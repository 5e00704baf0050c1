//! The `//!` lines of a file: each is a question about it, with the answer that is expected.

use crate::report::{Bottom, Outcome, Report, Verdict};
use crate::syntax::{Error, MAX_SOURCE_MEBIBYTES, read_text};
use rug::{Integer, Rational};
use std::path::Path;

const FORMS: &str = "a set such as `{1, 7/3}`, `{1} ⊥ divergence` or `{1} cut`; `holds`, `unknown` or `violated KIND`; `not holds` \
                     or `not violated`; or `error`";

/// A comment `//! COMMAND ARGUMENTS => EXPECTED`, which `ercheck test` runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Its line, counted from 1.
    pub line: usize,
    /// What stands before the last `=>`: a command line without the file.
    pub question: String,
    /// What stands after it. It is empty if there is no `=>`.
    pub expected: String,
}

impl Case {
    /// The cases of a file, which need not be well-typed.
    pub fn in_file(path: impl AsRef<Path>) -> Result<Vec<Case>, Error> {
        let path = path.as_ref();
        let unreadable = |cause| Error::new(format!("cannot read `{}`: {cause}", path.display()));
        let text = read_text(path, MAX_SOURCE_MEBIBYTES).map_err(unreadable)?.replace(['\u{a0}', '\u{202f}'], " ");
        let case = |(line, text): (usize, &str)| {
            let text = text.split_once("//")?.1.strip_prefix('!')?;
            let (question, expected) = text.rsplit_once("=>").or(text.rsplit_once('⇒')).unwrap_or((text, ""));
            Some(Case { line, question: question.trim().to_owned(), expected: expected.trim().replace('−', "-") })
        };
        Ok((1..).zip(text.lines()).filter_map(case).collect())
    }

    /// How an `answer` differs from what is expected, if it does. That is a report, or else the message of an error.
    pub fn difference(&self, answer: Result<&Report, &str>) -> Option<String> {
        let Some(expected) = Expected::parse(&self.expected) else {
            return Some(format!("after `=>` must come {FORMS}"));
        };
        match (expected, answer) {
            (Expected::Error(words), Err(message)) if message.contains(words) => None,
            (_, Err(message)) => Some(message.to_owned()),
            (Expected::Error(_), Ok(report)) => Some(format!("it is not refused: {}", verdict_of(report))),
            (Expected::Not(verdict), Ok(report)) => (report.verdict == verdict).then(|| verdict_of(report)),
            (Expected::Answer { outcomes, ending }, Ok(report)) => {
                let is_open = report.set.stopped || report.set.unbounded;
                let has_more = outcomes.is_some() && is_open && !matches!(ending, Ending::Cut);
                let more = has_more.then(|| format!("there may be further outcomes, in {}", report.set));
                let of_outcomes = outcomes.and_then(|outcomes| difference_of_sets(&outcomes, report));
                let differences: Vec<_> =
                    of_outcomes.into_iter().chain(more).chain(ending.difference(report)).collect();
                (!differences.is_empty()).then(|| differences.join("\n"))
            }
        }
    }
}

enum Expected<'a> {
    /// Its message has these words.
    Error(&'a str),
    Not(Verdict),
    Answer {
        outcomes: Option<Vec<&'a str>>,
        ending: Ending<'a>,
    },
}

enum Ending<'a> {
    /// This verdict, with a counterexample of one of these kinds if any is listed.
    Verdict(Verdict, Vec<&'a str>),
    /// ⊥ is in the set.
    Bottom,
    /// ⊥ is not ruled out.
    Cut,
}

fn verdict(word: &str) -> Option<Verdict> {
    [Verdict::Holds, Verdict::Unknown, Verdict::Violated].into_iter().find(|verdict| verdict.to_string() == word)
}

fn kinds(text: &str) -> Vec<&str> {
    text.split('|').map(str::trim).filter(|kind| !kind.is_empty()).collect()
}

/// The parts of `text` between the commas that are in no brackets.
fn members(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        character == ',' && depth == 0
    };
    text.split(separates).map(str::trim).filter(|member| !member.is_empty()).collect()
}

impl Expected<'_> {
    fn parse(text: &str) -> Option<Expected<'_>> {
        if let Some((inside, rest)) = text.strip_prefix('{').and_then(|set| set.split_once('}')) {
            let mut outcomes = members(inside);
            let has_bottom = outcomes.pop_if(|last| *last == "⊥").is_some();
            let ending = match rest.trim() {
                "" if has_bottom => Ending::Bottom,
                "⊥" => Ending::Bottom,
                "" => Ending::Verdict(Verdict::Holds, Vec::new()),
                "cut" => Ending::Cut,
                rest => Ending::Verdict(Verdict::Violated, kinds(rest.strip_prefix('⊥')?)),
            };
            return Some(Expected::Answer { outcomes: Some(outcomes), ending });
        }
        Some(match text.split_once(char::is_whitespace).unwrap_or((text, "")) {
            ("error", words) => Expected::Error(words.trim()),
            ("not", word) => Expected::Not(verdict(word.trim())?),
            (word, rest) => Expected::Answer { outcomes: None, ending: Ending::Verdict(verdict(word)?, kinds(rest)) },
        })
    }
}

fn verdict_of(report: &Report) -> String {
    format!("the verdict is {}: {}", report.verdict, report.conclusion)
}

impl Ending<'_> {
    fn difference(&self, report: &Report) -> Option<String> {
        let is_right = match self {
            Ending::Bottom => {
                return (report.set.bottom != Bottom::Yes).then(|| format!("⊥ is not shown to be in {}", report.set));
            }
            Ending::Cut => report.set.bottom != Bottom::No,
            Ending::Verdict(verdict, kinds) => {
                let mut found = report.counterexamples.iter().map(|found| found.kind.to_string());
                report.verdict == *verdict && (kinds.is_empty() || found.any(|kind| kinds.contains(&kind.as_str())))
            }
        };
        (!is_right).then(|| verdict_of(report))
    }
}

/// A fraction or a decimal, exactly, and a unit of its last digit.
fn number(text: &str) -> Option<(Rational, Rational)> {
    let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
    let unit = Rational::from((1, Integer::from(Integer::u_pow_u(10, u32::try_from(decimals.len()).ok()?))));
    Some((format!("{whole}{decimals}").parse::<Rational>().ok()? * &unit, unit))
}

fn is_same(wanted: &str, outcome: &Outcome) -> bool {
    let value = |text: &str| number(text).map(|(value, _)| value);
    let is_near = |near: &str, lo: &str, hi: &str| {
        let ((middle, unit), lo, hi) = (number(near)?, value(lo)?, value(hi)?);
        Some(middle.clone() - &unit <= lo && lo <= hi && hi <= middle + unit)
    };
    match (wanted.strip_prefix('~'), outcome) {
        (Some(near), Outcome::Exact(text)) => is_near(near, text, text) == Some(true),
        (Some(near), Outcome::Enclosure { lo, hi }) => is_near(near, lo, hi) == Some(true),
        (None, Outcome::Exact(text)) => {
            wanted == text || value(wanted).is_some_and(|wanted| Some(wanted) == value(text))
        }
        (None, Outcome::Array(entries)) => {
            let wanted =
                wanted.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).map(members).unwrap_or_default();
            wanted.len() == entries.len() && wanted.iter().zip(entries).all(|(wanted, entry)| is_same(wanted, entry))
        }
        _ => false,
    }
}

/// Each expected member must have an outcome of its own. They may come in any order.
fn difference_of_sets(wanted: &[&str], report: &Report) -> Option<String> {
    let mut unexpected: Vec<_> = report.set.outcomes.iter().collect();
    let mut missing = Vec::new();
    for member in wanted {
        match unexpected.iter().position(|outcome| is_same(member, outcome)) {
            Some(position) => _ = unexpected.remove(position),
            None => missing.push(*member),
        }
    }
    let unexpected: Vec<_> = unexpected.iter().map(ToString::to_string).collect();
    let lists = [("missing", missing.join(", ")), ("unexpected", unexpected.join(", "))];
    let shortened = |list: String| crate::report::cut_short(&list, 400).unwrap_or(list);
    let lines: Vec<_> = lists
        .into_iter()
        .filter(|list| !list.1.is_empty())
        .map(|(name, list)| format!("{name}: {}", shortened(list)))
        .collect();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
