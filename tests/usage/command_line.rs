//! Help, colours, and outputs that cannot be written.

use crate::scratch::{Ran, Scratch};

#[test]
fn each_command_has_an_example_that_works_outside_the_checkout() {
    let scratch = Scratch::with_examples();
    let help = scratch.run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect();
    assert_eq!(commands.len(), 13);
    let (manual, completions) = (scratch.run("man").out, scratch.run("completions bash").out);
    for name in commands {
        let help = scratch.run(&format!("{name} --help")).out;
        let example = help.split_once("Example:\n  ercheck ").expect(name).1;
        assert!(example.starts_with(name), "{example}");
        // These two wait for callers, and have tests of their own.
        if !["lsp", "worker"].contains(&name) {
            scratch.run(example).expect(0, &[]);
        }
        assert!(manual.contains(&format!("ERCHECK {}", name.to_uppercase())) && completions.contains(name), "{name}");
    }
}

#[test]
fn writing_the_examples_replaces_no_file() {
    let scratch = Scratch::new();
    scratch.write("round.erc", "mine");
    scratch.run("examples --write .").expect(0, &["kept"]);
    assert_eq!(scratch.read("round.erc"), "mine");
}

#[test]
fn colours_are_for_those_who_want_them() {
    let scratch = Scratch::with_program("input return 1");
    let is_coloured = |variables: &[&str]| {
        let mut command = scratch.command("explore a.erc");
        command.env_clear().envs(variables.iter().map(|name| (name, "1")));
        Ran::from(command.output().unwrap()).out.contains('\u{1b}')
    };
    assert_eq!([&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(is_coloured), [false, true, false]);
}

#[test]
fn a_closed_pipe_leaves_the_verdict_as_the_exit_code() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ran = Scratch::with_program("input return 1 div 0").command("explore a.erc").stdout(writer).output().unwrap();
    assert_eq!(Ran::from(ran).expect(1, &[]).err, "");
}

#[test]
fn a_failed_write_is_an_error_and_leaves_the_earlier_file_whole() {
    let scratch = Scratch::with_program("input return 1");
    scratch.write("page.html", "earlier");
    scratch
        .shell(r#"trap '' XFSZ; ulimit -f 1; "$ERCHECK" explore a.erc --html page.html"#)
        .expect(2, &["{1}", "cannot write `page.html`"]);
    assert_eq!((scratch.read("page.html").as_str(), scratch.path("").read_dir().unwrap().count()), ("earlier", 2));
    scratch.run("explore a.erc --dot nowhere/graph.dot").expect(2, &["{1}", "cannot write `nowhere/graph.dot`"]);
    scratch.run("explore a.erc --html a.erc").expect(2, &["would replace a program"]);
    if cfg!(target_os = "linux") {
        scratch.shell(r#""$ERCHECK" explore a.erc > /dev/full"#).expect(2, &["cannot write the output"]);
    }
}

#[test]
fn verbose_logs_to_standard_error_and_changes_nothing_else() {
    let scratch = Scratch::with_examples();
    let commands = [
        ("explore examples/round.erc x=11/4 -v", "INFO"),
        ("prove examples/round.erc --verbose", "INFO"),
        ("run examples/heron.erc x=2 --digits 40 -v", "a pass on balls"),
        ("explore examples/exp.erc x=1 -v", "refined a limit"),
    ];
    for (command, event) in commands {
        let quiet = scratch.run(command.rsplit_once(' ').unwrap().0).expect(0, &[]);
        let verbose = scratch.run(command).expect(0, &[]);
        assert_eq!(quiet.err, "");
        assert_eq!(verbose.out, quiet.out);
        assert!(verbose.err.contains(event), "{command}: {}", verbose.err);
    }
    scratch.shell("$ERCHECK explore examples/round.erc x=11/4 -v 2>/dev/full").expect(0, &["holds"]);
}
