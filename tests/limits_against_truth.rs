//! On limit programs with a known truth, an answer is right, or `unknown`, or lists an assumption that is false.
//!
//! Listing is no excuse for what the run had to see: a wrong `realizes` on which a verdict or a digit turns, or a
//! breakage at a precision where every path is explored.

mod common;

use common::counts::Counts;
use common::limit_programs::{Breakage, Case, Route, Spoil, Truth, Usage, breakages, cases, offsets};
use common::number;
use ercheck::{Bottom, FaultKind, Inputs, Module, Options, Outcome, Region, Report, Set, Verdict};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;
use rug::Rational;
use rug::ops::Pow;

const CASES: u32 = 300;

/// Every path of a callee is explored from the first of these precisions down to the second.
const COARSEST: i64 = 4;
const FINEST: i64 = -10;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Command {
    Run,
    Explore,
    Check,
    Chain,
    Compare,
}

/// The values of `x` that are asked about, in quarters.
#[derive(Clone, Copy, Debug)]
enum Place {
    Point(i32),
    Range(i32, i32),
}

/// How far an answer is from the truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Miss {
    Nothing,
    /// It turns on less than the last digit, or on an equality, so no finite run need have seen it.
    Slight,
    Plain,
}

#[derive(Clone, Copy, Debug)]
struct Question {
    case: Case,
    command: Command,
    place: Place,
    digits: u32,
}

fn quarters(count: i32) -> Rational {
    Rational::from((count, 4))
}

/// An end of an enclosure, unless it is infinite.
fn finite(text: &str) -> Option<Rational> {
    if text.contains("inf") {
        return None;
    }
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    Some(number(mantissa) * Rational::from(10).pow(exponent.parse::<i32>().unwrap()))
}

fn distance(outcome: &Outcome, value: &Rational) -> Rational {
    let (lo, hi) = match outcome {
        Outcome::Exact(text) => (text, text),
        Outcome::Enclosure { lo, hi } => (lo, hi),
        Outcome::Array(_) => unreachable!("the programs return reals"),
    };
    let below = finite(lo).map(|lo| lo - value);
    let above = finite(hi).map(|hi| value - hi);
    below.into_iter().chain(above).fold(Rational::new(), Ord::max)
}

/// The middle of a region, and its closed ends.
fn points_of(region: &Region) -> Vec<Rational> {
    let range = &region.ranges["x"];
    let lo = number(&range.lo);
    let hi = number(&range.hi);
    let middle = (lo.clone() + &hi) / 2;
    [Some(middle), range.lo_closed.then_some(lo), range.hi_closed.then_some(hi)].into_iter().flatten().collect()
}

impl Question {
    fn ask(&self, module: &Module) -> Report {
        let mut options = Options::default();
        options.precision = FINEST;
        options.digits = self.digits;
        options.max_states = 2000;
        options.max_boxes = 8;
        options.threads = Some(1);
        options.other_entry = Some("Ideal".to_owned());
        let inputs = match self.place {
            Place::Point(x) => Inputs::new().with("x", quarters(x)),
            Place::Range(lo, hi) => Inputs::new().with("x", format!("{}..{}", quarters(lo), quarters(hi))),
        };
        let report = match self.command {
            Command::Run => module.run(&inputs, &options),
            Command::Explore => module.explore(&inputs, &options),
            Command::Check => module.check(&inputs, &options),
            Command::Chain => module.chain(&inputs, &options),
            Command::Compare => module.compare(module, &inputs, &options),
        };
        report.unwrap()
    }

    fn samples(&self) -> Vec<Rational> {
        match self.place {
            Place::Point(x) => vec![quarters(x)],
            Place::Range(lo, hi) => (lo..=hi).map(quarters).collect(),
        }
    }

    fn miss_by(&self, distance: Rational) -> Miss {
        if distance == 0 {
            return Miss::Nothing;
        }
        if distance * Rational::from(10).pow(self.digits) <= 1 { Miss::Slight } else { Miss::Plain }
    }

    /// How far the nearest of `outcomes` is from `value`.
    fn nearest<'a>(&self, outcomes: impl IntoIterator<Item = &'a Outcome>, value: &Rational) -> Miss {
        outcomes.into_iter().map(|outcome| self.miss_by(distance(outcome, value))).min().unwrap_or(Miss::Plain)
    }

    /// The worst of `outcomes`, each of which is said to be certain at an input with this `truth`.
    fn miss_of_certain(&self, outcomes: &[Outcome], truth: &Truth) -> Miss {
        let miss = |outcome| truth.value.as_ref().map_or(Miss::Plain, |value| self.nearest([outcome], value));
        outcomes.iter().map(miss).max().unwrap_or(Miss::Nothing)
    }

    /// Whether `set` is right about ⊥, and lists the true value if it is said to leave nothing out.
    fn miss_of_members(&self, set: &Set, truth: &Truth) -> Miss {
        match (&truth.value, set.bottom) {
            (None, Bottom::No) | (Some(_), Bottom::Yes) => Miss::Plain,
            // The regions of a check tell only where it holds.
            (Some(_), _) if self.command == Command::Check && set.outcomes.is_empty() => Miss::Nothing,
            (Some(value), Bottom::No) => self.nearest(set.outcomes.iter().chain(&set.possible), value),
            _ => Miss::Nothing,
        }
    }

    fn miss_of_sets(&self, report: &Report) -> Miss {
        let mut misses = Vec::new();
        for x in self.samples() {
            let truth = self.case.truth(&x);
            misses.push(self.miss_of_members(&report.set, &truth));
            if matches!(self.place, Place::Point(_)) || truth.value.is_none() {
                misses.push(self.miss_of_certain(&report.set.outcomes, &truth));
            }
            misses.extend(report.chain.iter().map(|step| self.miss_of_certain(&step.outcomes, &truth)));
        }
        for region in &report.regions {
            for x in points_of(region) {
                let truth = self.case.truth(&x);
                misses.push(self.miss_of_members(&region.row.set, &truth));
                misses.push(self.miss_of_certain(&region.row.set.outcomes, &truth));
            }
        }
        misses.into_iter().max().unwrap_or(Miss::Nothing)
    }

    fn miss_of_comparison(&self, verdict: Verdict, x: &Rational) -> Miss {
        let difference = match (self.case.truth(x).value, self.case.ideal(x).value) {
            (Some(a), Some(b)) => self.miss_by((a - b).abs()),
            (None, None) => Miss::Nothing,
            _ => Miss::Plain,
        };
        match verdict {
            Verdict::Holds => difference,
            Verdict::Violated if difference == Miss::Nothing => Miss::Plain,
            _ => Miss::Nothing,
        }
    }

    /// Whether a fault of this kind can be reached.
    fn has_fault(&self, kind: FaultKind, truth: &Truth) -> bool {
        let is_checked = self.command == Command::Check;
        match kind {
            // A call without a limit fails in the code or in a claim, whatever is blamed.
            _ if matches!(self.case.spoil, Spoil::Broken(..)) => is_checked || truth.value.is_none(),
            FaultKind::Assert | FaultKind::Ensures => is_checked && truth.breaks_claim,
            FaultKind::Realizes => is_checked && self.case.spoil != Spoil::Sound,
            _ => kind.is_bottom() && truth.value.is_none(),
        }
    }

    fn miss_of_verdict(&self, report: &Report) -> Miss {
        let x = &self.samples()[0];
        if self.command == Command::Compare {
            return self.miss_of_comparison(report.verdict, x);
        }
        let truth = self.case.truth(x);
        let is_checked = self.command == Command::Check;
        let is_real = |found: &ercheck::Counterexample| self.has_fault(found.kind, &truth);
        match report.verdict {
            Verdict::Holds if truth.value.is_none() || is_checked && truth.breaks_claim => Miss::Plain,
            // The callee's own `realizes` fails, if only at a fine precision.
            Verdict::Holds if is_checked && self.case.spoil != Spoil::Sound => Miss::Slight,
            Verdict::Violated if report.counterexamples.is_empty() => Miss::Plain,
            Verdict::Violated if !report.counterexamples.iter().all(is_real) => Miss::Plain,
            _ => Miss::Nothing,
        }
    }

    /// Whether a plain miss is one that the run had to see.
    fn must_see_spoil(&self) -> bool {
        match self.case.spoil {
            Spoil::Sound => true,
            // A tie turns on no gap, so no precision is fine enough for it.
            Spoil::Offset | Spoil::CurvedOffset => self.case.route != Route::Tie,
            Spoil::Broken(..) if self.command == Command::Run => false,
            // A jump shows only against the precision before it.
            Spoil::Broken(Breakage::Jump, p) => (FINEST..COARSEST).contains(&p),
            Spoil::Broken(_, p) => (FINEST..=COARSEST).contains(&p),
        }
    }

    /// Whether the spoil plainly changes the answer, so that the case tests more than the listing of assumptions.
    fn turns_on_spoil(&self) -> bool {
        let x = &self.samples()[0];
        let changes_claim = self.case.truth(x).breaks_claim != self.case.ideal(x).breaks_claim;
        let changes_value = self.miss_of_comparison(Verdict::Holds, x) == Miss::Plain;
        self.must_see_spoil() && (changes_value || changes_claim && self.command == Command::Check)
    }

    fn judge(&self, counts: &Counts) -> TestCaseResult {
        let text = self.case.text();
        let report = self.ask(&Module::parse(&text).unwrap_or_else(|error| panic!("{text}{error}")));
        let miss = self.miss_of_verdict(&report).max(self.miss_of_sets(&report));
        let truth = self.case.truth(&self.samples()[0]);
        let shown = format!("{self:?}\n{text}\nat its first input: {truth:?}\n\n{report}\nset: {}", report.set);
        if miss != Miss::Nothing {
            let is_listed = report.assumptions.iter().any(|assumption| self.case.refutes(assumption));
            prop_assert!(is_listed, "a wrong answer lists no false assumption\n{shown}");
            let is_excused = miss == Miss::Slight || report.verdict == Verdict::Unknown || !self.must_see_spoil();
            prop_assert!(is_excused, "a wrong answer rests on an assumption that the run had to refute\n{shown}");
        }
        let class = match (report.verdict, miss) {
            (Verdict::Unknown, _) => "unknown",
            (_, Miss::Nothing) => "right",
            _ => "excused",
        };
        counts.add(class);
        counts.add(&format!("{class} from {:?}", self.command));
        counts.add_if(self.turns_on_spoil(), "turns on the spoil");
        counts.add_if(self.turns_on_spoil() && class == "right", "sees the spoil");
        counts.add_if(self.case.usage == Usage::OnlyInClaim, "called in a claim");
        Ok(())
    }
}

const AT_POINTS: &[Command] = &[Command::Run, Command::Explore, Command::Check, Command::Chain, Command::Compare];
const ON_RANGES: &[Command] = &[Command::Explore, Command::Check, Command::Compare];

/// Asks each case one of the `commands`, and asserts that each of those has given some right answers.
fn judge_all(
    spoils: impl Strategy<Value = Spoil>,
    commands: &'static [Command],
    places: impl Strategy<Value = Place>,
) -> Counts {
    let questions = (cases(spoils), select(commands), places, select(&[6, 20, 130]))
        .prop_map(|(case, command, place, digits)| Question { case, command, place, digits });
    let counts = Counts::of(CASES, questions, |question, counts| question.judge(counts));
    for command in commands {
        counts.assert_at_least(2, &format!("right from {command:?}"));
    }
    counts.assert_at_least(5, "called in a claim");
    counts
}

fn points() -> impl Strategy<Value = Place> {
    (4..=8).prop_map(Place::Point)
}

fn ranges() -> impl Strategy<Value = Place> {
    (4..6, 6..=8).prop_map(|(lo, hi)| Place::Range(lo, hi))
}

#[test]
fn sound_programs_get_right_answers_at_points() {
    judge_all(Just(Spoil::Sound), AT_POINTS, points()).assert_at_least(70, "right");
}

#[test]
fn sound_programs_get_right_answers_on_ranges() {
    judge_all(Just(Spoil::Sound), ON_RANGES, ranges()).assert_at_least(50, "right");
}

#[test]
fn a_wrong_realizes_misleads_no_answer_at_points() {
    let counts = judge_all(offsets(), AT_POINTS, points());
    counts.assert_at_least(30, "turns on the spoil");
    counts.assert_at_least(15, "sees the spoil");
}

#[test]
fn a_wrong_realizes_misleads_no_answer_on_ranges() {
    let counts = judge_all(offsets(), ON_RANGES, ranges());
    counts.assert_at_least(30, "turns on the spoil");
    counts.assert_at_least(5, "sees the spoil");
}

#[test]
fn a_missing_limit_misleads_no_answer_at_points() {
    let counts = judge_all(breakages(), AT_POINTS, points());
    counts.assert_at_least(10, "sees the spoil");
    counts.assert_at_least(10, "excused");
}

#[test]
fn a_missing_limit_misleads_no_answer_on_ranges() {
    let counts = judge_all(breakages(), ON_RANGES, ranges());
    counts.assert_at_least(10, "sees the spoil");
    counts.assert_at_least(5, "excused");
}
