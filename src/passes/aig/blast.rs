//! Turns the nodes of a scalar circuit into gates, as they are asked for.

use rustc_hash::FxHashMap;

use super::{Aig, Bit, Word};
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId};

/// What a [`Blaster`] needs from its user. An error is the reason to give up.
pub(crate) trait Surroundings {
    /// The value of a slot. Nodes are exact wherever the slots that they read are in their ranges.
    fn slot(&mut self, aig: &mut Aig, slot: SlotId) -> Result<Word, String>;

    /// Asked now and then.
    fn may_go_on(&self, aig: &Aig) -> Result<(), String>;
}

/// The nodes between two questions whether to go on.
const STRIDE: usize = 64;

/// The gates of a circuit's nodes, for one value of each slot.
#[derive(Default)]
pub(crate) struct Blaster {
    words: FxHashMap<NodeId, Word>,
}

impl Blaster {
    /// The truth of a Boolean node.
    pub(crate) fn bit(
        &mut self,
        aig: &mut Aig,
        circuit: &Circuit,
        node: NodeId,
        surroundings: &mut dyn Surroundings,
    ) -> Result<Bit, String> {
        Ok(self.word(aig, circuit, node, surroundings)?.bit(0))
    }

    /// The value of a node of any sort.
    pub(crate) fn word(
        &mut self,
        aig: &mut Aig,
        circuit: &Circuit,
        root: NodeId,
        surroundings: &mut dyn Surroundings,
    ) -> Result<&Word, String> {
        let mut pending = vec![(root, false)];
        while let Some((node, has_operands)) = pending.pop() {
            if has_operands {
                let word = self.operation(aig, &circuit[node], surroundings)?;
                self.words.insert(node, word.within(circuit.range(node)));
                if self.words.len().is_multiple_of(STRIDE) {
                    surroundings.may_go_on(aig)?;
                }
            } else if !self.words.contains_key(&node) {
                pending.push((node, true));
                pending.extend(circuit[node].operands().into_iter().rev().map(|operand| (operand, false)));
            }
        }
        Ok(&self.words[&root])
    }

    fn operation(&self, aig: &mut Aig, node: &Node, surroundings: &mut dyn Surroundings) -> Result<Word, String> {
        let word = |operand: &NodeId| &self.words[operand];
        let bit = |operand: &NodeId| word(operand).bit(0);
        let truth = |bit: Bit| Word::natural([bit]);
        Ok(match node {
            Node::Const(_, value) => Word::constant(*value),
            Node::Slot(slot) => surroundings.slot(aig, *slot)?,
            Node::Not(a) => truth(!bit(a)),
            Node::And(all) => truth(aig.all(all.iter().map(bit))),
            Node::Or(all) => truth(aig.any(all.iter().map(bit))),
            Node::If(condition, then, otherwise) => aig.select_word(bit(condition), word(then), word(otherwise)),
            Node::Equal(a, b) => truth(aig.equal(word(a), word(b))),
            Node::Less(a, b) => truth(aig.less(word(a), word(b))),
            Node::Add(a, b) => aig.add(word(a), word(b)),
            Node::Subtract(a, b) => aig.subtract(word(a), word(b)),
            Node::Multiply(a, b) => aig.multiply(word(a), word(b)),
            Node::Divide(a, b) => aig.divide(word(a), word(b)),
            Node::Remainder(a, b) => aig.remainder(word(a), word(b)),
            Node::String(..) => return Err("strings cannot be stored in bits".to_owned()),
        })
    }
}
