//! One pass: the loop over instructions, and why it may end early.

use super::choices::Choices;
use super::cycles::CycleWatch;
use super::frame::{Frame, Sources};
use super::limits::LimitCalls;
use super::plan::{Loss, Plan, Shortfall};
use crate::budget::{StopReason, Until};
use crate::engine::bytecode::{Address, Code, Instruction, Operation, Procedure};
use crate::engine::vm::word::{Word, operate};
use crate::ir::{Binary, Sort};
use crate::number::{Ball, Kleeneans, Magnitude};
use crate::semantics::Context;
use std::sync::Arc;

/// The monitor hears of this many rounds at a time.
const COUNTED_ROUNDS: u64 = 1 << 14;

/// Why a pass gave no result.
#[derive(Clone, Copy, Debug)]
pub enum Break {
    /// A higher precision may get further.
    Imprecise(Shortfall),
    /// The path is ⊥. Exact values must confirm that, and write it down.
    Fault,
    /// Only exact values can tell what happens.
    NeedsExact,
    /// The work of a limit program has turned out to be exponential, so less is to be asked of it.
    Slow,
    Stopped(StopReason),
}

pub type Passed<T> = Result<T, Break>;

/// Gives the compiled code of a procedure.
pub type Compiled<'a> = dyn Fn(&Procedure) -> Arc<Code> + 'a;

pub struct Machine<'a> {
    pub context: &'a Context,
    pub compiled: &'a Compiled<'a>,
    pub plan: &'a mut Plan,
    pub choices: &'a mut Choices,
    pub limit_calls: &'a mut LimitCalls,
    pub until: Until,
    /// The working precision.
    pub bits: u32,
    /// The frames that are not running. A recursion puts their contents aside, so each procedure needs only one.
    pub frames: foldhash::HashMap<Procedure, Box<Frame>>,
    /// The result of the operation at hand, and room for one more ball.
    pub result: Ball,
    pub spare: Ball,
    /// The rounds and calls of the innermost limit call, or else of the whole path, and the most that it may take.
    pub rounds: u64,
    pub max_rounds: u64,
    /// The operations on reals so far. It measures how far a pass has got.
    pub steps: u64,
    /// Those among them in limit calls that have ended, which take more steps in each finer pass.
    pub steps_in_limits: u64,
    /// The limits whose error an outer one has magnified past its own 2^p, and by how many bits.
    pub magnified: Option<(Sources, u32)>,
    /// What the undecided comparisons since the last choice came from, and how uncertain the last one was.
    pub doubt: (Sources, Magnitude),
    pub loss: Option<Loss>,
    /// The work that may still go into long fractions, in about nanoseconds. `None` if none is kept exact.
    pub exact_work: Option<u64>,
    pub has_compared_long_fractions: bool,
    /// The bits asked of the innermost running limit call, if there is one.
    pub limit_bits: Option<u32>,
    /// Whether some small product was computed with fewer bits, as [`Plan::trims`] allows.
    pub has_trimmed: bool,
    /// The tests of the ranges that are being chosen from, innermost last.
    pub considered: Vec<Word>,
}

impl Machine<'_> {
    /// The break for a Kleenean that is needed and not decided.
    pub fn undecided(&self) -> Break {
        let (sources, radius) = self.doubt;
        Break::Imprecise(Shortfall {
            sources,
            radius,
            step: self.steps,
            place: self.steps - self.steps_in_limits,
            within: Some(self.limit_bits.unwrap_or(0)),
        })
    }

    /// Counts a round of a loop, or a call, against the limits.
    #[inline]
    pub fn tick(&mut self) -> Passed<()> {
        self.rounds += 1;
        if self.rounds.is_multiple_of(COUNTED_ROUNDS) {
            self.context.budget.count_states(COUNTED_ROUNDS as usize);
        }
        if self.rounds > self.max_rounds {
            return Err(Break::Stopped(StopReason::States));
        }
        self.go_on()
    }

    #[inline]
    pub fn go_on(&self) -> Passed<()> {
        self.context.budget.stop(self.until).map_or(Ok(()), |reason| Err(Break::Stopped(reason)))
    }

    /// Runs the code of a frame whose parameters are set, and leaves the result in it.
    pub fn execute(&mut self, frame: &mut Frame) -> Passed<()> {
        let mut watch = CycleWatch::default();
        let mut at = 0;
        while let Some(call) = self.run_from(frame, at, &mut watch)? {
            at = self.recurse(frame, call)?;
        }
        Ok(())
    }

    /// Runs until the code returns, or else up to a call to a program on a cycle, whose address it gives.
    pub fn run_from(&mut self, frame: &mut Frame, mut at: Address, watch: &mut CycleWatch) -> Passed<Option<Address>> {
        let code = frame.code.clone();
        loop {
            let Instruction { operation, d, a, b } = code.instructions[at as usize];
            let mut next = at + 1;
            match operation {
                Operation::Copy => frame.copy(d, a),
                Operation::CopyArray => (0..b).for_each(|entry| frame.copy(d + entry, a + entry)),
                Operation::Fill => (0..b).for_each(|entry| frame.copy(d + entry, a)),
                Operation::Load(length) => {
                    frame.copy(d, a + frame.words[b as usize].position(length).ok_or(Break::Fault)?)
                }
                Operation::Store(length) => {
                    frame.copy(d + frame.words[a as usize].position(length).ok_or(Break::Fault)?, b)
                }
                Operation::Jump => next = d,
                Operation::Branch | Operation::Select => next = self.branch(frame, &code, at)?,
                Operation::BranchUnless(how) => {
                    let (x, y) = (frame.words[a as usize], frame.words[b as usize]);
                    let holds = match x.both_inline(y) {
                        true => how.accepts(x.0, y.0),
                        false => {
                            let relation = Binary::IntCompare(how.relation);
                            self.exact_binary(frame, relation, [(a, Sort::Z), (b, Sort::Z)])?.kleeneans()
                                == Kleeneans::TRUE
                        }
                    };
                    if !holds {
                        next = d;
                    }
                }
                Operation::Head => {
                    self.tick()?;
                    let site = code.site_at[at as usize];
                    watch.visit(self, frame, site)?;
                    next = code.sites[site as usize].resume;
                }
                Operation::Refuel => self.tick()?,
                Operation::Repeat => {
                    let (counter, bound) = (frame.words[a as usize], frame.words[b as usize]);
                    if !counter.both_inline(bound) {
                        next = d - 2;
                    } else {
                        self.tick()?;
                        if counter.0 <= bound.0 {
                            next = d;
                        }
                    }
                }
                Operation::Choose => {
                    let arguments = &code.arguments[a as usize..(a + b) as usize];
                    let taken =
                        self.choose(arguments.len(), |index| frame.words[arguments[index].register as usize])?;
                    frame.words[d as usize] = Word((taken as i64) << 1);
                    next = arguments[taken].next;
                }
                Operation::Consider => self.considered.push(frame.words[a as usize]),
                Operation::Decide => frame.words[d as usize] = self.decide(frame.words[a as usize])?,
                Operation::Pick => frame.words[d as usize] = self.pick(frame.words[a as usize])?,
                // Exact values are better at racing more and more tests.
                Operation::Enumerate | Operation::Abandon => return Err(Break::NeedsExact),
                Operation::Call if self.context.unit[code.calls[a as usize].0].traits.cycle.is_some() => {
                    return Ok(Some(at));
                }
                Operation::Call => next = self.call(frame, &code, at)?,
                Operation::Join => self.join(frame, &code, at)?,
                Operation::Return => return Ok(None),
                // A comparison on balls is as quick as the filter before it.
                Operation::Filter => {}
                Operation::Unpack
                | Operation::Countdown
                | Operation::Claim
                | Operation::Ghost
                | Operation::Passed
                | Operation::GiveUp => {
                    unreachable!("a call unpacks its own result, and this code neither cuts loops nor tests claims")
                }
                _ => {
                    let (x, y) = (frame.words[a as usize], frame.words[b as usize]);
                    match x.both_inline(y).then(|| operate(operation, x, y)).flatten() {
                        Some(word) => frame.words[d as usize] = word,
                        None => self.operate(frame, Instruction { operation, d, a, b })?,
                    }
                }
            }
            at = next;
        }
    }

    #[inline]
    fn branch(&self, frame: &Frame, code: &Code, at: Address) -> Passed<Address> {
        let Instruction { operation, d, a, b } = code.instructions[at as usize];
        match frame.words[a as usize].kleeneans() {
            Kleeneans::TRUE => Ok(at + 1),
            Kleeneans::FALSE => Ok(d),
            Kleeneans::UNKNOWN if matches!(operation, Operation::Select) => Ok(b),
            Kleeneans::UNKNOWN => Err(Break::Fault),
            _ => Err(self.undecided()),
        }
    }
}
