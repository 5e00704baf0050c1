//! Between an editor's positions and the bytes of a source text.
//!
//! An editor counts UTF-16 units in its own text, whereas a source text has been brought to a normal form.

use crate::syntax::normalised;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use unicode_normalization::char::is_combining_mark;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Extent {
    pub start: Position,
    pub end: Position,
}

struct Line {
    as_edited: String,
    /// Its bytes in the source text.
    bytes: Range<usize>,
}

/// A text in both forms.
pub struct Text {
    pub source: String,
    lines: Vec<Line>,
}

/// A part of a line as the source text has it. No editor breaks a line at these three characters.
fn as_source(text: &str) -> String {
    normalised(&text.replace(['\u{85}', '\u{2028}', '\u{2029}'], " "))
}

impl Line {
    /// The column and the byte of each place between two characters that do not combine.
    fn stops(&self) -> impl Iterator<Item = (usize, usize)> {
        let text = &self.as_edited;
        let stands_alone =
            |character: char| !is_combining_mark(character) && !('\u{1160}'..='\u{11ff}').contains(&character);
        let ends = text
            .char_indices()
            .skip(1)
            .filter(move |(_, next)| stands_alone(*next))
            .map(|(at, _)| at)
            .chain([text.len()]);
        let (mut start, mut stop) = (0, (0, self.bytes.start));
        [stop].into_iter().chain(ends.map(move |end| {
            let cluster = &text[std::mem::replace(&mut start, end)..end];
            let bytes = if cluster.is_ascii() || start > cluster.len() && cluster == "\u{feff}" {
                cluster.len()
            } else {
                as_source(cluster).len()
            };
            stop = (stop.0 + cluster.encode_utf16().count(), self.bytes.end.min(stop.1 + bytes));
            stop
        }))
    }
}

impl Text {
    pub fn new(as_edited: &str) -> Text {
        let mut text = Text { source: String::new(), lines: Vec::new() };
        for line in as_edited.replace("\r\n", "\n").split(['\n', '\r']) {
            text.source.extend((!text.lines.is_empty()).then_some('\n'));
            let start = text.source.len();
            text.source += &as_source(line);
            text.lines.push(Line { as_edited: line.to_owned(), bytes: start..text.source.len() });
        }
        text
    }

    pub fn byte(&self, position: Position) -> usize {
        let Some(line) = self.lines.get(position.line) else { return self.source.len() };
        let byte = line.stops().find(|stop| stop.0 >= position.character).map_or(line.bytes.end, |stop| stop.1);
        self.source.floor_char_boundary(byte)
    }

    pub fn position(&self, byte: usize) -> Position {
        let line = self.lines.partition_point(|line| line.bytes.start <= byte) - 1;
        let character = self.lines[line].stops().take_while(|stop| stop.1 <= byte).last().unwrap_or_default().0;
        Position { line, character }
    }

    pub fn extent(&self, bytes: Range<usize>) -> Extent {
        Extent { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    pub fn end_of_line(&self, line: usize) -> Position {
        Position { line, character: self.lines.get(line).map_or(0, |line| line.as_edited.encode_utf16().count()) }
    }
}
