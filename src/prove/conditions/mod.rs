//! From a program to the conditions of its proof, rule by rule. Nothing here asks the solver.

mod calls;
mod derivation;
mod features;
mod formulas;
mod names;
mod quantifiers;
mod rules;
mod terms;

pub use calls::{has_body, is_single_valued, named_limit, to_prove};
pub use derivation::{Condition, Contract, Derivation, ExternCall, Frame, Guess, Knowledge, Origin, Point, Round};
pub use names::{NamedScalar, names, values};
pub use terms::constant;
