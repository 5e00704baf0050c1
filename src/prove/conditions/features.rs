//! The quantities that a loop turns on, and guesses at invariants made of them.
//!
//! All are expressions over the variables' names, such as `x`, `A[0]` and `entry(x)`, which is x on entry to the loop.

use super::derivation::{Derivation, Frame, sort_of};
use crate::ir::{Binary, Command, Formula, Loop, Part, Term, Type, Unit, Var};
use crate::number::Rational;
use crate::prove::smt::{Expr, Function, Kind, Sort, Test};
use indexmap::IndexSet;
use std::collections::HashMap;

const MOST_VARIABLES: usize = 8;
const MOST_COMPARISONS: usize = 10;

/// The entries of a longer array get no names.
const MOST_NAMED_ENTRIES: usize = 6;

/// Each scalar of a frame that has a name: the variable, its entry, and the symbol.
pub fn names(unit: &Unit, frame: &Frame) -> Vec<(Var, usize, Expr)> {
    let mut names = Vec::new();
    for (variable, value) in &frame.state {
        let declared = &unit[frame.program].variables[variable.0];
        for entry in (0..value.len()).filter(|_| value.len() <= MOST_NAMED_ENTRIES) {
            let name = match (&declared.name, declared.ty) {
                (None, _) if *variable == unit[frame.program].result => {
                    "result".to_owned()
                        + &declared.place(declared.ty.length().or((declared.ty == Type::K).then_some(2)).map(|_| entry))
                }
                (None, _) => format!(
                    "bound({})",
                    unit[frame.program].variables[..variable.0].iter().filter(|earlier| earlier.name.is_none()).count()
                        + 1
                ),
                (Some(name), Type::K) => format!("{name} = {}", entry == 0),
                _ => declared.place(declared.ty.length().map(|_| entry)),
            };
            names.push((*variable, entry, Expr::named(&name, sort_of(declared.ty))));
        }
    }
    names
}

/// What each name stands for in `frame`.
pub fn values(unit: &Unit, frame: &Frame) -> HashMap<Expr, Expr> {
    names(unit, frame)
        .into_iter()
        .map(|(variable, entry, name)| (name, frame.state[&variable][entry].clone()))
        .collect()
}

fn on_entry(name: &Expr) -> Expr {
    Expr::named(&format!("entry({name})"), name.sort)
}

pub struct Vocabulary<'a> {
    unit: &'a Unit,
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
    let mut visit = |part: Part<'t>| match part {
        Part::Term(Term::Fold(first, links)) => {
            let at = links
                .iter()
                .position(|link| matches!(link.operation, Binary::IntCompare(_) | Binary::Less | Binary::Greater));
            pairs.extend(
                at.filter(|at| *at < 20)
                    .map(|at| [Term::Fold(first.clone(), links[..at].to_vec()), links[at].operand.clone()]),
            );
        }
        Part::Formula(Formula::Compare(first, rest)) => {
            let terms: Vec<_> = [first].into_iter().chain(rest.iter().map(|link| &link.1)).collect();
            pairs.extend(terms.windows(2).map(|pair| [pair[0].clone(), pair[1].clone()]));
        }
        _ => {}
    };
    parts.for_each(|part| part.walk(&mut visit));
    pairs
}

impl<'a> Vocabulary<'a> {
    pub fn new(derivation: &Derivation<'a>, repeat: &Loop, frame: &Frame) -> Vocabulary<'a> {
        let (unit, program) = (derivation.unit, &derivation.unit[frame.program]);
        let (names, assigned) = (names(unit, frame), Command::assigned(&repeat.body.commands));
        let mut named = frame.clone();
        named.state.retain(|variable, _| names.iter().any(|name| name.0 == *variable));
        names
            .iter()
            .for_each(|(variable, entry, name)| named.state.entry(*variable).or_default()[*entry] = name.clone());
        // A claim about an input's initial value suggests the same about its current one.
        named.initial = (0..frame.initial.len())
            .map(|input| named.state.get(&Var(input)).unwrap_or(&frame.initial[input]).clone())
            .collect();
        let known: IndexSet<_> = names.iter().map(|name| name.2.clone()).collect();
        let mut scratch = derivation.afresh();
        let mut number = |term: &Term| {
            let is_pure = !term.part().any(|part| matches!(part, Part::Term(Term::Choose(..) | Term::Call(..))));
            let is_in_scope = term.part().free_variables().iter().all(|variable| named.state.contains_key(variable));
            let value = (is_pure && is_in_scope)
                .then(|| scratch.partial(|scratch| scratch.term(term, &mut named.clone())).0)?;
            let is_named = |node: &Expr| !matches!(node.kind, Kind::Symbol(..)) || known.contains(node);
            (value.len() == 1 && value[0].depth < 6 && Expr::below(&value).iter().all(is_named))
                .then(|| value[0].clone())
        };
        let own: Vec<_> = [&repeat.guard.term].into_iter().chain(Command::terms(&repeat.body.commands)).collect();
        let code = own.iter().copied().chain(program.terms()).map(Term::part);
        let pairs = comparisons(code.chain(program.claims().into_iter().map(|claim| claim.formula.part())));
        let mut differences = IndexSet::new();
        for [a, b] in pairs.iter().take(200) {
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
        let pick = |is_wanted: &dyn Fn(&Var) -> bool, is_flag: bool| {
            let mut picked: Vec<_> =
                names.iter().filter(|name| is_wanted(&name.0) && (name.2.sort == Sort::Bool) == is_flag).collect();
            picked.sort_by_key(|name| read.get_index_of(&name.0).unwrap_or(usize::MAX));
            picked.into_iter().map(|name| name.2.clone()).take(MOST_VARIABLES).collect::<Vec<_>>()
        };
        let changing = pick(&|variable| assigned.contains(variable), false);
        let mut fixed = pick(&|variable| !assigned.contains(variable), false);
        fixed.truncate((MOST_VARIABLES - changing.len()).max(3));
        let moves = |difference: &Expr| Expr::below([difference]).iter().any(|node| changing.contains(node));
        let differences: Vec<_> = differences.into_iter().filter(moves).take(MOST_COMPARISONS).collect();
        let features: IndexSet<_> = changing.iter().chain(&differences).chain(&fixed).cloned().collect();
        let flags = pick(&|variable| assigned.contains(variable), true);
        let features = features.into_iter().chain(flags.iter().map(|flag| flag.cases(&1.into(), &0.into()))).collect();
        Vocabulary { unit, features, changing, fixed, flags, differences, steps }
    }

    /// What each name stands for in `frame`, in a loop that was entered in the state `entry`.
    pub fn values(&self, frame: &Frame, entry: &Frame) -> HashMap<Expr, Expr> {
        values(self.unit, entry)
            .into_iter()
            .map(|(name, value)| (on_entry(&name), value))
            .chain(values(self.unit, frame))
            .collect()
    }

    /// Formulas that may be invariants, the simplest first.
    pub fn guesses(&self) -> IndexSet<Expr> {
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
            let steps = self.steps.iter().take(3).map(|step| step.1.abs()).chain([Rational::ZERO, Rational::ONE]);
            guesses.extend(
                steps.map(|step| x.plus(&step.into()).is(Test::NotNegative).or(&gain(&x).is(Test::NotNegative))),
            );
            guesses.insert(Expr::from(2).at_most(&x));
        }
        for (position, (a, step)) in self.steps.iter().take(8).enumerate() {
            for (b, other) in self.steps.iter().take(8).skip(position + 1).filter(|other| other.0 != *a) {
                let balance = gain(a).scaled(other.clone()).minus(&gain(b).scaled(step.clone()));
                guesses.extend([balance.is(Test::NotNegative), balance.scaled(-1).is(Test::NotNegative)]);
            }
        }
        for x in self.changing.iter().chain(&self.differences).filter(|x| x.sort == Sort::Int) {
            let moduli = self
                .steps
                .iter()
                .take(4)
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
