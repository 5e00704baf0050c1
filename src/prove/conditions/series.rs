//! `sum` and `product`. A short one is written out. Any other has no ⊥ if its body has none at any index of its range.

use super::derivation::{Derivation, Frame, Symbolic, sort_of};
use super::terms::is_plain;
use crate::ir::{self, Binary, Part, Term, Type, Var};
use crate::prove::smt::{Accumulation, Expr, Occurrence, Pattern, Series, Sort, Test};
use crate::semantics::FaultKind;
use indexmap::IndexSet;

/// A range with a constant length is written out if it has at most so many indices.
pub(super) const MOST_WRITTEN_INDICES: i64 = 64;

/// Terms that are constants add up to one, so more of them are written out.
const MOST_CONSTANT_TERMS: i64 = 1024;

/// A variable that a body reads, now or as it was at the start.
#[derive(PartialEq, Eq, Hash)]
enum Reading {
    Current(Var),
    Initial(Var),
}

fn accumulation(series: &ir::Series) -> Accumulation {
    if matches!(series.operation, Binary::IntMul | Binary::Mul) { Accumulation::Product } else { Accumulation::Sum }
}

/// What `body` reads of `frame`, in the order of its text. So bodies that differ only in their names read alike.
fn readings(body: &Term, frame: &Frame) -> IndexSet<Reading> {
    let mut readings = IndexSet::new();
    body.part().walk(&mut |part| match part {
        Part::Term(Term::Variable(variable)) if frame.state.contains_key(variable) => {
            readings.insert(Reading::Current(*variable));
        }
        Part::Term(Term::Initial(input)) => _ = readings.insert(Reading::Initial(*input)),
        Part::Term(_) | Part::Formula(_) => {}
    });
    readings
}

/// Placeholders for `value`. Each goes into `read`, with the number that it stands for.
fn placeholders(value: &Symbolic, ty: Type, read: &mut Vec<(Expr, Expr)>) -> Symbolic {
    let placeholder = |scalar: &Expr| {
        let symbol = Pattern::placeholder(read.len(), sort_of(ty).max(Sort::Int));
        read.push((symbol.clone(), scalar.numeric()));
        if sort_of(ty) == Sort::Bool { symbol.is(Test::Positive) } else { symbol }
    };
    value.iter().map(placeholder).collect()
}

impl Derivation<'_> {
    /// The indices of a range that is short enough to write out.
    pub(super) fn indices_to_write_out(&mut self, [first, last]: &[Expr; 2], most: i64) -> Option<Vec<Expr>> {
        let count = last.minus(first).as_number()?.to_int()?.to_i64()?.saturating_add(1).max(0);
        (count <= most && self.may_write_out(count as usize))
            .then(|| (0..count).map(|offset| first.plus(&offset.into())).collect())
    }

    /// The first scalar of `body`, with `index` for `variable`.
    pub(super) fn at_index(&mut self, body: &Term, variable: Var, index: &Expr, frame: &Frame) -> Expr {
        let mut frame = frame.clone();
        frame.state.insert(variable, vec![index.clone()]);
        self.number(body, &mut frame)
    }

    /// A symbol for any value of the index `variable`.
    pub(super) fn any_index(&self, variable: Var, occurrence: Occurrence, frame: &Frame) -> Expr {
        Expr::symbol(&self.unit[frame.program].variables[variable.0].place(None), Sort::Int, occurrence)
    }

    pub(super) fn series(&mut self, series: &ir::Series, frame: &mut Frame) -> Expr {
        let range = series.range.each_ref().map(|end| self.number(end, frame));
        let accumulation = accumulation(series);
        if !self.may_go_on(series.span) {
            return accumulation.neutral();
        }
        let is_constant = is_plain(&series.body) && readings(&series.body, frame).is_empty();
        let most =
            if is_constant && range[0].as_number().is_some() { MOST_CONSTANT_TERMS } else { MOST_WRITTEN_INDICES };
        if let Some(indices) = self.indices_to_write_out(&range, most) {
            return self.short_series(series, &range, &indices, frame);
        }
        self.has_long_series = true;
        let total = self.as_function(series, &range, frame).map(|function| function.value()).unwrap_or_else(|| {
            let sort = sort_of(Type::Scalar(series.operation.result_sort()));
            let total = Expr::fresh("total", sort);
            if self.definedness.is_some() {
                self.refuse(series.span, "a claim has a series that is no function of its variables");
            }
            range[0].at_most(&range[1]).cases(&total, &accumulation.neutral())
        });
        if self.definedness.is_some() {
            self.defined_throughout(series, &range, frame);
        } else {
            self.evaluate_throughout(series, &range, &total, frame);
        }
        total
    }

    fn short_series(&mut self, series: &ir::Series, range: &[Expr; 2], indices: &[Expr], frame: &Frame) -> Expr {
        let accumulation = accumulation(series);
        let mut total = accumulation.neutral();
        for index in indices {
            if self.may_go_on(series.span) {
                total = accumulation.of(&total, &self.at_index(&series.body, series.variable, index, frame));
            }
        }
        // An invariant may have spoken of the same series, with a bound that only now turns out to be this one.
        if self.has_long_series
            && !indices.is_empty()
            && let Some(function) = self.as_function(series, range, frame)
        {
            self.assume(&function.written_out(indices.len()), None);
        }
        total
    }

    /// The series as a function of its range and of what it reads, if it has one value.
    fn as_function(&mut self, series: &ir::Series, range: &[Expr; 2], frame: &Frame) -> Option<Series> {
        if series.body.is_multivalued(&self.unit.programs) {
            return None;
        }
        let variables = &self.unit[frame.program].variables;
        let mut read = Vec::new();
        let mut state = frame.state.clone();
        let mut initial = frame.initial.to_vec();
        for reading in readings(&series.body, frame) {
            let (value, variable) = match reading {
                Reading::Current(variable) => (state.get_mut(&variable)?, variable),
                Reading::Initial(input) => (initial.get_mut(input.0)?, input),
            };
            *value = placeholders(value, variables[variable.0].ty, &mut read);
        }
        let general = Frame { program: frame.program, initial: initial.into(), state };
        let body =
            self.aside(|derivation| derivation.at_index(&series.body, series.variable, &Pattern::index(), &general));
        Series::new(accumulation(series), range, body, &read)
    }

    fn defined_throughout(&mut self, series: &ir::Series, range: &[Expr; 2], frame: &Frame) {
        let index = self.any_index(series.variable, Occurrence::Bound, frame);
        let is_in_range = index.is_within(range);
        let (_, is_defined) = self.given(&is_in_range, |derivation| {
            derivation.partial(|derivation| derivation.at_index(&series.body, series.variable, &index, frame))
        });
        let everywhere = Expr::forall(vec![index], &is_in_range.implies(&is_defined));
        self.defined_if(everywhere, FaultKind::Domain, series.span, frame);
    }

    /// Derives the conditions of the body at any index. That index then stands for the one of the least term.
    fn evaluate_throughout(&mut self, series: &ir::Series, range: &[Expr; 2], total: &Expr, frame: &Frame) {
        let any_term = |derivation: &mut Self| {
            let index = derivation.any_index(series.variable, Occurrence::Free, frame);
            let is_in_range = index.is_within(range);
            let term = derivation
                .given(&is_in_range, |derivation| derivation.at_index(&series.body, series.variable, &index, frame));
            (term, is_in_range)
        };
        let (least, is_least_in_range) = any_term(self);
        // The axioms for a series bound it too, but they know nothing of choices or of what a callee promises.
        if !is_plain(&series.body) {
            let (greatest, is_greatest_in_range) = any_term(self);
            let count = range[1].minus(&range[0]).plus(&1.into());
            let bounds = accumulation(series).bounds(total, &count, &[least, greatest]);
            let facts = Expr::all([is_least_in_range, is_greatest_in_range, bounds]);
            self.assume(&count.is(Test::Positive).implies(&facts), None);
        }
    }
}
