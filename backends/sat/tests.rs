//! Dead ends that no condition tells, and the limits on a search.

use std::path::Path;
use std::time::Duration;

use proptest::prelude::*;

use super::Sat;
use crate::backends::testing::{answers_to, task};
use crate::backends::{Answer, Backend, Counterexample, Task};
use crate::ir::Interval;
use crate::passes::narrow::samples;
use crate::passes::scalar::{Claim, Node, NodeId, ScalarSystem, SlotKind, Sort};

const WIDE: Interval = Interval::new(0, 1 << 46);

/// The answer to the system's only goal.
fn answer(scalar: &ScalarSystem, limit: impl FnOnce(&mut Task<'_>)) -> Answer {
    let mut task = Task { depth: Some(5), ..task(scalar, Path::new("")) };
    limit(&mut task);
    answers_to(&task, |report| Sat.check(&task, report)).remove(0)
}

fn steps_of(answer: &Answer) -> Option<usize> {
    match answer {
        Answer::Violated(Counterexample::Scalar(path)) => Some(path.moves.len()),
        Answer::Holds | Answer::HoldsUpTo(_) => None,
        other => panic!("no verdict: {other:?}"),
    }
}

proptest! {
    #[test]
    fn refinement_finds_a_nearest_dead_end(mut system in samples::systems(12)) {
        let dead_end = system.dead_end.take().unwrap();
        (system.goals, system.idle) = Default::default();
        system.with_goal("deadlock", Claim::DeadlockFree);
        let distances = system.reachable().into_iter().filter(|(state, _)| system.is_true(dead_end, state));
        let nearest = distances.map(|(_, distance)| distance).min();
        let answer = answer(&system, |_| ());
        prop_assert_eq!(steps_of(&answer), nearest.filter(|&steps| steps <= 5));
        prop_assert!(answer != Answer::Holds || nearest.is_none());
    }
}

/// An account from which any amount is drawn that leaves at least `least`. Its next balance is a choice too.
fn account(least: i128) -> ScalarSystem {
    let mut system = ScalarSystem::sample();
    let (slot, balance) = system.with_counter("balance", WIDE, 1 << 40);
    let [amount, next] = ["amount", "next"].map(|name| system.with_slot(name, Sort::Int, WIDE, SlotKind::Choice).1);
    let (sum, least, zero) =
        (system.circuit.add(Node::Add(next, amount)), system.circuit.integer(least), system.circuit.integer(0));
    let conjuncts = [
        system.circuit.equal(sum, balance),
        system.circuit.at_most(least, next),
        system.circuit.add(Node::Less(zero, amount)),
    ];
    let guard = system.circuit.and(conjuncts);
    system.with_transition("draw", guard, vec![(slot, next)]);
    let (is_empty, is_more) = (system.circuit.has_value(balance, 0), system.circuit.add(Node::Less(balance, next)));
    let guard = system.circuit.and([is_empty, is_more]);
    system.with_transition("refill", guard, vec![(slot, next)]);
    system.with_goal("deadlock", Claim::DeadlockFree);
    system
}

#[test]
fn a_step_is_generalised_over_wide_choices() {
    assert_eq!(answer(&account(0), |_| ()), Answer::Holds);
    assert_eq!(steps_of(&answer(&account(7), |_| ())), Some(1));
}

#[test]
fn refinement_gives_up_after_its_effort() {
    let mut system = ScalarSystem::sample();
    let (_, wanted) = system.with_slot("wanted", Sort::Int, Interval::new(0, 2000), SlotKind::State);
    let (_, guess) = system.with_slot("guess", Sort::Int, Interval::new(0, 4001), SlotKind::Choice);
    let half = system.with_constant(Node::Divide, guess, 2);
    let guard = system.circuit.equal(half, wanted);
    system.with_transition("guess", guard, Vec::new());
    system.with_goal("deadlock", Claim::DeadlockFree);
    assert!(matches!(answer(&system, |_| ()), Answer::Unknown(reason) if reason.contains("500 kinds of step")));
}

#[test]
fn each_limit_ends_a_search_that_is_too_hard() {
    let mut system = ScalarSystem::sample();
    let range = Interval::new(2, 1 << 60);
    let [a, b] = ["a", "b"].map(|name| system.with_slot(name, Sort::Int, range, SlotKind::State).1);
    let product = system.circuit.add(Node::Multiply(a, b));
    let factors_a_prime = system.circuit.has_value(product, (1 << 107) - 1);
    let claim = system.circuit.not(factors_a_prime);
    system.with_transition("wait", NodeId::TRUE, Vec::new());
    system.with_goal("prime", Claim::Invariant(claim));
    let cancel_soon = |task: &mut Task<'_>| {
        let cancellation = task.cancellation.clone();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(200));
            cancellation.cancel();
        });
    };
    let answers = [
        (answer(&system, |task| task.timeout = Some(Duration::from_millis(200))), "time limit of 0.2 s"),
        (answer(&system, |task| task.memory = 100_000), "--memory"),
        (answer(&system, cancel_soon), "cancelled"),
    ];
    for (answer, cause) in answers {
        assert!(matches!(&answer, Answer::Unknown(reason) if reason.contains(cause)), "{answer:?}");
    }
}
