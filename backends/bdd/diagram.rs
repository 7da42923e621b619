//! Boolean functions as decision diagrams, in a store with a fixed order and a limit on its nodes.

use std::cell::Cell;
use std::rc::Rc;

use itertools::Itertools;
use num_bigint::BigUint;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef, new_manager};
use oxidd::util::SatCountCache;
use oxidd::{BooleanFunction, Function, Manager, ManagerRef};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::limits::{Outcome, Size, Stop, Watch};
use super::recursion::{BOTTOM, Recursion, Shift, Top, not};
use crate::stack::with_room_for_values;

/// A variable, by its place in the order.
pub(super) type Level = oxidd::LevelNo;

/// Holds the nodes of all diagrams that can be combined.
pub(super) struct Store {
    manager: BCDDManagerRef,
    falsity: BCDDFunction,
    size: Size,
    pub watch: Watch,
    /// The count of calls at which the nodes are next counted. A call makes at most one.
    next_census: Cell<u64>,
    /// With this many nodes, the dead ones are collected.
    crowd: Cell<usize>,
    /// The operations that were finished before the count of calls reached the horizon.
    progress: Cell<u64>,
    horizon: Cell<u64>,
}

impl Store {
    pub fn new(levels: Level, size: Size, watch: Watch) -> Outcome<Rc<Store>> {
        size.make_sure_of_room()?;
        let manager = new_manager(size.nodes, size.cache, 1);
        let falsity = manager.with_manager_exclusive(|manager| {
            manager.add_vars(levels);
            BCDDFunction::f(manager)
        });
        let (next_census, crowd) = (Cell::new(0), Cell::new(size.cache));
        Ok(Rc::new(Store {
            manager,
            falsity,
            size,
            watch,
            next_census,
            crowd,
            progress: Cell::new(0),
            horizon: Cell::new(0),
        }))
    }

    /// Measures the progress of the first `calls`, and allows that many `times` over.
    pub fn start_trial(&self, calls: u64, times: u64) {
        self.horizon.set(calls);
        self.watch.allow_calls(calls * times);
    }

    pub fn progress(&self) -> u64 {
        self.progress.get()
    }

    pub fn constant(self: &Rc<Self>, truth: bool) -> Bdd {
        let falsity = Bdd { function: self.falsity.clone(), store: self.clone() };
        if truth { falsity.not() } else { falsity }
    }

    /// The conjunction of literals on distinct variables.
    pub fn literals(self: &Rc<Self>, literals: impl IntoIterator<Item = (Level, bool)>) -> Outcome<Bdd> {
        let literals = literals.into_iter().sorted_unstable().rev().collect_vec();
        self.run(|| {
            self.manager.with_manager_shared(|manager| {
                let recursion = Recursion { manager, watch: &self.watch };
                let mut below = recursion.truth()?;
                for &(level, value) in &literals {
                    self.watch.tick()?;
                    let falsity = recursion.negate(recursion.truth()?);
                    let (then, otherwise) = if value { (below, falsity) } else { (falsity, below) };
                    below = recursion.node(level, then, otherwise)?;
                }
                Ok(BCDDFunction::from_edge(manager, below.into_edge()))
            })
        })
    }

    /// A set of variables, as their conjunction.
    pub fn cube(self: &Rc<Self>, levels: impl IntoIterator<Item = Level>) -> Outcome<Bdd> {
        self.literals(levels.into_iter().map(|level| (level, true)))
    }

    /// Runs an operation, and once more if dead nodes were in its way.
    fn run(self: &Rc<Self>, operation: impl Fn() -> Outcome<BCDDFunction>) -> Outcome<Bdd> {
        self.watch.tick()?;
        if self.watch.calls() >= self.next_census.get() {
            self.next_census.set(self.watch.calls() + self.size.cache as u64 / 4);
            if self.manager.with_manager_shared(|manager| manager.num_inner_nodes()) >= self.crowd.get() {
                self.collect()?;
            }
        }
        let function = match operation() {
            Err(Stop::Nodes) => self.collect().and_then(|()| operation()),
            outcome => outcome,
        }?;
        self.progress.set(self.progress.get() + u64::from(self.watch.calls() <= self.horizon.get()));
        Ok(Bdd { function, store: self.clone() })
    }

    /// Frees the dead nodes. A store that stays nearly full would spend its time here, so it counts as full.
    fn collect(&self) -> Outcome<()> {
        let live = self.manager.with_manager_exclusive(|manager| {
            manager.gc();
            manager.num_inner_nodes()
        });
        let nearly_full = self.size.nodes / 8 * 7;
        self.crowd.set((2 * live + self.size.cache).min(nearly_full));
        if live > self.size.nodes / 4 * 3 { Err(Stop::Nodes) } else { Ok(()) }
    }
}

/// A Boolean function, or the set of the valuations that make it true.
#[derive(Clone)]
pub(super) struct Bdd {
    function: BCDDFunction,
    store: Rc<Store>,
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Bdd) -> bool {
        self.function == other.function
    }
}

/// Runs a method of [`Recursion`] on diagrams. A closure could not name the lifetime that brands their edges.
macro_rules! recurse {
    ($method:ident($first:ident $(, $operand:ident)* $(; $argument:expr)?)) => {
        $first.store.run(|| {
            $first.function.with_manager_shared(|manager, first| {
                let recursion = Recursion { manager, watch: &$first.store.watch };
                let result = recursion.$method(first $(, $operand.function.as_edge(manager))* $(, $argument)?)?;
                Ok(BCDDFunction::from_edge(manager, result.into_edge()))
            })
        })
    };
}

impl Bdd {
    pub fn store(&self) -> &Rc<Store> {
        &self.store
    }

    pub fn is_empty(&self) -> bool {
        self.function == self.store.falsity
    }

    pub fn not(&self) -> Bdd {
        let function =
            self.function.with_manager_shared(|manager, edge| BCDDFunction::from_edge_ref(manager, not(edge)));
        Bdd { function, store: self.store.clone() }
    }

    pub fn and(&self, other: &Bdd) -> Outcome<Bdd> {
        recurse!(and(self, other))
    }

    pub fn or(&self, other: &Bdd) -> Outcome<Bdd> {
        Ok(self.not().and(&other.not())?.not())
    }

    pub fn without(&self, other: &Bdd) -> Outcome<Bdd> {
        self.and(&other.not())
    }

    /// `then` where this is true, and `otherwise` elsewhere.
    pub fn select(&self, then: &Bdd, otherwise: &Bdd) -> Outcome<Bdd> {
        self.and(then)?.or(&otherwise.without(self)?)
    }

    pub fn iff(&self, other: &Bdd) -> Outcome<Bdd> {
        self.select(other, &other.not())
    }

    /// The conjunction, with the variables of a cube quantified existentially.
    pub fn and_exists(&self, other: &Bdd, hidden: &Bdd) -> Outcome<Bdd> {
        recurse!(and_exists(self, other, hidden))
    }

    pub fn exists(&self, hidden: &Bdd) -> Outcome<Bdd> {
        self.and_exists(&self.store.constant(true), hidden)
    }

    /// Renames the variables of a cube to their neighbours, which this must not read.
    pub fn shift(&self, moved: &Bdd, shift: Shift) -> Outcome<Bdd> {
        recurse!(shift(self, moved; shift))
    }

    /// The variables that are true in one valuation that makes this true, in order. It prefers false.
    pub fn example(&self) -> Option<Vec<Level>> {
        self.function.with_manager_shared(|manager, edge| {
            let (mut top, mut ones) = (Top::of(manager, edge), Vec::new());
            while top.level != BOTTOM {
                let otherwise = Top::of(manager, top.otherwise);
                ones.extend(otherwise.is(false).then_some(top.level));
                top = if otherwise.is(false) { Top::of(manager, top.then) } else { otherwise };
            }
            top.is(true).then_some(ones)
        })
    }

    /// How many valuations of `bits`, which are all that it depends on, make it true.
    pub fn count(&self, bits: &[Level]) -> BigUint {
        let levels = self.function.with_manager_shared(|manager, _| manager.num_levels());
        let mut cache = SatCountCache::<BigUint, FxBuildHasher>::default();
        let valuations = with_room_for_values(|| self.function.sat_count(levels, &mut cache));
        valuations >> (levels as usize - bits.len())
    }

    /// Whether it has at most this many nodes.
    pub fn fits(&self, nodes: usize) -> bool {
        self.levels_of_nodes(nodes + 1).len() <= nodes
    }

    /// The variables that it depends on, in order.
    pub fn support(&self) -> Vec<Level> {
        self.levels_of_nodes(usize::MAX).into_iter().sorted_unstable().dedup().collect()
    }

    /// The level of each node, up to `most` of them.
    fn levels_of_nodes(&self, most: usize) -> Vec<Level> {
        self.function.with_manager_shared(|manager, root| {
            let (mut levels, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![root]);
            while let Some(edge) = pending.pop().filter(|_| levels.len() < most) {
                let top = Top::of(manager, edge);
                if top.level != BOTTOM && seen.insert(edge.node_id()) {
                    levels.push(top.level);
                    pending.extend([top.then, top.otherwise]);
                }
            }
            levels
        })
    }
}
