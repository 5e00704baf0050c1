//! Whether each loop ends. Each way to tell is a `Technique`, and `loops.rs` lists them in order.

mod endless_run;
mod loops;
mod ranking;
mod recurrent_set;
mod technique;
mod variant;

pub use loops::settle_loops;
pub use technique::{LoopSettings, Recurrence};
