//! The product as its users meet it: files, errors, limits, exports and the library.

#[path = "../common/mod.rs"]
mod common;

mod advice;
mod command_line;
mod compare;
mod errors;
mod exports;
mod figures;
mod files;
mod limits;
mod pages;
mod primitives;
mod ranges;
mod replay;
mod scratch;
mod testing;
mod unrolling;
