//! The second part of a round: among the successors that belong to one shard, finds the states that are new.
//!
//! A shard is small enough for the processor to keep its addresses at hand, which the whole index is not.

use cranelift_entity::EntityRef;

use super::order::Origin;
use crate::backends::explicit::limits::{Memory, Stop};
use crate::backends::explicit::space::StateId;
use crate::backends::explicit::storage::{Buffer, Rows, Shard, hash, is_same};

/// This many successors are looked up together, so that their cache misses overlap.
const BATCH: usize = 64;

#[derive(Clone, Copy)]
enum Target {
    Known(StateId),
    /// A position among the sieve's new states.
    New(u32),
}

// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
pub(super) struct Sieve {
    /// The words of the new states.
    words: Buffer<u64>,
    /// The earliest origin and the hash of each.
    sightings: Buffer<(Origin, u64)>,
    /// The index of the new states.
    seen: Shard,
    edges: Buffer<(Origin, Target)>,
    pub(super) outcome: Result<(), Stop>,
}

impl Sieve {
    pub(super) fn new(memory: &Memory) -> Self {
        let (words, sightings, edges) = (Buffer::new(memory), Buffer::new(memory), Buffer::new(memory));
        Sieve { words, sightings, seen: Shard::new(memory), edges, outcome: Ok(()) }
    }

    /// Goes through the workers' lists as far as the origin `end`, and makes room in the shard for what is new.
    pub(super) fn sift<'l>(
        &mut self,
        lists: impl Iterator<Item = &'l [u64]> + Clone,
        end: Origin,
        shard: &mut Shard,
        rows: &Rows,
        keeps_edges: bool,
    ) {
        self.words.clear();
        self.sightings.clear();
        self.edges.clear();
        let stride = 1 + rows.width();
        let mut batches = lists.clone().flat_map(|list| list.chunks(BATCH * stride));
        self.outcome = (self.seen.reset(lists.map(|list| list.len() / stride).sum()))
            .and_then(|()| batches.try_for_each(|batch| self.sift_batch(batch, end, shard, rows, keeps_edges)))
            .and_then(|()| shard.reserve(self.sightings.len(), rows));
    }

    fn sift_batch(
        &mut self,
        batch: &[u64],
        end: Origin,
        shard: &Shard,
        rows: &Rows,
        keeps_edges: bool,
    ) -> Result<(), Stop> {
        let successors = batch.chunks_exact(1 + rows.width()).map(|record| (Origin(record[0]), &record[1..]));
        let mut hashes = [0; BATCH];
        let hashes = &mut hashes[..successors.len()];
        hashes.iter_mut().zip(successors.clone()).for_each(|(slot, (_, state))| *slot = hash(state));
        shard.prefetch(hashes.iter().copied());
        let mut guesses = [&0; BATCH];
        for (guess, &hash) in guesses.iter_mut().zip(&*hashes) {
            *guess = rows.get(shard.guess(hash)).map_or(&0, |row| &row[0]);
        }
        // A loop that does nothing but load has the most misses in flight.
        std::hint::black_box(guesses.into_iter().fold(0, |all, word| all ^ word));
        for ((origin, state), &hash) in successors.zip(&*hashes).filter(|((origin, _), _)| *origin < end) {
            let target = match shard.find(hash, |number| rows.has(number, state)) {
                Some(known) => Target::Known(StateId::new(known)),
                None => Target::New(self.sight(origin, state, hash)? as u32),
            };
            if keeps_edges {
                self.edges.push((origin, target))?;
            }
        }
        Ok(())
    }

    /// The position of a state among the new ones.
    #[inline]
    fn sight(&mut self, origin: Origin, state: &[u64], hash: u64) -> Result<usize, Stop> {
        let is_state = |position: usize| is_same(&self.words[position * state.len()..][..state.len()], state);
        if let Some(position) = self.seen.find(hash, is_state) {
            let earliest = &mut self.sightings[position].0;
            *earliest = origin.min(*earliest);
            return Ok(position);
        }
        let position = self.sightings.len();
        self.words.push_row(state[0], &state[1..])?;
        self.sightings.push((origin, hash))?;
        self.seen.add(hash, position);
        Ok(position)
    }

    /// Where each new state was first seen.
    pub(super) fn origins(&self) -> impl Iterator<Item = Origin> {
        self.sightings.iter().map(|&(origin, _)| origin)
    }

    pub(super) fn states(&self, width: usize) -> impl Iterator<Item = (Origin, &[u64])> {
        self.origins().zip(self.words.chunks_exact(width))
    }

    /// Enters the new states in their shard, under the numbers that their origins give them.
    pub(super) fn index(&self, shard: &mut Shard, number: impl Fn(Origin) -> usize) {
        for batch in self.sightings.chunks(BATCH) {
            shard.prefetch(batch.iter().map(|&(_, hash)| hash));
            batch.iter().for_each(|&(origin, hash)| shard.add(hash, number(origin)));
        }
    }

    /// The origin and target of each step, with new states numbered likewise.
    pub(super) fn edges(&self, number: impl Fn(Origin) -> usize) -> impl Iterator<Item = (Origin, StateId)> {
        self.edges.iter().map(move |&(origin, target)| match target {
            Target::Known(state) => (origin, state),
            Target::New(position) => (origin, StateId::new(number(self.sightings[position as usize].0))),
        })
    }
}
