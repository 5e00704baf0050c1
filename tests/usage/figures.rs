//! `--svg`, and where outputs go.

use crate::scratch::Scratch;

fn figure(text: &str, line: &str) -> String {
    let scratch = Scratch::with_program(text);
    assert_ne!(scratch.run(&format!("{line} --svg figure.svg")).code, Some(2));
    let figure = scratch.read("figure.svg");
    assert!(figure.starts_with("<svg xmlns=") && !figure.contains("var(") && !figure.contains("NaN"), "{figure}");
    figure
}

/// The number in an attribute of each rectangle whose class starts so. Those of the legend are left out.
fn rectangles(figure: &str, class: &str, attribute: &str) -> Vec<f64> {
    let opening = format!("<rect class=\"{class}");
    let shapes = figure.lines().filter(|line| line.contains(&opening) && !line.contains("<text"));
    shapes
        .map(|line| line.split(&format!(" {attribute}=\"")).nth(1).unwrap().split('"').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn a_smooth_function_is_drawn_finely_and_the_report_stays_as_it_is() {
    let text = "input x : R return sin(x)";
    let widths = rectangles(&figure(text, "explore a.erc x=0..6"), "first", "width");
    assert!(widths.len() >= 300 && widths.iter().all(|width| *width < 4.0), "{widths:?}");
    let scratch = Scratch::with_program(text);
    assert_eq!(scratch.run("explore a.erc x=0..6").out, scratch.run("explore a.erc x=0..6 --svg figure.svg").out);
}

#[test]
fn two_ranges_of_integers_get_square_tiles_past_the_rows_of_a_table() {
    let figure = figure("input a, b : Z return (a * b) mod 3", "explore a.erc a=1..40 b=1..40");
    let widths = rectangles(&figure, "colour", "width");
    assert_eq!((widths.len(), &widths), (1600, &rectangles(&figure, "colour", "height")));
}

#[test]
fn a_comparison_marks_just_where_the_two_differ() {
    let text = "program A input x : R return choose(x < 2, 1 < x)  program B input x : R return choose(x < 3, 1 < x)";
    let line = "compare a.erc a.erc --entry A --entry-b B x=0..4";
    let figure = figure(text, line);
    let [left, width] = ["x", "width"].map(|attribute| rectangles(&figure, "fails band", attribute));
    // The frame is 670 wide from 70 on, and has a margin of 3% at each side.
    let at = |x: f64| 70.0 + 670.0 * (x + 0.12) / 4.24;
    assert!(
        left.len() == 1 && (left[0] - at(2.0)).abs() < 1.0 && (left[0] + width[0] - at(3.0)).abs() < 1.0,
        "{left:?} {width:?}"
    );
    Scratch::with_program(text)
        .run(line)
        .expect(1, &["over all inputs together", "equal        at x = 2 B has 0, and A does not"]);
}

#[test]
fn a_limit_is_centred_on_what_it_realizes() {
    let figure = figure("input x : R realizes x return x + 1/8 as p -> -inf", "check a.erc x=2");
    assert!(figure.contains("distance from 2.000000") && figure.contains("too far away"), "{figure}");
}

#[test]
fn a_single_input_gets_its_graph_with_the_text_escaped() {
    let figure = figure("input k : Z while 0 < k do k := k - 1 end return k", "explore a.erc k=2");
    assert!(figure.contains("class=\"graph\"") && figure.contains("return 0"), "{figure}");
}

#[test]
fn an_output_may_take_standard_output_but_no_place_is_shared() {
    let scratch = Scratch::with_program("input return 1");
    let ran = scratch.run("explore a.erc --dot -").expect(0, &["holds"]);
    assert!(ran.out.starts_with("digraph") && !ran.out.contains("holds") && !scratch.path("-").exists());
    scratch.run("explore a.erc --dot - --json").expect(2, &["--dot and --json", "standard output"]);
    scratch.run("explore a.erc --html out --svg ./out").expect(2, &["--html and --svg"]);
    assert!(!scratch.path("out").exists());
}

#[test]
fn the_conditions_of_a_proof_replace_those_of_the_last_and_no_other_file() {
    let scratch = Scratch::with_program("input n : Z\nensures n < result\nensures n != result\nreturn n + 1");
    scratch.run("prove a.erc --emit-smt smt").expect(0, &[]);
    scratch.write("smt/009-mine.smt2", "(check-sat)");
    scratch.write("a.erc", "input n : Z\n\n\nensures n < result return n + 1");
    scratch.run("prove a.erc --emit-smt smt").expect(0, &[]);
    let mut names: Vec<_> = scratch.path("smt").read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["001-line-4-ensures.smt2", "009-mine.smt2"]);
}

#[test]
fn what_is_unknown_is_never_drawn_as_holding() {
    let slow = "input n : Z let k = 0 while k < 1000 * n do k := k + 1 end return 1 div (n - 2)";
    let unbounded = "input n, m : Z ensures exists x : R. x * x = -1 return n";
    for (text, line) in
        [(slow, "explore a.erc n=1..3 --max-states 100 --partial"), (unbounded, "check a.erc n=1..3 m=1..2")]
    {
        let figure = figure(text, line);
        assert!(figure.contains(">open<") && !figure.contains(">holds<"), "{figure}");
    }
}
