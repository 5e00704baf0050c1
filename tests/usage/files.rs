//! Files give the same result however an editor saved them.

use crate::scratch::Scratch;
use serde_json::json;

const PROGRAM: &str = "// Größe\ninput é : R\n  let y = é - 1\nreturn 1 / y\n";
const INPUTS: &str = "[\n{\"é\": -0.1},\n{\"é\": \"1\"}\n]\n";

fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |mark: &str, order: fn(u16) -> [u8; 2]| (mark.to_owned() + text).encode_utf16().flat_map(order).collect();
    vec![
        ("plain", text.into()),
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16("\u{feff}", u16::to_le_bytes)),
        ("UTF-16BE", utf16("\u{feff}", u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16("", u16::to_le_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("typographic minus", text.replace('-', "−").into()),
        ("decomposed", text.replacen('é', "e\u{301}", 1).into()),
    ]
}

#[test]
fn programs_and_inputs_read_the_same_in_every_form() {
    let scratch = Scratch::new();
    for ((form, program), (_, inputs)) in as_saved(PROGRAM).into_iter().zip(as_saved(INPUTS)) {
        scratch.write("a.erc", program);
        scratch.write("inputs.json", inputs);
        let report = scratch.run("explore a.erc --inputs inputs.json --json").expect(1, &[]).json();
        assert_eq!(report["outcomes"], json!(["-10/11"]), "{form}");
        assert_eq!(report["counterexamples"][0]["line"], 4, "{form}");
    }
}

#[test]
fn a_legacy_code_page_is_harmless_in_a_comment_and_named_elsewhere() {
    let scratch = Scratch::new();
    scratch.write("a.erc", b"// Gr\xf6\xdfe\ninput return 1");
    scratch.run("explore a.erc").expect(0, &["{1}"]);
    scratch.write("inputs.json", b"{\"\xe9\": 1}");
    scratch.run("explore a.erc --inputs inputs.json").expect(2, &["line 1", "UTF-8"]);
    scratch.write("a.erc", b"input \xe9 : Z return 1");
    scratch.run("explore a.erc").expect(2, &["a.erc:1:7", "UTF-8"]);
}

#[test]
fn json_numbers_are_exact() {
    let scratch = Scratch::with_program("input x : R, n : Z return x + real(n)");
    scratch.write("inputs.json", r#"[{"x": 0.1, "n": 3.0}, {"x": 1e-30, "n": 100000000000000000001}]"#);
    let large = format!("100000000000000000001{}1/1{}", "0".repeat(29), "0".repeat(30));
    assert_eq!(scratch.run("explore a.erc --inputs inputs.json --json").json()["outcomes"], json!(["31/10", large]));
    scratch.write("inputs.json", r#"{"x": 0, "n": 3.5}"#);
    scratch.run("explore a.erc --inputs inputs.json").expect(2, &["this input is an integer"]);
}

#[test]
fn a_dash_is_standard_input() {
    Scratch::new().shell(r#""$ERCHECK" examples round | "$ERCHECK" explore - x=11/4"#).expect(0, &["{2, 3}"]);
}

#[test]
fn inputs_of_the_wrong_shape_are_refused() {
    let scratch = Scratch::with_program("input x : R return x");
    let deep = format!(r#"{{"x": {}1{}}}"#, "[".repeat(100_000), "]".repeat(100_000));
    let refusals = [
        (r#"{"x": 1, "x": 2}"#, "given twice"),
        (r#"{"x": [null]}"#, "must be a number"),
        (r#"{"x": 1"#, "not JSON"),
        (" [1]", "must hold an object"),
        ("[]", "empty"),
        (&deep, "lists deep"),
    ];
    for (inputs, cause) in refusals {
        scratch.write("inputs.json", inputs);
        scratch.run("explore a.erc --inputs inputs.json").expect(2, &[cause]);
    }
}
