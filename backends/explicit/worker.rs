//! One thread's part of a round of the search: it expands states while the space stands still.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::limits::{Memory, Stop, Watch};
use super::solver::{ENOUGH, MORE};
use super::space::{Space, StateId};
use super::steps::{Stepper, Steps};
use super::storage::{Column, Store, hash};
use crate::entity::entity;
use crate::passes::scalar::Move;

/// This many successors are looked up together, so that their cache misses overlap.
const QUEUE: usize = 64;
/// The edges that a round may hold for each new state that it may hold.
const EDGES_PER_STATE: usize = 4;

entity! {
    /// A state that was not in the space when the round began.
    struct FreshId
}

#[derive(Clone, Copy)]
enum Target {
    Known(StateId),
    Fresh(FreshId),
}

/// The successors that a round has found, in the order of their sources.
struct Findings {
    queued_words: Vec<u64>,
    /// The hash and source of each queued successor.
    queued: Vec<(u64, StateId)>,
    fresh: Store<FreshId>,
    /// The hash and parent of each fresh state.
    origins: Column<(u64, StateId)>,
    edges: Column<(StateId, Target)>,
}

impl Findings {
    fn resolve_queue(&mut self, space: &Space, width: usize) -> Result<(), Stop> {
        space.states.prefetch(self.queued.iter().map(|&(hash, _)| hash));
        for (state, &(hash, source)) in self.queued_words.chunks_exact(width).zip(&self.queued) {
            let target = match space.states.find(state, hash) {
                Some(known) => Target::Known(known),
                None => {
                    let (id, is_new) = self.fresh.insert(state, hash)?;
                    if is_new {
                        self.origins.push((hash, source))?;
                    }
                    Target::Fresh(id)
                }
            };
            if space.edges.is_some() {
                self.edges.push((source, target))?;
            }
        }
        self.queued.clear();
        self.queued_words.clear();
        Ok(())
    }
}

// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
pub(super) struct Worker<'a> {
    pub(super) stepper: Stepper<'a>,
    findings: Findings,
    /// The most fresh states of a round.
    capacity: usize,
    /// The numbers that the space gave to the fresh states.
    numbers: Column<StateId>,
    /// The states of its part that it did not get through, for lack of room or because it had to stop.
    pub(super) left: Range<usize>,
    /// The steps from the others, idle ones apart.
    pub(super) transitions: u64,
    first_dead_end: Option<StateId>,
    stop: Option<Stop>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(steps: &'a Steps, memory: &Memory, capacity: usize) -> Self {
        let (fresh, origins) = (Store::new(steps.layout.state_words, memory), Column::new(memory));
        let findings =
            Findings { queued_words: Vec::new(), queued: Vec::new(), fresh, origins, edges: Column::new(memory) };
        let (stepper, numbers) = (Stepper::new(steps), Column::new(memory));
        Worker { stepper, findings, capacity, numbers, left: 0..0, transitions: 0, first_dead_end: None, stop: None }
    }

    pub(super) fn expand(&mut self, space: &Space, states: Range<usize>, watch: Watch<'_>) {
        self.findings.queued_words.clear();
        self.findings.queued.clear();
        self.findings.fresh.clear();
        self.findings.origins.clear();
        self.findings.edges.clear();
        (self.left, self.transitions, self.first_dead_end) = (states.clone(), 0, None);
        let width = space.states[StateId::new(states.start)].len();
        self.stop = self.expand_while_there_is_room(space, watch).err();
        // Without all their successors, no states count as expanded.
        if self.stop == Some(Stop::Memory) || self.findings.resolve_queue(space, width).is_err() {
            (self.left, self.transitions, self.stop) = (states, 0, Some(Stop::Memory));
        }
    }

    fn expand_while_there_is_room(&mut self, space: &Space, watch: Watch<'_>) -> Result<(), Stop> {
        let findings = &mut self.findings;
        for source in self.left.clone().map(StateId::new) {
            watch.check_at(source.index())?;
            let mut transitions = 0;
            let flow = self.stepper.each(&space.states[source], watch, |step| {
                match step.by {
                    Move::Take(_) => transitions += 1,
                    Move::Idle => self.first_dead_end = self.first_dead_end.or(Some(source)),
                }
                findings.queued.push((hash(step.next), source));
                findings.queued_words.extend(step.next.iter().copied());
                if findings.queued.len() < QUEUE {
                    return MORE;
                }
                findings.resolve_queue(space, step.next.len())?;
                let load = findings.fresh.len().max(findings.edges.len() / EDGES_PER_STATE);
                if load < self.capacity { MORE } else { ENOUGH }
            })?;
            if flow.is_break() {
                break;
            }
            self.transitions += transitions;
            self.left.start += 1;
        }
        Ok(())
    }

    /// Adds the findings to the space. All earlier states must have been expanded and merged.
    pub(super) fn merge(&mut self, space: &mut Space) -> Result<(), Stop> {
        let Findings { fresh, origins, edges, .. } = &self.findings;
        space.first_dead_end = space.first_dead_end.or(self.first_dead_end);
        self.numbers.clear();
        for start in (0..origins.len()).step_by(QUEUE) {
            let batch = start..origins.len().min(start + QUEUE);
            space.states.prefetch(batch.clone().map(|position| origins[position].0));
            for position in batch {
                let (hash, parent) = origins[position];
                self.numbers.push(space.add(&fresh[FreshId::new(position)], hash, Some(parent))?)?;
            }
        }
        if let Some(kept) = &mut space.edges {
            let mut edges = edges.iter().take_while(|(source, _)| source.index() < self.left.start).peekable();
            while let Some((source, target)) = edges.next() {
                kept.push(match target {
                    Target::Known(state) => state,
                    Target::Fresh(state) => self.numbers[state.index()],
                })?;
                if edges.peek().is_none_or(|&(next, _)| next != source) {
                    kept.close(source)?;
                }
            }
        }
        self.stop.map_or(Ok(()), Err)
    }
}
