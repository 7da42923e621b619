//! Turns the nodes of a circuit into diagrams, by way of an and-inverter graph.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::{Bdd, Level, Store};
use super::limits::{Outcome, Stop};
use super::orders::roots;
use super::variables::{Variables, next};
use crate::backends::order::Step;
use crate::passes::aig::{Aig, Bit, Blaster, Gate, GateId, Surroundings, Word};
use crate::passes::scalar::{Circuit, Node, NodeId, SlotId};

/// A graph with more gates than this is refused, long before its diagrams would be built.
const MOST_GATES: usize = 20_000_000;

/// Where the value of a choice that has a twin is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choices {
    /// In the twin's next value, as in a step.
    InNextState,
    /// In bits of its own, as in an invariant, which is about choices that no step takes too.
    Apart,
}

/// The graph's inputs, each of which is a variable.
struct Inputs<'a> {
    store: &'a Rc<Store>,
    variables: &'a Variables,
    choices: Choices,
    bits: FxHashMap<Level, Bit>,
    levels: FxHashMap<GateId, Level>,
}

impl Inputs<'_> {
    fn bit(&mut self, aig: &mut Aig, level: Level) -> Bit {
        let bit = *self.bits.entry(level).or_insert_with(|| aig.input());
        self.levels.insert(bit.gate(), level);
        bit
    }

    fn twin(&self, slot: SlotId) -> Option<SlotId> {
        self.variables.twins.get(&slot).copied().filter(|_| self.choices == Choices::InNextState)
    }
}

impl Surroundings for Inputs<'_> {
    fn slot(&mut self, aig: &mut Aig, slot: SlotId) -> Result<Word, String> {
        let twin = self.twin(slot);
        let field = self.variables.fields.get(&twin.unwrap_or(slot)).ok_or("internal error: a slot has no bits")?;
        let levels = field.levels.iter().map(|&level| if twin.is_some() { next(level) } else { level });
        let bits = levels.map(|level| self.bit(aig, level)).collect_vec();
        Ok(field.encoding.decode(aig, &bits))
    }

    fn may_go_on(&self, aig: &Aig) -> Result<(), String> {
        if aig.gate_count() > MOST_GATES {
            return Err(format!("the system has more than {MOST_GATES} gates"));
        }
        self.store.watch.check().map_err(|_| String::new())
    }
}

/// It keeps the diagram of every gate, so it should not outlive its use.
pub(super) struct Translator<'a> {
    circuit: &'a Circuit,
    aig: Aig,
    blaster: Blaster,
    inputs: Inputs<'a>,
    diagrams: FxHashMap<GateId, Bdd>,
}

impl<'a> Translator<'a> {
    pub fn new(circuit: &'a Circuit, store: &'a Rc<Store>, variables: &'a Variables, choices: Choices) -> Self {
        let inputs = Inputs { store, variables, choices, bits: FxHashMap::default(), levels: FxHashMap::default() };
        Translator { circuit, aig: Aig::default(), blaster: Blaster::default(), inputs, diagrams: FxHashMap::default() }
    }

    /// Where a condition is true. It is right wherever the slots are in their ranges.
    pub fn condition(&mut self, node: NodeId) -> Outcome<Bdd> {
        let bit = self.truth(node)?;
        self.diagram(bit)
    }

    /// The conjuncts of the condition that `node` is true, and that these slots are in their ranges.
    pub fn constraints(&mut self, node: NodeId, slots: impl IntoIterator<Item = SlotId>) -> Outcome<Vec<Bdd>> {
        let mut bits = self.in_ranges(slots)?;
        bits.push(self.truth(node)?);
        self.conjuncts(bits)
    }

    /// The conjuncts of a step's relation between the state, the choices and the next values of what it writes.
    pub fn step(&mut self, step: &Step<'_>) -> Outcome<Vec<Bdd>> {
        let variables = self.inputs.variables;
        let mut bits = self.in_ranges(self.circuit.choices_in(roots(step)))?;
        bits.push(self.truth(step.0)?);
        for &(slot, value) in step.1 {
            let is_twin = matches!(self.circuit[value], Node::Slot(choice) if self.inputs.twin(choice) == Some(slot));
            let Some(field) = variables.fields.get(&slot).filter(|_| !is_twin) else { continue };
            let word = self.word(value)?;
            for (&level, bit) in field.levels.iter().zip(field.encoding.encode(&mut self.aig, &word)) {
                let target = self.inputs.bit(&mut self.aig, next(level));
                bits.push(!self.aig.xor(target, bit));
            }
        }
        self.conjuncts(bits)
    }

    /// The ways in which an invariant can fail, each as conjuncts over the state and the choices.
    pub fn failures(&mut self, invariant: NodeId) -> Outcome<Vec<Vec<Bdd>>> {
        let (holds, in_ranges) = (self.truth(invariant)?, self.in_ranges(self.circuit.choices_in([invariant]))?);
        self.split(vec![holds]).into_iter().map(|part| self.conjuncts([&in_ranges[..], &[!part]].concat())).collect()
    }

    fn in_ranges(&mut self, slots: impl IntoIterator<Item = SlotId>) -> Outcome<Vec<Bit>> {
        let mut bits = Vec::new();
        for slot in slots {
            let word = self.inputs.slot(&mut self.aig, slot)?;
            for each in self.inputs.twin(slot).into_iter().chain([slot]) {
                bits.push(self.inputs.variables.fields[&each].encoding.is_in_range(&mut self.aig, &word));
            }
        }
        Ok(bits)
    }

    fn word(&mut self, node: NodeId) -> Outcome<Word> {
        let word = self.blaster.word(&mut self.aig, self.circuit, node, &mut self.inputs).cloned();
        word.map_err(|reason| self.stop(reason))
    }

    fn truth(&mut self, node: NodeId) -> Outcome<Bit> {
        self.blaster.bit(&mut self.aig, self.circuit, node, &mut self.inputs).map_err(|reason| self.stop(reason))
    }

    /// Why blasting gave up.
    fn stop(&self, reason: String) -> Stop {
        self.inputs.store.watch.check().err().unwrap_or_else(|| reason.into())
    }

    fn conjuncts(&mut self, bits: Vec<Bit>) -> Outcome<Vec<Bdd>> {
        self.split(bits).into_iter().map(|bit| self.diagram(bit)).collect()
    }

    /// The bits that a conjunction is made of, through nested ones.
    fn split(&self, mut pending: Vec<Bit>) -> Vec<Bit> {
        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(bit) = pending.pop() {
            match self.aig[bit.gate()] {
                _ if bit == Bit::TRUE || !seen.insert(bit) => {}
                Gate::And(a, b) if !bit.is_negated() && self.aig.shape(bit).is_none() => pending.extend([a, b]),
                _ => parts.push(bit),
            }
        }
        parts
    }

    fn diagram(&mut self, root: Bit) -> Outcome<Bdd> {
        let mut pending = vec![(root.gate(), false)];
        while let Some((gate, has_operands)) = pending.pop() {
            if has_operands {
                let diagram = match self.aig[gate] {
                    Gate::False => self.inputs.store.constant(false),
                    Gate::Input => self.inputs.store.cube([self.inputs.levels[&gate]])?,
                    Gate::And(a, b) => self.known(a).and(&self.known(b))?,
                };
                self.diagrams.insert(gate, diagram);
            } else if !self.diagrams.contains_key(&gate) {
                pending.push((gate, true));
                if let Gate::And(a, b) = self.aig[gate] {
                    pending.extend([(a.gate(), false), (b.gate(), false)]);
                }
            }
        }
        Ok(self.known(root))
    }

    fn known(&self, bit: Bit) -> Bdd {
        let diagram = &self.diagrams[&bit.gate()];
        if bit.is_negated() { diagram.not() } else { diagram.clone() }
    }
}
