//! The language server: errors as you type, hover, definitions, completion, and the verdicts of `prove` on saving.

mod analysis;
mod completion;
mod diagnostics;
mod documents;
mod positions;
mod proving;
mod server;
mod vocabulary;

pub use server::serve_editor;
