//! A state space as a game of turns for one coalition, and the states from which a side can force a goal.
//!
//! Each state is the root of a tree of positions. Its successors are grouped by the move of the first turn,
//! each group by that of the second, and so on; the opposition picks among those that are left at the end.

use cranelift_entity::EntityRef;
use itertools::Itertools;

use super::{Labeller, Set};
use crate::backends::explicit::layout::Layout;
use crate::backends::explicit::limits::{Memory, Stop, Watch};
use crate::backends::explicit::space::StateId;
use crate::backends::explicit::storage::Column;
use crate::ir::{AgentId, Side, turns};
use crate::passes::scalar::SlotId;

/// The end of a list of arrivals.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Position {
    /// Unused in a root.
    parent: u32,
    owner: Side,
    moves: u32,
}

/// A position's move to a state, in that state's list.
#[derive(Clone, Copy)]
struct Arrival {
    from: u32,
    next: u32,
}

pub(super) struct Arena {
    /// The roots come first, with the numbers of their states.
    positions: Column<Position>,
    /// For each state, the start of its list.
    first_arrivals: Column<u32>,
    arrivals: Column<Arrival>,
    memory: Memory,
}

impl Arena {
    pub(super) fn new(labeller: &Labeller<'_>, coalition: &[AgentId]) -> Result<Arena, Stop> {
        let Labeller { system, layout, space, memory, watch } = *labeller;
        let edges = space.edges.as_ref().ok_or(Stop::Memory)?;
        let (mut owners, masks): (Vec<Side>, Vec<Vec<u64>>) = turns(&system.agents, coalition)
            .into_iter()
            .map(|(side, movers)| (side, mask(layout, movers.iter().flat_map(|&agent| &system.agents[agent].controls))))
            .unzip();
        owners.push(Side::Opposition);
        let mut arena = Arena {
            positions: Column::new(memory),
            first_arrivals: Column::new(memory),
            arrivals: Column::new(memory),
            memory: memory.clone(),
        };
        arena.positions.pad(space.len(), Position { parent: NONE, owner: owners[0], moves: 0 })?;
        arena.first_arrivals.pad(space.len(), NONE)?;
        let in_turn = |state: StateId, turn: usize| space.states[state].iter().zip(&masks[turn]).map(|(a, b)| a & b);
        let moves = |state: StateId| (0..masks.len()).flat_map(move |turn| in_turn(state, turn));
        for source in 0..space.len() {
            watch.check_at(source)?;
            let targets = edges.of(StateId::new(source)).map(|edge| edges.target(edge));
            let (mut branch, mut previous) = (vec![number(source)?], None);
            for target in targets.sorted_unstable_by(|&a, &b| moves(a).cmp(moves(b))) {
                let is_shared =
                    |&turn: &usize| previous.is_some_and(|other| in_turn(other, turn).eq(in_turn(target, turn)));
                branch.truncate(1 + (0..masks.len()).take_while(is_shared).count());
                for turn in branch.len()..owners.len() {
                    branch.push(arena.add_position(branch[turn - 1], owners[turn])?);
                }
                arena.add_arrival(branch[masks.len()], target)?;
                previous = Some(target);
            }
        }
        Ok(arena)
    }

    fn add_position(&mut self, parent: u32, owner: Side) -> Result<u32, Stop> {
        self.positions[parent as usize].moves += 1;
        self.positions.push(Position { parent, owner, moves: 0 })?;
        number(self.positions.len() - 1)
    }

    fn add_arrival(&mut self, from: u32, target: StateId) -> Result<(), Stop> {
        self.positions[from as usize].moves += 1;
        let next = std::mem::replace(&mut self.first_arrivals[target.index()], number(self.arrivals.len())?);
        self.arrivals.push(Arrival { from, next })
    }

    /// The states from which `player` can force the next one to be in `goal`.
    pub(super) fn next(&self, player: Side, goal: &[bool], watch: Watch<'_>) -> Result<Set, Stop> {
        let mut won = vec![false; goal.len()];
        self.propagate(player, goal, watch, |state| {
            won[state] = true;
            false
        })?;
        Ok(won)
    }

    /// The states from which `player` can force a path through `meanwhile` to `goal`.
    pub(super) fn until(&self, player: Side, meanwhile: &[bool], goal: &[bool], watch: Watch<'_>) -> Result<Set, Stop> {
        let mut won = goal.to_vec();
        self.propagate(player, goal, watch, |state| meanwhile[state] && !std::mem::replace(&mut won[state], true))?;
        Ok(won)
    }

    /// Calls `joins_goal` once for each state from which `player` can force a step into the goal, as that grows.
    fn propagate(
        &self,
        player: Side,
        goal: &[bool],
        watch: Watch<'_>,
        mut joins_goal: impl FnMut(usize) -> bool,
    ) -> Result<(), Stop> {
        // For each position, how many more of its moves must be won before it is.
        let (mut lacking, mut pending) = (Column::new(&self.memory), Column::new(&self.memory));
        self.positions.iter().try_for_each(|each| lacking.push(if each.owner == player { 1 } else { each.moves }))?;
        goal.iter().positions(|&is_in| is_in).try_for_each(|state| pending.push(self.first_arrivals[state]))?;
        for round in 0.. {
            watch.check_at(round)?;
            let Some(arrival) = pending.pop() else { break };
            let Some(Arrival { from, next }) = self.arrivals.get(arrival as usize) else { continue };
            pending.push(next)?;
            let mut position = from as usize;
            while lacking[position] > 0 {
                lacking[position] -= 1;
                if lacking[position] > 0 {
                    break;
                } else if position >= goal.len() {
                    position = self.positions[position].parent as usize;
                } else if joins_goal(position) {
                    pending.push(self.first_arrivals[position])?;
                }
            }
        }
        Ok(())
    }
}

fn number(index: usize) -> Result<u32, Stop> {
    u32::try_from(index).ok().filter(|&number| number != NONE).ok_or(Stop::Capacity)
}

/// The bits of a packed state that hold these slots.
fn mask<'s>(layout: &Layout, slots: impl Iterator<Item = &'s SlotId>) -> Vec<u64> {
    let mut words = vec![0; layout.state_words];
    for field in slots.map(|&slot| layout[slot]).filter(|field| field.bits > 0) {
        let first = field.word as usize;
        words[first..=first + usize::from(field.is_double())].iter_mut().for_each(|word| *word |= field.mask());
    }
    words
}
