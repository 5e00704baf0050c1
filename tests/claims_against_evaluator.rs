//! `check` and `prove` give claims the meaning that `semantics/language.md` does, as read by a plain evaluator that
//! shares no code with them.

use ercheck::{Inputs, Module, Options, Verdict};
use fastrand::Rng;
use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::time::Duration;

/// `Ratio` is followed into its body, and `AddTwo` is known by its contract. `half` says nothing at 1, and `inverse`
/// promises what cannot be at 0.
const CALLEES: &str = "
    program Ratio input n : Z return 6 div n
    program AddTwo input n : Z ensures result = n + 2 for i : Z = 1 to 2 do n := n + 1 end return n
    extern half(n : Z) : R requires n != 1 ensures result = real(n) / 2
    extern inverse(n : Z) : R ensures result = 1 / real(n)";

const INPUTS: RangeInclusive<i64> = -2..=2;

/// An unbounded variable is only read clamped to ±2, so these instances stand for all, and repeat as all do.
const ALL_INTEGERS: RangeInclusive<i64> = -3..=3;

const KLEENEANS: [&str; 3] = ["false", "unknown", "true"];

enum Term {
    Number(i64),
    /// A variable, by how many were bound before it. The input is the first.
    Variable(usize),
    Clamped(usize),
    Binary(Box<Term>, &'static str, Box<Term>),
    Call(&'static str, Box<Term>),
}

enum Domain {
    Range(Term, Term),
    Kleeneans,
    Integers,
}

enum Formula {
    Compare(Term, &'static str, Term),
    /// `φ ? u : v` is positive.
    CasesArePositive(Box<Formula>, Term, Term),
    IsKleenean(usize, usize),
    ExternIsPositive(&'static str, Term),
    Not(Box<Formula>),
    Connective(Box<Formula>, &'static str, Box<Formula>),
    Quantified(&'static str, usize, Domain, Box<Formula>),
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Term::Number(value) => write!(f, "({value})"),
            Term::Variable(index) => write!(f, "v{index}"),
            Term::Clamped(index) => write!(f, "max(-2, min(2, v{index}))"),
            Term::Binary(a, operator, b) => write!(f, "({a} {operator} {b})"),
            Term::Call(name, argument) => write!(f, "{name}({argument})"),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Formula::Compare(a, relation, b) => write!(f, "({a} {relation} {b})"),
            Formula::CasesArePositive(condition, a, b) => write!(f, "(0 < ({condition} ? real({a}) : real({b})))"),
            Formula::IsKleenean(index, value) => write!(f, "(v{index} = {})", KLEENEANS[*value]),
            Formula::ExternIsPositive(name, argument) => write!(f, "(0 < {name}({argument}))"),
            Formula::Not(operand) => write!(f, "(not {operand})"),
            Formula::Connective(a, connective, b) => write!(f, "({a} {connective} {b})"),
            Formula::Quantified(quantifier, index, domain, body) => match domain {
                Domain::Range(first, last) => write!(f, "({quantifier} v{index} in {first}..{last}. {body})"),
                Domain::Kleeneans => write!(f, "({quantifier} v{index} : K. {body})"),
                Domain::Integers => write!(f, "({quantifier} v{index} : Z. {body})"),
            },
        }
    }
}

/// `None` is undefined.
struct Evaluator {
    variables: Vec<i64>,
    has_called_the_impossible: bool,
}

impl Evaluator {
    fn term(&mut self, term: &Term) -> Option<i64> {
        match term {
            Term::Number(value) => Some(*value),
            Term::Variable(index) => Some(self.variables[*index]),
            Term::Clamped(index) => Some(self.variables[*index].clamp(-2, 2)),
            Term::Binary(a, "+", b) => Some(self.term(a)? + self.term(b)?),
            Term::Binary(a, "-", b) => Some(self.term(a)? - self.term(b)?),
            Term::Binary(a, "div", b) => self.term(a)?.checked_div_euclid(self.term(b)?),
            Term::Binary(a, _, b) => self.term(a)?.checked_rem_euclid(self.term(b)?),
            Term::Call("Ratio", argument) => 6i64.checked_div_euclid(self.term(argument)?),
            Term::Call(_, argument) => Some(self.term(argument)? + 2),
        }
    }

    fn formula(&mut self, formula: &Formula) -> Option<bool> {
        match formula {
            Formula::Compare(a, "<", b) => Some(self.term(a)? < self.term(b)?),
            Formula::Compare(a, "=", b) => Some(self.term(a)? == self.term(b)?),
            Formula::Compare(a, _, b) => Some(self.term(a)? != self.term(b)?),
            Formula::CasesArePositive(condition, a, b) => {
                let branch = if self.formula(condition)? { a } else { b };
                Some(self.term(branch)? > 0)
            }
            Formula::IsKleenean(index, value) => Some(self.variables[*index] == *value as i64),
            Formula::ExternIsPositive(name, argument) => match (*name, self.term(argument)?) {
                ("half", 1) => None,
                ("inverse", 0) => {
                    self.has_called_the_impossible = true;
                    None
                }
                (_, argument) => Some(argument > 0),
            },
            Formula::Not(operand) => Some(!self.formula(operand)?),
            Formula::Connective(a, "and", b) => Some(self.formula(a)? && self.formula(b)?),
            Formula::Connective(a, "or", b) => Some(self.formula(a)? || self.formula(b)?),
            Formula::Connective(a, _, b) => Some(!self.formula(a)? || self.formula(b)?),
            Formula::Quantified(quantifier, _, domain, body) => self.quantified(quantifier, domain, body),
        }
    }

    fn quantified(&mut self, quantifier: &str, domain: &Domain, body: &Formula) -> Option<bool> {
        let values = match domain {
            Domain::Range(first, last) => self.term(first)?..=self.term(last)?,
            Domain::Kleeneans => 0..=2,
            Domain::Integers => ALL_INTEGERS,
        };
        let is_ordered = !matches!(domain, Domain::Integers);
        let deciding = if quantifier == "exists!" { 2 } else { 1 };
        let mut witnesses = 0;
        let mut has_undefined = false;
        for value in values {
            self.variables.push(value);
            let instance = self.formula(body);
            self.variables.pop();
            has_undefined |= instance.is_none();
            witnesses += i32::from(instance == Some(quantifier != "forall"));
            if is_ordered && (has_undefined || witnesses == deciding) {
                break;
            }
        }
        if has_undefined && (is_ordered || witnesses == 0) {
            return None;
        }
        Some(match quantifier {
            "forall" => witnesses == 0,
            "exists" => witnesses > 0,
            _ => witnesses == 1,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Variable {
    Integer,
    Unbounded,
    Kleenean,
}

/// Whether formulas may have what only `prove` can settle: externs and unbounded quantifiers.
#[derive(Clone, Copy, PartialEq)]
enum Language {
    Testable,
    Whole,
}

struct Generator {
    random: Rng,
    language: Language,
    scope: Vec<Variable>,
}

impl Generator {
    fn pick<const N: usize>(&mut self, words: [&'static str; N]) -> &'static str {
        words[self.random.usize(..N)]
    }

    /// Mostly the innermost, so that a quantifier's body depends on it.
    fn variable(&mut self) -> usize {
        if self.random.bool() { self.scope.len() - 1 } else { self.random.usize(..self.scope.len()) }
    }

    fn term(&mut self, depth: u32) -> Term {
        let index = self.variable();
        match self.random.u8(..if depth == 0 { 3 } else { 7 }) {
            0 => Term::Number(self.random.i64(INPUTS)),
            1 | 2 => match self.scope[index] {
                Variable::Integer => Term::Variable(index),
                Variable::Unbounded => Term::Clamped(index),
                Variable::Kleenean => Term::Variable(0),
            },
            3..=5 => {
                Term::Binary(self.term(depth - 1).into(), self.pick(["+", "-", "div", "mod"]), self.term(0).into())
            }
            _ => Term::Call(self.pick(["Ratio", "AddTwo"]), self.term(depth - 1).into()),
        }
    }

    fn atom(&mut self) -> Formula {
        let index = self.variable();
        if self.scope[index] == Variable::Kleenean {
            return Formula::IsKleenean(index, self.random.usize(..KLEENEANS.len()));
        }
        if self.language == Language::Whole && self.random.u8(..5) == 0 {
            return Formula::ExternIsPositive(self.pick(["half", "inverse"]), self.term(0));
        }
        Formula::Compare(self.term(1), self.pick(["<", "=", "!="]), self.term(0))
    }

    fn formula(&mut self, depth: u32) -> Formula {
        match self.random.u8(..7) {
            _ if depth == 0 => self.atom(),
            6 => Formula::CasesArePositive(self.formula(depth - 1).into(), self.term(1), self.term(1)),
            0 => Formula::Not(self.formula(depth - 1).into()),
            1 | 2 => {
                let connective = self.pick(["and", "or", "=>"]);
                Formula::Connective(self.formula(depth - 1).into(), connective, self.formula(depth - 1).into())
            }
            _ => self.quantified(depth),
        }
    }

    fn quantified(&mut self, depth: u32) -> Formula {
        let (domain, variable) = match self.random.u8(..3) {
            0 => (Domain::Kleeneans, Variable::Kleenean),
            1 if self.language == Language::Whole => (Domain::Integers, Variable::Unbounded),
            _ => (Domain::Range(self.term(0), self.term(0)), Variable::Integer),
        };
        let quantifier = self.pick(["forall", "exists", "exists!"]);
        self.scope.push(variable);
        let body = self.formula(depth - 1);
        self.scope.pop();
        Formula::Quantified(quantifier, self.scope.len(), domain, body.into())
    }
}

fn formula(seed: u64, language: Language, depth: u32) -> Formula {
    Generator { random: Rng::with_seed(seed), language, scope: vec![Variable::Integer] }.formula(depth)
}

/// A claim at one input, in a place where only one of its three truth values gives `holds`, or only one does not.
struct Case {
    text: String,
    is_right: bool,
    has_called_the_impossible: bool,
}

fn cases(formula: &Formula, input: i64) -> [Case; 3] {
    let mut evaluator = Evaluator { variables: vec![input], has_called_the_impossible: false };
    let truth = evaluator.formula(formula);
    // The other input is there so that `requires` can always be met.
    let header = format!("{CALLEES}\nprogram main input v0, other : Z");
    let only_there = format!("requires v0 = {input} and 0 <= other <= 1");
    let texts = [
        (format!("{header} {only_there} ensures {formula} return 0"), truth == Some(true)),
        (format!("{header} {only_there} assert not {formula} return 0"), truth == Some(false)),
        (
            format!("{header} {only_there} requires other = 1 or {formula} ensures other = 1 return 0"),
            truth != Some(true),
        ),
    ];
    texts.map(|(text, is_right)| Case {
        text,
        is_right,
        has_called_the_impossible: evaluator.has_called_the_impossible,
    })
}

fn parsed(text: &str) -> Module {
    Module::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

#[test]
fn check_decides_every_testable_claim_as_the_evaluator_does() {
    let mut options = Options::default();
    options.threads = Some(1);
    let mut counts = [0; 3];
    for seed in 0..400 {
        let formula = formula(seed, Language::Testable, 3);
        for input in INPUTS {
            let [kept, negated, _] = cases(&formula, input);
            counts[if kept.is_right { 0 } else { 1 + usize::from(!negated.is_right) }] += 1;
            for case in [kept, negated] {
                let inputs = Inputs::new().with("v0", input.to_string()).with("other", "0");
                let report = parsed(&case.text).check(&inputs, &options).unwrap();
                let expected = if case.is_right { Verdict::Holds } else { Verdict::Violated };
                assert_eq!(report.verdict, expected, "{}\n{report}", case.text);
            }
        }
    }
    assert!(counts.iter().all(|count| *count >= 100), "true, false and undefined came up {counts:?} times");
}

#[test]
fn prove_never_contradicts_the_evaluator() {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_secs(2));
    let mut proved = 0;
    let mut refuted = 0;
    let mut impossible = 0;
    for seed in 0..40 {
        let formula = formula(seed, Language::Whole, 2);
        for case in cases(&formula, Rng::with_seed(!seed).i64(INPUTS)) {
            let report = parsed(&case.text).prove(&options).unwrap();
            let shown = format!("{}\n{report}", case.text);
            assert!(report.reasons.iter().all(|reason| !reason.contains("refused")), "{shown}");
            match report.verdict {
                Verdict::Holds => assert!(case.is_right && !case.has_called_the_impossible, "{shown}"),
                Verdict::Violated => assert!(!case.is_right, "{shown}"),
                _ => {}
            }
            proved += u32::from(report.verdict == Verdict::Holds);
            refuted += u32::from(report.verdict == Verdict::Violated);
            impossible += u32::from(case.has_called_the_impossible);
        }
    }
    assert!(proved >= 30 && refuted >= 30 && impossible >= 3, "{proved}, {refuted} and {impossible} cases counted");
}
