//! The paper's own rule: the loop ends if a `variant` that it was given is proved.

use super::technique::{Conclusion, LoopQuestion, Technique};
use crate::prove::discharge::Tools;
use crate::prove::refutation::Confirm;
use crate::syntax::Span;

pub(super) struct GivenVariant;

impl Technique for GivenVariant {
    fn name(&self) -> &'static str {
        "variant"
    }

    fn apply(&self, question: &LoopQuestion, _: &mut Tools, _: &mut Confirm) -> Option<Conclusion> {
        let LoopQuestion { attempt, round, .. } = question;
        let is_proved = |variant: &Span| {
            let is_about_it = |index: &usize| attempt.derivation.conditions[*index].fault.span == *variant;
            round.conditions.clone().filter(is_about_it).all(|index| attempt.proved[index])
        };
        round.variants.iter().any(is_proved).then_some(Conclusion::Ends { details: Vec::new(), script: None })
    }
}
