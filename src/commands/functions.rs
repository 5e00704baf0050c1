//! The functions that a question gives to the inputs of its entry program. They are typed with the file.

use std::sync::Arc;

use super::entry::written_entry;
use crate::inputs::Inputs;
use crate::ir::{ProgramId, Unit};
use crate::report::Report;
use crate::syntax::{Error, Loaded};
use crate::typing::{Dialect, check_items, check_with_functions};

/// The name of each function input, and the text of its function.
type Texts = Vec<(String, String)>;

/// A well-typed file, with what it takes to type it again.
pub struct Typed {
    pub unit: Arc<Unit>,
    loaded: Loaded,
    dialect: Dialect,
}

impl Typed {
    pub fn new(loaded: Loaded, dialect: &Dialect) -> Result<Typed, Error> {
        Ok(Typed { unit: Arc::new(check_items(&loaded, dialect)?), loaded, dialect: dialect.clone() })
    }

    fn function_names(&self, written: ProgramId) -> impl Iterator<Item = &String> {
        self.unit[written].function_inputs.iter().map(|input| &self.unit[*input].name)
    }

    /// The unit in which `written` has the functions whose texts `text_of` gives by position and name.
    fn instance(
        &self,
        written: ProgramId,
        text_of: impl Fn(usize, &str) -> Option<String>,
    ) -> Result<Arc<Unit>, Error> {
        if self.unit[written].function_inputs.is_empty() {
            return Ok(self.unit.clone());
        }
        let given = |(position, name): (usize, &String)| {
            let missing = || {
                let help = format!(
                    "name a program or a built-in, or write one in quotes, as in `{name}=sin` or `'{name}=x -> x * x - 2'`"
                );
                Error::with_help(format!("`{}` needs a function for `{name}`", self.unit[written].name), help)
            };
            Ok((name.clone(), text_of(position, name).ok_or_else(missing)?))
        };
        let texts: Texts = self.function_names(written).enumerate().map(given).collect::<Result<_, Error>>()?;
        check_with_functions(&self.loaded, &self.dialect, written, texts).map(Arc::new)
    }

    /// The unit for a question about the program called `entry`.
    pub fn with_functions(&self, entry: Option<&str>, inputs: &Inputs) -> Result<Arc<Unit>, Error> {
        let text_of = |_, name: &str| Some(inputs.groups.first()?.iter().find(|given| given.0 == name)?.1.clone());
        self.instance(written_entry(&self.unit, entry)?, text_of)
    }

    /// The unit of a program that is compared with that of `other`. It gets the same functions, by name or by position.
    pub fn with_functions_of(&self, entry: Option<&str>, other: &Unit) -> Result<Arc<Unit>, Error> {
        let written = written_entry(&self.unit, entry)?;
        let texts = other.given.as_ref().map_or(&[][..], |given| &given.texts);
        if texts.len() != self.unit[written].function_inputs.len() {
            return Err(Error::with_help(
                "the two programs have different types",
                "they do not take the same number of functions",
            ));
        }
        let named = |name: &str| texts.iter().find(|given| given.0 == name);
        let is_by_name = self.function_names(written).all(|name| named(name).is_some());
        self.instance(written, |position, name| {
            Some(if is_by_name { named(name)? } else { &texts[position] }.1.clone())
        })
    }

    /// The unit on which the counterexamples of `saved` are replayed. If their functions do not fit, the replay says so.
    pub fn with_saved_functions(&self, entry: Option<&str>, saved: &Report) -> Arc<Unit> {
        let instance = saved.counterexamples.first().and_then(|first| {
            let name = entry.or(first.trace.first().map(|start| start.program.as_str()));
            self.instance(written_entry(&self.unit, name).ok()?, |_, name| Some(first.inputs.get(name)?.to_string()))
                .ok()
        });
        instance.unwrap_or_else(|| self.unit.clone())
    }
}

/// The inputs other than the functions of `unit`. Each group must give just those functions.
pub fn without_functions(unit: &Unit, inputs: &Inputs) -> Result<Inputs, Error> {
    let mut rest = inputs.clone();
    for (name, text) in unit.given.iter().flat_map(|given| &given.texts) {
        for group in &mut rest.groups {
            let given: Vec<_> = group.extract_if(.., |given| given.0 == *name).collect();
            if !matches!(&given[..], [only] if only.1 == *text) {
                return Err(Error::with_help(
                    format!("`{name}` must be given one function, the same for all inputs"),
                    "ask one question for each function",
                ));
            }
        }
    }
    Ok(rest)
}
