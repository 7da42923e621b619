//! The values of the action input.
//!
//! NuSMV works through the whole set of states once for each value. So actions that start from different values of
//! one variable, as those of a process do from its program counter, share a value: the state tells them apart.

use indexmap::IndexMap;
use itertools::{Either, Itertools};
use rustc_hash::FxHashMap;

use crate::backends::actions::Action;
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId};

/// A conjunct of a guard that is true of just one value of a state slot.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    pub(super) condition: NodeId,
    pub(super) slot: SlotId,
    pub(super) value: i128,
}

/// A value of the action input, with the positions of its actions.
pub(super) enum Turn {
    Own(usize),
    /// Two or more, which pin this slot to different values.
    Shared(SlotId, Vec<(usize, Pin)>),
}

impl Turn {
    pub(super) fn actions(&self) -> impl Iterator<Item = usize> {
        match self {
            Turn::Own(action) => Either::Left(std::iter::once(*action)),
            Turn::Shared(_, members) => Either::Right(members.iter().map(|&(action, _)| action)),
        }
    }

    /// The action that it stands for in a state.
    pub(super) fn action_in(&self, state: &[i128]) -> Option<usize> {
        match self {
            Turn::Own(action) => Some(*action),
            Turn::Shared(slot, members) => {
                members.iter().find(|(_, pin)| pin.value == state[slot.index()]).map(|&(action, _)| action)
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Group {
    Unpinned(usize),
    /// For each value of the slot, the action that has so many before it with that value.
    Pinned(SlotId, usize),
}

/// Each action is in one turn. Two actions or more get at least two turns.
pub(super) fn turns(circuit: &Circuit, actions: &[Action<'_>]) -> Vec<Turn> {
    let pins = actions.iter().map(|action| pins_of_written_slots(circuit, action)).collect_vec();
    let values = pins.iter().flatten().map(|pin| (pin.slot, pin.value)).unique().counts_by(|(slot, _)| slot);
    let mut earlier: FxHashMap<(SlotId, i128), usize> = FxHashMap::default();
    let mut groups: IndexMap<Group, Vec<(usize, Pin)>> = IndexMap::new();
    for (action, pins) in pins.into_iter().enumerate() {
        match pins.into_iter().rev().max_by_key(|pin| values[&pin.slot]) {
            Some(pin) => {
                let rivals = earlier.entry((pin.slot, pin.value)).or_default();
                groups.entry(Group::Pinned(pin.slot, *rivals)).or_default().push((action, pin));
                *rivals += 1;
            }
            None => _ = groups.insert(Group::Unpinned(action), Vec::new()),
        }
    }
    if groups.len() == 1 {
        return (0..actions.len()).map(Turn::Own).collect();
    }
    let turn = |(key, members): (_, Vec<(usize, Pin)>)| match (key, &members[..]) {
        (Group::Unpinned(action), _) | (_, &[(action, _)]) => Turn::Own(action),
        (Group::Pinned(slot, _), _) => Turn::Shared(slot, members),
    };
    groups.into_iter().map(turn).collect()
}

fn pins_of_written_slots(circuit: &Circuit, action: &Action<'_>) -> Vec<Pin> {
    let is_written = |pin: &Pin| action.updates.binary_search_by_key(&pin.slot, |&(slot, _)| slot).is_ok();
    circuit.conjuncts(action.guard).into_iter().filter_map(|each| pin(circuit, each)).filter(is_written).collect()
}

fn pin(circuit: &Circuit, condition: NodeId) -> Option<Pin> {
    let (slot, value) = circuit.as_pin(condition).or_else(|| other_of_two(circuit, condition))?;
    Some(Pin { condition, slot, value })
}

/// The slot and the value that is left, if `condition` rules out one of just two.
fn other_of_two(circuit: &Circuit, condition: NodeId) -> Option<(SlotId, i128)> {
    let Node::Not(test) = circuit[condition] else { return None };
    let (slot, excluded) = circuit.as_pin(test)?;
    let (low, high) = circuit[slot].range.ends().filter(|(low, high)| high.abs_diff(*low) == 1)?;
    [low, high].into_iter().filter(|&value| value != excluded).exactly_one().ok().map(|value| (slot, value))
}
