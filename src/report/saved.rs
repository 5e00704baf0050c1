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
    flaw(&report).map_or(Ok(report), |flaw| Err(flaw.to_owned()))
}

/// What is wrong with a report whose fields do not fit together. Those that draw it rely on their fitting.
fn flaw(report: &Report) -> Option<&'static str> {
    let flaws = [
        (report.graph.as_ref().is_some_and(|graph| graph.nodes.is_empty()), "its graph has no start"),
        (
            report.graph.as_ref().is_some_and(|graph| !graph.is_well_formed()),
            "its graph has an edge to a node that is not there",
        ),
        (
            report.table.windows(2).any(|rows| !rows[0].inputs.keys().eq(rows[1].inputs.keys())),
            "the rows of its table have different inputs",
        ),
        (
            report.approximations.iter().any(|step| step.p.unsigned_abs() > 1 << 30),
            "it has a precision that is out of range",
        ),
    ];
    flaws.into_iter().find(|flaw| flaw.0).map(|flaw| flaw.1)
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
