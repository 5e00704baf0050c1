//! Half-written files, read from memory.

use super::ast::{Command, CommandKind, ExprKind, Item};
use super::files::Files;
use super::loader::load_partly;
use super::{Diagnostic, Loaded};
use std::io;
use std::path::{Path, PathBuf};

struct Buffers<'a>(&'a [(&'a str, &'a str)]);

impl Files for Buffers<'_> {
    fn read(&self, path: &Path, _: u64) -> io::Result<String> {
        let (_, text) = self.0.iter().find(|(name, _)| path == *name).ok_or(io::ErrorKind::NotFound)?;
        Ok((*text).to_owned())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    fn is_special(&self, _: &Path) -> bool {
        false
    }
}

/// Reads `text`, which may have mistakes and may import `others`.
pub fn read(text: &str, others: &[(&str, &str)]) -> (Loaded, Vec<Diagnostic>) {
    load_partly(&Buffers(others), Path::new("a.erc"), text.to_owned())
}

/// The first word of each command, with the body of a `while` in brackets.
fn outline(loaded: &Loaded, commands: &[Command]) -> String {
    let word = |command: &Command| {
        if let CommandKind::While { body, .. } = &command.kind {
            return format!("while({})", outline(loaded, body));
        }
        loaded.sources.excerpt(command.span).split(' ').next().unwrap().to_owned()
    };
    commands.iter().map(word).collect::<Vec<_>>().join(" ")
}

#[test]
fn one_mistake_gives_one_error_and_keeps_the_commands_around_it() {
    let cases = [
        ("let a = 1 + ; b := 2 return b", "let b"),
        ("while 1 < do a := 1 end b := 2 return b", "while(a) b"),
        ("while true a := 1 end b := 2 return b", "while(a) b"),
        ("while true do a := 1 ) c := 1 end b := 2 return b", "while(a c) b"),
        ("while true do a := 1 return a", "while(a)"),
        ("a := 1 end b := 2 return b", "a b"),
        ("a := 1 swap(a b) c := 2 return c", "a c"),
        ("a := 1 % 2; b := 2 return b", "a b"),
        ("a := 1 while a <", "a while()"),
    ];
    for (body, kept) in cases {
        let (loaded, errors) = read(&format!("input {body}"), &[]);
        let [Item::Program(program)] = &loaded.items[..] else { panic!("no program in: {body}") };
        assert_eq!(outline(&loaded, &program.body), kept, "{body}");
        assert_eq!(errors.len(), 1, "{body}");
    }
}

#[test]
fn each_program_has_its_own_error() {
    let (loaded, errors) = read("program F input skip program G input return 1 +", &[]);
    assert_eq!(errors.len(), 2);
    let [Item::Program(first), Item::Program(second)] = &loaded.items[..] else { panic!("a program is lost") };
    assert!(matches!([&first.result.kind, &second.result.kind], [ExprKind::Missing, ExprKind::Missing]));
}

#[test]
fn imports_are_read_through_the_trait() {
    let (loaded, errors) = read(r#"import "b.erc" import "absent.erc""#, &[("b.erc", "const n = 1")]);
    assert!(matches!(loaded.items[..], [Item::Const(..)]));
    assert_eq!(errors.len(), 1);
}
