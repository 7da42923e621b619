//! Resets slots while their values cannot matter, so that states which differ only there become one.
//!
//! A slot is stale wherever some literal is false, if every guard that has to do with it demands the
//! literal, every step that can make the literal true writes the slot, and no goal reads the slot
//! without it. A message buffer and the flag that says it is full are the usual case.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::scalar::{Circuit, Move, Node, NodeId, Path, ScalarSystem, SlotId, SlotKind, Transition, Update, Valuation};

/// A literal on a slot with more values than this is not tried.
const MAX_CONTROL_VALUES: u128 = 16;
/// Each literal tried costs a pass over the goals.
const MAX_LITERALS: usize = 32;

/// A bisimilar system with fewer states; nothing if no slot is ever stale.
pub(crate) fn reset_stale_slots(system: &ScalarSystem) -> Option<ScalarSystem> {
    let groups = candidates(system);
    // In a game, a reset would let one agent's slot tell of another's move.
    if groups.is_empty() || !system.idle.is_empty() || system.is_game() {
        return None;
    }
    let mut reduced = ScalarSystem { dead_end: None, hints: Vec::new(), ..system.clone() };
    let controls = system.circuit.support(groups.keys().copied());
    let mut is_reduced = false;
    for (literal, mut slots) in groups.into_iter().take(MAX_LITERALS) {
        let watched = read_by_goals_without(&mut reduced, literal);
        slots.retain(|slot| !controls.contains(slot) && !watched.contains(slot));
        for transition in system.transitions.values() {
            let is_live_before = system.circuit.conjuncts(transition.guard).contains(&literal);
            if !is_live_before
                && ![NodeId::FALSE, literal].contains(&after(&mut reduced.circuit, literal, &transition.updates))
            {
                slots.retain(|&slot| transition.updates.iter().any(|update| update.0 == slot));
            }
        }
        if !slots.is_empty() {
            reset(&mut reduced, literal, &slots);
            is_reduced = true;
        }
    }
    is_reduced.then_some(reduced)
}

/// For a literal, the slots that only transitions which demand it read.
fn candidates(system: &ScalarSystem) -> BTreeMap<NodeId, Vec<SlotId>> {
    let circuit = &system.circuit;
    let mut demanded: BTreeMap<SlotId, Vec<NodeId>> = BTreeMap::new();
    for transition in system.transitions.values() {
        let literals = circuit
            .conjuncts(transition.guard)
            .into_iter()
            .filter(|&each| control(circuit, each).is_some())
            .collect_vec();
        for slot in circuit.support(transition.roots()) {
            demanded.entry(slot).or_insert_with(|| literals.clone()).retain(|literal| literals.contains(literal));
        }
    }
    let mut groups: BTreeMap<NodeId, Vec<SlotId>> = BTreeMap::new();
    for (slot, literals) in demanded.into_iter().filter(|(slot, _)| circuit[*slot].kind == SlotKind::State) {
        if let Some(literal) = literals.into_iter().find(|&literal| control(circuit, literal) != Some(slot)) {
            groups.entry(literal).or_default().push(slot);
        }
    }
    groups
}

/// The small state slot that a literal is about.
fn control(circuit: &Circuit, literal: NodeId) -> Option<SlotId> {
    let atom = if let Node::Not(inner) = circuit[literal] { inner } else { literal };
    let subject = match circuit[atom] {
        Node::Equal(subject, value) => circuit.value(value).map(|_| subject)?,
        _ => atom,
    };
    let Node::Slot(slot) = circuit[subject] else { return None };
    (circuit[slot].kind == SlotKind::State && circuit[slot].range.size()? <= MAX_CONTROL_VALUES).then_some(slot)
}

/// The slots that the goals read in states where `literal` is false.
fn read_by_goals_without(system: &mut ScalarSystem, literal: NodeId) -> FxHashSet<SlotId> {
    let roots = system.claimed().chain([literal]).collect_vec();
    let (circuit, mut read) = (&mut system.circuit, FxHashSet::default());
    let Some(slot) = control(circuit, literal) else { return circuit.support(roots).into_iter().collect() };
    let (low, high) = circuit[slot].range.ends().unwrap_or_default();
    for value in low..=high {
        let value = circuit.constant(circuit[slot].sort, value);
        let is_slot = |each| (each == slot).then_some(value);
        if circuit.substitute(&[literal], is_slot) != [NodeId::TRUE] {
            let cases = circuit.substitute(&roots, is_slot);
            read.extend(circuit.support(cases));
        }
    }
    read
}

/// A condition on the state after these updates.
fn after(circuit: &mut Circuit, condition: NodeId, updates: &[Update]) -> NodeId {
    circuit.substitute(&[condition], |slot| updates.iter().find(|update| update.0 == slot).map(|update| update.1))[0]
}

fn reset(system: &mut ScalarSystem, literal: NodeId, slots: &[SlotId]) {
    let (blank, circuit) = (system.blank_valuation(), &mut system.circuit);
    let resting =
        slots.iter().map(|&slot| (slot, circuit.constant(circuit[slot].sort, blank[slot.index()]))).collect_vec();
    for Transition { guard, updates, .. } in
        system.transitions.values_mut().filter(|transition| transition.guard != NodeId::FALSE)
    {
        let is_live = after(circuit, literal, updates);
        for &(slot, rest) in &resting {
            match updates.binary_search_by_key(&slot, |update| update.0) {
                Ok(index) => updates[index].1 = circuit.select(is_live, updates[index].1, rest),
                Err(index) if is_live == NodeId::FALSE && circuit.conjuncts(*guard).contains(&literal) => {
                    updates.insert(index, (slot, rest))
                }
                Err(_) => {}
            }
        }
    }
    // Where they start stale and unrelated to the rest, one starting value stands for all.
    let conjuncts = circuit.conjuncts(system.initial);
    let own = conjuncts
        .iter()
        .copied()
        .filter(|&each| circuit.support([each]).iter().any(|slot| slots.contains(slot)))
        .collect_vec();
    let (own, initial) = (circuit.and(own), system.initial);
    let pins = conjuncts
        .iter()
        .copied()
        .filter(|&each| control(circuit, each).is_some() && control(circuit, each) == control(circuit, literal))
        .collect_vec();
    let starts_stale = pins.into_iter().any(|pin| circuit.and([pin, literal]) == NodeId::FALSE);
    if starts_stale && after(circuit, own, &resting) == NodeId::TRUE {
        let at_rest = resting.iter().map(|&(slot, rest)| {
            let slot = circuit.slot(slot);
            circuit.equal(slot, rest)
        });
        let at_rest = at_rest.collect_vec();
        system.initial = circuit.and(at_rest.into_iter().chain([initial]));
    }
}

/// The path of `system` that takes the steps of a path of its reduction. A loop may need a second
/// turn, until what it overwrites has been overwritten.
pub(crate) fn with_stale_values(system: &ScalarSystem, path: &Path) -> Option<Path> {
    let choices = system.slots(SlotKind::Choice);
    let step = |state: &Valuation, from: usize, to: usize| {
        let mut next = state.clone();
        if let Move::Take(transition) = *path.moves.get(from)? {
            let updates = &system.transitions.get(transition)?.updates;
            let values = system.circuit.evaluate(&updates.iter().map(|update| update.1).collect_vec(), state)?;
            updates.iter().zip(values).for_each(|(update, value)| next[update.0.index()] = value);
        }
        for choice in &choices {
            *next.get_mut(choice.index())? = *path.valuations.get(to)?.get(choice.index())?;
        }
        Some(next)
    };
    let mut whole = Path { valuations: vec![path.valuations.first()?.clone()], moves: Vec::new(), loop_to: None };
    let (length, mut from) = (path.valuations.len(), 0);
    while from < path.moves.len() && whole.moves.len() <= 3 * length {
        let to = if from + 1 < length { from + 1 } else { path.loop_to? };
        let next = step(whole.valuations.last()?, from, to)?;
        whole.moves.push(path.moves[from]);
        let turn_start = whole.valuations.len().checked_sub(length - to).filter(|_| to <= from);
        if let Some(start) = turn_start.filter(|&start| whole.valuations[start] == next) {
            return Some(Path { loop_to: Some(start), ..whole });
        }
        whole.valuations.push(next);
        from = to;
    }
    path.loop_to.is_none().then_some(whole)
}
