//! Reals that are taken to be 0, and are tested as finely as each comparison depends on that.
//!
//! When `t` stands in for a limit, the limit is `t + ε` for a *deviation* ε. A comparison of reals with deviations in
//! them answers as if each were 0. But it first refines them until their true values would give the same answer, so a
//! deviation that matters and is not 0 comes to light.

use crate::number::Deviation;
use crate::number::expression::{Atom, Shape, bottom_up};
use crate::number::{Effort, Real, Signs};
use std::sync::atomic::Ordering::Relaxed;

/// The precision of a test rises by this many bits at first, since a limit may converge slowly.
const SMALL_STEP_BITS: u32 = 4;

/// From this precision on, it rises by half each time.
const SMALL_STEPS_END: u32 = 24;

impl Atom {
    fn as_deviation(&self) -> Option<&dyn Deviation> {
        match &self.shape {
            Shape::Limit(limit) => limit.0.as_deviation(),
            _ => None,
        }
    }

    fn trusted(&self) -> Option<Real> {
        self.tracking.as_ref()?.trusted.get().cloned()
    }
}

impl Real {
    pub fn has_deviation(&self) -> bool {
        self.atoms().any(|atom| atom.tracking.is_some())
    }

    /// Its value if each deviation is 0.
    pub fn without_deviations(&self, effort: &Effort) -> Real {
        if !self.has_deviation() {
            return self.clone();
        }
        let is_pending = |atom: &Atom| atom.tracking.as_ref().is_some_and(|tracking| tracking.trusted.get().is_none());
        for atom in bottom_up(self, is_pending) {
            if let Some(tracking) = &atom.tracking {
                tracking.trusted.get_or_init(|| atom.shape.rebuilt(&Atom::trusted, effort).unwrap_or(Real::ZERO));
            }
        }
        self.with_atoms(&Atom::trusted)
    }

    /// The signs that it has if each deviation is 0, after testing them as finely as that answer needs.
    pub fn signs_on_trust(&self, effort: &Effort) -> Signs {
        let signs = self.without_deviations(effort).signs(effort);
        if signs.meets(Signs::ZERO) {
            self.test_at_tie();
        } else {
            self.test_until_apart_from_zero(effort);
        }
        signs
    }

    fn test_at_tie(&self) {
        let is_untested = |atom: &Atom| {
            atom.tracking.as_ref().is_some_and(|tracking| !tracking.was_tested_at_tie.swap(true, Relaxed))
        };
        for deviation in bottom_up(self, is_untested).into_iter().filter_map(Atom::as_deviation) {
            deviation.test_at_tie();
        }
    }

    fn test_until_apart_from_zero(&self, effort: &Effort) {
        let deviations = || {
            let mut atoms = bottom_up(self, |atom| atom.tracking.is_some());
            atoms.retain(|atom| atom.as_deviation().is_some());
            atoms
        };
        let mut bits = SMALL_STEP_BITS;
        loop {
            let enclosure = self.enclose(bits, effort).enclosure;
            if !enclosure.signs().meets(Signs::ZERO) {
                return;
            }
            let is_last = bits >= effort.max_separation_bits() as u32 || effort.is_halted();
            if is_last || !enclosure.is_bounded() {
                let mut short = deviations();
                short.retain(|atom| is_last || !Real::from(*atom).enclose(bits, effort).enclosure.is_bounded());
                short.iter().filter_map(|atom| atom.as_deviation()).for_each(Deviation::falls_short);
                if !short.is_empty() {
                    return;
                }
            }
            bits += if bits < SMALL_STEPS_END { SMALL_STEP_BITS } else { bits / 2 };
        }
    }
}
