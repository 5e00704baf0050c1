//! Flat register code, and the compiler that writes it.

mod binders;
mod builder;
mod claims;
mod code;
mod commands;
pub mod compiler;
mod liveness;
mod progress;
mod shortcuts;
mod terms;

pub use code::*;
