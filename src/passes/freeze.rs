//! Finds the slots that every step keeps by an equation, and makes them slots that no step touches.
//! Back ends encode those once, however long the path.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scalar::{Node, NodeId, ScalarSystem, SlotId, SlotKind};

/// Keeps the reachable states and their steps exactly. `next_values` are the choices that may go: those
/// of chosen variables, which the next state shows, and not the arguments of actions.
pub(crate) fn freeze(system: &mut ScalarSystem, next_values: &FxHashSet<SlotId>) {
    let kept = framed_everywhere(system, next_values);
    let circuit = &mut system.circuit;
    if !kept.is_empty() {
        for transition in system.transitions.values_mut() {
            let roots = transition.roots().collect_vec();
            let mut values = circuit.substitute(&roots, |choice| kept.get(&choice).copied());
            transition.guard = values.pop().unwrap_or(transition.guard);
            let updates = transition.updates.iter().map(|update| update.0).zip(values);
            transition.updates = updates.filter(|&(slot, value)| circuit[value] != Node::Slot(slot)).collect();
        }
    }

    // What the initial condition says of such slots alone needs no saying again in each step.
    let all_updates = system.transitions.values().flat_map(|transition| &transition.updates).chain(&system.idle);
    let changing: FxHashSet<SlotId> = all_updates.map(|update| update.0).collect();
    let is_settled = |&condition: &NodeId| circuit.support([condition]).iter().all(|slot| !changing.contains(slot));
    let settled: FxHashSet<NodeId> = circuit.conjuncts(system.initial).into_iter().filter(is_settled).collect();
    for transition in system.transitions.values_mut().filter(|_| !settled.is_empty()) {
        let conjuncts = circuit.conjuncts(transition.guard);
        if conjuncts.iter().any(|conjunct| settled.contains(conjunct)) {
            transition.guard = circuit.and(conjuncts.into_iter().filter(|conjunct| !settled.contains(conjunct)));
        }
    }
}

/// The choices that every guard equates with one and the same state slot, each with that slot's node.
fn framed_everywhere(system: &ScalarSystem, next_values: &FxHashSet<SlotId>) -> FxHashMap<SlotId, NodeId> {
    let circuit = &system.circuit;
    let frame = |conjunct: NodeId| {
        let Node::Equal(a, b) = circuit[conjunct] else { return None };
        let (&Node::Slot(old), &Node::Slot(new)) = (&circuit[a.min(b)], &circuit[a.max(b)]) else { return None };
        let (state, choice) = (&circuit[old], &circuit[new]);
        // With the choice gone, nothing would hold the state slot to a narrower range.
        let fits = state.kind == SlotKind::State && choice.kind == SlotKind::Choice && choice.range == state.range;
        fits.then_some((new, a.min(b)))
    };
    let guards = system.transitions.values().map(|transition| transition.guard).filter(|&guard| guard != NodeId::FALSE);
    let frames = guards.map(|guard| circuit.conjuncts(guard).into_iter().filter_map(frame).collect::<FxHashSet<_>>());
    let shared = frames.reduce(|shared, own| &shared & &own).unwrap_or_default();
    shared.into_iter().filter(|(choice, _)| next_values.contains(choice)).collect()
}
