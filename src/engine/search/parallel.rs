//! One batch of states on many threads: they expand it in chunks, then each fills its own shards.
//!
//! The new states get the numbers that they would get from one thread.

use super::back_edges::BackEdges;
use super::limits::Limits;
use super::phase::share;
use super::store::{BURST, Key, OutOfMemory, Prefetch, Probe, SHARDS, Shard, StateId, Store};
use super::successors::{Candidate, Layout};
use super::system::{Findings, System};
use super::worker::Worker;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The most parts that a batch is cut into for the threads, and the states that are worth a part of their own.
const CHUNKS: u32 = 32;
const CHUNK_STATES: u32 = 512;

/// Each thread gets several chunks, since they differ in cost.
const CHUNKS_A_THREAD: u32 = 4;

/// What one shard took in from one batch.
#[repr(align(128))]
#[derive(Default)]
struct Additions {
    /// The new states, each with its position in its chunk.
    fresh: Vec<(u32, Key)>,
    /// Where each chunk's new states end.
    ends: Vec<usize>,
    back: BackEdges,
    is_out_of_memory: bool,
}

/// The buffers of parallel batches.
#[derive(Default)]
pub struct ParallelBatch<E, F> {
    workers: Vec<Worker<E, F>>,
    /// How many chunks of the last batch count. Each has a worker.
    chunks: usize,
    additions: [Additions; SHARDS],
    /// The new states of each chunk, in order.
    ordered: Vec<Vec<Key>>,
}

impl<E: Default + Send + Sync, F: Findings> ParallelBatch<E, F> {
    /// Expands `states` on all threads, and gives the first that was not got to.
    pub fn expand(
        &mut self,
        system: &impl System<Expander = E, Findings = F>,
        limits: &Limits,
        store: &Store,
        states: Range<StateId>,
    ) -> StateId {
        let count = states.end - states.start;
        let size =
            count.div_ceil((count / CHUNK_STATES).max(CHUNKS_A_THREAD * limits.sharing.threads as u32).min(CHUNKS));
        let chunks: Vec<_> =
            states.clone().step_by(size as usize).map(|start| start..(start + size).min(states.end)).collect();
        while self.workers.len() < chunks.len() {
            self.workers.push(Worker::new(system));
        }
        // One thread would stop in the first chunk that ends early, so those after it do not count.
        let last = AtomicUsize::new(chunks.len() - 1);
        let mut reached: Vec<_> = chunks.iter().map(|chunk| chunk.start).collect();
        let parts = self.workers.iter_mut().zip(&chunks).zip(&mut reached).enumerate();
        share(limits.sharing.threads, parts, |(index, ((worker, chunk), reached))| {
            worker.successors.reset(Layout::ByShard);
            if index > last.load(Relaxed) {
                return;
            }
            *reached = worker.expand(system, limits, store, chunk.clone());
            if *reached < chunk.end || worker.successors.findings.is_exhausted() {
                last.fetch_min(index, Relaxed);
            }
        });
        self.chunks = last.into_inner() + 1;
        reached[self.chunks - 1]
    }

    /// Moves what the batch has found to `findings`, and gives the size of its successors in bytes.
    pub fn gather(&mut self, findings: &mut F) -> usize {
        let mut bytes = 0;
        for worker in &mut self.workers[..self.chunks] {
            findings.absorb(&mut worker.successors.findings);
            bytes += worker.successors.bytes;
        }
        bytes
    }

    /// Adds the successors of the batch, which is from the level that starts at `level`.
    pub fn add<S: System<Expander = E, Findings = F>>(
        &mut self,
        limits: &Limits,
        store: &mut Store,
        level: StateId,
        back: &mut BackEdges,
    ) -> Result<(), OutOfMemory> {
        let workers = &self.workers[..self.chunks];
        let threads = limits.sharing.threads;
        share(threads, store.shards_mut().zip(&mut self.additions).enumerate(), |(index, (shard, additions))| {
            additions.is_out_of_memory = additions.fill::<S>(limits, shard, index, workers, level).is_err();
        });
        if self.additions.iter().any(|additions| additions.is_out_of_memory) {
            return Err(OutOfMemory);
        }
        self.additions.iter_mut().for_each(|additions| back.merge(std::mem::take(&mut additions.back)));
        self.ordered.resize_with(CHUNKS as usize, Vec::new);
        share(threads, self.ordered.iter_mut().zip(workers).enumerate(), |(chunk, (ordered, worker))| {
            ordered.clear();
            ordered.resize(worker.successors.count as usize, Key::default());
            for Additions { fresh, ends, .. } in &self.additions {
                fresh[ends[chunk]..ends[chunk + 1]].iter().for_each(|(order, key)| ordered[*order as usize] = *key);
            }
            // Closing the gaps without a branch matters, since which successors are new is as good as random.
            let mut kept = 0;
            for index in 0..ordered.len() {
                ordered[kept] = ordered[index];
                kept += usize::from(!ordered[index].is_none());
            }
            ordered.truncate(kept);
        });
        let ordered = &self.ordered[..self.chunks];
        store.reserve(ordered.iter().map(Vec::len).sum())?;
        ordered.iter().for_each(|keys| store.number(keys));
        Ok(())
    }
}

impl Additions {
    fn fill<S: System>(
        &mut self,
        limits: &Limits,
        shard: &mut Shard,
        index: usize,
        workers: &[Worker<S::Expander, S::Findings>],
        level: StateId,
    ) -> Result<(), OutOfMemory> {
        self.fresh.clear();
        self.ends.clear();
        self.ends.push(0);
        // Each chunk may have only a few candidates for this shard, so a burst runs on into the next chunks.
        let mut ahead = workers.iter().flat_map(|worker| worker.successors.for_shard(index));
        let mut done = 0;
        ahead.by_ref().take(BURST).for_each(|soon| shard.prefetch_slot(soon.key));
        for Worker { successors, .. } in workers {
            let candidates = successors.for_shard(index);
            for (position, Candidate { key, parent, order }) in candidates.iter().enumerate() {
                if done % BURST == 0 {
                    ahead.by_ref().take(BURST).for_each(|soon| shard.prefetch_slot(soon.key));
                }
                done += 1;
                successors.prefetch_states(candidates, position, shard);
                let state = successors.state(key);
                match shard.insert(*key, state, *parent, |bytes| limits.budget.affords(bytes))? {
                    Probe::New(key) => self.fresh.push((*order, key)),
                    Probe::Known(parent) => self.back.note::<S>(state, parent, level),
                }
            }
            self.ends.push(self.fresh.len());
        }
        Ok(())
    }
}
