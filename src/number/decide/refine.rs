//! Enclosing reals at rising precision, until a sign or a number of digits is settled.

use super::effort::{Effort, LEAST_WORKING_BITS, MOST_WORKING_BITS};
use super::ties::Proof;
use crate::number::enclosure::{Enclosed, Enclosure, Function};
use crate::number::expression::{Atom, Shape, bottom_up};
use crate::number::{Rational, Real, Signs, with_stack};
use foldhash::HashMap;
use std::sync::Arc;

/// Above this precision only the outermost atoms keep their enclosures, so a long chain stays small in memory.
const MOST_CACHED_BITS: u32 = 256;

/// From this precision on, how far a pass gets along a chain predicts the precision that the whole chain needs.
const PREDICTING_BITS: u32 = 1024;

/// The precision of a glance. A real whose enclosure still holds 0 there is suspected to be 0.
const GLANCE_BITS: u32 = 256;

/// A proof that a real is 0 may multiply this many terms for each bit of the precision reached, and no more than the most.
const PROOF_WORK_A_BIT: u64 = 64;
const MOST_PROOF_WORK: u64 = 1 << 20;

/// The enclosures of the atoms at hand, each with the number of uses that it still has.
#[derive(Default)]
struct Pass(HashMap<usize, (Option<Arc<Enclosed>>, u32)>);

impl Pass {
    fn take(&mut self, atom: &Atom) -> Arc<Enclosed> {
        let (enclosed, uses) = self.0.get_mut(&atom.address()).expect("children come before their parents");
        *uses -= 1;
        (if *uses == 0 { enclosed.take() } else { enclosed.clone() }).expect("an enclosure outlives its uses")
    }

    fn sum(&mut self, x: &Real, bits: u32, lost_at: &mut Option<u32>) -> Enclosure {
        let mut total: Option<Enclosure> = None;
        for (coefficient, atom) in x.terms() {
            let enclosed = self.take(atom);
            *lost_at = lost_at.iter().chain(&enclosed.lost_at).min().copied();
            let term = enclosed.enclosure.scaled(coefficient, bits);
            total = Some(if let Some(total) = total { total.add(&term, bits) } else { term });
        }
        match total {
            None => Enclosure::of(x.constant(), bits),
            Some(total) if x.constant().is_zero() => total.trimmed(),
            Some(total) => total.shifted(x.constant(), bits).trimmed(),
        }
    }

    fn atom(&mut self, atom: &Atom, asked: u32, effort: &Effort) -> Enclosed {
        let bits = asked.max(LEAST_WORKING_BITS);
        let mut lost_at = None;
        let mut operand = |x| self.sum(x, bits, &mut lost_at);
        let enclosure = match &atom.shape {
            Shape::Pi => effort.enclosure(bits.into(), move || Enclosure::pi(bits)),
            Shape::Input(_) => unreachable!("a real that varies is swept"),
            Shape::Apply(function @ (Function::Sealed | Function::Abs | Function::Inverse | Function::Sqrt), x) => {
                function.enclose(operand(x), bits)
            }
            &Shape::Apply(function, ref x) => {
                let x = operand(x);
                effort.enclosure(bits.into(), move || function.enclose(x, bits))
            }
            Shape::Product(x, y) => operand(x).mul(&operand(y), bits),
            Shape::Power(x, exponent) => {
                // It takes a multiplication for each bit of the exponent, and an elementary function about 64.
                let x = operand(x);
                let exponent = exponent.clone();
                effort.enclosure(u64::from(bits) * exponent.bits() / 64, move || x.pow(&exponent, bits))
            }
            Shape::Limit(limit) => with_stack(|| match limit.0.approximate(asked) {
                Some(near) => near.enclose_within(asked, effort).widened(-(asked as i32), bits + 64),
                None => limit.0.as_enclosure().cloned().unwrap_or_else(Enclosure::entire),
            }),
        };
        let lost_at = (!enclosure.is_bounded()).then(|| lost_at.unwrap_or(atom.depth));
        Enclosed { enclosure: enclosure.trimmed(), lost_at }
    }
}

impl Real {
    pub fn has_limit(&self) -> bool {
        self.atoms().any(|atom| atom.has_limit)
    }

    /// Encloses `self` in one pass, working with `bits` bits and asking each limit for as many.
    pub fn enclose(&self, bits: u32, effort: &Effort) -> Enclosed {
        if self.varies() {
            return Enclosed { enclosure: self.enclosure_on_box(effort), lost_at: None };
        }
        let mut pass = Pass::default();
        self.atoms().for_each(|atom| pass.0.entry(atom.address()).or_default().1 += 1);
        let order = bottom_up(self, |atom| {
            let cached = atom.cached(bits);
            let missing = cached.is_none();
            pass.0.entry(atom.address()).or_default().0 = cached;
            if missing {
                atom.shape.children().for_each(|child| pass.0.entry(child.address()).or_default().1 += 1);
            }
            missing
        });
        for atom in order {
            if pass.0[&atom.address()].0.is_some() {
                continue;
            }
            let enclosed = Arc::new(pass.atom(atom, bits, effort));
            if effort.is_halted() {
                return Enclosed { enclosure: Enclosure::entire(), lost_at: None };
            }
            if bits <= MOST_CACHED_BITS || matches!(atom.shape, Shape::Limit(_)) || self.atoms().any(|top| top == atom)
            {
                atom.cache(bits, &enclosed);
            }
            pass.0.entry(atom.address()).or_default().0 = Some(enclosed);
        }
        let mut lost_at = None;
        let enclosure = pass.sum(self, bits.max(LEAST_WORKING_BITS), &mut lost_at);
        Enclosed { enclosure, lost_at }
    }

    /// An enclosure narrower than 2^-`wanted`, or else the last one tried.
    pub fn enclose_within(&self, wanted: u32, effort: &Effort) -> Enclosure {
        if self.varies() {
            return self.enclosure_on_box(effort);
        }
        let depth = self.atoms().map(|atom| atom.depth).max().unwrap_or(0);
        // Precision that buys nothing is given up at this point; a chain that gets further each time is not.
        let patience = effort.ladder(self).last().unwrap_or(0).max(wanted.saturating_mul(4));
        // A pass over a long chain costs about the same at any low precision, so it starts where it learns most.
        let least = if depth > 1000 && !self.has_limit() { PREDICTING_BITS } else { 0 };
        let mut bits = least.max(wanted + 4);
        let mut furthest = 0;
        let mut narrowest = i64::MAX;
        loop {
            let Enclosed { enclosure, lost_at } = self.enclose(bits, effort);
            let (next, gained) = match enclosure.width_exponent() {
                Some(width) if width <= -i64::from(wanted) => return enclosure,
                Some(width) => {
                    let missing = (width + i64::from(wanted)) as u64;
                    let gained = width < narrowest;
                    narrowest = narrowest.min(width);
                    // An enclosure of noise does not tell how many bits are missing, so do not trust it too far.
                    let has_digits = width + 2 < enclosure.size_exponent();
                    let trusted = gained && has_digits || missing < 64;
                    let step = if trusted { missing + 4 } else { missing.min(4 * u64::from(bits)) };
                    (u64::from(bits) + step.max(if gained { u64::from(bits) / 16 } else { bits.into() }), gained)
                }
                // A limit that gave no answer will give none at a finer precision.
                None if lost_at == Some(0) && self.has_limit() => return enclosure,
                None => {
                    let reached = lost_at.unwrap_or(0);
                    let gained = reached > furthest;
                    furthest = reached;
                    let predicted = u64::from(bits) * u64::from(depth) / u64::from(reached.max(1)) * 17 / 16;
                    let next = if gained && bits >= PREDICTING_BITS {
                        predicted + u64::from(wanted)
                    } else {
                        4 * u64::from(bits)
                    };
                    (next.max(u64::from(bits) * 5 / 4), gained)
                }
            };
            if effort.is_halted() || next > u64::from(MOST_WORKING_BITS) || !gained && bits >= patience {
                return enclosure;
            }
            bits = next as u32;
        }
    }

    /// Fractions on either side, if they can be brought within 2^-`wanted` of each other.
    pub fn bounds(&self, wanted: u32, effort: &Effort) -> Option<(Rational, Rational)> {
        if let Real::Rational(value) = self {
            return Some((value.clone(), value.clone()));
        }
        let enclosure = self.enclose_within(wanted + 2, effort);
        enclosure.width_exponent().filter(|width| *width < -i64::from(wanted))?;
        enclosure.on_grid(wanted + 3)
    }

    /// The signs that `self - other` may have.
    pub fn compare(&self, other: &Real, effort: &Effort) -> Signs {
        match (self, other) {
            (Real::Rational(a), Real::Rational(b)) => a.cmp(b).into(),
            _ => self.estimate().minus(other.estimate()).sign().unwrap_or_else(|| self.sub(other).signs(effort)),
        }
    }

    /// What little work shows of the sign, for operations that are continuous and so need not know it.
    pub fn signs_at_a_glance(&self, effort: &Effort) -> Signs {
        if self.as_rational().is_some() {
            return self.evident_signs();
        }
        self.estimate().sign().unwrap_or_else(|| self.true_signs(&effort.up_to(GLANCE_BITS)))
    }

    /// What some more work shows of the sign, where nothing but the way of writing a value depends on it.
    pub(super) fn signs_at_length(&self, effort: &Effort) -> Signs {
        self.true_signs(&effort.up_to(4 * GLANCE_BITS))
    }

    /// The signs that `self` may have: one, unless the effort ran out.
    pub fn signs(&self, effort: &Effort) -> Signs {
        if let Some(sign) = self.estimate().sign() {
            return sign;
        }
        if self.has_deviation() { self.signs_on_trust(effort) } else { self.true_signs(effort) }
    }

    /// Its signs, with nothing taken on trust.
    fn true_signs(&self, effort: &Effort) -> Signs {
        if self.varies() {
            return self.signs_on_box(effort);
        }
        if let Some(fraction) = self.unsealed() {
            return fraction.evident_signs();
        }
        let mut signs = self.evident_signs();
        let mut separation = None;
        let mut ladder = effort.ladder(self);
        let mut last = 0;
        let mut proof = Proof::OutOfWork;
        while !signs.is_decided() && !effort.is_halted() {
            // An algebraic expression is worth more bits than others, since enough of them are sure to decide it.
            let beyond = || (u64::from(last) < 2 * effort.max_separation_bits()).then_some(2 * last);
            let Some(bits) = ladder.next().or_else(|| separation.flatten().and_then(|_| beyond())) else { break };
            let enclosure = self.enclose(bits, effort).enclosure;
            signs = signs.refined(enclosure.signs());
            last = bits;
            if !signs.is_decided()
                && let Some(gap) = *separation.get_or_insert_with(|| self.separation_bits(effort.max_separation_bits()))
                && enclosure.is_smaller_than(gap)
            {
                return Signs::ZERO;
            }
            let is_suspected = !signs.is_decided() && bits >= GLANCE_BITS.min(effort.max_bits);
            if is_suspected && signs.meets(Signs::ZERO) && proof == Proof::OutOfWork && enclosure.is_smaller_than(0) {
                proof = self.proof_of_zero(MOST_PROOF_WORK.min(PROOF_WORK_A_BIT * u64::from(bits)), effort);
                if proof == Proof::Found {
                    return Signs::ZERO;
                }
            }
        }
        signs
    }
}
