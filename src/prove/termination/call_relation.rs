//! The calls within a cycle of programs as the rounds of one loop, so that one search ranks both.
//!
//! The state of that loop says which program is called, and has a *slot* for each of its numeric inputs. The programs
//! share their slots: the first integer of each goes into one, and so on. A program leaves alone those that it lacks.

use super::ranking::Steps;
use crate::ir::{ProgramId, Unit};
use crate::prove::conditions::{Frame, names};
use crate::prove::discharge::Attempt;
use crate::prove::smt::{Expr, Function, Kind, Sort};
use indexmap::{IndexMap, IndexSet};
use std::collections::HashMap;

/// The sort of a slot, and its position among those of that sort.
type Slot = (Sort, usize);

/// So many of the comparisons on the way to the calls are offered to the search.
const MOST_COMPARISONS: usize = 6;

/// The name and the value of each slot that a program fills at its start.
fn slots_of(unit: &Unit, start: &Frame) -> IndexMap<Slot, (String, Expr)> {
    let mut slots = IndexMap::<Slot, _>::new();
    for name in names(unit, start).into_iter().filter(|name| name.symbol.sort != Sort::Bool) {
        let sort = name.symbol.sort;
        let position = slots.keys().filter(|slot| slot.0 == sort).count();
        slots.insert((sort, position), (name.symbol.to_string(), name.value_in(start)));
    }
    slots
}

/// The symbols of the state.
struct State {
    slots: IndexMap<Slot, Expr>,
    /// For each program but the first, 1 if it is the one that is called, and 0 if not.
    flags: Vec<(ProgramId, Expr)>,
}

impl State {
    fn new(attempts: &[Attempt]) -> State {
        let mut slots = IndexMap::new();
        let mut flags = Vec::new();
        for (position, Attempt { derivation, start, .. }) in attempts.iter().enumerate() {
            for (slot, (name, _)) in slots_of(derivation.unit, start) {
                slots.entry(slot).or_insert_with(|| Expr::fresh(&name, slot.0));
            }
            if position > 0 {
                let name = format!("in({})", derivation.unit[start.program].name);
                flags.push((start.program, Expr::fresh(&name, Sort::Int)));
            }
        }
        State { slots, flags }
    }

    /// Each flag, with its value in `program`.
    fn flags_in(&self, program: ProgramId) -> impl Iterator<Item = (Expr, Expr)> {
        self.flags.iter().map(move |(id, flag)| (flag.clone(), i64::from(*id == program).into()))
    }

    /// Each slot that `start` fills, with its value there.
    fn slots_in(&self, unit: &Unit, start: &Frame) -> impl Iterator<Item = (Expr, Expr)> {
        slots_of(unit, start).into_iter().map(|(slot, (_, value))| (self.slots[&slot].clone(), value))
    }

    fn symbols(&self) -> impl Iterator<Item = &Expr> {
        self.slots.values().chain(self.flags.iter().map(|(_, flag)| flag))
    }

    /// The differences that `formulas` compare with 0, if they are made of the slots alone.
    fn comparisons(&self, formulas: &[Expr]) -> IndexSet<Expr> {
        let is_of_slots = |node: &Expr| match &node.kind {
            Kind::Symbol(..) => self.slots.values().any(|slot| slot == node),
            kind => !matches!(kind, Kind::Apply(Function::Named(..), _)),
        };
        let mut differences = IndexSet::new();
        for node in formulas.iter().flat_map(|formula| Expr::below([formula])) {
            if let Kind::Test(_, x) = &node.kind
                && Expr::below([x]).iter().all(is_of_slots)
                && !differences.contains(&x.scaled(-1))
                && !self.slots.values().any(|slot| *slot == x.scaled(-1))
            {
                differences.insert(x.clone());
            }
        }
        differences
    }
}

/// Each recursive call of `attempts`, as a step from the state of its caller to that of its callee.
/// With it comes the variant of a function, if it has one.
pub(super) fn call_relation(attempts: &[Attempt]) -> (Steps, Option<(Expr, Expr)>) {
    let state = State::new(attempts);
    let taken = Expr::fresh("call", Sort::Int);
    let mut count = 0i64;
    let mut after = HashMap::<Expr, Expr>::new();
    let mut paths = Vec::new();
    let mut hint = None;
    let mut formulas = Vec::new();
    for attempt in attempts {
        let unit = attempt.derivation.unit;
        let mut shared = state.slots_in(unit, &attempt.start).map(|(slot, input)| (input, slot)).collect();
        if let Some(variant) = &unit[attempt.start.program].variant {
            let [measure, step] = variant
                .each_ref()
                .map(|term| attempt.derivation.afresh().value_of(term, &attempt.start).replaced(&mut shared));
            let is_of_slots = |symbol: &Expr| state.slots.values().any(|slot| slot == symbol);
            hint = Expr::free_symbols([&measure, &step]).iter().all(is_of_slots).then_some((measure, step));
        }
        for call in &attempt.derivation.recursive_calls {
            let is_taken = taken.equals(&count.into());
            count += 1;
            let known = call.knowledge.formulas(&attempt.standing).into_iter().map(|fact| fact.replaced(&mut shared));
            let is_here = state.flags_in(attempt.start.program).map(|(flag, value)| flag.equals(&value));
            formulas.extend(known.chain(is_here).map(|fact| is_taken.implies(&fact)));
            paths.push(call.knowledge.path.replaced(&mut shared));
            let next: HashMap<_, _> =
                state.slots_in(unit, &call.callee).chain(state.flags_in(call.callee.program)).collect();
            for symbol in state.symbols() {
                let value = next.get(symbol).map_or(symbol.clone(), |value| value.replaced(&mut shared));
                let value = after.get(symbol).map_or(value.clone(), |earlier| is_taken.cases(&value, earlier));
                after.insert(symbol.clone(), value);
            }
        }
    }
    formulas.push(taken.is_within(&[0.into(), (count - 1).into()]));
    let comparisons = state.comparisons(&[paths, formulas.clone()].concat()).into_iter().take(MOST_COMPARISONS);
    let features: IndexSet<_> = state.symbols().cloned().chain(comparisons).collect();
    (
        Steps { features: features.into_iter().collect(), scales: Vec::new(), before: HashMap::new(), after, formulas },
        hint,
    )
}
