//! Which registers matter where. A state holds only those, so states that differ in dead variables are one.

use super::{Code, Instruction, Operation, Run, Site, Slot};
use crate::ir::Sort;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

/// The slots that an instruction overwrites and reads, by their positions among those that can change.
pub struct Access {
    pub writes: Option<usize>,
    pub reads: SmallVec<[usize; 2]>,
}

/// Whether control may go on to the next instruction, and where else it may go.
fn successors(instruction: &Instruction) -> (bool, SmallVec<[u32; 2]>) {
    match instruction.operation {
        Operation::Return | Operation::Abandon => (false, SmallVec::new()),
        Operation::Jump => (false, [instruction.d][..].into()),
        Operation::Branch | Operation::BranchUnless(_) => (true, [instruction.d][..].into()),
        Operation::Select => (true, [instruction.d, instruction.b].into()),
        Operation::Pick | Operation::Enumerate => (true, [instruction.b][..].into()),
        _ => (true, SmallVec::new()),
    }
}

fn is_head(instruction: &Instruction) -> bool {
    matches!(instruction.operation, Operation::Head | Operation::Refuel)
}

fn may_fork(instruction: &Instruction) -> bool {
    use Operation::*;
    matches!(instruction.operation, Choose | Pick | Enumerate | Call | Join | Branch | Select)
}

/// The slots that are live on entry to each instruction that is a site or the target of a jump.
fn live_slots(code: &Code, accesses: &[Access], slots: usize) -> Vec<Option<FixedBitSet>> {
    let mut live_at = vec![None; code.instructions.len()];
    let sites = (0..).zip(&code.instructions).filter(|(_, at)| is_head(at) || may_fork(at)).map(|(address, _)| address);
    for address in code.instructions.iter().flat_map(|instruction| successors(instruction).1).chain(sites).chain([0]) {
        live_at[address as usize] = Some(FixedBitSet::with_capacity(slots));
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let mut live = FixedBitSet::with_capacity(slots);
        for (address, (instruction, access)) in code.instructions.iter().zip(accesses).enumerate().rev() {
            let (falls_through, targets) = successors(instruction);
            if !falls_through {
                live.clear();
            }
            targets.iter().flat_map(|target| &live_at[*target as usize]).for_each(|there| live.union_with(there));
            access.writes.iter().for_each(|slot| live.remove(*slot));
            live.extend(access.reads.iter().copied());
            if let Some(known) = live_at[address].as_mut().filter(|known| **known != live) {
                known.clone_from(&live);
                changed = true;
            }
        }
    }
    live_at
}

fn runs(live: &FixedBitSet, slots: &[Slot]) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for slot in live.ones().map(|index| slots[index]) {
        let is_real = slot.ty.sort() == Sort::R;
        match runs.last_mut() {
            Some(run) if run.first + run.length == slot.first && run.is_real == is_real => run.length += slot.length(),
            _ => runs.push(Run { first: slot.first, length: slot.length(), is_real }),
        }
    }
    runs
}

pub fn place_sites(code: &mut Code, accesses: &[Access], slots: &[Slot]) {
    let live_at = live_slots(code, accesses, slots.len());
    let live = |address: usize| live_at[address].as_ref().map_or_else(Vec::new, |live| runs(live, slots));
    code.sites = vec![Site { resume: 0, span: None, live: live(0) }];
    code.site_at = vec![0; code.instructions.len()];
    // A state at a head resumes after it, and one at a fork resumes with the fork.
    for (is_site, past) in [(is_head as fn(&Instruction) -> bool, 1), (may_fork, 0)] {
        for address in (0..code.instructions.len()).filter(|address| is_site(&code.instructions[*address])) {
            code.site_at[address] = code.sites.len() as u32;
            code.sites.push(Site {
                resume: address as u32 + past,
                span: Some(code.spans[address]),
                live: live(address),
            });
        }
    }
}
