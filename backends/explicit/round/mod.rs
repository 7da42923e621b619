//! Expands many states at once, and leaves the space as if they had been expanded one after another.
//!
//! 1. `worker`: threads expand chunks of the states, and sort the successors by their shards of the index.
//! 2. `sieve`: threads take a shard at a time, and keep the first sighting of each state that it lacks.
//! 3. `order`: those states are numbered as they were sighted. One thread stores them while the others index them.
//!
//! No table is shared for writing, and the numbers and parents are the same with any number of threads.

mod order;
mod sieve;
mod worker;

use std::ops::Range;

use cranelift_entity::EntityRef;
use itertools::Itertools;

use self::order::{Order, Origin};
use self::sieve::Sieve;
use self::worker::{Chunk, Chunks, Worker};
use super::limits::{Memory, Stop, Watch};
use super::space::{Edges, Space, StateId};
use super::steps::Steps;
use super::storage::{Buffer, SHARDS};
use super::threads::Team;

/// The successors that a thread collects in a round, unless they take more than this many words.
const SUCCESSORS: usize = 1 << 16;
const WORDS: usize = 1 << 19;
/// A chunk has about this many successors.
const CHUNK_SUCCESSORS: usize = 512;

/// What a round got through.
pub(super) struct Progress {
    /// The states before this one are expanded. It may have got through none.
    pub(super) expanded: usize,
    /// The steps from them, idle ones apart.
    pub(super) transitions: u64,
}

/// The means for rounds.
pub(super) struct Rounds<'a> {
    workers: Vec<Worker<'a>>,
    /// One for each shard.
    sieves: Vec<Sieve>,
    /// The source and target of each step, in order.
    edges: Buffer<(StateId, StateId)>,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(steps: &'a Steps, memory: &Memory, threads: usize) -> Self {
        // With all that is made of them, the successors take at most a quarter of the memory.
        let words = (memory.limit / 64 / threads / size_of::<u64>()).min(WORDS);
        let quota = (words / (steps.layout.state_words + 1)).min(SUCCESSORS);
        Rounds {
            workers: (0..threads).map(|_| Worker::new(steps, memory, quota)).collect(),
            sieves: (0..SHARDS).map(|_| Sieve::new(memory)).collect(),
            edges: Buffer::new(memory),
        }
    }

    /// Expands the first of these states, which are expected to have `fan_out` successors each. It ends before
    /// a state that cannot be expanded, or that has too many successors to hold.
    pub(super) fn run(
        &mut self,
        team: Team,
        space: &mut Space,
        sources: Range<usize>,
        fan_out: usize,
        watch: Watch<'_>,
    ) -> Result<Progress, Stop> {
        let (first, chunk_bits) = (sources.start, (CHUNK_SUCCESSORS / fan_out).max(1).ilog2());
        let (workers, chunks) = (&mut self.workers[..team.size], Chunks::new(sources, 1 << chunk_bits));
        team.for_each(workers.iter_mut(), |worker| worker.expand(space, &chunks, watch));
        let done = without_gaps(first, workers);
        let expanded = done.last().map_or(first, |chunk| chunk.sources.end);

        let keeps_edges = space.edges.is_some();
        let (rows, shards) = space.states.parts();
        team.for_each(self.sieves.iter_mut().zip(shards).enumerate(), |(number, (sieve, shard))| {
            let lists = workers.iter().map(|worker| worker.successors(number));
            sieve.sift(lists, Origin::new(expanded, 0), shard, rows, keeps_edges);
        });
        self.sieves.iter().try_for_each(|sieve| sieve.outcome)?;

        let sightings = self.sieves.iter().flat_map(|sieve| sieve.origins());
        let order = Order::new(first, rows.len(), chunk_bits, done.iter().map(|chunk| chunk.successors), sightings);
        self.store(space, &order, team)?;
        space.first_dead_end = space.first_dead_end.or(done.iter().find_map(|chunk| chunk.first_dead_end));
        space.edges.iter_mut().try_for_each(|edges| self.keep_edges(edges, &order))?;
        Ok(Progress { expanded, transitions: done.iter().map(|chunk| chunk.transitions).sum() })
    }

    /// After a failure the index may name states that are not there. They are never found.
    fn store(&self, space: &mut Space, order: &Order, team: Team) -> Result<(), Stop> {
        let ((rows, shards), parents) = (space.states.parts(), &mut space.parents);
        let width = rows.width();
        rows.check_room(order.new_states)?;
        let sieves = &self.sieves;
        let append = || {
            let mut states = vec![(0, &[][..]); order.new_states];
            for (origin, state) in sieves.iter().flat_map(|sieve| sieve.states(width)) {
                states[order.rank(origin)] = (origin.source(), state);
            }
            states.into_iter().try_for_each(|(parent, state)| rows.push(state).and_then(|()| parents.push(parent)))
        };
        let index = |(sieve, shard): (&Sieve, _)| sieve.index(shard, |origin| order.number(origin));
        team.for_each_beside(sieves.iter().zip(shards), index, append)
    }

    fn keep_edges(&mut self, edges: &mut Edges, order: &Order) -> Result<(), Stop> {
        self.edges.reset(order.successors, (StateId::new(0), StateId::new(0)))?;
        for sieve in &self.sieves {
            for (origin, target) in sieve.edges(|origin| order.number(origin)) {
                self.edges[order.place(origin)] = (StateId::new(origin.source()), target);
            }
        }
        for steps in self.edges.chunk_by(|a, b| a.0 == b.0) {
            steps.iter().try_for_each(|&(_, target)| edges.push(target))?;
            edges.close(steps[0].0)?;
        }
        Ok(())
    }
}

/// The workers' chunks in order, up to the first state that was left out. Those after it are done again.
fn without_gaps(first: usize, workers: &[Worker<'_>]) -> Vec<Chunk> {
    let chunks = workers.iter().flat_map(|worker| &worker.chunks).sorted_by_key(|chunk| chunk.sources.start);
    let mut next = first;
    chunks.take_while(|chunk| std::mem::replace(&mut next, chunk.sources.end) == chunk.sources.start).cloned().collect()
}
