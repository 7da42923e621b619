//! The first part of a round: one thread expands chunks of states while the space stands still.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_entity::EntityRef;

use super::order::Origin;
use crate::backends::explicit::limits::{Memory, Watch};
use crate::backends::explicit::solver::{ENOUGH, MORE};
use crate::backends::explicit::space::{Space, StateId};
use crate::backends::explicit::steps::{Stepper, Steps};
use crate::backends::explicit::storage::{Buffer, SHARDS, hash, shard_of};
use crate::passes::scalar::Move;

/// The states of a round, which threads take in order, a few at a time.
pub(super) struct Chunks {
    next: AtomicUsize,
    end: usize,
    size: usize,
}

impl Chunks {
    pub(super) fn new(sources: Range<usize>, size: usize) -> Self {
        Chunks { next: AtomicUsize::new(sources.start), end: sources.end, size }
    }

    fn take(&self) -> Option<Range<usize>> {
        let start = self.next.fetch_add(self.size, Ordering::Relaxed);
        (start < self.end).then(|| start..self.end.min(start + self.size))
    }

    /// Hands out no more, so that all threads end at about the same time.
    fn close(&self) {
        self.next.fetch_max(self.end, Ordering::Relaxed);
    }
}

/// The states of a chunk that were expanded in full.
#[derive(Clone)]
pub(super) struct Chunk {
    pub(super) sources: Range<usize>,
    pub(super) successors: usize,
    /// The steps, idle ones apart.
    pub(super) transitions: u64,
    pub(super) first_dead_end: Option<StateId>,
}

// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
pub(super) struct Worker<'a> {
    steps: &'a Steps,
    /// Made by the thread that first needs it, so that its small buffers share no cache line with another's.
    stepper: Option<Stepper<'a>>,
    /// For each shard its successors, each as an origin and the state's words.
    lists: [Buffer<u64>; SHARDS],
    /// With this many successors it ends the round, and with twice as many it leaves its chunk unfinished.
    quota: usize,
    pub(super) chunks: Vec<Chunk>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(steps: &'a Steps, memory: &Memory, quota: usize) -> Self {
        let lists = std::array::from_fn(|_| Buffer::new(memory));
        Worker { steps, stepper: None, lists, quota, chunks: Vec::new() }
    }

    pub(super) fn successors(&self, shard: usize) -> &[u64] {
        &self.lists[shard]
    }

    pub(super) fn expand(&mut self, space: &Space, chunks: &Chunks, watch: Watch<'_>) {
        self.lists.iter_mut().for_each(Buffer::clear);
        self.chunks.clear();
        let mut successors = 0;
        while let Some(sources) = chunks.take() {
            let chunk = self.expand_chunk(space, sources.clone(), 2 * self.quota - successors, watch);
            successors += chunk.successors;
            if chunk.sources != sources || successors >= self.quota || watch.check().is_err() {
                chunks.close();
            }
            self.chunks.push(chunk);
        }
    }

    /// Stops at a state that it cannot finish, for whatever reason.
    fn expand_chunk(&mut self, space: &Space, sources: Range<usize>, room: usize, watch: Watch<'_>) -> Chunk {
        let mut chunk =
            Chunk { sources: sources.start..sources.start, successors: 0, transitions: 0, first_dead_end: None };
        let stepper = self.stepper.get_or_insert_with(|| Stepper::new(self.steps));
        for source in sources {
            let (mut place, mut is_dead_end) = (chunk.successors, false);
            let flow = stepper.each(&space.states[StateId::new(source)], watch, |step| {
                if place == room {
                    return ENOUGH;
                }
                is_dead_end = step.by == Move::Idle;
                self.lists[shard_of(hash(step.next))].push_row(Origin::new(source, place).0, step.next)?;
                place += 1;
                MORE
            });
            if flow != MORE {
                break;
            }
            match is_dead_end {
                true => _ = chunk.first_dead_end.get_or_insert(StateId::new(source)),
                false => chunk.transitions += (place - chunk.successors) as u64,
            }
            (chunk.sources.end, chunk.successors) = (source + 1, place);
        }
        chunk
    }
}
