//! CaDiCaL as the incremental solver of bounded checking.
//!
//! All frames are in one graph, so what they have in common is built and encoded once.

use std::time::{Duration, Instant};

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::limits::{Interrupter, Limits};
use crate::backends::bounded::{Frames, Literal, Machine, Outcome, Solver, Variable};
use crate::passes::aig::{Aig, Bit, Blaster, Encoding, GateId, Simulation, Surroundings, Word};
use crate::passes::scalar::{Circuit, NodeId, SlotId};

pub(super) struct Session<'a> {
    aig: Aig,
    blasters: FxHashMap<Frames, Blaster>,
    copies: Copies<'a>,
    solution: Simulation,
    /// Why a condition could not be built. No query is answered after that.
    failure: Option<String>,
}

/// The inputs that stand for slots.
struct Copies<'a> {
    machine: &'a Machine<'a>,
    limits: Limits,
    clauses: Clauses,
    words: FxHashMap<(SlotId, usize), Word>,
    /// Those of the condition that is being built.
    frames: Frames,
}

impl Copies<'_> {
    /// A slot that never changes has its only copy in frame 0.
    fn place(&self, slot: SlotId, frames: Frames) -> (SlotId, usize) {
        let (slot, frame) = self.machine.timed.place(slot, frames);
        (slot, if self.machine.fixed.contains(&slot) { 0 } else { frame })
    }
}

impl Surroundings for Copies<'_> {
    fn slot(&mut self, aig: &mut Aig, slot: SlotId) -> Result<Word, String> {
        let place = self.place(slot, self.frames);
        if let Some(known) = self.words.get(&place) {
            return Ok(known.clone());
        }
        let encoding = Encoding::of(&self.machine.timed.circuit[slot])?;
        let bits: Vec<Bit> = (0..encoding.width).map(|_| aig.input()).collect();
        let word = encoding.decode(aig, &bits);
        let is_in_range = encoding.is_in_range(aig, &word);
        self.clauses.require(aig, is_in_range);
        self.words.insert(place, word.clone());
        Ok(word)
    }

    fn may_go_on(&self, aig: &Aig) -> Result<(), String> {
        self.limits.check(aig)
    }
}

impl<'a> Session<'a> {
    pub(super) fn new(machine: &'a Machine<'a>, limits: Limits) -> Self {
        let (clauses, words) = Default::default();
        let copies = Copies { machine, limits, clauses, words, frames: Frames::at(0) };
        let (aig, blasters, solution) = Default::default();
        Self { aig, blasters, copies, solution, failure: None }
    }

    fn blast(&mut self, circuit: &Circuit, condition: NodeId, frames: Frames) -> Bit {
        if self.failure.is_none() {
            self.copies.frames = frames;
            match self.blasters.entry(frames).or_default().bit(&mut self.aig, circuit, condition, &mut self.copies) {
                Ok(bit) => return bit,
                Err(reason) => self.failure = Some(reason),
            }
        }
        Bit::TRUE
    }
}

fn literal_of(bit: Bit) -> Literal {
    Literal { variable: Variable::new(bit.gate().index()), is_positive: !bit.is_negated() }
}

fn bits_of(literals: &[Literal]) -> Vec<Bit> {
    let bit = |literal: &Literal| Bit::of(GateId::new(literal.variable.index())).negated_if(!literal.is_positive);
    literals.iter().map(bit).collect()
}

impl Solver for Session<'_> {
    fn fresh(&mut self) -> Literal {
        literal_of(self.aig.input())
    }

    fn literal(&mut self, condition: NodeId, frames: Frames) -> Literal {
        self.literal_in(&self.copies.machine.timed.circuit, condition, frames)
    }

    fn literal_in(&mut self, circuit: &Circuit, condition: NodeId, frames: Frames) -> Literal {
        literal_of(self.blast(circuit, condition, frames))
    }

    fn require(&mut self, condition: NodeId, frames: Frames) {
        let circuit = &self.copies.machine.timed.circuit;
        let conjuncts = circuit.conjuncts(condition);
        // All are built first, to show which gates they share.
        let bits: Vec<Bit> = conjuncts.into_iter().map(|conjunct| self.blast(circuit, conjunct, frames)).collect();
        bits.into_iter().for_each(|bit| self.copies.clauses.require(&self.aig, bit));
    }

    fn add_clause(&mut self, literals: &[Literal]) {
        self.copies.clauses.require_any(&self.aig, &bits_of(literals));
    }

    fn solve(&mut self, assumptions: &[Literal], patience: Option<Duration>) -> Result<Outcome, String> {
        let Copies { limits, clauses, .. } = &mut self.copies;
        self.failure.clone().map_or_else(|| limits.check(&self.aig), Err)?;
        let until = patience.and_then(|patience| Instant::now().checked_add(patience));
        match clauses.solve(&self.aig, &bits_of(assumptions), Interrupter { limits: limits.clone(), until }) {
            Some(true) => {
                self.solution = clauses.solution(&self.aig);
                Ok(Outcome::Satisfiable)
            }
            Some(false) => Ok(Outcome::Unsatisfiable),
            None => limits.check_time().map(|()| Outcome::Undecided("the SAT solver took too long".to_owned())),
        }
    }

    fn truths(&mut self, literals: &[Literal]) -> Result<Vec<bool>, String> {
        Ok(bits_of(literals).into_iter().map(|bit| self.solution.truth(bit)).collect())
    }

    fn values(&mut self, slots: &[(SlotId, usize)]) -> Result<Vec<Option<i128>>, String> {
        let value = |&(slot, frame): &(SlotId, usize)| {
            match self.copies.words.get(&self.copies.place(slot, Frames::at(frame))) {
                Some(word) => word.value(&self.solution),
                // Nothing has mentioned it, so any value in range will do.
                None => Some(self.copies.machine.timed.circuit[slot].range.nearest_zero()),
            }
        };
        Ok(slots.iter().map(value).collect())
    }
}
