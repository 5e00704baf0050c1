//! From a program to the conditions of its proof, rule by rule.

pub mod calls;
pub mod derivation;
pub mod features;
mod formulas;
mod quantifiers;
mod rules;
pub mod terms;
