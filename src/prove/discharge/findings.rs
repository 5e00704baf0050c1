//! What became of each condition, in words: the invariants that proved it, or why it stays open.

use super::attempt::Attempt;
use super::invariants::{inferred, standing_claims, support};
use super::tools::Tools;
use crate::ir::ProgramId;
use crate::number::Rational;
use crate::prove::conditions::{Condition, Origin};
use crate::prove::smt::{Expr, Satisfiability, SolverEffort, Sort};
use crate::semantics::Fault;
use indexmap::IndexMap;

/// A longer invariant explains nothing, and is not shown.
const MOST_SHOWN_INVARIANTS: usize = 8;

/// A state is cut off after so many values, to keep it to a line or two.
const MOST_SHOWN_VALUES: usize = 16;

/// A longer fraction is easier to read as a decimal.
const MOST_SHOWN_BITS: u64 = 60;

/// What became of one condition, in every context in which it came up.
#[derive(Clone)]
pub struct Finding {
    pub program: ProgramId,
    pub fault: Fault,
    /// What the condition asks of the text at the fault's place. It is empty for a claim that speaks for itself.
    pub demand: &'static str,
    pub is_proved: bool,
    pub details: Vec<String>,
    /// The queries that decided it, in SMT-LIB 2.
    pub scripts: Vec<String>,
}

impl Finding {
    /// A finding that nothing has yet spoken against.
    pub(in crate::prove) fn new(program: ProgramId, fault: Fault, demand: &'static str) -> Finding {
        Finding { program, fault, demand, is_proved: true, details: Vec::new(), scripts: Vec::new() }
    }
}

pub fn findings(tools: &mut Tools, attempt: &Attempt) -> Vec<Finding> {
    let Attempt { derivation, standing, .. } = attempt;
    let claims = standing_claims(derivation, standing);
    let uses_guesses = claims != *standing;
    let mut findings = IndexMap::<(Fault, &str), Finding>::new();
    for (index, condition) in derivation.conditions.iter().enumerate() {
        let &Condition { program, fault, demand, ref knowledge, ref goal, .. } = condition;
        let finding = findings.entry((fault, demand)).or_insert_with(|| Finding::new(program, fault, demand));
        let script = &attempt.last_queries[index].script;
        if !script.is_empty() {
            finding.scripts.push(script.clone());
        }
        if !finding.is_proved {
            continue;
        }
        // A claim that is kept by each round is not proved unless it also holds on entry.
        if !attempt.proved[index] {
            finding.is_proved = false;
            finding.details = vec![obstacle(tools, attempt, index)];
        } else if uses_guesses
            && finding.details.is_empty()
            && !tools.solver.proves(&knowledge.formulas(&claims), goal, SolverEffort::QuickLinear)
        {
            let needed = support(derivation, standing, knowledge, &[], goal, &mut tools.solver);
            finding
                .details
                .extend(inferred(derivation, &needed).into_iter().filter(|_| needed.len() <= MOST_SHOWN_INVARIANTS));
        }
    }
    findings.into_values().collect()
}

/// Why a condition stays open.
fn obstacle(tools: &mut Tools, attempt: &Attempt, index: usize) -> String {
    let condition @ Condition { knowledge, goal, lemma, .. } = &attempt.derivation.conditions[index];
    let lemmas = attempt.standing.iter().zip(&attempt.derivation.lemmas);
    let hopeful: Vec<_> = lemmas.map(|(stands, origin)| *stands || *origin == Origin::Claimed).collect();
    if lemma.is_none()
        && hopeful != attempt.standing
        && tools.solver.proves(&knowledge.formulas(&hopeful), goal, tools.thorough())
    {
        return "it follows from claims above that are not proved".to_owned();
    }
    let undecided = if tools.solver.has_run_out_of_memory {
        "the solver could not decide it; --max-memory gives it more room"
    } else {
        "the solver could not decide it; --timeout gives it more time"
    };
    let (model, source) = match attempt.last_queries[index].model.clone() {
        Some(model) if attempt.last_queries[index].is_exact => (model, "what is known there allows".to_owned()),
        Some(model) => (model, format!("{undecided}. A weakened view of it allows")),
        None => {
            // A solver seldom finds a model of quantified facts, but one of the others is still worth seeing.
            let (formulas, wanted) = attempt.query(index);
            let Satisfiability::Sat(model) = tools.solver.ask(&formulas, &wanted, SolverEffort::QuickLinear) else {
                return undecided.to_owned();
            };
            (model, format!("{undecided}. A weakened view of it allows"))
        }
    };
    let state: Vec<_> = condition
        .state(attempt.derivation.unit)
        .iter()
        .zip(&model[attempt.start.parameters().len()..])
        .filter_map(|((name, _), value)| shown(name, value.as_ref()?))
        .take(MOST_SHOWN_VALUES)
        .collect();
    if state.is_empty() {
        "it does not follow from what is known there".to_owned()
    } else {
        format!("{source} {}", state.join(", "))
    }
}

/// `x = 1/2`. The name of a Kleenean's part, such as `b = true`, is a statement already, and is shown if it holds.
fn shown(name: &Expr, value: &Rational) -> Option<String> {
    if name.sort == Sort::Bool {
        (!value.is_zero()).then(|| name.to_string())
    } else if value.bits() > MOST_SHOWN_BITS {
        Some(format!("{name} ≈ {}", value.to_f64()))
    } else {
        Some(format!("{name} = {value}"))
    }
}
