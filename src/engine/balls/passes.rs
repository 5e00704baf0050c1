//! Making passes until one is precise enough: for `run`, and for one approximation of a limit.

use super::calls::Site;
use super::choices::Choices;
use super::frame::{Frame, Number, Sources};
use super::limits::LimitCalls;
use super::machine::{Break, Machine, Passed};
use super::plan::{Plan, SPARE_RESULT_BITS, Shortfall};
use crate::budget::{StopReason, Until};
use crate::engine::bytecode::compiler::{Mode, compile};
use crate::engine::bytecode::{Code, Procedure, Slot};
use crate::ir::{Nature, ProgramId, Sort, Value};
use crate::locks::locked;
use crate::number::{Ball, MAX_INTEGER_BITS, MAX_RATIONAL_BITS, Magnitude, Real, Signs};
use crate::semantics::interpreter::ExactPaths;
use crate::semantics::limits::{Ending, Paths, Refined};
use crate::semantics::{Approximation, Assumption, Call, Context, Unanswered};
use std::sync::{Arc, Mutex};

/// The work that one pass may put into keeping long fractions exact, in about nanoseconds.
const EXACT_WORK: u64 = 10_000_000;

/// An approximation at `p` is itself enclosed to this many bits more.
const APPROXIMATION_BITS: u32 = 16;

/// A result of radius r is written between two decimals that are 2r apart, and a little more for their own rounding.
const WRITING_BITS: f64 = 1.06;

/// How the path of a `run` has ended.
pub enum RunEnd {
    /// With these entries of an array, or this one scalar. Each is exact, or narrow enough for the digits.
    Returns(Vec<Number>),
    Stopped(StopReason),
    /// Balls cannot settle it.
    NeedsExact,
}

/// One path, as its last pass has followed it.
pub struct Run {
    pub end: RunEnd,
    pub rounds: u64,
    /// The operations on reals that were not short fractions.
    pub steps: u64,
    /// Whether some fraction became a ball, since keeping it exact was too much work.
    pub has_rounded_fractions: bool,
}

/// What the passes are to compute.
struct Goal<'a> {
    call: &'a Call,
    /// The `p` at which to run the body of a limit program. Without one, the call stands for its limit.
    precision: Option<i64>,
    /// The radius of the result is to be at most 2 to the minus this.
    bits: f64,
    max_rounds: u64,
    exact_work: Option<u64>,
    until: Until,
}

/// Follows paths on balls where it can, and otherwise on exact reals.
pub struct BallPaths {
    codes: Mutex<foldhash::HashMap<Procedure, Arc<Code>>>,
    /// Whether each limit call on a refining path must be held against its explored outcomes and its `realizes`.
    reviews_calls: bool,
}

impl BallPaths {
    /// For a question in which a `realizes` may stand in.
    pub fn for_search() -> BallPaths {
        BallPaths { codes: Mutex::default(), reviews_calls: true }
    }

    pub fn for_run() -> BallPaths {
        BallPaths { codes: Mutex::default(), reviews_calls: false }
    }

    /// Follows the path of the seed, until its result is known to `digits` decimals.
    pub fn run(&self, context: &Context, call: &Call, digits: u32, keeps_all_fractions: bool) -> Run {
        let is_real = context.unit[call.program].result_type().sort() == Sort::R;
        let goal = Goal {
            call,
            precision: None,
            bits: if is_real { f64::from(digits) * std::f64::consts::LOG2_10 + WRITING_BITS } else { 0.0 },
            max_rounds: context.settings.max_states,
            exact_work: Some(if keeps_all_fractions { u64::MAX } else { EXACT_WORK }),
            until: Until::Halted,
        };
        self.passes(context, goal)
    }

    fn code(&self, context: &Context, procedure: &Procedure) -> Arc<Code> {
        let compiled = || {
            Arc::new(compile(&context.unit, procedure, Mode { tests_claims: false, unroll: None, is_one_path: true }))
        };
        let mut codes = locked(&self.codes);
        codes.entry(procedure.clone()).or_insert_with(compiled).clone()
    }

    fn passes(&self, context: &Context, mut goal: Goal) -> Run {
        let unit = &context.unit;
        let reached = unit.reachable(goal.call.program);
        let mut run = Run { end: RunEnd::NeedsExact, rounds: 0, steps: 0, has_rounded_fractions: false };
        if reached.iter().any(|id| !matches!(unit[*id].nature, Nature::Code)) {
            return run;
        }
        let mut plan = Plan::new(goal.bits as u32, reached.into_iter().filter(|id| unit[*id].traits.reads_precision));
        if goal.precision.is_some() {
            plan.work_with_at_least(goal.bits as u32);
        }
        let mut choices = Choices::new();
        let mut earlier = Vec::new();
        let mut limit_calls = LimitCalls::default();
        loop {
            tracing::debug!(program = unit[goal.call.program].name, bits = plan.bits(), "a pass on balls");
            choices.restart(context.settings.seed);
            limit_calls.restart();
            let mut machine = Machine {
                context,
                compiled: &|procedure| self.code(context, procedure),
                bits: plan.bits(),
                plan: &mut plan,
                choices: &mut choices,
                limit_calls: &mut limit_calls,
                until: goal.until,
                frames: Default::default(),
                result: Ball::default(),
                spare: Ball::default(),
                rounds: 0,
                max_rounds: goal.max_rounds,
                steps: 0,
                doubt: (Sources::FRACTIONS, Magnitude::ZERO),
                loss: None,
                exact_work: goal.exact_work,
                has_compared_long_fractions: false,
                limit_bits: None,
                has_trimmed: false,
                steps_in_limits: 0,
                magnified: None,
                considered: Vec::new(),
            };
            let mut passed = machine.pass(&goal);
            if let Ok(numbers) = &passed {
                if machine.choices.is_one_path && are_apart(&earlier, numbers) {
                    context.ledger.write(|entries| entries.has_seen_no_limit = true);
                    passed = Err(Break::NeedsExact);
                } else {
                    earlier.clone_from(numbers);
                }
            }
            let Machine {
                rounds, steps, loss, exact_work, has_compared_long_fractions, has_trimmed, magnified, ..
            } = machine;
            run.rounds = rounds;
            run.steps = steps;
            run.has_rounded_fractions |= exact_work == Some(0) && goal.exact_work != Some(0);
            let goes_on = match passed {
                Ok(numbers) => match widest(&numbers, &plan, goal.bits, steps) {
                    None => {
                        run.end = RunEnd::Returns(numbers);
                        false
                    }
                    Some(_) if plan.raise_inner(magnified) => true,
                    Some(_) if has_trimmed => plan.stop_trimming(),
                    Some(shortfall) => {
                        // Long fractions that neither steer the path nor reach the result are not worth computing again.
                        let is_enclosed = |number: &Number| matches!(number, Number::Enclosed(..));
                        if !has_compared_long_fractions && numbers.iter().all(is_enclosed) {
                            goal.exact_work = goal.exact_work.map(|_| 0);
                        }
                        !is_too_large(&numbers) && plan.raise_for_result(shortfall, loss, goal.bits)
                    }
                },
                Err(Break::Imprecise(_)) if plan.raise_inner(magnified) => true,
                Err(Break::Imprecise(shortfall)) if has_trimmed && !shortfall.sources.has_limit() => {
                    plan.stop_trimming()
                }
                Err(Break::Imprecise(shortfall)) => plan.raise_for_comparison(shortfall, loss),
                Err(Break::Slow) => true,
                Err(Break::NeedsExact | Break::Fault) => false,
                Err(Break::Stopped(reason)) => {
                    run.end = RunEnd::Stopped(reason);
                    false
                }
            };
            if !goes_on {
                record(context, &limit_calls, &run.end);
                return run;
            }
        }
    }
}

/// Writes down which limits were run, and that a result rests on them.
fn record(context: &Context, limit_calls: &LimitCalls, end: &RunEnd) {
    context.ledger.write(|entries| {
        for (program, precision) in &limit_calls.finest {
            let finest = entries.finest.entry(*program).or_insert(0);
            *finest = (*finest).min(*precision);
            if matches!(end, RunEnd::Returns(_)) {
                entries.assumptions.insert(Assumption::OnePath(*program));
            }
        }
    });
}

fn balls(numbers: &[Number]) -> impl Iterator<Item = (&Ball, Sources)> {
    numbers.iter().filter_map(|number| match number {
        Number::Enclosed(ball, sources) => Some((ball, *sources)),
        Number::Exact(_) => None,
    })
}

/// Whether two passes along one path have results that cannot be the same. Some limit then does not exist.
fn are_apart(earlier: &[Number], later: &[Number]) -> bool {
    earlier.iter().zip(later).any(|pair| match pair {
        (Number::Enclosed(a, _), Number::Enclosed(b, _)) => !Ball::default().compare(a, b).meets(Signs::ZERO),
        _ => false,
    })
}

/// Whether some entry is known to have more digits before the point than can be written.
fn is_too_large(numbers: &[Number]) -> bool {
    balls(numbers).any(|(ball, _)| ball.size() > MAX_INTEGER_BITS as i64 && ball.signs().is_decided())
}

/// The widest entry of a result, unless all have `bits` bits after the point, and some spare where those are cheap.
fn widest(numbers: &[Number], plan: &Plan, bits: f64, step: u64) -> Option<Shortfall> {
    let is_too_wide = |(ball, sources): &(&Ball, Sources)| {
        let spare = if plan.has_slow(*sources) { 0 } else { SPARE_RESULT_BITS - 2 };
        ball.radius().log2() > -bits - f64::from(spare)
    };
    let (ball, sources) = balls(numbers).filter(is_too_wide).max_by_key(|(ball, _)| ball.radius())?;
    Some(Shortfall { sources, radius: ball.radius(), step, place: step, within: None })
}

impl Machine<'_> {
    fn pass(&mut self, goal: &Goal) -> Passed<Vec<Number>> {
        let callee = goal.call.program;
        let program = &self.context.unit[callee];
        let scalars: Vec<_> = goal.call.arguments.iter().flat_map(Value::entries).collect();
        let mut caller = Frame::new((self.compiled)(&Procedure::Body(callee)), scalars.len());
        (0..).zip(scalars).for_each(|(register, value)| self.load(&mut caller, register, value));
        let mut arguments = Vec::<Slot>::new();
        for input in program.inputs() {
            arguments.push(Slot { first: arguments.last().map_or(0, |last| last.first + last.length()), ty: input.ty });
        }
        let site = Site { callee, caller: &caller, arguments: &arguments };
        if goal.precision.is_none() && program.traits.reads_precision {
            let sources = self.limit(site)?;
            return Ok(vec![Number::Enclosed(self.result.clone(), sources)]);
        }
        let precision = goal.precision.or_else(|| self.fixed_precision(callee));
        let returned = self.body(site, precision)?;
        if program.result_type().sort() == Sort::K && returned.words.iter().any(|word| !word.kleeneans().is_decided()) {
            return Err(self.undecided());
        }
        let number = |register| match returned.number(register, program.result_type().sort()) {
            Number::Enclosed(ball, sources) => match ball.to_rational(MAX_RATIONAL_BITS) {
                Some(value) => Number::Exact(Value::R(value.into())),
                None => Number::Enclosed(ball, sources),
            },
            exact => exact,
        };
        Ok((0..returned.words.len() as u32).map(number).collect())
    }
}

impl BallPaths {
    /// Whether balls lose nothing that a review of limits needs, and can enclose each argument by themselves.
    fn suits(&self, context: &Context, call: &Call) -> bool {
        let is_inner_limit = |id: &ProgramId| *id != call.program && context.unit[*id].traits.reads_precision;
        let is_plain = |real: &Real| !real.has_limit() && !real.varies();
        call.arguments.iter().flat_map(Value::reals).all(is_plain)
            && !(self.reviews_calls && context.unit.reachable(call.program).iter().any(is_inner_limit))
    }
}

impl Paths for BallPaths {
    fn refine(&self, context: &Context, call: &Call, precision: i64, max_rounds: u64) -> Refined {
        if self.suits(context, call) {
            let bits = f64::from(APPROXIMATION_BITS) - precision as f64;
            let goal =
                Goal { call, precision: Some(precision), bits, max_rounds, exact_work: None, until: Until::Aborted };
            let Run { end, rounds, .. } = self.passes(context, goal);
            match end {
                RunEnd::Returns(numbers) => {
                    let value = match &numbers[0] {
                        Number::Exact(value) => value.real().clone(),
                        Number::Enclosed(ball, _) => ball.to_real(),
                    };
                    return Refined { ending: Ending::Returns(value), rounds };
                }
                RunEnd::Stopped(reason) => {
                    return Refined { ending: Ending::Open(Unanswered::Stopped(reason)), rounds };
                }
                RunEnd::NeedsExact => {}
            }
        }
        ExactPaths.refine(context, call, precision, max_rounds)
    }

    fn breaks_ensures(&self, context: &Context, call: &Call, outcome: &Approximation) -> bool {
        ExactPaths.breaks_ensures(context, call, outcome)
    }

    fn target(&self, context: &Context, call: &Call) -> Option<Real> {
        ExactPaths.target(context, call)
    }
}
