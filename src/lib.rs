//! A model checker for ERC, the imperative language of exact real computation.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod budget;
mod check;
mod denote;
mod explore;
mod number;
mod path;
mod prove;
mod query;
mod report;
mod syntax;
mod typing;

pub use budget::Monitor;
pub use check::Inputs;
pub use denote::FaultKind;
pub use prove::SolverKind;
pub use query::{Loader, Module, Options};
pub use report::{
    Approximant, Bottom, ClaimVerdict, Counterexample, Location, Outcome, Range, Region, Report, Row, Scope, Set,
    Stats, Step, StepKind, Verdict,
};
pub use rug::{Integer, Rational};
pub use syntax::Error;
