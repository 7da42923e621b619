//! A scalar system as inputs, latches and bad-state bits.
//!
//! The inputs pick each step, and the first value of each slot that the initial condition does not pin. They can
//! pick wrongly: a latch then remembers that the run has gone astray, and nothing is bad any more. A formula is
//! watched by its tableau, which turns liveness into safety.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::ports::{Input, Latch, Ports};
use crate::backends::Cancellation;
use crate::backends::bounded::{Machine, Tableau, Target};
use crate::passes::aig::{Aig, Bit, Blaster, Surroundings, Word};
use crate::passes::scalar::{Circuit, Move, NodeId, SlotId, SlotKind};
use crate::source::Span;

pub(super) struct Sequential {
    pub(super) aig: Aig,
    /// There is at least one input and one latch, as ABC needs.
    pub(super) inputs: Vec<Input>,
    pub(super) latches: Vec<Latch>,
    /// For each goal, where it is refuted, or why that cannot be said.
    pub(super) bad: Vec<Result<Bit, String>>,
    /// The current value of each slot that matters.
    pub(super) words: FxHashMap<SlotId, Word>,
    /// How to read the slots' bits.
    pub(super) remarks: Vec<(String, Span)>,
}

impl Sequential {
    pub(super) fn of(machine: &Machine<'_>, cancellation: &Cancellation) -> Result<Sequential, String> {
        let (pinned, unpinned) = split_initial(&machine.timed.circuit, machine.system.initial);
        let mut builder = Builder {
            aig: Aig::default(),
            blaster: Blaster::default(),
            ports: Ports::new(machine, pinned, cancellation),
        };
        for slot in machine.system.slots(SlotKind::State).into_iter().chain([machine.action]) {
            builder.ports.slot(&mut builder.aig, slot)?;
        }
        let (is_initial, is_enabled) = (builder.all(&unpinned)?, builder.step()?);
        let is_run = builder.so_far("run", is_initial, is_enabled);
        let mut bad = Vec::new();
        for target in &machine.targets {
            let is_refuted = match target {
                Ok(Target::Invariant(condition)) => Ok(!builder.all(&[*condition])?),
                Ok(Target::Lasso(tableau)) => Ok(builder.closes_loop(tableau)?),
                Err(reason) => Err(reason.clone()),
            };
            bad.push(is_refuted.map(|is_refuted| builder.aig.and(is_run, is_refuted)));
        }
        let Builder { mut aig, mut ports, .. } = builder;
        ports.connect_latches(&mut aig)?;
        if ports.inputs.is_empty() {
            ports.inputs.push(Input { name: "unused".to_owned(), bit: aig.input() });
        }
        let Ports { inputs, latches, words, remarks, .. } = ports;
        Ok(Sequential { aig, inputs, latches, bad, words, remarks })
    }
}

/// The first values that the initial condition spells out, and its other conjuncts.
fn split_initial(circuit: &Circuit, initial: NodeId) -> (FxHashMap<SlotId, i128>, Vec<NodeId>) {
    let (mut pinned, mut others) = (FxHashMap::default(), circuit.conjuncts(initial));
    others.retain(|&conjunct| {
        circuit.as_pin(conjunct).is_none_or(|(slot, value)| *pinned.entry(slot).or_insert(value) != value)
    });
    (pinned, others)
}

struct Builder<'a> {
    aig: Aig,
    blaster: Blaster,
    ports: Ports<'a>,
}

impl Builder<'_> {
    fn word(&mut self, node: NodeId) -> Result<Word, String> {
        self.blaster.word(&mut self.aig, &self.ports.machine.timed.circuit, node, &mut self.ports).cloned()
    }

    fn all(&mut self, conditions: &[NodeId]) -> Result<Bit, String> {
        let circuit = &self.ports.machine.timed.circuit;
        let bit = |&condition: &NodeId| self.blaster.bit(&mut self.aig, circuit, condition, &mut self.ports);
        let bits: Vec<Bit> = conditions.iter().map(bit).try_collect()?;
        Ok(self.aig.all(bits))
    }

    /// Gives the system's slots their next values. The result says whether the move that is picked is enabled.
    fn step(&mut self) -> Result<Bit, String> {
        let (machine, system) = (self.ports.machine, self.ports.machine.system);
        let mut writers: BTreeMap<(SlotId, NodeId), Vec<Bit>> = BTreeMap::new();
        let mut is_enabled = Bit::TRUE.negated_if(machine.moves.is_empty());
        for (number, each) in (0..).zip(&machine.moves) {
            let (guard, updates) = match *each {
                Move::Take(id) => (system.transitions[id].guard, &system.transitions[id].updates),
                Move::Idle => (system.dead_end.unwrap_or(NodeId::FALSE), &system.idle),
            };
            let is_taken = self.aig.equal(&self.ports.words[&machine.action], &Word::constant(number));
            let guard = self.all(&[guard])?;
            let is_allowed = self.aig.or(!is_taken, guard);
            is_enabled = self.aig.and(is_enabled, is_allowed);
            updates.iter().for_each(|&update| writers.entry(update).or_default().push(is_taken));
        }
        let state = system.slots(SlotKind::State).into_iter();
        self.ports.next = state.map(|slot| (slot, self.ports.words[&slot].clone())).collect();
        for ((slot, value), takers) in writers {
            let (is_written, value) = (self.aig.any(takers), self.word(value)?);
            if let Some(next) = self.ports.next.get_mut(&slot) {
                *next = self.aig.select_word(is_written, &value, next);
            }
        }
        Ok(is_enabled)
    }

    /// Whether `at_first` was true in the first frame, and `on_step` in all before this one.
    fn so_far(&mut self, name: &str, at_first: Bit, on_step: Bit) -> Bit {
        let has_begun = if at_first == Bit::TRUE { Bit::TRUE } else { self.ports.has_begun(&mut self.aig) };
        let (is_astray, began_well) = (self.aig.input(), self.aig.or(has_begun, at_first));
        let is_well = self.aig.and(!is_astray, began_well);
        let name = format!("{}.is_astray", self.ports.names.fresh(name));
        self.ports.latches.push(Latch { name, now: is_astray, next: !self.aig.and(is_well, on_step) });
        is_well
    }

    fn closes_loop(&mut self, tableau: &Tableau) -> Result<Bit, String> {
        let (initial, step) = (self.all(&[tableau.initial])?, self.all(&[tableau.step])?);
        let (is_kept, is_closed) = (self.so_far("tableau", initial, step), self.all(&[tableau.closed])?);
        Ok(self.aig.and(is_kept, is_closed))
    }
}
