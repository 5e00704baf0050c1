//! The state of a walk, and how one is started.

use super::recursion::OpenCalls;
use super::{Choice, Event, Script, Step, Trace};
use crate::budget::{StopReason, Until};
use crate::ir::{Program, ProgramId, Value, Var};
use crate::number::Int;
use crate::semantics::reference::Reference;
use crate::semantics::{Call, Context, Fault, FaultKind, State};
use crate::syntax::Span;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::iter::Peekable;

/// Where a walk's choices come from.
#[derive(Clone, Copy)]
pub enum Guide<'a> {
    /// A script with a branch only where a `choose` has several, as the engine writes them.
    Forks(&'a Script),
    /// A script with a branch for every `choose`, as a report holds them, and the steps that its path should take.
    Every(&'a Script, u64),
    /// The seed. Of a limit too, only one path is then followed.
    Random,
    /// Each `choose` takes what is preferred, if it can.
    Preferring(&'a Preferences),
}

/// How a path is to choose, by the place of each `choose`.
#[derive(Default)]
pub struct Preferences {
    /// The argument to take whenever it is true.
    pub arguments: BTreeMap<Span, usize>,
    /// The integer to take, where there is no test. An observer may change these on the way.
    pub integers: RefCell<BTreeMap<Span, Int>>,
    /// If set, other arguments are picked at random from this seed, and otherwise the first is.
    pub seed: Option<u64>,
}

impl Preferences {
    pub fn at_random(seed: u64) -> Preferences {
        Preferences { seed: Some(seed), ..Preferences::default() }
    }
}

/// A visit to the head of a loop.
pub struct Head<'a> {
    /// The running programs, outermost first.
    pub programs: &'a [ProgramId],
    pub span: Span,
    /// How many rounds this run of the loop has taken.
    pub round: u64,
    pub state: &'a State,
}

/// Sees each head, and may end the path there as a divergence, by giving the reason.
pub type Observer<'a> = dyn FnMut(Head) -> Option<String> + 'a;

/// Why a walk gave no value.
#[derive(Clone, Debug, PartialEq)]
pub enum End {
    Fault(Fault),
    /// A comparison here could not be decided, and the path depends on it.
    Undecided(Span),
    Stopped(StopReason),
    /// The script is not a path of this program, for this reason.
    Astray(Span, String),
    /// The hashes of two states were equal, at these visits to a loop head. Only the first pass ends so.
    Recurs(u64, u64),
}

pub type Walked<T> = Result<T, End>;

/// A walk that has ended.
pub struct Path {
    pub end: Walked<Value>,
    /// Every choice that it made.
    pub script: Script,
    pub trace: Option<Trace>,
    pub rounds: u64,
}

/// One running program.
pub struct Frame<'a> {
    pub id: ProgramId,
    pub program: &'a Program,
    pub initial: Vec<Value>,
    pub state: State,
}

pub struct Walker<'a> {
    pub context: &'a Context,
    pub reference: Reference<'a>,
    pub guide: Guide<'a>,
    pub upcoming: Peekable<Box<dyn Iterator<Item = Choice> + 'a>>,
    pub random: fastrand::Rng,
    /// How often `random` has picked among several branches.
    pub free_choices: u64,
    /// The claim to test or the loop to watch. No other is.
    pub goal: Option<Fault>,
    /// The visits to the watched loop's head so far, and the two at which its state is thought to be the same.
    pub visits: u64,
    pub recurrence: Option<(u64, u64)>,
    /// The limit call and precision that this walk is refining.
    pub refining: Option<(&'a Call, i64)>,
    /// The most rounds of a walk that no script bounds.
    pub max_rounds: u64,
    pub observer: Option<&'a mut Observer<'a>>,
    /// The running programs, outermost first.
    pub running: Vec<ProgramId>,
    pub open_calls: OpenCalls,
    pub path: Path,
}

/// Follows one path of `call`. For a limit program the script must begin by entering it.
///
/// With a `goal`, that claim is tested or that loop is watched for a repeated state. With `kept`, a trace is written
/// that keeps so many steps at each end.
pub fn walk(context: &Context, call: &Call, guide: Guide, goal: Option<Fault>, kept: Option<usize>) -> Path {
    let pass = |recurrence, kept: Option<usize>| {
        let mut walker = Walker::new(context, guide, context.settings.seed);
        walker.goal = goal;
        walker.recurrence = recurrence;
        walker.path.trace = kept.map(Trace::new);
        let end = walker.call(call.program, call.arguments.clone(), context.unit[call.program].header);
        Path { end, ..walker.path }
    };
    // A first pass finds where the cycle starts from hashes; the second compares the states themselves.
    let first = pass(None, kept);
    if let Err(End::Recurs(start, again)) = first.end { pass(Some((start, again)), kept) } else { first }
}

/// Follows the path of `preferences` through the body of a program, until it ends or `observer` ends it.
pub fn watch<'a>(
    context: &'a Context,
    body: &Call,
    preferences: &'a Preferences,
    kept: Option<usize>,
    observer: &'a mut Observer<'a>,
) -> Path {
    let mut walker = Walker::new(context, Guide::Preferring(preferences), preferences.seed.unwrap_or(0));
    let program = &context.unit[body.program];
    walker.observer = Some(observer);
    walker.path.trace = kept.map(Trace::new);
    if let Some(precision) = program.precision.and_then(|p| body.arguments[p.0].int().to_i64()) {
        walker.log(Choice::Enter(precision));
    }
    let end = walker.body(body.program, body.arguments.clone(), program.header);
    Path { end, ..walker.path }
}

impl<'a> Walker<'a> {
    pub fn new(context: &'a Context, guide: Guide<'a>, seed: u64) -> Walker<'a> {
        let upcoming: Box<dyn Iterator<Item = Choice>> = match guide {
            Guide::Forks(script) | Guide::Every(script, _) => Box::new(script.choices()),
            Guide::Random | Guide::Preferring(_) => Box::new(std::iter::empty()),
        };
        Walker {
            context,
            reference: Reference::new(context, Until::Aborted),
            guide,
            upcoming: upcoming.peekable(),
            random: fastrand::Rng::with_seed(seed),
            free_choices: 0,
            goal: None,
            visits: 0,
            recurrence: None,
            refining: None,
            max_rounds: context.settings.max_states,
            observer: None,
            running: Vec::new(),
            open_calls: OpenCalls::default(),
            path: Path {
                end: Err(End::Stopped(StopReason::Interrupt)),
                script: Script::default(),
                trace: None,
                rounds: 0,
            },
        }
    }

    pub fn record(&mut self, program: ProgramId, span: Span, event: impl FnOnce() -> Event) {
        if let Some(trace) = &mut self.path.trace {
            let ended = std::mem::take(&mut trace.ended);
            trace.push(Step {
                number: trace.length(),
                program,
                depth: self.running.len().saturating_sub(1),
                span,
                event: event(),
                ended,
            });
        }
    }

    /// Whether the next call is that of the entry program.
    pub fn is_at_entry(&self) -> bool {
        self.running.is_empty() && self.refining.is_none()
    }

    /// Lets variables go out of scope.
    pub fn end_scope(&mut self, variables: impl IntoIterator<Item = Var>, frame: &mut Frame) {
        for variable in variables {
            if let (Some(_), Some(trace)) = (frame.state[variable.0].take(), &mut self.path.trace) {
                trace.ended.push((frame.id, variable));
            }
        }
    }

    /// Ends the path in a fault. `what` has a `{}` for each of `values`.
    pub fn fail<T>(
        &mut self,
        program: ProgramId,
        kind: FaultKind,
        span: Span,
        what: &str,
        values: &[Value],
    ) -> Walked<T> {
        let fault = Fault::new(kind, span);
        self.record(program, span, || Event::Fail(what.to_owned(), values.to_vec()));
        Err(End::Fault(fault))
    }

    /// The end of a walk that depends on an undecided comparison, unless it was only cut short.
    pub fn undecided(&self, span: Span) -> End {
        self.context.budget.aborted().map_or(End::Undecided(span), End::Stopped)
    }

    /// Counts a round of a loop, or a call, against the limits.
    pub fn tick(&mut self, span: Span) -> Walked<()> {
        let budget = &self.context.budget;
        if matches!((self.guide, &self.path.trace), (Guide::Every(_, steps), Some(trace)) if trace.length() > steps) {
            return Err(End::Astray(span, "the path goes on past its last step".to_owned()));
        }
        self.path.rounds += 1;
        if self.path.rounds.is_multiple_of(1024) {
            budget.count_states(1024);
        }
        // The engine stores no state for most rounds of a `for`, so its paths may be longer than its limit.
        let is_bounded = !matches!(self.guide, Guide::Forks(_) | Guide::Every(..));
        let too_long = is_bounded && self.path.rounds > self.max_rounds;
        let is_a_run = self.goal.is_none() && self.refining.is_none() && matches!(self.guide, Guide::Random);
        budget
            .stop(if is_a_run { Until::Halted } else { Until::Aborted })
            .or(too_long.then_some(StopReason::States))
            .map_or(Ok(()), |reason| Err(End::Stopped(reason)))
    }

    /// The next choice of the script.
    pub fn next_choice(&mut self, span: Span) -> Walked<Choice> {
        self.upcoming
            .next()
            .ok_or_else(|| End::Astray(span, "the path goes on, but its choices have run out".to_owned()))
    }

    /// Notes a choice that was made. A long run with no trace keeps none.
    pub fn log(&mut self, choice: Choice) {
        if self.path.trace.is_some() {
            self.path.script.push(choice);
        }
    }
}
