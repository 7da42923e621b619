//! LTL: the product of the system with a tableau of the negated formula, and its fair states.
//!
//! Each temporal operator gets a flag, a promise about the next state. A path that keeps every promise, and
//! puts none off for ever, violates the formula. On a lasso the flags can be the truth, and so loop along with it.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::diagram::{Bdd, Level};
use super::limits::Outcome;
use super::machine::Space;
use super::partition::Partition;
use super::recursion::Shift;
use super::rings::{Graph, closure, fixed_point};
use super::translate::Translator;
use crate::ir::Formula;
use crate::passes::scalar::{Circuit, NodeId};
use crate::stack::with_room;

/// The spare bits that a formula needs: for each operator a promise, and a mark that a loop has kept it.
pub(super) fn flags_for(formula: &Formula<NodeId>) -> usize {
    let is_temporal = |part: &&Formula<NodeId>| !matches!(part, Formula::Atom(_) | Formula::And(_) | Formula::Or(_));
    2 * formula.subformulas().into_iter().filter(is_temporal).count()
}

/// A condition that a fair path meets again and again.
pub(super) struct Fairness {
    pub states: Bdd,
    /// A spare bit.
    pub mark: Level,
}

pub(super) struct Product<'a> {
    space: &'a Space<'a>,
    /// The flags and the system's state.
    bits: Vec<Level>,
    pub initial: Bdd,
    /// Taken after the system's step: the new flags, in the new state, keep the old ones' promises.
    promises: Partition,
    pub fairness: Vec<Fairness>,
}

impl<'a> Product<'a> {
    pub fn new(space: &'a Space<'a>, circuit: &Circuit, claim: &Formula<NodeId>) -> Outcome<Product<'a>> {
        let machine = space.machine;
        let negation = claim.negated(|&atom| atom);
        let mut tableau = Tableau {
            space,
            translator: machine.translator(circuit),
            known: BTreeMap::new(),
            promises: Vec::new(),
            fairness: Vec::new(),
        };
        let initial = tableau.states(&negation)?.and(&machine.initial)?;
        let flags = tableau.promises.iter().map(|promise| promise.0).collect_vec();
        let cube = machine.store.cube(flags.iter().copied())?;
        let is_kept = |(flag, promised): &(Level, Bdd)| {
            machine.store.literals([(*flag, false)])?.or(&promised.shift(&cube, Shift::Down)?)
        };
        let conjuncts: Vec<Bdd> = tableau.promises.iter().map(is_kept).try_collect()?;
        let bits = [&flags[..], &machine.variables.state].concat();
        let promises = Partition::new(&machine.store, &conjuncts, flags, &[])?;
        Ok(Product { space, bits, initial, promises, fairness: tableau.fairness })
    }

    /// The reachable states from which there is a fair path, by the method of Emerson and Lei.
    pub fn fair_states(&self) -> Outcome<Bdd> {
        let reachable = closure(&self.initial, |fresh| self.successors(fresh))?;
        fixed_point(reachable, |set| {
            let mut set = set.clone();
            for Fairness { states, .. } in &self.fairness {
                set = closure(&set.and(states)?, |fresh| self.predecessors(fresh, &set))?;
            }
            fixed_point(set, |set| self.predecessors(set, set))
        })
    }
}

impl Graph for Product<'_> {
    fn bits(&self) -> &[Level] {
        &self.bits
    }

    fn successors(&self, set: &Bdd) -> Outcome<Bdd> {
        let Space { machine, states, dead_ends } = self.space;
        self.promises.successors(&machine.successors(set, dead_ends)?.and(states)?)
    }

    fn predecessors(&self, set: &Bdd, within: &Bdd) -> Outcome<Bdd> {
        self.space.machine.predecessors(&self.promises.predecessors(set)?, within, &self.space.dead_ends)
    }
}

struct Tableau<'a> {
    space: &'a Space<'a>,
    translator: Translator<'a>,
    known: BTreeMap<&'a Formula<NodeId>, Bdd>,
    /// Each flag, and what it promises of the next state.
    promises: Vec<(Level, Bdd)>,
    fairness: Vec<Fairness>,
}

impl<'a> Tableau<'a> {
    /// The states and flags that make a formula true if the promises are kept. Each atom stands for its negation.
    fn states(&mut self, formula: &'a Formula<NodeId>) -> Outcome<Bdd> {
        if let Some(known) = self.known.get(formula) {
            return Ok(known.clone());
        }
        let store = &self.space.machine.store;
        let parts: Vec<Bdd> = with_room(|| formula.operands().into_iter().map(|part| self.states(part)).try_collect())?;
        let states = match formula {
            Formula::Atom(atom) => self.translator.condition(*atom)?.not(),
            Formula::And(_) => parts.iter().try_fold(store.constant(true), |all, part| all.and(part))?,
            Formula::Or(_) => parts.iter().try_fold(store.constant(false), |any, part| any.or(part))?,
            temporal => self.promise(temporal, &parts)?,
        };
        self.known.insert(formula, states.clone());
        Ok(states)
    }

    fn promise(&mut self, formula: &Formula<NodeId>, parts: &[Bdd]) -> Outcome<Bdd> {
        let machine = self.space.machine;
        let [flag, mark] = [0, 1].map(|offset| machine.variables.flags[2 * self.promises.len() + offset]);
        let later = machine.store.cube([flag])?;
        let (states, awaited) = match (formula, parts) {
            (Formula::Next(_), [a]) => {
                self.promises.push((flag, a.clone()));
                return Ok(later);
            }
            (Formula::Always(_), [a]) => (a.and(&later)?, None),
            (Formula::Release(..), [a, b]) => (b.and(&a.or(&later)?)?, None),
            (Formula::Eventually(_), [a]) => (a.or(&later)?, Some(a)),
            (Formula::Until(..), [a, b]) => (b.or(&a.and(&later)?)?, Some(b)),
            _ => return Err("a path quantifier is not LTL".to_owned().into()),
        };
        if let Some(awaited) = awaited {
            self.fairness.push(Fairness { states: awaited.or(&later.not())?, mark });
        }
        self.promises.push((flag, states.clone()));
        Ok(states)
    }
}
