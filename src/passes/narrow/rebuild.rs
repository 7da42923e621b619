//! Copies a system into a circuit with the narrowed ranges, folding all that is constant when reachable.

use rustc_hash::FxHashMap;

use super::knowledge::Knowledge;
use super::reach::Reach;
use crate::passes::scalar::{Circuit, Claim, Node, NodeId, ScalarSystem, Update};
use crate::stack::with_room;

pub(super) fn rebuild(system: &mut ScalarSystem, reach: &Reach) {
    let old = std::mem::take(&mut system.circuit);
    let mut new = old.with_ranges(|slot| old[slot].sort.expressible(reach.slots[slot].range()));
    // The initial condition must go on excluding the holes in the ranges, so it may not assume them away.
    system.initial =
        Copier { old: &old, new: &mut new, reachable: None, copies: FxHashMap::default() }.copy(system.initial);

    let reachable = Some(Knowledge::new(&old, reach.slots.clone()));
    let mut copier = Copier { old: &old, new: &mut new, reachable, copies: FxHashMap::default() };
    for (transition, effect) in system.transitions.values_mut().zip(&reach.effects) {
        transition.guard = if effect.is_some() { copier.copy(transition.guard) } else { NodeId::FALSE };
        let changes = transition.updates.iter().zip(effect.iter().flatten());
        let changes = changes.filter(|(_, change)| change.new.is_some() && transition.guard != NodeId::FALSE);
        transition.updates = changes.filter_map(|(&update, change)| copier.update(update, change.constant)).collect();
    }
    system.idle = system.idle.iter().filter_map(|&update| copier.update(update, None)).collect();
    system.dead_end = system.dead_end.map(|dead_end| copier.copy(dead_end));
    system.hints.iter_mut().for_each(|hint| *hint = copier.copy(*hint));
    for goal in &mut system.goals {
        match &mut goal.claim {
            Claim::Invariant(condition) => *condition = copier.copy(*condition),
            Claim::DeadlockFree => {}
            Claim::Ltl(formula) | Claim::Ctl(formula) => *formula = formula.map(|&atom| copier.copy(atom)),
        }
    }
    system.circuit = new;
    system.dead_end = system.dead_end.or_else(|| plain_dead_end(system));
}

/// Where no guard is true, if by now no guard depends on a choice.
fn plain_dead_end(system: &mut ScalarSystem) -> Option<NodeId> {
    let guards = system.transitions.values().map(|transition| transition.guard);
    let circuit = &mut system.circuit;
    let is_plain = circuit.choices_in(guards.clone()).is_empty();
    is_plain.then(|| {
        let is_live = circuit.or(guards);
        circuit.not(is_live)
    })
}

struct Copier<'a> {
    old: &'a Circuit,
    new: &'a mut Circuit,
    /// What is known of reachable states, if the copies need be right only there.
    reachable: Option<Knowledge<'a>>,
    copies: FxHashMap<NodeId, NodeId>,
}

impl Copier<'_> {
    fn copy(&mut self, node: NodeId) -> NodeId {
        if let Some(&copy) = self.copies.get(&node) {
            return copy;
        }
        let old = self.old;
        let copy = match self.reachable.as_mut().and_then(|known| known.values(node).single()) {
            Some(value) => self.new.constant(old.sort(node), value),
            None => {
                let operation = with_room(|| old[node].map_operands(|operand| self.copy(operand)));
                self.new.add(operation)
            }
        };
        if let Some(name) = old.suggested_name(node) {
            self.new.suggest_name(copy, name);
        }
        self.copies.insert(node, copy);
        copy
    }

    /// The copy of an update, unless it changes nothing.
    fn update(&mut self, (slot, value): Update, constant: Option<i128>) -> Option<Update> {
        if self.new[slot].range.single().is_some() {
            return None;
        }
        let value = match constant {
            Some(constant) => self.new.constant(self.old[slot].sort, constant),
            None => self.copy(value),
        };
        (self.new[value] != Node::Slot(slot)).then_some((slot, value))
    }
}
