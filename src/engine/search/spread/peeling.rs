//! The cores of a spread search. States with no predecessor or no successor are peeled off, again and again, and the first
//! process gathers what is left.

use super::edges::{Edges, Node, has_room};
use super::share::Share;
use crate::budget::Budget;
use crate::cluster::Mesh;
use crate::engine::search::core::{BYTES_A_MEMBER, Core, Member};
use crate::engine::search::store::Number;
use crate::engine::search::system::{Ending, Portable};
use std::ops::Range;

/// A round takes about as long as gathering this many states.
const STATES_A_ROUND: u64 = 256;

/// Peeling goes on for as long as it can while more than so many states are left.
const MOST_GATHERED_EARLY: u64 = 1 << 20;

/// What a process sends of a state of a core: its place, itself, and its targets.
type Gathered = (u32, Member, Vec<Node>);

/// Drops the states that no edge from a `kept` one leads to.
fn peel(edges: &Edges, mesh: &mut Mesh, budget: &Budget, kept: &mut [bool]) -> Option<()> {
    let before = count(mesh, kept)?;
    let mut incoming = edges.incoming(mesh, budget, kept)?;
    let is_loose = |place: &u32| incoming[*place as usize] == 0 && std::mem::take(&mut kept[*place as usize]);
    let loose = (0..edges.len() as u32).filter(is_loose).collect();
    let visit = |target: usize, _| {
        incoming[target] -= 1;
        incoming[target] == 0 && std::mem::take(&mut kept[target])
    };
    // A long thin path takes a round for each state. To stop early only leaves a larger core.
    let enough = |rounds: u64, peeled: u64| before - peeled <= MOST_GATHERED_EARLY.min(rounds * STATES_A_ROUND);
    edges.flood(mesh, budget, loose, visit, enough)
}

/// How many states all processes have `kept`.
fn count(mesh: &mut Mesh, kept: &[bool]) -> Option<u64> {
    Some(mesh.share(&(kept.iter().filter(|is_kept| **is_kept).count() as u64)).ok()?.into_iter().sum())
}

impl<S: Portable> Share<'_, S> {
    /// What [`Explored::core`](crate::engine::search::Explored::core) gives, in the first process.
    pub fn core(&mut self, mesh: &mut Mesh, states: &Range<Number>, loops: &[usize]) -> Option<Core> {
        let system = self.system;
        let wanted = |site| loops.iter().any(|loop_index| system.is_within(site, *loop_index));
        let edges = self.edges(mesh, states, wanted, |_| ())?;
        self.peeled(mesh, states, &edges, vec![true; edges.len()])
    }

    /// What [`Explored::trapped`](crate::engine::search::Explored::trapped) gives, in the first process.
    pub fn trapped(&mut self, mesh: &mut Mesh) -> Option<[Core; 2]> {
        let budget = self.limits.budget;
        let states = 0..self.mark.expanded;
        let own = self.own(&states);
        let mut endings = vec![Ending::Certainly; own.len()];
        for id in own.take_while(|_| !budget.is_late()) {
            endings[id as usize] = self.system.ending(&mut self.worker.expander, self.store.state(id));
        }
        // A state that has not been expanded may lead to an end.
        let edges = self.edges(mesh, &states, |_| true, |place| endings[place] = Ending::Certainly)?;
        let reversed = edges.reversed(mesh, budget, &vec![true; edges.len()])?;
        let mut core = |at_least: Ending| {
            let mut trapped: Vec<_> = endings.iter().map(|ending| *ending < at_least).collect();
            let escapes = (0..).zip(&trapped).filter(|(_, is_trapped)| !**is_trapped).map(|(place, _)| place).collect();
            reversed.flood(mesh, budget, escapes, |source, _| std::mem::take(&mut trapped[source]), |_, _| false)?;
            self.peeled(mesh, &states, &edges, trapped)
        };
        Some([core(Ending::Possibly)?, core(Ending::Certainly)?])
    }

    /// The core of the states that are `kept`, in the first process.
    fn peeled(&self, mesh: &mut Mesh, states: &Range<Number>, edges: &Edges, mut kept: Vec<bool>) -> Option<Core> {
        let budget = self.limits.budget;
        peel(edges, mesh, budget, &mut kept)?;
        if count(mesh, &kept)? > 0 {
            peel(&edges.reversed(mesh, budget, &kept)?, mesh, budget, &mut kept)?;
        }
        let left = count(mesh, &kept)?;
        // While it is put together, a core takes its room twice.
        let fits =
            mesh.index() > 0 || left <= u64::from(u32::MAX) && has_room(budget, 2 * BYTES_A_MEMBER * left as usize);
        if mesh.share(&fits).ok()?.contains(&false) {
            return None;
        }
        let of_state = |(place, id): (u32, _)| {
            (place, Member::of::<S>(self.numbers.get(id), self.store.state(id)), edges.targets(place as usize))
        };
        let own: Vec<_> =
            (0..).zip(self.own(states)).filter(|(place, _)| kept[*place as usize]).map(of_state).collect();
        let letters = mesh.gather(postcard::to_stdvec(&own).ok()?).ok()?;
        if mesh.index() > 0 {
            return Some(Core::default());
        }
        let lists: Result<Vec<Vec<Gathered>>, _> = letters.iter().map(|letter| postcard::from_bytes(letter)).collect();
        let mut core = joined(&lists.map_err(|_| mesh.misread()).ok()?);
        core.stop = edges.stop;
        Some(core)
    }
}

/// The core that has the states of each process.
fn joined(lists: &[Vec<Gathered>]) -> Core {
    let mut in_order: Vec<_> = lists.iter().flatten().collect();
    in_order.sort_by_key(|(_, member, _)| member.number);
    let position = |target: &Node| {
        let list = lists.get(target.process as usize)?;
        let (_, member, _) = &list[list.binary_search_by_key(&target.place, |(place, _, _)| *place).ok()?];
        Some(in_order.partition_point(|(_, earlier, _)| earlier.number < member.number) as u32)
    };
    let mut core = Core::default();
    in_order.iter().for_each(|(_, member, targets)| core.push(*member, targets.iter().filter_map(position)));
    core
}
