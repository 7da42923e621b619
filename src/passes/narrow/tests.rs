//! Narrowing keeps a system's meaning, and finds the bounds that it is meant to find.

use itertools::Itertools;
use proptest::prelude::*;

use super::{narrow, samples};
use crate::ir::Interval;
use crate::passes::scalar::{Claim, Node, NodeId, ScalarSystem, SlotKind, Sort, Valuation};

/// The truth of all that the goals and `dead_end` say about a state.
fn observations(system: &ScalarSystem, state: &Valuation) -> Vec<bool> {
    let conditions = system.goals.iter().flat_map(|goal| match &goal.claim {
        Claim::Invariant(condition) => vec![*condition],
        Claim::DeadlockFree => vec![system.dead_end.unwrap()],
        Claim::Ltl(formula) | Claim::Ctl(formula) => formula.atoms().copied().collect(),
    });
    let choices = system.variations(state, SlotKind::Choice);
    conditions.map(|condition| choices.iter().all(|valuation| system.is_true(condition, valuation))).collect()
}

proptest! {
    #[test]
    fn states_steps_and_goals_stay_the_same(system in prop_oneof![samples::systems(6), samples::systems(200)]) {
        let mut narrowed = system.clone();
        narrow(&mut narrowed);
        let reachable = system.reachable();
        prop_assert_eq!(&narrowed.reachable(), &reachable);
        for state in reachable.keys() {
            prop_assert_eq!(narrowed.steps(state), system.steps(state));
            prop_assert_eq!(observations(&narrowed, state), observations(&system, state));
            let mut states = narrowed.circuit.slots().filter(|(_, slot)| slot.kind == SlotKind::State);
            prop_assert!(states.all(|(id, slot)| slot.range.contains(state[id.index()])));
        }
    }
}

#[test]
fn guards_bound_an_open_counter_on_both_sides() {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::ALL, 0);
    let (below, bottom) = (system.with_constant(Node::Less, n, 5000), system.circuit.has_value(n, -300));
    let (up, down) = (system.with_constant(Node::Add, n, 1), system.with_constant(Node::Subtract, n, 1));
    let down = system.circuit.select(bottom, n, down);
    system.with_transition("up", below, vec![(slot, up)]);
    system.with_transition("down", NodeId::TRUE, vec![(slot, down)]);
    narrow(&mut system);
    assert_eq!(system.circuit[slot].range, Interval::new(-300, 5000));
}

#[test]
fn a_counter_without_a_bound_stays_open() {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::ALL, 3);
    let up = system.with_constant(Node::Add, n, 1);
    system.with_transition("up", NodeId::TRUE, vec![(slot, up)]);
    narrow(&mut system);
    assert_eq!(system.circuit[slot].range, Interval { low: Some(3), high: None });
}

#[test]
fn a_value_that_is_skipped_kills_its_transition_and_all_that_follows() {
    let mut system = ScalarSystem::sample();
    let (phase, at) = system.with_counter("phase", Interval::new(0, 9), 0);
    let (alarm, _) = system.with_counter("alarm", Interval::new(0, 9), 0);
    let (two, at_one) = (system.circuit.integer(2), system.circuit.has_value(at, 1));
    system.with_transition("skip", NodeId::TRUE, vec![(phase, two)]);
    system.with_transition("ring", at_one, vec![(alarm, two)]);
    narrow(&mut system);
    assert_eq!(system.slots(SlotKind::State), [phase]);
    let transitions = system.transitions.values().map(|each| (each.guard, each.updates.len())).collect_vec();
    assert_eq!(transitions, [(NodeId::TRUE, 1), (NodeId::FALSE, 0)]);
}

#[test]
fn a_choice_keeps_the_values_that_a_guard_allows_or_an_invariant_fails_on() {
    let mut system = ScalarSystem::sample();
    let (slot, _) = system.with_counter("n", Interval::ALL, 0);
    let (choice, amount) = system.with_slot("amount", Sort::Int, Interval::NATURAL, SlotKind::Choice);
    let (small, odd_one) = (system.with_constant(Node::Less, amount, 10), system.circuit.has_value(amount, 500));
    system.with_transition("set", small, vec![(slot, amount)]);
    let claim = Claim::Invariant(system.circuit.not(odd_one));
    system.with_goal("never", claim);
    narrow(&mut system);
    assert_eq!([slot, choice].map(|slot| system.circuit[slot].range), [Interval::new(0, 9), Interval::new(0, 500)]);
}

#[test]
fn a_later_condition_sharpens_an_earlier_one() {
    let mut system = ScalarSystem::sample();
    let [present, payload] =
        ["present", "payload"].map(|name| system.with_slot(name, Sort::Bool, Interval::new(0, 1), SlotKind::State).1);
    let canonical = system.circuit.implies(payload, present);
    let absent = system.circuit.not(present);
    system.initial = system.circuit.and([canonical, absent]);
    narrow(&mut system);
    assert_eq!((system.slots(SlotKind::State), system.initial), (Vec::new(), NodeId::TRUE));
}
