//! All about limits. [`rule`] says what a call to a limit program denotes, and the rest makes that a number, which is
//! refined by following one path of its program at the precision that is asked for.
//!
//! Refining may reveal that a limit does not exist after all, or that a `realizes` which stood in for it is wrong. A
//! review then takes away that trust, and the question is asked again.

mod approximants;
mod evidence;
mod growth;
mod paths;
mod review;
pub mod rule;
mod sequence;
mod stand_in;

pub use approximants::{Approximants, PROBE_BITS};
pub use evidence::{Evidence, Remarks};
pub use growth::{Growth, QUICK_ROUNDS, quick_rounds};
pub use paths::{Ending, Paths, Refined};
pub use review::{Purpose, Review};
