//! Primitives that a user of the library registers.

use ercheck::{FaultKind, Inputs, Integer, Loader, Module, Options, Rational, Report, Verdict};

fn loaded(program: &str) -> Result<Module, ercheck::Error> {
    let inverse = |arguments: &[Rational]| (arguments[0] != 0).then(|| arguments[0].clone().recip());
    let below = |arguments: &[Rational]| (0..).take_while(|k| arguments[0] > *k).map(Integer::from).collect();
    let loader = Loader::new().function("inverse", inverse).multivalued("below", below);
    loader.parse(&format!("extern inverse(x : R) : R extern below(x : R) : Z {program}"))
}

/// The engine's answer, which must be that of the reference semantics.
fn explored(program: &str, x: &str) -> Report {
    let (module, inputs, mut options) = (loaded(program).unwrap(), Inputs::new().with("x", x), Options::default());
    let report = module.explore(&inputs, &options).unwrap();
    options.reference = true;
    assert_eq!(module.explore(&inputs, &options).unwrap().set, report.set);
    report
}

#[test]
fn each_call_of_a_multivalued_primitive_chooses_on_its_own() {
    assert_eq!(explored("input x : R return below(x) - below(x)", "5/2").set.to_string(), "{-2, -1, 0, 1, 2}");
}

#[test]
fn outside_its_domain_a_primitive_is_bottom_with_a_path_that_replays() {
    let program = "input x : R return inverse(real(below(x)))";
    let report = explored(program, "3");
    assert_eq!((report.set.to_string().as_str(), report.counterexamples[0].kind), ("{1/2, 1, ⊥}", FaultKind::Domain));
    assert_eq!(loaded(program).unwrap().replay(&report, &Options::default()).unwrap().verdict, Verdict::Holds);
    assert_eq!(explored(program, "0").set.to_string(), "{⊥}");
}

#[test]
fn an_irrational_argument_leaves_the_verdict_open() {
    assert_eq!(explored("input x : R return inverse(x)", "sqrt(2)").verdict, Verdict::Unknown);
}

#[test]
fn a_primitive_must_fit_its_declaration() {
    let refusal = |text| Loader::new().function("f", |_| None).parse(text).err().expect(text).to_string();
    assert!(refusal("extern f(x : R) : Z input return 1").contains("has another type"));
    assert!(refusal("input return 1").contains("`f`"));
}
