//! Bad input gets exit 2, with the place and the cause.

use crate::scratch::Scratch;
use unicode_width::UnicodeWidthStr;

#[test]
fn slips_in_a_program_are_named() {
    let slips: &[(&str, &[&str])] = &[
        ("input While true do skip end return 1", &["`while`"]),
        ("input let k : Z = 0\nk = 1 return k", &["a.erc:2:3", "`:=`"]),
        ("input\nwhile true do\nif true then skip end\nreturn 1", &["`end`", "2 | while"]),
        ("input x, y : R return choose(x = y, true)", &["choose("]),
        ("input count : Z return cuont", &["did you mean `count`?"]),
        ("input x : R let k : Z = x\nreturn y", &["a.erc:1:25", "a.erc:2:8"]),
        ("input return 0,5", &["0.5"]),
        ("import \"a.erc\" input return 1", &["cycle"]),
        ("import \"b.erc\" input return 1", &["b.erc", "a.erc:1:8"]),
        ("", &["holds no program"]),
    ];
    for (text, parts) in slips {
        assert_eq!(Scratch::with_program(text).run("explore a.erc").expect(2, parts).out, "");
    }
}

#[test]
fn slips_in_an_input_are_named() {
    let scratch = Scratch::with_program("input x : R return x");
    let slips = [
        ("x=0,5", "0.5"),
        ("x=2..1", "`1..2`"),
        ("", "needs a value for `x : R`"),
        ("x=1 x=2", "given twice"),
        ("X=1", "did you mean `x`?"),
        ("x=1/0", "has no value"),
    ];
    for (inputs, cause) in slips {
        scratch.run(&format!("explore a.erc {inputs}")).expect(2, &[cause]);
    }
}

#[test]
fn a_caret_stands_under_its_place_after_tabs_and_wide_characters() {
    let error = Scratch::with_program("input\n\tlet 変数 = 1;\t変数 := missing\nreturn 1")
        .run("explore a.erc")
        .expect(2, &[])
        .err;
    let column = |mark: &str| {
        error.lines().filter(|line| line.contains('|')).find_map(|line| Some(line.split_once(mark)?.0.width()))
    };
    assert_eq!(column("^").unwrap(), column("missing").unwrap(), "{error}");
}
