//! The engine and the reference semantics agree on random programs.

mod common;

use common::counts::Counts;
use common::generator::{Features, programs, with_and_without_extensions};
use ercheck::{Bottom, Inputs, Module, Options, Outcome, Report, Verdict};
use proptest::prelude::*;

const CASES: u32 = 1500;

fn inputs() -> impl Strategy<Value = Inputs> {
    (-1..4, -4..9).prop_map(|(m, quarters)| Inputs::new().with("m", m).with("x", format!("{quarters}/4")))
}

fn options(unroll: Option<u64>, reference: bool) -> Options {
    let mut options = Options::default();
    (options.unroll, options.reference, options.max_states, options.max_bits, options.threads) =
        (unroll, reference, 150, 128, Some(1));
    options
}

fn is_stopped(report: &Report) -> bool {
    report.reasons.iter().any(|reason| reason.contains("limit of"))
}

/// Every path that the engine finds must be confirmed by the walker.
fn assert_confirmed(report: &Report) -> Result<(), TestCaseError> {
    prop_assert!(
        !report.reasons.iter().any(|reason| reason.contains("was found, but") && !reason.contains("limit of")),
        "{report}"
    );
    Ok(())
}

fn assert_agreement(text: &str, inputs: &Inputs, unroll: Option<u64>, counts: &Counts) -> Result<(), TestCaseError> {
    let module = Module::parse(text).unwrap();
    let engine = module.explore(inputs, &options(unroll, false)).unwrap();
    assert_confirmed(&engine)?;
    if !is_stopped(&engine) {
        let mut generous = options(unroll, true);
        generous.max_states = 100_000;
        let reference = module.explore(inputs, &generous).unwrap();
        prop_assert_eq!(&engine.set, &reference.set, "{}", text);
        prop_assert_eq!(engine.verdict, reference.verdict);
        let mut reasons = [engine.reasons, reference.reasons];
        reasons.iter_mut().for_each(|reasons| reasons.sort());
        prop_assert_eq!(&reasons[0], &reasons[1], "{}", text);
        counts.add("compared");
        counts.add(&engine.verdict.to_string());
        counts.add_if(engine.set.cut, "cut");
        let has_enclosure = engine.set.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Enclosure { .. }));
        counts.add_if(has_enclosure || !engine.set.possible.is_empty(), "inexact");
    }
    Ok(())
}

#[test]
fn least_fixed_points_are_equal() {
    let cases = (programs(Features::default()), inputs());
    let counts = Counts::of(CASES, cases, |(text, inputs), counts| assert_agreement(&text, &inputs, None, counts));
    counts.assert_at_least(90, "compared");
    counts.assert_at_least(50, "holds");
    counts.assert_at_least(20, "violated");
}

#[test]
fn approximants_are_equal() {
    let cases = (programs(Features::default()), inputs(), 0..5u64);
    let counts =
        Counts::of(CASES, cases, |(text, inputs, n), counts| assert_agreement(&text, &inputs, Some(n), counts));
    counts.assert_at_least(90, "compared");
    counts.assert_at_least(15, "cut");
}

#[test]
fn sets_with_irrational_and_undecided_values_are_equal() {
    let cases = (programs(Features { irrationals: true, ..Features::default() }), inputs());
    let counts = Counts::of(CASES, cases, |(text, inputs), counts| assert_agreement(&text, &inputs, Some(4), counts));
    counts.assert_at_least(90, "compared");
    counts.assert_at_least(1, "inexact");
}

#[test]
fn sets_of_programs_with_extensions_are_equal() {
    let unrolls = prop::option::of(1..5u64);
    let features = Features { extensions: true, irrationals: true, ..Features::default() };
    let counts = Counts::of(CASES, (programs(features), inputs(), unrolls), |(text, inputs, unroll), counts| {
        let main = &text[text.find("program Main").unwrap()..];
        for form in ["choose(v", "sum(", "lim(", "Twice(", "Ping("] {
            counts.add_if(main.contains(form), form);
        }
        assert_agreement(&text, &inputs, unroll, counts)
    });
    counts.assert_at_least(80, "compared");
    counts.assert_at_least(25, "holds");
    for form in ["choose(v", "sum(", "lim(", "Twice(", "Ping("] {
        counts.assert_at_least(5, form);
    }
}

#[test]
fn the_approximants_of_a_recursion_are_equal() {
    let cases = (programs(Features { extensions: true, ..Features::default() }), inputs(), prop::option::of(0..5u64));
    let counts = Counts::of(CASES / 3, cases, |(text, inputs, unroll), counts| {
        let group = &text[..text.find("program F0").or(text.find("program Main")).unwrap()];
        assert_agreement(group, &inputs, unroll, counts)?;
        assert_chain_is_unrolled(group, &inputs, counts)
    });
    counts.assert_at_least(25, "holds");
    counts.assert_at_least(10, "violated");
    counts.assert_at_least(10, "cut");
}

#[test]
fn the_chain_rises_to_the_least_fixed_point() {
    let cases = (programs(Features::default()), inputs());
    let counts = Counts::of(CASES, cases, |(text, inputs), counts| {
        let module = Module::parse(&text).unwrap();
        let chain = module.chain(&inputs, &options(Some(5), false)).unwrap();
        let limit = module.explore(&inputs, &options(None, false)).unwrap();
        let mut sets: Vec<_> = chain.chain.iter().map(|step| (&step.outcomes, step.bottom)).collect();
        if !is_stopped(&limit) {
            sets.push((&limit.set.outcomes, limit.set.bottom == Bottom::Yes));
            if let Some(n) = chain.stationary {
                prop_assert_eq!(sets[n as usize], sets[sets.len() - 1]);
                counts.add("stationary");
            }
        }
        counts.add_if(sets.first() != sets.last(), "rises");
        for pair in sets.windows(2) {
            let ((lower, has_bottom), (upper, _)) = (pair[0], pair[1]);
            prop_assert!(
                if has_bottom { lower.iter().all(|value| upper.contains(value)) } else { pair[0] == pair[1] },
                "{text}\n{chain}"
            );
        }
        Ok(())
    });
    counts.assert_at_least(90, "stationary");
    counts.assert_at_least(15, "rises");
}

/// Holds each approximant of a chain against a search for that `n` alone.
fn assert_chain_is_unrolled(text: &str, inputs: &Inputs, counts: &Counts) -> Result<(), TestCaseError> {
    let generous = |n| {
        let mut options = options(Some(n), false);
        options.max_states = 2000;
        options
    };
    let module = Module::parse(text).unwrap();
    let chain = module.chain(inputs, &generous(6)).unwrap();
    assert_confirmed(&chain)?;
    for step in &chain.chain {
        let alone = module.explore(inputs, &generous(step.n)).unwrap();
        if is_stopped(&alone) {
            return Ok(());
        }
        let set = &alone.set;
        let is_stationary = chain.stationary.is_some_and(|n| n <= step.n);
        prop_assert_eq!((&step.outcomes, &step.possible), (&set.outcomes, &set.possible), "{}\n{}", text, chain);
        prop_assert_eq!(step.bottom, set.bottom != Bottom::No, "{}\n{}", text, chain);
        prop_assert_eq!(step.cut, set.cut && !is_stationary, "{}\n{}", text, chain);
        if !is_stationary {
            let is_certain = set.cut || set.bottom == Bottom::Yes;
            prop_assert_eq!(step.bottom_in_doubt, step.bottom && !is_certain, "{}\n{}", text, chain);
        }
        prop_assert!(alone.verdict != Verdict::Violated || chain.verdict == Verdict::Violated, "{text}\n{chain}");
        counts.add_if(step.cut && step.n >= 2, "cut after two rounds");
        counts.add_if(step.bottom_in_doubt || !step.possible.is_empty(), "in doubt");
    }
    counts.add_if(chain.chain.len() == 7, "compared");
    Ok(())
}

#[test]
fn the_chain_is_each_approximant_in_turn() {
    let grids = (inputs(), any::<bool>()).prop_map(|(single, is_grid)| match is_grid {
        true => Inputs::new().with("m", "-1..2").with("x", "7/4"),
        false => single,
    });
    let cases = (programs(Features { irrationals: true, ..Features::default() }), grids);
    let counts = Counts::of(CASES, cases, |(text, inputs), counts| assert_chain_is_unrolled(&text, &inputs, counts));
    counts.assert_at_least(90, "compared");
    counts.assert_at_least(5, "cut after two rounds");
}

/// Random programs seldom go far in several loops, or have a loop past an undecided comparison.
#[test]
fn the_chain_counts_afresh_at_each_entry_to_a_loop() {
    let guards = ["m < 3", "n < m", "choose(true, n < 4) = 1", "choose(true, sin(1)^2 + cos(1)^2 < 1) = 1"];
    let bodies = ["m := m + 1", "n := n + 1", "n := 0; m := m + choose(true, true)", "n := (n + 2) mod (4 - m)"];
    let loops = prop::array::uniform3((prop::sample::select(guards.to_vec()), prop::sample::select(bodies.to_vec())));
    let counts = Counts::of(CASES / 5, (loops, inputs()), |([outer, inner, after], inputs), counts| {
        let text = format!(
            "input m : Z, x : R let n = 0
            while {} do while {} do {} end {} end
            while {} do {} end
            return 10 * m + n",
            outer.0, inner.0, inner.1, outer.1, after.0, after.1
        );
        assert_chain_is_unrolled(&text, &inputs, counts)
    });
    counts.assert_at_least(70, "compared");
    counts.assert_at_least(50, "cut after two rounds");
    counts.assert_at_least(15, "in doubt");
}

#[test]
fn claims_change_no_denotation() {
    let cases = (with_and_without_extensions(Features { claims: true, ..Features::default() }), inputs());
    let counts = Counts::of(CASES, cases, |(text, inputs), counts| {
        let module = Module::parse(&text).unwrap();
        let checked = module.check(&inputs, &options(None, false)).unwrap();
        let explored = module.explore(&inputs, &options(None, false)).unwrap();
        assert_confirmed(&checked)?;
        if !is_stopped(&checked) && !is_stopped(&explored) {
            prop_assert_eq!(&checked.set, &explored.set, "{}", text);
            counts.add("compared");
            counts.add_if(checked.counterexamples.iter().any(|found| !found.kind.is_bottom()), "a claim fails");
        }
        Ok(())
    });
    counts.assert_at_least(90, "compared");
    counts.assert_at_least(10, "a claim fails");
}

#[test]
fn a_run_is_one_of_the_paths() {
    let cases = (with_and_without_extensions(Features::default()), inputs(), 0..100u64);
    let counts = Counts::of(CASES, cases, |(text, inputs, seed), counts| {
        let (module, mut options) = (Module::parse(&text).unwrap(), options(None, false));
        options.seed = seed;
        let (one, all) = (module.run(&inputs, &options).unwrap(), module.explore(&inputs, &options).unwrap());
        // A run follows one path of a limit or a join, so it may miss a ⊥ that takes the place of its value.
        match (one.verdict, all.verdict) {
            (Verdict::Holds, Verdict::Holds) => {
                prop_assert!(all.set.outcomes.contains(&one.set.outcomes[0]), "{text}");
                counts.add("both hold");
            }
            (Verdict::Violated, verdict) => {
                prop_assert_ne!(verdict, Verdict::Holds, "{}", text);
                counts.add("the run fails");
            }
            _ => {}
        }
        Ok(())
    });
    counts.assert_at_least(50, "both hold");
    counts.assert_at_least(20, "the run fails");
}
