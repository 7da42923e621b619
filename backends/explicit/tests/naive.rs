//! A search that is plainly right, and the replay of counterexamples.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::ir::Formula;
use crate::passes::automaton::samples::{is_true, value};
use crate::passes::scalar::{Claim, Move, NodeId, Path, ScalarSystem, SlotId, SlotKind, Valuation};

/// `base` with each combination of values for some slots.
pub(super) fn variations(system: &ScalarSystem, base: &Valuation, slots: &[SlotId]) -> Vec<Valuation> {
    slots.iter().fold(vec![base.clone()], |all, slot| {
        let (low, high) = system.circuit[*slot].range.ends().unwrap();
        let vary = |(mut valuation, value): (Valuation, i128)| {
            valuation[slot.index()] = value;
            valuation
        };
        all.into_iter().cartesian_product(low..=high).map(vary).collect()
    })
}

fn state_of(system: &ScalarSystem, valuation: &Valuation) -> Valuation {
    let mut state = system.blank_valuation();
    system.slots(SlotKind::State).iter().for_each(|slot| state[slot.index()] = valuation[slot.index()]);
    state
}

fn after(system: &ScalarSystem, valuation: &Valuation, by: Move) -> Valuation {
    let updates = if let Move::Take(id) = by { &system.transitions[id].updates } else { &system.idle };
    let mut next = valuation.clone();
    updates.iter().for_each(|&(slot, node)| next[slot.index()] = value(&system.circuit, node, valuation));
    state_of(system, &next)
}

/// The target of each real step.
fn steps(system: &ScalarSystem, state: &Valuation) -> Vec<Valuation> {
    let mut targets = Vec::new();
    for (id, transition) in &system.transitions {
        let mut read =
            system.circuit.support(transition.updates.iter().map(|update| update.1).chain([transition.guard]));
        read.retain(|&slot| system.circuit[slot].kind == SlotKind::Choice);
        let choices = variations(system, state, &read).into_iter();
        let enabled = choices.filter(|choice| value(&system.circuit, transition.guard, choice) == 1);
        targets.extend(enabled.map(|choice| after(system, &choice, Move::Take(id))));
    }
    targets
}

pub(super) struct Reached {
    pub(super) distance: usize,
    pub(super) transitions: usize,
    successors: BTreeSet<Valuation>,
}

pub(super) fn reachable(system: &ScalarSystem) -> BTreeMap<Valuation, Reached> {
    let mut level = variations(system, &system.blank_valuation(), &system.slots(SlotKind::State));
    level.retain(|state| value(&system.circuit, system.initial, state) == 1);
    let (mut reached, mut distance) = (BTreeMap::new(), 0);
    while !level.is_empty() {
        for state in std::mem::take(&mut level) {
            reached.entry(state).or_insert_with_key(|state| {
                let steps = steps(system, state);
                let idle = steps.is_empty().then(|| after(system, state, Move::Idle));
                let successors: BTreeSet<_> = steps.iter().cloned().chain(idle).collect();
                level.extend(successors.iter().cloned());
                Reached { distance, transitions: steps.len(), successors }
            });
        }
        distance += 1;
    }
    reached
}

/// The steps of a shortest counterexample. Lassos are tried up to `longest` steps only.
pub(super) fn shortest(
    system: &ScalarSystem,
    reached: &BTreeMap<Valuation, Reached>,
    claim: &Claim,
    longest: usize,
) -> Option<usize> {
    let nearest = |fails: &dyn Fn(&Valuation, &Reached) -> bool| {
        reached.iter().filter(|(state, facts)| fails(state, facts)).map(|(_, facts)| facts.distance).min()
    };
    match claim {
        Claim::Invariant(node) => nearest(&|state, _| {
            let choices = variations(system, state, &system.slots(SlotKind::Choice));
            choices.iter().any(|choice| value(&system.circuit, *node, choice) == 0)
        }),
        Claim::DeadlockFree => nearest(&|_, facts| facts.transitions == 0),
        Claim::Ltl(formula) => (1..=longest).find(|&length| {
            let mut initial = reached.iter().filter(|(_, facts)| facts.distance == 0);
            initial.any(|(state, _)| has_bad_lasso(system, reached, formula, vec![state.clone()], length))
        }),
        Claim::Ctl(_) => unreachable!("not supported"),
    }
}

fn has_bad_lasso(
    system: &ScalarSystem,
    reached: &BTreeMap<Valuation, Reached>,
    formula: &Formula<NodeId>,
    path: Vec<Valuation>,
    length: usize,
) -> bool {
    let successors = &reached[&path[path.len() - 1]].successors;
    if path.len() == length {
        return (0..length)
            .any(|to| successors.contains(&path[to]) && !is_true(&system.circuit, formula, &path, Some(to)));
    }
    let longer = |next| path.iter().chain([next]).cloned().collect();
    successors.iter().any(|next| has_bad_lasso(system, reached, formula, longer(next), length))
}

/// Asserts that a path is one of the system, and that it shows the claim to be false.
pub(super) fn replay(system: &ScalarSystem, claim: &Claim, path: &Path) {
    let Path { valuations, moves, loop_to } = path;
    assert_eq!(value(&system.circuit, system.initial, &valuations[0]), 1);
    let targets = valuations[1..].iter().chain(loop_to.map(|to| &valuations[to]));
    for ((&by, to), from) in moves.iter().zip_eq(targets).zip(valuations) {
        match by {
            Move::Take(id) => assert_eq!(value(&system.circuit, system.transitions[id].guard, from), 1),
            Move::Idle => assert!(steps(system, from).is_empty()),
        }
        assert_eq!(after(system, from, by), state_of(system, to));
    }
    let last = &valuations[valuations.len() - 1];
    assert_eq!(loop_to.is_some(), matches!(claim, Claim::Ltl(_)));
    match claim {
        Claim::Invariant(node) => assert_eq!(value(&system.circuit, *node, last), 0),
        Claim::DeadlockFree => assert!(steps(system, last).is_empty()),
        Claim::Ltl(formula) => assert!(!is_true(&system.circuit, formula, valuations, *loop_to)),
        Claim::Ctl(_) => unreachable!("not supported"),
    }
}
