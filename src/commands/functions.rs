//! The functions that a question gives to the inputs of its entry program. They are typed with the file.

use super::entry::written_entry;
use crate::inputs::Inputs;
use crate::ir::{Origin, Program, ProgramId, Type, Unit};
use crate::number::Int;
use crate::report::Report;
use crate::syntax::{Error, Loaded};
use crate::typing::{Dialect, check_items, check_with_functions};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The name of each function input, and the text of its function.
type Texts = Vec<(String, String)>;

/// A well-typed file, with what it takes to type it again.
pub struct Typed {
    pub unit: Arc<Unit>,
    pub loaded: Loaded,
    pub dialect: Dialect,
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
        let unit = self.instance(written, |position, name| {
            Some(if is_by_name { named(name)? } else { &texts[position] }.1.clone())
        })?;
        let [own, others] = [&*unit, other].map(meanings);
        let differs = |(position, (name, meaning)): &(usize, &(&str, Meaning))| {
            let partner = others.iter().position(|other| is_by_name && other.0 == *name).unwrap_or(*position);
            others[partner].1 != *meaning
        };
        if let Some((_, (name, _))) = own.iter().enumerate().find(differs) {
            let help = "its type, and the programs and constants that it uses, must be the same in both files";
            return Err(Error::with_help(format!("the function for `{name}` differs between the two programs"), help));
        }
        Ok(unit)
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

/// All that decides which function a text stands for.
#[derive(PartialEq)]
struct Meaning {
    types: Vec<Type>,
    /// The text of each program that it may come to call, in the order of their definitions.
    programs: Vec<String>,
    constants: BTreeMap<String, Int>,
}

/// The name of each function input of `unit`, and what it was given.
fn meanings(unit: &Unit) -> Vec<(&str, Meaning)> {
    let Some(given) = &unit.given else { return Vec::new() };
    let meaning = |text: &str, id: ProgramId| {
        let called =
            unit.reachable(id).into_iter().map(|id| &unit[id]).filter(|called| called.origin != Origin::Lifted);
        let text_of = |program: &Program| {
            let limit = if program.precision.is_some() { " as a limit" } else { "" };
            unit.sources.full_excerpt(program.header.to(program.return_span)) + limit
        };
        let programs: Vec<_> = called.map(text_of).collect();
        let texts = programs.iter().map(String::as_str).chain([text]);
        let words: BTreeSet<_> =
            texts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
        let constants = unit.constants.iter().filter(|(name, _)| words.contains(name.as_str())).cloned().collect();
        let types = unit[id].inputs().iter().map(|input| input.ty).chain([unit[id].result_type()]).collect();
        Meaning { types, programs, constants }
    };
    given.texts.iter().zip(&given.programs).map(|((name, text), id)| (name.as_str(), meaning(text, *id))).collect()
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
