//! What the search asks of the thing that it searches.

use super::successors::Successors;
use crate::budget::StopReason;

/// A transition system with one first state.
///
/// A state is a string of words, and two rules let the store do without lengths: the first word is odd, and no state
/// is a prefix of another. A state that is handed back to the system may have other words after it.
pub trait System: Sync {
    /// What one thread needs to expand states.
    type Expander: Default + Send + Sync;
    type Findings: Findings;

    /// Readies an expander that is new, or that last served another search.
    fn prepare(&self, expander: &mut Self::Expander);

    /// Pushes the first state.
    fn start(&self, expander: &mut Self::Expander, successors: &mut Successors<Self::Findings>);

    /// Pushes the successors of `state`. A state may be expanded many times, and must give the same list each time.
    fn expand(&self, expander: &mut Self::Expander, state: &[u64], successors: &mut Successors<Self::Findings>);

    /// The place that a state stands at, such as a point in a program. Low numbers are told apart best.
    fn site(state: &[u64]) -> u32;
}

/// What a system notes as it expands states, besides their successors.
pub trait Findings: Default + Send + Sync {
    /// Takes over what later states have met, and leaves `later` empty.
    ///
    /// Along a chain a state may be expanded a second time, under a number that is not its own. So meeting a
    /// thing again must change nothing.
    fn absorb(&mut self, later: &mut Self);

    /// Whether the search must end with the state that was expanded last.
    fn is_exhausted(&self) -> bool;

    /// The limit that has cut some expansion short, if one has.
    fn limit_met(&self) -> Option<StopReason> {
        None
    }
}

/// A system whose cycles are sought loop by loop.
///
/// A loop is a set of sites, of which one is its head. It recurs if some cycle stays within it and passes its head.
pub trait Loops: System {
    /// Every site is below this.
    fn site_count(&self) -> u32;

    /// The loops are numbered from 0 up to this.
    fn loop_count(&self) -> usize;

    fn head(&self, loop_index: usize) -> u32;

    fn is_within(&self, site: u32, loop_index: usize) -> bool;

    /// Whether `state` is only possibly reached. So is every state after it, and no lasso is given through them.
    fn is_doubtful(state: &[u64]) -> bool;

    /// Whether some path ends on its way from `state` to the next.
    fn ending(&self, expander: &mut Self::Expander, state: &[u64]) -> Ending;
}

/// A system whose states can go to another process, or into a file.
///
/// A state may refer to values that only its process knows. Packing makes it refer to a table that goes with it.
pub trait Portable: Loops {
    /// It makes one table after another, for one [`Portable::Unpacker`].
    type Packer: Default;
    type Unpacker: Default;

    /// How many of these words are the state.
    fn length(&self, state: &[u64]) -> usize;

    /// A hash of a state, with no words after it, that is the same in every process.
    fn fingerprint(&self, state: &[u64]) -> u64;

    fn pack(&self, packer: &mut Self::Packer, state: &mut [u64]);

    /// The table of the states that were packed since the last one. Gives `None` if a value cannot be written.
    fn seal(&self, packer: &mut Self::Packer) -> Option<Vec<u8>>;

    /// Reads the next table. Like the two below, it gives `None` for what no packer has made.
    fn open(&self, unpacker: &mut Self::Unpacker, table: &[u8]) -> Option<()>;

    /// The fingerprint that a packed state will have.
    fn packed_fingerprint(&self, unpacker: &Self::Unpacker, state: &[u64]) -> Option<u64>;

    fn unpack(&self, unpacker: &mut Self::Unpacker, state: &mut [u64]) -> Option<()>;
}

/// Whether some path ends on its way from a state to the next.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    #[default]
    Never,
    Possibly,
    Certainly,
}
