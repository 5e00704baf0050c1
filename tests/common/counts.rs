//! A runner for property tests that counts what they checked, so that none can pass having checked nothing.

use proptest::prelude::*;
use proptest::test_runner::{TestCaseResult, TestRunner};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// How many cases fell into each class. A case may fall into several, and counts once in each.
#[derive(Default)]
pub struct Counts {
    cases: u32,
    totals: RefCell<BTreeMap<String, u32>>,
    /// The classes of the case that is running.
    current: RefCell<BTreeSet<String>>,
}

impl Counts {
    /// Runs `test` on seeded cases, and panics if one fails.
    #[track_caller]
    pub fn of<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value, &Counts) -> TestCaseResult) -> Counts {
        let config = super::seeded(cases);
        let counts = Counts { cases: config.cases, ..Counts::default() };
        let result = TestRunner::new(config).run(&strategy, |case| {
            test(case, &counts)?;
            for class in counts.current.take() {
                *counts.totals.borrow_mut().entry(class).or_default() += 1;
            }
            Ok(())
        });
        if let Err(failure) = result {
            panic!("{failure}");
        }
        println!("of {} cases: {:?}", counts.cases, counts.totals.borrow());
        counts
    }

    /// Puts the running case into `class`.
    pub fn add(&self, class: &str) {
        self.current.borrow_mut().insert(class.to_owned());
    }

    pub fn add_if(&self, condition: bool, class: &str) {
        if condition {
            self.add(class);
        }
    }

    /// The floor is a share, so that it still means something when `PROPTEST_CASES` asks for more cases.
    #[track_caller]
    pub fn assert_at_least(&self, percent: u32, class: &str) {
        let count = self.totals.borrow().get(class).copied().unwrap_or(0);
        let is_enough = 100 * u64::from(count) >= u64::from(percent) * u64::from(self.cases);
        assert!(is_enough, "only {count} of {} cases are in the class `{class}`, and {percent}% should be", self.cases);
    }
}
