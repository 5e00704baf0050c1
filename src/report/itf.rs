//! A counterexample in the Informal Trace Format of Apalache and Quint (Apalache's ADR-015).

use super::{Counterexample, Outcome, StepKind};
use crate::ir::Sort;
use indexmap::IndexMap;
use serde_json::{Value, json};

/// Every state lists every variable, so the text can be far longer than the path.
const MAX_BYTES: usize = 256 << 20;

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
    /// It is `None` if steps were left out (see [`Options::whole_paths`](crate::Options::whole_paths)), if the
    /// report was read from JSON, or if the text would be longer than 256 MiB.
    pub fn to_itf(&self) -> Option<String> {
        (self.is_whole() && self.trace.iter().all(|step| step.updates.len() == step.changes.len())).then_some(())?;
        let unset = json!({ "#unserializable": "out of scope" });
        let names =
            self.trace.iter().flat_map(|step| &step.updates).map(|update| (update.variable.as_str(), unset.clone()));
        let mut variables: IndexMap<_, _> = names.collect();
        let description = format!("{}: {}", self.kind, self.message);
        let mut text = format!(
            r##"{{"#meta":{},"vars":{},{}"states":["##,
            json!({ "format": "ITF", "source": self.location.file, "description": description }),
            json!(variables.keys().collect::<Vec<_>>()),
            self.cycle_start.map_or(String::new(), |start| format!(r#""loop":{},"#, start.saturating_sub(1)))
        );
        for step in &self.trace {
            step.ended
                .iter()
                .for_each(|name| variables.get_mut(name.as_str()).into_iter().for_each(|value| *value = unset.clone()));
            if step.step > 0 {
                let action = if step.kind == StepKind::Fail { &step.note } else { &step.source };
                let meta =
                    ("#meta".to_owned(), json!({ "index": step.step - 1, "line": step.location.line, "next": action }));
                let state =
                    [meta].into_iter().chain(variables.iter().map(|(name, value)| ((*name).to_owned(), value.clone())));
                text += &format!("{}\n{}", if step.step > 1 { "," } else { "" }, Value::Object(state.collect()));
                (text.len() <= MAX_BYTES).then_some(())?;
            }
            for (update, outcome) in step.updates.iter().zip(step.changes.values()) {
                let variable = &mut variables[update.variable.as_str()];
                *(if let Some(entry) = update.entry { &mut variable[entry] } else { variable }) =
                    value(outcome, update.sort);
            }
        }
        Some(text + "\n]}\n")
    }
}
