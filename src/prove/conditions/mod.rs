//! From a program to the conditions of its proof, rule by rule. Nothing here asks the solver.

mod calls;
mod choices;
mod derivation;
mod features;
mod formulas;
mod limits;
mod names;
mod order;
mod quantifiers;
mod recursion;
mod rules;
mod series;
mod terms;

pub use calls::{has_body, is_single_valued, named_limit};
pub use derivation::{
    Condition, Contract, Contracts, Derivation, ExternCall, Frame, Guess, Hypotheses, Knowledge, Origin, Point,
    RecursiveCall, Round,
};
pub use limits::is_proved_in_place;
pub use names::{NamedScalar, names, values};
pub use order::to_prove;
pub use terms::constant;
