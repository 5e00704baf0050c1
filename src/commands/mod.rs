//! The questions that can be asked of a file. Each runs the layers above, and writes what they find into a report.

mod attempts;
mod cautions;
mod chain;
mod check;
mod compare;
mod confirm;
mod contrast;
mod entry;
mod evidence;
mod explore;
mod findings;
mod functions;
mod growth;
mod illustrate;
mod module;
mod options;
mod pair;
mod prove;
mod regions;
mod replay;
mod run;
mod scale;
mod session;
mod values;
mod worker;

pub use module::{Loader, Module};
pub use options::Options;
pub use worker::Worker;
