//! The memory that this process and its solver hold together.
//!
//! It is measured from outside, since cvc5 has no limit of its own, and a limit on address space would only show as a
//! crash.

use std::time::{Duration, Instant};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// A solver gains a few MiB at most in this time, and a search makes many queries in it.
const BETWEEN_READINGS: Duration = Duration::from_millis(15);

#[derive(Default)]
pub(super) struct MemoryGauge {
    system: System,
    last_read: Option<Instant>,
}

impl MemoryGauge {
    /// The resident bytes of this process and of the process `solver`, if a reading is due.
    pub(super) fn read(&mut self, solver: u32) -> Option<u64> {
        if self.last_read.is_some_and(|time| time.elapsed() < BETWEEN_READINGS) {
            return None;
        }
        self.last_read = Some(Instant::now());
        let solver = Pid::from_u32(solver);
        let only_memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system.refresh_processes_specifics(ProcessesToUpdate::Some(&[solver]), true, only_memory);
        let own = memory_stats::memory_stats().map_or(0, |own| own.physical_mem as u64);
        Some(own + self.system.process(solver)?.memory())
    }
}
