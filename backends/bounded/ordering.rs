//! Spares the solver all but one order of steps that have nothing to do with each other.
//!
//! Two steps in a row can be swapped if neither writes a slot that the other touches; the path keeps its length
//! and its last state. So in the lexicographically least of the shortest paths to a state, no move could be swapped
//! back past a greater one. Such a move is said to be asleep.

use cranelift_entity::SecondaryMap;
use itertools::Itertools;

use super::frames::TimedCircuit;
use crate::backends::actions::Action;
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId, SlotKind};

/// The most nodes to visit for the slots that moves read. Beyond it, every order is allowed.
const MOST_VISITS: usize = 2_000_000;

/// The step that leaves this frame is not asleep, and the next frame knows which moves are.
pub(super) fn in_order(timed: &mut TimedCircuit, action: SlotId, moves: &[Action<'_>]) -> NodeId {
    let Some(touched) = touched_slots(&timed.circuit, moves) else { return NodeId::TRUE };
    let action = timed.now(action);
    let takes = (0..moves.len()).map(|number| timed.circuit.has_value(action, number as i128)).collect_vec();
    let written = moves.iter().map(|each| each.updates.iter().map(|&(slot, _)| slot).collect_vec()).collect_vec();
    let [is_written, is_touched] = [&written, &touched].map(|slots| by_slot(&mut timed.circuit, &takes, slots));
    let (mut conditions, mut greater_is_taken) = (Vec::new(), NodeId::FALSE);
    for (number, each) in moves.iter().enumerate().rev() {
        let flag = timed.add_flag(&format!("asleep {}", each.name));
        let (is_asleep, stays_asleep, circuit) = (timed.now(flag), timed.next(flag), &mut timed.circuit);
        let writes = touched[number].iter().filter_map(|&slot| is_written[slot]);
        let is_woken = circuit.or(writes.chain(written[number].iter().filter_map(|&slot| is_touched[slot])));
        let is_passed_over = circuit.or([is_asleep, greater_is_taken]);
        let sleeps = circuit.and_not(is_passed_over, is_woken);
        let is_awake = circuit.not(is_asleep);
        conditions.extend([circuit.implies(takes[number], is_awake), circuit.implies(sleeps, stays_asleep)]);
        greater_is_taken = circuit.or([greater_is_taken, takes[number]]);
    }
    timed.circuit.and(conditions)
}

/// The state slots that each move reads or writes.
fn touched_slots(circuit: &Circuit, moves: &[Action<'_>]) -> Option<Vec<Vec<SlotId>>> {
    let mut budget = MOST_VISITS;
    let of_move = |each: &Action<'_>| {
        let cone = circuit.cone(each.roots());
        budget = budget.checked_sub(cone.len())?;
        let read = cone.into_iter().filter_map(|node| match circuit[node] {
            Node::Slot(slot) if circuit[slot].kind == SlotKind::State => Some(slot),
            _ => None,
        });
        Some(read.chain(each.updates.iter().map(|&(slot, _)| slot)).collect())
    };
    moves.iter().map(of_move).collect()
}

/// For each slot, the condition that one of the moves that list it is taken.
fn by_slot(circuit: &mut Circuit, takes: &[NodeId], slots: &[Vec<SlotId>]) -> SecondaryMap<SlotId, Option<NodeId>> {
    let mut takers: SecondaryMap<SlotId, Vec<NodeId>> = SecondaryMap::new();
    for (&is_taken, slots) in takes.iter().zip(slots) {
        slots.iter().for_each(|&slot| takers[slot].push(is_taken));
    }
    takers.iter().map(|(slot, takers)| (slot, Some(circuit.or(takers.iter().copied())))).collect()
}
