//! Proving the programs of one cycle of calls together.
//!
//! Each `ensures` is assumed of the calls that stay within the cycle and have returned. One that then fails is dropped,
//! until each one left follows from those left. By induction on the depth of calls, those hold whenever a call returns.

use super::attempt::Attempt;
use super::equations::fitted;
use super::tools::Tools;
use crate::ir::{Nature, ProgramId};
use crate::prove::conditions::{Contracts, Derivation, Frame, Hypotheses, induction_variable};
use std::collections::BTreeMap;

/// An attempt for each of `members`, which is one program unless they call each other. An error says why there is none.
pub fn attempts<'a>(
    tools: &mut Tools<'a>,
    members: &[ProgramId],
    contracts: &Contracts,
) -> Result<Vec<Attempt<'a>>, String> {
    let unit = &tools.context.unit;
    let on_cycle = members.iter().filter(|id| unit[**id].traits.cycle.is_some());
    let mut hypotheses: Hypotheses = on_cycle.map(|id| (*id, vec![true; unit[*id].ensures.len()])).collect();
    loop {
        let attempts = members.iter().map(|id| attempt(tools, *id, contracts, &hypotheses));
        let attempts = attempts.collect::<Result<Vec<_>, _>>()?;
        let mut has_dropped = false;
        for attempt in &attempts {
            let assumed = hypotheses.get_mut(&attempt.start.program).into_iter().flatten();
            for (is_assumed, is_proved) in assumed.zip(attempt.proved_ensures()) {
                has_dropped |= *is_assumed && !is_proved;
                *is_assumed &= is_proved;
            }
        }
        if !has_dropped {
            return Ok(attempts);
        }
    }
}

fn attempt<'a>(
    tools: &mut Tools<'a>,
    id: ProgramId,
    contracts: &Contracts,
    hypotheses: &Hypotheses,
) -> Result<Attempt<'a>, String> {
    let unit = &tools.context.unit;
    tools.context.budget.enter_phase(format!("proving {}", unit[id].name));
    if matches!(unit[id].nature, Nature::Lemma) {
        return lemma(tools, id, contracts);
    }
    let derive = |tools: &mut Tools<'a>, fitted| {
        let mut derivation = empty(tools, contracts);
        derivation.hypotheses = hypotheses.clone();
        derivation.fitted = fitted;
        let start = derivation.program(id);
        unless_refused(tools, derivation, start)
    };
    let mut plain = derive(tools, BTreeMap::new())?;
    plain.settle_claims(tools);
    // Sample runs are worth their time only if the program's own claims have left something open.
    let is_open = plain.proved.contains(&false) && !plain.derivation.rounds.is_empty();
    let fitted = if is_open { fitted(tools, id) } else { BTreeMap::new() };
    let mut attempt = match fitted.values().any(|equations| !equations.is_empty()) {
        true => derive(tools, fitted)?.after(plain),
        false => plain,
    };
    attempt.settle_guesses(tools);
    Ok(attempt)
}

fn empty<'a>(tools: &Tools<'a>, contracts: &Contracts) -> Derivation<'a> {
    Derivation::new(&tools.context.unit, &tools.context.budget, contracts.clone(), tools.is_partial)
}

fn unless_refused<'a>(tools: &Tools, derivation: Derivation<'a>, start: Frame) -> Result<Attempt<'a>, String> {
    let unit = &tools.context.unit;
    let Some((span, why)) = &derivation.refusal else { return Ok(Attempt::new(derivation, start)) };
    let line = unit.sources.file(*span).line_number(*span);
    Err(format!("{} cannot be proved, since {why} (line {line})", unit[start.program].name))
}

/// A lemma is proved by induction if it has an integer for that. The solver may leave the hypothesis unused.
fn lemma<'a>(tools: &mut Tools<'a>, id: ProgramId, contracts: &Contracts) -> Result<Attempt<'a>, String> {
    let variable = induction_variable(&tools.context.unit[id].ensures[0].formula);
    let mut by = |induction| {
        let mut derivation = empty(tools, contracts);
        let start = derivation.lemma(id, induction);
        let mut attempt = unless_refused(tools, derivation, start)?;
        attempt.settle_claims(tools);
        Ok::<_, String>(attempt)
    };

    let attempt = by(variable)?;
    if attempt.proved.contains(&false) && variable.is_some() { by(None) } else { Ok(attempt) }
}

/// An attempt at the entry program in which the loops of its callees stand where they are called.
pub fn attempt_with_all_bodies<'a>(tools: &mut Tools<'a>, contracts: &Contracts) -> Option<Attempt<'a>> {
    let mut derivation = empty(tools, contracts);
    derivation.enters_all = true;
    let start = derivation.program(tools.entry);
    let mut attempt = unless_refused(tools, derivation, start).ok()?;
    attempt.settle_claims(tools);
    attempt.settle_guesses(tools);
    Some(attempt)
}
