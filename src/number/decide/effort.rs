//! How hard to try, and when to stop.

use super::Undecided;
use crate::number::Real;
use crate::number::enclosure::Enclosure;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// MPFR never works with fewer bits, though limits are asked for fewer.
pub const LEAST_WORKING_BITS: u32 = 64;

/// The first precision asked of a limit. Some converge slowly, so it is low.
const FIRST_LIMIT_BITS: u32 = 4;

/// The working precision never rises further while digits are sought.
pub const MOST_WORKING_BITS: u32 = 1 << 24;

/// An elementary function takes about a tenth of a second at this precision.
const UNINTERRUPTED_BITS: u64 = 1 << 18;

const HALT_POLL: Duration = Duration::from_millis(10);

/// Runs `work` that cannot be interrupted on a thread of its own, and leaves it behind once it `is_stopped`.
pub fn unless_stopped<T: Send + 'static>(
    is_stopped: impl Fn() -> bool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    if is_stopped() {
        return None;
    }
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || _ = sender.send(work())).ok()?;
    while !is_stopped() {
        match receiver.recv_timeout(HALT_POLL) {
            Ok(result) => return Some(result),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => break,
        }
    }
    None
}

/// How hard to try before a comparison is given up as undecided.
#[derive(Clone)]
pub struct Effort {
    /// The highest precision at which a comparison is tried.
    pub max_bits: u32,
    /// Once this is set, whatever is not known yet stays undecided.
    pub halt: Arc<AtomicBool>,
    /// Where to note the comparisons that a box of inputs leaves undecided.
    pub undecided: Option<Arc<Undecided>>,
}

impl Effort {
    pub fn new(max_bits: u32) -> Effort {
        Effort { max_bits, halt: Arc::default(), undecided: None }
    }

    pub fn up_to(&self, max_bits: u32) -> Effort {
        Effort { max_bits: max_bits.min(self.max_bits), ..self.clone() }
    }

    /// The highest precision to which a comparison refines a limit.
    pub fn max_limit_bits(&self) -> u32 {
        self.max_bits / 64
    }

    pub fn max_separation_bits(&self) -> u64 {
        (16 * u64::from(self.max_bits)).min(MOST_WORKING_BITS.into())
    }

    pub fn is_halted(&self) -> bool {
        self.halt.load(Ordering::Relaxed)
    }

    /// Whether work like that of an elementary function at this precision is too long to wait for after a halt.
    pub fn is_long(&self, cost_in_bits: u64) -> bool {
        cost_in_bits >= UNINTERRUPTED_BITS
    }

    /// Runs one call into MPFR, and knows nothing if a halt comes first.
    pub fn enclosure(&self, cost_in_bits: u64, work: impl FnOnce() -> Enclosure + Send + 'static) -> Enclosure {
        if !self.is_long(cost_in_bits) {
            return work();
        }
        unless_stopped(|| self.is_halted(), work).unwrap_or_else(Enclosure::entire)
    }

    /// The precisions at which to try `x`. A limit is a whole program run, so it is asked for far fewer bits.
    pub fn ladder(&self, x: &Real) -> impl Iterator<Item = u32> + use<> {
        let (first, step, last) = if x.has_limit() {
            (FIRST_LIMIT_BITS, 2, self.max_limit_bits())
        } else {
            (LEAST_WORKING_BITS, 4, self.max_bits)
        };
        std::iter::successors(Some(first), move |&bits| (bits < last).then(|| bits.saturating_mul(step).min(last)))
    }
}
