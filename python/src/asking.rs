//! Asking a question while Python goes on: its other threads run, and Ctrl-C or a primitive's exception ends the work.

use ercheck::Monitor;
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::Duration;

/// How often Python looks for Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The stack of a main thread.
const STACK_BYTES: usize = 8 << 20;

struct Asking {
    monitor: Monitor,
    /// The exception that is raised in place of the answer.
    failure: OnceLock<PyErr>,
}

impl Asking {
    fn fail(&self, error: PyErr) {
        let _ = self.failure.set(error);
        self.monitor.interrupt();
    }
}

/// The questions about one module that are under way.
#[derive(Default)]
pub struct Askings(Mutex<Vec<Arc<Asking>>>);

impl Askings {
    fn list(&self) -> MutexGuard<'_, Vec<Arc<Asking>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends them all with `error`. It is not known which of them has called the primitive, and none may take it for ⊥.
    pub fn fail(&self, python: Python, error: &PyErr) {
        let askings = self.list().clone();
        askings.iter().for_each(|asking| asking.fail(error.clone_ref(python)));
    }
}

/// Runs `question`, which `monitor` can interrupt and which may call the primitives of `modules`.
pub fn ask<T: Send>(
    python: Python,
    modules: &[&Askings],
    monitor: &Monitor,
    question: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let asking = Arc::new(Asking { monitor: monitor.clone(), failure: OnceLock::new() });
    modules.iter().for_each(|askings| askings.list().push(asking.clone()));
    let answer = python.detach(|| {
        std::thread::scope(|scope| {
            let (working, done) = mpsc::channel::<()>();
            let work = move || {
                // The wait below ends when this is dropped.
                let _working = working;
                question()
            };
            let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)?;
            while done.recv_timeout(SIGNAL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                Python::attach(|python| python.check_signals().unwrap_or_else(|error| asking.fail(error)));
            }
            Ok::<_, std::io::Error>(worker.join())
        })
    });
    modules.iter().for_each(|askings| askings.list().retain(|other| !Arc::ptr_eq(other, &asking)));
    match asking.failure.get() {
        Some(error) => Err(error.clone_ref(python)),
        None => Ok(answer?.unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
    }
}
