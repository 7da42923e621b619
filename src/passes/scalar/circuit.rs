//! The shared graph of scalar expressions, and the slots that they read.

use std::ops::Index;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::strings::{StringOperator, StringTable};
use crate::entity::entity;
use crate::ir::Interval;
use crate::source::Span;

entity! {
    /// An interned [`Node`]. Its operands have smaller indices.
    pub struct NodeId
}
entity! {
    /// A [`Slot`].
    pub struct SlotId
}
entity! {
    /// A list of names for the values 0, 1, 2 and so on.
    pub struct EnumerationId
}

impl NodeId {
    /// The constant false, in every circuit.
    pub const FALSE: NodeId = NodeId(0);
    /// The constant true, in every circuit.
    pub const TRUE: NodeId = NodeId(1);
}

/// The kind of a scalar. All are numbers underneath: false is 0 and true is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// A truth value.
    Bool,
    /// A mathematical integer.
    Int,
    /// A named value. It occurs only in equalities and as a branch of a conditional.
    Enumeration(EnumerationId),
    /// A string, by its [number](Circuit::string_number). A slot of this sort holds either one string or any.
    /// Only a back end that [takes strings](crate::backends::Backend::takes_strings) meets this sort.
    String,
}

impl Sort {
    /// The least range that holds `range` and that a slot of this sort can have.
    pub(crate) fn expressible(self, range: Interval) -> Interval {
        if self == Sort::String && range.single().is_none() { Interval::ALL } else { range }
    }
}

/// What a slot is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SlotKind {
    /// A part of the state.
    State,
    /// A value picked afresh for each step: a wide parameter, or a chosen variable's next value.
    Choice,
}

/// A scalar variable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slot {
    /// The path to it in the source's terms, such as `position[t1].head`. It is for people: it may
    /// hold any character, and need not be unique.
    pub name: String,
    /// The kind of its values.
    pub sort: Sort,
    /// Its values, never none. An end is open only for a back end that takes unbounded integers.
    /// A slot with a single value is never read: nodes hold that constant instead.
    pub range: Interval,
    /// State or choice.
    pub kind: SlotKind,
    /// The declaration that it comes from.
    pub span: Span,
}

/// A number for each slot, at [`SlotId::index`].
pub type Valuation = Vec<i128>;

/// A total operation on scalars.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Node {
    /// A constant.
    Const(Sort, i128),
    /// A slot's value.
    Slot(SlotId),
    /// Negation.
    Not(NodeId),
    /// Conjunction of two or more.
    And(Vec<NodeId>),
    /// Disjunction of two or more.
    Or(Vec<NodeId>),
    /// Condition, then and else.
    If(NodeId, NodeId, NodeId),
    /// Equality within one sort. A constant stands on the right.
    Equal(NodeId, NodeId),
    /// `<` on integers.
    Less(NodeId, NodeId),
    /// The exact sum.
    Add(NodeId, NodeId),
    /// The exact difference.
    Subtract(NodeId, NodeId),
    /// The exact product.
    Multiply(NodeId, NodeId),
    /// The quotient, truncated toward zero; 0 if the divisor is 0.
    Divide(NodeId, NodeId),
    /// The remainder, with the dividend's sign; 0 if the divisor is 0.
    Remainder(NodeId, NodeId),
    /// An operation that takes or gives a [`Sort::String`].
    String(StringOperator, Vec<NodeId>),
}

impl Node {
    /// The nodes directly below this one.
    pub fn operands(&self) -> Vec<NodeId> {
        match self {
            Node::Const(..) | Node::Slot(_) => Vec::new(),
            Node::Not(a) => vec![*a],
            Node::And(all) | Node::Or(all) | Node::String(_, all) => all.clone(),
            Node::If(a, b, c) => vec![*a, *b, *c],
            Node::Equal(a, b)
            | Node::Less(a, b)
            | Node::Add(a, b)
            | Node::Subtract(a, b)
            | Node::Multiply(a, b)
            | Node::Divide(a, b)
            | Node::Remainder(a, b) => vec![*a, *b],
        }
    }

    /// The same operation on other operands.
    pub fn map_operands(&self, mut new: impl FnMut(NodeId) -> NodeId) -> Node {
        match *self {
            Node::Const(..) | Node::Slot(_) => self.clone(),
            Node::Not(a) => Node::Not(new(a)),
            Node::And(ref all) => Node::And(all.iter().copied().map(new).collect()),
            Node::Or(ref all) => Node::Or(all.iter().copied().map(new).collect()),
            Node::If(a, b, c) => Node::If(new(a), new(b), new(c)),
            Node::Equal(a, b) => Node::Equal(new(a), new(b)),
            Node::Less(a, b) => Node::Less(new(a), new(b)),
            Node::Add(a, b) => Node::Add(new(a), new(b)),
            Node::Subtract(a, b) => Node::Subtract(new(a), new(b)),
            Node::Multiply(a, b) => Node::Multiply(new(a), new(b)),
            Node::Divide(a, b) => Node::Divide(new(a), new(b)),
            Node::Remainder(a, b) => Node::Remainder(new(a), new(b)),
            Node::String(operator, ref all) => Node::String(operator, all.iter().copied().map(new).collect()),
        }
    }
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    sort: Sort,
    range: Interval,
}

/// Hash-consed scalar expressions. Index it with a [`NodeId`], [`SlotId`] or [`EnumerationId`].
#[derive(Clone, Debug)]
pub struct Circuit {
    nodes: PrimaryMap<NodeId, Entry>,
    ids: FxHashMap<Node, NodeId>,
    slots: PrimaryMap<SlotId, Slot>,
    enumerations: PrimaryMap<EnumerationId, Vec<String>>,
    pub(super) strings: StringTable,
    names: FxHashMap<NodeId, String>,
    /// Equalities with a constant that have been pushed into a conditional.
    pub(super) comparisons: FxHashMap<(NodeId, NodeId), NodeId>,
}

impl Default for Circuit {
    fn default() -> Self {
        let mut circuit = Circuit {
            nodes: PrimaryMap::new(),
            ids: FxHashMap::default(),
            slots: PrimaryMap::new(),
            enumerations: PrimaryMap::new(),
            strings: StringTable::default(),
            names: FxHashMap::default(),
            comparisons: FxHashMap::default(),
        };
        for truth in [0, 1] {
            circuit.constant(Sort::Bool, truth);
        }
        circuit
    }
}

impl Circuit {
    pub(crate) fn add_slot(&mut self, slot: Slot) -> SlotId {
        self.slots.push(slot)
    }

    /// A new Boolean part of the state.
    pub(crate) fn add_flag(&mut self, name: String, span: Span) -> SlotId {
        self.add_slot(Slot { name, sort: Sort::Bool, range: Interval::new(0, 1), kind: SlotKind::State, span })
    }

    pub(crate) fn add_enumeration(&mut self, names: Vec<String>) -> EnumerationId {
        self.enumerations.push(names)
    }

    /// A circuit with the same slots, enumerations and strings, each slot in a new range, and no nodes.
    pub(crate) fn with_ranges(&self, range: impl Fn(SlotId) -> Interval) -> Circuit {
        let slots = self.slots.iter().map(|(id, slot)| Slot { range: range(id), ..slot.clone() });
        let (enumerations, strings) = (self.enumerations.clone(), self.strings.clone());
        Circuit { slots: slots.collect(), enumerations, strings, ..Circuit::default() }
    }

    /// The constant of a sort with this number.
    pub fn constant(&mut self, sort: Sort, value: i128) -> NodeId {
        self.intern(Node::Const(sort, value), sort, Interval::new(value, value))
    }

    pub(super) fn intern(&mut self, node: Node, sort: Sort, range: Interval) -> NodeId {
        let entry = self.ids.entry(node);
        *entry.or_insert_with_key(|node| self.nodes.push(Entry { node: node.clone(), sort, range }))
    }

    /// Suggests what a generated model should call a node, if it names it at all.
    pub(crate) fn suggest_name(&mut self, node: NodeId, name: &str) {
        self.names.entry(node).or_insert_with(|| name.to_owned());
    }

    /// The source function that a node is the result of, if any.
    pub fn suggested_name(&self, node: NodeId) -> Option<&str> {
        self.names.get(&node).map(String::as_str)
    }

    /// Every slot, in the order of the source's declarations.
    pub fn slots(&self) -> impl ExactSizeIterator<Item = (SlotId, &Slot)> + DoubleEndedIterator {
        self.slots.iter()
    }

    /// The number of nodes, used or not.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The sort of a node.
    pub fn sort(&self, node: NodeId) -> Sort {
        self.nodes[node].sort
    }

    /// An interval that holds a node's value whenever every slot is in its range.
    /// An end is also open where it does not fit 128 bits.
    pub fn range(&self, node: NodeId) -> Interval {
        self.nodes[node].range
    }

    /// The value of a constant node.
    pub fn value(&self, node: NodeId) -> Option<i128> {
        self.range(node).single()
    }

    /// The nodes at and below `roots`, each after its operands.
    pub fn cone(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<NodeId> = roots.into_iter().collect();
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                pending.extend(self[node].operands());
            }
        }
        itertools::sorted(seen).collect()
    }

    /// The slots that `roots` read, in order.
    pub fn support(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<SlotId> {
        itertools::sorted(self.cone(roots).into_iter().filter_map(|node| self.as_slot(node))).collect()
    }

    /// The choice slots that `roots` read, in order.
    pub(crate) fn choices_in(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<SlotId> {
        self.support(roots).into_iter().filter(|&slot| self[slot].kind == SlotKind::Choice).collect()
    }

    /// The slot that a node is, if it is one.
    pub(crate) fn as_slot(&self, node: NodeId) -> Option<SlotId> {
        if let Node::Slot(slot) = self[node] { Some(slot) } else { None }
    }

    /// The choice slot that a node is, if it is one.
    pub(crate) fn as_choice(&self, node: NodeId) -> Option<SlotId> {
        self.as_slot(node).filter(|&slot| self[slot].kind == SlotKind::Choice)
    }

    /// The slot and its value, if that is all that `condition` says.
    pub(crate) fn as_pin(&self, condition: NodeId) -> Option<(SlotId, i128)> {
        let (node, value) = match self[condition] {
            Node::Equal(node, value) => (node, self.value(value)?),
            Node::Not(node) => (node, 0),
            _ => (condition, 1),
        };
        Some((self.as_slot(node)?, value))
    }

    /// Whether a node reads better repeated than named: a leaf or a comparison of two, or the negation of either.
    pub(crate) fn is_plain(&self, node: NodeId) -> bool {
        let is_leaf = |node: NodeId| matches!(self[node], Node::Const(..) | Node::Slot(_));
        let positive = if let Node::Not(inner) = self[node] { inner } else { node };
        is_leaf(positive) || matches!(self[positive], Node::Equal(a, b) | Node::Less(a, b) if is_leaf(a) && is_leaf(b))
    }

    /// The conditions that `node` is the conjunction of, through nested conjunctions.
    pub fn conjuncts(&self, node: NodeId) -> Vec<NodeId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![node]);
        while let Some(node) = pending.pop() {
            match &self[node] {
                _ if node == NodeId::TRUE || !seen.insert(node) => {}
                Node::And(all) => pending.extend(all.iter().rev()),
                _ => found.push(node),
            }
        }
        found
    }

    /// The values of `roots`; nothing if one depends on a result that does not fit 128 bits.
    pub fn evaluate(&self, roots: &[NodeId], valuation: &[i128]) -> Option<Vec<i128>> {
        let mut ranges: FxHashMap<NodeId, Interval> = FxHashMap::default();
        for node in self.cone(roots.iter().copied()) {
            let range = match self[node] {
                Node::Slot(slot) => valuation.get(slot.index()).map(|&value| Interval::new(value, value))?,
                Node::String(operator, ref all) => self
                    .string_result(operator, all.iter().map(|operand| ranges[operand].single()))
                    .map_or(operator.range(), |value| Interval::new(value, value)),
                ref other => other.range(|operand| ranges[&operand]),
            };
            ranges.insert(node, range);
        }
        roots.iter().map(|root| ranges[root].single()).collect()
    }

    /// `roots` with slots replaced by nodes, simplified.
    pub fn substitute(&mut self, roots: &[NodeId], replacement: impl Fn(SlotId) -> Option<NodeId>) -> Vec<NodeId> {
        let mut copies: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        for node in self.cone(roots.iter().copied()) {
            let copy = match self[node] {
                Node::Slot(slot) => replacement(slot).unwrap_or(node),
                ref old => match old.map_operands(|operand| copies[&operand]) {
                    same if same == *old => node,
                    changed => self.add(changed),
                },
            };
            copies.insert(node, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }
}

impl Index<NodeId> for Circuit {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node].node
    }
}

impl Index<SlotId> for Circuit {
    type Output = Slot;

    fn index(&self, slot: SlotId) -> &Slot {
        &self.slots[slot]
    }
}

impl Index<EnumerationId> for Circuit {
    type Output = [String];

    fn index(&self, enumeration: EnumerationId) -> &[String] {
        &self.enumerations[enumeration]
    }
}
