//! A state with its values written out, so that it can be changed, and can outlive its search.

use super::machine::Machine;
use super::sink::Sink;
use super::task::Task;
use crate::ir::{Sort, Value};
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Snapshot {
    site: u32,
    /// The live registers. A Kleenean is among them as the integer with the same bits.
    pub values: Vec<Value>,
}

impl Snapshot {
    /// Other values at the same place.
    pub fn with_values(&self, values: Vec<Value>) -> Snapshot {
        Snapshot { site: self.site, values }
    }
}

impl Machine {
    pub fn snapshot(&mut self, task: &Task, state: &[u64]) -> Snapshot {
        let site = self.restore(task, state);
        let mut values = Vec::new();
        for run in &task.code.sites[site as usize].live {
            let sort = if run.is_real { Sort::R } else { Sort::Z };
            values.extend(self.registers[run.registers()].iter().map(|word| self.spill.lift(*word, sort)));
        }
        Snapshot { site, values }
    }

    /// Hands the first state to `sink`. The machine must have just been loaded.
    pub fn start<S: Sink>(&mut self, task: &Task, sink: &mut S) {
        self.path.is_doubtful = false;
        let Some(Snapshot { site, values }) = task.resumed else { return self.store(task, 0, sink) };
        let registers = task.code.sites[*site as usize].live.iter().flat_map(|run| run.registers());
        for (register, value) in registers.zip(values) {
            self.registers[register] = self.spill.lower(value.clone());
        }
        self.store(task, *site, sink);
    }
}
