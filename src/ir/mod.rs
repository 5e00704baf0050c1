//! The typed core: the paper's terms, commands and programs, their values, and the ways to traverse them.

mod guards;
mod nodes;
mod value;
mod walk;

pub use nodes::*;
pub use value::{Type, Value};
pub use walk::Part;
