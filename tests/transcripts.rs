//! Every command in a `console` block of the documentation gives the output that is shown there.
//!
//! `OVERWRITE=1 cargo test --test transcripts` rewrites the outputs.

mod common;

/// What a command prints. Its exit code must be that of its last line.
fn output(line: &str) -> String {
    let words = shlex::split(line).unwrap();
    assert_eq!(words[0], "ercheck");
    let ran = common::ercheck().args(&words[1..]).output().unwrap();
    let text = String::from_utf8([ran.stderr, ran.stdout].concat()).unwrap();
    let code = match text.lines().last().and_then(|last| last.split(':').next()) {
        _ if text.starts_with("error") => 2,
        Some("violated") => 1,
        Some("unknown") => 3,
        _ => 0,
    };
    assert_eq!(ran.status.code(), Some(code), "{line}:\n{text}");
    text
}

/// The page with the true outputs, and how many commands it has.
fn rewritten(page: &str) -> (String, usize) {
    let mut parts = page.split("```console\n");
    let mut text = parts.next().unwrap().to_owned();
    let mut count = 0;
    for part in parts {
        let (block, rest) = part.split_once("```\n").unwrap();
        let commands = block.lines().filter_map(|line| line.strip_prefix("$ "));
        let transcripts: Vec<_> = commands.map(|line| format!("$ {line}\n{}", output(line))).collect();
        count += transcripts.len();
        text += &format!("```console\n{}```\n{rest}", transcripts.join("\n"));
    }
    (text, count)
}

#[test]
fn the_documentation_is_true() {
    let manual = common::root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for path in manual.chain(["README.md", "reports/paper.md"].map(|page| common::root().join(page))) {
        let shown = std::fs::read_to_string(&path).unwrap();
        let (actual, count) = rewritten(&shown);
        commands += count;
        if actual != shown && std::env::var_os("OVERWRITE").is_some() {
            std::fs::write(&path, actual).unwrap();
            continue;
        }
        let difference = shown.lines().zip(actual.lines()).enumerate().find(|(_, (shown, actual))| shown != actual);
        assert!(actual == shown, "{}: the first line, from 0, that is not as printed: {difference:#?}", path.display());
    }
    assert!(commands >= 25, "only {commands} commands were found");
}
