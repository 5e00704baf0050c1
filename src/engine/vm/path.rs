//! The path that a machine is on, and the forks that it must come back to.

use super::summary::Piece;
use super::word::Word;
use crate::engine::bytecode::Address;

/// Where a path goes on, or `None` if it has ended.
pub type Next = Option<Address>;

/// What a path carries besides its registers.
#[derive(Clone, Copy, Default)]
pub struct PathState {
    pub is_doubtful: bool,
    /// How many more rounds of a `for` it may take before its state is stored.
    pub fuel: u32,
    /// The product of the numbers of branches at its forks.
    pub fan: u32,
}

/// One way to go on from a fork.
#[derive(Clone, Copy)]
pub struct Branch {
    /// The value for the instruction's register `d`, if it sets one.
    pub value: Option<Word>,
    pub next: Address,
    pub is_certain: bool,
}

/// A place to come back to, and how long each stack was there.
pub struct Fork {
    pub at: Address,
    /// Its branches in [`Forks::branches`]: the first, and the one to take next.
    pub first: usize,
    pub upcoming: usize,
    /// For a `choose` with no doubt, a bit for each argument still to take. It then has no listed branches.
    pub arguments: u64,
    pub saved: usize,
    pub spill: usize,
    pub trail: usize,
    pub path: PathState,
}

/// The forks that the current path has passed, innermost last.
#[derive(Default)]
pub struct Forks {
    pub open: Vec<Fork>,
    pub branches: Vec<Branch>,
    /// What each branch adds to the trail, if that is needed.
    pub pieces: Vec<Option<Piece>>,
    /// The live registers at each fork.
    pub saved: Vec<Word>,
}
