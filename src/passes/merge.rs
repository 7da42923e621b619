//! Merges the internal steps of lazy agents into the step before them.
//!
//! A slot is local if only its own agent's conjuncts read it. Where an agent's one move, whatever the others do, changes
//! only local slots, it jumps at once to the end of such moves, provided that it can wait there. Nobody else can tell, so
//! each path has a counterpart of the same length and an invariant that holds after merging holds. A counterexample,
//! which may have lost steps, must be looked for again in the whole system.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scalar::{Circuit, NodeId, ScalarSystem, SlotId, SlotKind, Valuation};

/// The most valuations of one agent's slots that are gone through.
const MAX_VALUATIONS: u128 = 256;

/// One agent: its state slots, the choices that are their next values, and its conjuncts over those choices alone.
struct Mover {
    slots: Vec<(SlotId, SlotId)>,
    is_local: Vec<bool>,
    relation: NodeId,
    valuations: Vec<Vec<i128>>,
}

/// A system with fewer reachable states; nothing if no step can be merged, or a goal is not an invariant.
pub(crate) fn merge_internal_steps(system: &ScalarSystem) -> Option<ScalarSystem> {
    let goals = system.invariants()?;
    let round = system.transitions.values().exactly_one().ok().filter(|_| !system.agents.is_empty())?;
    let circuit = &system.circuit;
    let choice = |&(slot, value): &(SlotId, NodeId)| Some((slot, circuit.as_choice(value)?));
    let choices: FxHashMap<SlotId, SlotId> = round.updates.iter().filter_map(choice).collect();
    let computed = round.updates.iter().filter(|update| choice(update).is_none()).chain(&system.idle);
    let mut shared: FxHashSet<SlotId> =
        circuit.support(computed.map(|update| update.1).chain(goals)).into_iter().collect();
    let mut owners = FxHashMap::default();
    for (id, agent) in &system.agents {
        owners
            .extend(agent.controls.iter().filter_map(|slot| Some([(*slot, id), (*choices.get(slot)?, id)])).flatten());
    }
    let mut conjuncts = FxHashMap::<_, Vec<NodeId>>::default();
    for conjunct in circuit.conjuncts(round.guard) {
        let read = circuit.support([conjunct]);
        let chosen = read.iter().filter(|&&slot| circuit[slot].kind == SlotKind::Choice);
        let owner = chosen.map(|slot| owners.get(slot).copied()).all_equal_value().ok().flatten();
        shared.extend(read.into_iter().filter(|slot| owners.get(slot).copied() != owner));
        conjuncts.entry(owner).or_default().push(conjunct);
    }

    let (mut merged, mut jumps) = (ScalarSystem { hints: Vec::new(), ..system.clone() }, FxHashMap::default());
    for (id, agent) in &system.agents {
        let slots = agent.controls.iter().filter_map(|slot| Some((*slot, *choices.get(slot)?))).collect_vec();
        let is_local =
            slots.iter().map(|(slot, choice)| !shared.contains(slot) && !shared.contains(choice)).collect_vec();
        let Some(valuations) = is_local.contains(&true).then(|| valuations(circuit, &slots)).flatten() else {
            continue;
        };
        let relation = merged.circuit.and(conjuncts.remove(&Some(id)).unwrap_or_default());
        jumps.extend(
            Mover { slots, is_local, relation, valuations }.jumps(&mut merged.circuit, system.blank_valuation()),
        );
    }
    for (slot, value) in merged.transitions.values_mut().flat_map(|round| &mut round.updates) {
        *value = jumps.get(slot).copied().unwrap_or(*value);
    }
    (!jumps.is_empty()).then_some(merged)
}

/// The values that these slots and their choices can have together, if they are few.
fn valuations(circuit: &Circuit, slots: &[(SlotId, SlotId)]) -> Option<Vec<Vec<i128>>> {
    let ranges = slots.iter().map(|&(slot, choice)| circuit[slot].range.hull(circuit[choice].range)).collect_vec();
    let count = ranges.iter().try_fold(1u128, |count, range| count.checked_mul(range.size()?))?;
    let values = ranges.iter().filter_map(|range| range.ends()).map(|(low, high)| low..=high);
    (count <= MAX_VALUATIONS).then(|| values.multi_cartesian_product().collect())
}

impl Mover {
    /// New next values for its local slots; none if it has no steps to merge.
    fn jumps(&self, circuit: &mut Circuit, mut scratch: Valuation) -> Vec<(SlotId, NodeId)> {
        let count = self.valuations.len();
        let moves = (0..count).map(|from| self.internal_move(circuit, from, &mut scratch)).collect_vec();
        let mut values = self.slots.iter().map(|&(_, choice)| circuit.slot(choice)).collect_vec();
        let chosen = values.clone();
        for from in (0..count).filter(|&from| moves[from].is_some()) {
            let end = std::iter::successors(Some(from), |&at| moves[at]).take(count + 1).last().unwrap_or(from);
            if moves[end].is_some() || !self.can_wait(circuit, end) {
                continue;
            }
            let matches =
                chosen.iter().zip(&self.valuations[from]).map(|(&node, &value)| circuit.has_value(node, value));
            let matches = matches.collect_vec();
            let is_here = circuit.and(matches);
            for position in (0..values.len()).filter(|&position| self.is_local[position]) {
                let target = circuit.constant(circuit.sort(chosen[position]), self.valuations[end][position]);
                values[position] = circuit.select(is_here, target, values[position]);
            }
        }
        let changed = (0..values.len()).filter(|&position| values[position] != chosen[position]);
        changed.map(|position| (self.slots[position].0, values[position])).collect()
    }

    /// Its relation in the state with this valuation, and with the same one as its choices if it `stays`.
    fn at(&self, circuit: &mut Circuit, valuation: usize, stays: bool) -> NodeId {
        let mut constants = FxHashMap::default();
        for (&(slot, choice), &value) in self.slots.iter().zip(&self.valuations[valuation]) {
            // Narrowing has simplified the relation on the ground that slots keep to their ranges.
            if !circuit[slot].range.contains(value) || (stays && !circuit[choice].range.contains(value)) {
                return NodeId::FALSE;
            }
            let value = circuit.constant(circuit[slot].sort, value);
            constants.extend([(slot, value)].into_iter().chain(stays.then_some((choice, value))));
        }
        circuit.substitute(&[self.relation], |slot| constants.get(&slot).copied())[0]
    }

    fn can_wait(&self, circuit: &mut Circuit, valuation: usize) -> bool {
        self.at(circuit, valuation, true) == NodeId::TRUE
    }

    /// The only other valuation that it can move to, if that differs only in local slots and depends on no other agent.
    fn internal_move(&self, circuit: &mut Circuit, from: usize, scratch: &mut Valuation) -> Option<usize> {
        let relation = self.at(circuit, from, false);
        let is_closed = circuit.support([relation]).into_iter().all(|slot| circuit[slot].kind == SlotKind::Choice);
        let is_allowed = |&to: &usize| {
            let choices = self.slots.iter().zip(&self.valuations[to]);
            choices.for_each(|(&(_, choice), &value)| scratch[choice.index()] = value);
            to != from && circuit.evaluate(&[relation], scratch) != Some(vec![0])
        };
        let to = (0..self.valuations.len())
            .filter(|_| is_closed && relation != NodeId::FALSE)
            .filter(is_allowed)
            .exactly_one()
            .ok()?;
        let mut pairs = self.valuations[from].iter().zip(&self.valuations[to]).zip(&self.is_local);
        pairs.all(|((old, new), &is_local)| is_local || old == new).then_some(to)
    }
}
