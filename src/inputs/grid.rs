//! Inputs as values: every combination, in a fixed order.

use serde::{Deserialize, Serialize};

use super::Inputs;
use crate::budget::Until;
use crate::ir::Sort;
use crate::ir::{Program, Type, Value, Variable};
use crate::number::{Int, Real, Signs};
use crate::semantics::reference::Reference;
use crate::semantics::{Certainty, Context};
use crate::syntax::ast::{Expr, ExprKind, InputExpr, Operator};
use crate::syntax::{Diagnostic, Error, Sources, Span, closest, parse_input};
use crate::typing::MAX_ARRAY_LENGTH;
use crate::typing::check_closed_term;
use std::collections::HashMap;

/// The most combinations of inputs in one run.
const MAX_COMBINATIONS: u64 = 1 << 40;

type Read<T> = Result<T, Box<Diagnostic>>;

/// The values of one input, or of one entry of an array.
#[derive(Serialize, Deserialize)]
enum Axis {
    Listed(Vec<Value>),
    Integers {
        first: Int,
        count: u64,
    },
    /// Every real from one end to the other.
    Reals([Real; 2]),
    /// An array whose entries vary by themselves.
    Entries(Vec<Axis>),
}

impl Axis {
    fn count(&self) -> u64 {
        match self {
            Axis::Listed(values) => values.len() as u64,
            Axis::Integers { count, .. } => *count,
            Axis::Reals(_) => 1,
            Axis::Entries(entries) => combinations(entries),
        }
    }

    fn value(&self, index: u64, interval: &mut dyn FnMut(&[Real; 2]) -> Real) -> Value {
        match self {
            Axis::Listed(values) => values[index as usize].clone(),
            Axis::Integers { first, .. } => Value::Z(first.add(&(index as i64).into())),
            Axis::Reals(ends) => Value::R(interval(ends)),
            Axis::Entries(entries) => Value::array(combination(entries, index, interval)),
        }
    }

    fn has_interval(&self) -> bool {
        matches!(self, Axis::Reals(_))
            || matches!(self, Axis::Entries(entries) if entries.iter().any(Axis::has_interval))
    }
}

fn combinations(axes: &[Axis]) -> u64 {
    axes.iter().map(Axis::count).fold(1, u64::saturating_mul)
}

/// One value of each axis. The last varies fastest.
fn combination(axes: &[Axis], mut index: u64, interval: &mut dyn FnMut(&[Real; 2]) -> Real) -> Vec<Value> {
    let mut below = combinations(axes);
    let value = |axis: &Axis| {
        below /= axis.count();
        let position = index / below;
        index %= below;
        axis.value(position, interval)
    };
    axes.iter().map(value).collect()
}

/// All the inputs of one run.
#[derive(Serialize, Deserialize)]
pub struct Grid {
    /// The alternatives, each after the number of combinations before it.
    groups: Vec<(u64, Vec<Axis>)>,
    count: u64,
    /// How each value that is not a plain fraction was written, so that it can be shown and read back.
    #[serde(skip)]
    written: HashMap<Value, String>,
}

impl Grid {
    pub fn new(context: &Context, program: &Program, inputs: &Inputs) -> Result<Grid, Error> {
        let mut grid = Grid { groups: Vec::new(), count: 0, written: HashMap::new() };
        for group in &inputs.groups {
            match_names(program, group)?;
            let axis = |input: &Variable| {
                let (name, text) =
                    group.iter().find(|given| input.name.as_ref() == Some(&given.0)).expect("the names match");
                let mut sources = Sources::default();
                let parsed = parse_input(sources.add("input".to_owned(), format!("{name}={text}")));
                let mut reader = Reader { context, sources: &sources, written: &mut grid.written };
                parsed
                    .and_then(|value| reader.axis(&value, input.ty))
                    .map_err(|error| Error::at(&sources, vec![*error]))
            };
            let axes: Vec<_> = program.inputs().iter().map(axis).collect::<Result<_, _>>()?;
            let count = combinations(&axes);
            grid.groups.push((grid.count, axes));
            grid.count = grid.count.saturating_add(count);
        }
        if grid.count > MAX_COMBINATIONS {
            let help = "narrow the ranges; `ercheck prove` covers all inputs at once";
            return Err(Error::with_help("there are more than 2^40 combinations of inputs", help));
        }
        Ok(grid)
    }

    /// A grid of just these combinations.
    pub fn of(points: &[Vec<Value>]) -> Grid {
        let axes = |point: &Vec<Value>| point.iter().map(|value| Axis::Listed(vec![value.clone()])).collect();
        let distinct: indexmap::IndexSet<_> = points.iter().collect();
        let groups: Vec<_> = (0..).zip(distinct.into_iter().map(axes)).collect();
        Grid { count: groups.len() as u64, groups, written: HashMap::new() }
    }

    /// The number of combinations. A range of reals counts as one value.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether some input is a range of reals.
    pub fn has_intervals(&self) -> bool {
        self.groups.iter().flat_map(|group| &group.1).any(Axis::has_interval)
    }

    /// One combination, with what `interval` makes of each range of reals in turn.
    pub fn values_with(&self, index: u64, mut interval: impl FnMut(&[Real; 2]) -> Real) -> Vec<Value> {
        let (start, axes) = &self.groups[self.groups.partition_point(|group| group.0 <= index) - 1];
        combination(axes, index - start, &mut interval)
    }

    /// One combination of a grid without ranges of reals.
    pub fn values(&self, index: u64) -> Vec<Value> {
        self.values_with(index, |ends| ends[0].clone())
    }

    /// Has reports show `value` as `text`, unless it is plain enough to be read back as it is.
    pub fn write_as(&mut self, value: &Value, text: &str) {
        note_text(&mut self.written, value, text);
    }

    pub fn as_written(&self, value: &Value) -> Option<&str> {
        self.written.get(value).map(String::as_str)
    }
}

/// Keeps the text of a value that has a real which is not a fraction, and of each entry if it is an array.
fn note_text(written: &mut HashMap<Value, String>, value: &Value, text: &str) {
    if !value.entries().iter().any(|entry| matches!(entry, Value::R(real) if real.as_rational().is_none())) {
        return;
    }
    if let Value::Array(entries) = value {
        for (position, entry) in entries.iter().enumerate() {
            written.entry(entry.clone()).or_insert_with(|| format!("{text}[{position}]"));
        }
    }
    written.insert(value.clone(), text.to_owned());
}

fn match_names(program: &Program, given: &[(String, String)]) -> Result<(), Error> {
    let names = || program.inputs().iter().filter_map(|input| input.name.as_deref());
    for (position, (name, _)) in given.iter().enumerate() {
        if given[..position].iter().any(|earlier| earlier.0 == *name) {
            let help =
                format!("for several values, write `{name}={{1, 2}}` in quotes, so that the shell keeps the braces");
            return Err(Error::with_help(format!("the input `{name}` is given twice"), help));
        }
        if !names().any(|known| known == name) {
            let is_precision = program.precision.is_some_and(|p| program.variables[p.0].name.as_ref() == Some(name));
            let help = match closest(name, names()) {
                _ if is_precision => "the precision is set with `--precision`".to_owned(),
                Some(meant) => format!("did you mean `{meant}`?"),
                None if program.arity == 0 => {
                    "it has no inputs; `--entry` picks another program of the file".to_owned()
                }
                None => format!("its inputs are {}", names().collect::<Vec<_>>().join(", ")),
            };
            return Err(Error::with_help(format!("`{}` has no input `{name}`", program.name), help));
        }
    }
    let is_missing = |input: &&Variable| !given.iter().any(|given| input.name.as_ref() == Some(&given.0));
    let (declared, examples): (Vec<_>, Vec<_>) = (program.inputs().iter().filter(is_missing))
        .map(|Variable { name, ty }| {
            let example = match *ty {
                Type::Array { entry: Sort::K, length, .. } => format!("'[true;{length}]'"),
                Type::Array { length, .. } => format!("'[0;{length}]'"),
                Type::K => "true".to_owned(),
                scalar => (if scalar == Type::R { "1/2" } else { "3" }).to_owned(),
            };
            let name = name.as_deref().unwrap_or_default();
            (format!("`{name} : {ty}`"), format!("{name}={example}"))
        })
        .unzip();
    if declared.is_empty() {
        return Ok(());
    }
    let message = format!("`{}` needs a value for {}", program.name, declared.join(" and "));
    Err(Error::with_help(message, format!("add it after the file name, as in `{}`", examples.join(" "))))
}

/// Whether a term is built from whole numbers without dividing, as `10^6` is.
fn looks_whole(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Integer(_) | ExprKind::Name(_) => true,
        ExprKind::Negate(operand) | ExprKind::Power(operand, _) => looks_whole(operand),
        ExprKind::Chain(first, links) => {
            looks_whole(first) && links.iter().all(|link| link.0 != Operator::Divide && looks_whole(&link.2))
        }
        _ => false,
    }
}

struct Reader<'a> {
    context: &'a Context,
    sources: &'a Sources,
    written: &'a mut HashMap<Value, String>,
}

impl Reader<'_> {
    fn axis(&mut self, written: &InputExpr, ty: Type) -> Read<Axis> {
        match written {
            InputExpr::One(Expr { kind: ExprKind::List(entries), span }) if ty.length().is_none() => {
                Err(self.not_an_array(entries, *span, ty))
            }
            InputExpr::One(value) => Ok(Axis::Listed(vec![self.value(value, ty)?])),
            InputExpr::Each(values) => {
                values.iter().map(|value| self.value(value, ty)).collect::<Read<_>>().map(Axis::Listed)
            }
            InputExpr::Range(first, last) => self.range(first, last, ty),
            InputExpr::Array(entries, span) => self.entries(&Vec::from_iter(entries), *span, ty),
            InputExpr::Repeat(entry, length, span) => {
                let length =
                    self.value(length, Type::Z)?.int().to_i64().and_then(|length| usize::try_from(length).ok());
                // Any other length is then refused for its shape.
                let length =
                    length.filter(|length| (1..=MAX_ARRAY_LENGTH).contains(length)).unwrap_or(MAX_ARRAY_LENGTH + 1);
                self.entries(&vec![&**entry; length], *span, ty)
            }
        }
    }

    fn not_an_array(&self, entries: &[Expr], span: Span, ty: Type) -> Box<Diagnostic> {
        let texts: Vec<_> = entries.iter().map(|entry| self.text(entry.span)).collect();
        let listed = format!("`{{{}}}`", texts.join(", "));
        let help = match texts[..] {
            [first, last] if ty != Type::K => {
                format!("write `{first}..{last}` for the range, or {listed} for these two values")
            }
            _ => format!("write {listed} for each of these values"),
        };
        Diagnostic::new(span, format!("mismatched types: expected {ty}, found an array")).help(help)
    }

    fn range(&mut self, first: &Expr, last: &Expr, ty: Type) -> Read<Axis> {
        let span = first.span.to(last.span);
        if let Some(length) = ty.length() {
            let help = format!("give its {length} entries a range each, as in `[0..1, 2]`");
            return Err(Diagnostic::new(span, "an array cannot be a range").help(help));
        }
        if ty == Type::K {
            return Err(
                Diagnostic::new(span, "Kleeneans have no ranges").help("list them, as in `{false, unknown, true}`")
            );
        }
        let empty = Diagnostic::new(span, "this range is empty").label("it ends before it starts");
        let empty =
            empty.help(format!("write the smaller end first: `{}..{}`", self.text(last.span), self.text(first.span)));
        match (self.value(first, ty)?, self.value(last, ty)?) {
            (Value::Z(first), Value::Z(last)) if first <= last => {
                Ok(Axis::Integers { count: last.sub(&first).to_i64().map_or(u64::MAX, |gap| gap as u64 + 1), first })
            }
            (Value::R(lo), Value::R(hi)) => match hi.compare(&lo, &self.context.effort) {
                Signs::POSITIVE => Ok(Axis::Reals([lo, hi])),
                Signs::ZERO => Ok(Axis::Listed(vec![Value::R(lo)])),
                Signs::NEGATIVE => Err(empty),
                _ => Err(Diagnostic::new(span, "cannot decide which end of this range is the smaller")),
            },
            _ => Err(empty),
        }
    }

    /// An array with a range or a list among its entries, written flat or by rows.
    fn entries(&mut self, written: &[&InputExpr], span: Span, ty: Type) -> Read<Axis> {
        let Type::Array { entry, length, rows } = ty else {
            return Err(Diagnostic::new(span, format!("mismatched types: expected {ty}, found an array")));
        };
        let is_row = |row: &&InputExpr| {
            let is_listed = matches!(row, InputExpr::One(Expr { kind: ExprKind::List(_) | ExprKind::Repeat(..), .. }));
            is_listed || matches!(row, InputExpr::Array(..) | InputExpr::Repeat(..))
        };
        let by_rows = written.iter().all(is_row);
        if written.len() != if by_rows { rows.unwrap_or(written.len()) } else { length } || length % written.len() != 0
        {
            return Err(Diagnostic::new(span, format!("this array does not have the shape of {ty}")));
        }
        let columns = length / written.len();
        let part = if by_rows { Type::Array { entry, length: columns, rows: None } } else { Type::Scalar(entry) };
        let mut parts = Vec::new();
        for row in written {
            parts.push(
                match self.axis(row, part)? {
                    Axis::Entries(entries) => entries,
                    Axis::Listed(row) if by_rows => {
                        row[0].entries().iter().map(|entry| Axis::Listed(vec![entry.clone()])).collect()
                    }
                    entry => vec![entry],
                }
                .into_iter(),
            );
        }
        let count = parts.len();
        Ok(Axis::Entries((0..length).filter_map(|position| parts[position % count].next()).collect()))
    }

    fn text(&self, span: Span) -> &str {
        let file = self.sources.file(span);
        &file.text[file.range(span)]
    }

    fn value(&mut self, expr: &Expr, ty: Type) -> Read<Value> {
        let value = self.denoted(expr, ty).or_else(|error| {
            let whole = (ty == Type::Z && looks_whole(expr)).then(|| self.denoted(expr, Type::R).ok()).flatten();
            whole.and_then(|value| value.real().as_rational()?.to_int()).map(Value::Z).ok_or(error)
        })?;
        let file = self.sources.file(expr.span);
        note_text(self.written, &value, &file.text[file.range(expr.span)]);
        Ok(value)
    }

    fn denoted(&self, expr: &Expr, ty: Type) -> Read<Value> {
        let (term, found, variables) = check_closed_term(&self.context.unit, expr, ty)
            .map_err(|error| if ty == Type::Z { error.help("this input is an integer") } else { error })?;
        if found.rows().zip(ty.rows()).is_some_and(|(found, wanted)| found != wanted) {
            return Err(Diagnostic::new(expr.span, format!("expected a matrix of the shape {ty}, found {found}")));
        }
        if term.is_multivalued(&[]) {
            return Err(Diagnostic::new(expr.span, "an input cannot choose").help("list several values as `{1, 2}`"));
        }
        let set = Reference::new(self.context, Until::Aborted).term(&term, &vec![None; variables]);
        match (set.faults().next(), set.values_that_are(Certainty::Certain).next()) {
            (None, Some(value)) if value.has_open_kleenean() => {
                Err(Diagnostic::new(expr.span, "cannot decide this comparison").help("raise `--max-bits`"))
            }
            (None, Some(value)) => Ok(value.clone()),
            (Some((fault, Certainty::Certain)), _) => {
                Err(Diagnostic::new(fault.span, format!("this input has no value: {}", fault.kind.summary())))
            }
            (Some((fault, Certainty::Possible)), _) => {
                Err(Diagnostic::new(fault.span, "cannot decide whether this input has a value")
                    .help("raise `--max-bits`"))
            }
            (None, None) => Err(Diagnostic::new(expr.span, "this input is too large to compute")),
        }
    }
}
