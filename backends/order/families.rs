//! Integers that meet. Their sum or comparison is exponential unless bits of equal weight are neighbours.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use crate::passes::scalar::{Circuit, Node, NodeId, SlotId, Sort, Update};

/// The same for all integers that meet in an operation or an update, directly or not.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::backends) struct Family(usize);

/// The family of each node and slot.
pub(in crate::backends) struct Families {
    /// For the nodes, and then for the slots.
    labels: Vec<usize>,
    nodes: usize,
}

impl Families {
    /// A constant joins no family: it is written afresh wherever it is used.
    pub fn new(circuit: &Circuit, cone: &[NodeId], updates: impl Iterator<Item = Update>) -> Families {
        let nodes = circuit.node_count();
        let is_variable = |node: &NodeId| circuit.sort(*node) == Sort::Int && circuit.value(*node).is_none();
        let mut sets = UnionFind::new(nodes + circuit.slots().len());
        for &node in cone {
            if let Node::Slot(slot) = circuit[node] {
                sets.union(node.index(), nodes + slot.index());
            }
            for operand in circuit[node].operands().into_iter().filter(is_variable) {
                sets.union(node.index(), operand.index());
            }
        }
        for (slot, value) in updates.filter(|(_, value)| is_variable(value)) {
            sets.union(nodes + slot.index(), value.index());
        }
        Families { labels: sets.into_labeling(), nodes }
    }

    pub fn of_node(&self, node: NodeId) -> Family {
        Family(self.labels[node.index()])
    }

    pub fn of_slot(&self, slot: SlotId) -> Family {
        Family(self.labels[self.nodes + slot.index()])
    }
}

/// The slots whose bits stand together: one without a family alone, and a family where its first member was.
pub(in crate::backends) fn blocks(
    order: impl IntoIterator<Item = SlotId>,
    family: impl Fn(SlotId) -> Option<Family>,
) -> Vec<Vec<SlotId>> {
    let mut blocks: IndexMap<Result<Family, SlotId>, Vec<SlotId>> = IndexMap::new();
    for slot in order {
        blocks.entry(family(slot).ok_or(slot)).or_default().push(slot);
    }
    blocks.into_values().collect()
}
