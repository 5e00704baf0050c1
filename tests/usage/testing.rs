//! `ercheck test`.

use crate::scratch::Scratch;

const PROGRAM: &str = "input x : Z return 6 div (x + choose(true, true))";

#[test]
fn each_failure_shows_its_place_and_its_difference() {
    let failures = [
        ("explore x=2 => {3, 4}", "missing: 4\n    unexpected: 2"),
        ("explore x=0 => {6}", "the verdict is violated"),
        ("explore x=0 => {6} ⊥ divergence", "division-by-zero"),
        ("explore y=0 => holds", "has no input `y`"),
        ("explore x=1 => error", "it is not refused"),
        ("explore x=1 => fine", "after `=>` must come"),
        ("explore x=1", "after `=>` must come"),
        ("explore x=1 => error cannot find", "it is not refused"),
        ("explore y=1 => error cannot find", "has no input `y`"),
        ("explore x=1 --precison 3 => error", "--precison"),
        ("explore x=1 => {3, 6, ⊥}", "⊥ is not shown"),
        ("worker => holds", "a case starts with"),
        ("explore x=1 --html=page.html => holds", "cannot have --html"),
        ("explore 'x=1 => holds", "never closed"),
    ];
    for (line, difference) in failures {
        let scratch = Scratch::with_program(&format!("//! explore x=0 => {{6, ⊥}}\n//! {line}\n{PROGRAM}"));
        scratch.run("test a.erc").expect(1, &["a.erc:2:", difference, "1 passed, 1 failed"]);
        assert!(!scratch.path("page.html").exists());
    }
}

#[test]
fn folders_are_searched_and_each_file_is_read_as_any_program_is() {
    let scratch = Scratch::with_program(&format!("//! explore x=2 => {{3, 2}}\r\n{PROGRAM}"));
    std::fs::create_dir_all(scratch.path("deep/er")).unwrap();
    let text = "\u{feff}//! explore => {[~1.414, -1/2]}\nimport \"../../a.erc\" program P input return [sqrt(2), -0.5]";
    scratch.write("deep/er/-b.erc", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    scratch.write("deep/._c.erc", "//! nonsense");
    scratch.run("test . a.erc --cross-check --reference").expect(0, &["2 passed, 0 failed"]);
    scratch.run("test missing.erc").expect(2, &["missing.erc"]);
    Scratch::with_program(PROGRAM).run("test .").expect(2, &["no case"]);
}

#[test]
fn a_set_that_may_have_more_is_not_the_one_expected() {
    let text = "input let k = 0 while choose(k < 900, k = 0 or k = 900) = 0 do k := k + 1 end return k";
    let scratch = Scratch::with_program(&format!("{text} //! explore --max-states 50 => {{0}} ⊥ divergence"));
    scratch.run("test a.erc").expect(1, &["there may be further outcomes"]);
}
