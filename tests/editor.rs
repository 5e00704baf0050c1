//! `ercheck lsp`, over the protocol itself.

mod common;

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

struct Editor {
    server: Child,
    messages: Receiver<Value>,
    folder: tempfile::TempDir,
    version: u64,
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let header: Vec<_> = output.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = header.iter().find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())?;
    serde_json::from_reader(output.take(length)).ok()
}

impl Editor {
    fn start() -> Editor {
        let mut server = common::ercheck().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|message| sender.send(message))
        });
        let mut editor = Editor { server, messages, folder: tempfile::tempdir().unwrap(), version: 0 };
        assert_eq!(
            editor.request("initialize", json!({ "capabilities": {} }))["result"]["capabilities"]["hoverProvider"],
            true
        );
        editor.notify("initialized", json!({}));
        editor
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string();
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap();
    }

    fn wait_for(&self, is_it: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(120)).unwrap()).find(is_it).unwrap()
    }

    fn notify(&mut self, method: &str, parameters: Value) {
        self.send(json!({ "method": method, "params": parameters }));
    }

    fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.send(json!({ "id": method, "method": method, "params": parameters }));
        self.wait_for(|message| message["id"] == method)
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}/{}", self.folder.path().canonicalize().unwrap().display(), name.replace(' ', "%20"))
    }

    fn diagnostics(&self, name: &str) -> Vec<Value> {
        let published = self.wait_for(|message| message["params"]["uri"] == self.uri(name));
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": self.uri(name), "version": 0, "text": text } }),
        );
        self.diagnostics(name)
    }

    fn change(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        let published = self.wait_for(|message| {
            message["params"]["uri"] == self.uri(name) && message["params"]["version"] == self.version
        });
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn ask(&mut self, method: &str, name: &str, line: usize, character: usize) -> Value {
        let parameters =
            json!({ "textDocument": { "uri": self.uri(name) }, "position": { "line": line, "character": character } });
        self.request(&format!("textDocument/{method}"), parameters)["result"].take()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        let _ = self.server.wait();
    }
}

fn start(place: &Value) -> [u64; 2] {
    ["line", "character"].map(|field| place["range"]["start"][field].as_u64().unwrap())
}

fn message(diagnostic: &Value) -> &str {
    diagnostic["message"].as_str().unwrap()
}

#[test]
fn errors_follow_the_typing_with_their_advice() {
    let mut editor = Editor::start();
    let errors = editor.open("a.erc", "input x : R\n  let s = 0\n  s := s + x\n  while s <");
    assert_eq!(errors.iter().map(start).collect::<Vec<_>>(), [[2, 7], [3, 11]]);
    assert!(message(&errors[0]).contains("declare `s : R`"), "{errors:?}");
    assert_eq!(editor.change("a.erc", "input x : R\n  let s : R = 0\n  s := s + x\nreturn s"), [] as [Value; 0]);
}

#[test]
fn columns_count_the_editors_own_text() {
    let mut editor = Editor::start();
    let line = "/* 😀 e\u{301}\u{2028} */ return cafe\u{301} + missing";
    let errors = editor.open("a.erc", &format!("\u{feff}input café : R\r\n{line}"));
    let column = |word| line[..line.find(word).unwrap()].encode_utf16().count();
    assert_eq!(errors.iter().map(start).collect::<Vec<_>>(), [[1, column("missing") as u64]]);
    assert_eq!(start(&editor.ask("definition", "a.erc", 1, column("cafe") + 1)), [0, 7]);
}

#[test]
fn names_have_types_and_definitions_also_in_imports_that_are_not_saved() {
    let mut editor = Editor::start();
    std::fs::write(editor.folder.path().join("my lib.erc"), "\nprogram Half input x : R\nrequires 0 < x\nreturn x / 2")
        .unwrap();
    let text = "import \"my lib.erc\"\nconst n = 2\ninput f : R -> R\n  let A = [Half(f(1)); n]\nreturn sqrt(A[0])";
    assert_eq!(editor.open("a.erc", text).len(), 0);
    let hovers = [
        (3, 6, "A : R[2]"),
        (3, 12, "// gives R\nrequires 0 < x"),
        (3, 16, "f : R -> R"),
        (3, 23, "= 2"),
        (4, 8, "square root"),
    ];
    for (line, character, part) in hovers {
        let hover = editor.ask("hover", "a.erc", line, character);
        assert!(hover["contents"]["value"].as_str().is_some_and(|text| text.contains(part)), "{part}: {hover}");
    }
    assert_eq!(start(&editor.ask("definition", "a.erc", 4, 12)), [3, 6]);
    let definition = editor.ask("definition", "a.erc", 3, 12);
    assert_eq!((start(&definition), &definition["uri"]), ([1, 8], &json!(editor.uri("my lib.erc"))));
    let unsaved = json!({ "uri": editor.uri("my lib.erc"), "version": 0, "text": "program Half input x : R return y" });
    editor.notify("textDocument/didOpen", json!({ "textDocument": unsaved }));
    let errors = editor.diagnostics("a.erc");
    assert!(start(&errors[0]) == [0, 7] && message(&errors[0]).contains("cannot find `y`"), "{errors:?}");
}

#[test]
fn completion_offers_what_is_in_scope_in_a_half_written_program() {
    let mut editor = Editor::start();
    let lines = [
        "program Earlier input other : Z return other",
        "input x : R, n : Z",
        "  if 0 < n then let gone = 1 end",
        "  for i : Z = 1 to n do",
        "    let total = sum(j in 1..i. j)",
        "    x := x + ",
    ];
    editor.open("a.erc", &lines.join("\n"));
    let items = editor.ask("completion", "a.erc", 5, 13);
    let labels: Vec<_> = items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect();
    assert_eq!(labels[..5], ["total", "i", "n", "x", "Earlier"]);
    assert!(labels.contains(&"sqrt") && labels.contains(&"while"));
}

#[test]
fn saving_puts_the_verdicts_beside_the_claims_and_typing_takes_them_away() {
    let mut editor = Editor::start();
    let text = "program Good input n : Z\nensures n < result\nreturn n + 1\nprogram Bad input n : Z\nensures result != 7\nreturn n";
    editor.open("a.erc", text);
    let document = json!({ "uri": editor.uri("a.erc") });
    editor.notify("textDocument/didSave", json!({ "textDocument": document }));
    let verdicts = std::iter::repeat_with(|| editor.diagnostics("a.erc")).find(|verdicts| verdicts.len() == 4).unwrap();
    let at = |line| verdicts.iter().find(|verdict| start(verdict)[0] == line).map(message).unwrap();
    assert!(
        at(1).starts_with("holds") && at(4).starts_with("violated") && at(4).contains("Bad(n = 7)"),
        "{verdicts:?}"
    );
    let range = json!({ "start": { "line": 1, "character": 0 }, "end": { "line": 3, "character": 0 } });
    let hints = editor.request("textDocument/inlayHint", json!({ "textDocument": document, "range": range }));
    let labels: Vec<_> = hints["result"].as_array().unwrap().iter().map(|hint| &hint["label"]).collect();
    assert_eq!(labels, ["✓ holds", "✗ violated"]);
    assert_eq!(editor.change("a.erc", &text.replace("n + 1", "n - 1")).len(), 0);
}

#[test]
fn verdicts_go_when_an_import_changes_on_disk() {
    let mut editor = Editor::start();
    let library = editor.folder.path().join("lib.erc");
    std::fs::write(&library, "program Same input n : Z return n").unwrap();
    editor.open("a.erc", "import \"lib.erc\" program Main input n : Z ensures result = n return Same(n)");
    editor.notify("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri("a.erc") } }));
    while editor.diagnostics("a.erc").is_empty() {}
    std::fs::write(&library, "program Same input n : Z return n + 1").unwrap();
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(editor.diagnostics("a.erc").len(), 0);
}

#[test]
fn every_example_can_be_typed_and_asked_about_at_any_stage() {
    let mut editor = Editor::start();
    let mut random = fastrand::Rng::with_seed(7);
    let mut stages = 0;
    editor.open("a.erc", "");
    for path in [common::programs_in("examples"), common::programs_in("semantics/extensions")].concat() {
        let text = std::fs::read_to_string(path).unwrap();
        for _ in 0..12 {
            let cut = text.floor_char_boundary(random.usize(..text.len()));
            let rest = &text[text.floor_char_boundary(cut + [1, 9, text.len()][random.usize(..3)])..];
            editor.change("a.erc", &[&text[..cut], rest].concat());
            let line = text[..cut].matches('\n').count();
            for method in ["hover", "definition"] {
                editor.ask(method, "a.erc", line, random.usize(..30));
            }
            assert!(editor.ask("completion", "a.erc", line, 1000).is_array());
            stages += 1;
        }
    }
    assert!(stages >= 400, "only {stages} stages");
}

#[test]
fn it_refuses_what_it_does_not_know_and_ends_as_the_protocol_says() {
    let mut editor = Editor::start();
    assert_eq!(editor.request("textDocument/rename", json!(null))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({ "position": "here" }))["result"], Value::Null);
    editor.request("shutdown", Value::Null);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
    let mut garbled = Editor::start();
    write!(garbled.server.stdin.as_ref().unwrap(), "Content-Length: 1\r\n\r\n{{").unwrap();
    assert_eq!(garbled.server.wait().unwrap().code(), Some(2));
}
