//! The engine and the reference semantics agree on random programs.

mod common;

use common::generator::{Features, programs};
use ercheck::{Bottom, Inputs, Module, Options, Report, Verdict};
use proptest::prelude::*;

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

fn assert_agreement(text: &str, inputs: &Inputs, unroll: Option<u64>) -> Result<(), TestCaseError> {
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
    }
    Ok(())
}

proptest! {
    #![proptest_config(common::seeded(1500))]

    #[test]
    fn least_fixed_points_are_equal(text in programs(Features::default()), inputs in inputs()) {
        assert_agreement(&text, &inputs, None)?;
    }

    #[test]
    fn approximants_are_equal(text in programs(Features::default()), inputs in inputs(), n in 0..5u64) {
        assert_agreement(&text, &inputs, Some(n))?;
    }

    #[test]
    fn sets_with_irrational_and_undecided_values_are_equal(
        text in programs(Features { irrationals: true, ..Features::default() }),
        inputs in inputs(),
    ) {
        assert_agreement(&text, &inputs, Some(4))?;
    }

    #[test]
    fn the_chain_rises_to_the_least_fixed_point(text in programs(Features::default()), inputs in inputs()) {
        let module = Module::parse(&text).unwrap();
        let (chain, limit) = (module.chain(&inputs, &options(Some(5), false)).unwrap(), module.explore(&inputs, &options(None, false)).unwrap());
        let mut sets: Vec<_> = chain.chain.iter().map(|step| (&step.outcomes, step.bottom)).collect();
        if !is_stopped(&limit) {
            sets.push((&limit.set.outcomes, limit.set.bottom == Bottom::Yes));
            if let Some(n) = chain.stationary {
                prop_assert_eq!(sets[n as usize], sets[sets.len() - 1]);
            }
        }
        for pair in sets.windows(2) {
            let ((lower, has_bottom), (upper, _)) = (pair[0], pair[1]);
            prop_assert!(if has_bottom { lower.iter().all(|value| upper.contains(value)) } else { pair[0] == pair[1] }, "{text}\n{chain}");
        }
    }

    #[test]
    fn claims_change_no_denotation(text in programs(Features { claims: true, ..Features::default() }), inputs in inputs()) {
        let module = Module::parse(&text).unwrap();
        let (checked, explored) = (module.check(&inputs, &options(None, false)).unwrap(), module.explore(&inputs, &options(None, false)).unwrap());
        assert_confirmed(&checked)?;
        prop_assert!(is_stopped(&checked) || is_stopped(&explored) || checked.set == explored.set, "{text}");
    }

    #[test]
    fn a_run_is_one_of_the_paths(text in programs(Features::default()), inputs in inputs(), seed in 0..100u64) {
        let (module, mut options) = (Module::parse(&text).unwrap(), options(None, false));
        options.seed = seed;
        let (one, all) = (module.run(&inputs, &options).unwrap(), module.explore(&inputs, &options).unwrap());
        // A run follows one path of a limit or a join, so it may miss a ⊥ that takes the place of its value.
        match (one.verdict, all.verdict) {
            (Verdict::Holds, Verdict::Holds) => prop_assert!(all.set.outcomes.contains(&one.set.outcomes[0]), "{text}"),
            (Verdict::Violated, verdict) => prop_assert_ne!(verdict, Verdict::Holds, "{}", text),
            _ => {}
        }
    }
}
