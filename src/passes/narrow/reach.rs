//! Over-approximates the values that each slot takes in reachable states.
//!
//! A state slot holds either an initial value or one that some update gave it in a reachable state.
//! A worklist applies that rule until nothing grows; wide slots are widened so that it ends soon.

use std::collections::{BTreeSet, VecDeque};

use cranelift_entity::SecondaryMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::knowledge::{Environment, Knowledge};
use super::values::Values;
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Claim, Node, NodeId, ScalarSystem, Slot, SlotId, SlotKind, Sort, Update};

/// The analysis gives up after this many visits, and [`WORK_PER_NODE`] more for each node.
const BASE_WORK: usize = 10_000_000;
const WORK_PER_NODE: usize = 100;
/// After this many widenings a slot skips ever more thresholds.
const PATIENT_WIDENINGS: u32 = 16;

/// The result of the analysis.
pub(super) struct Reach {
    /// For a state slot, all its reachable values; for a choice slot, all that make a difference.
    pub(super) slots: Environment,
    /// What each transition does in reachable states; nothing if it is never possible there.
    pub(super) effects: Vec<Option<Effect>>,
}

/// What each update of a step does, in order.
pub(super) type Effect = Vec<Change>;

#[derive(Clone, Copy)]
pub(super) struct Change {
    /// The values that it gives other than by keeping the old one, if any.
    pub(super) new: Option<Values>,
    /// Its result, if that is always the same.
    pub(super) constant: Option<i128>,
}

/// A transition, or idling.
#[derive(Clone, Copy)]
struct Step<'a> {
    guard: NodeId,
    updates: &'a [Update],
}

/// Nothing if there is evidently no initial state, or if the work is out of all proportion.
pub(super) fn analyse(system: &ScalarSystem) -> Option<Reach> {
    let circuit = &system.circuit;
    let declared: Environment = circuit.slots().map(|(_, slot)| Values::within(slot.range)).collect();
    let transitions = system.transitions.values().map(|each| Step { guard: each.guard, updates: &each.updates });
    let idle = Step { guard: system.dead_end.unwrap_or(NodeId::TRUE), updates: &system.idle };
    let steps = transitions.chain([idle]).collect_vec();

    let mut knowledge = Knowledge::new(circuit, declared.clone());
    let mut slots = declared.clone();
    let read = slot_nodes(circuit, [system.initial], SlotKind::State);
    knowledge.supposing(system.initial, Values::TRUE, |known| {
        read.into_iter().for_each(|(slot, node)| slots[slot] = known.values(node));
    })?;
    knowledge.slots = slots.clone();
    let mut effects = saturate(circuit, &steps, &mut knowledge)?;

    // Applying the rule once more, without widening, takes back what widening overshot.
    for (step, effect) in steps.iter().zip(&effects) {
        for (&(slot, _), change) in step.updates.iter().zip(effect.iter().flatten()) {
            slots[slot] = change.new.map_or(slots[slot], |new| slots[slot].join(new));
        }
    }
    knowledge.slots = slots;
    effects.pop();
    narrow_choices(system, &steps, &mut knowledge);
    Some(Reach { slots: knowledge.slots, effects })
}

/// Grows the slots' values until no step adds to them, and gives the steps' effects under those.
fn saturate(circuit: &Circuit, steps: &[Step<'_>], knowledge: &mut Knowledge<'_>) -> Option<Vec<Option<Effect>>> {
    let mut widening = Widening::new(circuit, steps);
    let mut effects = vec![None; steps.len()];
    let mut readers: SecondaryMap<SlotId, Vec<usize>> = SecondaryMap::new();
    // A step that changes nothing is looked at once, at the end. Idling is mostly one, and its guard reads every slot.
    let (mut queue, still): (VecDeque<_>, VecDeque<_>) =
        (0..steps.len()).partition(|&position| !steps[position].updates.is_empty());
    let mut is_queued = vec![true; steps.len()];
    let is_spent = |knowledge: &Knowledge<'_>| knowledge.work > BASE_WORK + WORK_PER_NODE * circuit.node_count();
    while let Some(position) = queue.pop_front() {
        if is_spent(knowledge) {
            return None;
        }
        is_queued[position] = false;
        effects[position] = effect(circuit, steps[position], knowledge);
        knowledge.slots_read.drain(..).unique().for_each(|slot| readers[slot].push(position));
        for (&(slot, _), change) in steps[position].updates.iter().zip(effects[position].iter().flatten()) {
            let old = knowledge.slots[slot];
            if let Some(grown) = change.new.map(|new| old.join(new)).filter(|&grown| grown != old) {
                knowledge.slots[slot] = widening.widen(slot, old, grown, &circuit[slot]);
                let woken = readers[slot].drain(..);
                queue.extend(woken.filter(|&reader| !std::mem::replace(&mut is_queued[reader], true)));
            }
        }
    }
    for position in still {
        if is_spent(knowledge) {
            return None;
        }
        effects[position] = effect(circuit, steps[position], knowledge);
    }
    Some(effects)
}

fn effect(circuit: &Circuit, step: Step<'_>, knowledge: &mut Knowledge<'_>) -> Option<Effect> {
    knowledge.supposing(step.guard, Values::TRUE, |known| {
        let change = |&(slot, value): &Update| {
            // Where the guard is true, the result is in the slot's range.
            let declared = Values::within(circuit[slot].range);
            let constant = known.values(value).meet(declared).and_then(Values::single);
            Change { constant, new: known.new_values(slot, value).and_then(|new| new.meet(declared)) }
        };
        step.updates.iter().map(change).collect()
    })
}

/// Keeps of each choice slot the values with which a step that reads it is possible, or an invariant false.
fn narrow_choices(system: &ScalarSystem, steps: &[Step<'_>], knowledge: &mut Knowledge<'_>) {
    if system.slots(SlotKind::Choice).is_empty() {
        return;
    }
    let of_steps = steps.iter().map(|step| (step.guard, Values::TRUE, step.updates));
    let of_goals = system.goals.iter().filter_map(|goal| match goal.claim {
        Claim::Invariant(condition) => Some((condition, Values::FALSE, &[][..])),
        Claim::DeadlockFree | Claim::Ltl(_) | Claim::Ctl(_) => None,
    });
    let mut needed: FxHashMap<SlotId, Option<Interval>> = FxHashMap::default();
    for (condition, truth, updates) in of_steps.chain(of_goals) {
        let roots = updates.iter().map(|&(_, value)| value).chain([condition]);
        let read = slot_nodes(&system.circuit, roots, SlotKind::Choice);
        if read.is_empty() {
            continue;
        }
        let ranges = knowledge.supposing(condition, truth, |known| {
            read.iter().map(|&(_, node)| known.values(node).range()).collect_vec()
        });
        for (position, &(slot, _)) in read.iter().enumerate() {
            let hull = needed.entry(slot).or_default();
            *hull = hull.iter().copied().chain(ranges.as_ref().map(|ranges| ranges[position])).reduce(Interval::hull);
        }
    }
    for (slot, range) in needed {
        // Guards are simplified by what a choice's range excludes, so it must be one that the slot can have.
        let range = range.map(|range| system.circuit[slot].sort.expressible(range));
        knowledge.slots[slot] = range.map_or(Values::only(system.circuit[slot].range.nearest_zero()), Values::within);
    }
}

/// The slots of one kind that `roots` read, with their nodes.
fn slot_nodes(circuit: &Circuit, roots: impl IntoIterator<Item = NodeId>, kind: SlotKind) -> Vec<(SlotId, NodeId)> {
    let slot_node = |node| match circuit[node] {
        Node::Slot(slot) if circuit[slot].kind == kind => Some((slot, node)),
        _ => None,
    };
    circuit.cone(roots).into_iter().filter_map(slot_node).collect()
}

/// Moves a growing end of a wide slot out to a constant that the steps mention, or a neighbour of one.
struct Widening {
    thresholds: BTreeSet<i128>,
    counts: SecondaryMap<SlotId, u32>,
}

impl Widening {
    fn new(circuit: &Circuit, steps: &[Step<'_>]) -> Widening {
        let roots = steps.iter().flat_map(|step| step.updates.iter().map(|&(_, value)| value).chain([step.guard]));
        let constants = circuit.cone(roots).into_iter().filter_map(|node| circuit.value(node));
        let thresholds = constants.flat_map(|value| [value.saturating_sub(1), value, value.saturating_add(1)]);
        Widening { thresholds: thresholds.collect(), counts: SecondaryMap::new() }
    }

    fn widen(&mut self, slot: SlotId, old: Values, grown: Values, declared: &Slot) -> Values {
        // A string grows by the few constants or to everything, and a threshold need not be the number of a string.
        if grown.is_small() || declared.sort == Sort::String {
            return grown;
        }
        self.counts[slot] += 1;
        let skipped = 2_usize.saturating_pow(self.counts[slot].saturating_sub(PATIENT_WIDENINGS)) - 1;
        let Interval { mut low, mut high } = grown.range();
        if low != old.range().low {
            low = low.and_then(|low| self.thresholds.range(..=low).nth_back(skipped).copied());
        }
        if high != old.range().high {
            high = high.and_then(|high| self.thresholds.range(high..).nth(skipped).copied());
        }
        Values::within(Interval { low, high }.meet(declared.range))
    }
}
