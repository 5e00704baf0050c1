//! A box that is cut by linear constraints, and the exact range of a linear form on it.
//!
//! This is the dual simplex method, with Bland's rule. A strict inequality is a weak one with a margin δ, which is
//! positive and smaller than any fraction.

use super::{Interval, Rational};

/// A constant, and multiples of variables that are known by their positions.
#[derive(Clone)]
pub struct Linear {
    pub constant: Rational,
    pub terms: Vec<(usize, Rational)>,
}

impl Linear {
    pub fn neg(&self) -> Linear {
        let terms = self.terms.iter().map(|(variable, coefficient)| (*variable, coefficient.neg())).collect();
        Linear { constant: self.constant.neg(), terms }
    }
}

/// The form is at least 0, or above 0 if the constraint is strict.
pub struct Constraint {
    pub form: Linear,
    pub is_strict: bool,
}

#[derive(Default)]
pub struct Polytope {
    /// The interval of each variable.
    pub sides: Vec<Interval>,
    pub constraints: Vec<Constraint>,
}

/// `value + margins·δ + Σ slopes[j]·sⱼ`, where the sⱼ are the slacks that are 0 at the current vertex.
#[derive(Clone)]
struct Row {
    /// The number of the slack that this row gives.
    slack: usize,
    value: Rational,
    margins: Rational,
    slopes: Vec<Rational>,
}

impl Row {
    fn is_negative(&self) -> bool {
        self.value.sign().then(self.margins.sign()).is_lt()
    }

    /// Puts `solved` in the place of the slack in `column`.
    fn substitute(&mut self, column: usize, solved: &Row) {
        let factor = std::mem::replace(&mut self.slopes[column], Rational::ZERO);
        if factor.is_zero() {
            return;
        }
        self.value = self.value.add(&factor.mul(&solved.value));
        self.margins = self.margins.add(&factor.mul(&solved.margins));
        self.slopes.iter_mut().zip(&solved.slopes).for_each(|(slope, other)| *slope = slope.add(&factor.mul(other)));
    }

    /// The row for the slack in `column`, whose place this row's own slack takes.
    fn solved_for(&self, column: usize, slack: usize) -> Option<Row> {
        let inverse = self.slopes[column].inverse()?;
        let moved = |entry: &Rational| entry.mul(&inverse).neg();
        let mut slopes: Vec<_> = self.slopes.iter().map(moved).collect();
        let (value, margins) = (moved(&self.value), moved(&self.margins));
        slopes[column] = inverse;
        Some(Row { slack, value, margins, slopes })
    }
}

fn margin(is_open: bool) -> Rational {
    i64::from(is_open).into()
}

impl Polytope {
    /// All values of `form`, or `None` if the polytope is empty.
    pub fn range(&self, form: &Linear) -> Option<Interval> {
        let (hi, hi_closed) = self.supremum(form)?;
        let (negated, lo_closed) = self.supremum(&form.neg())?;
        Some(Interval { lo: negated.neg(), hi, lo_closed, hi_closed })
    }

    pub fn is_empty(&self) -> bool {
        self.supremum(&Linear { constant: Rational::ZERO, terms: Vec::new() }).is_none()
    }

    /// The least upper bound of `form`, and whether it is reached.
    fn supremum(&self, form: &Linear) -> Option<(Rational, bool)> {
        // It starts from the best corner of the box, and gives up as little as it can for each constraint.
        let mut is_at_top = vec![false; self.sides.len()];
        form.terms.iter().for_each(|(variable, coefficient)| is_at_top[*variable] = coefficient.sign().is_gt());
        let mut objective = self.row_at(&is_at_top, form);
        let mut rows = self.rows_at(&is_at_top);
        let mut columns: Vec<_> = (0..self.sides.len()).collect();
        while let Some(broken) = (0..rows.len()).filter(|at| rows[*at].is_negative()).min_by_key(|at| rows[*at].slack) {
            let row = rows.swap_remove(broken);
            let loss = |column: &usize| (objective.slopes[*column].neg().div(&row.slopes[*column]), columns[*column]);
            let column = (0..columns.len()).filter(|column| row.slopes[*column].sign().is_gt()).min_by_key(loss)?;
            let solved = row.solved_for(column, std::mem::replace(&mut columns[column], row.slack))?;
            rows.iter_mut().chain([&mut objective]).for_each(|other| other.substitute(column, &solved));
            rows.push(solved);
        }
        Some((objective.value, objective.margins.is_zero()))
    }

    /// `form`, in the distances from a corner.
    fn row_at(&self, is_at_top: &[bool], form: &Linear) -> Row {
        let slopes = vec![Rational::ZERO; self.sides.len()];
        let mut row = Row { slack: 0, value: form.constant.clone(), margins: Rational::ZERO, slopes };
        for (variable, coefficient) in &form.terms {
            let side = &self.sides[*variable];
            let (end, is_closed, slope) = if is_at_top[*variable] {
                (&side.hi, side.hi_closed, coefficient.neg())
            } else {
                (&side.lo, side.lo_closed, coefficient.clone())
            };
            row.value = row.value.add(&coefficient.mul(end));
            row.margins = row.margins.add(&slope.mul(&margin(!is_closed)));
            row.slopes[*variable] = slope;
        }
        row
    }

    /// The slacks of the far side of each variable, and of the constraints.
    fn rows_at(&self, is_at_top: &[bool]) -> Vec<Row> {
        let far_side = |(variable, side): (usize, &Interval)| {
            let mut slopes = vec![Rational::ZERO; self.sides.len()];
            slopes[variable] = Rational::MINUS_ONE;
            let margins = margin(!side.lo_closed).add(&margin(!side.hi_closed)).neg();
            Row { slack: 0, value: side.width(), margins, slopes }
        };
        let constrained = |constraint: &Constraint| {
            let row = self.row_at(is_at_top, &constraint.form);
            Row { margins: row.margins.sub(&margin(constraint.is_strict)), ..row }
        };
        let rows = self.sides.iter().enumerate().map(far_side).chain(self.constraints.iter().map(constrained));
        rows.zip(self.sides.len()..).map(|(row, slack)| Row { slack, ..row }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With slopes of at most 1, each vertex lies on a grid of halves, and each face has a point on one of twelfths.
    const GRID: i64 = 12;

    fn any_form(rng: &mut fastrand::Rng) -> Linear {
        Linear { constant: rng.i64(-2..3).into(), terms: (0..2).map(|at| (at, rng.i64(-1..2).into())).collect() }
    }

    #[test]
    fn a_range_has_just_the_ends_that_the_points_of_a_grid_show() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut counts = [0; 3];
        for _ in 0..1000 {
            let mut side = || Interval { lo: 0.into(), hi: 2.into(), lo_closed: rng.bool(), hi_closed: rng.bool() };
            let sides = vec![side(), side()];
            let constraints = (0..3).map(|_| Constraint { form: any_form(&mut rng), is_strict: rng.bool() }).collect();
            let polytope = Polytope { sides, constraints };
            let form = any_form(&mut rng);
            let at = |form: &Linear, point: &[Rational; 2]| {
                form.terms.iter().fold(form.constant.clone(), |sum, (at, factor)| sum.add(&factor.mul(&point[*at])))
            };
            let is_inside = |point: &[Rational; 2]| {
                let keeps = |each: &Constraint| at(&each.form, point).sign() as i8 >= i8::from(each.is_strict);
                polytope.sides.iter().zip(point).all(|(side, x)| side.contains(x))
                    && polytope.constraints.iter().all(keeps)
            };
            let points =
                (0..=2 * GRID).flat_map(|x| (0..=2 * GRID).map(move |y| [x, y].map(|n| Rational::new(n, GRID))));
            let values: Vec<_> = points.filter(is_inside).map(|point| at(&form, &point)).collect();
            assert_eq!(polytope.is_empty(), values.is_empty());
            let Some((range, greatest)) = polytope.range(&form).zip(values.iter().max()) else {
                counts[2] += 1;
                continue;
            };
            assert!(values.iter().all(|value| range.contains(value)));
            assert_eq!(range.hi_closed, *greatest == range.hi);
            assert!(range.hi.sub(greatest) < Rational::HALF);
            counts[usize::from(range.hi_closed)] += 1;
        }
        assert!(counts.iter().all(|count| *count > 40), "{counts:?}");
    }
}
