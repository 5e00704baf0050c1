//! Paths as text. That of a counterexample comes after its place in the source.

use super::page::Page;
use super::paint::{BOLD, FAINT, padded, painted};
use super::{Counterexample, Report, Step, StepKind, TakenPath, counted};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use unicode_width::UnicodeWidthStr;

const MOST_STEPS: usize = 40;
const MOST_SOURCE_CHARACTERS: usize = 60;

impl Page {
    pub fn counterexample(&mut self, counterexample: &Counterexample, report: &Report) {
        let Counterexample { kind, location, trace, cycle_start, .. } = counterexample;
        let label = self.short_numbers(&counterexample.message);
        let label = self.clipped(&label, 300);
        let source = report.sources.iter().find(|(name, _)| *name == location.file).map(|(name, text)| {
            Snippet::source(text)
                .path(name)
                .annotation(AnnotationKind::Primary.span(location.bytes.clone()).label(&label))
        });
        let level = Level::ERROR.with_name(if kind.is_bottom() { "⊥" } else { "violation" });
        self.gap();
        self.line(
            Renderer::styled().render(&[level.primary_title(kind.summary()).id(kind.to_string()).elements(source)]),
        );
        let inputs = self.bindings(&counterexample.inputs);
        let from = if inputs.is_empty() { inputs } else { format!(" from {inputs}") };
        self.line(painted(BOLD, format!("path{from} ({}):", counted(counterexample.length, "step"))));
        self.steps(trace, *cycle_start);
    }

    pub fn taken(&mut self, TakenPath { precision, length, trace }: &TakenPath) {
        let which = precision.map_or("path".to_owned(), |p| format!("one path at p = {p}"));
        self.gap();
        self.line(painted(BOLD, format!("{which} ({}):", counted(*length, "step"))));
        self.steps(trace, None);
    }

    fn steps(&mut self, trace: &[Step], cycle_start: Option<u64>) {
        let (stem, cycle) =
            trace.split_at(cycle_start.map_or(trace.len(), |start| trace.partition_point(|step| step.step < start)));
        let [stem, cycle] = [stem, cycle].map(|steps| {
            let (first, _, last) = self.ends(steps, MOST_STEPS);
            first.iter().chain(last).map(|step| (step.step, self.columns(step, &trace[0]))).collect::<Vec<_>>()
        });
        let widths = [0, 1]
            .map(|column| stem.iter().chain(&cycle).map(|(_, columns)| columns[column].width()).max().unwrap_or(0));
        let mut expected = 0;
        for (number, [place, source, effect]) in stem.iter().chain(&cycle) {
            if *number > expected {
                self.abridge();
                self.line(painted(FAINT, format!("  … {} …", counted(number - expected, "step"))));
            }
            if Some(*number) == cycle_start {
                self.line(painted(BOLD, "then this cycle, for ever:"));
            }
            self.line(format!(
                "  {}  {}  {effect}",
                painted(FAINT, padded(place, widths[0])),
                padded(source, widths[1])
            ));
            expected = number + 1;
        }
    }

    /// A step's place, source text and effect.
    fn columns(&mut self, step: &Step, first: &Step) -> [String; 3] {
        let place = match step.location.file == first.location.file {
            true => format!("line {}", step.location.line),
            false => format!("{}:{}", step.location.file, step.location.line),
        };
        let source = "│ ".repeat(step.indentation().min(12)) + &self.clipped(&step.source, MOST_SOURCE_CHARACTERS);
        let note = self.short_numbers(&step.note);
        let effect = match step.kind {
            StepKind::Fail => painted(BOLD, format!("✗ {}", self.clipped(&note, 300))),
            _ => self.bindings(&step.changes) + &self.clipped(&note, 300),
        };
        [place, source, effect]
    }
}
