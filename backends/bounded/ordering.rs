//! Spares the solver most orders of steps that have nothing to do with each other.
//!
//! Two steps in a row can be swapped if neither writes a slot that the other touches. The path keeps its
//! length and its last state, so of the shortest paths to a state, one has all such pairs in the order of
//! their actions.

use std::collections::BTreeMap;

use super::frames::TimedCircuit;
use super::machine::PossibleMove;
use crate::passes::scalar::{Node, NodeId, SlotId, SlotKind};

/// The most nodes to visit for the slots that moves read. Beyond it, every order is allowed.
const MOST_VISITS: usize = 2_000_000;

/// The conditions that a move which writes a slot is taken, and one that reads or writes it.
#[derive(Default)]
struct Users {
    writers: Vec<NodeId>,
    all: Vec<NodeId>,
}

/// The steps that leave this frame and the next are in the order of their actions, or cannot be swapped.
pub(super) fn in_order(timed: &mut TimedCircuit, action: SlotId, moves: &[PossibleMove<'_>]) -> NodeId {
    let (first, second, circuit) = (timed.now(action), timed.next(action), &mut timed.circuit);
    let mut users: BTreeMap<SlotId, Users> = BTreeMap::new();
    let (mut conditions, mut second_is_earlier, mut visits) = (Vec::new(), NodeId::FALSE, 0);
    for (number, each) in (0..).zip(moves) {
        let is_taken = circuit.has_value(first, number);
        let cone = circuit.cone(each.updates.iter().map(|&(_, value)| value).chain([each.guard]));
        visits += cone.len();
        if visits > MOST_VISITS {
            return NodeId::TRUE;
        }
        for node in cone {
            if let Node::Slot(slot) = circuit[node]
                && circuit[slot].kind == SlotKind::State
            {
                users.entry(slot).or_default().all.push(is_taken);
            }
        }
        for &(slot, _) in each.updates {
            let users = users.entry(slot).or_default();
            users.writers.push(is_taken);
            users.all.push(is_taken);
        }
        conditions.push(circuit.and([is_taken, second_is_earlier]));
        let is_second = circuit.has_value(second, number);
        second_is_earlier = circuit.or([second_is_earlier, is_second]);
    }
    let is_reversed = circuit.or(conditions);
    let mut conflicts = Vec::new();
    for Users { writers, all } in users.into_values() {
        let [writes, touches] = [writers, all].map(|takers| timed.circuit.or(takers));
        for (earlier, later) in [(writes, touches), (touches, writes)] {
            let later = timed.shifted(later);
            conflicts.push(timed.circuit.and([earlier, later]));
        }
    }
    let is_conflict = timed.circuit.or(conflicts);
    timed.circuit.implies(is_reversed, is_conflict)
}
