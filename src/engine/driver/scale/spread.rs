//! A spread search, as the first process leads it.

use super::Work;
use super::member::{Break, Member, Order, Reported, Subject};
use super::pass::Pass;
use super::saving::Standing;
use crate::cluster::Mesh;
use crate::engine::driver::findings::Findings;
use crate::engine::search::{Core, Explored, Mark, Number, Share, Slice, Step};
use crate::engine::vm::{Machine, Task};
use crate::number::Encoder;
use std::ops::Range;

/// A method gives `None` only if the run has halted.
pub struct Spread<'m, 't> {
    member: Member<'m, 't>,
    /// What all processes had when they were last [gathered](Spread::gather) as they were.
    pub ended: Standing,
    bytes_before: u64,
}

impl<'m, 't> Spread<'m, 't> {
    /// Calls the workers to a search that has no states yet.
    pub fn new(mesh: &'m mut Mesh, task: &'t Task<'t>, pass: &'t Pass, subject: &Subject) -> Option<Self> {
        let description = mesh.sendable(Encoder::default().encode(subject))?;
        Work::deal(mesh, |_| Work::Search(description.clone().into()))?;
        let ended = Standing { mark: Mark::default(), findings: Findings::default() };
        Some(Spread { bytes_before: mesh.bytes_sent(), member: Member::new(mesh, task, pass), ended })
    }

    pub fn processes(&self) -> usize {
        self.member.mesh.size()
    }

    /// It tells the bytes of the order.
    fn order(&mut self, order: &Order) -> Option<usize> {
        let letter = postcard::to_stdvec(order).ok()?;
        self.member.mesh.broadcast(letter).ok().map(|letter| letter.len())
    }

    /// Hands out the next slice, and tells its bytes.
    pub fn load(&mut self, slice: Slice) -> Option<usize> {
        let order = Order::Load(slice);
        let bytes = self.order(&order)?;
        if let Order::Load(slice) = &order {
            self.member.load(slice);
        }
        self.member.task.context.budget.halted().is_none().then_some(bytes)
    }

    /// Stands where the search stood, once all its states are loaded.
    pub fn begin(&mut self, standing: Standing) -> Option<()> {
        self.order(&Order::Begin(standing.mark.clone()))?;
        self.member.share.findings = standing.findings;
        self.member.begin(standing.mark)
    }

    pub fn share(&self) -> &Share<'t, Task<'t>> {
        &self.member.share
    }

    pub fn advance(&mut self, wants_pause: impl FnMut(&Share<'t, Task<'t>>) -> bool) -> Option<Break> {
        self.order(&Order::Advance)?;
        self.member.advance(wants_pause)
    }

    /// How the whole search stands, or how it stood at the last sound mark. It takes over the workers' traces.
    pub fn gather(&mut self, is_sound: bool) -> Option<Standing> {
        self.order(&Order::Report { is_sound })?;
        let mut whole = self.member.standing(is_sound);
        for letter in &self.member.mesh.gather(Vec::new()).ok()?[1..] {
            let (standing, traces): Reported =
                self.member.pass.decode(letter).ok_or_else(|| self.member.mesh.misread()).ok()?;
            self.member.pass.take_over(traces);
            whole.mark.merge(&standing.mark);
            whole.findings.merge(standing.findings);
        }
        Some(whole)
    }

    pub fn export(&mut self, states: Range<Number>) -> Option<Slice> {
        self.order(&Order::Export(states.clone()))?;
        self.member.export(&states)
    }
}

impl Drop for Spread<'_, '_> {
    fn drop(&mut self) {
        self.order(&Order::End);
        let Member { mesh, share, .. } = &self.member;
        let (states, bytes) = (share.mark.states, mesh.bytes_sent().saturating_sub(self.bytes_before));
        let bytes_a_state = format!("{:.1}", bytes as f64 / states.max(1) as f64);
        tracing::debug!(states, held_here = share.len(), bytes, %bytes_a_state, "a search was spread over {} processes", mesh.size());
    }
}

impl<'t> Explored<Task<'t>> for Spread<'_, 't> {
    fn mark(&self) -> Mark {
        self.ended.mark.clone()
    }

    fn findings(&mut self) -> &mut Findings {
        &mut self.ended.findings
    }

    fn core(&mut self, states: Range<Number>, loops: &[usize]) -> Option<Core> {
        self.order(&Order::Core(states.clone(), loops.to_vec()))?;
        self.member.share.core(self.member.mesh, &states, loops)
    }

    fn trapped(&mut self) -> Option<[Core; 2]> {
        self.order(&Order::Trapped)?;
        self.member.share.trapped(self.member.mesh)
    }

    fn depth(&self, state: Number) -> usize {
        self.member.share.depth(state)
    }

    fn path_to(&mut self, last: Number) -> Option<Vec<Number>> {
        self.order(&Order::PathTo(last))?;
        self.member.share.path_to(self.member.mesh, last)
    }

    fn walk(&mut self, path: &[Number], step: Step<Machine>) -> Option<()> {
        self.order(&Order::Walk(path.to_vec()))?;
        self.member.share.walk(self.member.mesh, path, step)
    }
}
