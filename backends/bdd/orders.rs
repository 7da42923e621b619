//! The orders of a system's bits that are worth a try.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::backends::order::{Families, Step, blocks, by_constraints, by_steps};
use crate::passes::aig::Encoding;
use crate::passes::scalar::{Circuit, Claim, NodeId, ScalarSystem, SlotId, SlotKind};

/// Words that meet always have their bits interleaved if one is wider than this. Narrow ones may be better off
/// each beside the slots that control it, so both are tried.
const NARROW_BITS: usize = 8;

/// Slots from the top down. The bits of those in one block are interleaved.
pub(super) type Order = Vec<Vec<SlotId>>;

/// What is known of a system's slots before they have an order.
pub(super) struct Structure<'a> {
    circuit: &'a Circuit,
    steps: Vec<Step<'a>>,
    /// Every state slot with several values, and every choice slot that is read.
    pub encodings: BTreeMap<SlotId, Encoding>,
    /// The choices that are just the next value of a state slot, in every step that reads them.
    pub twins: FxHashMap<SlotId, SlotId>,
    /// State slots that no step and no goal reads, such as inputs. Sets of states leave them out.
    pub unread: Vec<SlotId>,
    families: Families,
}

impl<'a> Structure<'a> {
    /// The error says why a slot cannot be stored in bits.
    pub fn of(system: &'a ScalarSystem) -> Result<Structure<'a>, String> {
        let circuit = &system.circuit;
        let live = system.transitions.values().filter(|transition| transition.guard != NodeId::FALSE);
        let mut steps = live.map(|transition| (transition.guard, &transition.updates[..])).collect_vec();
        steps.extend((!system.idle.is_empty()).then_some((NodeId::TRUE, &system.idle[..])));
        let mut nodes = steps.iter().flat_map(roots).collect_vec();
        nodes.extend(system.claimed());
        // A loop must restore every slot, and in a game every slot is a move.
        let needs_all = system.is_game() || system.goals.iter().any(|goal| matches!(goal.claim, Claim::Ltl(_)));
        let (read, mut unread) = (circuit.support(nodes.iter().copied()), system.slots(SlotKind::State));
        unread.retain(|slot| !needs_all && read.binary_search(slot).is_err());
        nodes.push(system.initial);
        let slots = system.slots(SlotKind::State).into_iter().chain(circuit.support(nodes.iter().copied()));
        let encodings: BTreeMap<_, _> =
            slots.map(|slot| Ok::<_, String>((slot, Encoding::of(&circuit[slot])?))).try_collect()?;
        let updates = steps.iter().flat_map(|step| step.1).copied();
        let families = Families::new(circuit, &circuit.cone(nodes), updates);
        let mut twins = twins(circuit, &steps);
        twins.retain(|_, state| encodings.contains_key(state));
        Ok(Structure { circuit, steps, encodings, twins, unread, families })
    }

    /// Distinct orders, the likeliest first. Each is worked out when it is asked for.
    pub fn orders(&self) -> impl Iterator<Item = Order> {
        let by_steps = || by_steps(self.circuit, &self.steps, &[], &self.encodings.keys().copied().collect_vec());
        let by_constraints = || by_constraints(&self.leaders(), &self.constraints());
        let first = std::iter::once_with(move || if self.steps.len() > 1 { by_steps() } else { by_constraints() });
        let second =
            std::iter::once_with(move || if self.steps.len() > 1 { by_constraints() } else { self.declared() });
        first.chain(second).flat_map(|slots| [NARROW_BITS, 1].map(|narrow| self.in_blocks(&slots, narrow))).unique()
    }

    /// The slot that decides where this one stands.
    fn leader(&self, slot: SlotId) -> SlotId {
        self.twins.get(&slot).copied().unwrap_or(slot)
    }

    fn leaders(&self) -> Vec<SlotId> {
        self.encodings.keys().copied().filter(|slot| !self.twins.contains_key(slot)).collect()
    }

    /// The slots that each conjunct of a guard, and each update, relates.
    fn constraints(&self) -> Vec<Vec<SlotId>> {
        let conjuncts = self.steps.iter().flat_map(|step| self.circuit.conjuncts(step.0)).map(|node| (None, node));
        let updates = self.steps.iter().flat_map(|step| step.1).map(|&(slot, value)| (Some(slot), value));
        let related = |(slot, node): (Option<SlotId>, NodeId)| {
            let slots = self.circuit.support([node]).into_iter().chain(slot).map(|slot| self.leader(slot));
            slots.filter(|slot| self.encodings.contains_key(slot)).sorted().dedup().collect()
        };
        conjuncts.chain(updates).unique().map(related).collect()
    }

    /// The state as it is declared, and each choice before the last slot of the smallest constraint that it is in.
    fn declared(&self) -> Vec<SlotId> {
        let mut anchors = FxHashMap::default();
        for related in self.constraints().into_iter().sorted_by_key(Vec::len) {
            let (state, choices): (Vec<_>, Vec<_>) =
                related.into_iter().partition(|&slot| self.circuit[slot].kind == SlotKind::State);
            for (choice, &anchor) in choices.into_iter().cartesian_product(state.last()) {
                anchors.entry(choice).or_insert(anchor);
            }
        }
        let place = |slot: &SlotId| anchors.get(slot).map_or((*slot, true), |&anchor| (anchor, false));
        self.leaders().into_iter().sorted_by_key(place).collect()
    }

    /// Puts each twin behind its leader, and interleaves the families that have a word of more than `narrow` bits.
    fn in_blocks(&self, slots: &[SlotId], narrow: usize) -> Order {
        let wide = self.encodings.iter().filter(|(_, encoding)| encoding.width > narrow);
        let wide: FxHashSet<_> = wide.map(|(&slot, _)| self.families.of_slot(slot)).collect();
        let followers = self.twins.iter().map(|(&choice, &state)| (state, choice)).into_group_map();
        let leaders = slots.iter().copied().filter(|slot| !self.twins.contains_key(slot));
        let all =
            leaders.flat_map(|slot| [slot].into_iter().chain(followers.get(&slot).into_iter().flatten().copied()));
        // A family stands where its last member did, below what selects among its members.
        let backward = all.collect_vec().into_iter().rev();
        let mut order = blocks(backward, |slot| Some(self.families.of_slot(slot)).filter(|each| wide.contains(each)));
        order.iter_mut().for_each(|block| block.reverse());
        order.reverse();
        order
    }
}

/// The guard and the next values.
pub(super) fn roots<'a>(&(guard, updates): &Step<'a>) -> impl Iterator<Item = NodeId> + use<'a> {
    updates.iter().map(|update| update.1).chain([guard])
}

fn twins(circuit: &Circuit, steps: &[Step<'_>]) -> FxHashMap<SlotId, SlotId> {
    let copied = |&(state, value): &(SlotId, NodeId)| Some((circuit.as_choice(value)?, state));
    let pairs = steps.iter().flat_map(|step| step.1).filter_map(copied);
    let mut twins: FxHashMap<_, _> = pairs.unique_by(|pair| pair.0).unique_by(|pair| pair.1).collect();
    for step in steps {
        if twins.is_empty() {
            break;
        }
        let own: FxHashSet<_> = step.1.iter().filter_map(copied).collect();
        for choice in circuit.support(roots(step)) {
            if twins.get(&choice).is_some_and(|&state| !own.contains(&(choice, state))) {
                twins.remove(&choice);
            }
        }
    }
    twins
}
