//! Proving each program of a saved document, on a thread of its own.

use super::analysis;
use super::documents::Documents;
use crate::budget::Monitor;
use crate::report::{ClaimVerdict, Report, Verdict};
use crate::syntax::Span;
use crate::syntax::ast::Item;
use crate::{Loader, Options};
use std::time::Duration;

/// A verdict, at a place of the document.
#[derive(Clone)]
pub struct Finding {
    pub span: Span,
    pub verdict: Verdict,
    /// What it speaks of.
    pub subject: String,
    pub details: Vec<String>,
}

pub struct Proof {
    pub uri: String,
    pub documents: Documents,
    /// It tells this proof from later ones of the same document.
    pub number: u64,
    /// Interrupting it calls the proof off.
    pub monitor: Monitor,
    pub timeout: Duration,
}

/// The verdict of a program, with all that it rests on.
fn of_program(span: Span, report: &Report) -> Finding {
    let assumed = report.assumptions.iter().map(|assumption| format!("assumed: {assumption}"));
    let open = report
        .reasons
        .iter()
        .filter(|reason| !report.conclusion.ends_with(*reason))
        .map(|reason| format!("open: {reason}"));
    Finding {
        span,
        verdict: report.verdict,
        subject: report.conclusion.clone(),
        details: assumed.chain(open).collect(),
    }
}

fn of_claim(claim: &ClaimVerdict, report: &Report) -> Finding {
    let refuting = report.counterexamples.iter().filter(|found| found.location.span == claim.location.span);
    let refuting = refuting.filter(|_| claim.verdict == Verdict::Violated).map(|found| {
        let inputs: Vec<_> = found.inputs.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        format!("{}({}): {}", report.program, inputs.join(", "), found.message)
    });
    let details = refuting.chain(claim.details.iter().cloned()).collect();
    Finding { span: claim.location.span, verdict: claim.verdict, subject: claim.claim.clone(), details }
}

impl Proof {
    /// Proves one program after another, and has `tell` show all findings so far. It goes on for as long as that agrees.
    pub fn run(&self, mut tell: impl FnMut(&[Finding]) -> bool) {
        let (loaded, errors) = analysis::load(&self.documents, &self.documents.0[&self.uri]);
        let own = loaded.sources.files()[0].text.len() as u32;
        let written = |item: &Item| match item {
            Item::Program(program) if program.header.end <= own => {
                Some((program.name.as_ref().map(|name| name.text.clone()), program.header))
            }
            _ => None,
        };
        let mut programs: Vec<_> = loaded.items.iter().filter_map(written).collect();
        // Only the last program can be asked for without a name.
        let last = programs.last().map(|program| program.1);
        programs.retain(|(name, header)| name.is_some() || Some(*header) == last);
        let Some(module) = Loader::new().check(loaded).ok().filter(|_| errors.is_empty()) else { return };
        let mut findings: Vec<Finding> = Vec::new();
        for (entry, header) in programs {
            let options =
                Options { entry, timeout: Some(self.timeout), monitor: self.monitor.clone(), ..Options::default() };
            let report = module.prove(&options).unwrap_or_else(|error| {
                let conclusion =
                    error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned();
                Report { conclusion, ..Report::default() }
            });
            findings.push(of_program(header, &report));
            for claim in report.claims.iter().filter(|claim| claim.location.span.end <= own) {
                // A callee's conditions are in each of its callers' proofs, and the worst verdict stands.
                match findings
                    .iter_mut()
                    .find(|known| (known.span, &known.subject) == (claim.location.span, &claim.claim))
                {
                    Some(known) if known.verdict < claim.verdict => *known = of_claim(claim, &report),
                    Some(_) => {}
                    None => findings.push(of_claim(claim, &report)),
                }
            }
            if !tell(&findings) {
                return;
            }
        }
    }
}
