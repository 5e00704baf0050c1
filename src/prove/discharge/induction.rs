//! Proving the programs of one cycle of calls together.
//!
//! Each `ensures` is assumed of the calls that stay within the cycle and have returned. One that then fails is dropped,
//! until each one left follows from those left. By induction on the depth of calls, those hold whenever a call returns.

use super::attempt::Attempt;
use super::tools::Tools;
use crate::ir::ProgramId;
use crate::prove::conditions::{Contracts, Derivation, Hypotheses};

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
    let context = tools.context;
    let unit = &context.unit;
    context.budget.enter_phase(format!("proving {}", unit[id].name));
    let mut derivation = Derivation::new(unit, &context.budget, contracts.clone(), tools.is_partial);
    derivation.hypotheses = hypotheses.clone();
    let start = derivation.program(id);
    if let Some((span, why)) = &derivation.refusal {
        let line = unit.sources.file(*span).line_number(*span);
        return Err(format!("{} cannot be proved, since {why} (line {line})", unit[id].name));
    }
    Ok(Attempt::new(tools, derivation, start))
}
