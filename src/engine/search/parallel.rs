//! One batch of states on many threads: they expand it in chunks, then each fills its own shards.
//!
//! The new states get the numbers that they would get from one thread.

use super::batch::{BURST, BackEdges, Candidate, Worker};
use super::store::{Key, Probe, SHARDS, Shard, StateId, Store};
use crate::engine::driver::findings::Findings;
use crate::engine::vm::machine::Task;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The most parts that a batch is cut into for the threads, and the states that are worth a part of their own.
const CHUNKS: u32 = 32;
const CHUNK_STATES: u32 = 512;

/// What one shard took in from one batch.
#[repr(align(128))]
#[derive(Default)]
struct Intake {
    /// The new states, each with its position in its chunk.
    fresh: Vec<(u32, Key)>,
    /// Where each chunk's new states end.
    ends: Vec<usize>,
}

/// The buffers of parallel batches.
#[derive(Default)]
pub struct Crew {
    workers: Vec<Worker>,
    intakes: Vec<Intake>,
    /// The new states of each chunk, in order.
    ordered: Vec<Vec<Key>>,
}

impl Crew {
    /// Expands `states` on all threads. Gives the number of chunks that count, and the first state not expanded.
    pub fn expand(&mut self, task: Task, store: &Store, states: Range<StateId>) -> (usize, StateId) {
        let count = states.end - states.start;
        let size = count.div_ceil((count / CHUNK_STATES).max(4 * task.engine.threads as u32).min(CHUNKS));
        let chunks: Vec<_> =
            states.clone().step_by(size as usize).map(|start| start..(start + size).min(states.end)).collect();
        while self.workers.len() < chunks.len() {
            let mut worker = Worker::default();
            worker.machine.load(task);
            self.workers.push(worker);
        }
        // One thread would stop in the first chunk that ends early, so those after it do not count.
        let last = AtomicUsize::new(chunks.len() - 1);
        let work =
            self.workers.par_iter_mut().zip(&chunks).enumerate().with_max_len(1).map(|(index, (worker, chunk))| {
                worker.harvest.reset(true);
                if index > last.load(Relaxed) {
                    return chunk.start;
                }
                let reached = worker.expand(task, store, chunk.clone());
                if reached < chunk.end || worker.harvest.findings.is_exhausted {
                    last.fetch_min(index, Relaxed);
                }
                reached
            });
        let reached: Vec<_> = work.collect();
        (last.load(Relaxed) + 1, reached[last.load(Relaxed)])
    }

    /// Moves what the first `chunks` have found to `findings`, and gives the size of their successors in bytes.
    pub fn gather(&mut self, chunks: usize, findings: &mut Findings) -> usize {
        let harvests = self.workers[..chunks].iter_mut().map(|worker| &mut worker.harvest);
        harvests
            .map(|harvest| {
                findings.absorb(&mut harvest.findings);
                harvest.bytes
            })
            .sum()
    }

    /// Adds the successors of the first `chunks`. Gives `None` if memory ran out.
    pub fn add(
        &mut self,
        task: Task,
        chunks: usize,
        store: &mut Store,
        level: StateId,
        back: &mut BackEdges,
    ) -> Option<()> {
        let workers = &self.workers[..chunks];
        self.intakes.resize_with(SHARDS, Intake::default);
        let shards = store.shards.par_iter_mut().zip(&mut self.intakes).enumerate().with_max_len(1);
        let found: Option<Vec<_>> =
            shards.map(|(index, (shard, intake))| intake.fill(task, shard, index, workers, level)).collect();
        found?.into_iter().for_each(|edges| back.merge(edges));
        self.ordered.resize_with(CHUNKS as usize, Vec::new);
        self.ordered.par_iter_mut().zip(workers).enumerate().for_each(|(chunk, (ordered, worker))| {
            ordered.clear();
            ordered.resize(worker.harvest.count as usize, Key::default());
            for Intake { fresh, ends } in &self.intakes {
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
        store.keys.try_reserve(self.ordered[..chunks].iter().map(Vec::len).sum()).ok()?;
        self.ordered[..chunks].iter().for_each(|keys| store.keys.extend_from_slice(keys));
        Some(())
    }
}

impl Intake {
    fn fill(
        &mut self,
        task: Task,
        shard: &mut Shard,
        index: usize,
        workers: &[Worker],
        level: StateId,
    ) -> Option<BackEdges> {
        let (mut back, budget) = (BackEdges::NONE, &task.engine.context.budget);
        self.fresh.clear();
        self.ends.clear();
        self.ends.push(0);
        // Each chunk may have only a few candidates for this shard, so a burst runs on into the next chunks.
        let (mut ahead, mut done) = (workers.iter().flat_map(|worker| &worker.harvest.candidates[index]), 0);
        ahead.by_ref().take(BURST).for_each(|soon| shard.prefetch(soon.key));
        for Worker { harvest, .. } in workers {
            let candidates = &harvest.candidates[index];
            for (position, Candidate { key, parent, order }) in candidates.iter().enumerate() {
                if done % BURST == 0 {
                    ahead.by_ref().take(BURST).for_each(|soon| shard.prefetch(soon.key));
                }
                done += 1;
                harvest.prefetch_states(candidates, position, |_| shard);
                let state = harvest.state(key);
                match shard.insert(*key, state, *parent, |bytes| budget.affords(bytes))? {
                    Probe::New(key) => self.fresh.push((*order, key)),
                    Probe::Known(parent) => back.note(state, parent, level),
                }
            }
            self.ends.push(self.fresh.len());
        }
        Some(back)
    }
}
