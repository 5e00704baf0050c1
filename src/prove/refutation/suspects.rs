//! Inputs that may be counterexamples. None is believed until it has been run.

use crate::budget::Until;
use crate::ir::{Program, Sort, Value, Variable};
use crate::number::{Int, Kleeneans, Rational, Real};
use crate::prove::conditions::{Derivation, Knowledge};
use crate::prove::discharge::{Attempt, Tools};
use crate::prove::smt::{self, Expr, Model, Satisfiability, Solver, SolverEffort};
use crate::semantics::formula::{Scope, Truths};
use crate::semantics::reference::Reference;
use crate::semantics::{Call, Context, Fault};
use indexmap::IndexSet;

/// So many simple inputs are kept, out of more draws, since many draws repeat.
const SIMPLE_INPUTS: usize = 400;
const DRAWS: usize = 4 * SIMPLE_INPUTS;

/// The values that a simple input is drawn from, in order: these, those near the program's constants, and a large one.
const SMALL_INTEGERS: [i64; 11] = [0, 1, -1, 2, -2, 3, -3, 5, -5, 10, -10];
const LARGE_INTEGER: i64 = 100;

/// For a real, these come right after 0, 1 and -1.
const SMALL_FRACTIONS: [(i64, i64); 4] = [(3, 4), (1, 3), (-1, 2), (1, 2)];
const BEFORE_FRACTIONS: usize = 3;

/// Each constant adds six values, so only the first few short ones are used.
const MOST_CONSTANTS: usize = 6;
const SHORT_CONSTANT_BITS: u64 = 50;

/// More inputs take more draws before larger values come in, but only up to so many, or those would never come.
const MOST_PACING_INPUTS: usize = 8;

/// A model may have any `p`, but a run at a more extreme one would be too slow.
const EXTREME_PRECISION: i64 = 200;

/// The solver gives √2 to 30 digits. So a value with a long denominator, whose square is very near a short fraction, is
/// taken for that fraction's root.
const LONG_DENOMINATOR_BITS: u64 = 80;
const SQUARE_MARGIN_EXPONENT: i32 = -70;
const SHORT_SQUARE_BITS: u64 = 24;

/// The solver is asked for inputs within each of these bounds in turn, since small ones run sooner and read better.
const INPUT_BOUNDS: [i64; 3] = [2, 10, 1000];

/// One query asks for any of at most so many points of an unrolled program, so that it stays small.
const MOST_ENDS: usize = 200;

/// A long run is looked for with loops unrolled so far, or else less if that is too large.
const LONG_UNROLLINGS: [usize; 2] = [12, 3];
const MOST_LONG_RUNS: usize = 4;

/// A value for each scalar of a program's inputs and `p`, in order. A Kleenean has two: 1 if it is true, and 1 if it is false.
pub type Suspect = Vec<Rational>;

/// A call of the entry program that is worth running, with its `p` if it is a limit program.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SuspectCall {
    pub call: Call,
    pub precision: Option<i64>,
    /// A precision at which its limit calls are to be run.
    pub of_callees: Option<i64>,
}

impl SuspectCall {
    /// Whether it certainly meets the `requires` of its program.
    pub(in crate::prove) fn is_allowed(&self, context: &Context) -> bool {
        let requires = &context.unit[self.call.program].requires;
        Scope::at_start(&Reference::new(context, Until::Halted), &self.parameters()).all(requires) == Truths::TRUE
    }

    /// The arguments, followed by `p`.
    pub(in crate::prove) fn parameters(&self) -> Vec<Value> {
        self.precision.map_or_else(|| self.call.arguments.clone(), |precision| self.call.at(precision))
    }
}

pub(super) fn suspect_of(model: &[Option<Rational>]) -> Option<Suspect> {
    model.iter().cloned().collect()
}

/// The calls for those of `suspects` that can be run, and certainly meet the entry program's `requires`.
pub fn calls(tools: &Tools, suspects: &[Suspect]) -> Vec<SuspectCall> {
    if tools.context.unit.abstract_callee(tools.entry).is_some() {
        return Vec::new();
    }
    let program = &tools.context.unit[tools.entry];

    let call = |suspect| {
        let (arguments, precision) = arguments(program, suspect);
        SuspectCall { call: Call { program: tools.entry, arguments }, precision, of_callees: None }
    };
    suspects.iter().map(call).filter(|call| call.is_allowed(tools.context)).collect()
}

/// The inputs and the `p` that a suspect stands for.
pub(super) fn arguments(program: &Program, suspect: &Suspect) -> (Vec<Value>, Option<i64>) {
    let mut scalars = suspect.iter();
    let mut next = |sort| {
        let mut number = || scalars.next().cloned().unwrap_or(Rational::ZERO);
        match sort {
            Sort::Z => Value::Z(number().floor()),
            Sort::R => Value::R(exact_or_root(number())),
            Sort::K => Value::K(match [number(), number()].map(|part| !part.is_zero()) {
                [true, _] => Kleeneans::TRUE,
                [false, true] => Kleeneans::FALSE,
                [false, false] => Kleeneans::UNKNOWN,
            }),
        }
    };
    let input = |input: &Variable| match input.ty.length() {
        Some(length) => Value::array((0..length).map(|_| next(input.ty.sort())).collect()),
        None => next(input.ty.sort()),
    };
    let arguments = program.inputs().iter().map(input).collect();
    let precision = program.precision.map(|_| {
        let precision = next(Sort::Z).int().clone();
        precision.clamp(Int::from(-EXTREME_PRECISION), Int::from(EXTREME_PRECISION)).to_i64().unwrap_or(0)
    });
    (arguments, precision)
}

/// The square root that a long decimal of the solver's is close to, if there is a simple one.
fn exact_or_root(value: Rational) -> Real {
    if value.part_bits().1 <= LONG_DENOMINATOR_BITS {
        return value.into();
    }
    let square = value.mul(&value);
    let margin = Rational::power_of_two(SQUARE_MARGIN_EXPONENT);
    let simple = Rational::simplest_between(&square.sub(&margin), &square.add(&margin));
    if simple.bits() < SHORT_SQUARE_BITS && simple.sign().is_gt() {
        Real::from(simple).sqrt().scaled(&(value.sign() as i64).into())
    } else {
        value.into()
    }
}

/// A model of `formulas` with inputs as small as it can find.
fn small_model(formulas: &[Expr], inputs: &[Expr], effort: SolverEffort, solver: &mut Solver) -> Option<Model> {
    let Satisfiability::Sat(any) = solver.ask(formulas, inputs, effort) else { return None };
    for bound in INPUT_BOUNDS {
        let small = Expr::all(inputs.iter().map(|input| input.abs().at_most(&bound.into())));
        if let Satisfiability::Sat(model) = solver.ask(&[formulas, &[small]].concat(), inputs, effort) {
            return Some(model);
        }
    }
    Some(any)
}

/// A program with its loops followed for a few rounds. That proves nothing, but its models are real paths.
pub(super) struct Unrolled<'a> {
    derivation: Derivation<'a>,
    inputs: Vec<Expr>,
}

impl<'a> Unrolled<'a> {
    /// `None` if it would be too large.
    pub fn new(attempt: &Attempt<'a>, rounds: usize) -> Option<Unrolled<'a>> {
        let mut derivation = attempt.derivation.afresh();
        derivation.unrolling = Some(rounds);
        let inputs = derivation.program(attempt.start.program).parameters().iter().map(Expr::numeric).collect();
        derivation.refusal.is_none().then_some(Unrolled { derivation, inputs })
    }

    /// Inputs from which one of `ends` is reached, with its formula true.
    fn reaching<'k>(
        &self,
        ends: impl Iterator<Item = (&'k Knowledge, Expr)>,
        effort: SolverEffort,
        solver: &mut Solver,
    ) -> Option<Suspect> {
        let none_stand = vec![false; self.derivation.lemmas.len()];
        let is_reached =
            |(knowledge, extra): (&Knowledge, Expr)| Expr::all(knowledge.formulas(&none_stand)).and(&extra);
        let reached = Expr::any(ends.take(MOST_ENDS).map(is_reached));
        suspect_of(&small_model(&[reached], &self.inputs, effort, solver)?)
    }

    pub(super) fn to_fault(&self, fault: Fault, effort: SolverEffort, solver: &mut Solver) -> Option<Suspect> {
        let conditions = self.derivation.conditions.iter().filter(|condition| condition.fault == fault);
        self.reaching(conditions.map(|condition| (&condition.knowledge, condition.goal.not())), effort, solver)
    }
}

/// Inputs on which some loop outlasts an unrolling, each at least 1 away from those before.
pub fn to_long_runs(attempt: &Attempt, solver: &mut Solver) -> Vec<Suspect> {
    let Some(unrolled) = LONG_UNROLLINGS.into_iter().find_map(|rounds| Unrolled::new(attempt, rounds)) else {
        return Vec::new();
    };
    let mut suspects = Vec::new();
    let mut unlike = Expr::from(true);
    while suspects.len() < MOST_LONG_RUNS {
        let ends = unrolled.derivation.unfinished.iter().map(|knowledge| (knowledge, unlike.clone()));
        let Some(found) = unrolled.reaching(ends, SolverEffort::QuickLinear, solver) else { break };
        let differs =
            |(input, value): (&Expr, &Rational)| input.minus(&value.clone().into()).abs().less(&1.into()).not();
        unlike = unlike.and(&Expr::any(unrolled.inputs.iter().zip(&found).map(differs)));
        suspects.push(found);
    }
    suspects
}

/// The sizes of the constants in a derivation, but for the smallest, which are tried anyway.
fn written_constants(derivation: &Derivation) -> IndexSet<Rational> {
    let goals = derivation.conditions.iter().map(|condition| &condition.goal);
    let paths = derivation.rounds.iter().map(|round| &round.end.knowledge.path);
    let facts = derivation.knowledge.facts.iter().filter(|fact| fact.lemma.is_none()).map(|fact| &fact.formula);
    Expr::below(goals.chain(paths).chain(facts).chain(&derivation.results))
        .into_iter()
        .map(|node| node.linear().0.abs())
        .filter(|size| *size > 2.into() && size.bits() < SHORT_CONSTANT_BITS)
        .collect()
}

/// Small inputs and inputs near the program's constants, the smallest first.
pub fn simple_suspects(attempt: &Attempt) -> Vec<Suspect> {
    let near = written_constants(&attempt.derivation)
        .into_iter()
        .take(MOST_CONSTANTS)
        .flat_map(|size| [-1, 0, 1].map(|offset| size.add(&offset.into())))
        .flat_map(|value| [value.neg(), value]);
    let mut integers = IndexSet::from(SMALL_INTEGERS.map(Rational::from));
    integers.extend(near);
    integers.extend([LARGE_INTEGER, -LARGE_INTEGER].map(Rational::from));
    let mut reals = integers.clone();
    for (numerator, denominator) in SMALL_FRACTIONS.into_iter().rev() {
        reals.shift_insert(BEFORE_FRACTIONS, Rational::new(numerator, denominator));
    }
    let truths = IndexSet::from([Rational::ZERO, Rational::ONE]);
    let inputs = attempt.start.parameters();
    let mut random = fastrand::Rng::with_seed(0);
    let mut suspects = IndexSet::new();
    for draw in 0..DRAWS {
        let value = |input: &Expr| {
            let pool = match input.sort {
                smt::Sort::Bool => &truths,
                smt::Sort::Int => &integers,
                smt::Sort::Real => &reals,
            };
            // Each later draw reaches further into the pool.
            let reach = 1 + draw / (2 * inputs.len().min(MOST_PACING_INPUTS));
            pool[random.usize(..pool.len().min(reach))].clone()
        };
        suspects.insert(inputs.iter().map(value).collect::<Suspect>());
    }
    suspects.into_iter().take(SIMPLE_INPUTS).collect()
}
