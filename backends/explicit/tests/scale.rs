//! Large and wide systems, threads, and each limit.

use std::time::Duration;

use itertools::Itertools;

use super::{Limits, add_goal, add_transition, counterexample, naive};
use crate::backends::Answer;
use crate::ir::{Formula, Interval};
use crate::passes::automaton::samples::add_slot;
use crate::passes::scalar::{Claim, Node, NodeId, ScalarSystem, SlotId, SlotKind, Sort};

const WIDE: i128 = 1 << 40;
const LITTLE_MEMORY: usize = 4 << 20;

fn integer(system: &mut ScalarSystem, kind: SlotKind, high: i128) -> (SlotId, NodeId) {
    add_slot(&mut system.circuit, kind, Sort::Int, Interval::new(0, high))
}

fn with_constant(
    system: &mut ScalarSystem,
    operation: fn(NodeId, NodeId) -> Node,
    node: NodeId,
    value: i128,
) -> NodeId {
    let constant = system.circuit.integer(value);
    system.circuit.add(operation(node, constant))
}

/// Counters that start at 0, and each go round on their own.
fn counters(count: usize, period: i128) -> (ScalarSystem, Vec<NodeId>) {
    let (mut system, mut nodes) = (ScalarSystem::sample(), Vec::new());
    for _ in 0..count {
        let (slot, node) = integer(&mut system, SlotKind::State, period - 1);
        let sum = with_constant(&mut system, Node::Add, node, 1);
        let next = with_constant(&mut system, Node::Remainder, sum, period);
        add_transition(&mut system, NodeId::TRUE, vec![(slot, next)]);
        let is_zero = system.circuit.has_value(node, 0);
        system.initial = system.circuit.and([system.initial, is_zero]);
        nodes.push(node);
    }
    (system, nodes)
}

fn add_bound(system: &mut ScalarSystem, nodes: &[NodeId], bound: i128) {
    let sum = nodes.iter().copied().reduce(|a, b| system.circuit.add(Node::Add(a, b))).unwrap();
    let is_below = with_constant(system, Node::Less, sum, bound);
    add_goal(system, Claim::Invariant(is_below));
}

fn recurring(node: NodeId) -> Formula<NodeId> {
    Formula::Always(Formula::Eventually(Formula::Atom(node).into()).into())
}

/// The steps of a goal's counterexample, once it has been replayed.
fn steps(system: &ScalarSystem, answers: &[Answer], goal: usize) -> usize {
    naive::replay(system, &system.goals[goal].claim, counterexample(&answers[goal]));
    counterexample(&answers[goal]).moves.len()
}

fn assert_unknown(answer: &Answer, cause: &str) {
    assert!(matches!(answer, Answer::Unknown(reason) if reason.contains(cause)), "{answer:?}");
}

#[test]
fn threads_change_no_answer() {
    let (mut system, nodes) = counters(7, 4);
    add_bound(&mut system, &nodes, 12);
    add_bound(&mut system, &nodes, 21);
    let is_zero = system.circuit.has_value(nodes[0], 0);
    add_goal(&mut system, Claim::Ltl(recurring(is_zero)));
    let is_other = system.circuit.not(is_zero);
    add_goal(
        &mut system,
        Claim::Ltl(Formula::Or(vec![
            recurring(is_zero),
            Formula::Eventually(Formula::Always(Formula::Atom(is_other).into()).into()),
        ])),
    );
    add_goal(&mut system, Claim::DeadlockFree);
    let answers = Limits::default().check(&system);
    assert_eq!([0, 1, 2].map(|goal| steps(&system, &answers, goal)), [12, 21, 5]);
    assert_eq!(answers[3..], [Answer::Holds, Answer::Holds]);
    assert_eq!(Limits { jobs: 3, ..Limits::default() }.check(&system), answers);
    // With little memory the workers' findings do not fit, and rounds are cut short.
    for (jobs, memory) in [(2, 1 << 28), (3, LITTLE_MEMORY / 2)] {
        let found = Limits { jobs, memory, ..Limits::default() }.explore(&system, false);
        assert_eq!((found.states, found.transitions, found.stopped), (1 << 14, 7 << 14, None));
    }
}

#[test]
fn rounds_number_states_as_a_plain_queue_does() {
    let (system, _) = counters(6, 5);
    let graph = Limits { jobs: 3, ..Limits::default() }.explore(&system, true).graph.unwrap();
    assert_eq!(graph.states.len(), 15_625);
    // Edges are listed by their sources, so each new state is the next in line.
    assert!(graph.edges.iter().map(|edge| edge.to).filter(|&to| to > 0).unique().eq(1..graph.states.len()));
}

#[test]
fn rounds_that_are_cut_short_lose_no_state_and_no_dead_end() {
    let (mut system, nodes) = counters(5, 8);
    let (slot, _) = integer(&mut system, SlotKind::State, 4999);
    let ((_, choice), last) = (integer(&mut system, SlotKind::Choice, 4999), system.circuit.slot(slot));
    let is_calm = system.circuit.has_value(last, 0);
    system.initial = system.circuit.and([system.initial, is_calm]);
    for transition in system.transitions.values_mut() {
        transition.guard = is_calm;
    }
    // One state in the middle of a wide level has far more successors than a round holds. They are dead ends.
    let in_the_middle = nodes.iter().map(|&node| system.circuit.has_value(node, 3)).chain([is_calm]).collect_vec();
    let guard = system.circuit.and(in_the_middle);
    add_transition(&mut system, guard, vec![(slot, choice)]);
    add_goal(&mut system, Claim::DeadlockFree);
    for (jobs, memory) in [(1, 1 << 28), (3, 1 << 28), (2, LITTLE_MEMORY), (3, LITTLE_MEMORY / 2)] {
        let limits = Limits { jobs, memory, ..Limits::default() };
        let found = limits.clone().explore(&system, false);
        assert_eq!((found.states, found.transitions), ((1 << 15) + 4999, (5 << 15) + 5000));
        assert_eq!(steps(&system, &limits.check(&system), 0), 16);
    }
}

#[test]
fn hundreds_of_pinned_slots_and_guarded_transitions_pass_a_token() {
    let mut system = ScalarSystem::sample();
    let slots = (0..600).map(|_| integer(&mut system, SlotKind::State, 2)).collect_vec();
    let pins =
        slots.iter().enumerate().map(|(at, slot)| system.circuit.has_value(slot.1, (at == 0).into())).collect_vec();
    system.initial = system.circuit.and(pins);
    for (&(from, node), &(to, _)) in slots.iter().tuple_windows() {
        let (guard, [zero, one]) = (system.circuit.has_value(node, 1), [0, 1].map(|each| system.circuit.integer(each)));
        add_transition(&mut system, guard, vec![(from, zero), (to, one)]);
    }
    add_goal(&mut system, Claim::DeadlockFree);
    let untouched = slots[300..].iter().map(|slot| system.circuit.has_value(slot.1, 0)).collect_vec();
    let untouched = system.circuit.and(untouched);
    add_goal(&mut system, Claim::Invariant(untouched));
    let answers = Limits::default().check(&system);
    assert_eq!([0, 1].map(|goal| steps(&system, &answers, goal)), [599, 300]);
}

#[test]
fn wide_slots_are_split_and_not_counted_through() {
    let mut system = ScalarSystem::sample();
    let (slot, x) = integer(&mut system, SlotKind::State, WIDE);
    let [(_, next), (_, a), (_, b)] = [(); 3].map(|()| integer(&mut system, SlotKind::Choice, WIDE));
    let square = system.circuit.add(Node::Multiply(x, x));
    system.initial = system.circuit.has_value(square, 1_000_003 * 1_000_003);
    let (doubled, witnesses) = (system.circuit.add(Node::Add(x, x)), system.circuit.add(Node::Less(a, b)));
    let is_doubled = system.circuit.equal(next, doubled);
    let guard = system.circuit.and([is_doubled, witnesses]);
    add_transition(&mut system, guard, vec![(slot, next)]);
    let sum = system.circuit.add(Node::Add(x, a));
    add_bound(&mut system, &[sum], WIDE + 3_000_000);
    add_bound(&mut system, &[x], WIDE);
    let answers = Limits::default().check(&system);
    assert_eq!((steps(&system, &answers, 0), &answers[1]), (2, &Answer::Holds));
}

#[test]
fn a_violation_is_found_among_more_successors_or_initial_states_than_fit() {
    let (mut system, nodes) = counters(1, WIDE);
    let (slot, (_, choice)) = (system.slots(SlotKind::State)[0], integer(&mut system, SlotKind::Choice, WIDE - 1));
    add_transition(&mut system, NodeId::TRUE, vec![(slot, choice)]);
    add_bound(&mut system, &nodes, 9000);
    let limits = Limits { memory: LITTLE_MEMORY, ..Limits::default() };
    assert_eq!(steps(&system, &limits.clone().check(&system), 0), 1);
    system.initial = NodeId::TRUE;
    assert_eq!(steps(&system, &limits.check(&system), 0), 0);
}

#[test]
fn a_dive_finds_a_cycle_that_lies_beyond_the_memory() {
    let (mut system, nodes) = counters(10, 3000);
    let is_zero = system.circuit.has_value(nodes[9], 0);
    let has_moved = system.circuit.not(is_zero);
    add_goal(&mut system, Claim::Ltl(recurring(has_moved)));
    add_goal(&mut system, Claim::Ltl(Formula::Eventually(Formula::Atom(is_zero).into())));
    add_goal(&mut system, Claim::DeadlockFree);
    let answers = Limits { memory: LITTLE_MEMORY, ..Limits::default() }.check(&system);
    assert_eq!(steps(&system, &answers, 0), 3000);
    assert_eq!(answers[1], Answer::Holds);
    assert_unknown(&answers[2], "--memory");
}

#[test]
fn a_long_cycle_needs_no_stack() {
    let (mut system, nodes) = counters(1, 50_000);
    let is_zero = system.circuit.has_value(nodes[0], 0);
    add_goal(&mut system, Claim::Ltl(recurring(is_zero)));
    add_goal(&mut system, Claim::Ltl(recurring(NodeId::FALSE)));
    let answers = Limits::default().check(&system);
    assert_eq!((&answers[0], counterexample(&answers[1]).moves.len()), (&Answer::Holds, 50_000));
}

#[test]
fn each_limit_ends_in_unknown_with_its_cause() {
    let (mut system, nodes) = counters(1, WIDE);
    add_bound(&mut system, &nodes, WIDE - 1);
    let is_zero = system.circuit.has_value(nodes[0], 0);
    add_goal(&mut system, Claim::Ltl(recurring(is_zero)));
    let cancelled = Limits::default();
    cancelled.cancellation.cancel();
    let hurried = Limits { timeout: Some(Duration::from_millis(20)), ..Limits::default() };
    let [cramped, empty] = [LITTLE_MEMORY / 4, 0].map(|memory| Limits { memory, ..Limits::default() });
    for (limits, cause) in
        [(cancelled, "cancelled"), (hurried, "--timeout"), (cramped, "--memory"), (empty, "--memory")]
    {
        limits.clone().check(&system).iter().for_each(|answer| assert_unknown(answer, cause));
        assert!(limits.explore(&system, false).stopped.unwrap().contains(cause));
    }
}

#[test]
fn what_cannot_be_computed_is_unknown_for_its_goal_alone() {
    let (mut system, nodes) = counters(1, 100);
    let huge = with_constant(&mut system, Node::Multiply, nodes[0], i128::MAX / 2);
    let small = with_constant(&mut system, Node::Remainder, huge, 7);
    add_bound(&mut system, &[small, nodes[0]], 50);
    add_goal(&mut system, Claim::Ctl(Formula::Atom(NodeId::TRUE)));
    add_goal(&mut system, Claim::DeadlockFree);
    let answers = Limits::default().check(&system);
    assert_unknown(&answers[0], "128 bits");
    assert_eq!(answers[1], Answer::Holds);
    assert_eq!(answers[2], Answer::Holds);
    add_slot(&mut system.circuit, SlotKind::State, Sort::Int, Interval::NATURAL);
    assert_unknown(&Limits::default().check(&system)[2], "--int-range");
}
