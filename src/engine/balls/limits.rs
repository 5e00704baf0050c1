//! A call to a limit program: its outcome at one precision, give or take 2^p.

use super::calls::{Site, registers};
use super::frame::{Frame, Sources};
use super::machine::{Break, Machine, Passed};
use crate::budget::StopReason;
use crate::engine::bytecode::{Procedure, Slot};
use crate::ir::ProgramId;
use crate::number::{Ball, Magnitude, Signs};
use crate::semantics::limits::{Growth, PROBE_BITS, QUICK_ROUNDS, quick_rounds};
use std::collections::BTreeMap;

/// An outcome that is wider than 2^p by more than this many bits has magnified an error.
const TOLERATED_BITS: i64 = 2;

/// The first calls of a path are held against what each earlier pass made of them, and the rest against a coarse outcome.
const REMEMBERED_CALLS: usize = 256;

/// A call whose arguments are too uncertain is tried again with this many bits fewer, and then with twice as many.
const FIRST_RETREAT_BITS: u32 = 4;

/// What the passes so far have seen of limit calls.
#[derive(Default)]
pub struct LimitCalls {
    /// For each of the first calls outside any other, what each pass made of it.
    outermost: Vec<Vec<Ball>>,
    /// How many of those this pass has made.
    outermost_made: usize,
    /// The finest precision at which each limit program was run. It is 0 for one that ignores `p`.
    pub finest: BTreeMap<ProgramId, i64>,
}

impl LimitCalls {
    pub fn restart(&mut self) {
        self.outermost_made = 0;
    }

    fn note_precision(&mut self, program: ProgramId, precision: i64) {
        let finest = self.finest.entry(program).or_insert(0);
        *finest = precision.min(*finest);
    }
}

impl Machine<'_> {
    /// Makes the result a ball around the limit of a call, and tells what that has come from.
    pub fn limit(&mut self, site: Site) -> Passed<Sources> {
        let bits = self.plan.limit_bits(site.callee);
        let position = self.limit_calls.outermost_made;
        let is_remembered = self.limit_bits.is_none() && self.choices.is_one_path && position < REMEMBERED_CALLS;
        let is_known = is_remembered && position < self.limit_calls.outermost.len();
        let mut coarse = None;
        if !is_known && bits > PROBE_BITS {
            match self.approximation(site, PROBE_BITS) {
                Ok(_) => coarse = Some(self.result.clone()),
                Err(Break::Imprecise(_)) => {}
                Err(other) => return Err(other),
            }
        }
        let sources = self.approximation_that_decides(site, bits)?;
        let earlier = self.limit_calls.outermost.get(position).filter(|_| is_remembered).into_iter().flatten();
        if earlier.chain(&coarse).any(|other| !self.spare.compare(other, &self.result).meets(Signs::ZERO)) {
            return Err(self.refuted(site.callee, -i64::from(bits)));
        }
        if is_remembered {
            self.limit_calls.outermost_made += 1;
            self.limit_calls.outermost.resize(self.limit_calls.outermost.len().max(position + 1), Vec::new());
            self.limit_calls.outermost[position].push(self.result.clone());
        }
        Ok(sources)
    }

    /// Writes down that a call has no limit. The exact interpreter may not meet the same path, and must not say `holds`.
    pub fn refuted(&mut self, program: ProgramId, precision: i64) -> Break {
        self.limit_calls.note_precision(program, precision);
        self.context.ledger.write(|entries| entries.has_seen_no_limit = true);
        Break::NeedsExact
    }

    /// In F(F(x)), a finer inner call means a finer outer one, whose tests the argument would never decide. So the outer
    /// call retreats to a precision that its argument can serve.
    fn approximation_that_decides(&mut self, site: Site, mut bits: u32) -> Passed<Sources> {
        let mut retreat = FIRST_RETREAT_BITS;
        loop {
            let shortfall = match self.approximation(site, bits) {
                Err(Break::Imprecise(shortfall)) => shortfall,
                other => return other,
            };
            let own = Sources::limit(site.callee);
            let uncertain = registers(site.arguments).filter(|register| site.caller.sources(*register).meets(own));
            let radius = uncertain.map(|register| site.caller.ball(register).radius()).max();
            let served = radius.filter(|_| shortfall.sources.meets(own)).map_or(0, |radius| -radius.exponent());
            bits = (served.clamp(0, bits.into()) as u32).checked_sub(retreat).ok_or(Break::Imprecise(shortfall))?;
            retreat *= 2;
        }
    }

    /// The ball of one path at p = -`bits`, unless that path is forecast to run into the bound on rounds.
    fn approximation(&mut self, site: Site, bits: u32) -> Passed<Sources> {
        let bound = self.context.settings.max_refining_rounds;
        let growth = self.plan.growth.get(&site.callee).copied();
        if let Some(known) = growth.flatten().filter(|growth| growth.exceeds(bits, bound)) {
            if known.is_confirmed(bound) {
                return Err(Break::NeedsExact);
            }
            self.measure(site, Growth::confirming_rounds(bound));
            return Err(Break::Slow);
        }
        let allowed = if growth.is_some() { bound } else { bound.min(quick_rounds(bits)) };
        let (ending, rounds) = self.path_at(site, bits, allowed);
        if rounds <= allowed || growth.is_some() {
            self.limit_calls.note_precision(site.callee, -i64::from(bits));
            return ending;
        }
        match self.measure(site, QUICK_ROUNDS) {
            Some(_) => Err(Break::Slow),
            None => self.approximation(site, bits),
        }
    }

    fn measure(&mut self, site: Site, most: u64) -> Option<Growth> {
        let growth = Growth::measure(most, |bits| {
            let (ending, rounds) = self.path_at(site, bits, most);
            (ending.is_ok() || rounds > most).then_some(rounds)
        });
        self.plan.growth.insert(site.callee, growth);
        growth
    }

    /// Notes the limits that `program` calls, if its outcome is too wide for their error. A difference quotient is.
    fn note_magnified(&mut self, program: ProgramId, sources: Sources, bits: u32) {
        let excess = self.result.radius().exponent() + i64::from(bits);
        if excess <= TOLERATED_BITS || !sources.has_limit() {
            return;
        }
        let callees = self.context.unit.reachable(program).into_iter().filter(|callee| *callee != program);
        let inner = sources.among(callees.map(Sources::limit).fold(Sources::FRACTIONS, Sources::with));
        let excess = if self.result.radius().is_infinite() { bits } else { excess.min(i32::MAX.into()) as u32 };
        // The innermost is put right first, since those around it inherit its width.
        if inner.has_limit() && self.magnified.is_none_or(|(known, known_bits)| known == inner && known_bits < excess) {
            self.magnified = Some((inner, excess));
        }
    }

    /// Follows one path of a limit program for at most `max_rounds`, and tells how many it took.
    fn path_at(&mut self, site: Site, bits: u32, max_rounds: u64) -> (Passed<Sources>, u64) {
        let outer_rounds = std::mem::take(&mut self.rounds);
        let outer_max = std::mem::replace(&mut self.max_rounds, max_rounds);
        let outer_bits = self.limit_bits.replace(bits);
        let outer_doubt = std::mem::replace(&mut self.doubt, (Sources::FRACTIONS, Magnitude::ZERO));
        let own_steps = self.steps - self.steps_in_limits;
        let outer_free = self.choices.free;
        let read = |machine: &mut Self, frame: &mut Frame, result: Slot| {
            frame.enclose(result.first, machine.bits);
            machine.result.set_copy(frame.ball(result.first));
            machine.note_magnified(site.callee, frame.sources(result.first), bits);
            machine.result.widen(Magnitude::power_of_two(-i64::from(bits)));
            frame.sources(result.first).with(Sources::limit(site.callee))
        };
        let ending =
            self.invoke(Procedure::Body(site.callee), (site.caller, site.arguments), Some(-i64::from(bits)), read);
        let rounds = std::mem::replace(&mut self.rounds, outer_rounds);
        self.steps_in_limits = self.steps - own_steps;
        self.max_rounds = outer_max;
        self.limit_bits = outer_bits;
        self.doubt = outer_doubt;
        self.choices.free = outer_free;
        if let Err(Break::Stopped(StopReason::States)) = ending
            && rounds > max_rounds
            && max_rounds == self.context.settings.max_refining_rounds
        {
            self.context.ledger.write(|entries| _ = entries.bounds.insert((site.callee, StopReason::States)));
        }
        (ending, rounds)
    }
}
