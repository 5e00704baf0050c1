//! Which loops have a reachable cycle.
//!
//! The search keeps no edges. A graph whose edges all go one level down has no cycle, and needs none. Otherwise the
//! edges are computed again, for more and more of the states, until each suspect loop has a cycle or is cleared.

use super::core::Core;
use super::explored::Explored;
use super::lasso::{Lasso, shortest_lasso};
use super::store::Number;
use super::system::Loops;
use crate::budget::{Budget, StopReason};

/// The states that are tried first. Most cyclic graphs have a cycle among them.
pub const FIRST_WINDOW: Number = 1 << 14;

/// Each window repeats the work of the one before, so they grow fast, and from `LARGE_WINDOW` on faster still.
const GROWTH: Number = 4;
const LARGE_GROWTH: Number = 16;
const LARGE_WINDOW: Number = 1 << 20;

/// A loop that has a cycle.
pub struct Recurrence {
    pub loop_index: usize,
    /// `None` if the cycles met so far are all doubtful. The loop may then be listed again.
    pub lasso: Option<Lasso>,
}

#[derive(Default)]
#[must_use]
pub struct Cycles {
    pub recurrences: Vec<Recurrence>,
    /// The limit that kept some loop from being cleared. If there is none, a loop that is not listed has no cycle
    /// among the expanded states.
    pub stop: Option<StopReason>,
}

impl Cycles {
    /// Notes that some work has been given up.
    fn stopped(self, budget: &Budget) -> Cycles {
        Cycles { stop: Some(budget.halted().unwrap_or(StopReason::Memory)), ..self }
    }
}

/// The recurrence of a loop within `core`, if it has one. It has no lasso unless the core `is_certain`.
fn recurrence<S: Loops>(
    system: &S,
    explored: &mut impl Explored<S>,
    core: &Core,
    loop_index: usize,
    is_certain: bool,
) -> Option<Recurrence> {
    let mut recurring = core.recurring(system, loop_index);
    if recurring.heads.is_empty() {
        return None;
    }
    recurring.heads.retain(|head| is_certain && !recurring.graph[*head].is_doubtful);
    Some(Recurrence { loop_index, lasso: shortest_lasso(explored, &recurring) })
}

/// Seeks cycles among the states that have been expanded.
pub fn find_cycles<S: Loops>(system: &S, budget: &Budget, explored: &mut impl Explored<S>) -> Cycles {
    let mut cycles = Cycles::default();
    let mark = explored.mark();
    let Some(first) = mark.back_edges.earliest() else { return cycles };
    let is_suspect = |&loop_index: &usize| {
        (0..system.site_count()).any(|site| mark.back_edges.may_reach(site) && system.is_within(site, loop_index))
    };
    let mut suspects: Vec<_> = (0..system.loop_count()).filter(is_suspect).collect();
    let mut size = FIRST_WINDOW;
    let mut end = first;
    while !suspects.is_empty() && end < mark.expanded {
        end = first + size;
        // A window that would nearly reach the end goes all the way.
        if end + size >= mark.expanded {
            end = mark.expanded;
        }
        let Some(core) = explored.core(first..end, &suspects) else { return cycles.stopped(budget) };
        suspects.retain(|&loop_index| {
            let Some(recurrence) = recurrence(system, explored, &core, loop_index, true) else { return true };
            let stays_suspect = recurrence.lasso.is_none();
            cycles.recurrences.push(recurrence);
            stays_suspect
        });
        cycles.stop = cycles.stop.or(core.stop);
        size *= if size < LARGE_WINDOW { GROWTH } else { LARGE_GROWTH };
    }
    // An expansion that was cut short has left out edges.
    cycles.stop = cycles.stop.or(budget.aborted()).filter(|_| !suspects.is_empty());
    cycles
}

/// Seeks the cycles that lie in traps: among the states from which no path ends.
pub fn find_traps<S: Loops>(system: &S, budget: &Budget, explored: &mut impl Explored<S>) -> Cycles {
    let mut cycles = Cycles::default();
    let Some(cores) = explored.trapped() else { return cycles.stopped(budget) };
    for (core, is_certain) in cores.iter().zip([true, false]) {
        cycles.stop = cycles.stop.or(core.stop);
        let of_loop = |loop_index| recurrence(system, explored, core, loop_index, is_certain);
        cycles.recurrences.extend((0..system.loop_count()).filter_map(of_loop));
    }
    // An expansion that was cut short has left out edges, and so may have made a trap.
    if budget.aborted().is_some() { Cycles::default().stopped(budget) } else { cycles }
}
