//! Decides which integers are NuSMV integers and which are words, and how wide.
//!
//! NuSMV's integers wrap at 32 bits and cost one decision-diagram leaf for each value; its words are
//! cheap but wrap at their width. It has no conversion from the first to the second that is exact and
//! cheap, so integers that meet in an operation or an update form a family of one kind.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::backends::order::{Families, Family};
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId, Sort, Update};

/// The widest word of NuSMV 2.5.4.
const MAX_BITS: u32 = 64;
const MAX_INTEGER_BITS: u32 = 24;
const MAX_INTEGER_VALUES: u128 = 256;
/// The pairs of values that one operation on integers may have to go through.
const MAX_INTEGER_PAIRS: u128 = 4096;

/// The widths of the signed words. What is not a word has none.
pub(super) struct Widths {
    nodes: FxHashMap<NodeId, u32>,
    slots: FxHashMap<SlotId, Word>,
}

/// A slot that is a word.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub(super) bits: u32,
    /// The same for all slots of one family.
    pub(super) family: Family,
}

impl Widths {
    /// Whether `slots` and all that `roots` compute fit in words.
    pub(super) fn check(
        circuit: &Circuit,
        slots: impl IntoIterator<Item = SlotId>,
        roots: impl IntoIterator<Item = NodeId>,
    ) -> Result<(), String> {
        let refuse = |what: &str, range: Interval| {
            Err(format!(
                "{what} ranges over {range}, which does not fit NuSMV's words of {MAX_BITS} bits; narrow the types or \
                 `--int-range`, or choose another back end"
            ))
        };
        if let Some(slot) = slots.into_iter().find(|&slot| bits(circuit[slot].range) > MAX_BITS) {
            return refuse(&format!("`{}`", circuit[slot].name), circuit[slot].range);
        }
        match circuit.cone(roots).into_iter().find(|&node| bits(circuit.range(node)) > MAX_BITS) {
            Some(node) => refuse("an intermediate result", circuit.range(node)),
            None => Ok(()),
        }
    }

    /// The widths for `slots` and for the nodes of `cone`, which have all passed [`Widths::check`].
    pub(super) fn choose(
        circuit: &Circuit,
        slots: impl Iterator<Item = SlotId>,
        cone: &[NodeId],
        updates: impl Iterator<Item = Update> + Clone,
    ) -> Widths {
        let slots: Vec<SlotId> = slots.filter(|&slot| circuit[slot].sort == Sort::Int).collect();
        let families = Families::new(circuit, cone, updates.clone());
        let wide_slots = slots.iter().copied().filter(|&slot| is_wide(circuit[slot].range));
        let widely_set = updates.filter(|&(_, value)| is_wide(circuit.range(value))).map(|(slot, _)| slot);
        let mut wide: FxHashSet<Family> = wide_slots.chain(widely_set).map(|slot| families.of_slot(slot)).collect();
        wide.extend(cone.iter().filter(|&&node| needs_word(circuit, node)).map(|&node| families.of_node(node)));

        let mut widths = Widths { nodes: FxHashMap::default(), slots: FxHashMap::default() };
        for slot in slots {
            let family = families.of_slot(slot);
            widths
                .slots
                .extend(wide.contains(&family).then(|| (slot, Word { bits: bits(circuit[slot].range), family })));
        }
        for &node in cone.iter().filter(|&&node| computes_on_integers(circuit, node)) {
            if wide.contains(&families.of_node(node)) {
                let operands = circuit[node].operands().into_iter().filter(|&each| circuit.sort(each) == Sort::Int);
                let width = operands.map(|each| widths.needed(circuit, each)).fold(bits(circuit.range(node)), u32::max);
                widths.nodes.insert(node, width);
            }
        }
        widths
    }

    /// The width at which a node's operation is done: enough for its operands and its result.
    pub(super) fn of_node(&self, node: NodeId) -> Option<u32> {
        self.nodes.get(&node).copied()
    }

    pub(super) fn of_slot(&self, slot: SlotId) -> Option<Word> {
        self.slots.get(&slot).copied()
    }

    /// The least width at which an integer node can be used.
    pub(super) fn needed(&self, circuit: &Circuit, node: NodeId) -> u32 {
        self.of_node(node).unwrap_or_else(|| bits(circuit.range(node)))
    }
}

/// The width of a signed word that holds `range`.
pub(super) fn bits(range: Interval) -> u32 {
    let of = |value: i128| i128::BITS + 1 - (if value < 0 { !value } else { value }).leading_zeros();
    range.ends().map_or(u32::MAX, |(low, high)| of(low).max(of(high)).max(2))
}

fn is_wide(range: Interval) -> bool {
    bits(range) > MAX_INTEGER_BITS || range.size().is_none_or(|size| size > MAX_INTEGER_VALUES)
}

fn computes_on_integers(circuit: &Circuit, node: NodeId) -> bool {
    match circuit[node] {
        Node::Const(..) => false,
        Node::Equal(operand, _) | Node::Less(operand, _) => circuit.sort(operand) == Sort::Int,
        _ => circuit.sort(node) == Sort::Int,
    }
}

fn needs_word(circuit: &Circuit, node: NodeId) -> bool {
    if !computes_on_integers(circuit, node) {
        return false;
    }
    let ranges: Vec<Interval> = circuit[node].operands().into_iter().map(|operand| circuit.range(operand)).collect();
    let has_many_pairs = match ranges[..] {
        [a, b] => a.size().zip(b.size()).is_none_or(|(a, b)| a.saturating_mul(b) > MAX_INTEGER_PAIRS),
        _ => false,
    };
    has_many_pairs || is_wide(circuit.range(node)) || ranges.into_iter().any(is_wide)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_just_wide_enough() {
        let widths = [(0, 1), (-2, 1), (0, 2), (-128, 127), (-129, 0), (0, 128), (i64::MIN.into(), i64::MAX.into())];
        assert_eq!(widths.map(|(low, high)| bits(Interval::new(low, high))), [2, 2, 3, 8, 9, 9, 64]);
        assert!(bits(Interval::new(0, u64::MAX.into())) > MAX_BITS && bits(Interval::NATURAL) > MAX_BITS);
    }
}
