//! From a program to the conditions of its proof, rule by rule. Nothing here asks the solver.

mod arrays;
mod calls;
mod choices;
mod derivation;
mod features;
mod formulas;
mod lemmas;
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
pub use features::on_entry;
pub use lemmas::induction_variable;
pub use limits::is_proved_in_place;
pub use names::{names, values, values_at};
pub use order::to_prove;
