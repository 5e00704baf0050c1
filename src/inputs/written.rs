//! Inputs as the user writes them, on the command line or in JSON.

use crate::syntax::{Error, normalised, read_text};
use serde_json::Value as Json;
use std::path::Path;

const MAX_FILE_MEBIBYTES: u64 = 64;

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
        let json = serde_json::from_str(&text).map_err(|error| format!("it is not JSON: {error}"))?;
        if let Some(name) = repeated_name(&text) {
            return Err(format!("`{name}` is given twice in one object"));
        }
        Inputs::from_json(&json)
    }

    pub(crate) fn from_json(json: &Json) -> Result<Inputs, String> {
        let objects = if let Json::Array(objects) = json { &objects[..] } else { std::slice::from_ref(json) };
        let group = |object: &Json| {
            let object =
                object.as_object().ok_or(r#"it must hold an object such as {"x": "1/2"}, or a list of them"#)?;
            let input = |(name, value): (&String, &Json)| match term(value) {
                Some(value) => Ok((normalised(name.trim()), normalised(&value))),
                None => Err(format!("the value of `{name}` must be a number, a string or a list of them")),
            };
            object.iter().map(input).collect()
        };
        let groups: Vec<_> = objects.iter().map(group).collect::<Result<_, String>>()?;
        if groups.is_empty() { Err("the list is empty".to_owned()) } else { Ok(Inputs { groups }) }
    }
}

/// A JSON value as an ERC term.
fn term(value: &Json) -> Option<String> {
    match value {
        // Many tools write the integer 3 as 3.0, and JSON does not tell the two apart.
        Json::Number(number) => Some(match number.as_str().split_once('.') {
            Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole.to_owned(),
            _ => number.as_str().to_owned(),
        }),
        Json::String(text) => Some(text.clone()),
        Json::Array(entries) => Some(format!("[{}]", entries.iter().map(term).collect::<Option<Vec<_>>>()?.join(", "))),
        _ => None,
    }
}

/// A name that one object gives twice. A plain reading would silently keep only the last.
fn repeated_name(text: &str) -> Option<String> {
    struct Names(Vec<String>);
    impl<'de> serde::de::Visitor<'de> for Names {
        type Value = Names;

        fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<A: serde::de::MapAccess<'de>>(mut self, mut map: A) -> Result<Names, A::Error> {
            while let Some((name, serde::de::IgnoredAny)) = map.next_entry()? {
                self.0.push(name);
            }
            Ok(self)
        }
    }
    impl<'de> serde::Deserialize<'de> for Names {
        fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Names, D::Error> {
            deserializer.deserialize_map(Names(Vec::new()))
        }
    }
    let objects: Vec<Names> =
        serde_json::from_str(text).or_else(|_| serde_json::from_str(text).map(|one| vec![one])).ok()?;
    objects.into_iter().find_map(|Names(names)| {
        let mut seen = std::collections::HashSet::new();
        names.into_iter().find(|name| !seen.insert(name.clone()))
    })
}
