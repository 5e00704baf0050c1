//! From the syntax tree to the paper's typed core, by the rules of its Section 3.2. All sugar ends here.

mod arrays;
mod calls;
mod checker;
mod claims;
mod commands;
mod declarations;
mod operators;
mod programs;
mod terms;
#[cfg(test)]
mod tests;

pub use programs::{Dialect, check_closed_term, check_items};

/// The most entries that an array may have.
pub const MAX_ARRAY_LENGTH: usize = 1 << 20;
