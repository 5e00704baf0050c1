//! From the syntax tree to the paper's typed core, by the rules of its Section 3.2. All sugar ends here.

mod arrays;
mod binders;
mod calls;
mod checker;
mod claims;
mod commands;
mod declarations;
mod elementary;
mod entrywise;
mod files;
mod functions;
mod library;
mod operators;
mod programs;
mod recursion;
mod terms;
#[cfg(test)]
mod tests;
mod traits;
mod typed;

#[cfg(feature = "lsp")]
pub use files::check_partly;
pub use files::{Dialect, check_closed_term, check_items, check_with_functions};

/// The most entries that an array may have.
pub const MAX_ARRAY_LENGTH: usize = 1 << 20;
