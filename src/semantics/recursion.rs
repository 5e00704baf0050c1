//! The least fixed point of a recursion, at one call and at those that it leads to.
//!
//! Each call starts with the empty set, and its body is evaluated again whenever the set of a callee has grown. That
//! gives the values and the faults of the finite paths. The endless ones are the cycles among the calls.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Mutex;

use indexmap::IndexMap;
use smallvec::SmallVec;

use super::{Cause, Certainty, Context, Denotation};
use crate::budget::{StopReason, Until};
use crate::ir::Program;
use crate::locks::locked;
use crate::syntax::{Span, with_stack};

/// A conditional on `unknown` needs whole sets, so it solves a recursion of its own. They nest at most so deep.
pub const MOST_OPEN_SOLUTIONS: u32 = 1 << 12;

thread_local! {
    static OPEN_SOLUTIONS: Cell<u32> = const { Cell::new(0) };
}

/// How many more calls of a group of `recursive` programs an approximant lets nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Nesting {
    group: Span,
    left: u64,
}

/// A call that the approximant does not make. It denotes {⊥}.
pub struct TooDeep;

impl Nesting {
    /// What holds in the body of an entry program, in its approximant number `unroll`.
    pub fn of_entry(entry: &Program, unroll: Option<u64>) -> Result<Option<Nesting>, TooDeep> {
        Nesting::enter(entry.group.zip(unroll).map(|(group, left)| Nesting { group, left }), entry)
    }

    /// What holds in the body of `callee`, if `outer` holds at the call. A limit is always taken whole.
    pub fn enter(outer: Option<Nesting>, callee: &Program) -> Result<Option<Nesting>, TooDeep> {
        match outer {
            Some(Nesting { group, left }) if callee.group == Some(group) => {
                Ok(Some(Nesting { group, left: left.checked_sub(1).ok_or(TooDeep)? }))
            }
            Some(Nesting { group, .. }) if callee.precision.is_none() && callee.traits.groups.contains(&group) => {
                Ok(outer)
            }
            _ => Ok(None),
        }
    }
}

/// What is known of one call.
#[derive(Default)]
pub struct Unknown {
    pub set: Denotation,
    /// The calls that its body makes, by their numbers.
    pub callees: SmallVec<[(u32, Certainty); 2]>,
    callers: SmallVec<[u32; 2]>,
}

struct Table<K> {
    /// The first is the call that was asked for.
    calls: IndexMap<K, Unknown, foldhash::fast::FixedState>,
    /// The calls from this one on have never been evaluated.
    fresh: usize,
    /// The calls with a callee that has grown since they were evaluated.
    stale: BTreeSet<u32>,
    /// The evaluations so far, and the values that they gave.
    work: u64,
}

/// One equation for each call that has been met.
pub struct Equations<K>(Mutex<Table<K>>);

/// Evaluates the body of a call, given its number. It gets the sets of the callees from [`Equations::ask`].
pub type Evaluate<'a, K> = dyn FnMut(u32, &K) -> Denotation + 'a;

impl<K: Clone + Eq + Hash> Equations<K> {
    pub fn new(first: K) -> Equations<K> {
        let calls = [(first, Unknown::default())].into_iter().collect();
        Equations(Mutex::new(Table { calls, fresh: 0, stale: BTreeSet::new(), work: 0 }))
    }

    /// What is known of a call so far. It has a [`Cause::Call`], which tells the solver who has asked.
    pub fn ask(&self, call: K) -> Denotation {
        let mut table = locked(&self.0);
        let entry = table.calls.entry(call);
        let number = entry.index() as u32;
        let mut set = entry.or_default().set.clone();
        set.insert_bottom(Cause::Call(number), Certainty::Certain);
        set
    }

    /// Has the next [`Equations::solve`] evaluate each call again.
    pub fn reopen(&self) {
        let mut table = locked(&self.0);
        table.stale = (0..table.fresh as u32).collect();
    }

    /// Evaluates until no set grows, or else gives the limit that was reached.
    pub fn solve(&self, context: &Context, until: Until, evaluate: &mut Evaluate<K>) -> Result<(), StopReason> {
        if OPEN_SOLUTIONS.get() >= MOST_OPEN_SOLUTIONS {
            return Err(StopReason::Conditionals);
        }
        OPEN_SOLUTIONS.set(OPEN_SOLUTIONS.get() + 1);
        let solved =
            with_stack(|| self.take_turns(context, &mut |number| self.update(number, context, until, evaluate)));
        OPEN_SOLUTIONS.set(OPEN_SOLUTIONS.get() - 1);
        solved
    }

    /// New calls and stale ones take turns of growing length. So what is found reaches the first call, even if there
    /// is no end to the new ones.
    fn take_turns(
        &self,
        context: &Context,
        update: &mut dyn FnMut(u32) -> Result<(), StopReason>,
    ) -> Result<(), StopReason> {
        let max_calls = context.settings.max_calls();
        loop {
            let turn = locked(&self.0).fresh as u64 + 1;
            for _ in 0..turn {
                let Some(number) = locked(&self.0).take_fresh(max_calls) else { break };
                update(number)?;
            }
            let end = locked(&self.0).work + turn;
            while locked(&self.0).wants_sweep(end) {
                // Callees are mostly met after their callers, so a sweep goes from the last call to the first.
                let mut below = u32::MAX;
                while let Some(number) = self.take_stale(below) {
                    update(number)?;
                    below = number;
                }
            }
            let table = locked(&self.0);
            if table.fresh < table.calls.len() && table.fresh as u64 >= max_calls {
                return Err(StopReason::Recursion);
            }
            if table.fresh == table.calls.len() && table.stale.is_empty() {
                return Ok(());
            }
        }
    }

    fn take_stale(&self, below: u32) -> Option<u32> {
        let mut table = locked(&self.0);
        let number = *table.stale.range(..below).next_back()?;
        table.stale.take(&number)
    }

    fn update(
        &self,
        number: u32,
        context: &Context,
        until: Until,
        evaluate: &mut Evaluate<K>,
    ) -> Result<(), StopReason> {
        let call = locked(&self.0).calls.get_index(number as usize).expect("the call has been met").0.clone();
        let set = evaluate(number, &call);
        let ends_search = |cause: &Cause| match cause {
            Cause::Stopped(reason) if reason.ends_search() => Some(*reason),
            _ => None,
        };
        let stop = set.bottom.keys().find_map(ends_search);
        let mut table = locked(&self.0);
        table.include(number, set);
        let too_much = (table.work > context.settings.max_states).then_some(StopReason::Recursion);
        stop.or(context.budget.stop(until)).or(too_much).map_or(Ok(()), Err)
    }

    /// The calls with the sets of their finite paths.
    pub fn take(&self) -> Solution<K> {
        Solution { calls: std::mem::take(&mut locked(&self.0).calls) }
    }
}

impl<K> Table<K> {
    fn take_fresh(&mut self, max_calls: u64) -> Option<u32> {
        if self.fresh == self.calls.len() || self.fresh as u64 >= max_calls {
            return None;
        }
        self.fresh += 1;
        Some(self.fresh as u32 - 1)
    }

    fn wants_sweep(&self, end: u64) -> bool {
        !self.stale.is_empty() && self.work < end
    }

    /// Adds what an evaluation of a call has found.
    fn include(&mut self, number: u32, found: Denotation) {
        self.work += 1 + (found.values.len() + found.bottom.len()) as u64;
        let earlier = std::mem::take(&mut self.calls[number as usize].callees);
        let mut has_grown = false;
        for (cause, certainty) in found.bottom {
            if let Cause::Call(callee) = cause {
                self.calls[number as usize].callees.push((callee, certainty));
                if earlier.binary_search_by_key(&callee, |known| known.0).is_err() {
                    self.calls[callee as usize].callers.push(number);
                }
            } else {
                let set = &mut self.calls[number as usize].set;
                has_grown |= set.bottom.get(&cause) < Some(&certainty);
                set.insert_bottom(cause, certainty);
            }
        }
        let Unknown { set, callers, .. } = &mut self.calls[number as usize];
        set.values.reserve_exact(found.values.len().saturating_sub(set.values.len()));
        for (value, certainty) in found.values {
            has_grown |= set.values.get(&value) < Some(&certainty);
            set.insert(value, certainty);
        }
        if has_grown {
            self.stale.extend(callers.iter());
        }
    }
}

/// The calls of a recursion, in the order in which they were met.
pub struct Solution<K> {
    pub calls: IndexMap<K, Unknown, foldhash::fast::FixedState>,
}

impl<K> Solution<K> {
    /// For each call, whether it leads to a cycle of calls that are `within`, by calls that are `at_least` so certain.
    pub fn endless(&self, at_least: Certainty, within: impl Fn(&Unknown) -> bool) -> Vec<bool> {
        // The others are peeled off, starting with those that make no such call.
        let counts = |call: &Unknown| call.callees.iter().filter(|callee| within(call) && callee.1 >= at_least).count();
        let mut open: Vec<_> = self.calls.values().map(counts).collect();
        let mut ending: Vec<_> = (0..open.len()).filter(|number| open[*number] == 0).collect();
        while let Some(number) = ending.pop() {
            for caller in self.callers(number, at_least) {
                if open[caller] == 1 {
                    ending.push(caller);
                }
                open[caller] = open[caller].saturating_sub(1);
            }
        }
        open.into_iter().map(|count| count > 0).collect()
    }

    fn callers(&self, number: usize, at_least: Certainty) -> impl Iterator<Item = usize> {
        let calls_it = move |caller: &usize| {
            let callees = &self.calls[*caller].callees;
            callees.binary_search_by_key(&(number as u32), |callee| callee.0).is_ok_and(|at| callees[at].1 >= at_least)
        };
        self.calls[number].callers.iter().map(|caller| *caller as usize).filter(calls_it)
    }

    /// For each call that leads to one of the `targets`, the callee by which it gets there soonest. A target has itself.
    pub fn ways_to(&self, targets: &[bool], at_least: Certainty) -> Vec<Option<usize>> {
        let mut ways: Vec<_> = (0..targets.len()).map(|number| targets[number].then_some(number)).collect();
        let mut reached: std::collections::VecDeque<_> = ways.iter().flatten().copied().collect();
        while let Some(number) = reached.pop_front() {
            for caller in self.callers(number, at_least) {
                if ways[caller].is_none() {
                    ways[caller] = Some(number);
                    reached.push_back(caller);
                }
            }
        }
        ways
    }

    /// For each call, whether it is or may be one from which no path ends, and that calls for ever.
    pub fn traps(&self, at_least: Certainty) -> Vec<bool> {
        // A trap is certain if no end is even possible, and possible if no end is certain.
        let is_end = |certainty: &Certainty| at_least.is_certain() || certainty.is_certain();
        self.endless(at_least, |Unknown { set, .. }| {
            !set.values.values().any(is_end)
                && !set.bottom.iter().any(|(cause, certainty)| cause.ends_path(*certainty) && is_end(certainty))
        })
    }

    /// Adds ⊥ for `cause` to each call that is `marked`.
    pub fn add_bottom(&mut self, marked: impl IntoIterator<Item = bool>, cause: Cause, certainty: Certainty) {
        for (call, _) in self.calls.values_mut().zip(marked).filter(|(_, is_marked)| *is_marked) {
            call.set.insert_bottom(cause, certainty);
        }
    }

    /// Adds ⊥ for `cause` to each call that can go on calling for ever.
    pub fn add_divergence(&mut self, cause: Cause) {
        for certainty in [Certainty::Possible, Certainty::Certain] {
            self.add_bottom(self.endless(certainty, |_| true), cause, certainty);
        }
    }

    /// Leaves only the first call, whose set is a lower bound, if solving has been stopped.
    pub fn cut_short(&mut self, solved: Result<(), StopReason>) {
        if let Err(reason) = solved {
            self.calls.truncate(1);
            self.calls[0].set.insert_bottom(Cause::Stopped(reason), Certainty::Certain);
        }
    }
}
