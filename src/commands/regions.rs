//! `explore` and `check` over ranges of reals, and the table of regions.

use super::evidence::Coverage;
use super::session::Session;
use crate::budget::StopReason;
use crate::engine::{Codes, Engine};
use crate::inputs::{Cell, Grid, Inputs};
use crate::ir::Value;
use crate::number::{Interval, Rational, Real, Signs};
use crate::report::{Range, Region, Report, Row, counted};
use crate::semantics::{Cause, Context, Denotation, Settings};
use crate::survey::{Cover, Inquiry, Leaf, Question, cover};
use crate::syntax::Error;
use rayon::prelude::*;

/// A box, or a point that is tried in it, gets this share of the limit on states: there may be very many of them.
const BOX_SHARE: u64 = 50;

/// How many open boxes are named.
const NAMED_BOXES: usize = 3;

/// A leaf as it is written down, before it is joined with its neighbours.
struct Piece {
    cell: Cell,
    row: Row,
    is_open: bool,
}

impl Session<'_> {
    pub fn root(&self, grid: &Grid, combination: u64) -> Result<Cell, Error> {
        let refusal =
            || Error::new("a range's ends are too large, or too close together, to be bracketed by fractions");
        Cell::root(grid, combination, &self.context.effort).ok_or_else(refusal)
    }

    pub fn box_context(&self) -> Context {
        let all = self.options.max_states;
        let settings = Settings { max_states: (all / BOX_SHARE).max(all.min(10_000)), ..self.context.settings.clone() };
        Context { settings, ..Context::clone(&self.context) }
    }

    pub fn over_ranges(&self, inputs: &Inputs, grid: &Grid, question: Question) -> Result<Report, Error> {
        if grid.count() > self.options.max_boxes {
            let message = format!("these inputs make {} before any is split", counted(grid.count(), "box"));
            return Err(Error::with_help(message, "narrow the integer ranges, or raise --max-boxes"));
        }
        let roots = (0..grid.count()).map(|combination| self.root(grid, combination)).collect::<Result<_, _>>()?;
        let context = self.box_context();
        let codes = Codes::default();
        let pass = self.pass(&context, question, grid);
        let engine = Engine::new(&context, &codes, question == Question::Claims, 1).within(pass.as_ref());
        let points = Inquiry::new(&engine, self.entry, question, self.options.unroll);
        let mut cover = cover(&points, grid, roots, self.options.max_boxes);
        let coverage = Coverage::of_boxes(&cover);
        self.samples.get_or_init(|| {
            let cells: Vec<_> = cover.leaves.iter().map(|leaf| &leaf.cell).collect();
            let failing = cover.tally.faults.values().filter(|sighting| sighting.lead.is_some());
            failing.map(|sighting| sighting.call.arguments.clone()).chain(Cell::samples(&cells, grid)).collect()
        });
        if cover.leaves.iter().all(|leaf| leaf.is_skipped) {
            return Err(self.nothing_to_check());
        }
        let mut report = self.blank_report(inputs);
        self.context.budget.enter_phase("writing the regions");
        report.regions = self.regions(grid, &cover.leaves);
        self.add_open_boxes(&mut report, grid, &cover, context.settings.max_states);
        // Those reasons speak for every fault that is only possible.
        let doubts: Vec<_> = cover.tally.faults.extract_if(.., |_, sighting| sighting.lead.is_none()).collect();
        self.add_faults(&mut report, &points, grid, &cover.tally);
        cover.tally.faults.extend(doubts);
        self.add_outcomes(&mut report, &points, grid, &cover.tally);
        if self.options.illustrate && question == Question::Outcomes && grid.count() == 1 {
            report.sketch.parts = self.finer_parts(grid, &cover.leaves).unwrap_or_default();
        }
        report.stats.states = cover.tally.states;
        report.stats.inputs = grid.count();
        report.stats.boxes = cover.boxes;
        let covered = report.scope.every_real_input();
        if question == Question::Claims {
            if !cover.shown.has_input
                || self.program().requires.iter().any(|claim| claim.formula.needs_proof(&self.context.unit))
            {
                self.add_undecided_requires(&mut report, &cover.tally);
            }
            let meeting = if cover.leaves.iter().any(|leaf| leaf.is_skipped) { " that meets `requires`" } else { "" };
            self.add_claims(&mut report, &cover.tally, coverage, &format!("{covered}{meeting}"));
        } else {
            let at = report.scope.coarsest_precision.map_or(String::new(), |p| format!(" at p = {p}"));
            let shown =
                self.as_allowed(&format!("⊥ is out of reach for {covered}{at}"), &format!(" for {covered}{at}"));
            report.conclude(coverage, &format!("{shown} ({})", counted(cover.boxes, "box")));
        }
        Ok(report)
    }

    /// Says how much is proved, and why the rest is not.
    fn add_open_boxes(&self, report: &mut Report, grid: &Grid, cover: &Cover, box_states: u64) {
        let unproved = cover.leaves.iter().filter(|leaf| !leaf.is_proved()).map(|leaf| leaf.cell.share()).sum::<f64>()
            / grid.count() as f64;
        report.proved_share = Some((1.0 - unproved).max(0.0));
        for cause in cover.tally.denotation.bottom.keys().rev() {
            report.reasons.extend(match cause {
                Cause::Stopped(StopReason::States) if cover.tally.stopped_at.is_none() => None,
                Cause::Stopped(StopReason::States) => Some(format!(
                    "a box reached its limit of {}; raise --max-states, or try `ercheck prove`",
                    counted(box_states, "state")
                )),
                Cause::Stopped(reason) => Some(self.stop_reason(*reason, "")),
                Cause::Cut => Some("some path was cut; raise --unroll".to_owned()),
                Cause::Fault(_) | Cause::Endless | Cause::Call(_) => None,
            });
        }
        let doubts = cover.tally.faults.iter().filter(|(_, sighting)| sighting.lead.is_none()).map(|(fault, _)| *fault);
        let (unbounded, undecided): (Vec<_>, Vec<_>) = doubts.partition(|fault| self.needs_proof(*fault));
        report.reasons.extend(unbounded.into_iter().map(|fault| self.doubt(fault, "")));
        let is_stopped = cover.tally.denotation.stopped().is_some();
        let open: Vec<_> = report.regions.iter().filter(|region| region.open).collect();
        if !undecided.is_empty() || is_stopped {
            let what: Vec<_> =
                undecided.iter().map(|fault| format!("{} at {}", fault.kind, self.place(fault.span))).collect();
            let what = if what.is_empty() { String::new() } else { format!("{} is possible; ", what.join(", ")) };
            let named: Vec<_> = open.iter().take(NAMED_BOXES).map(|region| region.roughly()).collect();
            let more = if open.len() > NAMED_BOXES { "; …" } else { "" };
            let advice = if cover.is_cut_short { "; raise --max-boxes" } else { "" };
            let proved = match unproved {
                0.0 if cover
                    .leaves
                    .iter()
                    .all(|leaf| leaf.is_proved() || leaf.cell.sides.iter().any(Interval::is_point)) =>
                {
                    "all but a part of no volume".to_owned()
                }
                ..1e-300 => "all but less than 1e-300 of the range".to_owned(),
                ..1e-4 => format!("all but {unproved:.1e} of the range"),
                _ => format!("{:.2}% of the range", (1e4 * (1.0 - unproved)).max(0.0).floor() / 100.0),
            };
            let count = counted(open.len() as u64, "region");
            report
                .reasons
                .push(format!("{what}{proved} is proved, with {count} open ({}{more}){advice}", named.join("; ")));
        }
    }

    fn piece(&self, grid: &Grid, leaf: &Leaf) -> Piece {
        let mut row = if self.is_check() {
            // A check does not split for the outcomes' sake, so its regions tell only where it holds.
            let bottom = Denotation { bottom: leaf.denotation.bottom.clone(), ..Denotation::default() };
            self.row(grid, &[], &bottom, &leaf.faults, leaf.is_skipped)
        } else {
            self.row(grid, &[], &leaf.denotation, &leaf.faults, leaf.is_skipped)
        };
        row.set.complete &= !self.is_check();
        Piece { cell: leaf.cell.clone(), row, is_open: leaf.is_open() }
    }

    /// The leaves, with neighbours that have the same answer joined.
    pub fn regions(&self, grid: &Grid, leaves: &[Leaf]) -> Vec<Region> {
        let mut pieces: Vec<_> = leaves.par_iter().map(|leaf| self.piece(grid, leaf)).collect();
        let start = |side: &Interval| (side.lo.clone(), !side.lo_closed, side.hi.clone(), side.hi_closed);
        let axes = pieces.iter().map(|piece| piece.cell.sides.len()).max().unwrap_or(0);
        for axis in (0..axes).rev().chain((axes > 1).then(|| axes - 1)) {
            let others = |cell: &Cell| {
                cell.sides
                    .iter()
                    .enumerate()
                    .filter(|side| side.0 != axis)
                    .map(|side| start(side.1))
                    .collect::<Vec<_>>()
            };
            pieces.sort_by_cached_key(|Piece { cell, .. }| {
                (cell.combination, others(cell), cell.sides.get(axis).map(start))
            });
            pieces.dedup_by(|next, kept| {
                let is_alike = |a: &Piece, b: &Piece| {
                    (a.cell.combination, &a.row, a.is_open) == (b.cell.combination, &b.row, b.is_open)
                };
                let sides = kept
                    .cell
                    .sides
                    .get(axis)
                    .zip(next.cell.sides.get(axis))
                    .filter(|_| is_alike(kept, next) && others(&kept.cell) == others(&next.cell));
                sides.and_then(|(side, next)| side.joined(next)).map(|joined| kept.cell.sides[axis] = joined).is_some()
            });
        }
        pieces.into_iter().map(|Piece { cell, row, is_open }| self.region(grid, &cell, row, is_open)).collect()
    }

    pub fn region(&self, grid: &Grid, cell: &Cell, mut row: Row, is_open: bool) -> Region {
        let whole = Cell { sides: cell.extents.iter().map(|extent| extent.outer.clone()).collect(), ..cell.clone() }
            .values(grid);
        let mut ranges = indexmap::IndexMap::new();
        let mut sides = cell.sides.iter().zip(&*cell.extents);
        for (input, value) in self.program().inputs().iter().zip(&whole) {
            if !value.varies() {
                row.inputs.insert(input.place(None), self.input(grid, value));
                continue;
            }
            for (position, entry) in value.entries().iter().enumerate() {
                let name = input.place(input.ty.length().map(|_| position));
                let Some((side, extent)) = entry.varies().then(|| sides.next()).flatten() else {
                    row.inputs.insert(name, self.input(grid, entry));
                    continue;
                };
                // An irrational end is shown as it was given, and not as the fraction beyond it.
                let end = |own: &Rational, is_closed: bool, given: &Real, beyond: Signs| {
                    let side = Real::from(own.clone()).compare(given, &self.context.effort);
                    if side.meets(beyond.union(Signs::ZERO)) {
                        (self.input(grid, &Value::R(given.clone())).to_string(), is_closed || side == beyond)
                    } else {
                        (own.to_string(), is_closed)
                    }
                };
                let (lo, lo_closed) = end(&side.lo, side.lo_closed, &extent.ends[0], Signs::NEGATIVE);
                let (hi, hi_closed) = end(&side.hi, side.hi_closed, &extent.ends[1], Signs::POSITIVE);
                let approximately = [side.lo.nearest_f64(), side.hi.nearest_f64()];
                ranges.insert(name, Range { lo, hi, lo_closed, hi_closed, approximately });
            }
        }
        Region { ranges, row, open: is_open }
    }
}
