//! Noticing that a loop may have come back to a state, by Brent's method. Only exact values can confirm it.

use super::frame::{Frame, Sources};
use super::machine::{Break, Machine, Passed};
use crate::engine::bytecode::{Register, Run};
use crate::ir::Sort;
use crate::number::{Magnitude, Signs};

/// Most loops end before this round, and so never have their state copied.
const FIRST_SAVED_ROUND: u64 = 64;

struct Saved {
    site: u32,
    free_choices: u64,
    /// The live registers, one after another.
    state: Frame,
}

/// What one run of a procedure remembers.
#[derive(Default)]
pub struct CycleWatch {
    rounds: u64,
    saved: Option<Saved>,
}

fn live_registers(live: &[Run]) -> impl Iterator<Item = (Register, bool)> {
    live.iter().flat_map(|run| run.registers().map(|register| (register as Register, run.is_real)))
}

impl CycleWatch {
    /// Whether a loop has taken a round, so that there is something to remember.
    pub fn has_begun(&self) -> bool {
        self.rounds > 0
    }

    /// Ends the pass if the state at the head of a loop cannot be told from an earlier one, with no choice between.
    #[inline]
    pub fn visit(&mut self, machine: &mut Machine, frame: &mut Frame, site: u32) -> Passed<()> {
        let code = &frame.code;
        if !code.loops.iter().any(|repeat| code.site_at[repeat.addresses.start as usize] == site) {
            return Ok(());
        }
        if let Some(saved) = &mut self.saved
            && saved.site == site
            && saved.free_choices == machine.choices.free
        {
            saved.tell_apart(machine, frame)?;
        }
        self.rounds += 1;
        if self.rounds >= FIRST_SAVED_ROUND && self.rounds.is_power_of_two() {
            let live = &frame.code.sites[site as usize].live;
            let mut state = Frame::new(frame.code.clone(), live_registers(live).count());
            (0..).zip(live_registers(live)).for_each(|(to, (from, _))| state.copy_from(to, frame, from));
            self.saved = Some(Saved { site, free_choices: machine.choices.free, state });
        }
        Ok(())
    }
}

impl Saved {
    fn tell_apart(&mut self, machine: &mut Machine, frame: &mut Frame) -> Passed<()> {
        let code = frame.code.clone();
        let mut doubt = None::<(Sources, Magnitude)>;
        for (then, (now, is_real)) in (0..).zip(live_registers(&code.sites[self.site as usize].live)) {
            if !frame.is_ball(now) && !self.state.is_ball(then) {
                let sort = if is_real { Sort::R } else { Sort::Z };
                if frame.exact(now, sort) != self.state.exact(then, sort) {
                    return Ok(());
                }
                continue;
            }
            frame.enclose(now, machine.bits);
            self.state.enclose(then, machine.bits);
            match machine.spare.compare(frame.ball(now), self.state.ball(then)) {
                Signs::ZERO => {}
                Signs::ANY => {
                    let (sources, radius) = doubt.unwrap_or((Sources::FRACTIONS, Magnitude::ZERO));
                    doubt = Some((sources.with(frame.sources(now)), radius.max(machine.spare.radius())));
                }
                _ => return Ok(()),
            }
        }
        machine.doubt = doubt.ok_or(Break::Fault)?;
        Err(machine.undecided())
    }
}
