//! The part of a state space that has been explored.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::limits::{Memory, Stop};
use super::storage::{Column, Parents, Store, hash};
use crate::entity::entity;

entity! {
    /// A state, numbered in the order in which it was found.
    pub(super) struct StateId
}

/// The successors of those states that have been expanded. Each has some, as a dead end idles.
pub(super) struct Edges {
    /// For each state, where its targets start and end.
    spans: Column<(u32, u32)>,
    targets: Column<StateId>,
    /// The end of the last span.
    closed: u32,
}

impl Edges {
    pub(super) fn new(memory: &Memory) -> Self {
        Edges { spans: Column::new(memory), targets: Column::new(memory), closed: 0 }
    }

    /// Adds a successor of the state that is being expanded.
    pub(super) fn push(&mut self, target: StateId) -> Result<(), Stop> {
        self.targets.push(target)
    }

    /// Makes the targets since the last call the successors of `source`.
    pub(super) fn close(&mut self, source: StateId) -> Result<(), Stop> {
        let end = u32::try_from(self.targets.len()).map_err(|_| Stop::Capacity)?;
        self.spans.pad(source.index() + 1, (0, 0))?;
        self.spans[source.index()] = (std::mem::replace(&mut self.closed, end), end);
        Ok(())
    }

    /// The positions of a state's edges; none if it has not been expanded.
    pub(super) fn of(&self, source: StateId) -> Range<u32> {
        self.spans.get(source.index()).map_or(0..0, |(start, end)| start..end)
    }

    pub(super) fn target(&self, edge: u32) -> StateId {
        self.targets[edge as usize]
    }
}

pub(super) struct Space {
    /// The initial states come first.
    pub(super) states: Store<StateId>,
    pub(super) initial: usize,
    /// Whether there is no other initial state.
    pub(super) has_all_initial: bool,
    /// For each state, the one that it was first reached from; an initial state has itself.
    pub(super) parents: Parents,
    /// Kept only while some goal needs them.
    pub(super) edges: Option<Edges>,
    pub(super) first_dead_end: Option<StateId>,
}

impl Space {
    pub(super) fn new(state_words: usize, memory: &Memory, edges: Option<Edges>) -> Self {
        let (states, parents) = (Store::new(state_words, memory), Parents::new(memory));
        Space { states, initial: 0, has_all_initial: false, parents, edges, first_dead_end: None }
    }

    /// The number of states. One whose insertion ran out of memory half way does not count.
    pub(super) fn len(&self) -> usize {
        self.parents.len()
    }

    /// Adds an initial state, unless it is known.
    pub(super) fn add_initial(&mut self, state: &[u64]) -> Result<(), Stop> {
        if let (id, true) = self.states.insert(state, hash(state))? {
            self.parents.push(id.index())?;
            self.initial += 1;
        }
        Ok(())
    }

    /// Adds a state unless it is known, and the edge to it from the state that is being expanded.
    #[inline]
    pub(super) fn add_successor(&mut self, source: StateId, state: &[u64]) -> Result<(), Stop> {
        let (target, is_new) = self.states.insert(state, hash(state))?;
        if is_new {
            self.parents.push(source.index())?;
        }
        self.edges.iter_mut().try_for_each(|edges| edges.push(target))
    }

    /// Ends the expansion of a state whose successors have all been added.
    pub(super) fn close(&mut self, source: StateId) -> Result<(), Stop> {
        self.edges.iter_mut().try_for_each(|edges| edges.close(source))
    }

    pub(super) fn initial_states(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.initial).map(StateId::new)
    }

    pub(super) fn parent(&self, state: StateId) -> Option<StateId> {
        Some(StateId::new(self.parents.get(state.index()))).filter(|&parent| parent != state)
    }

    /// The states from an initial one to this one, by the way on which it was found.
    pub(super) fn ancestry(&self, state: StateId) -> Vec<&[u64]> {
        let backward = std::iter::successors(Some(state), |&state| self.parent(state));
        let mut states: Vec<&[u64]> = backward.map(|state| &self.states[state]).collect();
        states.reverse();
        states
    }
}
