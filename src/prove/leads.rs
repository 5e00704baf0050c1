//! Inputs that may be counterexamples. None is believed until it has been run.

use super::conditions::derivation::{Derivation, Frame, Knowledge};
use super::smt::{Answer, Effort, Expr, Model, Solver};
use crate::ir::{Program, Sort, Value};
use crate::number::{Int, Rational, Real};
use crate::semantics::Fault;
use indexmap::IndexSet;

const SIMPLE_INPUTS: usize = 400;

/// A value for each scalar of a program's inputs and `p`, in order.
pub type Lead = Vec<Rational>;

pub fn scalars(start: &Frame) -> Vec<Expr> {
    start.initial.concat()
}

pub fn lead(model: &[Option<Rational>]) -> Option<Lead> {
    model.iter().cloned().collect()
}

/// The inputs and the `p` that a lead stands for.
pub fn arguments(program: &Program, lead: &Lead) -> (Vec<Value>, Option<i64>) {
    let mut scalars = lead.iter();
    let mut next = |sort| {
        let value = scalars.next().cloned().unwrap_or(Rational::ZERO);
        if sort == Sort::Z { Value::Z(value.floor()) } else { Value::R(exact_or_root(value)) }
    };
    let input = |input: &crate::ir::Variable| match input.ty.length() {
        Some(length) => Value::array((0..length).map(|_| next(input.ty.sort())).collect()),
        None => next(input.ty.sort()),
    };
    let arguments = program.inputs().iter().map(input).collect();
    (
        arguments,
        program
            .precision
            .map(|_| next(Sort::Z).int().clone().clamp(Int::from(-200), Int::from(200)).to_i64().unwrap_or(0)),
    )
}

/// The square root that a long decimal of the solver's is close to, if there is a simple one.
fn exact_or_root(value: Rational) -> Real {
    let (square, margin) = (value.mul(&value), Rational::power_of_two(-70));
    let simple =
        (value.part_bits().1 > 80).then(|| Rational::simplest_between(&square.sub(&margin), &square.add(&margin)));
    match simple.filter(|simple| simple.bits() < 24 && simple.sign().is_gt()) {
        Some(simple) => Real::from(simple).sqrt().scaled(&(value.sign() as i64).into()),
        None => value.into(),
    }
}

/// A model of `formulas` with inputs as small as it can find.
fn small_model(formulas: &[Expr], inputs: &[Expr], effort: Effort, solver: &mut Solver) -> Option<Model> {
    let Answer::Possible(any) = solver.ask(formulas, inputs, effort) else { return None };
    let bounded = [2, 10, 1000].into_iter().find_map(|bound| {
        let small = Expr::all(inputs.iter().map(|input| input.abs().at_most(&bound.into())));
        if let Answer::Possible(model) = solver.ask(&[formulas, &[small]].concat(), inputs, effort) {
            Some(model)
        } else {
            None
        }
    });
    bounded.or(Some(any))
}

/// Inputs from which one of `ends` is reached, in an unrolled derivation.
fn reaching<'k>(
    unrolled: &Derivation,
    start: &Frame,
    ends: impl Iterator<Item = (&'k Knowledge, Expr)>,
    effort: Effort,
    solver: &mut Solver,
) -> Option<Lead> {
    let none_stand = vec![false; unrolled.lemmas.len()];
    let reached =
        Expr::any(ends.take(200).map(|(knowledge, extra)| Expr::all(knowledge.formulas(&none_stand)).and(&extra)));
    lead(&small_model(&[reached], &scalars(start), effort, solver)?)
}

pub fn to_fault(
    unrolled: &Derivation,
    start: &Frame,
    fault: Fault,
    effort: Effort,
    solver: &mut Solver,
) -> Option<Lead> {
    let conditions = unrolled.conditions.iter().filter(|condition| condition.fault == fault);
    reaching(unrolled, start, conditions.map(|condition| (&condition.knowledge, condition.goal.not())), effort, solver)
}

/// Inputs on which some loop outlasts the unrolling, each with other signs or parities than those before.
pub fn to_long_runs(unrolled: &Derivation, start: &Frame, solver: &mut Solver) -> Vec<Lead> {
    let (inputs, mut leads, mut unlike) = (scalars(start), Vec::new(), Expr::from(true));
    while leads.len() < 4 {
        let ends = unrolled.unfinished.iter().map(|knowledge| (knowledge, unlike.clone()));
        let Some(found) = reaching(unrolled, start, ends, Effort::Glance, solver) else { break };
        let differs = inputs
            .iter()
            .zip(&found)
            .map(|(input, value)| input.minus(&value.clone().into()).abs().less(&1.into()).not());
        unlike = unlike.and(&Expr::any(differs));
        leads.push(found);
    }
    leads
}

/// Small inputs and inputs near the program's constants, the smallest first.
pub fn simple(derivation: &Derivation, start: &Frame) -> Vec<Lead> {
    let inputs = scalars(start);
    let formulas = derivation
        .conditions
        .iter()
        .map(|condition| &condition.goal)
        .chain(derivation.rounds.iter().map(|round| &round.knowledge[2].path));
    let formulas =
        formulas.chain(derivation.knowledge.facts.iter().filter(|fact| fact.lemma.is_none()).map(|fact| &fact.formula));
    let formulas = formulas.chain(&derivation.results);
    let written: IndexSet<_> = Expr::below(formulas)
        .into_iter()
        .map(|node| node.linear().0.abs())
        .filter(|size| *size > 2.into() && size.bits() < 50)
        .collect();
    let near = written
        .into_iter()
        .take(6)
        .flat_map(|size| [-1, 0, 1].map(|offset| size.add(&offset.into())))
        .flat_map(|value| [value.neg(), value]);
    let integers: IndexSet<_> = [0, 1, -1, 2, -2, 3, -3, 5, -5, 10, -10]
        .map(Rational::from)
        .into_iter()
        .chain(near)
        .chain([100.into(), (-100).into()])
        .collect();
    let mut reals = integers.clone();
    [(1, 2), (-1, 2), (1, 3), (3, 4)]
        .into_iter()
        .for_each(|(num, den)| _ = reals.shift_insert(3, Rational::new(num, den)));
    let mut random = fastrand::Rng::with_seed(0);
    let draws = (0..4 * SIMPLE_INPUTS).map(|draw| {
        let pool = |input: &Expr| if input.sort == super::smt::Sort::Int { &integers } else { &reals };
        inputs
            .iter()
            .map(|input| {
                pool(input)[random.usize(..pool(input).len().min(1 + draw / (2 * inputs.len().min(8))))].clone()
            })
            .collect()
    });
    draws.collect::<IndexSet<_>>().into_iter().take(SIMPLE_INPUTS).collect()
}
