//! On random programs, a search that is spread from its first state gives the report of one process.

use crate::common::counts::Counts;
use crate::common::generator::{Features, with_and_without_extensions};
use ercheck::{Inputs, Module, Options, Report, Secret, Worker};
use proptest::prelude::*;

fn start_worker(secret: &Secret) -> String {
    let worker = Worker::bind("127.0.0.1:0", secret.clone()).unwrap();
    let address = worker.address().to_string();
    std::thread::spawn(move || worker.serve());
    address
}

fn timeless(mut report: Report) -> String {
    report.stats.seconds = 0.0;
    serde_json::to_string_pretty(&report).unwrap()
}

#[test]
fn spread_searches_and_errands_give_the_report_of_one_process() {
    let secret = Secret::new("sesame").unwrap();
    let workers = vec![start_worker(&secret), start_worker(&secret)];
    let programs = with_and_without_extensions(Features { irrationals: true, claims: true, ..Features::default() });
    let inputs = prop::sample::select(vec![("2", "3/4"), ("3", "-1/4"), ("1", "2"), ("0..3", "1/2"), ("2", "0..1")]);
    let counts = Counts::of(300, (programs, inputs, any::<bool>()), |(text, (m, x), is_fair), counts| {
        let (module, inputs) = (Module::parse(&text).unwrap(), Inputs::new().with("m", m).with("x", x));
        let mut options = Options::default();
        (options.max_states, options.max_bits, options.max_boxes, options.threads) = (300, 128, 20, Some(1));
        options.fair = is_fair;
        let alone = module.check(&inputs, &options);
        (options.workers, options.secret, options.spread_at) = (workers.clone(), Some(secret.clone()), 1);
        let (alone, together) = match (alone, module.check(&inputs, &options)) {
            (Ok(alone), Ok(together)) => (alone, together),
            (alone, together) => {
                prop_assert_eq!(
                    alone.err().map(|error| error.to_string()),
                    together.err().map(|error| error.to_string())
                );
                return Ok(());
            }
        };
        // Where a call runs into a limit, other processes may have got a little further.
        if !alone.reasons.iter().any(|reason| reason.contains("limit of")) {
            counts.add("compared");
            counts.add(&alone.verdict.to_string());
            counts.add_if(alone.counterexamples.iter().any(|found| found.cycle_start.is_some()), "lasso");
            prop_assert_eq!(timeless(alone), timeless(together), "{}", text);
        }
        Ok(())
    });
    counts.assert_at_least(75, "compared");
    counts.assert_at_least(15, "holds");
    counts.assert_at_least(20, "violated");
    counts.assert_at_least(3, "lasso");
}
