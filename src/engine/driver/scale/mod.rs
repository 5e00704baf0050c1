//! Searches that outgrow one process or one run: spreading them over workers, and saving them in a checkpoint.
//!
//! A run has one [`Scale`], and asks its question in one [`Pass`] after another. The first process does all that one
//! process would, and orders the workers to help with each piece of work that is large.

mod journal;
mod large;
mod member;
mod pass;
mod saving;
mod spread;

pub use journal::Journal;
pub use pass::{Pass, Traces};

use crate::cluster::Mesh;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::sync::{Mutex, MutexGuard};

/// What a run has besides its own process. A worker has nothing.
#[derive(Default)]
pub struct Scale {
    pub mesh: Option<Mutex<Mesh>>,
    pub journal: Option<Journal>,
    /// A search is spread once one of its levels has so many states.
    pub spread_at: usize,
}

impl Scale {
    pub fn is_used(&self) -> bool {
        self.mesh.is_some() || self.journal.is_some()
    }

    /// The workers, if there are any and they are not at other work.
    pub fn free_mesh(&self) -> Option<MutexGuard<'_, Mesh>> {
        self.mesh.as_ref()?.try_lock().ok()
    }
}

/// What the first process has idle workers do. Each has a description, which its own layer reads.
#[derive(Serialize, Deserialize)]
pub enum Work {
    /// Forget the last pass, and begin this one.
    Pass(ByteBuf),
    /// Take part in a search, until it ends.
    Search(ByteBuf),
    /// Do these by yourself, and send the results in the next round.
    Errands(ByteBuf),
}

impl Work {
    /// One round, in which the first process sends each process its work.
    pub fn deal(mesh: &mut Mesh, work_of: impl Fn(usize) -> Work) -> Option<()> {
        let letter = |process| if process == 0 { Ok(Vec::new()) } else { postcard::to_stdvec(&work_of(process)) };
        let letters = (0..mesh.size()).map(letter).collect::<Result<_, _>>().ok()?;
        mesh.exchange(letters, Default::default()).ok().map(drop)
    }

    /// A worker's side of that round. It gives `None` when the run is over.
    pub fn receive(mesh: &mut Mesh) -> Option<Work> {
        postcard::from_bytes(&mesh.broadcast(Vec::new()).ok()?).map_err(|_| mesh.misread()).ok()
    }
}
