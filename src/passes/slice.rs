//! Slices away the slots that no invariant depends on, with the conditions that only define them.
//!
//! The slice has every path of the system and perhaps more, so an invariant that holds in it holds.
//! A counterexample counts only once the lost values have been filled in to make it a path of the whole.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scalar::{Circuit, Move, Node, NodeId, Path, ScalarSystem, SlotId, SlotKind, Sort, Valuation};

/// A system with fewer slots that matter.
pub(crate) struct Slice {
    pub system: ScalarSystem,
    whole: ScalarSystem,
    kept: FxHashSet<SlotId>,
}

/// A conjunct of the initial condition or of a guard.
struct Condition {
    node: NodeId,
    reads: Vec<SlotId>,
    /// It may go along with any one of these.
    defines: Vec<SlotId>,
}

/// Nothing if no slot can go, or a goal is not an invariant: then more paths are not a safe side.
/// The system must not have been narrowed, which relies on just the paths that it has.
pub(crate) fn slice(system: &ScalarSystem) -> Option<Slice> {
    let invariants = system.invariants()?;
    // An agent's conjunct defines several slots and tests others, so dropping it would free the ones that matter.
    if !system.idle.is_empty() || !system.agents.is_empty() {
        return None;
    }
    let circuit = &system.circuit;
    let mut values: FxHashMap<SlotId, Vec<NodeId>> = FxHashMap::default();
    let mut receivers: FxHashMap<SlotId, SlotId> = FxHashMap::default();
    for &(slot, value) in system.transitions.values().flat_map(|transition| &transition.updates).unique() {
        values.entry(slot).or_default().push(value);
        receivers.extend(circuit.as_choice(value).map(|choice| (choice, slot)));
    }
    // A guard can define a next value, but only tests the state.
    let guards = system.transitions.values().flat_map(|transition| circuit.conjuncts(transition.guard)).unique();
    let mut conditions =
        guards.map(|node| condition(circuit, node, |slot| receivers.contains_key(&slot))).collect_vec();
    conditions.extend(circuit.conjuncts(system.initial).into_iter().map(|node| condition(circuit, node, |_| true)));

    let (mut kept, mut pending) = (FxHashSet::default(), circuit.support(invariants));
    loop {
        while let Some(slot) = pending.pop() {
            if kept.insert(slot) {
                pending.extend(circuit.support(values.get(&slot).into_iter().flatten().copied()));
                pending.extend(receivers.get(&slot));
            }
        }
        let needed = conditions.extract_if(.., |condition| condition.defines.iter().all(|slot| kept.contains(slot)));
        pending.extend(needed.flat_map(|condition| condition.reads));
        if pending.is_empty() {
            break;
        }
    }
    let lost = system.slots(SlotKind::State).into_iter().filter(|slot| !kept.contains(slot)).collect_vec();
    let dropped: FxHashSet<NodeId> = conditions.iter().map(|condition| condition.node).collect();
    (!lost.is_empty()).then(|| Slice { system: without(system, &lost, &dropped), whole: system.clone(), kept })
}

fn condition(circuit: &Circuit, node: NodeId, may_define: impl Fn(SlotId) -> bool) -> Condition {
    let (cone, reads) = (circuit.cone([node]), circuit.support([node]));
    let computations = cone.iter().filter(|&&each| !matches!(circuit[each], Node::Equal(..)));
    let computed_with: FxHashSet<_> =
        computations.flat_map(|&each| circuit[each].operands()).map(|operand| &circuit[operand]).collect();
    let is_defined = |&slot: &SlotId| {
        reads.len() == 1 || circuit[slot].sort == Sort::Bool || !computed_with.contains(&Node::Slot(slot))
    };
    Condition {
        node,
        defines: reads.iter().copied().filter(|&slot| may_define(slot)).filter(is_defined).collect(),
        reads,
    }
}

/// The system without these conditions, and with these slots at rest.
fn without(system: &ScalarSystem, lost: &[SlotId], dropped: &FxHashSet<NodeId>) -> ScalarSystem {
    let mut slice = ScalarSystem { dead_end: None, hints: Vec::new(), ..system.clone() };
    let is_lost = |slot: &SlotId| lost.binary_search(slot).is_ok();
    let (blank, circuit) = (system.blank_valuation(), &mut slice.circuit);
    let rest = |circuit: &Circuit, node| {
        circuit.conjuncts(node).into_iter().filter(|each| !dropped.contains(each)).collect_vec()
    };
    for transition in slice.transitions.values_mut() {
        transition.guard = circuit.and(rest(circuit, transition.guard));
        transition.updates.retain(|update| !is_lost(&update.0));
    }
    let mut initial = rest(circuit, system.initial);
    for &slot in lost {
        let node = circuit.slot(slot);
        initial.push(circuit.has_value(node, blank[slot.index()]));
    }
    slice.initial = circuit.and(initial);
    slice.hints.extend(system.hints.iter().filter(|&&hint| !system.circuit.support([hint]).iter().any(is_lost)));
    slice
}

impl Slice {
    /// The path of the whole system that agrees with a path of the slice, if the definitions give one.
    pub fn complete(&self, path: &Path) -> Option<Path> {
        let whole = &self.whole;
        let (mut circuit, mut path) = (whole.circuit.clone(), path.clone());
        let is_free = |kind| move |slot: SlotId| whole.circuit[slot].kind == kind && !self.kept.contains(&slot);
        let blank = whole.blank_valuation();
        for valuation in &mut path.valuations {
            (valuation.len() == blank.len()).then_some(())?;
            whole
                .circuit
                .slots()
                .filter(|(slot, _)| !self.kept.contains(slot))
                .for_each(|(slot, _)| valuation[slot.index()] = blank[slot.index()]);
        }
        solve(&mut circuit, whole.initial, path.valuations.first_mut()?, is_free(SlotKind::State))?;
        let lost = whole.slots(SlotKind::State).into_iter().filter(|slot| !self.kept.contains(slot)).collect_vec();
        for (index, taken) in path.moves.iter().enumerate() {
            let Move::Take(transition) = taken else { return None };
            let transition = whole.transitions.get(*transition)?;
            let [now, next] = path.valuations.get_disjoint_mut([index, index + 1]).ok()?;
            solve(&mut circuit, transition.guard, now, is_free(SlotKind::Choice))?;
            lost.iter().for_each(|slot| next[slot.index()] = now[slot.index()]);
            let values = circuit.evaluate(&transition.updates.iter().map(|update| update.1).collect_vec(), now)?;
            for (&(slot, _), value) in transition.updates.iter().zip(values) {
                (!self.kept.contains(&slot) || next[slot.index()] == value).then_some(())?;
                next[slot.index()] = value;
            }
        }
        Some(path)
    }
}

/// Sets the free slots of `valuation` so that `condition` is true, by following equations.
fn solve(
    circuit: &mut Circuit,
    mut condition: NodeId,
    valuation: &mut Valuation,
    is_free: impl Fn(SlotId) -> bool,
) -> Option<()> {
    let mut known = circuit.support([condition]).into_iter().filter(|&slot| !is_free(slot)).collect_vec();
    loop {
        let constants: FxHashMap<_, _> =
            known.drain(..).map(|slot| (slot, circuit.constant(circuit[slot].sort, valuation[slot.index()]))).collect();
        condition = circuit.substitute(&[condition], |slot| constants.get(&slot).copied())[0];
        if let Some(truth) = circuit.value(condition) {
            return (truth == 1).then_some(());
        }
        for (slot, value) in circuit.conjuncts(condition).into_iter().filter_map(|conjunct| circuit.as_pin(conjunct)) {
            valuation[slot.index()] = value;
            known.push(slot);
        }
        if known.is_empty() {
            // Nothing is forced, so the first slot stays as it is.
            known.push(*circuit.support([condition]).first()?);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Interval;
    use crate::passes::scalar::{Claim, Goal, Slot, Transition};
    use crate::source::Span;

    /// `day` counts up, and `weekday`, in this range, is defined as `day % 7` in every state.
    fn calendar(weekdays: Interval) -> ScalarSystem {
        let mut circuit = Circuit::default();
        let mut slot = |range, kind| {
            let slot = circuit.add_slot(Slot { name: String::new(), sort: Sort::Int, range, kind, span: Span::NONE });
            (slot, circuit.slot(slot))
        };
        let [day, weekday, next_weekday] =
            [(Interval::new(8, 20), SlotKind::State), (weekdays, SlotKind::State), (weekdays, SlotKind::Choice)]
                .map(|(range, kind)| slot(range, kind));
        let [one, seven, ten] = [1, 7, 10].map(|value| circuit.integer(value));
        let tomorrow = circuit.add(Node::Add(day.1, one));
        let [now, next] = [(weekday.1, day.1), (next_weekday.1, tomorrow)].map(|(weekday, day)| {
            let remainder = circuit.add(Node::Remainder(day, seven));
            circuit.equal(weekday, remainder)
        });
        let (is_first, is_early) = (circuit.has_value(day.1, 8), circuit.add(Node::Less(day.1, ten)));
        let (initial, guard) = (circuit.and([is_first, now]), circuit.and([is_early, next]));
        let step = Transition {
            name: String::new(),
            guard,
            updates: vec![(day.0, tomorrow), (weekday.0, next_weekday.1)],
            span: Span::NONE,
        };
        let goals =
            vec![Goal { name: String::new(), claim: Claim::Invariant(is_early), check: None, span: Span::NONE }];
        ScalarSystem {
            name: String::new(),
            circuit,
            initial,
            transitions: [step].into_iter().collect(),
            dead_end: None,
            idle: Vec::new(),
            agents: Default::default(),
            hints: Vec::new(),
            goals,
        }
    }

    fn completed(system: &ScalarSystem) -> Option<Vec<i128>> {
        let slice = slice(system).unwrap();
        let roots = slice.system.transitions.values().map(|step| step.guard).chain([slice.system.initial]);
        assert!(
            slice
                .system
                .circuit
                .cone(roots)
                .iter()
                .all(|&node| !matches!(slice.system.circuit[node], Node::Remainder(..)))
        );
        let moves = vec![Move::Take(system.transitions.keys().next().unwrap()); 2];
        let path = slice.complete(&Path {
            valuations: (8..=10).map(|day| vec![day, 0, 0]).collect(),
            moves,
            loop_to: None,
        })?;
        Some(path.valuations.iter().map(|valuation| valuation[1]).collect())
    }

    #[test]
    fn a_field_that_nobody_reads_is_dropped_and_filled_in_afterwards() {
        assert_eq!(completed(&calendar(Interval::new(0, 6))), Some(vec![1, 2, 3]));
    }

    #[test]
    fn a_path_on_which_a_definition_has_no_value_is_not_completed() {
        assert_eq!(completed(&calendar(Interval::new(0, 2))), None);
    }
}
