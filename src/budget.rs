//! The limits on time and memory, interrupts, and progress.
//!
//! A run ends in two stages. It is *halted* when a limit is reached: no new states are explored. What was found is
//! then still analysed and replayed, until the run is *aborted* a short while later.

use crate::locks::locked;
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::time::{Duration, Instant};

/// How long a halted run may take to make sense of what it has found, beyond a tenth of the time that it ran.
const GRACE: Duration = Duration::from_secs(2);

const WATCH_INTERVAL: Duration = Duration::from_millis(10);

/// Why work ended before its answer was complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum StopReason {
    States,
    Memory,
    Timeout,
    Interrupt,
    NumberSize,
    /// An `extern` has no implementation, or has one and was given an argument that is not a fraction.
    Extern,
    /// A recursion has made too many different calls, or has gone too deep.
    Recursion,
    /// Conditionals on `unknown` nest too deep in a recursion.
    Conditionals,
    /// A countable choice has more integers than were tried.
    Countable,
    /// Another process of the run has failed. [`Budget::failure`] tells how.
    Worker,
}

impl StopReason {
    /// Whether further calls would each run into it again. The other reasons end only the path that meets them.
    pub fn ends_search(self) -> bool {
        !matches!(self, StopReason::NumberSize | StopReason::Extern | StopReason::Countable)
    }
}

/// How long some work goes on once a limit is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// It ends at once, as a search does.
    Halted,
    /// It makes sense of what was found, as the replay of a counterexample does.
    Aborted,
}

/// A handle on a run for other threads: it tells how far the run has got, and can interrupt it.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Watched>);

#[derive(Debug, Default)]
struct Watched {
    interrupted: AtomicBool,
    states: AtomicU64,
    phase: Mutex<String>,
}

impl Monitor {
    /// Asks the run to end soon, with what it has found. Returns whether it had been asked before.
    pub fn interrupt(&self) -> bool {
        self.0.interrupted.swap(true, Relaxed)
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.0.interrupted.load(Relaxed)
    }

    /// About how many states have been explored.
    pub fn states(&self) -> u64 {
        self.0.states.load(Relaxed)
    }

    /// What the run is doing, in a few words.
    pub fn phase(&self) -> String {
        locked(&self.0.phase).clone()
    }
}

pub struct Budget {
    monitor: Monitor,
    deadline: Option<Instant>,
    /// Filled in when first needed, since a short run never asks.
    max_memory: OnceLock<u64>,
    reason: OnceLock<(StopReason, Instant)>,
    failure: OnceLock<String>,
    /// The time that went into saving a checkpoint after the halt. It does not count against the grace.
    excused: Mutex<Duration>,
    excuses: AtomicU64,
    started: Instant,
    aborted: Arc<AtomicBool>,
    /// The watching thread ends when this is dropped.
    _watcher: mpsc::Sender<()>,
}

impl Budget {
    /// Starts the clock.
    pub fn start(timeout: Option<Duration>, max_memory: Option<u64>, monitor: Monitor) -> Arc<Budget> {
        let (sender, receiver) = mpsc::channel();
        let budget = Arc::new(Budget {
            monitor,
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            max_memory: max_memory.map_or_else(OnceLock::new, OnceLock::from),
            reason: OnceLock::new(),
            failure: OnceLock::new(),
            excused: Mutex::default(),
            excuses: AtomicU64::new(0),
            started: Instant::now(),
            aborted: Arc::default(),
            _watcher: sender,
        });
        let watched = Arc::downgrade(&budget);
        let watch = move || {
            while receiver.recv_timeout(WATCH_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout)
                && let Some(budget) = watched.upgrade()
            {
                budget.inspect();
            }
        };
        // Without its watcher, a run could pass every limit.
        if std::thread::Builder::new().stack_size(256 << 10).spawn(watch).is_err() {
            budget.halt(StopReason::Memory);
        }
        budget
    }

    fn inspect(&self) {
        let (now, load) = (Instant::now(), self.memory_load(0));
        if self.monitor.is_interrupted() {
            self.halt(StopReason::Interrupt);
        } else if self.deadline.is_some_and(|deadline| now >= deadline) {
            self.halt(StopReason::Timeout);
        } else if load > 1.0 {
            self.halt(StopReason::Memory);
        }
        let is_over = |at: Instant| self.since_halt() > GRACE + (at - self.started) / 10;
        if self.reason.get().is_some_and(|(_, at)| is_over(*at) || load > 1.25) {
            self.aborted.store(true, Relaxed);
        }
    }

    /// The share of the allowed memory that would be in use after taking `extra` bytes more.
    pub fn memory_load(&self, extra: u64) -> f64 {
        let Some(used) = memory_stats::memory_stats() else { return 0.0 };
        let resident = (used.physical_mem as u64 + extra) as f64 / self.max_memory() as f64;
        let mapped =
            address_space_limit().map_or(0.0, |limit| (used.virtual_mem as u64 + extra) as f64 / (0.7 * limit as f64));
        resident.max(mapped)
    }

    pub fn max_memory(&self) -> u64 {
        *self.max_memory.get_or_init(default_max_memory)
    }

    /// Whether `bytes` more may be taken at once. If not, the run is halted.
    pub fn affords(&self, bytes: usize) -> bool {
        let allowed = if self.halted().is_some() { 1.2 } else { 1.0 };
        let fits = bytes < 4 << 20 || self.memory_load(bytes as u64) <= allowed;
        if !fits {
            self.halt(StopReason::Memory);
        }
        fits
    }

    pub fn halt(&self, reason: StopReason) {
        self.reason.get_or_init(|| (reason, Instant::now()));
    }

    #[inline]
    pub fn halted(&self) -> Option<StopReason> {
        self.reason.get().map(|(reason, _)| *reason)
    }

    #[inline]
    pub fn aborted(&self) -> Option<StopReason> {
        self.halted().filter(|_| self.aborted.load(Relaxed))
    }

    /// Whether the search for cycles must end, to leave time for replaying what was found.
    pub fn is_late(&self) -> bool {
        self.since_halt() > GRACE / 2
    }

    fn since_halt(&self) -> Duration {
        match self.reason.get() {
            Some((_, at)) if self.excuses.load(Relaxed) == 0 => at.elapsed().saturating_sub(*locked(&self.excused)),
            _ => Duration::ZERO,
        }
    }

    /// Does `work` with the clock of the grace stopped.
    pub fn excusing<T>(&self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        self.excuses.fetch_add(1, Relaxed);
        let result = work();
        if let Some((_, at)) = self.reason.get() {
            *locked(&self.excused) += started.max(*at).elapsed();
        }
        self.excuses.fetch_sub(1, Relaxed);
        result
    }

    /// Halts the run because one of its processes has failed. The first `cause` is kept.
    pub fn fail(&self, cause: String) {
        self.failure.get_or_init(|| cause);
        self.halt(StopReason::Worker);
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    /// Why work that goes on `until` one of the two stages should stop now.
    #[inline]
    pub fn stop(&self, until: Until) -> Option<StopReason> {
        match until {
            Until::Halted => self.halted(),
            Until::Aborted => self.aborted(),
        }
    }

    /// What is left of `--timeout`, if that was given.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn abort_flag(&self) -> Arc<AtomicBool> {
        self.aborted.clone()
    }

    pub fn count_states(&self, states: usize) {
        self.monitor.0.states.fetch_add(states as u64, Relaxed);
    }

    pub fn enter_phase(&self, phase: impl Into<String>) {
        let phase = phase.into();
        tracing::info!("{phase}");
        *locked(&self.monitor.0.phase) = phase;
    }
}

/// Three fifths of what the machine or its container has.
pub fn default_max_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let of_container = system.cgroup_limits().map(|limits| limits.total_memory);
    let limits = [Some(system.total_memory()), of_container, address_space_limit()];
    limits.into_iter().flatten().filter(|bytes| *bytes > 0).min().unwrap_or(4 << 30) / 5 * 3
}

/// The cap that `ulimit -v` or `ulimit -d` sets.
fn address_space_limit() -> Option<u64> {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit};
        [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
    }
    #[cfg(not(unix))]
    None
}
