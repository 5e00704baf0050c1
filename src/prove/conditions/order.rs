//! Which programs need proofs of their own, and in what order.

use super::calls::{CallPlace, has_body, is_entered};
use crate::ir::{ProgramId, Unit};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use std::collections::{BTreeMap, BTreeSet};

/// The sets of programs that may all come to call each other by these edges, callees first.
fn components(nodes: &BTreeSet<ProgramId>, callees: impl Fn(ProgramId) -> BTreeSet<ProgramId>) -> Vec<Vec<ProgramId>> {
    let mut graph = DiGraphMap::<ProgramId, ()>::new();
    for &id in nodes {
        graph.add_node(id);
        callees(id).into_iter().for_each(|callee| _ = graph.add_edge(id, callee, ()));
    }
    kosaraju_scc(&graph)
}

/// Whether `a` is declared before `b`. Within a file the text tells, since instances of a program get their numbers late.
fn stands_before(unit: &Unit, a: ProgramId, b: ProgramId) -> bool {
    let [first, second] = [a, b].map(|id| unit[id].header);
    if std::ptr::eq(unit.sources.file(first), unit.sources.file(second)) { first.end <= second.start } else { a < b }
}

/// The programs that need proofs of their own for that of `entry`. Those on one cycle of calls come together.
///
/// The entry's come last. Before that, a program follows those that its code calls, and as far as can be, those that
/// its claims and the axioms call, and the lemmas.
pub fn to_prove(unit: &Unit, entry: ProgramId) -> Vec<Vec<ProgramId>> {
    let in_code = unit.reachable(entry);
    let in_claims = unit.called_in_claims(entry);
    let lemmas: BTreeSet<_> = unit.lemmas().collect();
    let is_needed = |id: &ProgramId| {
        let is_called = |callees: &BTreeSet<_>, place| callees.contains(id) && !is_entered(unit, *id, place);
        let is_relied_on = is_called(&in_code, CallPlace::Code) || is_called(&in_claims, CallPlace::Claim);
        *id == entry || lemmas.contains(id) || has_body(&unit[*id]) && is_relied_on
    };
    let axioms: BTreeSet<_> = unit.axioms().chain(unit.lemmas()).collect();
    let all = &(&in_code | &in_claims) | &axioms;
    let spoken_of = |id: ProgramId| &(&unit[id].traits.callees | &unit[id].calls_in_claims()) | &axioms;
    let mut rank = BTreeMap::new();
    for (position, component) in components(&all, spoken_of).into_iter().enumerate() {
        rank.extend(component.into_iter().map(|id| (id, position)));
    }
    // Where a lemma and a program could each use the other, the one that stands first is proved first.
    let needed_before = |id: ProgramId| {
        let earlier = lemmas.iter().filter(|lemma| stands_before(unit, **lemma, id)).copied();
        let called = if lemmas.contains(&id) { unit[id].calls_in_claims() } else { unit[id].traits.callees.clone() };
        earlier.chain(called).collect()
    };
    let mut order = components(&all, needed_before);
    for members in &mut order {
        members.retain(is_needed);
        members.sort();
    }
    order.retain(|members| !members.is_empty());
    order.sort_by_key(|members| (members.contains(&entry), rank[&members[0]]));
    order
}
