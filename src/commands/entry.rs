//! The program that a question starts from.

use crate::ir::{Nature, Program, ProgramId, Unit};
use crate::syntax::{Error, closest, normalised};

/// The program called `name`, or else the last one of the first file.
pub fn entry(unit: &Unit, name: Option<&str>) -> Result<ProgramId, Error> {
    let Unit { programs, sources, .. } = unit;
    let file = &sources.files()[0];
    let is_code = |program: &Program| matches!(program.nature, Nature::Code);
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
