//! Everything that is asked about one combination of inputs.

use super::merging::Failure;
use crate::budget::Until;
use crate::engine::{Engine, Entry, Progress, Summary};
use crate::inputs::Checkpoints;
use crate::ir::{Formula, ProgramId, Value};
use crate::number::{Effort, Undecided};
use crate::semantics::formula::Scope;
use crate::semantics::interpreter::{Choice, Script};
use crate::semantics::limits::rule;
use crate::semantics::limits::rule::{Convergence, Exactness};
use crate::semantics::reference::Reference;
use crate::semantics::{Approximation, Call, Certainty, Context, Denotation, Fault, FaultKind};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::sync::Arc;

/// Merging is first tried when a search has this many states, and again each time it has grown by this factor.
const STATES_BEFORE_MERGING: u64 = 1 << 17;
const GROWTH_BETWEEN_MERGINGS: u64 = 4;

/// The states of a narrower search do not multiply, so merging would only slow it down.
const LEAST_WIDTH_TO_MERGE: usize = 16;

/// A step of merged states costs about as much as this many exact ones.
const STATES_A_RUN: u64 = 32;
const LEAST_RUNS: u64 = 1 << 14;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Question {
    /// The denotation, at the given precision for a limit program.
    Outcomes,
    /// The same, but computed by the reference semantics.
    OutcomesByReference,
    /// Termination and every claim, at each precision.
    Claims,
}

/// Where to find the path to a certain fault.
#[derive(Clone, Serialize, Deserialize)]
pub enum Lead {
    Apart([Approximation; 2]),
    /// On these choices, at this precision if the program has one.
    Path(Script, Option<i64>),
    /// Nowhere: the path was sought at this precision, and a limit was reached on the way.
    Lost(Option<i64>),
    /// In this search, made at this precision. It cannot leave its process.
    #[serde(skip)]
    Search(Arc<Summary>, Option<i64>),
}

impl Lead {
    /// Whether a higher limit on states would have given the same.
    pub(super) fn is_firm(lead: &Option<Lead>) -> bool {
        !matches!(lead, None | Some(Lead::Lost(_)))
    }

    pub fn precision(&self) -> Option<i64> {
        match self {
            Lead::Search(_, precision) | Lead::Path(_, precision) | Lead::Lost(precision) => *precision,
            Lead::Apart([_, second]) => Some(second.precision),
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Answer {
    /// The outcomes at the finest precision, and ⊥ at any.
    pub denotation: Arc<Denotation>,
    /// Each fault of ⊥ or of a claim, with a lead if it is certain.
    pub faults: Vec<(Fault, Option<Lead>)>,
    pub states: u64,
    /// Whether the inputs fail `requires`, so that nothing was run.
    pub is_skipped: bool,
    /// Whether they may fail it. No fault is certain then.
    pub may_be_skipped: bool,
}

/// One question about one program.
pub struct Inquiry<'a> {
    pub engine: &'a Engine<'a>,
    pub program: ProgramId,
    pub question: Question,
    pub unroll: Option<u64>,
    pub(super) entry: Entry,
    pub(super) method: Method<'a>,
}

/// How the paths from one list of parameters are gone through.
#[derive(Clone, Copy)]
pub(super) enum Method<'a> {
    Search,
    /// Each search starts at a state that all its paths are known to pass.
    Resume(&'a Checkpoints),
    /// By merging states alone, in at most this many runs.
    Merge(u64),
}

impl Answer {
    /// Whether no path may fail, break a claim, be cut or run into a limit.
    pub fn is_faultless(&self) -> bool {
        self.faults.is_empty() && !self.denotation.has_unexcused_bottom()
    }

    /// Whether a higher limit on states would have given the same.
    pub(super) fn is_firm(&self) -> bool {
        self.denotation.is_firm() && self.faults.iter().all(|fault| Lead::is_firm(&fault.1)) && !self.may_be_skipped
    }

    /// Makes everything in it merely possible, for inputs that may not be among those asked about.
    pub fn doubt_all(&mut self) {
        self.denotation = Arc::new(self.denotation.doubted());
        self.faults.iter_mut().for_each(|fault| fault.1 = None);
    }

    fn add(&mut self, summary: Summary, precision: Option<i64>) -> Arc<Denotation> {
        self.states += summary.states;
        let denotation = summary.denotation.clone();
        if summary.faults().next().is_some() {
            let summary = Arc::new(summary);
            let lead = |certainty: Certainty| certainty.is_certain().then(|| Lead::Search(summary.clone(), precision));
            self.faults.extend(summary.faults().map(|(fault, certainty)| (fault, lead(certainty))));
        }
        denotation
    }
}

impl<'a> Inquiry<'a> {
    pub fn new(engine: &'a Engine<'a>, program: ProgramId, question: Question, unroll: Option<u64>) -> Inquiry<'a> {
        Inquiry { engine, program, question, unroll, entry: engine.entry(program, unroll), method: Method::Search }
    }

    /// Lends `work` the same inquiry on a box, with an engine of its own: what a call gives depends on what is known.
    pub(super) fn on_box<T>(&self, knowledge: &Arc<Undecided>, work: impl FnOnce(Inquiry) -> T) -> T {
        let context = self.engine.context;
        let effort = Effort { undecided: Some(knowledge.clone()), ..context.effort.clone() };
        let context = Context { effort, ..context.clone() };
        let engine = Engine::new(&context, self.engine.codes, self.question == Question::Claims, 1);
        work(Inquiry { engine: &engine, entry: self.entry.clone(), method: Method::Search, ..*self })
    }

    /// The precisions at which `call` is run. That of a program without `as` is `None`.
    pub(super) fn precisions(&self, call: &Call) -> Vec<Option<i64>> {
        let context = self.engine.context;
        match context.unit[self.program].precision {
            None => vec![None],
            Some(_) if self.question != Question::Claims => vec![Some(context.settings.precision)],
            Some(_) => rule::precisions(context, call).into_iter().map(Some).collect(),
        }
    }

    fn summary(&self, parameters: &[Value], precision: Option<i64>) -> Summary {
        let resumed = match self.method {
            Method::Search => None,
            Method::Resume(checkpoints) => checkpoints.get(&precision),
            Method::Merge(runs) => return self.merged(parameters, runs).unwrap_or_else(|_| Summary::stopped()),
        };
        let Context { settings, effort, .. } = self.engine.context;
        let may_merge = self.question == Question::Claims && effort.undecided.is_none();
        let mut next_attempt = if may_merge { STATES_BEFORE_MERGING.min(settings.max_states / 2) } else { u64::MAX };
        let mut merged = None;
        let searched =
            self.engine.explore_from(&self.entry, parameters, resumed, |Progress { states, width, is_resumed }| {
                if states < next_attempt || width < LEAST_WIDTH_TO_MERGE {
                    return false;
                }
                while next_attempt <= states {
                    next_attempt = GROWTH_BETWEEN_MERGINGS * next_attempt.max(1);
                }
                if is_resumed {
                    return false;
                }
                match self.allows_merging().then(|| self.merged(parameters, LEAST_RUNS.max(states / STATES_A_RUN))) {
                    Some(Ok(summary)) => merged = Some(Summary { states: states + summary.states, ..summary }),
                    Some(Err(Failure::OutOfRuns)) => {}
                    Some(Err(Failure::TooCoarse)) | None => next_attempt = u64::MAX,
                }
                merged.is_some()
            });
        searched.or(merged).expect("a search is called off only for a merged one")
    }

    pub fn answer(&self, call: &Call) -> Answer {
        let context = self.engine.context;
        let precision = context.unit[self.program].precision.map(|_| context.settings.precision);
        if self.question == Question::Claims {
            return self.claims(call, precision.is_some());
        }
        let at_precision = precision.map(|precision| call.at(precision));
        let parameters = at_precision.as_deref().unwrap_or(&call.arguments);
        let mut answer = Answer::default();
        if self.question == Question::Outcomes {
            answer.denotation = answer.add(self.summary(parameters, precision), precision);
            return answer;
        }
        let denotation = Reference::new(context, Until::Halted).program(self.program, parameters, self.unroll);
        // The reference semantics keeps no paths, so the engine is asked for those.
        if denotation.faults().next().is_some() {
            answer.add(self.engine.explore(&self.entry, parameters), precision);
        }
        answer.faults.extend(denotation.faults().map(|(fault, _)| (fault, None)));
        Answer { denotation: Arc::new(denotation), states: 0, ..answer }
    }

    fn claims(&self, call: &Call, is_limit: bool) -> Answer {
        let context = self.engine.context;
        let program = &context.unit[self.program];
        let mut precisions = VecDeque::from(self.precisions(call));
        let mut answer = Answer::default();
        let mut runs = Vec::new();
        while let Some(precision) = precisions.pop_front() {
            let parameters = precision.map_or_else(|| call.arguments.clone(), |precision| call.at(precision));
            match Scope::at_start(self.engine, &parameters).all(&program.requires).is_kept() {
                Some(false) => continue,
                None if !answer.may_be_skipped => {
                    answer.may_be_skipped = true;
                    self.assume_requires(&parameters);
                    if context.effort.undecided.as_ref().is_some_and(|knowledge| knowledge.has_no_point()) {
                        return Answer { is_skipped: true, ..Answer::default() };
                    }
                }
                _ => {}
            }
            let set = answer.add(self.summary(&parameters, precision), precision);
            let is_stopped = set.stopped().is_some();
            if precision == Some(context.settings.precision)
                && let Exactness::RefutedAt(finer) = rule::exactness(self.engine, call, &set)
                && finer < context.settings.precision
            {
                precisions.push_back(Some(finer));
            }
            runs.push((precision.unwrap_or_default(), set));
            if is_stopped {
                break;
            }
        }
        let asked = runs.iter().find(|run| run.0 == context.settings.precision).or(runs.last());
        let Some((_, finest)) = asked else { return Answer { is_skipped: true, ..answer } };
        answer.denotation = finest.clone();
        if is_limit {
            let denotation = Arc::make_mut(&mut answer.denotation);
            runs.iter().for_each(|(_, set)| denotation.include_bottom(set, Certainty::Certain));
            self.test_convergence(&runs, &mut answer);
        }
        if answer.may_be_skipped {
            answer.doubt_all();
        }
        answer
    }

    /// On a box that lies across the edge of `requires`, only the points within matter, so its comparisons are known.
    fn assume_requires(&self, parameters: &[Value]) {
        let program = &self.engine.context.unit[self.program];
        let effort = &self.engine.context.effort;
        let Some(undecided) = &effort.undecided else { return };
        let claims =
            program.requires.iter().filter(|claim| program.precision.is_none_or(|p| !claim.formula.part().mentions(p)));
        let (mut pending, mut scope): (Vec<&Formula>, _) =
            (claims.map(|claim| &*claim.formula).collect(), Scope::at_start(self.engine, parameters));
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::And(conjuncts) => pending.extend(conjuncts),
                Formula::Compare(first, rest) => {
                    let mut left = scope.value(first);
                    for (relation, term) in rest {
                        let right = scope.value(term);
                        if let (Some(Value::R(a)), Some(Value::R(b))) = (&left, &right) {
                            undecided.assume(a.sub(b), relation.signs(), effort);
                        }
                        left = right;
                    }
                }
                Formula::IsTrue(_)
                | Formula::Predicate(..)
                | Formula::Not(_)
                | Formula::Or(_)
                | Formula::Quantified { .. } => {}
            }
        }
    }

    fn test_convergence(&self, runs: &rule::Runs, answer: &mut Answer) {
        let context = self.engine.context;
        let program = &context.unit[self.program];
        // Outcomes within 2^p of what the program realizes have that point in common.
        let is_realized =
            program.realizes.is_some() && answer.faults.iter().all(|(fault, _)| fault.kind != FaultKind::Realizes);
        let convergence = match program.traits.reads_precision {
            true if is_realized => Convergence::Consistent,
            true => rule::common_point(runs, &context.effort),
            false => match rule::convergence(program, runs, &context.effort) {
                // On a box the outcomes may differ at points where that could be decided, so it has to be split.
                Convergence::Undecided
                    if runs.iter().any(|(_, set)| {
                        set.values.keys().any(|value| value.varies() || !set.values[value].is_certain())
                    }) =>
                {
                    Convergence::Undecided
                }
                Convergence::Undecided if is_realized => Convergence::Consistent,
                Convergence::Undecided => rule::common_point(runs, &context.effort),
                decided => decided,
            },
        };
        let lead = match convergence {
            Convergence::Consistent => return,
            Convergence::Apart(pair) => Some(Lead::Apart(pair)),
            Convergence::Undecided => None,
        };
        let fault = Fault::new(FaultKind::NoLimit, program.return_span);
        Arc::make_mut(&mut answer.denotation)
            .insert_bottom(crate::semantics::Cause::Fault(fault), Certainty::of(lead.is_some()));
        answer.faults.push((fault, lead));
    }

    /// The choices that lead from `call` to `fault`. It is `None` if the run is aborted, or a recursion on the
    /// way reaches its limit.
    pub fn script(&self, call: &Call, fault: Fault, lead: &Lead) -> Option<Script> {
        let mut script = Script::default();
        match lead {
            Lead::Search(summary, precision) => {
                precision.iter().for_each(|precision| script.push(Choice::Enter(*precision)));
                script.append(&self.engine.script_to_fault(summary, fault)?);
            }
            Lead::Lost(_) => return None,
            Lead::Path(path, _) => script.append(path),
            Lead::Apart(pair) => {
                script.push(Choice::Apart(pair[0].precision, pair[1].precision));
                for Approximation { precision, value } in pair {
                    let body = Call { program: call.program, arguments: call.at(*precision) };
                    script.append(&self.engine.script_to_outcome(&body, self.unroll, &Value::R(value.clone()))?);
                }
            }
        }
        Some(script)
    }
}
