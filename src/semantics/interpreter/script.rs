//! The choices that single out one path, and their written form.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// One decision along a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Choice {
    /// The index that a `choose` gives, or the position of its integer among those that it may try.
    Branch(usize),
    /// Take the value of a limit call, of a recursive call with one path, or of a conditional on `unknown`.
    Whole,
    /// Enter a limit call at this precision, or this branch of a conditional on `unknown`. Such a recursive call has 0.
    Enter(i64),
    /// Enter a limit call twice, at these precisions, to show that it has no limit.
    Apart(i64, i64),
}

/// A sequence of choices. Equal neighbours are stored once, so a long loop takes little room.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Script {
    runs: Vec<(Choice, u64)>,
    /// The run from which the script repeats for ever.
    repeats_from: Option<usize>,
}

impl Script {
    pub fn push(&mut self, choice: Choice) {
        self.push_run(choice, 1);
    }

    fn push_run(&mut self, choice: Choice, times: u64) {
        let may_merge = self.repeats_from != Some(self.runs.len());
        match self.runs.last_mut() {
            Some((last, count)) if *last == choice && may_merge => *count = count.saturating_add(times),
            _ => self.runs.push((choice, times)),
        }
    }

    /// Marks that what follows repeats for ever.
    pub fn start_cycle(&mut self) {
        self.repeats_from = Some(self.runs.len());
    }

    pub fn append(&mut self, other: &Script) {
        let (stem, cycle) = other.runs.split_at(other.repeats_from.unwrap_or(other.runs.len()));
        stem.iter().for_each(|(choice, times)| self.push_run(*choice, *times));
        if other.repeats_from.is_some() {
            self.start_cycle();
        }
        cycle.iter().for_each(|(choice, times)| self.push_run(*choice, *times));
    }

    pub fn choices(&self) -> impl Iterator<Item = Choice> {
        let cycle = self.repeats_from.map_or(&[][..], |from| &self.runs[from..]);
        self.runs.iter().chain(cycle.iter().cycle()).flat_map(|(choice, times)| (0..*times).map(|_| *choice))
    }
}

impl FromIterator<Choice> for Script {
    fn from_iter<I: IntoIterator<Item = Choice>>(choices: I) -> Script {
        let mut script = Script::default();
        choices.into_iter().for_each(|choice| script.push(choice));
        script
    }
}

/// Words such as `1*3 0 whole at:-4 apart:0:-2`, where `*3` means three times.
impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, (choice, times)) in self.runs.iter().enumerate() {
            f.write_str(if position == 0 { "" } else { " " })?;
            match choice {
                Choice::Branch(index) => write!(f, "{index}"),
                Choice::Whole => write!(f, "whole"),
                Choice::Enter(precision) => write!(f, "at:{precision}"),
                Choice::Apart(first, second) => write!(f, "apart:{first}:{second}"),
            }?;
            if *times > 1 {
                write!(f, "*{times}")?;
            }
        }
        Ok(())
    }
}

impl FromStr for Script {
    /// The word that is not a choice.
    type Err = String;

    fn from_str(text: &str) -> Result<Script, String> {
        let run = |word: &str| {
            let (choice, times) = word.split_once('*').unwrap_or((word, "1"));
            let choice = match choice.split(':').collect::<Vec<_>>()[..] {
                ["whole"] => Choice::Whole,
                ["at", precision] => Choice::Enter(precision.parse().ok()?),
                ["apart", first, second] => Choice::Apart(first.parse().ok()?, second.parse().ok()?),
                [index] => Choice::Branch(index.parse().ok()?),
                _ => return None,
            };
            Some((choice, times.parse().ok().filter(|times| *times > 0)?))
        };
        let runs = text.split_whitespace().map(|word| run(word).ok_or_else(|| word.to_owned()));
        Ok(Script { runs: runs.collect::<Result<_, _>>()?, repeats_from: None })
    }
}
