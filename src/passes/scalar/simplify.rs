//! The constructors of nodes: they fold constants and apply local identities.

use super::{Circuit, Node, NodeId, SlotId, Sort};
use crate::stack::with_room;

/// A nested connective up to this size is merged into its parent; a larger one stays shared.
const MERGED_OPERANDS: usize = 8;

impl Circuit {
    /// Simplifies and interns a node.
    pub fn add(&mut self, node: Node) -> NodeId {
        match node {
            Node::Const(sort, value) => self.constant(sort, value),
            Node::Slot(slot) => self.slot(slot),
            Node::Not(a) => self.not(a),
            Node::And(all) => self.and(all),
            Node::Or(all) => self.or(all),
            Node::If(condition, then, otherwise) => self.select(condition, then, otherwise),
            Node::Equal(a, b) => self.equal(a, b),
            Node::Less(a, b) if a == b => NodeId::FALSE,
            Node::Less(..) => self.fold(node, Sort::Bool),
            Node::Add(a, b) if self.value(a) == Some(0) => b,
            Node::Add(a, b) | Node::Subtract(a, b) if self.value(b) == Some(0) => a,
            Node::Subtract(a, b) if a == b => self.integer(0),
            Node::Multiply(a, b) if self.value(a) == Some(1) => b,
            Node::Multiply(a, b) | Node::Divide(a, b) if self.value(b) == Some(1) => a,
            Node::Add(..) | Node::Subtract(..) | Node::Multiply(..) | Node::Divide(..) | Node::Remainder(..) => {
                self.fold(node, Sort::Int)
            }
        }
    }

    /// An integer constant.
    pub fn integer(&mut self, value: i128) -> NodeId {
        self.constant(Sort::Int, value)
    }

    /// A slot's value.
    pub fn slot(&mut self, slot: SlotId) -> NodeId {
        let (sort, range) = (self[slot].sort, self[slot].range);
        match range.single() {
            Some(only) => self.constant(sort, only),
            None => self.intern(Node::Slot(slot), sort, range),
        }
    }

    /// Negation.
    pub fn not(&mut self, a: NodeId) -> NodeId {
        match self[a] {
            Node::Not(inner) => inner,
            _ => self.fold(Node::Not(a), Sort::Bool),
        }
    }

    /// Conjunction.
    pub fn and(&mut self, operands: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.connective(operands, true)
    }

    /// Disjunction.
    pub fn or(&mut self, operands: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.connective(operands, false)
    }

    /// `a` and not `b`.
    pub fn and_not(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let not_b = self.not(b);
        self.and([a, not_b])
    }

    /// Implication.
    pub fn implies(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let not_a = self.not(a);
        self.or([not_a, b])
    }

    /// `a <= b`.
    pub fn at_most(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let greater = self.add(Node::Less(b, a));
        self.not(greater)
    }

    /// A conditional.
    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        match (&self[condition], &self[then], &self[otherwise]) {
            _ if condition == NodeId::TRUE || then == otherwise => then,
            _ if condition == NodeId::FALSE => otherwise,
            (&Node::Not(inner), ..) => self.select(inner, otherwise, then),
            (_, &Node::If(same, inner, _), _) if same == condition => self.select(condition, inner, otherwise),
            (_, _, &Node::If(same, _, inner)) if same == condition => self.select(condition, then, inner),
            _ if then == NodeId::TRUE || then == condition => self.or([condition, otherwise]),
            _ if then == NodeId::FALSE => self.and_not(otherwise, condition),
            _ if otherwise == NodeId::TRUE => self.implies(condition, then),
            _ if otherwise == NodeId::FALSE || otherwise == condition => self.and([condition, then]),
            _ => self.fold(Node::If(condition, then, otherwise), self.sort(then)),
        }
    }

    /// Equality.
    pub fn equal(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let rank = |node| (self.value(node).is_some(), node);
        let (a, b) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
        match self[a] {
            _ if a == b => NodeId::TRUE,
            _ if b == NodeId::TRUE => a,
            _ if b == NodeId::FALSE => self.not(a),
            _ if self.range(a).meet(self.range(b)).is_empty() => NodeId::FALSE,
            // Comparing a table of constants with a constant leaves only conditions on its index.
            Node::If(condition, then, otherwise)
                if self.value(b).is_some() && self.value(then).or(self.value(otherwise)).is_some() =>
            {
                if let Some(&known) = self.comparisons.get(&(a, b)) {
                    return known;
                }
                let (then, otherwise) = with_room(|| (self.equal(then, b), self.equal(otherwise, b)));
                let result = self.select(condition, then, otherwise);
                self.comparisons.insert((a, b), result);
                result
            }
            _ => self.fold(Node::Equal(a, b), Sort::Bool),
        }
    }

    /// Whether `node` has the value with this number.
    pub fn has_value(&mut self, node: NodeId, value: i128) -> NodeId {
        if !self.range(node).contains(value) {
            return NodeId::FALSE;
        }
        let constant = self.constant(self.sort(node), value);
        self.equal(node, constant)
    }

    fn fold(&mut self, node: Node, sort: Sort) -> NodeId {
        let range = node.range(|operand| self.range(operand));
        match range.single() {
            Some(only) => self.constant(sort, only),
            None => self.intern(node, sort, range),
        }
    }

    fn connective(&mut self, operands: impl IntoIterator<Item = NodeId>, is_and: bool) -> NodeId {
        let (neutral, decisive) = if is_and { (NodeId::TRUE, NodeId::FALSE) } else { (NodeId::FALSE, NodeId::TRUE) };
        let mut given: Vec<NodeId> = operands.into_iter().filter(|&operand| operand != neutral).collect();
        given.sort_unstable();
        given.dedup();
        if let [only] = given[..] {
            return only;
        }
        let mut kept = Vec::new();
        for &operand in &given {
            match (&self[operand], is_and) {
                (Node::And(inner), true) | (Node::Or(inner), false) if inner.len() <= MERGED_OPERANDS => {
                    kept.extend(inner)
                }
                _ => kept.push(operand),
            }
        }
        kept.sort_unstable();
        kept.dedup();
        let has = |node: &NodeId| kept.binary_search(node).is_ok() || given.binary_search(node).is_ok();
        let has_complement = kept.iter().any(|&operand| matches!(&self[operand], Node::Not(inner) if has(inner)));
        if has(&decisive) || has_complement || (is_and && self.has_clashing_equalities(&kept)) {
            return decisive;
        }
        match kept[..] {
            [] => neutral,
            [only] => only,
            _ => self.fold(if is_and { Node::And(kept) } else { Node::Or(kept) }, Sort::Bool),
        }
    }

    /// Whether two of these distinct conditions equate one node with different constants.
    fn has_clashing_equalities(&self, conditions: &[NodeId]) -> bool {
        let pinned = |&condition: &NodeId| match self[condition] {
            Node::Equal(node, constant) if self.value(constant).is_some() => Some(node),
            _ => None,
        };
        let mut nodes: Vec<NodeId> = conditions.iter().filter_map(pinned).collect();
        nodes.sort_unstable();
        nodes.windows(2).any(|pair| pair[0] == pair[1])
    }
}
