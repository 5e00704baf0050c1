//! The questions that can be asked of a file. Each runs the layers above, and writes what they find into a report.

mod chain;
mod claims;
mod confirm;
mod explore;
mod module;
mod options;
mod prove;
mod regions;
mod run;
mod session;
mod values;
mod verdict;

pub use module::{Loader, Module};
pub use options::Options;
