//! Whether each loop and each recursion ends. For a loop, each way to tell is a `Technique`, and `loops.rs` lists them in order.

mod call_relation;
mod endless_run;
mod loops;
mod ranking;
mod recurrent_set;
mod recursion;
mod round_terms;
mod state_facts;
mod strategy;
mod technique;
mod variant;

pub use endless_run::{endless_run_of, endless_runs};
pub use loops::settle_loops;
pub use recursion::settle_recursion;
pub use technique::{LoopSettings, Recurrence};
