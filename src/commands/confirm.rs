//! No fault is reported until the path walker has reached it by the reference semantics' own rules.

use super::session::Session;
use super::values::TRACE_DIGITS;
use crate::budget::StopReason;
use crate::inputs::Grid;
use crate::ir::{ProgramId, Value, Var};
use crate::number::Kleeneans;
use crate::report::Outcome;
use crate::report::{Counterexample, Step, StepKind, Update};
use crate::semantics::interpreter::{End, Event, Guide, Path, Trace};
use crate::semantics::{Call, Fault, interpreter};
use crate::syntax::Span;
use indexmap::IndexMap;

/// How many steps a report keeps at each end of a stem, and of a cycle.
pub const KEPT_STEPS: usize = 2500;

/// About what a step, and each number in it, costs by the time that the report has been drawn.
const BYTES_A_STEP: u64 = 3000;
const BYTES_A_NUMBER: usize = 200;

impl Session<'_> {
    /// Walks to `fault` and writes the path down, or tells how the walk ended instead.
    pub fn confirm(&self, grid: &Grid, call: &Call, fault: Fault, guide: Guide) -> Result<Counterexample, Option<End>> {
        self.context.budget.enter_phase("replaying a counterexample");
        let path = self.trace(call, guide, fault);
        if path.end != Err(End::Fault(fault)) {
            return Err(path.end.err());
        }
        Ok(self.counterexample(grid, call, fault, &path))
    }

    /// Walks towards `goal`, keeping as many steps as are wanted and can be written down.
    pub fn trace(&self, call: &Call, guide: Guide, goal: Fault) -> Path {
        self.kept_walk(|kept| interpreter::walk(&self.context, call, guide, Some(goal), Some(kept)))
    }

    /// The path of a `walk`, which is told how many steps to keep at each end.
    pub fn kept_walk(&self, walk: impl Fn(usize) -> Path) -> Path {
        let mut path = walk(KEPT_STEPS);
        if self.kept_steps() > KEPT_STEPS && path.trace.as_ref().is_some_and(|trace| self.can_keep_the_rest(trace)) {
            path = walk(usize::MAX);
        }
        if !self.context.budget.affords(path.trace.as_ref().map_or(0, Trace::numbers) * BYTES_A_NUMBER) {
            path.end = Err(End::Stopped(StopReason::Memory));
        }
        path
    }

    /// Whether steps were left out of `trace`, and there is room for them all.
    fn can_keep_the_rest(&self, trace: &Trace) -> bool {
        (trace.steps().count() as u64) < trace.length()
            && trace.length().saturating_mul(BYTES_A_STEP) <= self.context.budget.max_memory()
    }

    pub fn kept_steps(&self) -> usize {
        if self.options.all || self.options.whole_paths { usize::MAX } else { KEPT_STEPS }
    }

    pub fn steps(&self, path: &Path) -> Vec<Step> {
        path.trace.iter().flat_map(|trace| trace.steps()).map(|step| self.step(step)).collect()
    }

    pub fn counterexample(&self, grid: &Grid, call: &Call, fault: Fault, path: &Path) -> Counterexample {
        let trace = self.steps(path);
        let record = path.trace.as_ref();
        let has_limit = self.context.unit.programs.iter().any(|program| program.precision.is_some());
        Counterexample {
            kind: fault.kind,
            location: self.location(fault.span),
            message: trace.last().map(|last| last.note.clone()).unwrap_or_default(),
            inputs: self
                .functions()
                .map(|(name, text)| (name, Outcome::Exact(text)))
                .chain(self.inputs(grid, &call.arguments))
                .collect(),
            choices: path.script.to_string(),
            length: record.map_or(0, |record| record.length()),
            cycle_start: record.filter(|record| record.cycle.is_some()).map(|record| record.stem.length),
            argued: false,
            distrusted: self.distrusted(),
            precision: has_limit.then_some(self.context.settings.precision),
            further_precisions: self.further_precisions(),
            trace,
        }
    }

    fn further_precisions(&self) -> IndexMap<String, Vec<i64>> {
        let trust = &self.context.trust;
        let mut further = trust.everywhere.clone();
        for (call, precisions) in &trust.precisions {
            further.entry(call.program).or_default().extend(precisions);
        }
        // The instances of a program, and the limits of its text, may share a name.
        let mut by_name = IndexMap::<String, std::collections::BTreeSet<i64>>::new();
        for (id, precisions) in further {
            by_name.entry(self.context.unit[id].name.clone()).or_default().extend(precisions);
        }
        by_name.into_iter().map(|(name, precisions)| (name, Vec::from_iter(precisions))).collect()
    }

    /// The programs whose `realizes` has not stood in on the paths of this attempt.
    fn distrusted(&self) -> Vec<String> {
        let claimants = self.context.unit.programs.iter().enumerate().filter(|(_, program)| program.realizes.is_some());
        let distrusted = claimants.filter(|(id, _)| !self.context.trust.lets_stand_in(ProgramId(*id)));
        distrusted.map(|(_, program)| program.name.clone()).collect()
    }

    pub fn step(&self, step: &interpreter::Step) -> Step {
        let program = &self.context.unit[step.program];
        let shown = |value: &Value| self.outcome(value, TRACE_DIGITS);
        let qualified = |id: ProgramId, variable: Var| {
            let name = self.context.unit[id].variables[variable.0].name.as_ref()?;
            Some(if id == self.entry { name.clone() } else { format!("{}::{name}", self.context.unit[id].name) })
        };
        let mut changes = IndexMap::new();
        let mut updates = Vec::new();
        let mut change = |variable: Var, entry, value: &Value| {
            let declared = &program.variables[variable.0];
            changes.insert(declared.place(entry), shown(value));
            updates.extend(qualified(step.program, variable).map(|variable| Update {
                variable,
                entry,
                sort: declared.ty.sort(),
            }));
        };
        let (kind, note) = match &step.event {
            Event::Start(parameters) => {
                (0..).map(Var).zip(parameters).for_each(|(input, value)| change(input, None, value));
                (StepKind::Start, String::new())
            }
            Event::Assign { variable, entry, value } => {
                value.iter().for_each(|value| change(*variable, *entry, value));
                (StepKind::Assign, String::new())
            }
            Event::Choose { taken, arguments } => (StepKind::Choose, self.choice(*taken, arguments)),
            Event::Pick { variable, value } => {
                (StepKind::Choose, format!("takes {} = {}", program.variables[variable.0].place(None), shown(value)))
            }
            Event::Guard(value) => (StepKind::Guard, value.to_string()),
            Event::Whole(value) => (StepKind::Value, format!("is {}", shown(value))),
            Event::Return(value) => (StepKind::Return, format!("returns {}", shown(value))),
            Event::Fail(what, values) => {
                let mut values = values.iter().map(|value| shown(value).to_string());
                let parts = what.split_inclusive("{}").map(|part| match (part.strip_suffix("{}"), values.next()) {
                    (Some(before), Some(value)) => format!("{before}{value}"),
                    _ => part.to_owned(),
                });
                (StepKind::Fail, parts.collect())
            }
        };
        let ended = step.ended.iter().filter_map(|(id, variable)| qualified(*id, *variable)).collect();
        let location = self.location(step.span);
        let source = self.context.unit.sources.excerpt(step.span);
        Step {
            step: step.number,
            kind,
            program: program.name.clone(),
            depth: step.depth,
            location,
            source,
            changes,
            note,
            updates,
            ended,
        }
    }

    /// Which branch a `choose` took, and why it could.
    fn choice(&self, taken: usize, arguments: &[(Span, Kleeneans)]) -> String {
        let is_open = |index: &usize| *index != taken && arguments[*index].1 == Kleeneans::TRUE;
        let others: Vec<_> = (0..arguments.len()).filter(is_open).map(|index| index.to_string()).collect();
        let others =
            if others.is_empty() { String::new() } else { format!(" (it could take {} too)", others.join(", ")) };
        format!("takes {taken}, as `{}` is true{others}", self.context.unit.sources.excerpt(arguments[taken].0))
    }
}
