//! Inputs as the user writes them, on the command line or in JSON.

use crate::syntax::{Error, normalised, read_text};
use serde_json::value::RawValue;
use std::collections::HashSet;
use std::path::Path;

const MAX_FILE_MEBIBYTES: u64 = 64;

/// A matrix is a list of lists. Far deeper ones are refused here, since each level is read anew and takes stack.
const MAX_LIST_DEPTH: usize = 16;

/// Values for a program's inputs, each written as on the command line: `11/4`, `sqrt(2)`, `1..10` or `{1/3, 2}`.
///
/// ```
/// let inputs = ercheck::Inputs::new().with("x", "11/4").with("n", "1..10");
/// ```
#[derive(Clone, Debug)]
pub struct Inputs {
    /// Alternatives, each a list of names with their values.
    pub(crate) groups: Vec<Vec<(String, String)>>,
}

impl Default for Inputs {
    fn default() -> Inputs {
        Inputs { groups: vec![Vec::new()] }
    }
}

impl Inputs {
    /// No inputs yet.
    pub fn new() -> Inputs {
        Inputs::default()
    }

    /// Adds one input. Several inputs multiply.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl std::fmt::Display) -> Inputs {
        let input = (normalised(name.trim()), normalised(&value.to_string()));
        self.groups.iter_mut().for_each(|group| group.push(input.clone()));
        self
    }

    /// Reads a JSON file that holds an object of inputs, or a list of such objects. `-` is standard input.
    ///
    /// Numbers are read exactly, so 0.1 is 1/10. A string is any value, and a list is an array.
    pub fn from_json_file(path: impl AsRef<Path>) -> Result<Inputs, Error> {
        let path = path.as_ref();
        let refusal = |cause: &dyn std::fmt::Display| {
            Error::new(format!("cannot read inputs from `{}`: {cause}", path.display()))
        };
        let text = read_text(path, MAX_FILE_MEBIBYTES).map_err(|cause| refusal(&cause))?;
        Inputs::from_json_text(&text).map_err(|cause| refusal(&cause))
    }

    fn from_json_text(text: &str) -> Result<Inputs, String> {
        // What a typeset page makes of blanks and signs means the same to ERC's own lexer.
        let plain = |character: char| match character {
            '−' | '–' => '-',
            blank if blank.is_whitespace() && blank != '\n' => ' ',
            other => other,
        };
        let text: String = text.chars().map(plain).collect();
        if let Some(line) = text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER)) {
            return Err(format!("line {} has a character of a legacy code page; save the file as UTF-8", line + 1));
        }
        // Values stay as they were written, since `serde_json` would round a number to a float.
        let json: &RawValue = serde_json::from_str(&text).map_err(not_json)?;
        let objects = if json.get().starts_with('[') { parsed(json)? } else { vec![json] };
        let groups: Vec<_> = objects.into_iter().map(group).collect::<Result<_, _>>()?;
        if groups.is_empty() { Err("the list is empty".to_owned()) } else { Ok(Inputs { groups }) }
    }
}

fn not_json(error: serde_json::Error) -> String {
    format!("it is not JSON: {error}")
}

/// Reads the outermost level of a value.
fn parsed<'a, T: serde::Deserialize<'a>>(value: &'a RawValue) -> Result<T, String> {
    serde_json::from_str(value.get()).map_err(not_json)
}

/// The names and values that one object gives.
fn group(object: &RawValue) -> Result<Vec<(String, String)>, String> {
    if !object.get().starts_with('{') {
        return Err(r#"it must hold an object such as {"x": "1/2"}, or a list of them"#.to_owned());
    }
    let Members(members) = parsed(object)?;
    let mut seen = HashSet::new();
    let mut inputs = Vec::new();
    for (name, value) in &members {
        if !seen.insert(name) {
            return Err(format!("`{name}` is given twice in one object"));
        }
        inputs.push((normalised(name.trim()), normalised(&term(name, value, 0)?)));
    }
    Ok(inputs)
}

/// The JSON value of the input `name` as an ERC term, or a part of it that lies within `depth` lists.
fn term(name: &str, value: &RawValue, depth: usize) -> Result<String, String> {
    let text = value.get();
    match text.chars().next() {
        // Many tools write the integer 3 as 3.0, and JSON does not tell the two apart.
        Some('-' | '0'..='9') => Ok(match text.split_once('.') {
            Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole.to_owned(),
            _ => text.to_owned(),
        }),
        Some('"') => parsed(value),
        Some('t' | 'f') => Ok(text.to_owned()),
        Some('[') if depth == MAX_LIST_DEPTH => {
            Err(format!("the value of `{name}` is nested more than {MAX_LIST_DEPTH} lists deep"))
        }
        Some('[') => {
            let entries: Vec<&RawValue> = parsed(value)?;
            let terms = entries.into_iter().map(|entry| term(name, entry, depth + 1));
            Ok(format!("[{}]", terms.collect::<Result<Vec<_>, _>>()?.join(", ")))
        }
        _ => Err(format!("the value of `{name}` must be a number, a Boolean, a string or a list of them")),
    }
}

/// All members of an object. A map would silently keep only the last of those that share a name.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> serde::de::Visitor<'de> for Members<'de> {
    type Value = Members<'de>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: serde::de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

impl<'de> serde::Deserialize<'de> for Members<'de> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}
