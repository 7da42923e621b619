//! What induction proves, and what it must not.

use super::{installed, path_of, reason_of};
use crate::backends::Answer;
use crate::ir::{Formula, Interval};
use crate::passes::scalar::{Claim, Move, Node, NodeId, ScalarSystem, SlotKind, Sort};

/// Two numbers from 0, either of which can be set to one more than the other. Each is natural only
/// because the other is, and the conditions that say so come with the system.
fn leapfrog() -> (ScalarSystem, [NodeId; 2]) {
    let mut system = ScalarSystem::sample();
    let [(x_slot, x), (y_slot, y)] = ["x", "y"].map(|name| system.with_counter(name, Interval::ALL, 0));
    let (z_slot, z) = system.with_counter("ticks", Interval::ALL, 0);
    for (slot, from) in [(x_slot, y), (y_slot, x), (z_slot, z)] {
        let next = system.with_constant(Node::Add, from, 1);
        let guard = system.with_constant(Node::Less, z, i128::from(u64::MAX));
        system.with_transition("leap", guard, vec![(slot, next)]);
    }
    let zero = system.circuit.integer(0);
    let naturals = [x, y].map(|number| system.circuit.at_most(zero, number));
    (system, naturals)
}

#[test]
fn goals_and_hints_that_are_inductive_only_together_are_proved() {
    let (mut alone, [x_is_natural, y_is_natural]) = leapfrog();
    alone.with_goal("x", Claim::Invariant(x_is_natural));
    let (mut with_goal, mut with_hint) = (alone.clone(), alone.clone());
    with_goal.with_goal("y", Claim::Invariant(y_is_natural));
    let first = with_hint.circuit.slot(with_hint.slots(SlotKind::State)[0]);
    let falsehood = with_hint.with_constant(Node::Less, first, 5);
    let hint = with_hint.circuit.and([y_is_natural, falsehood]);
    with_hint.hints.push(hint);
    for solver in installed() {
        assert_eq!(solver.answers(&alone, 4), [Answer::HoldsUpTo(4)]);
        assert_eq!(solver.answers(&with_goal, 1), [Answer::Holds, Answer::Holds]);
        assert_eq!(solver.answers(&with_hint, 1), [Answer::Holds]);
    }
}

#[test]
fn a_false_hint_proves_nothing_even_if_it_is_inductive() {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::ALL, 3);
    let next = system.with_constant(Node::Subtract, n, 1);
    system.with_transition("down", NodeId::TRUE, vec![(slot, next)]);
    let (is_far_below, is_zero) = (system.with_constant(Node::Less, n, -9), system.circuit.has_value(n, 0));
    let claim = system.circuit.not(is_zero);
    system.hints = vec![is_far_below, NodeId::FALSE, claim];
    system.with_goal("nonzero", Claim::Invariant(claim));
    for solver in installed() {
        assert_eq!(solver.answers(&system, 2), [Answer::HoldsUpTo(2)]);
        assert_eq!(path_of(&solver.answers(&system, 9)[0]).moves.len(), 3);
    }
}

#[test]
fn an_unreachable_loop_does_not_stop_a_proof() {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::ALL, 0);
    let (count_slot, count) = system.with_counter("unread", Interval::ALL, 0);
    let (is_natural, up) = (system.with_constant(Node::Less, n, 0), system.with_constant(Node::Add, n, 1));
    let (is_natural, counted) = (system.circuit.not(is_natural), system.with_constant(Node::Add, count, 1));
    system.with_transition("up", is_natural, vec![(slot, up)]);
    for (from, to) in [(-1, -2), (-2, -1), (-2, -3)] {
        let (guard, to) = (system.circuit.has_value(n, from), system.circuit.integer(to));
        system.with_transition("jump", guard, vec![(slot, to), (count_slot, counted)]);
    }
    let is_bad = system.circuit.has_value(n, -3);
    let claim = Claim::Invariant(system.circuit.not(is_bad));
    system.with_goal("never", claim);
    installed().for_each(|solver| assert_eq!(solver.answers(&system, 3), [Answer::Holds]));
}

/// Counts from 0 to 3 and stops; with the condition that it has stopped.
fn stopping() -> (ScalarSystem, NodeId) {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::new(0, 3), 0);
    let next = system.with_constant(Node::Add, n, 1);
    system.with_transition("up", NodeId::TRUE, vec![(slot, next)]);
    let has_stopped = system.circuit.has_value(n, 3);
    (system, has_stopped)
}

#[test]
fn a_lasso_idles_only_at_a_dead_end_and_its_step_back_counts() {
    let (mut system, has_stopped) = stopping();
    system.with_dead_end();
    // A watcher that repeats only every other step is no part of the loop.
    let (slot, watcher) = system.with_slot("watcher", Sort::Bool, Interval::new(0, 1), SlotKind::State);
    system.idle.push((slot, system.circuit.not(watcher)));
    for condition in [has_stopped, system.circuit.not(has_stopped)] {
        let often = Formula::Always(Formula::Eventually(Formula::Atom(condition).into()).into());
        system.with_goal("often", Claim::Ltl(often));
    }
    for solver in installed() {
        assert_eq!(solver.answers(&system, 3)[1], Answer::HoldsUpTo(3));
        let answers = solver.answers(&system, 4);
        let lasso = path_of(&answers[1]);
        assert_eq!((&answers[0], lasso.loop_to, &lasso.moves[3..]), (&Answer::Holds, Some(3), &[Move::Idle][..]));
    }
}

#[test]
fn without_a_condition_for_dead_ends_formulas_are_not_decided() {
    let (mut system, has_stopped) = stopping();
    let (formula, runs) = (Formula::Eventually(Formula::Atom(has_stopped).into()), system.circuit.not(has_stopped));
    let branching = Claim::Ctl(Formula::AllPaths(formula.clone().into()));
    for claim in [Claim::Invariant(runs), Claim::DeadlockFree, Claim::Ltl(formula), branching] {
        system.with_goal("goal", claim);
    }
    for solver in installed() {
        let answers = solver.answers(&system, 9);
        assert_eq!(path_of(&answers[0]).moves.len(), 3);
        assert_eq!(path_of(&answers[1]).moves.len(), 3);
        assert!(reason_of(&answers[2]).contains("dead ends"));
        assert!(reason_of(&answers[3]).contains("CTL"));
    }
}
