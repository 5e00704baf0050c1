//! The questions that can be asked of a file. Each runs the layers above, and writes what they find into a report.

mod attempts;
mod chain;
mod claims;
mod compare;
mod confirm;
mod evidence;
mod explore;
mod illustrate;
mod module;
mod options;
mod prove;
mod regions;
mod replay;
mod run;
mod session;
mod values;
mod verdict;

pub use module::{Loader, Module};
pub use options::Options;
