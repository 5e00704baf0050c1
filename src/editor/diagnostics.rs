//! Mistakes and verdicts, as the protocol has them.

use super::analysis::Analysis;
use super::documents::Documents;
use super::positions::Extent;
use super::proving::Finding;
use crate::report::Verdict;
use crate::syntax::{Diagnostic, Span, Token};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const HINT: u8 = 4;

const MOST_ERRORS: usize = 100;

impl Analysis {
    /// Where a mistake in another file is shown: at the import that names it, or else at the first.
    fn import_of(&self, span: Span) -> Extent {
        let file = &self.loaded.sources.file(span).name;
        let imports = || self.tokens.iter().filter(|token| matches!(token.0, Token::Text(_)));
        let naming = imports().find(|token| matches!(&token.0, Token::Text(name) if file.ends_with(name.as_str())));
        naming.or(imports().next()).and_then(|token| self.extent(token.1)).unwrap_or_default()
    }

    fn mistake(&self, documents: &Documents, error: &Diagnostic) -> Value {
        let mut message =
            error.message.clone() + &error.help.as_ref().map_or(String::new(), |help| format!("\nhelp: {help}"));
        let mut related = error.related.clone();
        let range = self.extent(error.span).unwrap_or_else(|| {
            let file = self.loaded.sources.file(error.span);
            message = format!("in {}:{}: {message}", file.name, file.line_number(error.span));
            related.insert(0, (error.span, "the mistake is here".to_owned()));
            self.import_of(error.span)
        });
        let related: Vec<_> = related
            .iter()
            .map(|(span, message)| json!({ "location": self.location(documents, *span), "message": message }))
            .collect();
        json!({ "range": range, "severity": ERROR, "source": "ercheck", "message": message, "relatedInformation": related })
    }

    pub fn diagnostics(&self, documents: &Documents, findings: &[Finding]) -> Vec<Value> {
        let verdict = |Finding { span, verdict, subject, details }: &Finding| {
            let severity = match verdict {
                Verdict::Holds => HINT,
                Verdict::Unknown => WARNING,
                Verdict::Violated => ERROR,
            };
            let message = [&[format!("{verdict}: {subject}")], &details[..]].concat().join("\n");
            Some(
                json!({ "range": self.extent(*span)?, "severity": severity, "source": "ercheck prove", "message": message }),
            )
        };
        let mistakes = self.errors.iter().take(MOST_ERRORS).map(|error| self.mistake(documents, error));
        mistakes.chain(findings.iter().filter_map(verdict)).collect()
    }

    /// The worst verdict of each line, to stand at its end.
    pub fn hints(&self, findings: &[Finding]) -> Vec<Value> {
        let mut by_line = BTreeMap::<usize, Vec<&Finding>>::new();
        for (extent, finding) in findings.iter().filter_map(|finding| Some((self.extent(finding.span)?, finding))) {
            by_line.entry(extent.start.line).or_default().push(finding);
        }
        let hint = |(line, findings): (usize, Vec<&Finding>)| {
            let has_assumptions =
                findings.iter().flat_map(|finding| &finding.details).any(|detail| detail.starts_with("assumed"));
            let label = match findings.iter().map(|finding| finding.verdict).max().unwrap_or_default() {
                Verdict::Holds if has_assumptions => "✓ holds, under assumptions",
                Verdict::Holds => "✓ holds",
                Verdict::Unknown => "? unknown",
                Verdict::Violated => "✗ violated",
            };
            let tooltip: Vec<_> =
                findings.iter().map(|finding| format!("{}: {}", finding.verdict, finding.subject)).collect();
            json!({ "position": self.document.text.end_of_line(line), "label": label, "tooltip": tooltip.join("\n"), "paddingLeft": true })
        };
        by_line.into_iter().map(hint).collect()
    }
}
