//! The verifier of scalar systems, which debug builds run after each pass. It checks that:
//!
//! - operands have the sorts that their operation takes, and no slot has an empty range;
//! - a string slot holds one string or any;
//! - conditions are Boolean, and only guards, updates of transitions and invariants read choices;
//! - updates set distinct state slots, in order, to values of their sorts.

use super::{Claim, Node, NodeId, ScalarSystem, SlotKind, Sort, Update};
use crate::ir::Interval;

impl ScalarSystem {
    /// The first rule that the system breaks.
    pub(crate) fn validate(&self) -> Result<(), String> {
        let circuit = &self.circuit;
        let (mut on_states, mut on_steps) = (vec![self.initial], Vec::new());
        on_states.extend(self.dead_end.iter().chain(&self.hints));
        on_steps.extend(self.transitions.values().map(|transition| transition.guard));
        for goal in &self.goals {
            match &goal.claim {
                Claim::Invariant(condition) => on_steps.push(*condition),
                Claim::Ltl(formula) | Claim::Ctl(formula) => on_states.extend(formula.atoms()),
                Claim::DeadlockFree => {}
            }
        }
        ensure(
            on_states.iter().chain(&on_steps).all(|&node| circuit.sort(node) == Sort::Bool),
            "a condition is not Boolean",
        )?;

        let all_updates = || self.transitions.values().map(|transition| &transition.updates).chain([&self.idle]);
        let fits = |&(slot, value): &Update| {
            circuit[slot].kind == SlotKind::State && circuit[slot].sort == circuit.sort(value)
        };
        ensure(
            all_updates().all(|updates| updates.is_sorted_by(|a, b| a.0 < b.0) && updates.iter().all(fits)),
            "updates are out of order or of another sort",
        )?;
        on_states.extend(self.idle.iter().map(|update| update.1));
        ensure(
            circuit.support(on_states.iter().copied()).iter().all(|&slot| circuit[slot].kind == SlotKind::State),
            "a state condition reads a choice",
        )?;
        ensure(circuit.slots().all(|(_, slot)| !slot.range.is_empty()), "a slot has no value")?;
        let is_one_or_any = |range: Interval| range.single().is_some() || range == Interval::ALL;
        ensure(
            circuit.slots().all(|(_, slot)| slot.sort != Sort::String || is_one_or_any(slot.range)),
            "a string slot has a range",
        )?;

        let values = all_updates().flatten().map(|update| update.1);
        ensure(
            circuit.cone(values.chain(on_states).chain(on_steps)).into_iter().all(|node| self.is_well_sorted(node)),
            "an operand has the wrong sort",
        )
    }

    fn is_well_sorted(&self, node: NodeId) -> bool {
        let sort = |node| self.circuit.sort(node);
        let all_are = |wanted| self.circuit[node].operands().into_iter().all(|operand| sort(operand) == wanted);
        match self.circuit[node] {
            Node::Const(..) | Node::Slot(_) => true,
            Node::Not(_) | Node::And(_) | Node::Or(_) => all_are(Sort::Bool),
            Node::If(condition, then, otherwise) => sort(condition) == Sort::Bool && sort(then) == sort(otherwise),
            Node::Equal(a, _) => all_are(sort(a)),
            Node::Less(..)
            | Node::Add(..)
            | Node::Subtract(..)
            | Node::Multiply(..)
            | Node::Divide(..)
            | Node::Remainder(..) => all_are(Sort::Int),
            Node::String(operator, ref all) => {
                all.iter().map(|&each| sort(each)).eq(operator.signature().0.iter().copied())
            }
        }
    }
}

fn ensure(holds: bool, broken: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(broken.to_owned()) }
}
