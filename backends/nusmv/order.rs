//! The order of the BDD variables, as a file for NuSMV's `-i`.
//!
//! A decision diagram stays small if what selects comes before what is selected, and a copy stands
//! next to its original. Apart from that, the order of the source's declarations is kept.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::machine::{Machine, Role};
use crate::passes::scalar::{Node, SlotId};

/// A slot that more than one guard in this many reads is a control variable, and comes first.
const CONTROL_SHARE: usize = 4;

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
        for &value in values.keys() {
            if let Node::Slot(original) = circuit[value] {
                copies.entry(original).or_default().push(slot);
            }
        }
    }
    let witnesses = variables.iter().filter(|(_, role)| matches!(role, Role::Witness(_))).map(|(&slot, _)| slot);
    let mut pending = witnesses.chain(control_slots(machine)).chain(variables.keys().copied()).rev().collect_vec();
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

/// The slots that many guards read, the most read first.
fn control_slots(machine: &Machine<'_>) -> Vec<SlotId> {
    let readers = machine.actions.iter().flat_map(|action| machine.circuit.support([action.guard])).counts();
    let control = readers.into_iter().filter(|(_, count)| count * CONTROL_SHARE > machine.actions.len());
    control.sorted_by_key(|&(slot, count)| (Reverse(count), slot)).map(|(slot, _)| slot).collect()
}
