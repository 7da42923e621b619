//! The constructors of nodes: they fold constants and apply local identities.

use super::{Circuit, Node, NodeId, SlotId, Sort};
use crate::ir::Interval;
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
            Node::Less(a, b) => self.less(a, b),
            Node::Add(..) | Node::Subtract(..) if let Some(shifted) = self.fold_offsets(&node) => shifted,
            Node::Subtract(a, b) if a == b => self.integer(0),
            Node::Multiply(a, b) if self.value(a) == Some(1) => b,
            Node::Multiply(a, b) | Node::Divide(a, b) if self.value(b) == Some(1) => a,
            Node::Add(..) | Node::Subtract(..) | Node::Multiply(..) | Node::Divide(..) | Node::Remainder(..) => {
                self.fold(node, Sort::Int)
            }
            Node::String(operator, ref all) => {
                let (_, sort) = operator.signature();
                match self.string_result(operator, all.iter().map(|&operand| self.value(operand))) {
                    Some(value) => self.constant(sort, value),
                    None => self.fold(node, sort),
                }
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

    /// `low <= number <= high`.
    pub(crate) fn is_between(&mut self, number: NodeId, low: NodeId, high: NodeId) -> NodeId {
        let both = [self.at_most(low, number), self.at_most(number, high)];
        self.and(both)
    }

    /// Whether `number` is in `interval`.
    pub(crate) fn is_within(&mut self, number: NodeId, interval: Interval) -> NodeId {
        let [low, high] = [interval.low, interval.high].map(|end| end.map_or(number, |end| self.integer(end)));
        self.is_between(number, low, high)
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
        if let Some((base, constant)) = self.without_offset(a, b) {
            return self.equal(base, constant);
        }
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

    fn less(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let (left, right) = (self.range(a), self.range(b));
        let follows =
            |low: Option<i128>, high: Option<i128>| high.is_some() && low.and_then(|low| low.checked_add(1)) == high;
        match (left.single(), right.single()) {
            _ if a == b => NodeId::FALSE,
            _ if let Some((base, constant)) = self.without_offset(a, b) => self.less(base, constant),
            _ if let Some((base, constant)) = self.without_offset(b, a) => self.less(constant, base),
            // A comparison that sets just one end of a range apart is an equality, which folds further.
            (None, Some(bound)) if follows(left.low, right.low) => self.has_value(a, bound - 1),
            (Some(bound), None) if follows(left.high, right.high) => self.has_value(b, bound + 1),
            (None, Some(_)) | (Some(_), None)
                if left.high.is_some() && left.high == right.single()
                    || right.low.is_some() && right.low == left.single() =>
            {
                let same = self.equal(a, b);
                self.not(same)
            }
            _ => self.fold(Node::Less(a, b), Sort::Bool),
        }
    }

    /// A node as another plus a constant.
    fn offset(&self, node: &Node) -> Option<(NodeId, i128)> {
        match *node {
            Node::Add(a, b) => self.value(b).map(|offset| (a, offset)).or(self.value(a).map(|offset| (b, offset))),
            Node::Subtract(a, b) => Some((a, self.value(b)?.checked_neg()?)),
            _ => None,
        }
    }

    /// `x + j + k` as `x + (j + k)`.
    fn fold_offsets(&mut self, node: &Node) -> Option<NodeId> {
        let (inner, outer) = self.offset(node)?;
        let (base, offset) = self.offset(&self[inner]).unwrap_or((inner, 0));
        let offset = offset.checked_add(outer)?;
        let amount = self.integer(offset.checked_abs()?);
        Some(match offset {
            0 => base,
            ..0 => self.fold(Node::Subtract(base, amount), Sort::Int),
            _ => self.fold(Node::Add(base, amount), Sort::Int),
        })
    }

    /// The sides `x + j` and `k` of a comparison as `x` and `k - j`.
    fn without_offset(&mut self, shifted: NodeId, constant: NodeId) -> Option<(NodeId, NodeId)> {
        let (base, offset) = self.offset(&self[shifted])?;
        Some((base, self.integer(self.value(constant)?.checked_sub(offset)?)))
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
        let pruned = self.prune(&kept, is_and);
        if pruned != kept {
            return with_room(|| self.connective(pruned, is_and));
        }
        match kept[..] {
            [] => neutral,
            [only] => only,
            _ => self.fold(if is_and { Node::And(kept) } else { Node::Or(kept) }, Sort::Bool),
        }
    }

    /// The sorted operands of a connective, with each small connective among them simplified by
    /// what the others say: `a & (a | b)` is `a`, and `a & !(a & b)` is `a & !b`.
    fn prune(&mut self, operands: &[NodeId], is_and: bool) -> Vec<NodeId> {
        let mut negated: Vec<NodeId> = operands
            .iter()
            .filter_map(|&each| if let Node::Not(inner) = self[each] { Some(inner) } else { None })
            .collect();
        negated.sort_unstable();
        let is_operand = |node: &NodeId| operands.binary_search(node).is_ok();
        // An operand matters only where all others are neutral. A part is smaller than its whole,
        // so no two operands are ever simplified by each other.
        let known = |circuit: &Circuit, part: NodeId| {
            let is_opposite =
                negated.binary_search(&part).is_ok() || matches!(&circuit[part], Node::Not(inner) if is_operand(inner));
            let truth = if is_operand(&part) { Some(is_and) } else { is_opposite.then_some(!is_and) };
            truth.map_or(part, |truth| if truth { NodeId::TRUE } else { NodeId::FALSE })
        };
        let simplify = |&operand: &NodeId| {
            let inner = if let Node::Not(inner) = self[operand] { inner } else { operand };
            match &self[inner] {
                Node::And(parts) | Node::Or(parts)
                    if parts.len() <= MERGED_OPERANDS && parts.iter().any(|&part| known(self, part) != part) =>
                {
                    let simpler = self.add(self[inner].map_operands(|part| known(self, part)));
                    if inner == operand { simpler } else { self.not(simpler) }
                }
                _ => operand,
            }
        };
        operands.iter().map(simplify).collect()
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

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::passes::scalar::{Slot, SlotKind};
    use crate::source::Span;

    /// Builds random nodes, and compares each with its operation applied to its operands' values.
    #[test]
    fn simplifying_keeps_every_value() {
        let ranges = [(Sort::Bool, 0, 1), (Sort::Bool, 0, 1), (Sort::Int, -1, 2), (Sort::Int, 0, 2)];
        let valuations = ranges.iter().map(|&(_, low, high)| low..=high).multi_cartesian_product().collect_vec();
        for seed in 0..150 {
            let (mut rng, mut circuit) = (fastrand::Rng::with_seed(seed), Circuit::default());
            let mut nodes = (-1..=3).map(|value| circuit.integer(value)).collect_vec();
            for (sort, low, high) in ranges {
                let slot = circuit.add_slot(Slot {
                    name: String::new(),
                    sort,
                    range: Interval::new(low, high),
                    kind: SlotKind::State,
                    span: Span::NONE,
                });
                nodes.push(circuit.slot(slot));
            }
            for _ in 0..40 {
                let mut pick =
                    |sort| *rng.choice(nodes.iter().filter(|&&node| circuit.sort(node) == sort).collect_vec()).unwrap();
                let ([p, q, r], [a, b]) = ([Sort::Bool; 3].map(&mut pick), [Sort::Int; 2].map(&mut pick));
                let connectives = [
                    Node::Not(p),
                    Node::Not(q),
                    Node::And(vec![p, q]),
                    Node::Or(vec![p, q]),
                    Node::And(vec![p, q, r]),
                    Node::Or(vec![p, q, r]),
                ];
                let others = [
                    Node::If(p, q, r),
                    Node::If(p, a, b),
                    Node::Equal(p, q),
                    Node::Equal(a, b),
                    Node::Less(a, b),
                    Node::Add(a, b),
                    Node::Subtract(a, b),
                ];
                let node = rng.choice([&connectives[..], &others].concat()).unwrap();
                let built = circuit.add(node.clone());
                for valuation in &valuations {
                    let value = |node| circuit.evaluate(&[node], valuation).unwrap()[0];
                    let expected = node.range(|operand| Interval::new(value(operand), value(operand)));
                    assert_eq!(
                        expected.single(),
                        Some(value(built)),
                        "seed {seed}: {node:?} became {:?}",
                        circuit[built]
                    );
                }
                nodes.extend(circuit.value(built).is_none().then_some(built));
            }
        }
    }
}
