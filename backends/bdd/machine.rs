//! A system as diagrams: its initial states, and its transition relation as a disjunction of partitions.

use std::rc::Rc;

use itertools::Itertools;

use super::diagram::{Bdd, Level, Store};
use super::limits::Outcome;
use super::partition::Partition;
use super::translate::{Choices, Translator};
use super::variables::Variables;
use crate::passes::scalar::{Circuit, Move, NodeId, ScalarSystem, SlotKind, Update};

/// One move with its choices still in it, for telling how a path goes.
pub(super) struct Rule {
    pub taken: Move,
    pub conjuncts: Vec<Bdd>,
    /// In order.
    pub written: Vec<Level>,
}

pub(super) struct Machine {
    pub store: Rc<Store>,
    pub variables: Variables,
    pub initial: Bdd,
    /// The same with the unread bits.
    pub whole_initial: Bdd,
    pub rules: Vec<Rule>,
    /// The transitions, with neighbours merged.
    pub partitions: Vec<Partition>,
    /// What a dead end does. It is not confined to dead ends.
    pub idle: Partition,
    /// Whether the system is known to have no dead end.
    never_idles: bool,
}

impl Machine {
    pub fn new(system: &ScalarSystem, store: Rc<Store>, variables: Variables) -> Outcome<Machine> {
        let mut translator = Translator::new(&system.circuit, &store, &variables, Choices::InNextState);
        let whole_initial = all(&store, &translator.constraints(system.initial, system.slots(SlotKind::State))?)?;
        let initial = whole_initial.exists(&store.cube(variables.unread.iter().copied())?)?;
        let mut rule = |taken, guard, updates: &[Update]| -> Outcome<(Rule, Partition)> {
            let conjuncts = translator.step(&(guard, updates))?;
            let written =
                variables.bits_of(updates.iter().map(|update| update.0)).into_iter().sorted_unstable().collect_vec();
            let read = written.iter().copied().filter(|bit| variables.unread.binary_search(bit).is_err()).collect();
            let partition = Partition::new(&store, &conjuncts, read, &variables.choices)?;
            Ok((Rule { taken, conjuncts, written }, partition))
        };
        let live = system.transitions.iter().filter(|(_, transition)| transition.guard != NodeId::FALSE);
        let (mut rules, separate): (Vec<_>, Vec<_>) = live
            .map(|(id, transition)| rule(Move::Take(id), transition.guard, &transition.updates))
            .process_results(|pairs| pairs.unzip())?;
        let (idling, idle) = rule(Move::Idle, NodeId::TRUE, &system.idle)?;
        rules.push(idling);
        drop(translator);
        let (partitions, never_idles) = (merged(separate)?, system.dead_end == Some(NodeId::FALSE));
        Ok(Machine { store, variables, initial, whole_initial, rules, partitions, idle, never_idles })
    }

    /// A translator for conditions on this system's slots.
    pub fn translator<'a>(&'a self, circuit: &'a Circuit) -> Translator<'a> {
        Translator::new(circuit, &self.store, &self.variables, Choices::Apart)
    }

    /// The states of `set` that no transition leaves.
    pub fn dead_ends(&self, set: &Bdd) -> Outcome<Bdd> {
        let mut stuck = if self.never_idles { self.store.constant(false) } else { set.clone() };
        for partition in &self.partitions {
            if stuck.is_empty() {
                break;
            }
            stuck = stuck.without(partition.enabled()?)?;
        }
        Ok(stuck)
    }

    /// The states that a transition, or idling in one of `dead_ends`, leads to from `set`.
    pub fn successors(&self, set: &Bdd, dead_ends: &Bdd) -> Outcome<Bdd> {
        let idled = self.idle.successors(&set.and(dead_ends)?)?;
        self.partitions.iter().try_fold(idled, |found, partition| found.or(&partition.successors(set)?))
    }

    /// The states of `within` from which a transition, or idling in one of `dead_ends`, leads into `set`.
    pub fn predecessors(&self, set: &Bdd, within: &Bdd, dead_ends: &Bdd) -> Outcome<Bdd> {
        let mut found = dead_ends.and(within)?;
        if !found.is_empty() {
            found = found.and(&self.idle.predecessors(set)?)?;
        }
        self.partitions
            .iter()
            .try_fold(found, |found, partition| found.or(&partition.predecessors(set)?.and(within)?))
    }

    /// The dead ends of `set` that matter to reachability: none, unless idling changes something.
    pub fn restless(&self, set: &Bdd) -> Outcome<Bdd> {
        if self.idle.written.is_empty() { Ok(self.store.constant(false)) } else { self.dead_ends(set) }
    }
}

/// The conjunction, in pairs, so that most work is on small diagrams.
pub(super) fn all(store: &Rc<Store>, conjuncts: &[Bdd]) -> Outcome<Bdd> {
    conjuncts.iter().cloned().map(Ok).tree_reduce(|a, b| a?.and(&b?)).unwrap_or_else(|| Ok(store.constant(true)))
}

/// An image walks a set once for each partition, so neighbours become one while that stays small.
fn merged(mut partitions: Vec<Partition>) -> Outcome<Vec<Partition>> {
    partitions.sort_by_key(|partition| std::cmp::Reverse((partition.written.last().copied(), partition.top())));
    let mut full = Vec::new();
    while partitions.len() > 1 {
        let mut pending = std::mem::take(&mut partitions).into_iter();
        while let Some(first) = pending.next() {
            let Some(second) = pending.next() else {
                partitions.push(first);
                break;
            };
            match first.union(&second)? {
                Some(union) => partitions.push(union),
                None => full.extend([first, second]),
            }
        }
    }
    full.append(&mut partitions);
    full.sort_by_key(|partition| std::cmp::Reverse(partition.written.last().copied()));
    Ok(full)
}

/// The reachable part of a machine, in which temporal formulas are decided.
pub(super) struct Space<'a> {
    pub machine: &'a Machine,
    pub states: Bdd,
    pub dead_ends: Bdd,
}
