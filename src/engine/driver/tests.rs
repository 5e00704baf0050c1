//! A search that shares every batch between threads finds exactly what one thread finds.

use crate::budget::{Budget, Monitor, StopReason, Until};
use crate::engine::search::{FIRST_WINDOW, Number, SharedWork, StateId};
use crate::engine::{Codes, Engine};
use crate::ir::{ProgramId, Value};
use crate::number::{Effort, content_hash};
use crate::semantics::limits::Approximants;
use crate::semantics::{Cause, FaultKind, Settings};
use crate::typing::{Dialect, check_items};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

const THREADS: usize = 2;
const AMPLE_STATES: u64 = 1_000_000;

/// The walks below have more levels than this, and each is at least one batch.
const LEAST_BATCHES: u64 = 15;

/// All that a search leaves behind.
struct Found {
    /// The hash and the parent of each state, in the order of their numbers.
    states: Vec<(u64, StateId)>,
    outcomes: Vec<(Value, Option<Number>)>,
    causes: Vec<(Cause, Option<Number>)>,
    lassos: Vec<Vec<Number>>,
}

impl Found {
    fn fault_kinds(&self) -> Vec<FaultKind> {
        let kind = |(cause, _): &(Cause, _)| if let Cause::Fault(fault) = cause { Some(fault.kind) } else { None };
        self.causes.iter().filter_map(kind).collect()
    }
}

fn search(text: &str, max_states: u64, threads: usize) -> (Found, SharedWork) {
    let items = crate::syntax::load(Path::new("<text>"), Some(text)).unwrap();
    let unit = Arc::new(check_items(&items, &Dialect::default()).unwrap());
    let settings = Settings {
        precision: 0,
        max_states,
        max_refining_rounds: max_states,
        seed: 0,
        countable_choices: 64,
        divergence: Default::default(),
    };
    let budget = Budget::start(None, None, Monitor::default());
    let (context, _) = Approximants::context(
        unit,
        settings,
        budget,
        Effort::new(64),
        std::sync::Arc::new(crate::semantics::interpreter::ExactPaths),
    );
    let codes = Codes::default();
    let mut engine = Engine::new(&context, &codes, false, threads);
    engine.sharing.least_work = Duration::ZERO;
    let entry = engine.entry(ProgramId(0), None);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| {
        engine.with_exploration(&entry.executable, &[], Until::Halted, |mut exploration| {
            exploration.run(|_, _| false);
            let lassos =
                exploration.conclusion().find_divergence().into_iter().map(|(_, lasso)| lasso.states).collect();
            let search = exploration.search;
            let (store, machine) = search.store_and_expander();
            let state = |id| {
                let described = machine.describe(exploration.task, store.state(id));
                (content_hash(&(described.span, described.variables)), store.parent(id))
            };
            let states = (0..store.len()).map(state).collect();
            let outcomes = search.findings.outcomes.clone().into_iter().collect();
            let causes = search.findings.causes.clone().into_iter().collect();
            (Found { states, outcomes, causes, lassos }, search.shared_work())
        })
    })
}

/// What one thread finds, once several have found the same and have shared at least so many windows.
fn agreed(text: &str, max_states: u64, least_windows: u64) -> Found {
    let (alone, shared) = search(text, max_states, 1);
    assert_eq!(shared.batches + shared.windows, 0);
    let (together, shared) = search(text, max_states, THREADS);
    assert_eq!(together.causes, alone.causes, "{text}");
    assert_eq!(together.states.len(), alone.states.len(), "{text}");
    for (id, (state, expected)) in together.states.iter().zip(&alone.states).enumerate() {
        assert_eq!(state, expected, "state {id} of\n{text}");
    }
    assert_eq!(together.outcomes, alone.outcomes, "{text}");
    assert_eq!(together.lassos, alone.lassos, "{text}");
    assert!(shared.batches >= LEAST_BATCHES, "too few batches were shared on\n{text}");
    assert!(shared.windows >= least_windows, "too few windows were shared on\n{text}");
    alone
}

/// A walk over the 60,000 points with `a + b + c + d < 33`, with `extra` at the end of each round. It is wide
/// and shallow, since on a busy machine each shared batch waits for its threads.
///
/// Two short steps reach what one long step has reached before. So there are back edges from the start, and the first
/// window opens there, but only `extra` can close a cycle.
fn walk(extra: &str) -> String {
    format!(
        "input
         let a, b, c, d : Z = 0
         let A : Z[12] = [0; 12]
         while a + b + c + d < 33 do
           let step : Z = choose(true, true, true, true, true)
           if step = 0 then b := b + 1 elif step = 3 then c := c + 1 elif step = 4 then d := d + 1
           else a := a + step end
           {extra}
         end
         return a + A[0]"
    )
}

#[test]
fn back_edges_alone_make_no_cycle() {
    // The second walk has states of several words, which are stored differently.
    for extra in ["", "A := [a * 1000 + b; 12]"] {
        let found = agreed(&walk(extra), AMPLE_STATES, 2);
        assert_eq!(found.causes, []);
        assert!(!found.outcomes.is_empty());
    }
}

#[test]
fn a_cycle_beyond_the_first_window_is_found() {
    let steps_back = ["b := b - 1", "a := 0 b := 0 c := 0"];
    for step_back in steps_back {
        let found = agreed(&walk(&format!("if a = 2 and b = 15 and c = 15 then {step_back} end")), AMPLE_STATES, 2);
        assert_eq!(found.fault_kinds(), [FaultKind::Divergence]);
        assert!(found.lassos[0].iter().any(|state| *state > 2 * FIRST_WINDOW));
    }
}

#[test]
fn a_late_cycle_of_an_inner_loop_leaves_the_outer_one_clear() {
    let found = agreed(&walk("while a = 2 and b = 15 and c = 15 do A[0] := 1 - A[0] end"), AMPLE_STATES, 2);
    assert_eq!(found.fault_kinds(), [FaultKind::Divergence]);
    assert!(found.lassos[0].iter().any(|state| *state > 2 * FIRST_WINDOW));
}

#[test]
fn a_fault_is_first_met_at_the_same_state() {
    let found = agreed(&walk("A[0] := 0 div (b + 2 * c - 40)"), AMPLE_STATES, 2);
    assert_eq!(found.fault_kinds(), [FaultKind::DivisionByZero]);
}

#[test]
fn the_limit_on_states_falls_at_the_same_state() {
    let found = agreed(&walk(""), 20_000, 1);
    assert_eq!(found.causes, [(Cause::Stopped(StopReason::States), Some(0))]);
}
