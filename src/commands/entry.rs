//! The program that a question starts from.

use crate::ir::{Program, ProgramId, Unit};
use crate::syntax::Diagnostic;
use crate::syntax::{Error, closest, normalised};

/// The program that `command` runs for the one that was named: its instance for the functions that were given, and for
/// the limit of an array, the program that takes it. Only `explore` and `chain` ask for the outcomes at one precision.
pub fn entry(unit: &Unit, name: Option<&str>, command: &str) -> Result<ProgramId, Error> {
    let written = written_entry(unit, name)?;
    let id = unit.given.as_ref().filter(|given| given.written == written).map_or(written, |given| given.instance);
    let Some(whole) = unit[id].entrywise.filter(|_| !["explore", "chain"].contains(&command)) else { return Ok(id) };
    if unit[id].restricts_precision() && ["check", "prove"].contains(&command) {
        let error = Diagnostic::new(
            unit[id].header,
            "the limit of an array is taken at every p, but its `requires` speaks of p",
        );
        return Err(Error::at(&unit.sources, vec![*error.help("`ercheck explore --precision P` runs it at one")]));
    }
    Ok(whole)
}

/// The program called `name`, or else the last one of the first file.
pub fn written_entry(unit: &Unit, name: Option<&str>) -> Result<ProgramId, Error> {
    let Unit { programs, sources, .. } = unit;
    let file = &sources.files()[0];
    let is_code = |program: &Program| program.is_written_code();
    let Some(name) = name.map(normalised) else {
        let own =
            programs.iter().rposition(|program| is_code(program) && sources.file(program.header).start == file.start);
        let help = "a program is written `program Name input x : R … return x`; `--entry` picks an imported one";
        return own.map(ProgramId).ok_or_else(|| Error::with_help(format!("`{}` holds no program", file.name), help));
    };
    programs.iter().rposition(|program| is_code(program) && program.name == name).map(ProgramId).ok_or_else(|| {
        let names = || programs.iter().filter(|program| is_code(program)).map(|program| program.name.as_str());
        let help = match closest(&name, names()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("its programs are: {}", names().take(30).collect::<Vec<_>>().join(", ")),
        };
        Error::with_help(format!("`{}` has no program `{name}`", file.name), help)
    })
}
