//! The order of the BDD variables, as a file for NuSMV's `-i`.
//!
//! A decision diagram stays small if what selects comes before what is selected, a copy stands next
//! to its original, and slots that change together stand together.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::machine::{Machine, Role};
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId};

/// A slot that more than one guard in this many reads is a control variable, and comes first.
const CONTROL_SHARE: usize = 8;
/// How much of its pull on the next place a slot keeps for each slot placed after it.
const PULL_DECAY: f64 = 0.9;
/// Chaining takes quadratic time, so more slots than this keep the order of their declarations.
const MAX_CHAINED_SLOTS: usize = 2000;

/// Slots whose bits stand together.
#[derive(PartialEq, Eq, Hash)]
enum Block {
    Scalar(SlotId),
    /// A sum or comparison of words is exponential unless bits of equal weight are neighbours.
    Words {
        family: usize,
    },
}

/// One variable or bit to a line. The action comes first, so that each transition is a branch of its own.
pub(super) fn variable_order(machine: &Machine<'_>) -> String {
    let Machine { symbols, widths, .. } = machine;
    let mut blocks: IndexMap<Block, Vec<SlotId>> = IndexMap::new();
    for slot in slot_order(machine) {
        let block = widths.of_slot(slot).map_or(Block::Scalar(slot), |word| Block::Words { family: word.family });
        blocks.entry(block).or_default().push(slot);
    }
    let mut lines = Vec::from_iter((symbols.actions.len() > 1).then(|| symbols.action.clone()));
    lines.extend(symbols.placeholder.clone());
    for (block, slots) in blocks {
        let bits = |slot: &SlotId| widths.of_slot(*slot).map_or(0, |word| word.bits);
        match block {
            Block::Scalar(slot) => lines.push(symbols.variables[&slot].clone()),
            Block::Words { .. } => {
                for bit in (0..slots.iter().map(bits).max().unwrap_or(0)).rev() {
                    let long_enough = slots.iter().filter(|slot| bit < bits(slot));
                    lines.extend(long_enough.map(|slot| format!("{}.{bit}", symbols.variables[slot])));
                }
            }
        }
    }
    lines.join("\n") + "\n"
}

/// Each slot after those that its next values read, and before those that copy it.
fn slot_order(machine: &Machine<'_>) -> IndexSet<SlotId> {
    let Machine { circuit, variables, .. } = machine;
    let mut sources: BTreeMap<SlotId, Vec<SlotId>> = BTreeMap::new();
    let mut copies: BTreeMap<SlotId, Vec<SlotId>> = BTreeMap::new();
    for (slot, values) in machine.assignments() {
        sources.insert(slot, circuit.support(values.keys().copied()));
        for original in originals(circuit, values.keys().copied().collect()) {
            copies.entry(original).or_default().extend((original != slot).then_some(slot));
        }
    }
    copies.retain(|_, all| !all.is_empty());
    let witnesses = variables.iter().filter(|(_, role)| matches!(role, Role::Witness(_))).map(|(&slot, _)| slot);
    let control = control_slots(machine);
    // Copies tie otherwise distant parts of the state together, so they come last.
    let copying: BTreeSet<SlotId> =
        copies.iter().flat_map(|(original, all)| all.iter().chain([original])).copied().collect();
    let local = variables.keys().copied().filter(|slot| !control.contains(slot) && !copying.contains(slot));
    let local = chained(machine, local.collect());
    let mut pending = itertools::chain!(witnesses, control, local, copying).rev().collect_vec();
    let (mut order, mut opened) = (IndexSet::new(), BTreeSet::new());
    while let Some(slot) = pending.pop() {
        if opened.insert(slot) {
            pending.push(slot);
            pending.extend(sources.get(&slot).into_iter().flatten().rev().filter(|source| !opened.contains(source)));
        } else if order.insert(slot) {
            pending.extend(copies.get(&slot).into_iter().flatten().rev().filter(|copy| !opened.contains(copy)));
        }
    }
    order
}

/// The slots that `values` are, or have as a branch of a conditional.
fn originals(circuit: &Circuit, mut values: Vec<NodeId>) -> Vec<SlotId> {
    let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
    while let Some(value) = values.pop() {
        match circuit[value] {
            Node::Slot(slot) => found.push(slot),
            Node::If(_, then, otherwise) if seen.insert(value) => values.extend([then, otherwise]),
            _ => {}
        }
    }
    found
}

/// The slots that many guards read, the most read first.
fn control_slots(machine: &Machine<'_>) -> Vec<SlotId> {
    let readers = machine.actions.iter().flat_map(|action| machine.circuit.support([action.guard])).counts();
    let control = readers.into_iter().filter(|(_, count)| count * CONTROL_SHARE > machine.actions.len());
    control.sorted_by_key(|&(slot, count)| (Reverse(count), slot)).map(|(slot, _)| slot).collect()
}

/// `slots` in an order in which each shares many of the actions that write it with those just before.
fn chained(machine: &Machine<'_>, slots: Vec<SlotId>) -> Vec<SlotId> {
    if slots.len() > MAX_CHAINED_SLOTS {
        return slots;
    }
    let assignments = machine.assignments();
    let writers = |slot| assignments.get(&slot).into_iter().flat_map(IndexMap::values).flatten().copied().collect();
    let mut unplaced: Vec<(SlotId, BTreeSet<usize>, f64)> =
        slots.into_iter().map(|slot| (slot, writers(slot), 0.0)).collect();
    let mut chain = Vec::new();
    // Of equal pulls, the first declared wins.
    while let Some(strongest) = unplaced.iter().position_min_by(|a, b| b.2.total_cmp(&a.2)) {
        let (slot, placed_writers, _) = unplaced.remove(strongest);
        chain.push(slot);
        for (_, writers, pull) in &mut unplaced {
            let shared = writers.intersection(&placed_writers).count();
            let either = (writers.len() + placed_writers.len() - shared).max(1);
            *pull = *pull * PULL_DECAY + shared as f64 / either as f64;
        }
    }
    chain
}
