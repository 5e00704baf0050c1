//! How a range is written down, where its ends or its outcomes are awkward.

use crate::scratch::Scratch;

const ROOT: &str = "input x : R realizes sqrt(x)
    let a : R = 0; let b : R = 2
    while choose(b - a < 2^p, 2^(p - 1) < b - a) = 1 do
        let l = (2 * a + b) / 3; let r = (a + 2 * b) / 3
        if choose(l * l < x, x < r * r) = 1 then b := r else a := l end
    end return a as p -> -inf";

#[test]
fn an_outcome_without_bounds_is_not_listed() {
    let scratch = Scratch::with_program("input x : R return 1 / (x * x - 2)");
    let ran = scratch.run("explore a.erc x=1..2").expect(3, &["no bound was found on some outcome", "…, ⊥?}"]);
    assert!(!ran.out.contains("-inf, inf"), "{}", ran.out);
    assert_eq!(scratch.run("explore a.erc x=1..2 --json").json()["unbounded"], true);
}

#[test]
fn ends_beyond_the_range_of_doubles_are_no_trouble() {
    let scratch = Scratch::with_program("input x, scale : R return 1 / (x * x - 2 * scale * scale)");
    for (inputs, end) in [("x=1e400..2e400 scale=1e400", "1.414e400"), ("x=1e-400..2e-400 scale=1e-400", "1.414e-400")]
    {
        let ran = scratch.run(&format!("check a.erc {inputs}")).expect(3, &[end, "all but"]);
        assert!(!ran.out.contains("NaN") && !ran.out.contains("inf"), "{}", ran.out);
    }
}

#[test]
fn no_region_lies_beyond_an_irrational_end() {
    // The threshold is above √2 by less than 10⁻³³, and so within the fractions that bracket that end.
    let scratch = Scratch::with_program("input x : R return choose(x < 1.414213562373095048801688724209698079, false)");
    let report = scratch.run("explore a.erc x=1..sqrt(2) --json").json();
    let regions = report["regions"].as_array().unwrap();
    assert_eq!(regions.len(), 1, "{report}");
    assert_eq!(regions[0]["ranges"]["x"]["hi"], "sqrt(2)");
}

#[test]
fn compare_shows_the_enclosure_of_a_range_and_not_its_samples() {
    let scratch = Scratch::with_program(ROOT);
    scratch.write("b.erc", "input x : R return sqrt(x) as p -> -inf");
    let report = scratch.run("compare a.erc b.erc x=1..2 --precision -2 --max-bits 4096 --json").json();
    assert_eq!(report["verdict"], "holds");
    assert_eq!((report["outcomes"].as_array().unwrap().len(), report["possible"].as_array().unwrap().len()), (0, 1));
}

#[test]
fn compare_gives_up_on_limits_whose_boxes_multiply() {
    let scratch = Scratch::with_program(ROOT);
    scratch.run("compare a.erc a.erc x=1..2 --max-states 1e6").expect(3, &["…", "try a coarser `--precision -5`"]);
}
