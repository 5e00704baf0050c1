//! One batch of a spread search, in two rounds.
//!
//! In the first, each successor goes to its owner with a ticket: its source, and its place among the source's successors.
//! In the second, all learn the tickets of the new states, whose order is that of their numbers.

use super::parcels::{LABEL_BITS, Parcel, owner};
use super::share::Share;
use crate::cluster::{Mesh, Note};
use crate::engine::search::levels::MOST_STATES;
use crate::engine::search::mark::{LARGEST_BATCH, next_batch, within_limit};
use crate::engine::search::store::{Number, OutOfMemory, Probe, StateId};
use crate::engine::search::successors::{Candidate, Layout};
use crate::engine::search::system::{Findings, Portable};
use std::ops::Range;

/// The source's place in its batch stands above this many bits of a ticket.
const ORDER_BITS: u32 = u32::BITS;
const _: () = assert!((LARGEST_BATCH as u64) << ORDER_BITS < 1 << LABEL_BITS);

/// How a batch has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Batch {
    Whole,
    /// It is whole, and some process asks for a pause.
    Paused,
    /// A limit may have cut some expansion short, so the search ends here.
    Cut,
}

impl<S: Portable> Share<'_, S> {
    /// Expands the next batch. `is_whole` is asked once this process has done its part, and may deny it.
    pub fn expand(&mut self, mesh: &mut Mesh, wants_pause: bool, is_whole: impl FnOnce() -> bool) -> Option<Batch> {
        let mut states = self.begin_batch();
        let count = (states.end - states.start) as StateId;
        let reached = self.expand_own(&states);
        self.findings.absorb(&mut self.worker.successors.findings);
        let successors = &self.worker.successors;
        for Candidate { key, parent, order } in successors.in_order() {
            let state = successors.state(key);
            let ticket = u64::from(*parent) << ORDER_BITS | u64::from(*order);
            self.post.push(self.system, owner(self.system.fingerprint(state), mesh.size()), ticket, state);
        }
        let note = Note { counts: [successors.bytes as u64, 0], gives_up: reached.is_some() };
        let (parcels, sent) = self.post.deliver(self.system, mesh, note)?;
        if sent.gives_up {
            states.end = mesh.share(&reached).ok()?.into_iter().flatten().fold(states.end, Number::min);
        }
        let mut tickets = Vec::new();
        let added = self.add(&parcels, &states, &mut tickets).map_err(|full| full.halt(self.limits.budget));
        let gives_up = !is_whole() || self.limits.budget.stop(self.limits.until).is_some();
        let note = Note { counts: [added.is_err().into(), wants_pause.into()], gives_up };
        let (all_tickets, sum) = mesh.swap(&vec![tickets; mesh.size()], note).ok()?;
        let [failures, pauses] = sum.counts;
        let is_chain = self.mark.width() == 1 && self.mark.states == states.end;
        self.number(&all_tickets, mesh.index(), states.start);
        if failures == 0 {
            self.mark.expanded = states.end;
            self.limits.budget.count_states(count as usize);
        }
        if !is_chain {
            self.mark.batch = next_batch(self.mark.batch, count, sent.counts[0] as usize);
        }
        Some(match pauses {
            _ if sent.gives_up || sum.gives_up || failures > 0 => Batch::Cut,
            0 => Batch::Whole,
            _ => Batch::Paused,
        })
    }

    fn begin_batch(&mut self) -> Range<Number> {
        let mark = &mut self.mark;
        if mark.expanded == mark.level.end {
            mark.level = mark.expanded..mark.states;
            if self.levels.last() < Some(&mark.expanded) {
                self.levels.push(mark.expanded);
            }
        }
        mark.expanded
            ..mark.level.end.min(mark.expanded + Number::from(within_limit(mark.batch, self.limits.max_states)))
    }

    /// Expands its own among `states`. If the search must end there, it gives the state after the last one expanded.
    fn expand_own(&mut self, states: &Range<Number>) -> Option<Number> {
        let own = self.own(states);
        let successors = &mut self.worker.successors;
        successors.reset(Layout::InOrder);
        successors.drop_repeats();
        successors.base = states.start;
        for id in own {
            let number = self.numbers.get(id);
            successors.source = (number - states.start) as StateId;
            self.system.expand(&mut self.worker.expander, self.store.state(id), successors);
            if successors.findings.is_exhausted() || self.limits.budget.stop(self.limits.until).is_some() {
                return Some(number + 1);
            }
        }
        None
    }

    /// Adds the successors of `sources` in the order of their tickets, and lists the tickets of the new ones.
    fn add(&mut self, parcels: &[Parcel], sources: &Range<Number>, new: &mut Vec<u64>) -> Result<(), OutOfMemory> {
        let tickets = self.merge(parcels, (sources.end - sources.start) << ORDER_BITS);
        let candidates = self.arrivals.in_order();
        if u64::from(self.store.len()) + candidates.len() as u64 > MOST_STATES {
            return Err(OutOfMemory);
        }
        self.store.reserve(candidates.len())?;
        let not_below = self.numbers.below(self.mark.level.end);
        let mut earliest = not_below;
        for (index, Candidate { key, parent: arrival, .. }) in candidates.iter().enumerate() {
            self.arrivals.prefetch(candidates, index, &self.store);
            let state = self.arrivals.state(key);
            match self.store.insert(*key, state, self.store.len(), |bytes| self.limits.budget.affords(bytes))? {
                Probe::New(_) => new.push(tickets[*arrival as usize]),
                Probe::Known(target) if target < not_below => {
                    self.mark.back_edges.add_site(S::site(state));
                    if target < earliest {
                        earliest = target;
                        self.mark.back_edges.add_parent(self.parents.get(target));
                    }
                }
                Probe::Known(_) => {}
            }
        }
        Ok(())
    }

    /// Lists the states with tickets below `end` as arrivals, in order. Each has the position of its ticket as parent.
    fn merge(&mut self, parcels: &[Parcel], end: u64) -> Vec<u64> {
        self.arrivals.reset(Layout::InOrder);
        self.arrivals.drop_repeats();
        let mut tickets = Vec::new();
        let mut positions = vec![0; parcels.len()];
        let mut heads: Vec<_> = parcels.iter().map(|parcel| parcel.label(0).unwrap_or(end)).collect();
        while let Some((sender, _)) = heads.iter().enumerate().min_by_key(|head| head.1).filter(|head| *head.1 < end)
            && let Some((ticket, state)) = parcels[sender].next(&mut positions[sender])
        {
            self.arrivals.source = tickets.len() as StateId;
            self.arrivals.push(state);
            tickets.push(ticket);
            heads[sender] = parcels[sender].label(positions[sender]).unwrap_or(end);
        }
        tickets
    }

    /// Numbers its new states, given the tickets of the new states of each process.
    fn number(&mut self, tickets: &[Vec<u64>], index: usize, first_source: Number) {
        let own = &tickets[index];
        let mut numbers: Vec<_> = (self.mark.states..).take(own.len()).collect();
        for others in tickets[..index].iter().chain(&tickets[index + 1..]) {
            let mut before = vec![others.len(); own.len()];
            let (mut mine, mut theirs) = (0, 0);
            // Which ticket is lower cannot be predicted, so nothing branches on it.
            while mine < own.len() && theirs < others.len() {
                let is_after = others[theirs] < own[mine];
                before[mine] = theirs + usize::from(is_after);
                theirs += usize::from(is_after);
                mine += usize::from(!is_after);
            }
            numbers.iter_mut().zip(before).for_each(|(number, before)| *number += before as Number);
        }
        for (number, ticket) in numbers.into_iter().zip(own) {
            self.numbers.push(number);
            self.parents.push(first_source + (ticket >> ORDER_BITS));
        }
        self.mark.states += tickets.iter().map(|tickets| tickets.len() as Number).sum::<Number>();
    }
}
