//! Interval reasoning on one node: upward to its range, and downward from the range that it must have.

use itertools::Itertools;

use crate::ir::Interval;
use crate::passes::scalar::{Node, NodeId};

const FALSE: Interval = truth(false);
const TRUE: Interval = truth(true);

pub(super) const fn truth(value: bool) -> Interval {
    Interval::new(value as i128, value as i128)
}

/// A node's range, given those of the nodes before it.
pub(super) fn range(node: &Node, ranges: &[Interval]) -> Interval {
    let range = node.range(|operand| ranges[operand.index()]);
    // Between two multiples of a divisor the remainder grows with the dividend. Without this,
    // splitting would learn nothing about a remainder until its dividend is a single value.
    if let Node::Remainder(a, b) = *node
        && let (Some((low, high)), Some(divisor)) = (ranges[a.index()].ends(), ranges[b.index()].single())
        && low.checked_div(divisor).is_some_and(|quotient| Some(quotient) == high.checked_div(divisor))
    {
        return Interval::new(low % divisor, high % divisor);
    }
    range
}

/// Drops values of a node's operands that cannot give it a value in `wanted`, which is less than its range.
pub(super) fn narrow_operands(node: &Node, wanted: Interval, ranges: &mut [Interval]) {
    let of = |operand: NodeId| ranges[operand.index()];
    let (a, for_a, b, for_b) = match *node {
        Node::Not(a) => (a, truth(wanted == FALSE), a, Interval::ALL),
        Node::And(ref all) => return narrow_connective(all, TRUE, wanted, ranges),
        Node::Or(ref all) => return narrow_connective(all, FALSE, wanted, ranges),
        Node::If(condition, a, b) if of(condition) == TRUE || of(b).meet(wanted).is_empty() => {
            (condition, TRUE, a, wanted)
        }
        Node::If(condition, a, b) if of(condition) == FALSE || of(a).meet(wanted).is_empty() => {
            (condition, FALSE, b, wanted)
        }
        Node::Equal(a, b) if wanted == TRUE => (a, of(b), b, of(a)),
        Node::Equal(a, b) => (a, without(of(a), of(b)), b, without(of(b), of(a))),
        Node::Less(a, b) if wanted == TRUE => (a, below(of(b), 1), b, above(of(a), 1)),
        Node::Less(a, b) => (a, above(of(b), 0), b, below(of(a), 0)),
        Node::Add(a, b) => (a, apply(Node::Subtract, wanted, of(b)), b, apply(Node::Subtract, wanted, of(a))),
        Node::Subtract(a, b) => (a, apply(Node::Add, wanted, of(b)), b, apply(Node::Subtract, of(a), wanted)),
        // Splitting deals with these.
        Node::If(..) | Node::Multiply(..) | Node::Divide(..) | Node::Remainder(..) => return,
        Node::Const(..) | Node::Slot(_) | Node::String(..) => return,
    };
    ranges[a.index()] = ranges[a.index()].meet(for_a);
    ranges[b.index()] = ranges[b.index()].meet(for_b);
}

fn narrow_connective(operands: &[NodeId], neutral: Interval, wanted: Interval, ranges: &mut [Interval]) {
    if wanted == neutral {
        operands.iter().for_each(|operand| ranges[operand.index()] = ranges[operand.index()].meet(wanted));
    } else if let Ok(last) = operands.iter().filter(|operand| ranges[operand.index()] != neutral).exactly_one() {
        ranges[last.index()] = ranges[last.index()].meet(wanted);
    }
}

fn apply(operation: fn(NodeId, NodeId) -> Node, a: Interval, b: Interval) -> Interval {
    operation(NodeId::FALSE, NodeId::TRUE).range(|operand| if operand == NodeId::FALSE { a } else { b })
}

/// The numbers that are at least `gap` below some value of `range`.
fn below(range: Interval, gap: i128) -> Interval {
    Interval { low: None, high: range.high.and_then(|high| high.checked_sub(gap)) }
}

/// The numbers that are at least `gap` above some value of `range`.
fn above(range: Interval, gap: i128) -> Interval {
    Interval { low: range.low.and_then(|low| low.checked_add(gap)), high: None }
}

/// A bound that cuts `other` off `range`, if it is a single value at one of its ends.
fn without(range: Interval, other: Interval) -> Interval {
    match other.single() {
        Some(_) if other.low == range.low => above(other, 1),
        Some(_) if other.high == range.high => below(other, 1),
        _ => Interval::ALL,
    }
}
