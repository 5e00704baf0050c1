//! Boxes of inputs: where to split one, and which of its points to try.

use super::Grid;
use crate::engine::Snapshot;
use crate::ir::Value;
use crate::number::{Effort, Interval, Rational, Real, Signs};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// How closely a range's irrational end is bracketed by fractions, relative to its size and to the range's width.
const END_BITS: u32 = 96;

/// Samples of a range come from at most this many of its boxes.
const SAMPLED_CELLS: usize = 32;

/// For a verdict, a box that its thresholds would cut into more pieces than this is halved instead.
const MOST_EXACT_PIECES: usize = 24;

/// An axis is halved on request only while its share is at least this much of the widest one's.
const MOST_UNEVEN: f64 = 1.0 / 4096.0;

/// For each precision, a state that every path passes at every point of a box, with no fault or choice before it. Its
/// reals are affine in the inputs.
pub type Checkpoints = BTreeMap<Option<i64>, Snapshot>;

/// One range of reals, as it was given.
#[derive(Serialize, Deserialize)]
pub struct Extent {
    pub ends: [Real; 2],
    /// It covers the range, and is the range itself unless an end is irrational.
    pub outer: Interval,
    /// It lies within the range.
    inner: Interval,
}

/// A box of inputs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cell {
    /// The combination of the grid, which fixes the inputs that are not ranges of reals.
    pub combination: u64,
    pub extents: Arc<[Extent]>,
    pub sides: Vec<Interval>,
    /// How many splits led to it.
    pub depth: u32,
    /// How many of those came after its checkpoints last moved on.
    pub repeats: u32,
    /// The share of its root that it has, where a side that is a point counts as wide as the one it was cut from.
    pub weight: f64,
    /// Those of a box around it, in that box's inputs.
    pub checkpoints: Option<Arc<Checkpoints>>,
    /// The exact inputs that were tried for the box it was cut from.
    pub tried: Arc<[Vec<Value>]>,
}

impl Extent {
    /// Whether `side` lies wholly beyond an irrational end.
    fn excludes(&self, side: &Interval, effort: &Effort) -> bool {
        side.meet(&self.inner).is_none()
            && (self.ends[0].compare(&side.hi.clone().into(), effort) == Signs::POSITIVE
                || self.ends[1].compare(&side.lo.clone().into(), effort) == Signs::NEGATIVE)
    }
}

impl Cell {
    /// The whole of one combination. `None` if an end cannot be bracketed.
    pub fn root(grid: &Grid, combination: u64, effort: &Effort) -> Option<Cell> {
        let mut ranges = Vec::new();
        grid.values_with(combination, |ends| {
            ranges.push(ends.clone());
            Real::ZERO
        });
        let extent = |ends: [Real; 2]| {
            let sizes = [&ends[0], &ends[1], &ends[1].sub(&ends[0])].map(|size| size.size_somewhere(effort));
            let smallest = sizes.into_iter().flatten().min().unwrap_or(0).clamp(-i64::from(effort.max_bits), 0);
            let bits = END_BITS + smallest.unsigned_abs() as u32;
            let lo = ends[0].bounds(bits, effort)?;
            let hi = ends[1].bounds(bits, effort)?;
            (lo.1 < hi.0).then(|| Extent {
                outer: Interval::closed(lo.0, hi.1),
                inner: Interval::closed(lo.1, hi.0),
                ends,
            })
        };
        let extents: Arc<[_]> = ranges.into_iter().map(extent).collect::<Option<_>>()?;
        Some(Cell {
            combination,
            sides: extents.iter().map(|extent| extent.outer.clone()).collect(),
            extents,
            depth: 0,
            repeats: 0,
            weight: 1.0,
            checkpoints: None,
            tried: Arc::default(),
        })
    }

    /// The inputs, with each range of reals standing for all of its side.
    pub fn values(&self, grid: &Grid) -> Vec<Value> {
        self.values_at(grid, self.sides.iter().enumerate().map(|(axis, side)| Real::ranging(axis, side)))
    }

    /// Its checkpoints, in its own inputs.
    pub fn own_checkpoints(&self) -> Checkpoints {
        let narrowed = |real: &Real| real.with_inputs(&|axis| Some(Real::ranging(axis, &self.sides[axis])));
        let own =
            |state: &Snapshot| state.with_values(state.values.iter().map(|value| value.map_reals(&narrowed)).collect());
        self.checkpoints.iter().flat_map(|all| all.iter()).map(|(precision, state)| (*precision, own(state))).collect()
    }

    pub fn values_at(&self, grid: &Grid, point: impl IntoIterator<Item = Real>) -> Vec<Value> {
        let mut coordinates = point.into_iter();
        grid.values_with(self.combination, |_| coordinates.next().unwrap_or(Real::ZERO))
    }

    pub fn is_point(&self) -> bool {
        self.sides.iter().all(Interval::is_point)
    }

    /// Whether it lies wholly beyond an irrational end, and so holds no input.
    pub fn is_beyond_range(&self, effort: &Effort) -> bool {
        self.sides.iter().zip(&*self.extents).any(|(side, extent)| extent.excludes(side, effort))
    }

    /// The part of it that is sure to lie within the ranges that were given.
    pub fn inner_sides(&self) -> Option<Vec<Interval>> {
        self.sides.iter().zip(&*self.extents).map(|(side, extent)| side.meet(&extent.inner)).collect()
    }

    /// The width of a side, as a share of its whole range.
    fn share_of(&self, axis: usize) -> f64 {
        self.sides[axis].width().div(&self.extents[axis].outer.width()).map_or(0.0, |share| share.nearest_f64())
    }

    /// Its volume, as a share of its root's.
    pub fn share(&self) -> f64 {
        (0..self.sides.len()).map(|axis| self.share_of(axis)).product()
    }

    /// The points most likely to be a counterexample: its simplest, and simple ones on the `undecided` boundaries that
    /// are linear in several inputs.
    pub fn candidates(&self, undecided: &[Real]) -> Vec<Vec<Real>> {
        let Some(sides) = self.inner_sides() else { return Vec::new() };
        let simplest: Vec<_> = sides.iter().map(Interval::simplest).collect();
        let boundaries = undecided.iter().filter_map(Real::affine).filter(|(_, terms)| terms.len() > 1).take(4);
        let on_boundaries =
            boundaries.filter_map(|(constant, terms)| point_on_plane(constant, &terms, &sides, &simplest));
        let points = [simplest.clone()].into_iter().chain(on_boundaries);
        let mut points: Vec<Vec<_>> = points.map(|point| point.into_iter().map(Real::from).collect()).collect();
        if self.depth == 0 {
            points.extend([0, 1].map(|end| self.extents.iter().map(|extent| extent.ends[end].clone()).collect()));
        }
        points.dedup();
        points
    }

    /// Some exact inputs within it: its lowest and highest corner where those belong to it, and three inner points.
    fn points(&self, grid: &Grid) -> Vec<Vec<Value>> {
        let Some(sides) = self.inner_sides() else { return Vec::new() };
        let at = |(num, den): (i64, i64)| {
            let coordinate = |side: &Interval| {
                let wanted = side.lo.add(&side.width().mul(&Rational::new(num, den)));
                Real::from(if side.contains(&wanted) { wanted } else { side.simplest() })
            };
            self.values_at(grid, sides.iter().map(coordinate))
        };
        [(0, 1), (1, 5), (1, 2), (6, 7), (1, 1)].into_iter().map(at).collect()
    }

    /// Exact inputs that are spread evenly over `cells`.
    pub fn samples(cells: &[&Cell], grid: &Grid) -> Vec<Vec<Value>> {
        let spread = cells.iter().step_by(cells.len().div_ceil(SAMPLED_CELLS).max(1));
        spread.flat_map(|cell| cell.points(grid)).collect()
    }

    fn with_sides(&self, axis: usize, pieces: impl IntoIterator<Item = Interval>) -> Vec<Cell> {
        let piece = |side: Interval| {
            let share = side.width().div(&self.sides[axis].width()).filter(|share| !share.is_zero());
            let weight = self.weight * share.map_or(1.0, |share| share.nearest_f64());
            let mut cell = Cell { depth: self.depth + 1, repeats: self.repeats + 1, weight, ..self.clone() };
            cell.sides[axis] = side;
            cell
        };
        pieces.into_iter().map(piece).collect()
    }

    /// The pieces between the thresholds at which `undecided` comparisons of one input with a constant turn.
    pub fn split_exactly(&self, undecided: &[Real]) -> Option<Vec<Cell>> {
        let threshold = |difference: &Real| match difference.affine()? {
            (constant, terms) if terms.len() == 1 => Some((terms[0].0, constant.neg().div(terms[0].1)?)),
            _ => None,
        };
        let thresholds: Vec<_> = undecided.iter().filter_map(threshold).collect();
        let axis = thresholds.first()?.0;
        let mut cuts: Vec<_> = thresholds.into_iter().filter(|cut| cut.0 == axis).map(|cut| cut.1).collect();
        cuts.sort();
        cuts.dedup();
        Some(self.with_sides(axis, self.sides[axis].split_at(&cuts)))
    }

    /// Two halves across the `preferred` axis, or else across the widest side that one of `reals` depends on. No side
    /// is halved whose share is at most `finest`.
    pub fn halved<'r>(
        &self,
        reals: impl IntoIterator<Item = &'r Real>,
        preferred: Option<usize>,
        finest: f64,
    ) -> Option<Vec<Cell>> {
        let axes: std::collections::BTreeSet<_> = reals.into_iter().take(64).flat_map(Real::axes).collect();
        let widest = axes.into_iter().rev().max_by(|a, b| self.share_of(*a).total_cmp(&self.share_of(*b)))?;
        let is_wide_enough = |axis: &usize| self.share_of(*axis) > finest.max(MOST_UNEVEN * self.share_of(widest));
        let axis = preferred.filter(is_wide_enough).unwrap_or(widest);
        (self.share_of(axis) > finest).then(|| self.with_sides(axis, self.sides[axis].halves()))
    }

    /// The pieces for a question that wants only a verdict. Many thresholds are first thinned out by halving, since a
    /// `choose` between overlapping guards needs none of them cut.
    pub fn split_for_verdict(&self, undecided: &[Real], preferred: Option<usize>, finest: f64) -> Option<Vec<Cell>> {
        match self.split_exactly(undecided) {
            Some(pieces) if pieces.len() <= MOST_EXACT_PIECES => Some(pieces),
            exact => self.halved(undecided, preferred, finest).or(exact),
        }
    }
}

/// A point of the box at which `constant + Σ coefficient·input` is 0, with each coordinate as simple as it can be.
fn point_on_plane(
    constant: &Rational,
    terms: &[(usize, &Rational)],
    sides: &[Interval],
    simplest: &[Rational],
) -> Option<Vec<Rational>> {
    let mut point = simplest.to_vec();
    let mut so_far = constant.clone();
    for (position, (axis, coefficient)) in terms.iter().enumerate() {
        let rest = terms[position + 1..]
            .iter()
            .fold(Interval::point(so_far.clone()), |sum, (axis, factor)| sum.plus_multiple(factor, &sides[*axis]));
        let solvable = Interval::point(Rational::ZERO).plus_multiple(&coefficient.inverse()?.neg(), &rest);
        point[*axis] = solvable.meet(&sides[*axis])?.simplest();
        so_far = so_far.add(&coefficient.mul(&point[*axis]));
    }
    Some(point)
}
