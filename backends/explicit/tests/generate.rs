//! Random circuits and systems.

use fastrand::Rng;
use itertools::Itertools;

use super::add_transition;
use crate::ir::Interval;
use crate::passes::automaton::samples::add_slot;
use crate::passes::scalar::{Circuit, Node, NodeId, ScalarSystem, SlotId, SlotKind, Sort, Update};

/// Nodes to build others from. Picking from it makes them share operands.
#[derive(Clone)]
pub(super) struct Pool {
    pub(super) conditions: Vec<NodeId>,
    pub(super) numbers: Vec<NodeId>,
}

/// Favours the later nodes, which are the larger ones.
pub(super) fn pick(random: &mut Rng, nodes: &[NodeId]) -> NodeId {
    nodes[random.usize(..nodes.len()).max(random.usize(..nodes.len()))]
}

impl Pool {
    pub(super) fn new(circuit: &mut Circuit) -> Pool {
        Pool { conditions: vec![NodeId::TRUE], numbers: (-1..3).map(|value| circuit.integer(value)).collect() }
    }

    pub(super) fn add(&mut self, circuit: &Circuit, node: NodeId) {
        if circuit.value(node).is_none() {
            if circuit.sort(node) == Sort::Bool { &mut self.conditions } else { &mut self.numbers }.push(node);
        }
    }

    pub(super) fn add_slot(&mut self, circuit: &mut Circuit, kind: SlotKind, range: Option<Interval>) -> SlotId {
        let sort = if range.is_some() { Sort::Int } else { Sort::Bool };
        let (slot, node) = add_slot(circuit, kind, sort, range.unwrap_or(Interval::new(0, 1)));
        self.add(circuit, node);
        slot
    }

    pub(super) fn grow(&mut self, random: &mut Rng, circuit: &mut Circuit, count: usize) {
        for _ in 0..count {
            let [p, q, r] = [(); 3].map(|()| pick(random, &self.conditions));
            let (a, b) = (pick(random, &self.numbers), self.numbers[random.usize(..self.numbers.len())]);
            let node = circuit.add(match random.usize(..17) {
                0 | 1 => Node::Not(p),
                2 => Node::And(vec![p, q]),
                3 => Node::And(vec![p, q, r]),
                4 | 5 => Node::Or(vec![p, q]),
                6 => Node::If(p, q, r),
                7 => Node::If(p, a, b),
                8 => Node::Equal(p, q),
                9 | 10 => Node::Equal(a, b),
                11 => Node::Less(a, b),
                12 => Node::Add(a, b),
                13 => Node::Subtract(b, a),
                14 => Node::Multiply(a, b),
                15 => Node::Divide(a, b),
                _ => Node::Remainder(a, b),
            });
            self.add(circuit, node);
        }
    }

    /// An update of a slot, and the condition that it stays in range.
    fn update(&self, random: &mut Rng, circuit: &mut Circuit, slot: SlotId) -> (Update, NodeId) {
        if circuit[slot].sort == Sort::Bool {
            let value = pick(random, &self.conditions);
            return ((slot, if random.bool() { value } else { circuit.not(value) }), NodeId::TRUE);
        }
        let (low, high) = circuit[slot].range.ends().unwrap();
        let value = self.numbers[random.usize(..self.numbers.len())];
        let (low, high) = (circuit.integer(low), circuit.integer(high));
        let bounds = [circuit.at_most(low, value), circuit.at_most(value, high)];
        ((slot, value), circuit.and(bounds))
    }
}

/// A system of a few dozen states at most; with conditions on its state, and conditions on choices too.
pub(super) fn random_system(random: &mut Rng) -> (ScalarSystem, Pool, Pool) {
    let mut system = ScalarSystem::sample();
    let mut state = Pool::new(&mut system.circuit);
    let ranges = [None, Some(Interval::new(-1, random.i128(-1..4))), Some(Interval::new(0, 2)), None];
    let slots = ranges.map(|range| state.add_slot(&mut system.circuit, SlotKind::State, range));
    state.grow(random, &mut system.circuit, 24);
    let mut step = state.clone();
    for range in [None, Some(Interval::new(0, 2))].into_iter().take(random.usize(..3)) {
        step.add_slot(&mut system.circuit, SlotKind::Choice, range);
    }
    step.grow(random, &mut system.circuit, 12);
    let pins = slots.iter().filter(|_| random.usize(..4) > 0).map(|&slot| {
        let node = system.circuit.slot(slot);
        system.circuit.has_value(node, 0)
    });
    let pins = pins.collect_vec();
    system.initial = system.circuit.and(pins.into_iter().chain(random.bool().then(|| pick(random, &state.conditions))));
    for _ in 0..random.usize(..7) {
        let changed = slots.iter().filter(|_| random.bool()).collect_vec();
        let (updates, bounds): (_, Vec<_>) =
            changed.into_iter().map(|&slot| step.update(random, &mut system.circuit, slot)).unzip();
        let guard = system.circuit.and(bounds.into_iter().chain([pick(random, &step.conditions)]));
        add_transition(&mut system, guard, updates);
    }
    if random.usize(..4) == 0 {
        system.idle.push(state.update(random, &mut system.circuit, slots[3]).0);
    }
    (system, state, step)
}
