//! Recursive calls: a search of the body for each, again and again, until their sets have stopped growing.

use std::collections::HashMap;
use std::sync::Arc;

use super::engine::Engine;
use super::exploration::{Exploration, with_workspace};
use super::witness::Goal;
use crate::budget::{StopReason, Until};
use crate::engine::search::Sharing;
use crate::engine::vm::{Callees, Invocation, Piece, Summary, Task, Witness};
use crate::ir::{ProgramId, Value};
use crate::semantics::interpreter::Choice;
use crate::semantics::recursion::{Equations, Solution};
use crate::semantics::{Call, Cause, Certainty, Context, Denotation, Divergence, Fault, FaultKind, Semantics};
use crate::syntax::Span;

/// Where a path through a call leads.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Target {
    Outcome(Value),
    Cause(Cause),
}

/// Paths through the bodies of recursive calls. Each relies only on paths that were found before it.
pub type KnownPaths = HashMap<(Invocation, Target), Arc<Witness>>;

/// The calls that a search makes while one cycle of programs is being solved.
struct Solver<'a> {
    engine: &'a Engine<'a>,
    cycle: Span,
    until: Until,
    equations: Equations<Invocation>,
    /// Whether a call that was solved before is taken as it is.
    reuses_calls: bool,
}

/// The paths that the searches of one solution have found, by the number of the call.
#[derive(Default)]
struct Paths(HashMap<(u32, Target), Arc<Witness>>);

impl Paths {
    /// Adds a path to each certain finding that has none yet.
    fn record(&mut self, number: u32, exploration: &mut Exploration) {
        let findings = &exploration.search.findings;
        let outcomes = findings.outcomes.iter().map(|(value, source)| (Target::Outcome(value.clone()), *source));
        let causes = findings.causes.iter().map(|(cause, source)| (Target::Cause(*cause), *source));
        let found: Vec<_> =
            outcomes.chain(causes).filter_map(|(target, source)| Some(((number, target), source?))).collect();
        for (key, source) in found {
            let goal = match &key.1 {
                _ if self.0.contains_key(&key) => continue,
                Target::Outcome(value) => Goal::Outcome(value),
                Target::Cause(cause @ (Cause::Fault(_) | Cause::Call(_))) => Goal::Cause(*cause),
                Target::Cause(Cause::Cut | Cause::Stopped(_) | Cause::Endless) => continue,
            };
            if let Some(witness) = exploration.conclusion().witness(source, goal) {
                self.0.insert(key, Arc::new(witness));
            }
        }
    }
}

impl Solver<'_> {
    /// Searches the body of one call. It gives all that it finds as one set, and the number of its states.
    fn search(
        &self,
        number: u32,
        call: &Invocation,
        divergence: Divergence,
        mut paths: Option<&mut Paths>,
    ) -> (Denotation, u32) {
        let executable = self.engine.executable(&call.procedure, None);
        with_workspace(|interner, search| {
            let plain = self.engine.task(&executable, &call.parameters, interner, self.until);
            let task = Task { callees: self, nesting: call.nesting, divergence, ..plain };
            // On one thread, calls are met in the same order in every run.
            let mut exploration = Exploration { task: &task, search, sharing: Sharing::between(1) };
            exploration.run(|_, _| false);
            if let Some(paths) = &mut paths {
                paths.record(number, &mut exploration);
            }
            for (fault, lasso) in exploration.conclusion().find_divergence() {
                if let Some(paths) = &mut paths
                    && let Some(witness) = exploration.conclusion().lasso_witness(&lasso)
                {
                    paths.0.entry((number, Target::Cause(Cause::Fault(fault)))).or_insert(Arc::new(witness));
                }
            }
            (std::mem::take(&mut search.findings).into_set(), search.store().len())
        })
    }

    /// Evaluates each call until no set grows. A trap in a loop shows only then, so those take a second pass.
    fn solve(&self, evaluate: &mut dyn FnMut(u32, &Invocation, Divergence) -> Denotation) -> Result<(), StopReason> {
        let context = self.engine.context;
        let mut pass = |divergence| {
            self.equations.solve(context, self.until, &mut |number, call| evaluate(number, call, divergence))
        };
        if context.settings.divergence != Divergence::CountsInTraps {
            return pass(context.settings.divergence);
        }
        pass(Divergence::IsAllowed)?;
        self.equations.reopen();
        pass(Divergence::CountsInTraps)
    }

    fn divergence(&self) -> Cause {
        Cause::Fault(Fault::new(FaultKind::Divergence, self.cycle))
    }

    /// For each call, whether it is one on which calling for ever counts as a fault.
    fn faulty(&self, solution: &Solution<Invocation>, is_complete: bool, certainty: Certainty) -> Vec<bool> {
        match self.engine.context.settings.divergence {
            Divergence::Counts => solution.endless(certainty, |_| true),
            Divergence::CountsInTraps if is_complete => solution.traps(certainty),
            Divergence::CountsInTraps | Divergence::IsAllowed => vec![false; solution.calls.len()],
        }
    }

    /// The choices up to the first call that is made while it is open.
    fn endless_path(&self, solution: &Solution<Invocation>, is_complete: bool, paths: &Paths) -> Option<Witness> {
        let faulty = self.faulty(solution, is_complete, Certainty::Certain);
        let ways = solution.ways_to(&faulty, Certainty::Certain);
        let mut is_open = vec![false; faulty.len()];
        let mut witness = Witness::default();
        let mut number = 0;
        while !std::mem::replace(&mut is_open[number], true) {
            let callees = solution.calls[number].callees.iter().filter(|callee| callee.1.is_certain());
            let onward = callees.map(|callee| callee.0 as usize).filter(|callee| faulty[*callee]);
            let next = if faulty[number] { onward.min_by_key(|callee| !is_open[*callee])? } else { ways[number]? };
            witness.append(paths.0.get(&(number as u32, Target::Cause(Cause::Call(next as u32))))?);
            self.engine.entrance(solution.calls.get_index(next)?.0).into_iter().for_each(|piece| witness.push(piece));
            number = next;
        }
        Some(witness)
    }
}

impl Engine<'_> {
    /// What a script says in order to enter a recursive call.
    fn entrance(&self, call: &Invocation) -> Option<Piece> {
        self.context.unit[call.body()?].is_taken_whole().then_some(Piece::Choice(Choice::Enter(0)))
    }

    /// The summary of a recursive call with this set. The paths to its faults are sought only if they are to be shown.
    fn summarise_recursion(&self, call: &Invocation, set: Denotation) -> Summary {
        let mut summary = Summary::of_set(set);
        let certain = summary.faults().filter(|(_, certainty)| certainty.is_certain());
        let path = |fault| {
            Witness::of(self.entrance(call).into_iter().chain([Piece::Recursion(Arc::new(call.clone()), fault)]))
        };
        summary.witnesses = certain.map(|(fault, _)| (fault, path(fault))).collect();
        summary
    }

    /// The summary of a call to a program on `cycle`. Those of the calls that it leads to are kept too.
    pub(super) fn solve(&self, first: Invocation, cycle: Span, until: Until) -> Arc<Summary> {
        let solver =
            Solver { engine: self, cycle, until, equations: Equations::new(first.clone()), reuses_calls: true };
        let mut states = Vec::new();
        let solved = solver.solve(&mut |number, call, divergence| {
            let (set, count) = solver.search(number, call, divergence, None);
            states.resize(states.len().max(number as usize + 1), 0);
            self.context.budget.count_states(count.saturating_sub(states[number as usize]) as usize);
            states[number as usize] = count;
            set
        });
        let mut solution = solver.equations.take();
        solution.add_divergence(self.context.settings.divergence.cause(cycle));
        if self.context.settings.divergence == Divergence::CountsInTraps {
            // The certain traps come first, since one that is only possible does not rule out an end.
            for certainty in [Certainty::Certain, Certainty::Possible] {
                let ways = solution.ways_to(&solver.faulty(&solution, solved.is_ok(), certainty), certainty);
                solution.add_bottom(ways.iter().map(Option::is_some), solver.divergence(), certainty);
            }
        }
        solution.cut_short(solved);
        // It was not even begun, and the same call may still be open further out, with more to show.
        if states.is_empty() {
            return Arc::new(Summary::of_set(std::mem::take(&mut solution.calls[0].set)));
        }
        let mut states: Vec<_> = states.into_iter().map(u64::from).collect();
        if solved.is_err() {
            states = vec![states.iter().sum()];
        }
        for ((call, known), states) in solution.calls.into_iter().zip(states) {
            let summary = Summary { states, ..self.summarise_recursion(&call, known.set) };
            self.keep(call, summary);
        }
        self.summary(first, until)
    }

    /// A path through the body of a recursive call. Unless it is `known`, the recursion is solved again with its paths.
    pub(super) fn recursive_path(
        &self,
        call: &Invocation,
        target: Target,
        known: &mut KnownPaths,
    ) -> Option<Arc<Witness>> {
        let key = (call.clone(), target);
        if let Some(witness) = known.get(&key) {
            return Some(witness.clone());
        }
        let cycle = self.context.unit[call.body()?].traits.cycle?;
        let equations = Equations::new(call.clone());
        let solver = Solver { engine: self, cycle, until: Until::Aborted, equations, reuses_calls: false };
        let wanted = (0, key.1.clone());
        let mut paths = Paths::default();
        let solved = solver.solve(&mut |number, call, divergence| match paths.0.contains_key(&wanted) {
            // That ends the work.
            true => Denotation::bottom(Cause::Stopped(StopReason::Interrupt)),
            false => solver.search(number, call, divergence, Some(&mut paths)).0,
        });
        let solution = solver.equations.take();
        if !paths.0.contains_key(&wanted) && key.1 == Target::Cause(solver.divergence()) {
            let endless = solver.endless_path(&solution, solved.is_ok(), &paths)?;
            paths.0.insert(wanted, Arc::new(endless));
        }
        for ((number, target), witness) in paths.0 {
            if !matches!(target, Target::Cause(Cause::Call(_))) {
                known.entry((solution.calls.get_index(number as usize)?.0.clone(), target)).or_insert(witness);
            }
        }
        known.get(&key).cloned()
    }
}

impl Callees for Solver<'_> {
    fn summary(&self, invocation: Invocation, until: Until) -> Arc<Summary> {
        if invocation.body().and_then(|id| self.engine.context.unit[id].traits.cycle) != Some(self.cycle) {
            return self.engine.summary(invocation, until);
        }
        let known = self.reuses_calls.then(|| self.engine.bodies.known(&invocation)).flatten();
        let finished = known.filter(|summary| !summary.denotation.stopped().is_some_and(StopReason::ends_search));
        finished.unwrap_or_else(|| {
            Arc::new(self.engine.summarise_recursion(&invocation, self.equations.ask(invocation.clone())))
        })
    }

    fn limit(&self, call: &Call) -> Arc<Summary> {
        self.engine.limit(call)
    }
}

impl Semantics for Solver<'_> {
    fn context(&self) -> &Context {
        self.engine.context
    }

    fn body(&self, program: ProgramId, parameters: &[Value]) -> Arc<Denotation> {
        self.engine.body(program, parameters)
    }

    fn call(&self, callee: ProgramId, arguments: &[Value]) -> Arc<Denotation> {
        self.engine.call(callee, arguments)
    }
}
