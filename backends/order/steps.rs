//! An order for systems with many steps, each of which changes a few slots.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::{PULL_DECAY, Step};
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId};

/// A slot that more than one guard in this many reads is a control variable, and comes first.
const CONTROL_SHARE: usize = 8;
/// A step that writes more slots than this says little about which belong together. Leaving it out, and forgetting
/// a pull that has grown weaker than the least, keeps the time linear.
const MAX_WRITTEN: usize = 256;
const LEAST_PULL: f64 = 1e-15;

/// For each slot that changes, its next values, each with the positions of the steps that give it.
type Assignments = BTreeMap<SlotId, IndexMap<NodeId, Vec<usize>>>;

/// Each slot after those that its next values read, and before those that copy it.
/// `first` leads the order of `slots`.
pub(in crate::backends) fn by_steps(
    circuit: &Circuit,
    steps: &[Step<'_>],
    first: &[SlotId],
    slots: &[SlotId],
) -> Vec<SlotId> {
    let known: BTreeSet<SlotId> = slots.iter().copied().collect();
    let mut assignments = Assignments::new();
    for (position, (_, updates)) in steps.iter().enumerate() {
        for &(slot, value) in updates.iter().filter(|(slot, _)| known.contains(slot)) {
            assignments.entry(slot).or_default().entry(value).or_default().push(position);
        }
    }
    let mut sources: BTreeMap<SlotId, Vec<SlotId>> = BTreeMap::new();
    let mut copies: BTreeMap<SlotId, Vec<SlotId>> = BTreeMap::new();
    for (&slot, values) in &assignments {
        sources.insert(slot, circuit.support(values.keys().copied()));
        for original in originals(circuit, values.keys().copied().collect()) {
            copies.entry(original).or_default().extend((original != slot).then_some(slot));
        }
    }
    copies.retain(|_, all| !all.is_empty());
    let control = control_slots(circuit, steps);
    // Copies tie otherwise distant parts of the state together, so they come last.
    let copying: BTreeSet<SlotId> =
        copies.iter().flat_map(|(original, all)| all.iter().chain([original])).copied().collect();
    let local = slots.iter().copied().filter(|slot| !control.contains(slot) && !copying.contains(slot));
    let local = chained(&assignments, local.collect());
    let mut pending = itertools::chain!(first.iter().copied(), control, local, copying).rev().collect_vec();
    let (mut order, mut opened) = (IndexSet::new(), BTreeSet::new());
    while let Some(slot) = pending.pop() {
        if opened.insert(slot) {
            pending.push(slot);
            pending.extend(sources.get(&slot).into_iter().flatten().rev().filter(|source| !opened.contains(source)));
        } else if order.insert(slot) {
            pending.extend(copies.get(&slot).into_iter().flatten().rev().filter(|copy| !opened.contains(copy)));
        }
    }
    order.into_iter().collect()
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
fn control_slots(circuit: &Circuit, steps: &[Step<'_>]) -> Vec<SlotId> {
    let readers = steps.iter().flat_map(|&(guard, _)| circuit.support([guard])).counts();
    let control = readers.into_iter().filter(|(_, count)| count * CONTROL_SHARE > steps.len());
    control.sorted_by_key(|&(slot, count)| (Reverse(count), slot)).map(|(slot, _)| slot).collect()
}

/// `slots` in an order in which each shares many of the actions that write it with those just before.
fn chained(assignments: &Assignments, slots: Vec<SlotId>) -> Vec<SlotId> {
    let writers_of = |slot| assignments.get(slot).into_iter().flat_map(IndexMap::values).flatten().copied().collect();
    let writers: Vec<Vec<usize>> = slots.iter().map(writers_of).collect();
    let written = writers.iter().enumerate().flat_map(|(slot, steps)| steps.iter().map(move |&step| (step, slot)));
    let mut written = written.into_group_map();
    written.retain(|_, slots| slots.len() <= MAX_WRITTEN);
    // Slots are known by their positions here.
    let (mut unplaced, mut pulls) = (BTreeSet::from_iter(0..slots.len()), BTreeMap::<usize, f64>::new());
    let mut chain = Vec::new();
    // Of equal pulls, the first declared wins.
    while let Some(&next) = pulls.iter().min_by(|a, b| b.1.total_cmp(a.1)).map(|(slot, _)| slot).or(unplaced.first()) {
        chain.push(slots[next]);
        unplaced.remove(&next);
        pulls.retain(|&slot, pull| {
            *pull *= PULL_DECAY;
            slot != next && *pull > LEAST_PULL
        });
        let neighbours = writers[next].iter().filter_map(|step| written.get(step)).flatten();
        for (&slot, shared) in neighbours.filter(|slot| unplaced.contains(slot)).counts() {
            let either = writers[slot].len() + writers[next].len() - shared;
            *pulls.entry(slot).or_default() += shared as f64 / either as f64;
        }
    }
    chain
}
