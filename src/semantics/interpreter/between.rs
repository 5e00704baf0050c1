//! The value of `b ? u : v` while neither `b` nor the equality of `u` and `v` is decided.
//!
//! It lies somewhere between the branches. Each finer approximation of it tries the condition again.

use super::pending::Pending;
use crate::number::{Effort, Kleeneans, Limit, Real, Signs, content_hash};
use crate::semantics::Ledger;
use crate::syntax::Span;
use std::sync::Arc;

/// The condition is tried with this much of [`Effort::max_bits`] for each bit of the value: twice what a limit takes.
const EFFORT_A_BIT: u32 = 128;

pub struct Between {
    pub condition: Pending,
    pub branches: [Real; 2],
    pub span: Span,
    pub effort: Effort,
    pub ledger: Arc<Ledger>,
}

impl Limit for Between {
    fn approximate(&self, bits: u32) -> Option<Real> {
        let effort = Effort { max_bits: bits.saturating_mul(EFFORT_A_BIT), ..self.effort.clone() };
        let [u, v] = &self.branches;
        let condition = self.condition.value(&effort);
        match condition {
            Kleeneans::TRUE => return Some(u.clone()),
            Kleeneans::FALSE => return Some(v.clone()),
            _ => {}
        }
        if condition == Kleeneans::UNKNOWN && !u.compare(v, &effort).meets(Signs::ZERO) {
            self.ledger.write(|entries| _ = entries.parted.insert(self.span));
            return None;
        }
        let gap = u.sub(v).abs(&effort);
        let is_narrow = gap.compare(&Real::power_of_two(-i64::from(bits)), &effort).is(Signs::NOT_POSITIVE);
        if is_narrow != Some(true) {
            self.ledger.write(|entries| _ = entries.undecided.insert(self.span));
            return None;
        }
        Some(u.clone())
    }

    fn arguments(&self) -> Vec<Real> {
        self.branches.to_vec()
    }

    fn content_hash(&self) -> u64 {
        content_hash(&(self.span, &self.branches))
    }
}
