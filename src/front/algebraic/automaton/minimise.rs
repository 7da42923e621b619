//! Merges the states that no observation tells apart, by Hopcroft's partition refinement.
//!
//! That a call is undefined counts as an observation, which makes the equivalence a congruence.

use std::ops::Range;

use cranelift_entity::EntityRef;
use itertools::Itertools;

use super::{Arrival, Automaton, Merger, StateId};
use crate::front::algebraic::signature::Signature;

/// States in blocks, each of which is a stretch of `members`.
struct Partition {
    members: Vec<StateId>,
    positions: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Range<usize>>,
    /// For each block, how many members at its front are marked.
    marked: Vec<usize>,
}

impl Partition {
    fn by_labels(automaton: &Automaton) -> Self {
        let labels = |state: &StateId| automaton.labels_of(*state);
        let members = automaton.states().sorted_by_key(labels).collect_vec();
        let (mut positions, mut block_of, mut blocks) = (vec![0; members.len()], vec![0; members.len()], Vec::new());
        let mut start = 0;
        for block in members.chunk_by(|left, right| labels(left) == labels(right)) {
            for (position, state) in (start..).zip(block) {
                (positions[state.index()], block_of[state.index()]) = (position, blocks.len());
            }
            blocks.push(start..start + block.len());
            start += block.len();
        }
        Partition { members, positions, block_of, marked: vec![0; blocks.len()], blocks }
    }

    /// Parts `states`, which are distinct, from the rest of their blocks. The smaller part becomes the new block.
    fn split(&mut self, states: impl Iterator<Item = StateId>) {
        let mut touched = Vec::new();
        for state in states {
            let (block, position) = (self.block_of[state.index()], self.positions[state.index()]);
            let front = self.blocks[block].start + self.marked[block];
            self.members.swap(front, position);
            self.positions[self.members[position].index()] = position;
            self.positions[state.index()] = front;
            touched.extend((self.marked[block] == 0).then_some(block));
            self.marked[block] += 1;
        }
        for block in touched {
            let Range { start, end } = self.blocks[block];
            let middle = start + std::mem::take(&mut self.marked[block]);
            if middle == end {
                continue;
            }
            let (front, back) = (start..middle, middle..end);
            let (smaller, larger) = if front.len() <= back.len() { (front, back) } else { (back, front) };
            self.members[smaller.clone()].iter().for_each(|state| self.block_of[state.index()] = self.blocks.len());
            self.blocks[block] = larger;
            self.blocks.push(smaller);
            self.marked.push(0);
        }
    }
}

impl Automaton {
    /// The block of each state, and the number of blocks.
    fn equivalence(&self) -> (Vec<usize>, usize) {
        let mut partition = Partition::by_labels(self);
        let mut incoming = vec![Vec::new(); self.len()];
        for state in self.states() {
            self.transitions(state).for_each(|(column, target)| incoming[target.index()].push((column as u32, state)));
        }
        // Each block splits the others once, in the order in which the blocks arise. As every first block does, the
        // states without a transition are parted from those with one too.
        let mut splitter = 0;
        while splitter < partition.blocks.len() && partition.blocks.len() < self.len() {
            let members = &partition.members[partition.blocks[splitter].clone()];
            let edges = members.iter().flat_map(|state| &incoming[state.index()]).sorted_unstable().collect_vec();
            for same_call in edges.chunk_by(|left, right| left.0 == right.0) {
                partition.split(same_call.iter().map(|&&(_, source)| source));
            }
            splitter += 1;
        }
        (partition.block_of, partition.blocks.len())
    }

    pub(super) fn minimised(self, signature: &Signature) -> (Automaton, Option<Merger>) {
        let (block_of, count) = self.equivalence();
        // The first member of a block stands for it. It is a nearest one, so the numbering stays breadth first.
        let (mut numbers, mut kept, mut twins) = (vec![None; count], Vec::new(), None);
        for state in self.states() {
            match numbers[block_of[state.index()]] {
                Some(number) => twins = twins.or(Some([kept[number], state])),
                None => {
                    numbers[block_of[state.index()]] = Some(kept.len());
                    kept.push(state);
                }
            }
        }
        let Some(twins) = twins else { return (self, None) };
        let name = |state: StateId| self.names.get(state.index()).cloned();
        let example = twins.map(|state| name(state).unwrap_or_else(|| self.program(signature, state)));
        let merger = Merger { count: self.len() - count, example };

        let renumber = |state: StateId| numbers[block_of[state.index()]].map_or(StateId::START, StateId::new);
        let targets = kept.iter().flat_map(|&state| self.successors_of(state));
        let arrivals = kept.iter().map(|state| self.arrivals[state.index()]);
        let automaton = Automaton {
            successors: targets.map(|target| target.map(renumber)).collect(),
            labels: kept.iter().flat_map(|&state| self.labels_of(state)).copied().collect(),
            arrivals: arrivals.map(|arrival| Arrival { from: renumber(arrival.from), ..arrival }).collect(),
            names: kept.iter().filter_map(|&state| name(state)).collect(),
            ..self
        };
        (automaton, Some(merger))
    }
}
