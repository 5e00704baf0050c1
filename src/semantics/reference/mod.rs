//! The reference semantics: the paper's Section 4, clause by clause. It is slow, short and meant to be plainly right.

mod binders;
mod commands;
mod programs;
mod terms;

pub use programs::Reference;
