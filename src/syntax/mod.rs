//! From text to a syntax tree, with spans and diagnostics.

pub mod ast;
mod commands;
mod diagnostic;
mod encoding;
mod items;
mod lexer;
mod loader;
mod parser;
mod source;
mod terms;

pub use diagnostic::{Diagnostic, Error, closest};
pub use encoding::{normalised, read_text};
pub use loader::{Loaded, load};
pub use parser::parse_input;
pub use source::{Sources, Span};

/// The deepest that brackets, operators and blocks may nest. Every later pass recurses only this far.
pub const MAX_NESTING: usize = 256;

/// Runs one level of a recursion over a tree, on a fresh stack segment if the current one is nearly full.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
