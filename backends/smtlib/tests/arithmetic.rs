//! Each logic computes what the circuit does.

use itertools::{Itertools, iproduct};

use super::{installed, path_of, reason_of};
use crate::backends::Answer;
use crate::backends::bounded::Machine;
use crate::backends::smtlib::theory::Logic;
use crate::backends::smtlib::vocabulary::Vocabulary;
use crate::ir::Interval;
use crate::passes::scalar::{Claim, Node, NodeId, ScalarSystem, SlotKind, Sort};

type Operation = fn(NodeId, NodeId) -> Node;

const ALL: [Operation; 7] =
    [Node::Add, Node::Subtract, Node::Multiply, Node::Divide, Node::Remainder, Node::Less, Node::Equal];

/// For each operation and some operands in the ranges, a goal that is violated by just those operands
/// if the solver gets the right result, and one that is violated if it can get another.
fn assert_exact(ranges: [Interval; 2], operations: &[Operation], logic: Logic) {
    let mut system = ScalarSystem::sample();
    let [a, b] = ranges.map(|range| system.with_slot("n", Sort::Int, range, SlotKind::State).1);
    let [left, right] = ranges.map(|range| {
        let values = [-7, -1, 0, 2].into_iter().chain(range.low).chain(range.high);
        values.filter(|&value| range.contains(value)).unique().collect_vec()
    });
    let (points, mut wrong) = (iproduct!(left, right).map(|(x, y)| vec![x, y]).collect_vec(), Vec::new());
    for point in &points {
        let circuit = &mut system.circuit;
        let pins = [circuit.has_value(a, point[0]), circuit.has_value(b, point[1])];
        let is_right = |operation: &Operation| {
            let result = circuit.add(operation(a, b));
            circuit.has_value(result, circuit.evaluate(&[result], point).unwrap()[0])
        };
        let results = operations.iter().map(is_right).collect_vec();
        let (is_here, is_right) = (circuit.and(pins), circuit.and(results));
        wrong.push(circuit.and_not(is_here, is_right));
        let witness = circuit.and([is_here, is_right]);
        let claim = Claim::Invariant(circuit.not(witness));
        system.with_goal("right", claim);
    }
    let is_wrong = system.circuit.or(wrong);
    let claim = Claim::Invariant(system.circuit.not(is_wrong));
    system.with_goal("never wrong", claim);

    assert_eq!(Vocabulary::new(&Machine::new(&system)).logic, logic, "{ranges:?}");
    for solver in installed() {
        let mut answers = solver.answers(&system, 1);
        assert_eq!(answers.pop(), Some(Answer::Holds), "{} on {ranges:?}", solver.backend.name);
        assert_eq!(answers.iter().map(|answer| path_of(answer).valuations[0].clone()).collect_vec(), points);
    }
}

#[test]
fn words_of_all_signs_and_widths_never_overflow() {
    let ranges = [Interval::new(-8, 7), Interval::new(0, 3), Interval::new(-1, 0), Interval::new(2, 300)];
    iproduct!(ranges, ranges).for_each(|(a, b)| assert_exact([a, b], &ALL, Logic::BitVectors));
    let widest = [Interval::new(i128::MIN, i128::MAX), Interval::new(0, i128::MAX)];
    assert_exact(widest, &[Node::Less, Node::Equal], Logic::BitVectors);
}

#[test]
fn a_factor_or_divisor_with_few_values_keeps_integers_linear() {
    for range in [Interval::new(-2, 3), Interval::new(-7, -7)] {
        assert_exact([Interval::ALL, range], &ALL, Logic::Linear);
    }
    assert_exact([Interval::ALL; 2], &[Node::Add, Node::Subtract, Node::Less], Logic::Linear);
}

#[test]
fn other_products_and_quotients_are_nonlinear() {
    assert_exact([Interval::ALL; 2], &ALL, Logic::Nonlinear);
    assert_exact([Interval::NATURAL, Interval::new(-50, 50)], &ALL, Logic::Nonlinear);
}

#[test]
fn a_value_beyond_128_bits_costs_only_its_own_goal() {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::NATURAL, 1);
    let next = system.with_constant(Node::Multiply, n, 1 << 100);
    system.with_transition("grow", NodeId::TRUE, vec![(slot, next)]);
    let (small, zero) = (system.with_constant(Node::Less, n, 1 << 101), system.circuit.has_value(n, 0));
    let positive = system.circuit.not(zero);
    system.with_goal("small", Claim::Invariant(small));
    system.with_goal("positive", Claim::Invariant(positive));
    for solver in installed() {
        let answers = solver.answers(&system, 3);
        assert!(reason_of(&answers[0]).contains("128 bits"));
        assert_eq!(answers[1], Answer::Holds);
    }
}
