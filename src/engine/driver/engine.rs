//! The engine's front: compiled code, and the result of each call, computed once.

use super::exploration::{Exploration, with_workspace};
use super::memo::Memo;
use super::scale::Pass;
use crate::budget::Until;
use crate::engine::bytecode::Procedure;
use crate::engine::bytecode::compiler::{Mode, compile};
use crate::engine::search::Sharing;
use crate::engine::vm::{Callees, Executable, Interner, Invocation, Piece, Summary, Task, Witness};
use crate::ir::{ProgramId, Value};
use crate::semantics::formula::Scope;
use crate::semantics::interpreter::Choice;
use crate::semantics::limits::rule;
use crate::semantics::limits::rule::Exactness;
use crate::semantics::{Assumption, Call, Certainty, Context, Denotation, Fault, FaultKind, Semantics, primitive};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The compiled procedures of one unit. Engines may share them.
pub struct Codes(Memo<(Procedure, Mode), Executable>);

impl Default for Codes {
    fn default() -> Codes {
        Codes(Memo::new())
    }
}

pub struct Engine<'a> {
    pub context: &'a Context,
    tests_claims: bool,
    pub(super) sharing: Sharing,
    pub codes: &'a Codes,
    pub(super) bodies: Memo<Invocation, Summary>,
    limits: Memo<Call, Summary>,
    states_in_calls: AtomicU64,
    /// It works out the recursive calls in claims, whose own claims could call them again without end.
    without_claims: Option<Box<Engine<'a>>>,
    /// It is there if the run has several processes, or a checkpoint.
    pub pass: Option<&'a Pass>,
}

/// An entry program, compiled once for all its inputs.
#[derive(Clone)]
pub struct Entry {
    pub(super) executable: Arc<Executable>,
    pub(super) program: ProgramId,
    pub(super) unroll: Option<u64>,
}

impl<'a> Engine<'a> {
    pub fn new(context: &'a Context, codes: &'a Codes, tests_claims: bool, threads: usize) -> Engine<'a> {
        Engine {
            context,
            tests_claims,
            sharing: Sharing::between(threads),
            codes,
            bodies: Memo::new(),
            limits: Memo::new(),
            states_in_calls: AtomicU64::new(0),
            without_claims: tests_claims.then(|| Box::new(Engine::new(context, codes, false, threads))),
            pass: None,
        }
    }

    /// The same engine, with the workers and the checkpoint of `pass`.
    pub fn within(self, pass: Option<&'a Pass>) -> Engine<'a> {
        Engine { pass, ..self }
    }

    /// The states of all calls so far, each distinct call counted once.
    pub fn states_in_calls(&self) -> u64 {
        self.pass.map_or_else(|| self.states_in_calls.load(Relaxed), Pass::states_in_calls)
    }

    pub(super) fn executable(&self, procedure: &Procedure, unroll: Option<u64>) -> Arc<Executable> {
        let mode = Mode { tests_claims: self.tests_claims, unroll, is_one_path: false };
        self.codes.0.get(&(procedure.clone(), mode), || Executable::new(compile(&self.context.unit, procedure, mode))).0
    }

    /// With `unroll`, each `while` of `program`, but none of its callees, denotes W⁽ⁿ⁾.
    pub fn entry(&self, program: ProgramId, unroll: Option<u64>) -> Entry {
        Entry { executable: self.executable(&Procedure::Body(program), unroll), program, unroll }
    }

    /// Explores an entry program from its inputs, followed by `p` for a limit program.
    pub fn explore(&self, entry: &Entry, parameters: &[Value]) -> Summary {
        self.with_exploration(&entry.executable, parameters, Until::Halted, |exploration| exploration.summarise())
    }

    /// What a program denotes at its inputs: its whole set, or its limit.
    pub fn denote(&self, call: &Call, unroll: Option<u64>) -> Arc<Summary> {
        match self.context.unit[call.program].precision {
            Some(_) => self.limit(call),
            None => Arc::new(self.explore(&self.entry(call.program, unroll), &call.arguments)),
        }
    }

    /// Runs `work` with an exploration of a call or a branch that has not begun.
    pub(super) fn with_invocation<T>(
        &self,
        invocation: &Invocation,
        until: Until,
        work: impl FnOnce(Exploration) -> T,
    ) -> T {
        let executable = self.executable(&invocation.procedure, None);
        with_workspace(|interner, search| {
            let task =
                Task { nesting: invocation.nesting, ..self.task(&executable, &invocation.parameters, interner, until) };
            work(Exploration { task: &task, search, sharing: self.sharing })
        })
    }

    /// Keeps the summary of a call or a branch, unless there is one. It gives the one that is kept.
    pub(super) fn keep(&self, invocation: Invocation, summary: Summary) -> Arc<Summary> {
        self.pass.inspect(|pass| pass.count_call(&invocation, &summary));
        let (summary, is_new) = self.bodies.keep(invocation, summary);
        if is_new {
            self.states_in_calls.fetch_add(summary.states, Relaxed);
        }
        summary
    }

    /// Runs `work` with an exploration of `executable` from `parameters` that has not begun.
    pub(super) fn with_exploration<T>(
        &self,
        executable: &Executable,
        parameters: &[Value],
        until: Until,
        work: impl FnOnce(Exploration) -> T,
    ) -> T {
        with_workspace(|interner, search| {
            let task = self.task(executable, parameters, interner, until);
            work(Exploration { task: &task, search, sharing: self.sharing })
        })
    }

    pub(super) fn task<'t>(
        &'t self,
        executable: &'t Executable,
        parameters: &'t [Value],
        interner: &'t Interner,
        until: Until,
    ) -> Task<'t> {
        Task {
            context: self.context,
            callees: self,
            tests_claims: self.tests_claims,
            code: &executable.code,
            native: executable.native(),
            parameters,
            resumed: None,
            interner,
            until,
            nesting: executable.code.nesting,
            divergence: self.context.settings.divergence,
        }
    }

    /// The summary of an `extern` function, whose claims are tested like any callee's.
    fn external(&self, id: ProgramId, arguments: &[Value]) -> Option<Summary> {
        let program = &self.context.unit[id];
        let set = Arc::new(primitive::external(program, arguments, &self.context.effort)?);
        let mut summary = Summary { has_choices: set.values.len() > 1, denotation: set.clone(), ..Summary::default() };
        summary.witnesses.extend(set.faults().map(|(fault, _)| (fault, Witness::default())));
        for (index, result) in set.values.keys().enumerate().filter(|_| self.tests_claims) {
            for claim in &program.ensures {
                let kept = Scope::new(self, arguments, &|_| result.clone()).claim(claim).is_kept();
                if kept != Some(true) {
                    summary.violate(Fault::of_claim(claim), Certainty::of(kept.is_some()));
                }
                if kept == Some(false) {
                    let choice = summary.has_choices.then_some(Piece::Choice(Choice::Branch(index)));
                    summary.witnesses.entry(Fault::of_claim(claim)).or_insert_with(|| Witness::of(choice));
                }
            }
        }
        Some(summary)
    }

    fn summarise_limit(&self, call: &Call) -> Summary {
        let rule::Limit { denotation, mut precisions, apart } = rule::denote(self, call);
        let mut summary = Summary { denotation: Arc::new(denotation), ..Summary::default() };
        if self.tests_claims {
            let outcomes = self.body(call.program, &call.at(precisions[precisions.len() - 1]));
            match rule::exactness(self, call, &outcomes) {
                Exactness::Shown => {}
                Exactness::RefutedAt(precision) => precisions.push(precision.min(self.context.settings.precision)),
                Exactness::Open => self.context.ledger.assume(Assumption::Exact(call.program)),
            }
        }
        for precision in precisions {
            let run = self.summary(Invocation::of_body(call.program, call.at(precision)), Until::Halted);
            run.violations.iter().for_each(|(fault, certainty)| summary.violate(*fault, *certainty));
            for (fault, _) in run.faults().filter(|(_, certainty)| *certainty == Certainty::Certain) {
                let pieces = [Piece::Choice(Choice::Enter(precision)), Piece::Inside(run.clone(), fault)];
                summary.witnesses.entry(fault).or_insert_with(|| Witness::of(pieces));
            }
        }
        if let Some(pair) = apart {
            let paths = pair.iter().map(|one| {
                Piece::Returned(
                    Arc::new(Invocation::of_body(call.program, call.at(one.precision))),
                    Value::R(one.value.clone()),
                )
            });
            let entrance = Piece::Choice(Choice::Apart(pair[0].precision, pair[1].precision));
            let fault = Fault::new(FaultKind::NoLimit, self.context.unit[call.program].return_span);
            summary.witnesses.insert(fault, Witness::of([entrance].into_iter().chain(paths)));
        }
        summary
    }
}

impl Callees for Engine<'_> {
    fn summary(&self, invocation: Invocation, until: Until) -> Arc<Summary> {
        if let Some(known) = self.bodies.known(&invocation) {
            return known;
        }
        if let Some(cycle) = invocation.body().and_then(|id| self.context.unit[id].traits.cycle) {
            return self.solve(invocation, cycle, until);
        }
        let external = invocation.body().and_then(|id| self.external(id, &invocation.parameters));
        let at_scale = || {
            let is_plain = self.pass.is_some() && invocation.nesting.is_none() && until == Until::Halted;
            let entry = self.entry(invocation.body().filter(|_| is_plain)?, None);
            self.explore_from(&entry, &invocation.parameters, None, |_| false)
        };
        let here = || self.with_invocation(&invocation, until, |exploration| exploration.summarise());
        let summary = external.or_else(at_scale).unwrap_or_else(here);
        self.keep(invocation, summary)
    }

    fn limit(&self, call: &Call) -> Arc<Summary> {
        self.limits.get(call, || self.summarise_limit(call)).0
    }
}

impl Semantics for Engine<'_> {
    fn context(&self) -> &Context {
        self.context
    }

    fn body(&self, program: ProgramId, parameters: &[Value]) -> Arc<Denotation> {
        self.summary(Invocation::of_body(program, parameters.to_vec()), Until::Halted).denotation.clone()
    }

    fn call(&self, callee: ProgramId, arguments: &[Value]) -> Arc<Denotation> {
        let program = &self.context.unit[callee];
        match &self.without_claims {
            Some(engine) if !program.traits.groups.is_empty() => engine.call(callee, arguments),
            _ if program.precision.is_none() => self.body(callee, arguments),
            _ => self.limit(&Call { program: callee, arguments: arguments.to_vec() }).denotation.clone(),
        }
    }
}
