//! Single paths, by the reference semantics' own rules.
//!
//! One walker serves three ends. Given a script of choices, it confirms a counterexample and writes its trace. Given
//! a seed, it is the interpreter of `run`. At finer and finer precisions, it refines the limit of a call.

mod between;
mod binders;
mod calls;
mod choices;
mod claims;
mod commands;
mod pending;
mod recursion;
mod refining;
mod script;
mod terms;
mod trace;
mod walker;

pub use calls::seed_at;
pub use refining::ExactPaths;
pub use script::{Choice, Script};
pub use trace::{Event, Segment, Step, Trace};
pub use walker::{End, Guide, Head, Path, Preferences, walk, watch};
