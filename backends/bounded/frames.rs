//! A circuit whose nodes can speak of two states at once.

use rustc_hash::FxHashMap;

use super::Frames;
use crate::passes::scalar::{Circuit, NodeId, Slot, SlotId};
use crate::source::Span;

/// Which copy of a slot a node reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    /// The slot's own, at [`Frames::now`].
    Now,
    /// That of this other slot, at [`Frames::next`].
    Next(SlotId),
    /// The only one: the slot is the same in all frames.
    Rigid,
}

/// A system's circuit, with more slots and nodes. The system's own keep their indices.
pub(crate) struct TimedCircuit {
    pub(crate) circuit: Circuit,
    timings: FxHashMap<SlotId, Timing>,
    next: FxHashMap<SlotId, NodeId>,
    saved: FxHashMap<SlotId, NodeId>,
}

impl TimedCircuit {
    pub(super) fn new(circuit: Circuit) -> Self {
        Self { circuit, timings: FxHashMap::default(), next: FxHashMap::default(), saved: FxHashMap::default() }
    }

    pub(crate) fn timing(&self, slot: SlotId) -> Timing {
        self.timings.get(&slot).copied().unwrap_or(Timing::Now)
    }

    /// The slot and the frame of the copy that a node reads for `slot`. That of a rigid slot belongs to frame 0.
    pub(crate) fn place(&self, slot: SlotId, frames: Frames) -> (SlotId, usize) {
        match self.timing(slot) {
            Timing::Now => (slot, frames.now),
            Timing::Next(original) => (original, frames.next),
            Timing::Rigid => (slot, 0),
        }
    }

    /// A new Boolean part of the state.
    pub(super) fn add_flag(&mut self, name: &str) -> SlotId {
        self.circuit.add_flag(name.to_owned(), Span::NONE)
    }

    pub(super) fn now(&mut self, slot: SlotId) -> NodeId {
        self.circuit.slot(slot)
    }

    /// The value of `slot` in the next frame.
    pub(super) fn next(&mut self, slot: SlotId) -> NodeId {
        let known = self.next.get(&slot).copied();
        let node = known.unwrap_or_else(|| self.add_twin(self.circuit[slot].clone(), Timing::Next(slot)));
        self.next.insert(slot, node);
        node
    }

    /// A rigid twin of `slot`, to hold its value at the start of a loop.
    pub(super) fn saved(&mut self, slot: SlotId) -> NodeId {
        let node = self.saved.get(&slot).copied().unwrap_or_else(|| {
            let original = self.circuit[slot].clone();
            self.add_twin(Slot { name: format!("saved {}", original.name), ..original }, Timing::Rigid)
        });
        self.saved.insert(slot, node);
        node
    }

    /// The value in the next frame of a node that reads the current one only.
    pub(super) fn shifted(&mut self, node: NodeId) -> NodeId {
        for slot in self.circuit.support([node]) {
            self.next(slot);
        }
        self.circuit.substitute(&[node], |slot| self.next.get(&slot).copied())[0]
    }

    /// Whether each of `slots` is equal to its twin.
    pub(super) fn all_equal(&mut self, slots: &[SlotId], twin: fn(&mut Self, SlotId) -> NodeId) -> NodeId {
        let equality = |&slot: &SlotId| {
            let (now, twin) = (self.now(slot), twin(self, slot));
            self.circuit.equal(now, twin)
        };
        let equalities: Vec<NodeId> = slots.iter().map(equality).collect();
        self.circuit.and(equalities)
    }

    fn add_twin(&mut self, twin: Slot, timing: Timing) -> NodeId {
        let twin = self.circuit.add_slot(twin);
        self.timings.insert(twin, timing);
        self.circuit.slot(twin)
    }
}
