//! The order of the BDD variables, as a file for NuSMV's `-i`.

use indexmap::IndexMap;

use super::machine::{Machine, Role};
use crate::passes::scalar::SlotId;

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
    let Machine { variables, symbols, widths, .. } = machine;
    let mut blocks: IndexMap<Block, Vec<SlotId>> = IndexMap::new();
    let (states, others): (Vec<_>, Vec<_>) = variables.iter().partition(|(_, role)| **role == Role::State);
    for (&slot, _) in others.into_iter().chain(states) {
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
