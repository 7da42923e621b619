//! What is worth knowing about conditions before they are compiled.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::backends::explicit::layout::{Field, Layout};
use crate::ir::Interval;
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId};

/// A condition on one slot of at most this many bits is turned into a table.
pub(crate) const TABLE_BITS: u32 = 6;

/// A condition or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub(crate) node: NodeId,
    /// The value that the node must have.
    pub(crate) truth: bool,
}

impl Literal {
    pub(crate) fn of(node: NodeId) -> Literal {
        Literal { node, truth: true }
    }

    pub(crate) fn negated(self) -> Literal {
        Literal { truth: !self.truth, ..self }
    }

    /// The same condition, with a node that is no negation.
    pub(crate) fn plain(self, circuit: &Circuit) -> Literal {
        if let Node::Not(node) = circuit[self.node] { Literal { node, truth: !self.truth } } else { self }
    }

    /// The literals directly below, if this is their conjunction.
    pub(crate) fn parts(self, circuit: &Circuit) -> Option<Vec<Literal>> {
        let Literal { node, truth } = self.plain(circuit);
        match (&circuit[node], truth) {
            (Node::And(all), true) | (Node::Or(all), false) => {
                Some(all.iter().map(|&node| Literal { node, truth }.plain(circuit)).collect())
            }
            (&Node::Const(_, value), _) if value == i128::from(truth) => Some(Vec::new()),
            _ => None,
        }
    }

    /// The literals that this is the conjunction of, at any depth.
    pub(crate) fn conjuncts(self, circuit: &Circuit) -> Vec<Literal> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![self.plain(circuit)]);
        while let Some(literal) = pending.pop() {
            match seen.insert(literal).then(|| literal.parts(circuit)) {
                None => {}
                Some(Some(parts)) => pending.extend(parts.into_iter().rev()),
                Some(None) => found.push(literal),
            }
        }
        found
    }
}

/// How a node depends on the frame.
#[derive(Clone)]
enum Dependence {
    /// On one narrow slot only; with the node's value for each of the slot's.
    Table(SlotId, Rc<[i128]>),
    Other,
}

#[derive(Clone)]
struct Facts {
    dependence: Dependence,
    users: u32,
    /// The instructions that it takes at worst, if nothing is shared.
    cost: u32,
}

/// Facts about all nodes at and below some roots.
pub(crate) struct Analysis<'a> {
    pub(super) circuit: &'a Circuit,
    pub(super) layout: &'a Layout,
    facts: FxHashMap<NodeId, Facts>,
    pub(super) is_wide: bool,
}

impl<'a> Analysis<'a> {
    /// A root is given once for each use.
    pub(in crate::backends::explicit) fn new(circuit: &'a Circuit, layout: &'a Layout, roots: &[NodeId]) -> Self {
        let mut analysis = Analysis { circuit, layout, facts: FxHashMap::default(), is_wide: false };
        let narrow = Interval::new(i64::MIN.into(), i64::MAX.into());
        for node in circuit.cone(roots.iter().copied().chain([NodeId::FALSE, NodeId::TRUE])) {
            let operands = circuit[node].operands();
            let dependence = analysis.dependence(node, &operands).unwrap_or(Dependence::Other);
            let mut cost = 1u32;
            if matches!(dependence, Dependence::Other) {
                cost = operands.iter().fold(cost, |cost, operand| cost.saturating_add(analysis.facts[operand].cost));
            }
            analysis.facts.insert(node, Facts { dependence, users: 0, cost });
            analysis.is_wide |= circuit.range(node).meet(narrow) != circuit.range(node);
            // A negation is no instruction: its users count as users of what it negates.
            if !matches!(circuit[node], Node::Not(_)) {
                operands.into_iter().for_each(|operand| analysis.count_use(operand));
            }
        }
        roots.iter().for_each(|&root| analysis.count_use(root));
        analysis
    }

    fn count_use(&mut self, node: NodeId) {
        self.facts.entry(Literal::of(node).plain(self.circuit).node).and_modify(|facts| facts.users += 1);
    }

    fn dependence(&self, node: NodeId, operands: &[NodeId]) -> Option<Dependence> {
        if let Node::Slot(slot) = self.circuit[node] {
            let field = self.layout[slot];
            return (field.bits <= TABLE_BITS).then(|| Dependence::Table(slot, (field.low..=field.high).collect()));
        }
        let mut varying = operands.iter().filter(|&&operand| self.circuit.value(operand).is_none());
        let (slot, first) = self.values(*varying.next()?)?;
        if !varying.all(|&operand| self.values(operand).is_some_and(|(other, _)| other == slot)) {
            return None;
        }
        let value_at = |position: usize| {
            let of = |operand| match self.values(operand) {
                Some((_, values)) => Interval::new(values[position], values[position]),
                None => self.circuit.range(operand),
            };
            self.circuit[node].range(of).single()
        };
        Some(Dependence::Table(slot, (0..first.len()).map(value_at).collect::<Option<_>>()?))
    }

    /// For a node that depends on one narrow slot only: the slot, and the node's value for each of its values.
    pub(super) fn values(&self, node: NodeId) -> Option<(SlotId, &[i128])> {
        match &self.facts[&node].dependence {
            Dependence::Table(slot, values) => Some((*slot, values)),
            Dependence::Other => None,
        }
    }

    /// For a condition on one narrow slot: its field, and a bit for each number in it that makes it true.
    pub(in crate::backends::explicit) fn table(&self, literal: Literal) -> Option<(Field, u64)> {
        let (slot, values) = self.values(literal.node)?;
        let set = values.iter().rev().fold(0, |set, &value| (set << 1) | u64::from(value == i128::from(literal.truth)));
        Some((self.layout[slot], set))
    }

    /// For a condition that is true of just one value of a one-word slot: the field and that value.
    pub(super) fn pin(&self, literal: Literal) -> Option<(Field, i128)> {
        if let Some((field, set)) = self.table(literal) {
            return set.is_power_of_two().then(|| (field, field.low + i128::from(set.ilog2())));
        }
        let (&Node::Equal(a, b), true) = (&self.circuit[literal.node], literal.truth) else { return None };
        let Node::Slot(slot) = self.circuit[a] else { return None };
        let value = self.circuit.value(b).filter(|&value| self.circuit.range(a).contains(value))?;
        (!self.layout[slot].is_double()).then_some((self.layout[slot], value))
    }

    pub(super) fn cost(&self, node: NodeId) -> u32 {
        self.facts[&node].cost
    }

    /// Whether a node is better kept than computed for each user.
    pub(super) fn is_shared(&self, node: NodeId) -> bool {
        let is_leaf = |operand: &NodeId| matches!(self.circuit[*operand], Node::Const(..) | Node::Slot(_));
        let operands = || self.circuit[node].operands();
        self.facts[&node].users > 1 && (operands().len() > 2 || !operands().iter().all(is_leaf))
    }
}
