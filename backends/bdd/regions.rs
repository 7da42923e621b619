//! Sets of a system's states, for algorithms that a user writes.

use std::cmp::Reverse;
use std::time::Duration;

use num_bigint::BigUint;

use super::diagram::{Bdd, Store};
use super::limits::{Outcome, Size, Stop, Watch, trial_calls};
use super::machine::{Machine, all};
use super::orders::{Order, Structure};
use super::rings::{Graph, closure};
use super::variables::Variables;
use crate::backends::Cancellation;
use crate::passes::scalar::{Circuit, NodeId, ScalarSystem, SlotId, SlotKind};

/// A set of states. It has a meaning only with the [`Regions`] that made it.
#[derive(Clone, PartialEq)]
pub(crate) struct Region(Bdd);

/// All states of a system, reachable or not. Each error is a limit, in a user's words.
pub(crate) struct Regions {
    machine: Machine,
    /// The valuations of the bits in which every slot is in its range.
    states: Bdd,
    dead_ends: Bdd,
    memory: usize,
}

impl Regions {
    /// `system` must not have been narrowed, which changes the steps of states that cannot be reached.
    pub fn new(
        system: &ScalarSystem,
        memory: usize,
        time: Option<Duration>,
        cancellation: &Cancellation,
    ) -> Result<Regions, String> {
        let mut structure = Structure::of(system)?;
        // A script may ask about any slot.
        structure.unread.clear();
        let store = |order: &Order, size: Size| {
            let (variables, watch) =
                (Variables::new(&system.circuit, &structure, order, 0), Watch::new(cancellation.clone()));
            watch.allow_time(time);
            Store::new(variables.count, size.within(memory), watch).map(|store| (store, variables))
        };
        // The best order finds the reachable states, or else comes nearest.
        let trial = |order: &Order| {
            let (store, variables) = store(order, Size::SMALL).map_err(|_| Reverse(0))?;
            store.start_trial(trial_calls(&system.circuit), 1);
            let reached = Machine::new(system, store.clone(), variables)
                .and_then(|machine| closure(&machine.initial, |fresh| Graph::successors(&machine, fresh)));
            reached.map(|_| store.watch.calls()).map_err(|_| Reverse(store.progress()))
        };
        let build = || -> Outcome<Regions> {
            let order = structure.orders().min_by_key(trial).unwrap_or_default();
            let (store, variables) = store(&order, Size { cache: Size::MEDIUM.cache, ..Size::LARGE })?;
            let machine = Machine::new(system, store, variables)?;
            let ranges =
                machine.translator(&system.circuit).constraints(NodeId::TRUE, system.slots(SlotKind::State))?;
            let states = all(&machine.store, &ranges)?;
            Ok(Regions { dead_ends: machine.dead_ends(&states)?, states, machine, memory })
        };
        build().map_err(|stop| stop.explain(memory))
    }

    /// Allows this much time from now on.
    pub fn allow_time(&self, time: Option<Duration>) {
        self.machine.store.watch.allow_time(time);
    }

    /// All states, or none.
    pub fn constant(&self, truth: bool) -> Region {
        Region(if truth { self.states.clone() } else { self.machine.store.constant(false) })
    }

    pub fn initial(&self) -> Region {
        Region(self.machine.initial.clone())
    }

    /// The states that meet a condition. `circuit` has the same state slots as the system's.
    pub fn meeting(&self, circuit: &Circuit, condition: NodeId) -> Result<Region, String> {
        self.region(self.machine.translator(circuit).condition(condition))
    }

    pub fn and(&self, a: &Region, b: &Region) -> Result<Region, String> {
        self.region(a.0.and(&b.0))
    }

    pub fn or(&self, a: &Region, b: &Region) -> Result<Region, String> {
        self.region(a.0.or(&b.0))
    }

    pub fn not(&self, set: &Region) -> Result<Region, String> {
        self.region(Ok(set.0.not()))
    }

    /// The states that differ from one of `set` in these slots only.
    pub fn forgetting(&self, set: &Region, slots: &[SlotId]) -> Result<Region, String> {
        let hidden = self.machine.store.cube(self.machine.variables.bits_of(slots.iter().copied()));
        self.region(hidden.and_then(|hidden| set.0.exists(&hidden)))
    }

    pub fn successors(&self, set: &Region) -> Result<Region, String> {
        self.region(self.machine.successors(&set.0, &self.dead_ends))
    }

    pub fn predecessors(&self, set: &Region) -> Result<Region, String> {
        self.region(self.machine.predecessors(&set.0, &self.states, &self.dead_ends))
    }

    pub fn count(&self, set: &Region) -> BigUint {
        set.0.count(&self.machine.variables.state)
    }

    fn region(&self, set: Result<Bdd, Stop>) -> Result<Region, String> {
        set.and_then(|set| set.and(&self.states)).map(Region).map_err(|stop| stop.explain(self.memory))
    }
}
