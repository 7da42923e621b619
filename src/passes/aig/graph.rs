//! And-inverter graphs, structurally hashed and with constants folded.

use std::ops::{Index, Not};

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use crate::entity::entity;

entity! {
    /// A [`Gate`]. Its operands have smaller indices.
    pub(crate) struct GateId
}

/// The output of a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bit(u32);

impl Bit {
    pub(crate) const FALSE: Bit = Bit(0);
    pub(crate) const TRUE: Bit = Bit(1);

    pub(crate) fn of(gate: GateId) -> Bit {
        Bit(u32::try_from(gate.index() * 2).expect("the limit on gates keeps them below 2^31"))
    }

    pub(crate) fn gate(self) -> GateId {
        GateId(self.0 >> 1)
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negated_if(self, condition: bool) -> Bit {
        Bit(self.0 ^ u32::from(condition))
    }

    pub(crate) fn is_constant(self) -> bool {
        self.0 < 2
    }
}

impl From<bool> for Bit {
    fn from(truth: bool) -> Bit {
        Bit(truth.into())
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gate {
    False,
    Input,
    And(Bit, Bit),
}

/// A function of three bits that takes several gates, but few clauses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    /// Condition, then and else.
    Multiplexer(Bit, Bit, Bit),
    Majority(Bit, Bit, Bit),
}

impl Shape {
    fn negated_if(self, condition: bool) -> Shape {
        let flip = |bit: Bit| bit.negated_if(condition);
        match self {
            Shape::Multiplexer(selector, then, otherwise) => Shape::Multiplexer(selector, flip(then), flip(otherwise)),
            Shape::Majority(a, b, c) => Shape::Majority(flip(a), flip(b), flip(c)),
        }
    }
}

struct Entry {
    gate: Gate,
    shape: Option<Shape>,
    readers: u8,
}

/// A graph that only grows. Index it with a [`GateId`].
pub(crate) struct Aig {
    entries: PrimaryMap<GateId, Entry>,
    /// By both operands in one number, the smaller one in the high half.
    conjunctions: FxHashMap<u64, Bit>,
}

impl Default for Aig {
    fn default() -> Self {
        let mut aig = Aig { entries: PrimaryMap::new(), conjunctions: FxHashMap::default() };
        aig.push(Gate::False);
        aig
    }
}

impl Aig {
    /// A limit that keeps every [`Bit`] within 32 bits.
    pub(crate) const MOST_GATES: usize = 100_000_000;

    pub(crate) fn gate_count(&self) -> usize {
        self.entries.len()
    }

    /// Whether several gates read this one.
    pub(crate) fn is_shared(&self, gate: GateId) -> bool {
        self.entries[gate].readers > 1
    }

    /// What `bit` computes, if it was built as more than a conjunction.
    pub(crate) fn shape(&self, bit: Bit) -> Option<Shape> {
        self.entries[bit.gate()].shape.map(|shape| shape.negated_if(bit.is_negated()))
    }

    pub(crate) fn input(&mut self) -> Bit {
        self.push(Gate::Input)
    }

    pub(crate) fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = if a.0 < b.0 { (a, b) } else { (b, a) };
        if a == Bit::FALSE || a == !b {
            return Bit::FALSE;
        }
        if a == Bit::TRUE || a == b {
            return b;
        }
        let key = u64::from(a.0) << 32 | u64::from(b.0);
        if let Some(&known) = self.conjunctions.get(&key) {
            return known;
        }
        for operand in [a, b] {
            let readers = &mut self.entries[operand.gate()].readers;
            *readers = readers.saturating_add(1);
        }
        let bit = self.push(Gate::And(a, b));
        self.conjunctions.insert(key, bit);
        bit
    }

    pub(crate) fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub(crate) fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |so_far, bit| self.and(so_far, bit))
    }

    pub(crate) fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(Bit::not))
    }

    pub(crate) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let is_negated = a.is_negated() != b.is_negated();
        let (a, b) = (Bit(a.0.min(b.0) & !1), Bit(a.0.max(b.0) & !1));
        self.select(a, !b, b).negated_if(is_negated)
    }

    pub(crate) fn select(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if condition == Bit::TRUE || then == otherwise {
            then
        } else if condition == Bit::FALSE {
            otherwise
        } else if then == Bit::TRUE || then == condition {
            self.or(condition, otherwise)
        } else if then == Bit::FALSE || then == !condition {
            self.and(!condition, otherwise)
        } else if otherwise.is_constant() || otherwise.gate() == condition.gate() {
            self.select(!condition, otherwise, then)
        } else {
            let cases = [self.and(condition, then), self.and(!condition, otherwise)];
            self.shaped(cases, Shape::Multiplexer(condition, then, otherwise))
        }
    }

    /// Whether at least two are true.
    pub(super) fn majority(&mut self, a: Bit, b: Bit, c: Bit) -> Bit {
        let mut sorted = [a, b, c];
        sorted.sort_unstable();
        match sorted {
            [Bit::FALSE, b, c] => self.and(b, c),
            [Bit::TRUE, b, c] => self.or(b, c),
            [a, b, c] if a == b || b == !c => a,
            [a, b, c] if b == c || a == !b => c,
            [a, b, c] => {
                let either = self.or(a, b);
                let cases = [self.and(a, b), self.and(either, c)];
                self.shaped(cases, Shape::Majority(a, b, c))
            }
        }
    }

    /// The value of every gate, given those of the inputs.
    pub(crate) fn simulate(&self, input: impl Fn(GateId) -> bool) -> Simulation {
        let mut simulation = Simulation(Vec::with_capacity(self.entries.len()));
        for (id, entry) in &self.entries {
            simulation.0.push(match entry.gate {
                Gate::False => false,
                Gate::Input => input(id),
                Gate::And(a, b) => simulation.truth(a) && simulation.truth(b),
            });
        }
        simulation
    }

    /// The disjunction of `cases`. A gate that was there before keeps what is known of it, so that a shape
    /// only ever reads earlier gates.
    fn shaped(&mut self, cases: [Bit; 2], shape: Shape) -> Bit {
        let new = GateId::new(self.entries.len());
        let bit = self.any(cases);
        if bit.gate() == new {
            self.entries[new].shape = Some(shape.negated_if(bit.is_negated()));
        }
        bit
    }

    fn push(&mut self, gate: Gate) -> Bit {
        Bit::of(self.entries.push(Entry { gate, shape: None, readers: 0 }))
    }
}

impl Index<GateId> for Aig {
    type Output = Gate;

    fn index(&self, gate: GateId) -> &Gate {
        &self.entries[gate].gate
    }
}

/// The values of the gates that a graph had when it was simulated.
#[derive(Default)]
pub(crate) struct Simulation(Vec<bool>);

impl Simulation {
    pub(crate) fn truth(&self, bit: Bit) -> bool {
        self.0[bit.gate().index()] != bit.is_negated()
    }
}
