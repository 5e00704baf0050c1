//! Sums and products over a range of unknown length.
//!
//! Each is a function of its bounds and of what its body reads. The solver is told how it unfolds at either end, and
//! how its least and its greatest term bound it. It does no induction.

use super::{Expr, Function, Kind, Sort, Test};
use indexmap::IndexSet;
use std::collections::HashMap;
use std::rc::Rc;

/// At most this many series are tried in pairs, to see whether one continues the other.
const MOST_JOINED: usize = 12;

/// How the terms of a series are put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Accumulation {
    Sum,
    Product,
}

impl Accumulation {
    /// The value on an empty range.
    pub fn neutral(self) -> Expr {
        i64::from(self == Accumulation::Product).into()
    }

    pub fn of(self, a: &Expr, b: &Expr) -> Expr {
        match self {
            Accumulation::Sum => a.plus(b),
            Accumulation::Product => a.times(b),
        }
    }

    /// What the `least` and the `greatest` of `count` terms say of their `total`, if there is at least one.
    pub fn bounds(self, total: &Expr, count: &Expr, [least, greatest]: &[Expr; 2]) -> Expr {
        let one = Expr::from(1);
        match self {
            Accumulation::Sum => count.times(least).at_most(total).and(&total.at_most(&count.times(greatest))),
            Accumulation::Product => Expr::all([
                least.is(Test::NotNegative).implies(&total.is(Test::NotNegative)),
                least.is(Test::Positive).implies(&total.is(Test::Positive)),
                one.at_most(least).implies(&greatest.at_most(total)),
                least.is(Test::NotNegative).and(&greatest.at_most(&one)).implies(&total.at_most(least)),
            ]),
        }
    }
}

/// A series without its bounds, and with placeholders for what it reads. Equal bodies give one function.
#[derive(PartialEq, Eq, Hash)]
pub struct Pattern {
    pub(super) accumulation: Accumulation,
    pub(super) body: Expr,
    placeholders: Vec<Expr>,
}

impl std::fmt::Debug for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}{}", self.accumulation, self.body.id)
    }
}

impl Pattern {
    /// The sorts of the two bounds, and of what the body reads.
    pub(super) fn operand_sorts(&self) -> impl Iterator<Item = Sort> {
        [Sort::Int; 2].into_iter().chain(self.placeholders.iter().map(|placeholder| placeholder.sort))
    }

    /// The symbol for the index in a body.
    pub fn index() -> Expr {
        Expr::named("#index", Sort::Int)
    }

    /// The symbol for the number that a body reads at this position.
    pub fn placeholder(position: usize, sort: Sort) -> Expr {
        Expr::named(&format!("#{position}"), sort)
    }

    /// How deep other series are nested in its body.
    pub(super) fn nesting(&self) -> usize {
        let inner = Expr::below([&self.body]).into_iter().filter_map(|node| Series::of(&node));
        inner.map(|series| series.pattern.nesting() + 1).max().unwrap_or(0)
    }

    /// The body at `index`, for a series with these operands.
    pub(super) fn term(&self, index: &Expr, operands: &[Expr]) -> Expr {
        let mut values: HashMap<_, _> = self.placeholders.iter().cloned().zip(operands[2..].iter().cloned()).collect();
        values.insert(Pattern::index(), index.clone());
        self.body.replaced(&mut values)
    }
}

/// A pattern with its operands: the two bounds, and then a value for each placeholder.
pub struct Series {
    pattern: Rc<Pattern>,
    operands: Vec<Expr>,
}

impl Series {
    /// The series of `body`, where `read` gives each placeholder its value. `None` if `body` has other free symbols.
    pub fn new(accumulation: Accumulation, range: &[Expr; 2], body: Expr, read: &[(Expr, Expr)]) -> Option<Series> {
        let symbols: IndexSet<_> = Expr::free_symbols([&body]).into_iter().filter(|x| *x != Pattern::index()).collect();
        let (placeholders, values): (Vec<_>, Vec<_>) =
            read.iter().filter(|(placeholder, _)| symbols.contains(placeholder)).cloned().unzip();
        (placeholders.len() == symbols.len() && body.open.is_empty()).then(|| Series {
            pattern: Pattern { accumulation, body, placeholders }.into(),
            operands: [range, &values[..]].concat(),
        })
    }

    fn of(node: &Expr) -> Option<Series> {
        let Kind::Apply(Function::Series(pattern), operands) = &node.kind else { return None };
        Some(Series { pattern: pattern.clone(), operands: operands.clone() })
    }

    pub fn value(&self) -> Expr {
        self.over(&self.operands[0], &self.operands[1])
    }

    /// That it is its `count` terms put together, which must be all that it has.
    pub fn written_out(&self, count: usize) -> Expr {
        let terms = (0..count as i64).map(|offset| self.term(&self.operands[0].plus(&offset.into())));
        let accumulation = self.pattern.accumulation;
        self.value().equals(&terms.fold(accumulation.neutral(), |total, term| accumulation.of(&total, &term)))
    }

    fn over(&self, first: &Expr, last: &Expr) -> Expr {
        let operands = [first, last].into_iter().chain(&self.operands[2..]).cloned().collect();
        Expr::apply(Function::Series(self.pattern.clone()), operands)
    }

    fn term(&self, index: &Expr) -> Expr {
        self.pattern.term(index, &self.operands)
    }

    fn has_terms(&self) -> Expr {
        self.operands[0].at_most(&self.operands[1])
    }

    fn if_empty(&self) -> Expr {
        self.has_terms().or(&self.value().equals(&self.pattern.accumulation.neutral()))
    }

    fn without_last(&self) -> Expr {
        let [first, last] = [&self.operands[0], &self.operands[1]];
        let whole = self.pattern.accumulation.of(&self.over(first, &last.minus(&1.into())), &self.term(last));
        self.has_terms().implies(&self.value().equals(&whole))
    }

    fn without_first(&self) -> Expr {
        let [first, last] = [&self.operands[0], &self.operands[1]];
        let whole = self.pattern.accumulation.of(&self.term(first), &self.over(&first.plus(&1.into()), last));
        self.has_terms().implies(&self.value().equals(&whole))
    }

    /// The index of its least term, and that of its greatest.
    fn extremes(&self) -> [Expr; 2] {
        ["least", "greatest"].map(|which| {
            let name = format!("{which} of {:?}", self.pattern);
            Expr::apply(
                Function::Named(name.into(), Sort::Int, self.pattern.operand_sorts().collect()),
                self.operands.clone(),
            )
        })
    }

    fn bounds(&self) -> Expr {
        let [first, last] = [&self.operands[0], &self.operands[1]];
        let extremes = self.extremes();
        let are_in_range = Expr::all(extremes.iter().map(|index| index.is_within(&[first.clone(), last.clone()])));
        let count = last.minus(first).plus(&1.into());
        let bounds = self.pattern.accumulation.bounds(&self.value(), &count, &extremes.map(|index| self.term(&index)));
        self.has_terms().implies(&are_in_range.and(&bounds))
    }

    /// That it and `next` make one series, if `next` plainly starts where it ends.
    fn joined(&self, next: &Series) -> Option<Expr> {
        let is_alike = self.pattern == next.pattern && self.operands[2..] == next.operands[2..];
        (is_alike && self.operands[1].plus(&1.into()) == next.operands[0]).then(|| {
            let both = self.pattern.accumulation.of(&self.value(), &next.value());
            let whole = self.over(&self.operands[0], &next.operands[1]);
            self.has_terms().and(&next.has_terms()).implies(&whole.equals(&both))
        })
    }
}

/// The axioms for the series in `formulas`.
pub(super) fn axioms(formulas: &[Expr]) -> Vec<Expr> {
    let (closed, open): (Vec<_>, Vec<_>) =
        Expr::below(formulas).iter().filter_map(Series::of).partition(|series| series.value().open.is_empty());
    let mut axioms = IndexSet::new();
    for series in &closed {
        axioms.extend([series.without_last(), series.without_first(), series.bounds()]);
    }
    let paired = || closed.iter().take(MOST_JOINED);
    axioms.extend(paired().flat_map(|series| paired().filter_map(|next| series.joined(next))));
    // Those that these bring in unfold once more, which reaches the inner one of a double sum.
    let reached = Expr::below(&axioms);
    axioms.extend(reached.iter().filter_map(Series::of).chain(open).map(|series| series.without_last()));
    let all = Expr::below(formulas.iter().chain(&axioms));
    axioms.extend(all.iter().filter_map(Series::of).map(|series| series.if_empty()));
    axioms.iter().map(Expr::closed).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The true value of a series whose operands are constants, and the true indices of its extremes.
    fn evaluated(series: &Series) -> [Expr; 3] {
        let [first, last] = [0, 1].map(|at| series.operands[at].as_number().unwrap().floor().to_i64().unwrap());
        let terms = || (first..=last).map(|index| (series.term(&index.into()).as_number().unwrap().clone(), index));
        let accumulation = series.pattern.accumulation;
        let total = terms().fold(accumulation.neutral(), |total, (term, _)| accumulation.of(&total, &term.into()));
        let [least, greatest] = [terms().min(), terms().max()].map(|term| term.map_or(0, |term| term.1).into());
        [total, least, greatest]
    }

    #[test]
    fn every_axiom_is_true_of_short_series() {
        let x = Pattern::placeholder(0, Sort::Real);
        let body = Pattern::index().times(&Pattern::index()).scaled(crate::number::Rational::new(1, 8)).plus(&x);
        let mut checked = 0;
        for accumulation in [Accumulation::Sum, Accumulation::Product] {
            for code in 0..4 * 6i64.pow(3) {
                let [first, middle, last, value] = [0, 1, 2, 3].map(|at| Expr::from(code / 6i64.pow(at) % 6 - 2));
                let read = [(x.clone(), value)];
                let parts = [[first, middle.clone()], [middle.plus(&1.into()), last]]
                    .map(|range| Series::new(accumulation, &range, body.clone(), &read).unwrap().value());
                let axioms = axioms(&parts);
                let mut truth = HashMap::new();
                for series in Expr::below(&axioms).iter().filter_map(Series::of) {
                    truth.extend([series.value()].into_iter().chain(series.extremes()).zip(evaluated(&series)));
                }
                for axiom in axioms.iter().filter(|axiom| axiom.as_truth() != Some(true)) {
                    assert_eq!(axiom.replaced(&mut truth).as_truth(), Some(true), "{axiom}");
                    checked += 1;
                }
            }
        }
        assert!(checked > 10_000, "only {checked} axioms were stated");
    }
}
