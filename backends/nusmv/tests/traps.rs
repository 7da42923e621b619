//! The ways in which NuSMV misleads, each pinned against the real program.

use super::{Machine, PATIENCE, answers, installed, path_of, reason_of};
use crate::backends::Answer;
use crate::ir::{Formula, Interval};
use crate::passes::scalar::{Claim, Move, Node, NodeId, ScalarSystem, SlotKind, Sort};

/// Runs `check` on the answers by BDDs and to a depth, with the answer that stands for "holds".
fn in_both_modes(system: &ScalarSystem, check: impl Fn(&[Answer], Answer)) {
    let Some(program) = installed() else { return };
    check(&answers(&program, system, None, PATIENCE), Answer::Holds);
    check(&answers(&program, system, Some(6), PATIENCE), Answer::HoldsUpTo(6));
}

#[test]
fn division_truncates_and_is_total_on_integers_and_on_words() {
    for range in [Interval::new(-8, 8), Interval::new(-500, 500)] {
        let mut system = ScalarSystem::sample();
        let [a, b, zero] = [-7, 2, 0].map(|start| system.with_counter("n", range, start).1);
        let results = [
            (Node::Divide(a, b), -3),
            (Node::Remainder(a, b), -1),
            (Node::Divide(a, zero), 0),
            (Node::Remainder(a, zero), 0),
        ];
        for (operation, expected) in results {
            let result = system.circuit.add(operation);
            let claim = Claim::Invariant(system.circuit.has_value(result, expected));
            system.with_goal("result", claim);
        }
        in_both_modes(&system, |answers, holds| assert_eq!(answers, vec![holds; 4]));
    }
}

#[test]
fn values_pass_32_bits_and_reach_the_ends_of_64() {
    let mut system = ScalarSystem::sample();
    let (least, greatest) = (i128::from(i64::MIN), i128::from(i64::MAX));
    let (slot, n) = system.with_counter("n", Interval::new(0, 1 << 40), (1 << 31) - 1);
    let [low, high] =
        [least, greatest].map(|start| system.with_counter("end", Interval::new(least, greatest), start).1);
    let next = system.with_constant(Node::Add, n, 1 << 31);
    system.with_transition("leap", NodeId::TRUE, vec![(slot, next)]);
    let claims = [system.with_constant(Node::Less, n, 1 << 32), system.circuit.add(Node::Less(low, high))];
    system.with_goal("small", Claim::Invariant(claims[0]));
    let ordered = system.circuit.not(claims[1]);
    system.with_goal("reversed", Claim::Invariant(ordered));
    in_both_modes(&system, |answers, _| {
        assert_eq!(path_of(&answers[0]).valuations[2], [(3 << 31) - 1, least, greatest]);
        assert_eq!(path_of(&answers[1]).moves, []);
    });
}

#[test]
fn what_does_not_fit_64_bits_is_refused() {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::new(0, 1 << 40), 1);
    let square = system.circuit.add(Node::Multiply(n, n));
    let claim = Claim::Invariant(system.circuit.has_value(square, 1));
    system.with_goal("square", claim);
    system.with_goal("plain", Claim::Invariant(NodeId::TRUE));
    in_both_modes(&system, |answers, holds| {
        assert!(reason_of(&answers[0]).contains("64 bits"));
        assert_eq!(answers[1], holds);
    });
    system.with_transition("square", NodeId::TRUE, vec![(slot, square)]);
    assert!(Machine::new(&system).is_err_and(|reason| reason.contains("an intermediate result")));
}

/// A counter that stops at the end of its range, and a claim that it gets past that.
fn stopping_counter() -> ScalarSystem {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("count", Interval::new(0, 2), 0);
    let next = system.with_constant(Node::Add, n, 1);
    system.with_transition("next", NodeId::TRUE, vec![(slot, next)]);
    let below = system.with_constant(Node::Less, n, 2);
    system.with_goal("G", Claim::Invariant(below));
    system.with_goal("F", Claim::Ltl(Formula::Always(Formula::Eventually(Formula::Atom(below).into()).into())));
    system
}

#[test]
fn a_dead_end_repeats_for_ever() {
    let mut system = stopping_counter();
    system.with_dead_end();
    in_both_modes(&system, |answers, _| {
        let lasso = path_of(&answers[1]);
        let start = lasso.loop_to.unwrap();
        assert_eq!((&lasso.valuations[start][..], lasso.moves[start]), (&[2][..], Move::Idle));
    });
}

#[test]
fn without_known_dead_ends_only_invariants_are_decided() {
    in_both_modes(&stopping_counter(), |answers, _| {
        assert_eq!(path_of(&answers[0]).valuations, [[0], [1], [2]]);
        assert!(reason_of(&answers[1]).contains("dead ends"));
    });
}

#[test]
fn an_invariant_sees_the_choices_with_which_no_step_is_possible() {
    let mut system = ScalarSystem::sample();
    let (slot, _) = system.with_counter("n", Interval::new(0, 1 << 30), 0);
    let (_, amount) = system.with_slot("amount", Sort::Int, Interval::new(0, 1 << 30), SlotKind::Choice);
    let allowed = system.with_constant(Node::Less, amount, 1 << 30);
    system.with_transition("set", allowed, vec![(slot, amount)]);
    system.with_goal("defined", Claim::Invariant(allowed));
    in_both_modes(&system, |answers, _| assert_eq!(path_of(&answers[0]).valuations, [[0, 1 << 30]]));
}

#[test]
fn constant_goals_tell_whether_an_empty_system_has_a_state() {
    let mut system = ScalarSystem::sample();
    system.with_goal("false", Claim::Invariant(NodeId::FALSE));
    in_both_modes(&system, |answers, _| assert_eq!(path_of(&answers[0]).valuations.len(), 1));
    system.initial = NodeId::FALSE;
    in_both_modes(&system, |answers, holds| assert_eq!(answers, [holds]));
}

#[test]
fn steps_in_one_definition_keep_their_guards_frames_and_dead_ends() {
    let mut system = ScalarSystem::sample();
    let (_, fixed) = system.with_counter("step", Interval::new(0, 3), 2);
    let mut full = Vec::new();
    for _ in 0..4 {
        let (slot, n) = system.with_counter("n", Interval::new(0, 15), 14);
        let next = system.with_constant(Node::Add, n, 1);
        system.with_transition("count", NodeId::TRUE, vec![(slot, next)]);
        full.push(system.circuit.has_value(n, 15));
    }
    system.with_dead_end();
    let (is_kept, all_full) = (system.circuit.has_value(fixed, 2), system.circuit.and(full));
    system.with_goal("kept", Claim::Invariant(is_kept));
    system.with_goal("fills", Claim::Ltl(Formula::Eventually(Formula::Atom(all_full).into())));
    system.with_goal("lives", Claim::DeadlockFree);
    assert_eq!(Machine::new(&system).unwrap().standalone().symbols.step.as_deref(), Some("step_2"));
    in_both_modes(&system, |answers, holds| {
        assert_eq!(answers[..2], [holds.clone(), holds]);
        assert_eq!(path_of(&answers[2]).moves.len(), 4);
    });
}
