//! What each process does in a spread search, on the orders of the first.

use super::pass::{Pass, Traces};
use super::saving::{SoundMark, Standing};
use crate::budget::{StopReason, Until};
use crate::cluster::Mesh;
use crate::engine::bytecode::Procedure;
use crate::engine::driver::Engine;
use crate::engine::driver::exploration::limits;
use crate::engine::search::{Batch, Loader, Mark, Number, Share, Sharing, Slice, Unloaded};
use crate::engine::vm::{Interner, Packer, Task};
use crate::ir::{ProgramId, Value};
use crate::number::Encoder;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The body of a program, unrolled or not, with its parameters.
pub type Subject = (ProgramId, Option<u64>, Vec<Value>);

#[derive(Serialize, Deserialize)]
pub enum Order {
    Load(Slice),
    Begin(Mark),
    Advance,
    /// Send your findings and your traces, as they are or as they were at the last sound mark.
    Report {
        is_sound: bool,
    },
    Export(Range<Number>),
    Core(Range<Number>, Vec<usize>),
    Trapped,
    PathTo(Number),
    Walk(Vec<Number>),
    End,
}

/// Why all processes have stopped expanding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Break {
    Complete,
    AtLimit,
    Paused,
    Cut,
}

/// What a worker reports.
pub type Reported = (Standing, Traces);

pub struct Member<'m, 't> {
    pub mesh: &'m mut Mesh,
    pub share: Share<'t, Task<'t>>,
    pub task: &'t Task<'t>,
    pub pass: &'t Pass,
    /// It is gone once loading has ended, or has failed.
    loader: Option<Loader<Task<'t>>>,
    packer: Packer,
    sound: SoundMark,
}

impl<'m, 't> Member<'m, 't> {
    pub fn new(mesh: &'m mut Mesh, task: &'t Task<'t>, pass: &'t Pass) -> Self {
        let share = Share::new(task, limits(task, Sharing::between(1)), mesh);
        let sound = SoundMark::new(&share.mark, &share.findings);
        Member { mesh, share, task, pass, loader: Some(Loader::default()), packer: Packer::default(), sound }
    }

    pub fn load(&mut self, slice: &Slice) {
        let Some(loader) = &mut self.loader else { return };
        if let Err(cause) = self.share.load(self.mesh, loader, slice) {
            self.loader = None;
            match cause {
                Unloaded::Full => self.task.context.budget.halt(StopReason::Memory),
                Unloaded::Malformed => _ = self.mesh.misread(),
            }
        }
    }

    /// Stands at `mark`, if every process has loaded its share of that.
    pub fn begin(&mut self, mark: Mark) -> Option<()> {
        let is_loaded = self.loader.take().is_some_and(|loader| loader.states() == mark.states);
        self.share.mark = mark;
        self.sound = SoundMark::new(&self.share.mark, &self.share.findings);
        (!self.mesh.share(&is_loaded).ok()?.contains(&false)).then_some(())
    }

    /// Expands batches. Before each, the first process is asked whether it `wants_pause` after it.
    pub fn advance(&mut self, mut wants_pause: impl FnMut(&Share<'t, Task<'t>>) -> bool) -> Option<Break> {
        loop {
            let Mark { states, expanded, .. } = self.share.mark;
            if expanded == states {
                return Some(Break::Complete);
            }
            if states > self.task.context.settings.max_states {
                return Some(Break::AtLimit);
            }
            let wants_pause = wants_pause(&self.share);
            let batch = self.share.expand(self.mesh, wants_pause, || self.pass.is_sound())?;
            if batch == Batch::Cut {
                return Some(Break::Cut);
            }
            self.sound = SoundMark::new(&self.share.mark, &self.share.findings);
            if batch == Batch::Paused {
                return Some(Break::Paused);
            }
        }
    }

    pub fn standing(&self, is_sound: bool) -> Standing {
        match is_sound {
            true => self.sound.standing(&self.share.findings),
            false => Standing { mark: self.share.mark.clone(), findings: self.share.findings.clone() },
        }
    }

    /// One round, in which the first process gathers a slice. One that starts at the first state starts a new list.
    pub fn export(&mut self, states: &Range<Number>) -> Option<Slice> {
        if states.start == 0 {
            self.packer = Packer::default();
        }
        let part = self.share.part(&mut self.packer, states).and_then(|part| postcard::to_stdvec(&part).ok());
        let letters = self.mesh.gather(self.mesh.sendable(part)?).ok()?;
        letters.iter().map(|letter| postcard::from_bytes(letter).ok()).collect()
    }

    /// Obeys until the search ends. It gives `None` if the run does.
    fn serve(&mut self) -> Option<()> {
        loop {
            let order = self.mesh.broadcast(Vec::new()).ok()?;
            // Whatever fails here does so in the first process too, which then knows what to do.
            match postcard::from_bytes(&order).map_err(|_| self.mesh.misread()).ok()? {
                Order::Load(slice) => self.load(&slice),
                Order::Begin(mark) => _ = self.begin(mark),
                Order::Advance => _ = self.advance(|_| false),
                Order::Report { is_sound } => {
                    let reported: Reported = (self.standing(is_sound), self.pass.new_traces());
                    let letter = self.mesh.sendable(Encoder::default().encode(&reported))?;
                    self.mesh.gather(letter).ok()?;
                }
                Order::Export(states) => _ = self.export(&states),
                Order::Core(states, loops) => _ = self.share.core(self.mesh, &states, &loops),
                Order::Trapped => _ = self.share.trapped(self.mesh),
                Order::PathTo(last) => _ = self.share.path_to(self.mesh, last),
                Order::Walk(path) => _ = self.share.walk(self.mesh, &path, &mut |_, _, _| None),
                Order::End => return Some(()),
            }
        }
    }
}

impl Engine<'_> {
    /// Takes part in the search that `description` names, as a worker. It gives `None` if the run has ended.
    pub fn serve_search(&self, mesh: &mut Mesh, description: &[u8]) -> Option<()> {
        let pass = self.pass?;
        let (program, unroll, parameters): Subject = pass.decode(description).ok_or_else(|| mesh.misread()).ok()?;
        let executable = self.executable(&Procedure::Body(program), unroll);
        let interner = Interner::default();
        let task = self.task(&executable, &parameters, &interner, Until::Halted);
        let mut member = Member::new(mesh, &task, pass);
        member.serve()?;
        tracing::debug!(states = member.share.len(), "this worker has held its share of a search");
        Some(())
    }
}
