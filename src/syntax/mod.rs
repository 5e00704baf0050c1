//! From text to a syntax tree, with spans and diagnostics.

mod advice;
pub mod ast;
mod binders;
mod bundle;
mod commands;
mod diagnostic;
mod encoding;
mod files;
mod inputs;
mod items;
mod lexer;
mod loader;
mod names;
mod parser;
mod recovery;
mod source;
mod terms;
#[cfg(test)]
pub mod tests;

pub use crate::number::with_stack;
pub use advice::advice_on_function;
pub use bundle::Bundle;
pub use diagnostic::{Diagnostic, Error, closest};
pub use encoding::{normalised, read_text};
pub use inputs::{parse_function, parse_input};
pub use lexer::{Token, tokens};
pub use loader::{Loaded, MAX_SOURCE_MEBIBYTES, load};
pub use names::Use;
pub use source::{Sources, Span};
#[cfg(feature = "lsp")]
pub use {
    files::{Disk, Files},
    lexer::KEYWORDS,
    loader::load_partly,
    source::File,
};

/// The deepest that brackets, operators and blocks may nest. Every later pass recurses only this far.
pub const MAX_NESTING: usize = 256;
