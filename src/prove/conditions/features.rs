//! The quantities that a loop turns on, and guesses at invariants made of them.
//!
//! All are expressions over the variables' names, such as `x`, `A[0]` and `entry(x)`, which is x on entry to the loop.

use super::derivation::{Derivation, Frame, Origin};
use super::names::{NamedScalar, names, values};
use super::terms::{is_comparison, is_plain};
use crate::ir::{Command, Formula, Loop, Part, Term, Unit, Var};
use crate::number::Rational;
use crate::prove::smt::{Expr, Function, Kind, Sort, Test};
use indexmap::IndexSet;
use std::collections::{BTreeSet, HashMap};

/// Guesses relate these in pairs, so their number grows with the square.
const MOST_VARIABLES: usize = 8;
const MOST_COMPARISONS: usize = 10;

/// Room is kept for so many variables that the loop only reads, since its bounds are among them.
const FEWEST_FIXED: usize = 3;

/// Only so many comparisons of a long program are read. The loop's own come first.
const MOST_READ_COMPARISONS: usize = 200;

/// A side of a comparison is used only if it has fewer operations and less depth than this. Others make poor guesses.
const SIDE_OPERATIONS: usize = 20;
const SIDE_DEPTH: usize = 6;

/// A value on entry is written out only below this depth.
const WORDS_DEPTH: usize = 3;

/// How many of a loop's steps are tried as the slack of a bound, against each other, and as a modulus. Each one
/// multiplies the guesses.
const MOST_SLACKS: usize = 3;
const MOST_BALANCED: usize = 8;
const MOST_MODULI: usize = 4;

/// The name for the value that a scalar had on entry to its loop.
pub fn on_entry(name: &Expr) -> Expr {
    wrapped("entry", name)
}

/// `old(A)[0]`, for `old` and `A[0]`.
pub(super) fn wrapped(function: &str, name: &Expr) -> Expr {
    let text = name.to_string();
    let (variable, rest) = text.split_at(text.find(['[', ' ']).unwrap_or(text.len()));
    Expr::named(&format!("{function}({variable}){rest}"), name.sort)
}

pub(super) struct Vocabulary<'a> {
    unit: &'a Unit,
    known: IndexSet<Expr>,
    assigned: BTreeSet<Var>,
    /// The numbers that the loop assigns, then those that it only reads.
    changing: Vec<Expr>,
    fixed: Vec<Expr>,
    flags: Vec<Expr>,
    /// The difference of the two sides of each comparison, the loop's own first.
    differences: Vec<Expr>,
    /// The constants that assignments add to a variable.
    steps: Vec<(Expr, Rational)>,
    /// The variables and the differences together.
    pub features: Vec<Expr>,
}

/// The pairs of terms that are compared in `parts`.
fn comparisons<'t>(parts: impl Iterator<Item = Part<'t>>) -> Vec<[Term; 2]> {
    let mut pairs = Vec::new();
    let mut visit = |part: Part<'t>| {
        if let Part::Term(Term::Fold(first, links)) = part {
            if let Some(at) = links.iter().take(SIDE_OPERATIONS).position(|link| is_comparison(link.operation)) {
                pairs.push([Term::Fold(first.clone(), links[..at].to_vec()), links[at].operand.clone()]);
            }
        } else if let Part::Formula(Formula::Compare(first, rest)) = part {
            let terms: Vec<_> = [first].into_iter().chain(rest.iter().map(|link| &link.1)).collect();
            pairs.extend(terms.windows(2).map(|pair| [pair[0].clone(), pair[1].clone()]));
        }
    };
    parts.for_each(|part| part.walk(&mut visit));
    pairs
}

impl<'a> Vocabulary<'a> {
    pub fn new(derivation: &Derivation<'a>, repeat: &Loop, frame: &Frame) -> Vocabulary<'a> {
        let unit = derivation.unit;
        let program = &derivation.unit[frame.program];
        let names = names(unit, frame);
        let assigned = Command::assigned(&repeat.body.commands);
        let mut named = frame.clone();
        for name in &names {
            named.state.entry(name.variable).or_default()[name.entry] = name.symbol.clone();
        }
        // A claim about an input's initial value suggests the same about its current one.
        named.initial = (0..frame.initial.len())
            .map(|input| named.state.get(&Var(input)).unwrap_or(&frame.initial[input]).clone())
            .collect();
        let known: IndexSet<_> = names.iter().map(|name| name.symbol.clone()).collect();
        let mut scratch = derivation.afresh();
        let mut number = |term: &Term| {
            let is_in_scope = term.part().free_variables().iter().all(|variable| named.state.contains_key(variable));
            if !is_plain(term) || !is_in_scope {
                return None;
            }
            let (value, _) = scratch.partial(|scratch| scratch.term(term, &mut named.clone()));
            let is_named = |node: &Expr| !matches!(node.kind, Kind::Symbol(..)) || known.contains(node);
            (value.len() == 1 && value[0].depth < SIDE_DEPTH && Expr::below(&value).iter().all(is_named))
                .then(|| value[0].clone())
        };
        let own: Vec<_> = [&repeat.guard.term].into_iter().chain(Command::terms(&repeat.body.commands)).collect();
        let code = own.iter().copied().chain(program.terms()).map(Term::part);
        let pairs = comparisons(code.chain(program.claims().into_iter().map(|claim| claim.formula.part())));
        let mut differences = IndexSet::new();
        for [a, b] in pairs.iter().take(MOST_READ_COMPARISONS) {
            let difference = number(a).zip(number(b)).map(|(a, b)| b.minus(&a));
            differences.extend(difference.filter(|difference| {
                difference.as_number().is_none() && !differences.contains(&difference.scaled(-1))
            }));
        }
        let mut steps = Vec::new();
        Command::walk(&repeat.body.commands, &mut |command| {
            if let Command::Assign { variable, term, .. } = command
                && let Some((old, new)) = number(&Term::Variable(*variable)).zip(number(term))
            {
                steps.extend(
                    new.minus(&old).as_number().filter(|step| !step.is_zero()).map(|step| (old.clone(), step.clone())),
                );
            }
        });
        let read: IndexSet<_> = own.iter().flat_map(|term| term.part().free_variables()).collect();
        let pick = |is_wanted: &dyn Fn(&Var) -> bool, sorts: &[Sort]| {
            let mut picked: Vec<_> =
                names.iter().filter(|name| is_wanted(&name.variable) && sorts.contains(&name.symbol.sort)).collect();
            picked.sort_by_key(|name| read.get_index_of(&name.variable).unwrap_or(usize::MAX));
            picked.into_iter().map(|name| name.symbol.clone()).take(MOST_VARIABLES).collect::<Vec<_>>()
        };
        let changing = pick(&|variable| assigned.contains(variable), &[Sort::Int, Sort::Real]);
        let mut fixed = pick(&|variable| !assigned.contains(variable), &[Sort::Int, Sort::Real]);
        fixed.truncate((MOST_VARIABLES - changing.len()).max(FEWEST_FIXED));
        let moves = |difference: &Expr| Expr::below([difference]).iter().any(|node| changing.contains(node));
        let differences: Vec<_> = differences.into_iter().filter(moves).take(MOST_COMPARISONS).collect();
        let features: IndexSet<_> = changing.iter().chain(&differences).chain(&fixed).cloned().collect();
        let flags = pick(&|variable| assigned.contains(variable), &[Sort::Bool]);
        let features = features.into_iter().chain(flags.iter().map(|flag| flag.cases(&1.into(), &0.into()))).collect();
        Vocabulary { unit, known, assigned, features, changing, fixed, flags, differences, steps }
    }

    /// What each name stands for in `frame`, in a loop that was entered in the state `entry`.
    pub fn values(&self, frame: &Frame, entry: &Frame) -> HashMap<Expr, Expr> {
        values(self.unit, entry)
            .into_iter()
            .map(|(name, value)| (on_entry(&name), value))
            .chain(values(self.unit, frame))
            .collect()
    }

    /// Simpler words for `entry(x)` and for the bound of a `for`, where constants, inputs and fixed variables give them.
    pub fn in_words(&self, entry: &Frame) -> HashMap<Expr, Expr> {
        let start = Frame::at_start(entry.program, entry.initial.to_vec());
        let names = names(self.unit, entry);
        let is_written = |name: &NamedScalar| self.unit[entry.program].variables[name.variable.0].name.is_some();
        let inputs = super::names::names(self.unit, &start).into_iter();
        let fixed = names.iter().filter(|name| is_written(name) && !self.assigned.contains(&name.variable));
        let mut words: HashMap<_, _> =
            inputs.map(|name| (name.value_in(&start), wrapped("old", &name.symbol))).collect();
        words.extend(fixed.map(|name| (name.value_in(entry), name.symbol.clone())));
        words.retain(|value, word| matches!(value.kind, Kind::Symbol(..)) && value.sort == word.sort);
        let known: IndexSet<_> = words.values().cloned().collect();
        let mut simpler = HashMap::new();
        for name in &names {
            let value = name.value_in(entry).replaced(&mut words);
            let is_said = |node: &Expr| match &node.kind {
                Kind::Symbol(..) => known.contains(node),
                kind => !matches!(kind, Kind::Apply(Function::Named(..), _)),
            };
            if value.depth < WORDS_DEPTH && Expr::below([&value]).iter().all(is_said) {
                simpler.insert(if is_written(name) { on_entry(&name.symbol) } else { name.symbol.clone() }, value);
            }
        }
        simpler
    }

    /// Formulas that may be invariants, the simplest first. The `fitted` ones are kept if they speak of what is in scope.
    pub fn guesses(&self, fitted: &[Expr]) -> Vec<(Expr, Origin)> {
        let is_in_scope = |equation: &&Expr| {
            let symbols = Expr::free_symbols([*equation]);
            symbols.iter().any(|symbol| self.changing.contains(symbol))
                && symbols
                    .iter()
                    .all(|symbol| self.known.iter().any(|name| name == symbol || on_entry(name) == *symbol))
        };
        let has_product =
            |equation: &&Expr| Expr::below([*equation]).iter().any(|node| matches!(node.kind, Kind::Apply(..)));
        let (polynomial, linear): (Vec<_>, Vec<_>) = fitted.iter().filter(is_in_scope).partition(has_product);
        let guessed =
            self.bounds().into_iter().chain(linear.into_iter().cloned()).map(|guess| (guess, Origin::Guessed));
        guessed.chain(polynomial.into_iter().map(|equation| (equation.clone(), Origin::Fitted))).collect()
    }

    fn bounds(&self) -> IndexSet<Expr> {
        let mut initially: HashMap<_, _> = self.changing.iter().map(|name| (name.clone(), on_entry(name))).collect();
        let mut gain = |quantity: &Expr| quantity.minus(&quantity.replaced(&mut initially));
        let mut pairs = Vec::new();
        for (position, a) in self.changing.iter().enumerate() {
            let others = self.changing[position + 1..].iter().chain(&self.fixed);
            pairs.extend(others.flat_map(|b| [a.minus(b), a.plus(b)]));
        }
        let mut guesses = IndexSet::new();
        let quantities: Vec<_> = self.changing.iter().chain(&self.differences).chain(&pairs).collect();
        for quantity in &quantities {
            for x in [(*quantity).clone(), quantity.scaled(-1)] {
                guesses.extend([
                    x.is(Test::NotNegative),
                    x.is(Test::Positive),
                    gain(&x).is(Test::NotNegative),
                    x.plus(&1.into()).is(Test::NotNegative),
                ]);
            }
        }
        for x in self.changing.iter().chain(&self.differences).flat_map(|x| [x.clone(), x.scaled(-1)]) {
            // A bound that a round may overstep by its own step, and that need not hold if no round is taken.
            let steps =
                self.steps.iter().take(MOST_SLACKS).map(|step| step.1.abs()).chain([Rational::ZERO, Rational::ONE]);
            guesses.extend(
                steps.map(|step| x.plus(&step.into()).is(Test::NotNegative).or(&gain(&x).is(Test::NotNegative))),
            );
            guesses.insert(Expr::from(2).at_most(&x));
        }
        for (position, (a, step)) in self.steps.iter().take(MOST_BALANCED).enumerate() {
            for (b, other) in self.steps.iter().take(MOST_BALANCED).skip(position + 1).filter(|other| other.0 != *a) {
                let balance = gain(a).scaled(other.clone()).minus(&gain(b).scaled(step.clone()));
                guesses.extend([balance.is(Test::NotNegative), balance.scaled(-1).is(Test::NotNegative)]);
            }
        }
        for x in self.changing.iter().chain(&self.differences).filter(|x| x.sort == Sort::Int) {
            let moduli = self
                .steps
                .iter()
                .take(MOST_MODULI)
                .map(|step| step.1.abs())
                .chain([2.into()])
                .filter(|modulus| *modulus > Rational::ONE && modulus.to_int().is_some());
            guesses
                .extend(moduli.map(|modulus| Expr::apply(Function::Mod, vec![gain(x), modulus.into()]).is(Test::Zero)));
        }
        guesses.extend(self.flags.iter().flat_map(|flag| [flag.clone(), flag.not()]));
        guesses.extend(self.flags.chunks_exact(2).map(|flag| flag[0].or(&flag[1])));
        guesses.retain(|guess| guess.as_truth().is_none());
        guesses
    }
}
