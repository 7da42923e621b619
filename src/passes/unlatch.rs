//! Judges an invariant in the step that leads to a state, if it reads slots that no step does. Then an engine that
//! enumerates states need not store those slots.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scalar::{Claim, ScalarSystem, SlotId, SlotKind};

/// The system with one more slot for each such invariant, after its own. Nothing if it has none, or has no agents.
pub(crate) fn judge_in_steps(system: &ScalarSystem) -> Option<ScalarSystem> {
    (system.invariants().is_some() && !system.agents.is_empty() && system.idle.is_empty()).then_some(())?;
    let (read, mut judged) = (system.read_by_steps(), system.clone());
    let controlled: FxHashSet<&SlotId> = system.agents.values().flat_map(|agent| &agent.controls).collect();
    let circuit = &mut judged.circuit;
    for goal in &mut judged.goals {
        let Claim::Invariant(condition) = goal.claim else { continue };
        let slots = circuit.support([condition]);
        let is_about_states = slots.iter().all(|&slot| circuit[slot].kind == SlotKind::State);
        // Observers are true until the invariant fails, so storing them adds no state.
        let is_unread = |slot: &SlotId| read.binary_search(slot).is_err() && controlled.contains(slot);
        if !is_about_states || !slots.iter().any(is_unread) {
            continue;
        }
        let slot = circuit.add_flag(format!("{}.held", goal.name), goal.span);
        let held = circuit.slot(slot);
        let starts_right = circuit.equal(held, condition);
        judged.initial = circuit.and([judged.initial, starts_right]);
        for transition in judged.transitions.values_mut() {
            let values: FxHashMap<_, _> = transition.updates.iter().copied().collect();
            transition.updates.push((slot, circuit.substitute(&[condition], |slot| values.get(&slot).copied())[0]));
        }
        goal.claim = Claim::Invariant(held);
    }
    let has_grown = circuit.slots().len() > system.circuit.slots().len();
    has_grown.then_some(judged)
}
