//! A model checker for ERC, the imperative language of exact real computation.
//!
//! ERC compares reals exactly, so a comparison of two equal reals cannot answer: it gives `unknown`. A program gets
//! round that with `choose`, which takes any one of several tests that is true. So a program denotes a *set* of
//! outcomes, which holds ⊥ if some path fails or runs for ever. This crate computes that set.
//!
//! Here is the sign of a real, first as one would write it anywhere, and then with two tests that overlap:
//!
//! ```
//! use ercheck::{FaultKind, Inputs, Module, Options, Verdict};
//!
//! let options = Options::default();
//! let hard = Module::parse("input x : R return choose(x < 0, 0 < x)")?;
//! let soft = Module::parse(
//!     "input x : R
//!      ensures result = 1 => 0 < x
//!      return choose(x < 1/8, 0 < x)",
//! )?;
//!
//! // Where both tests are true, either may be taken.
//! let report = soft.explore(&Inputs::new().with("x", "1/16"), &options)?;
//! assert_eq!(report.set.to_string(), "{0, 1}");
//!
//! // A range stands for every real in it. The hard test fails at just one of them, and that one is found.
//! let everywhere = Inputs::new().with("x", "-1..1");
//! let report = hard.check(&everywhere, &options)?;
//! assert_eq!(report.verdict, Verdict::Violated);
//! assert_eq!(report.counterexamples[0].kind, FaultKind::NoChoice);
//! assert_eq!(report.counterexamples[0].inputs["x"].to_string(), "0");
//!
//! // The soft one ends, and keeps its claim, at all of them.
//! assert_eq!(soft.check(&everywhere, &options)?.verdict, Verdict::Holds);
//! # Ok::<(), ercheck::Error>(())
//! ```
//!
//! A [`Module`] has a method for each command of the `ercheck` program, and each gives a [`Report`]. Its verdict is
//! [`Holds`](Verdict::Holds) or [`Violated`](Verdict::Violated) only if that has been shown; a limit or an undecided
//! comparison makes it [`Unknown`](Verdict::Unknown). A [`Loader`] adds primitives of your own, written in Rust.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod budget;
mod case;
mod checkpoint;
mod cluster;
mod commands;
#[cfg(feature = "lsp")]
mod editor;
mod engine;
mod inputs;
mod ir;
mod locks;
mod number;
mod prove;
mod report;
mod semantics;
mod survey;
mod syntax;
mod typing;

pub use budget::Monitor;
pub use case::Case;
pub use cluster::Secret;
pub use commands::{Loader, Module, Options, Worker};
#[cfg(feature = "lsp")]
pub use editor::serve_editor;
pub use inputs::Inputs;
pub use prove::SolverKind;
pub use report::{
    Approximant, Approximations, Bottom, ClaimVerdict, Comparison, Counterexample, Edge, Graph, Location, Node,
    NodeKind, Outcome, Powerdomain, Range, Reading, Region, Report, Row, Scope, Set, Stats, Step, StepKind, TakenPath,
    Verdict,
};
pub use rug::{Integer, Rational};
pub use semantics::FaultKind;
pub use survey::Order;
pub use syntax::Error;

/// The manual's Rust code is tested too.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;
