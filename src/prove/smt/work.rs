//! The work that a proof may do. It is counted, and not timed, so that a verdict does not change with the machine's load.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

/// An amount of work, in the units of Z3's resource limit. What ercheck does itself is reckoned in them too.
pub type Work = u64;

/// What an idle machine does in about a second.
pub const SECOND: Work = 2_000_000;
pub const MILLISECOND: Work = SECOND / 1000;

/// About how long `work` takes.
pub fn usual_time(work: Work) -> Duration {
    Duration::from_millis(work / MILLISECOND)
}

/// The work that one proof has done. Its clones count together.
#[derive(Clone, Default)]
pub struct Meter(Rc<Cell<Work>>);

impl Meter {
    pub fn charge(&self, work: Work) {
        self.0.set(self.0.get().saturating_add(work));
    }

    /// A share of `work`, which all that is done from now on uses up.
    pub fn allow(&self, work: Work) -> Allowance {
        Allowance { meter: self.clone(), end: self.0.get().saturating_add(work) }
    }
}

/// The work that one search may do.
#[derive(Clone)]
pub struct Allowance {
    meter: Meter,
    end: Work,
}

impl Allowance {
    pub fn left(&self) -> Work {
        self.end.saturating_sub(self.meter.0.get())
    }

    pub fn is_spent(&self) -> bool {
        self.left() == 0
    }
}
