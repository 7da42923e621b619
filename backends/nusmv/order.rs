//! The order of the BDD variables: of the declarations, and as a file for NuSMV's `-i`.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::machine::{Machine, Role};
use crate::backends::actions::Action;
use crate::backends::order::{blocks, by_steps};
use crate::passes::scalar::{Circuit, SlotId};

/// All the variables. NuSMV starts from the order of their declarations, and the source's order is often exponential.
pub(super) fn slots(circuit: &Circuit, variables: &BTreeMap<SlotId, Role>, actions: &[Action<'_>]) -> Vec<SlotId> {
    let steps = actions.iter().map(|action| (action.guard, action.updates)).collect_vec();
    let witnesses = variables.iter().filter(|(_, role)| matches!(role, Role::Witness(_))).map(|(&slot, _)| slot);
    let order = by_steps(circuit, &steps, &witnesses.collect_vec(), &variables.keys().copied().collect_vec());
    order.into_iter().filter(|slot| variables.contains_key(slot)).collect()
}

/// One variable or bit to a line. The action comes first, so that each transition is a branch of its own.
pub(super) fn variable_order(machine: &Machine<'_>) -> String {
    let Machine { order, symbols, widths, .. } = machine;
    let mut lines = Vec::from_iter((symbols.actions.len() > 1).then(|| symbols.action.clone()));
    lines.extend(symbols.placeholder.clone());
    for slots in blocks(order.iter().copied(), |slot| widths.of_slot(slot).map(|word| word.family)) {
        let bits = |slot: &SlotId| widths.of_slot(*slot).map_or(0, |word| word.bits);
        lines.extend(slots.iter().filter(|slot| bits(slot) == 0).map(|slot| symbols.variables[slot].clone()));
        for bit in (0..slots.iter().map(bits).max().unwrap_or(0)).rev() {
            let long_enough = slots.iter().filter(|slot| bit < bits(slot));
            lines.extend(long_enough.map(|slot| format!("{}.{bit}", symbols.variables[slot])));
        }
    }
    lines.join("\n") + "\n"
}
