//! The behavioural equivalence model: a deterministic automaton whose transitions are calls of modifiers, and whose
//! states are labelled with what the observers return. Both may be partial.
//!
//! Invariants: every state is reachable, states are numbered breadth first, and no two are equivalent.

mod grow;
mod horizon;
mod minimise;

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use self::grow::{Behaviour, Bound, Failure, grow};
pub(super) use self::horizon::Differences;
use super::signature::{Signature, Value};
use crate::entity::entity;
use crate::ir::Bindings;

/// How far a search for what tells two states apart goes.
const MAX_PAIRS: usize = 1 << 20;

entity! {
    /// A state of an [`Automaton`].
    pub(super) struct StateId
}

impl StateId {
    /// What the constructor makes.
    pub const START: StateId = StateId(0);
}

/// How a state is first reached.
#[derive(Clone, Copy, Debug)]
struct Arrival {
    from: StateId,
    column: u32,
    distance: u32,
}

#[derive(Debug)]
pub(super) struct Automaton {
    modifiers: usize,
    observers: usize,
    /// A row for each state, and a column for each call of a modifier.
    successors: Vec<Option<StateId>>,
    /// Likewise for observers, as positions in `values`.
    labels: Vec<u32>,
    values: IndexSet<Option<Value>, FxBuildHasher>,
    arrivals: Vec<Arrival>,
    /// The distance of the states whose calls `up to N steps` has cut, if it has cut any.
    horizon: Option<usize>,
    /// The name of each state, if the source gives names.
    pub names: Vec<String>,
}

/// States of a model that were made one, as no observation tells them apart.
#[derive(Debug)]
pub(super) struct Merger {
    /// How many states there are fewer.
    pub count: usize,
    /// The names of two, or else their programs.
    pub example: [String; 2],
}

/// What tells two states apart: some calls of modifiers, and then one more call.
pub(super) struct Experiment {
    pub columns: Vec<usize>,
    pub ending: Ending,
}

pub(super) enum Ending {
    /// The column of an observer, and what it returns on each.
    Observer(usize, [Option<Value>; 2]),
    /// The column of a modifier, and whether it is defined on each.
    Modifier(usize, [bool; 2]),
}

impl Automaton {
    pub fn len(&self) -> usize {
        self.arrivals.len()
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + use<> {
        (0..self.len()).map(StateId::new)
    }

    fn successors_of(&self, state: StateId) -> &[Option<StateId>] {
        &self.successors[state.index() * self.modifiers..][..self.modifiers]
    }

    fn labels_of(&self, state: StateId) -> &[u32] {
        &self.labels[state.index() * self.observers..][..self.observers]
    }

    pub fn successor(&self, state: StateId, column: usize) -> Option<StateId> {
        self.successors[state.index() * self.modifiers + column]
    }

    pub fn observation(&self, state: StateId, column: usize) -> Option<Value> {
        self.values[self.labels[state.index() * self.observers + column] as usize]
    }

    /// The column and the target of each transition from `state`.
    pub fn transitions(&self, state: StateId) -> impl Iterator<Item = (usize, StateId)> {
        self.successors_of(state).iter().enumerate().filter_map(|(column, target)| Some((column, (*target)?)))
    }

    /// The steps of a shortest program that makes `state`.
    pub fn distance(&self, state: StateId) -> usize {
        self.arrivals[state.index()].distance as usize
    }

    /// That program: the column of each call, and the state after it.
    pub fn path_to(&self, mut state: StateId) -> Vec<(usize, StateId)> {
        let mut path = Vec::new();
        while state != StateId::START {
            let Arrival { from, column, .. } = self.arrivals[state.index()];
            path.push((column as usize, state));
            state = from;
        }
        path.reverse();
        path
    }

    pub fn program(&self, signature: &Signature, state: StateId) -> String {
        signature.program(self.path_to(state).into_iter().map(|(column, _)| column))
    }

    /// What each observer returns.
    pub fn show(&self, signature: &Signature, state: StateId) -> Bindings {
        let name = self.names.get(state.index()).map(|name| ("state".to_owned(), name.clone()));
        let observed = signature.observers.iter().enumerate().filter_map(|(column, call)| {
            Some((signature.show_call(call), signature.show(self.observation(state, column)?)))
        });
        name.into_iter().chain(observed).collect()
    }

    /// A shortest experiment on which two states return different values. Failing that, one that is defined on just
    /// one of them. Nothing if it is too far to find.
    pub fn experiment(&self, states: [StateId; 2]) -> Option<Experiment> {
        let mut arrivals = FxHashMap::from_iter([(states, None)]);
        let (mut pending, mut found) = (VecDeque::from([states]), None);
        while let Some(pair) = pending.pop_front().filter(|_| arrivals.len() < MAX_PAIRS) {
            let observed = (0..self.observers).map(|column| (column, pair.map(|each| self.observation(each, column))));
            let unlike = observed.filter(|(_, [left, right])| left != right);
            if let Some((column, values)) = unlike.min_by_key(|(_, values)| values.contains(&None)) {
                if !values.contains(&None) {
                    found = Some((pair, Ending::Observer(column, values)));
                    break;
                }
                found.get_or_insert((pair, Ending::Observer(column, values)));
            }
            for column in 0..self.modifiers {
                match pair.map(|state| self.successor(state, column)) {
                    [left, right] if left == right => {}
                    [Some(left), Some(right)] => {
                        if let Entry::Vacant(entry) = arrivals.entry([left, right]) {
                            entry.insert(Some((pair, column)));
                            pending.push_back([left, right]);
                        }
                    }
                    targets => {
                        found.get_or_insert((pair, Ending::Modifier(column, targets.map(|each| each.is_some()))));
                    }
                }
            }
        }
        let (last, ending) = found?;
        let steps = std::iter::successors(arrivals[&last], |(pair, _)| arrivals[pair]);
        let mut columns: Vec<usize> = steps.map(|(_, column)| column).collect();
        columns.reverse();
        Some(Experiment { columns, ending })
    }
}
