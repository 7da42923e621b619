//! Checks invariants on new states.
//!
//! An invariant is split into parts. While it has not failed, all parts are true of a new state's parent,
//! so only those that read a changed slot are run.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use itertools::Itertools;

use super::code::{Analysis, Compiler, Label, Literal, Machine, Program};
use super::layout::Layout;
use super::limits::{Stop, Watch};
use super::solver::{Chooser, Distinction, ENOUGH, MORE};
use super::space::{Space, StateId};
use crate::entity::entity;
use crate::passes::scalar::{Circuit, NodeId, SlotId, SlotKind};

/// An invariant with more conjuncts than this has several in each part.
const PARTS: usize = 256;
const RUNS_BETWEEN_CHECKS: usize = 1024;
const WORD: usize = u64::BITS as usize;

entity! {
    /// An invariant, by its place among those that were compiled.
    pub(super) struct InvariantId
}

struct Part {
    invariant: InvariantId,
    entry: Label,
    /// Proposes choices that make it false.
    chooser: Option<Chooser>,
}

/// Compiled invariants.
pub(super) struct Invariants {
    program: Program,
    parts: Vec<Part>,
    /// For each bit of a state, the slot that it belongs to, if some part reads it.
    owners: Vec<Option<SlotId>>,
    /// For each slot, the parts that read it, as the words of a bit set that are not zero.
    readers: SecondaryMap<SlotId, Vec<(usize, u64)>>,
}

impl Invariants {
    pub(super) fn new(circuit: &Circuit, layout: &Layout, conditions: &PrimaryMap<InvariantId, NodeId>) -> Self {
        let conjuncts = conditions.values().map(|&condition| Literal::of(condition).conjuncts(circuit)).collect_vec();
        let analysis = Analysis::new(circuit, layout, &conjuncts.iter().flatten().map(|each| each.node).collect_vec());
        let mut compiler = Compiler::new(&analysis);
        let (mut parts, mut supports) = (Vec::new(), Vec::new());
        for (invariant, conjuncts) in conditions.keys().zip(conjuncts) {
            let mut add = |literals: &[Literal], chooser| {
                parts.push(Part { invariant, entry: compiler.condition(literals), chooser });
                supports.push(circuit.support(literals.iter().map(|literal| literal.node)));
            };
            let mut plain = Vec::new();
            for literal in conjuncts {
                match Chooser::new(circuit, layout, literal.negated(), &[], Distinction::Results) {
                    None => plain.push(literal),
                    chooser => add(&[literal], chooser),
                }
            }
            plain.chunks(plain.len().div_ceil(PARTS).max(1)).for_each(|literals| add(literals, None));
        }
        let (owners, readers) = (vec![None; layout.state_words * WORD], SecondaryMap::new());
        let mut invariants = Invariants { program: compiler.finish(), parts, owners, readers };
        for (part, support) in supports.into_iter().enumerate() {
            for slot in support.into_iter().filter(|&slot| circuit[slot].kind == SlotKind::State) {
                invariants.add_reader(layout, slot, part);
            }
        }
        invariants
    }

    fn add_reader(&mut self, layout: &Layout, slot: SlotId, part: usize) {
        let start = layout[slot].word as usize * WORD + layout[slot].shift as usize;
        self.owners[start..start + layout[slot].bits as usize].fill(Some(slot));
        match self.readers[slot].last_mut() {
            Some((word, set)) if *word == part / WORD => *set |= 1 << (part % WORD),
            _ => self.readers[slot].push((part / WORD, 1 << (part % WORD))),
        }
    }
}

/// The first state of a run in which an invariant is not known to be true.
pub(super) struct Failure {
    pub(super) invariant: InvariantId,
    pub(super) state: StateId,
    /// The state with the choices that make it false, or why it could not be evaluated.
    pub(super) frame: Result<Vec<u64>, Stop>,
}

/// One thread's means to check invariants.
// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
pub(super) struct Inspector<'a> {
    invariants: &'a Invariants,
    layout: &'a Layout,
    machine: Machine<'a>,
    /// A bit for each part of an invariant that has not failed.
    open: Vec<u64>,
    /// A bit for each part that is yet to be run on the current state.
    due: Vec<u64>,
    pub(super) failures: Vec<Failure>,
    /// The parts run so far, for looking at the clock now and then.
    runs: usize,
}

impl<'a> Inspector<'a> {
    pub(super) fn new(invariants: &'a Invariants, layout: &'a Layout) -> Self {
        let open = invariants.parts.chunks(WORD).map(|parts| u64::MAX >> (WORD - parts.len())).collect_vec();
        let (machine, due) = (Machine::new(&invariants.program), vec![0; open.len()]);
        Inspector { invariants, layout, machine, open, due, failures: Vec::new(), runs: 0 }
    }

    /// Checks an invariant no more.
    pub(super) fn close(&mut self, invariant: InvariantId) {
        for part in self.invariants.parts.iter().positions(|part| part.invariant == invariant) {
            self.open[part / WORD] &= !(1 << (part % WORD));
        }
    }

    pub(super) fn inspect(&mut self, space: &Space, states: Range<usize>, watch: Watch<'_>) {
        for id in states.map(StateId::new) {
            let state = &space.states[id];
            match space.parent(id) {
                Some(parent) => self.mark_readers_of_changes(&space.states[parent], state),
                None => self.due.fill(u64::MAX),
            }
            self.machine.forget();
            for word in 0..self.due.len() {
                let mut due = std::mem::take(&mut self.due[word]);
                while due & self.open[word] != 0 {
                    due &= self.open[word];
                    let part = &self.invariants.parts[word * WORD + due.trailing_zeros() as usize];
                    due &= due - 1;
                    if let Some(frame) = self.refute(part, state, watch).transpose() {
                        self.failures.push(Failure { invariant: part.invariant, state: id, frame });
                        self.close(part.invariant);
                    }
                }
            }
        }
    }

    fn mark_readers_of_changes(&mut self, parent: &[u64], state: &[u64]) {
        for ((old, new), owners) in parent.iter().zip(state).zip(self.invariants.owners.chunks_exact(WORD)) {
            let mut changed = old ^ new;
            while changed != 0 {
                if let Some(slot) = owners[changed.trailing_zeros() as usize] {
                    self.invariants.readers[slot].iter().for_each(|&(word, set)| self.due[word] |= set);
                    changed &= !self.layout[slot].mask();
                } else {
                    changed &= changed - 1;
                }
            }
        }
    }

    /// The frame in which a part is false, if there is one.
    #[inline]
    fn refute(&mut self, part: &Part, state: &[u64], watch: Watch<'_>) -> Result<Option<Vec<u64>>, Stop> {
        let Some(chooser) = &part.chooser else {
            self.runs = self.runs.wrapping_add(1);
            if self.runs.is_multiple_of(RUNS_BETWEEN_CHECKS) {
                watch.check()?;
            }
            return Ok((!self.machine.test(part.entry, state)?).then(|| state.to_vec()));
        };
        watch.check()?;
        let mut frame = self.layout.frame(state);
        let flow = chooser.each(&mut frame, watch, &mut |frame| {
            self.machine.forget();
            if self.machine.test(part.entry, frame)? { MORE } else { ENOUGH }
        })?;
        Ok(flow.is_break().then_some(frame))
    }
}
