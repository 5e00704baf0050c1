//! One phase of a batch on all threads, none of which goes to sleep before the next.
//!
//! A phase takes under a millisecond. On a virtual machine, a core that has gone idle may take longer than that to get
//! back from the host.

use crate::locks::locked;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long a thread waits awake, for another to finish or for the next phase.
const AWAKE: Duration = Duration::from_millis(2);

/// Does `work` on each of `items`, which up to `threads` threads take in order.
pub fn share<I: Iterator + Send>(threads: usize, items: I, work: impl Fn(I::Item) + Sync) {
    let items = Mutex::new(items);
    let busy_helpers = AtomicUsize::new(0);
    let owner = rayon::current_thread_index();
    let take_all = || {
        loop {
            let Some(item) = locked(&items).next() else { break };
            work(item);
        }
    };
    let help = || {
        busy_helpers.fetch_add(1, Relaxed);
        take_all();
        let helper = rayon::current_thread_index();
        if helper != owner {
            rayon::spawn(move || await_next_job(helper));
        }
        busy_helpers.fetch_sub(1, Relaxed);
    };
    rayon::in_place_scope(|scope| {
        (1..threads).for_each(|_| scope.spawn(|_| help()));
        take_all();
        wait_awake(|| busy_helpers.load(Relaxed) == 0);
    });
}

fn await_next_job(helper: Option<usize>) {
    // A thread that has stolen this job has work of its own to go back to.
    if rayon::current_thread_index() == helper {
        wait_awake(|| rayon::yield_now() != Some(rayon::Yield::Idle));
    }
}

fn wait_awake(is_over: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_over() && started.elapsed() < AWAKE {
        std::thread::yield_now();
    }
}
