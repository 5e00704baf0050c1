//! The table from each use of a name to its definition.

use super::files::{Dialect, check_partly};
use crate::syntax::tests::read;

/// Each use, as `name line -> line of the definition : type`.
fn uses(text: &str) -> Vec<String> {
    let (unit, _) = check_partly(&read(text, &[]).0, &Dialect::default());
    let line = |span| unit.sources.file(span).line_number(span);
    let mut uses = Vec::new();
    for (used, definition) in unit.uses.iter().filter(|(used, definition)| **used != definition.span) {
        let name = unit.sources.excerpt(*used);
        assert_eq!(unit.sources.excerpt(definition.span), name);
        uses.push(format!("{name} {} -> {} : {}", line(*used), line(definition.span), definition.ty));
    }
    uses
}

#[test]
fn each_use_leads_to_its_definition_and_type() {
    let text = "const n = 2
        predicate Small(k : Z)
        program Half input x : R return x / n
        program Main input x : R
          requires Small(n)
          { let y = 1 }
          let y = (x)
          y := Half(y)
        return 0";
    let wanted = [
        "x 3 -> 3 : R",
        "n 3 -> 1 : Z",
        "Small 5 -> 2 : K",
        "n 5 -> 1 : Z",
        "x 7 -> 4 : R",
        "y 8 -> 7 : R",
        "Half 8 -> 3 : R",
        "y 8 -> 7 : R",
    ];
    assert_eq!(uses(text), wanted);
}

#[test]
fn a_half_written_program_has_uses_too() {
    assert_eq!(uses("input x : R\nlet y : R = 1 +\nwhile true do x := y"), ["x 3 -> 1 : R", "y 3 -> 2 : R"]);
}
