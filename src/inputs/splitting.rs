//! The one loop that splits boxes of inputs.
//!
//! Boxes are tried in waves on all threads, the largest first. Each wave's trials are taken in order, so the result does not depend
//! on the threads.

use super::Cell;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// A question about boxes, with what has been learnt of its answer so far.
pub trait Coverer: Sync {
    /// What one box, and the points tried in it, came to.
    type Trial: Send;

    fn trial(&self, cell: &Cell) -> Self::Trial;

    /// The trials of a wave that were made in another way, if any were. Each stands at the position of its box.
    fn known_trials(&self, _cells: &[Cell]) -> Vec<Option<Self::Trial>> {
        Vec::new()
    }

    /// Takes in what the trials of a wave have shown, before any of their boxes is split.
    fn learn(&mut self, trials: &mut [Self::Trial]);

    /// The pieces of a box, if there is a reason and a way to split it.
    fn pieces(&self, cell: &Cell, trial: &Self::Trial) -> Option<Vec<Cell>>;

    /// Takes in a box that is not split any further.
    fn keep(&mut self, cell: Cell, trial: Self::Trial);
}

/// The boxes that wait for their trial.
pub struct Splitter {
    /// By falling weight, and then in the order of their arrival.
    waiting: BTreeMap<(Reverse<u64>, u64), Cell>,
    arrivals: u64,
    /// How many pieces splitting has made.
    pub pieces: u64,
    max_pieces: u64,
    /// Whether some box was left whole for the limit on pieces.
    pub is_cut_short: bool,
}

impl Splitter {
    pub fn new(roots: Vec<Cell>, max_pieces: u64) -> Splitter {
        let mut splitter =
            Splitter { waiting: BTreeMap::new(), arrivals: 0, pieces: 0, max_pieces, is_cut_short: false };
        roots.into_iter().for_each(|root| splitter.push(root));
        splitter
    }

    pub fn push(&mut self, cell: Cell) {
        // Doubles that are not negative are ordered as their bits are.
        self.waiting.insert((Reverse(cell.weight.to_bits()), self.arrivals), cell);
        self.arrivals += 1;
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    pub fn into_waiting(self) -> impl Iterator<Item = Cell> {
        self.waiting.into_values()
    }

    /// Tries up to `size` boxes, and splits or keeps each.
    pub fn wave(&mut self, coverer: &mut impl Coverer, size: usize) {
        let cells: Vec<_> = std::iter::from_fn(|| Some(self.waiting.pop_first()?.1)).take(size).collect();
        let mut known = coverer.known_trials(&cells);
        known.resize_with(cells.len(), || None);
        let trial = |(cell, known): (&Cell, Option<_>)| known.unwrap_or_else(|| coverer.trial(cell));
        let mut trials: Vec<_> = cells.par_iter().zip(known).with_max_len(1).map(trial).collect();
        coverer.learn(&mut trials);
        for (cell, trial) in cells.into_iter().zip(trials) {
            match coverer.pieces(&cell, &trial) {
                Some(pieces) if self.pieces + pieces.len() as u64 <= self.max_pieces => {
                    self.pieces += pieces.len() as u64;
                    pieces.into_iter().for_each(|piece| self.push(piece));
                }
                pieces => {
                    self.is_cut_short |= pieces.is_some();
                    coverer.keep(cell, trial);
                }
            }
        }
    }
}
