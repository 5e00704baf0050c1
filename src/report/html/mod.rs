//! A report as one page that needs no network, or as one figure. All text goes through the template's escaping.

mod highlight;
mod layout;
mod plot;
mod states;

use super::page::Page;
use super::text::under;
use super::{Counterexample, Report, StepKind, counted};
use serde_json::{Value, json};

/// The most steps of a path that the page holds, at each end.
const MOST_STEPS: usize = 1000;

const MOST_ROWS: usize = 300;

/// The most of each source file that is listed.
const MOST_SOURCE_BYTES: usize = 128 << 10;

/// The most nodes that are drawn. A larger graph is summarised.
const MOST_NODES: usize = 36;

fn path(counterexample: &Counterexample, report: &Report) -> Value {
    let (mut page, trace) = (Page::new(false), &counterexample.trace);
    let kept = trace
        .iter()
        .enumerate()
        .filter(|(at, _)| *at < MOST_STEPS || at + MOST_STEPS >= trace.len())
        .map(|(_, step)| step);
    let (mut steps, mut expected) = (Vec::new(), 0);
    for step in kept {
        let updates = step
            .updates
            .iter()
            .zip(&step.changes)
            .map(|(update, (_, value))| json!({ "name": update.variable, "entry": update.entry, "value": value }));
        steps.push(json!({
            "number": step.step,
            "skipped": step.step.saturating_sub(expected),
            "file": report.sources.iter().position(|(name, _)| *name == step.location.file),
            "line": step.location.line,
            "depth": step.indentation(),
            "source": page.clipped(&step.source, 90),
            "effect": page.bindings(&step.changes) + &page.short_numbers(&step.note),
            "fails": step.kind == StepKind::Fail,
            "in_cycle": counterexample.cycle_start.is_some_and(|start| step.step >= start),
            "state": json!({ "updates": updates.collect::<Vec<_>>(), "ended": step.ended }).to_string(),
        }));
        expected = step.step.saturating_add(1);
    }
    json!({
        "kind": counterexample.kind,
        "title": counterexample.kind.summary(),
        "message": page.short_numbers(&counterexample.message),
        "inputs": page.bindings(&counterexample.inputs),
        "length": counted(counterexample.length, "step"),
        "cycle_start": counterexample.cycle_start,
        "steps": steps,
    })
}

/// The view as the template sees it. Coordinates are rounded to a tenth of a pixel, which keeps the page small.
fn for_template(view: &Value) -> minijinja::Value {
    match view {
        Value::Null => ().into(),
        Value::Bool(value) => (*value).into(),
        Value::Number(number) => {
            number.as_i64().map_or_else(|| ((number.as_f64().unwrap_or(0.0) * 10.0).round() / 10.0).into(), Into::into)
        }
        Value::String(text) => text.as_str().into(),
        Value::Array(items) => items.iter().map(for_template).collect::<Vec<_>>().into(),
        Value::Object(fields) => fields
            .iter()
            .map(|(name, field)| (name.clone(), for_template(field)))
            .collect::<std::collections::BTreeMap<_, _>>()
            .into(),
    }
}

impl Report {
    /// The report as a self-contained HTML page. [`Options::illustrate`](crate::Options::illustrate) adds the graph of
    /// states and the approximations of a limit.
    pub fn to_html(&self) -> String {
        let mut page = Page::new(self.shows_all);
        let shown = if self.shows_all { usize::MAX } else { MOST_ROWS };
        let mut rows: Vec<_> =
            self.table.iter().take(shown).map(|row| [page.bindings(&row.inputs), page.row_value(row)]).collect();
        rows.extend(self.regions.iter().take(shown).map(|region| [page.region(region), page.row_value(&region.row)]));
        let all_rows = if self.regions.is_empty() { self.stats.inputs as usize } else { self.regions.len() };
        let graph = self.graph.as_ref().map(|graph| graph.summarised(MOST_NODES));
        let view = json!({
            "report": {
                "command": self.command, "program": self.program, "verdict": self.verdict, "conclusion": self.conclusion,
                "assumptions": self.assumptions, "reasons": self.reasons, "notes": self.notes, "covered": self.scope.covered,
                "claims": self.claims, "stationary": self.stationary,
            },
            "subject": page.subject(self) + &under(self),
            "set": (!["prove", "replay"].contains(&self.command.as_str())).then(|| page.set(&self.shown_set())),
            "is_union": !rows.is_empty() || self.comparison.is_some(),
            "comparison": self.comparison.as_ref().map(|comparison| {
                let relations: Vec<_> = comparison.relations.iter().map(|(order, verdict)| (verdict, order.statement(), comparison.failures.get(order))).collect();
                json!({ "program": comparison.program, "set": page.set(&comparison.set), "relations": relations })
            }),
            "rows": if self.command == "check" { &[] } else { &rows[..] },
            "more_rows": all_rows.saturating_sub(rows.len()),
            "chain": page.chain_rows(self),
            "paths": self.counterexamples.iter().map(|counterexample| path(counterexample, self)).collect::<Vec<_>>(),
            "sources": self.sources.iter().map(|(name, text)| json!({ "name": name, "lines": highlight::lines(&text[..text.floor_char_boundary(MOST_SOURCE_BYTES)]), "is_cut": text.len() > MOST_SOURCE_BYTES })).collect::<Vec<_>>(),
            "graph": graph.as_ref().and_then(states::drawn),
            "graph_inputs": graph.as_ref().map(|graph| page.bindings(&graph.inputs)),
            "graph_is_whole": graph.is_some_and(|graph| graph.complete),
            "plots": plot::plots(self),
        });
        render("page.html", &view)
    }

    /// Its main figure as an SVG file: the plot over its inputs, or else that of a limit, or else the graph of states.
    /// [`Options::illustrate`](crate::Options::illustrate) makes the last two, and the first finer.
    pub fn to_svg(&self) -> Option<String> {
        let style = style_of_figure();
        if let Some(plot) = plot::plots(self).first() {
            return Some(render("plot.svg", &json!({ "plot": plot, "style": style })) + "\n");
        }
        let graph = states::drawn(&self.graph.as_ref()?.summarised(MOST_NODES))?;
        Some(render("graph.svg", &json!({ "graph": graph, "style": style })) + "\n")
    }
}

const PAGE_STYLE: &str = include_str!("page.css");
const FIGURE_STYLE: &str = include_str!("figure.css");

/// The rules for figures, with the light colours of the page written in place of their names.
fn style_of_figure() -> String {
    let light = PAGE_STYLE.split(['{', '}']).nth(1).unwrap_or_default();
    let variables = light.split(';').filter_map(|declaration| declaration.split_once(':'));
    variables.fold(FIGURE_STYLE.to_owned(), |style, (name, value)| {
        style.replace(&format!("var({})", name.trim()), value.trim())
    })
}

fn render(name: &str, view: &Value) -> String {
    let mut templates = minijinja::Environment::new();
    templates.set_auto_escape_callback(|_| minijinja::AutoEscape::Html);
    let parts = [
        ("page.html", include_str!("page.html")),
        ("page.css", PAGE_STYLE),
        ("page.js", include_str!("page.js")),
        ("figure.css", FIGURE_STYLE),
        ("plot.svg", include_str!("plot.svg")),
        ("graph.svg", include_str!("graph.svg")),
    ];
    parts
        .into_iter()
        .for_each(|(name, text)| templates.add_template(name, text).expect("the templates are well-formed"));
    templates.get_template(name).and_then(|page| page.render(for_template(view))).expect("the view fits the template")
}
