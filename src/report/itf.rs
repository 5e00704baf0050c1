//! A counterexample in the Informal Trace Format of Apalache and Quint (Apalache's ADR-015).

use super::{Counterexample, Outcome, StepKind};
use crate::typing::core::Sort;
use indexmap::IndexMap;
use serde_json::{Map, Value, json};

fn integer(text: &str) -> Value {
    json!({ "#bigint": text })
}

/// The format has no fractions, so a real is a record, and a Kleenean is its name.
fn value(outcome: &Outcome, sort: Sort) -> Value {
    match (outcome, sort) {
        (Outcome::Array(entries), _) => entries.iter().map(|entry| value(entry, sort)).collect(),
        (Outcome::Enclosure { lo, hi }, _) => json!({ "lo": lo, "hi": hi }),
        (Outcome::Exact(text), Sort::Z) => integer(text),
        (Outcome::Exact(text), Sort::K) => json!(text),
        (Outcome::Exact(text), Sort::R) => {
            let (num, den) = text.split_once('/').unwrap_or((text, "1"));
            json!({ "num": integer(num), "den": integer(den) })
        }
    }
}

impl Counterexample {
    /// The path in the Informal Trace Format, with the state before each step but the first.
    ///
    /// It is `None` if steps were left out (see [`Options::whole_paths`](crate::Options::whole_paths)), or if the
    /// report was read from JSON.
    pub fn to_itf(&self) -> Option<String> {
        (self.trace.len() as u64 == self.length
            && self.trace.iter().all(|step| step.updates.len() == step.changes.len()))
        .then_some(())?;
        let unset = json!({ "#unserializable": "out of scope" });
        let names =
            self.trace.iter().flat_map(|step| &step.updates).map(|update| (update.variable.as_str(), unset.clone()));
        let (mut variables, mut states): (IndexMap<_, _>, _) = (names.collect(), Vec::new());
        for step in &self.trace {
            step.ended
                .iter()
                .for_each(|name| variables.get_mut(name.as_str()).into_iter().for_each(|value| *value = unset.clone()));
            if step.step > 0 {
                let action = if step.kind == StepKind::Fail { &step.note } else { &step.source };
                let meta =
                    ("#meta".to_owned(), json!({ "index": states.len(), "line": step.location.line, "next": action }));
                let state =
                    [meta].into_iter().chain(variables.iter().map(|(name, value)| ((*name).to_owned(), value.clone())));
                states.push(state.collect::<Map<_, _>>().into());
            }
            for (update, outcome) in step.updates.iter().zip(step.changes.values()) {
                let variable = &mut variables[update.variable.as_str()];
                *(if let Some(entry) = update.entry { &mut variable[entry] } else { variable }) =
                    value(outcome, update.sort);
            }
        }
        let meta = json!({ "format": "ITF", "source": self.location.file, "description": format!("{}: {}", self.kind, self.message) });
        let mut trace =
            json!({ "#meta": meta, "vars": variables.keys().collect::<Vec<_>>(), "states": Value::Array(states) });
        if let Some(start) = self.cycle_start {
            trace["loop"] = json!(start - 1);
        }
        Some(format!("{trace}\n"))
    }
}
