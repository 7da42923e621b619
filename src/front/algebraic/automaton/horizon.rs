//! Tells whether two states differ in their behaviour, or only in where `up to N steps` cuts it off.
//!
//! Of two states that behave alike, the nearer one has more of its future in the model. That keeps them apart in the
//! automaton, but says nothing of the container.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Automaton, MAX_PAIRS, StateId};

type Pair = [StateId; 2];

/// What is known so far of pairs of states.
pub(in crate::front::algebraic) struct Differences<'a> {
    automaton: &'a Automaton,
    horizon: usize,
    known: FxHashMap<Pair, bool>,
}

impl<'a> Differences<'a> {
    /// Nothing if no call is cut, as all states of the automaton then differ.
    pub fn new(automaton: &'a Automaton) -> Option<Self> {
        Some(Differences { automaton, horizon: automaton.horizon?, known: FxHashMap::default() })
    }

    /// Whether some experiment within the model tells two states apart, whatever lies past the horizon.
    pub fn is_real(&mut self, states: Pair) -> bool {
        if self.is_evident(states) {
            return true;
        }
        if self.known.len() > MAX_PAIRS {
            self.known.clear();
        }
        // Each pair with the position of the one that it was reached from.
        let mut met = IndexMap::<Pair, Option<usize>, FxBuildHasher>::from_iter([(states, None)]);
        let mut next = 0;
        while let Some((&pair, _)) = met.get_index(next).filter(|_| met.len() < MAX_PAIRS) {
            match self.known.get(&pair).copied().or_else(|| self.is_evident(pair).then_some(true)) {
                Some(true) => {
                    let path = std::iter::successors(Some(next), |&position| met[position]);
                    self.known.extend(path.filter_map(|position| Some((*met.get_index(position)?.0, true))));
                    return true;
                }
                Some(false) => {}
                None => {
                    for (column, left) in self.automaton.transitions(pair[0]) {
                        if let Some(right) = self.automaton.successor(pair[1], column).filter(|&right| right != left) {
                            met.entry([left, right]).or_insert(Some(next));
                        }
                    }
                }
            }
            next += 1;
        }
        self.known.extend(met.into_keys().map(|pair| (pair, false)));
        false
    }

    /// Whether an observer differs, or one state lacks a call that no bound took from it.
    fn is_evident(&self, [left, right]: Pair) -> bool {
        let automaton = self.automaton;
        let lacks = |state, other| {
            automaton.distance(state) < self.horizon
                && automaton.transitions(other).any(|(column, _)| automaton.successor(state, column).is_none())
        };
        automaton.labels_of(left) != automaton.labels_of(right) || lacks(left, right) || lacks(right, left)
    }
}
