//! Source texts, and places in them.

use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A range of bytes in one of the [`Sources`], which are numbered as if laid end to end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start, end: other.end.max(self.end) }
    }
}

/// One text, with `\n` line ends.
#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub text: String,
    pub start: u32,
    line_starts: Vec<usize>,
}

impl File {
    pub fn range(&self, span: Span) -> Range<usize> {
        (span.start - self.start) as usize..(span.end - self.start) as usize
    }

    /// The line on which `span` starts, counted from 1.
    pub fn line_number(&self, span: Span) -> usize {
        self.line_starts.partition_point(|start| *start <= self.range(span).start)
    }

    /// What stands before `span` on its line.
    pub fn line_before(&self, span: Span) -> &str {
        &self.text[self.line_starts[self.line_number(span) - 1]..self.range(span).start]
    }

    /// The column at which `span` starts, in characters counted from 1.
    pub fn column(&self, span: Span) -> usize {
        self.line_before(span).chars().count() + 1
    }
}

/// Every text that has been read.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<File>);

impl Sources {
    pub fn add(&mut self, name: String, text: String) -> &File {
        let start = self.end();
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.0.push(File { name, text, start, line_starts });
        &self.0[self.0.len() - 1]
    }

    /// Where the next file would start. One spare byte after each gives the end of a file a place of its own.
    pub fn end(&self) -> u32 {
        self.0.last().map_or(0, |file| file.start + file.text.len() as u32 + 1)
    }

    /// A hash of all the texts (64-bit FNV-1a), which stays the same from one version of ercheck to the next.
    pub fn fingerprint(&self) -> String {
        let bytes = self.0.iter().flat_map(|file| file.text.bytes());
        format!(
            "{:016x}",
            bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
        )
    }

    pub fn files(&self) -> &[File] {
        &self.0
    }

    pub fn file(&self, span: Span) -> &File {
        &self.0[self.0.partition_point(|file| file.start <= span.start) - 1]
    }

    /// The text of `span` on one line, cut short if it is long.
    pub fn excerpt(&self, span: Span) -> String {
        self.one_line(span, 200)
    }

    pub fn full_excerpt(&self, span: Span) -> String {
        self.one_line(span, usize::MAX)
    }

    fn one_line(&self, span: Span, most_characters: usize) -> String {
        let file = self.file(span);
        let words = file.text[file.range(span)].split_whitespace().flat_map(|word| " ".chars().chain(word.chars()));
        let mut characters = words.skip(1);
        let excerpt: String = characters.by_ref().take(most_characters).collect();
        if characters.next().is_some() { excerpt + "…" } else { excerpt }
    }
}
