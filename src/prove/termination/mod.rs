//! Whether each loop ends.

mod loops;
mod ranking;
pub mod recurrence;
