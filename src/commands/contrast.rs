//! The figure of `compare`: both programs on each part of the inputs. No verdict rests on it.

use super::illustrate::DRAWING_TIME;
use super::pair::{Pair, Trial};
use crate::engine::Engine;
use crate::inputs::{Cell, Coverer, Splitter};
use crate::ir::Value;
use crate::report::{MOST_PARTS, Part, Verdict};
use crate::survey::{DRAWN_RESOLUTION, Standing};

/// Boxes are split into at most so many pieces, and not once their calls have taken so many states.
const MOST_PIECES: u64 = 4096;
const MOST_STATES: u64 = 200_000;

const WAVE: usize = 64;

struct Contrasting<'a> {
    pair: &'a Pair<'a>,
    order: usize,
    parts: Vec<(Cell, Part)>,
    states: u64,
    has_met_limit: bool,
}

impl Coverer for Contrasting<'_> {
    type Trial = Trial;

    fn trial(&self, cell: &Cell) -> Trial {
        self.pair.on_whole(cell)
    }

    fn learn(&mut self, trials: &mut [Trial]) {
        self.states += trials.iter().map(|trial| trial.states_in_calls).sum::<u64>();
        let mut summaries = trials.iter().flat_map(|trial| &trial.whole.summaries);
        self.has_met_limit |=
            !self.pair.grid.has_intervals() && summaries.any(|summary| summary.denotation.stopped().is_some());
    }

    fn pieces(&self, cell: &Cell, trial: &Trial) -> Option<Vec<Cell>> {
        if cell.is_point() || self.states > MOST_STATES {
            return None;
        }
        let values = trial.whole.summaries.iter().flat_map(|summary| summary.denotation.values.keys());
        let varying = values.flat_map(Value::reals).filter(|real| real.varies());
        let finest = DRAWN_RESOLUTION.powf(-1.0 / cell.sides.len() as f64);
        let exactly = cell.split_exactly(&trial.undecided).filter(|_| cell.share() > finest / DRAWN_RESOLUTION);
        exactly.or_else(|| cell.halved(trial.undecided.iter().chain(varying), None, finest))
    }

    fn keep(&mut self, cell: Cell, Trial { whole, .. }: Trial) {
        let [a, b] = self.pair.sessions;
        let verdict = match whole.standings[self.order] {
            Standing::Holds => Verdict::Holds,
            Standing::Open => Verdict::Unknown,
            Standing::Fails(..) => Verdict::Violated,
        };
        let row = a.row(self.pair.grid, &[], &whole.summaries[0].denotation, &[], false);
        let region = a.region(self.pair.grid, &cell, row, false);
        let other = b.written(&whole.summaries[1].denotation).set;
        self.parts.push((cell, Part { region, other: Some((other, verdict)) }));
    }
}

impl Pair<'_> {
    /// How an `order` stands on each part of the inputs, in the order of the inputs.
    pub fn contrast(&self, order: usize) -> Option<Vec<Part>> {
        let [a, b] = self.sessions.map(|session| session.aside(session.options, DRAWING_TIME));
        let sessions = [&a?, &b?];
        let contexts = Pair::contexts(sessions, self.grid);
        let engines = [0, 1].map(|side| Engine::new(&contexts[side], &self.codes[side], false, sessions[side].threads));
        Pair { sessions, codes: self.codes, engines, grid: self.grid, positions: self.positions.clone() }.parts(order)
    }

    fn parts(&self, order: usize) -> Option<Vec<Part>> {
        let session = self.sessions[0];
        let roots =
            (0..self.grid.count().min(MOST_PARTS as u64)).map(|combination| session.root(self.grid, combination).ok());
        let mut splitter = Splitter::new(roots.collect::<Option<_>>()?, MOST_PIECES);
        let mut contrasting = Contrasting { pair: self, order, parts: Vec::new(), states: 0, has_met_limit: false };
        let mut wave = 1;
        while splitter.waiting() > 0 && !contrasting.has_met_limit && session.context.budget.halted().is_none() {
            splitter.wave(&mut contrasting, wave);
            wave = WAVE.min(2 * wave);
        }
        let start = |cell: &Cell| cell.sides.iter().map(|side| (side.lo.clone(), !side.lo_closed)).collect::<Vec<_>>();
        contrasting.parts.sort_by_cached_key(|(cell, _)| (cell.combination, start(cell)));
        // Boxes that were not got to would leave holes with no remark.
        let is_drawn = splitter.waiting() == 0 || !self.grid.has_intervals();
        is_drawn.then(|| contrasting.parts.into_iter().map(|(_, part)| part).collect())
    }
}
