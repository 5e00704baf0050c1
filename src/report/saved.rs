//! Reports as JSON, and back.

use super::{FORMAT, Report};
use crate::syntax::{Error, read_text};
use std::path::Path;

const MAX_FILE_MEBIBYTES: u64 = 1024;

/// What every report has, whatever its version.
#[derive(serde::Deserialize)]
struct Heading {
    format: u32,
    #[serde(rename = "counterexamples")]
    _counterexamples: serde::de::IgnoredAny,
}

fn parsed(text: &str) -> Result<Report, String> {
    let refusal = |cause: serde_json::Error| format!("it is not a report of `ercheck --json`: {cause}");
    let report: Report = match serde_json::from_str::<Heading>(text).map_err(refusal)?.format {
        FORMAT => serde_json::from_str(text).map_err(refusal)?,
        other => return Err(format!("it has format {other}, and this version of ercheck reads format {FORMAT}")),
    };
    match &report.graph {
        Some(graph) if !graph.is_well_formed() => Err("its graph has an edge to a node that is not there".to_owned()),
        _ => Ok(report),
    }
}

impl Report {
    /// The report as one JSON object.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report holds only strings, numbers and lists")
    }

    /// Reads what [`Report::to_json`] wrote.
    pub fn from_json(text: &str) -> Result<Report, Error> {
        parsed(text).map_err(|cause| Error::new(format!("cannot read the report: {cause}")))
    }

    /// Reads a file that holds what [`Report::to_json`] wrote. `-` is standard input.
    pub fn from_json_file(path: impl AsRef<Path>) -> Result<Report, Error> {
        let text = read_text(path.as_ref(), MAX_FILE_MEBIBYTES).map_err(|cause| cause.to_string());
        text.and_then(|text| parsed(&text))
            .map_err(|cause| Error::new(format!("cannot read `{}`: {cause}", path.as_ref().display())))
    }
}
